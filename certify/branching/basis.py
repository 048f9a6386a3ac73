"""A basis of the linear program, in rationals: its vertex, its multipliers, and the dual simplex method from
there. That is the last word wherever floating point has none."""

from math import inf

import numpy as np
from gmpy2 import mpq

from certify.branching.factors import Factors
from certify.branching.floating import Floating
from certify.branching.matrix import COST, Array, Combination
from certify.clock import MICRO
from certify.model.lines import Line, best_activity, least_activity
from certify.model.numbers import Number, whole

_ENTRY, _COLUMN = MICRO // 2, MICRO // 2  # ticks


class Basis:
    """Starts where `floating` stopped, near its `point`. The `tight` rows determine the `basic` columns; the
    others stand at `value`."""

    def __init__(self, floating: Floating, box: Array, point: Array | None) -> None:
        self.matrix, self.clock, self.twins, self.box = floating.matrix, floating.clock, floating.twins, box
        self.lower, self.upper = box[::2].tolist(), (-box[1::2]).tolist()
        near = np.zeros(len(self.lower)) if point is None else point
        self.value: list[Number] = [
            low if low == high or x <= low else _nearest(x, low, high)
            for low, high, x in zip(self.lower, self.upper, near.tolist(), strict=True)
        ]
        self.clock.charge(_COLUMN * len(self.value))
        self._rows: dict[int, dict[int, int]] = {}
        self.tight, self.basic = floating.basis()
        self._factorise()

    def _row(self, row: int) -> dict[int, int]:
        if row not in self._rows:
            columns = self.matrix.columns
            self._rows[row] = {columns[v]: a for v, a in self.matrix.lines[row].terms.items()}
        self.clock.charge(_ENTRY * len(self._rows[row]))
        return self._rows[row]

    def _factorise(self) -> None:
        """Rows and columns that keep the basis from being regular leave it."""
        while True:
            basic = set(self.basic)
            rows: dict[int, dict[int, Number]] = {
                i: {j: a for j, a in self._row(i).items() if j in basic} for i in self.tight
            }
            self._factors = factors = Factors(rows, self.clock)
            if len(factors.rows) == len(self.tight) == len(self.basic):
                return
            self.tight, self.basic = factors.rows, factors.columns

    def vertex(self) -> list[Number]:
        """The value of each column. It may lie outside the box, or violate other rows."""
        point, lines = list(self.value), self.matrix.lines
        for j in self.basic:
            point[j] = 0
        rhs = {
            i: lines[i].rhs - sum([a * point[j] for j, a in self._row(i).items() if point[j]])
            for i in self.tight
        }
        for j, value in self._factors.solve(rhs).items():
            point[j] = whole(value)
        return point

    def outside(self, point: list[Number], first: int = 1) -> int | None:
        """The first column, from `first` on, in which a vertex leaves the box."""
        return min(
            [j for j in self.basic if j >= first and not self.lower[j] <= point[j] <= self.upper[j]],
            default=None,
        )

    def optimise(self, cutoff: Number | float) -> tuple[Combination, list[Number] | None]:
        """The best combination and a vertex that attains its bound; no vertex if it reaches `cutoff`.

        Bland's rule picks the pivots, so it ends.
        """
        matrix = self.matrix
        self._enclose_cost()
        while True:
            self.clock.check()
            duals, reduced = self._dual_solution()
            combination = matrix.combine(matrix.in_proportion(duals), self.box)
            if matrix.least_cost(combination) >= cutoff:
                return combination, None
            point = self.vertex()
            column, row = self.outside(point, 0), None
            if column is not None:
                needed = {column: 1 if point[column] < self.lower[column] else -1}
            elif len(violated := np.flatnonzero(matrix.slacks(point)[0] < 0)):
                row = int(violated[0])
                needed = self._row(row)
            else:
                return combination, point
            weights, rest = self._expressed(needed)
            steps = [(duals[i] / w, 1, i) for i, w in weights.items() if w > 0]
            steps += [
                (abs(reduced.get(j, 0) / mpq(a)), 0, j) for j, a in rest.items() if self._can_move(j, a)
            ]
            if not steps:
                # Cost lines can only have met the cost's upper bound, which follows from the box.
                ray = {i: -w for i, w in weights.items()} | ({} if row is None else {row: 1})
                ray = {i: w for i, w in ray.items() if COST not in matrix.lines[i].terms}
                return matrix.combine(matrix.in_proportion(ray), self.box), None
            _, is_row, index = min(steps)
            self.tight.remove(index) if is_row else self.basic.append(index)
            if row is not None:
                self.tight.append(row)
            elif column is not None:
                self.basic.remove(column)
                self.value[column] = self.lower[column] if needed[column] > 0 else self.upper[column]
            self._factorise()

    def _enclose_cost(self) -> None:
        """Bounds that no optimum touches. With them every column can be made to suit its reduced cost."""
        bound, ends = self.matrix.domains.bound, []
        for row in self.matrix.costs:
            line = self.matrix.lines[row]
            terms = {v: a for v, a in line.terms.items() if v != COST}
            activities = least_activity(terms, bound), best_activity(Line(terms, 0), bound)
            ends += [mpq(line.rhs - activity) / line.terms[COST] for activity in activities]
        if ends:
            self.lower[0], self.upper[0] = min(ends) - 1, max(ends) + 1
            self.value[0] = self.lower[0]

    def _can_move(self, column: int, direction: Number) -> bool:
        value = self.value[column]
        return bool(value < self.upper[column] if direction > 0 else value > self.lower[column])

    def _expressed(self, target: dict[int, int]) -> tuple[dict[int, Number], dict[int, Number]]:
        """`target` as weights of the tight rows, and a rest on columns that are not basic."""
        weights = self._factors.express(target)
        rest: dict[int, Number] = dict(target)
        for i, weight in weights.items():
            if weight:
                for j, a in self._row(i).items():
                    rest[j] = rest.get(j, 0) - weight * a
        return weights, {j: a for j, a in rest.items() if a}

    def _dual_solution(self) -> tuple[dict[int, Number], dict[int, Number]]:
        """Multipliers and reduced costs, after whatever changes make them feasible."""
        while True:
            duals, reduced = self._expressed({0: 1})
            negative = {i for i, weight in duals.items() if weight < 0}
            if not negative:
                break
            self.tight = [
                self.twins[i] if i in negative else i
                for i in self.tight
                if i in self.twins or i not in negative
            ]
            self._factorise()
        for j, a in reduced.items():
            self.value[j] = self.lower[j] if a > 0 else self.upper[j]
        return duals, reduced


def _nearest(x: float, low: Number, high: Number) -> Number:
    """The bound that HiGHS means by `x`, or 0 for a column that it has left free."""
    if x == 0 and low < 0 < high:
        return 0
    return high if x == inf or 2 * mpq(x) >= low + high else low
