"""A basis of a linear program, in rationals: its vertex, its multipliers, and the dual simplex method from
there. That is the last word wherever floating point has none."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf, lcm
from typing import NamedTuple, TypeAlias, TypeVar

from gmpy2 import mpq

from certify.clock import MICRO, Clock
from certify.exact.linear.factors import Factors
from certify.model.lines import Line
from certify.model.numbers import Number, whole

Point: TypeAlias = dict[int, Number]
Key = TypeVar("Key")

_ENTRY = MICRO // 4  # ticks


class Outcome(NamedTuple):
    """`weights` of lines by their index. They show that there is no solution if `infeasible`, and otherwise
    bound the objective. A `point` attains that bound."""

    weights: dict[int, Number]
    point: Point | None = None
    infeasible: bool = False


class Basis:
    """The `tight` lines determine the `basic` variables; the others stand at `value`, within `bound`.

    `twins` pairs the two directions of each equality. A strict line is asked to hold by `margin`. Work beyond
    the tick `until` raises `TooCostly`.
    """

    def __init__(
        self,
        lines: Sequence[Line],
        bound: Mapping[int, Number],
        value: Point,
        clock: Clock,
        tight: Iterable[int] = (),
        basic: Iterable[int] = (),
        twins: Mapping[int, int] | None = None,
        until: float = inf,
    ) -> None:
        self.lines, self.bound, self.value, self.clock = lines, bound, value, clock
        self.tight, self.basic, self.twins, self.until = list(tight), list(basic), twins or {}, until
        self.margin: Number = 0
        self._factorise()

    def _terms(self, row: int) -> dict[int, int]:
        terms = self.lines[row].terms
        self.clock.charge(_ENTRY * len(terms))
        return terms

    def needs(self, row: int) -> Number:
        """What the left side of a line has to reach."""
        line = self.lines[row]
        return line.rhs + self.margin if line.strict else line.rhs

    def _factorise(self) -> None:
        """Lines and variables that keep the basis from being regular leave it."""
        while True:
            basic = set(self.basic)
            rows: dict[int, dict[int, Number]] = {
                i: {v: a for v, a in self._terms(i).items() if v in basic} for i in self.tight
            }
            self._factors = factors = Factors(rows, self.clock, self.until)
            if len(factors.rows) == len(self.tight) == len(self.basic):
                return
            self.tight, self.basic = factors.rows, factors.columns

    def vertex(self) -> Point:
        """It may lie outside the bounds, or violate other lines."""
        point = self.value | dict.fromkeys(self.basic, 0)
        rhs = {
            i: self.needs(i) - sum([a * point[v] for v, a in self._terms(i).items() if point[v]])
            for i in self.tight
        }
        for v, value in self._factors.solve(rhs).items():
            point[v] = whole(value)
        return point

    def outside(self, point: Point) -> list[int]:
        """The variables in which a vertex leaves the bounds."""
        bound = self.bound
        return [v for v in self.basic if not bound[2 * v] <= point[v] <= -bound[2 * v + 1]]

    def express(self, target: Mapping[int, Number]) -> tuple[dict[int, Number], dict[int, Number]]:
        """`target` as weights of the tight lines, and a rest on variables that are not basic."""
        weights = {i: weight for i, weight in self._factors.express(target).items() if weight}
        scale = lcm(*[int(weight.denominator) for weight in weights.values()])
        rest: dict[int, Number] = {v: a * scale for v, a in target.items()}
        for i, weight in weights.items():
            multiplier = int(weight * scale)
            for v, a in self._terms(i).items():
                rest[v] = rest.get(v, 0) - multiplier * a
        return weights, {v: mpq(a) / scale for v, a in rest.items() if a}

    def minimise(
        self,
        objective: Mapping[int, Number],
        violated: Callable[[Point], int | None],
        enough: Callable[[dict[int, Number]], bool] = lambda _: False,
    ) -> Outcome:
        """`violated` names the first line that a point violates. It stops at weights that are `enough`.

        With an objective all bounds must be finite. Bland's rule picks the pivots, so it ends.
        """
        bound = self.bound
        while True:
            self.clock.check()
            duals, reduced = self._dual_solution(objective)
            if enough(duals):
                return Outcome(duals)
            point = self.vertex()
            v, row = min(self.outside(point), default=None), None
            if v is not None:
                needed = {v: 1 if point[v] < bound[2 * v] else -1}
            elif (row := violated(point)) is not None:
                needed = self._terms(row)
            else:
                return Outcome(duals, point)
            weights, rest = self.express(needed)
            steps = [(duals.get(i, 0) / w, 1, i) for i, w in weights.items() if w > 0]
            steps += [(abs(reduced.get(u, 0) / a), 0, u) for u, a in rest.items() if self._can_move(u, a)]
            if not steps:
                ray = {i: -w for i, w in weights.items()} | ({} if row is None else {row: 1})
                return Outcome(ray, None, True)
            _, is_row, index = min(steps)
            self.tight.remove(index) if is_row else self.basic.append(index)
            if row is not None:
                self.tight.append(row)
            elif v is not None:
                self.basic.remove(v)
                self.value[v] = bound[2 * v] if needed[v] > 0 else -bound[2 * v + 1]
            self._factorise()

    def _can_move(self, v: int, direction: Number) -> bool:
        value = self.value[v]
        return bool(value < -self.bound[2 * v + 1] if direction > 0 else value > self.bound[2 * v])

    def _dual_solution(self, objective: Mapping[int, Number]) -> tuple[dict[int, Number], dict[int, Number]]:
        """Multipliers and reduced costs, after whatever changes make them feasible."""
        if not objective:
            return {}, {}
        while True:
            duals, reduced = self.express(objective)
            stuck = {i for i, weight in duals.items() if weight < 0 and i not in self.twins}
            if not stuck:
                break
            self.tight = [i for i in self.tight if i not in stuck]
            self._factorise()
        for v, a in reduced.items():
            self.value[v] = self.bound[2 * v] if a > 0 else -self.bound[2 * v + 1]
        for i in [i for i, weight in duals.items() if weight < 0]:
            self.tight[self.tight.index(i)] = twin = self.twins[i]
            self._factors.negate(i, twin)
            duals[twin] = -duals.pop(i)
        return duals, reduced


def in_proportion(weights: Mapping[Key, Number]) -> dict[Key, int]:
    """Whole multiples of these weights."""
    scale = lcm(*[int(weight.denominator) for weight in weights.values()])
    return {key: int(weight * scale) for key, weight in weights.items() if weight}
