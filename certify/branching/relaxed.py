"""The linear relaxation of one box: in floating point first, and exactly where that leaves a doubt."""

from math import inf, isfinite, isnan

import numpy as np

from certify.branching.basis import Basis
from certify.branching.floating import Floating
from certify.branching.matrix import FAR, Array, Combination, approximately, floats
from certify.model.numbers import Number

_WHOLE = 1e-6  # how far from a whole number a value may be and still count as one
_TIE = 1e-9  # of the cutoff: closer costs may be equal to it
_CLEAR = 1e-5  # of the cutoff: the simplex method stops this far above it, so that rounding has room
_RAY_ERRORS = (1e-5, 1e-11)  # coarse multipliers first, as they make short proofs
_ROOM = 0.1  # the part of the distance to the cutoff that rounding may lose in a box that closes
_PRECISION = 1e-4  # the part of the cost that it may lose in one that stays open


class Relaxed:
    """`combination` shows that nothing in the box costs less than `proven`. If that is below `cutoff`, there
    is a `point` of about `cost`, and `vertex` is None or the same point exactly."""

    def __init__(self, floating: Floating, box: Array, cutoff: Number | float) -> None:
        self.floating, self.matrix, self.box, self.cutoff = floating, floating.matrix, box, cutoff
        self.float_box = floats(box)
        self.limit = inf if cutoff == inf else approximately(self.matrix.limit(cutoff))
        self.combination: Combination | None = None
        self.proven: Number | float = -inf
        self.vertex: list[Number] | None = None
        self._basis: Basis | None = None
        self._propose(self.limit + _CLEAR * (1 + abs(self.limit)))
        if not self.closed and self._point is None and isfinite(self.cost):
            self._propose(inf)
        tie = _TIE * (1 + abs(self.limit)) * (1 if self.matrix.whole else -1)
        if not self.closed and (self._point is None or self.cost > self.limit + tie):
            self.optimise()

    @property
    def closed(self) -> bool:
        return bool(self.proven >= self.cutoff)

    @property
    def point(self) -> Array:
        assert self._point is not None
        return self._point

    def _propose(self, limit: float) -> None:
        solution = self.floating.solve(self.float_box, limit)
        self.cost, self._point = solution.cost, solution.point
        if isnan(self.cost):
            return
        if self.cost == inf:
            errors: tuple[float, ...] = _RAY_ERRORS
        elif self.cost > self.limit:
            errors = (_ROOM * min(self.cost - self.limit, 1 + abs(self.cost)),)
        else:
            errors = (_PRECISION * (1 + abs(self.cost)),)
        for error in errors:
            combination = self.matrix.combine(self.floating.rounded(solution, error), self.box)
            # What rounding leaves on a far bound would tie the proof to it; exact multipliers leave nothing.
            if not (self.float_box[combination.sides] <= -FAR).any():
                self._adopt(combination)
            if self.closed:
                return

    def _adopt(self, combination: Combination) -> None:
        self.combination = combination
        self.proven = (
            self.matrix.least_cost(combination) if self.matrix.costs or combination.excess > 0 else 0
        )

    def optimise(self) -> None:
        """Solve the relaxation exactly."""
        basis = self._basis or Basis(self.floating, self.box, self._point)
        combination, self.vertex = basis.optimise(self.cutoff)
        self._adopt(combination)
        if self.vertex is not None:
            self._point = floats(np.array(self.vertex, dtype=object))
            self.cost = float(self._point[0])

    def fractional(self) -> Array:
        """The integer columns whose values are not whole."""
        if self.vertex is not None:
            broken = np.array([type(value) is not int and value.denominator != 1 for value in self.vertex])
        else:
            point, box = self.point, self.float_box
            broken = (np.abs(point - np.rint(point)) > _WHOLE) & (point > box[::2]) & (-point > box[1::2])
        return np.flatnonzero(broken & self.matrix.integer)

    def rounded(self, columns: Array) -> list[Number]:
        """The whole values of these columns, within the box."""
        if self.vertex is not None:
            return [int(self.vertex[j]) for j in columns.tolist()]
        values = np.rint(self.point[columns])
        if self.box.dtype != object:
            inside = np.clip(values.astype(np.int64), self.box[2 * columns], -self.box[2 * columns + 1])
            return list(inside.tolist())
        ends = zip(values.tolist(), self.box[2 * columns], self.box[2 * columns + 1], strict=True)
        return [min(max(int(value), lower), -negated) for value, lower, negated in ends]

    def exact_cost(self) -> Number | None:
        """Make the point exact, and give its cost. None if the box turns out to be closed."""
        if self.vertex is None:
            point = self.point
            if (np.abs(point - np.rint(point))[1:] <= _WHOLE).all():
                cost = self._try([0, *self.rounded(np.arange(1, len(point)))])
                if cost is not None:
                    return cost
            self._basis = Basis(self.floating, self.box, point)
            vertex = self._basis.vertex()
            if self._basis.outside(vertex) is None and (cost := self._try(vertex)) is not None:
                return cost
            self.optimise()
        return None if self.vertex is None else self.matrix.cost_at(self.vertex)

    def _try(self, point: list[Number]) -> Number | None:
        cost = self.matrix.cost_at(point)
        if cost is None or cost >= self.cutoff:
            return None
        self.vertex = point
        return cost
