"""The linear relaxation of one box: in floating point first, and exactly where that leaves a doubt."""

from math import inf, isfinite, isnan

import numpy as np
from gmpy2 import mpq

from certify.branching.combination import Combination, exact_multipliers, exactly, safely
from certify.branching.floating import Floating, Solution
from certify.branching.matrix import COST, Array, Box, floats
from certify.exact.linear.basis import Basis, Point, in_proportion
from certify.model.lines import Line, best_activity, least_activity
from certify.model.numbers import Number

_WHOLE = 1e-6  # how far from a whole number a value may be and still count as one
_TIE = 1e-9  # of the cutoff: closer costs may be equal to it
_CLEAR = 1e-5  # of the cutoff: the simplex method stops this far above it, so that rounding has room
_RAY_ALLOWANCES = (1e-3, 1e-7, 1e-11)  # coarse multipliers first, as they make short proofs
_ROOM = 0.1  # the part of the distance to the cutoff that rounding may lose in a box that closes
_ROOM_WHILE_OPEN = 1e-3  # and in one that stays open
_PRECISION = 1e-6  # the part of the cost that it may lose there
_VAST = 1e15  # a sum that leans on a bound of this size ties the proof to it; exact multipliers need not
_COLUMN = 400  # ticks


class Relaxed:
    """`combination` shows that nothing in the box costs less than `proven`. If that is below `cutoff`, the
    relaxation is `doubtful`, or there is a `point` of about `cost`; `vertex` is None or the same exactly."""

    def __init__(self, floating: Floating, box: Box, cutoff: Number | float) -> None:
        self.floating, self.matrix, self.box, self.cutoff = floating, floating.matrix, box, cutoff
        self.limit = self.matrix.near_limit(cutoff)
        self.combination: Combination | None = None
        self.proven: Number | float = -inf
        self.vertex: Point | None = None
        self._basis: Basis | None = None
        self._propose(self.limit + _CLEAR * (1 + abs(self.limit)))
        if not self.closed and self._point is None and isfinite(self.cost):
            self._propose(inf)

    @property
    def closed(self) -> bool:
        return bool(self.proven >= self.cutoff)

    @property
    def doubtful(self) -> bool:
        """Whether floating point has failed, or cannot tell the cost from the cutoff."""
        if self.closed or self.vertex is not None:
            return False
        tie = _TIE * (1 + abs(self.limit)) * (1 if self.matrix.whole else -1)
        return self._point is None or self.cost > self.limit + tie

    @property
    def better(self) -> float:
        """A cost that floating point can tell from the cutoff."""
        return (
            self.limit + (0.5 if self.matrix.whole else -1e-7 * abs(self.limit)) if self.limit < inf else inf
        )

    @property
    def point(self) -> Array:
        assert self._point is not None
        return self._point

    def _propose(self, limit: float) -> None:
        solution = self.floating.solve(self.box.floats, limit)
        self.cost, self._point = solution.cost, solution.point
        if isnan(self.cost):
            return
        if not self.matrix.costs and self.cost < inf:
            return self._adopt(exactly(self.matrix, exact_multipliers({}), self.box))
        scope = 2 * max([abs(cost) for cost in (self.cost, self.limit) if cost < inf], default=0) + 2
        with np.errstate(all="ignore"):
            for allowance in self._allowances(solution):
                combination = safely(self.matrix, solution.rows, solution.duals, self.box, allowance, scope)
                self._consider(combination)
                if self.closed:
                    return
        if self.doubtful and isfinite(combination.excess):
            # Simple weights may cancel exactly what the bound on the error has to allow for.
            self._consider(exactly(self.matrix, combination.multipliers, self.box))

    def _allowances(self, solution: Solution) -> list[float]:
        if self.cost == inf:
            return [share * solution.duals.max(initial=1e-9) for share in _RAY_ALLOWANCES]
        size, distance = 1 + abs(self.cost), abs(self.cost - self.limit)
        if self.cost > self.limit:
            return [max(_ROOM * min(distance, size), _TIE * size * _ROOM)]
        return [max(min(_ROOM_WHILE_OPEN * distance, _PRECISION * size), _TIE * size * _ROOM)]

    def _consider(self, combination: Combination) -> None:
        if combination.excess > -inf and self.box.floats[combination.sides].min(initial=0) > -_VAST:
            self._adopt(combination)

    def _adopt(self, combination: Combination) -> None:
        self.combination = combination
        self.proven = combination.proven if self.matrix.costs or combination.proven == inf else 0

    def basis(self, until: float = inf) -> Basis:
        """Where floating point has stopped."""
        if self._basis is None:
            matrix, exact = self.matrix, self.box.exact()
            variables = matrix.variables[: len(exact) // 2]
            near = [0.0] * len(variables)
            if self._point is not None:
                polished = self.floating.polished()
                near = (self._point if polished is None else polished).tolist()
            exact[:2] = self._cost_bounds()
            bound = dict(zip([side for v in variables for side in (2 * v, 2 * v + 1)], exact, strict=True))
            value = dict(zip(variables, map(_nearest, near, exact[::2], exact[1::2]), strict=True))
            matrix.clock.charge(_COLUMN * len(exact))
            tight, columns = self.floating.basis()
            basic = [variables[j] for j in columns]
            self._basis = Basis(
                matrix.lines, bound, value, matrix.clock, tight, basic, self.floating.twins, until
            )
        return self._basis

    def _cost_bounds(self) -> tuple[Number, Number]:
        """No optimum touches them. With them every column can be made to suit its reduced cost."""
        bound, ends = self.matrix.domains.bound, []
        for row in self.matrix.costs:
            line = self.matrix.lines[row]
            terms = {v: a for v, a in line.terms.items() if v != COST}
            activities = least_activity(terms, bound), best_activity(Line(terms, 0), bound)
            ends += [mpq(line.rhs - activity) / line.terms[COST] for activity in activities]
            self.matrix.clock.charge(_COLUMN * len(terms))
        return (min(ends) - 1, -max(ends) - 1) if ends else (0, 0)

    def optimise(self, until: float = inf) -> None:
        """Solve the relaxation exactly. Raises `TooCostly` beyond the tick `until`."""
        matrix = self.matrix
        rows = np.array([row for row in range(len(matrix.rhs)) if row not in matrix.cuts], dtype=np.int64)

        def enough(weights: dict[int, Number]) -> bool:
            self._adopt(exactly(matrix, exact_multipliers(in_proportion(weights)), self.box))
            return self.closed

        outcome = self.basis(until).minimise({COST: 1}, lambda at: matrix.first_violated(at, rows), enough)
        if outcome.infeasible:
            # Cost lines can only have met the cost's upper bound, which follows from the box.
            enough(
                {i: weight for i, weight in outcome.weights.items() if not matrix.lines[i].terms.get(COST)}
            )
        self.vertex = outcome.point
        if self.vertex is not None:
            self._point = floats(list(self.vertex.values()))
            self.cost = float(self._point[0])

    def fractional(self) -> Array:
        """The integer columns whose values are not whole."""
        if self.vertex is not None:
            broken = np.array([type(x) is not int and x.denominator != 1 for x in self.vertex.values()])
        else:
            point, box = self.point, self.box.floats
            broken = (np.abs(point - np.rint(point)) > _WHOLE) & (point > box[::2]) & (-point > box[1::2])
        found: Array = (broken & self.matrix.integer).nonzero()[0]
        return found

    def rounded(self, columns: Array) -> list[Number]:
        """The whole values of these columns, within the box."""
        if self.vertex is not None:
            return [int(self.vertex[self.matrix.variables[j]]) for j in columns.tolist()]
        bound, values = self.box.exact(), zip(columns.tolist(), self.point[columns].tolist(), strict=True)
        self.matrix.clock.charge(_COLUMN * len(columns))
        return [min(max(round(x), bound[2 * j]), -bound[2 * j + 1]) for j, x in values]

    def simple_cost(self) -> Number | None:
        """The same as `exact_cost` if all values are whole and a solution below the cutoff."""
        point = self.point
        if (np.abs(point - np.rint(point))[1:] > _WHOLE).any():
            return None
        values = [0, *self.rounded(np.arange(1, len(point)))]
        return self._try(dict(zip(self.matrix.variables, values, strict=False)))

    def exact_cost(self) -> Number | None:
        """Make the point exact, and give its cost. None if the box turns out to be closed."""
        if self.vertex is None:
            if (cost := self.simple_cost()) is not None:
                return cost
            vertex = self.basis().vertex()
            if set(self.basis().outside(vertex)) <= {COST} and (cost := self._try(vertex)) is not None:
                return cost
            self.optimise()
        return None if self.vertex is None else self.matrix.cost_at(self.vertex)

    def _try(self, point: Point) -> Number | None:
        cost = self.matrix.cost_at(point)
        if cost is None or cost >= self.cutoff:
            return None
        self.vertex = point
        return cost


def _nearest(x: float, lower: Number, negated: Number) -> Number:
    """The bound that HiGHS means by `x`, or 0 for a column that it has left free."""
    if x <= lower or lower == -negated:
        return lower
    if x == 0 and negated < 0:
        return 0
    return -negated if x == inf or 2 * mpq(x) >= lower - negated else lower
