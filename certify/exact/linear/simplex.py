"""An exact simplex method for feasibility: the last word wherever floating point has none."""

from collections.abc import Mapping, Sequence
from math import lcm

from gmpy2 import mpq

from certify.clock import MICRO, Clock
from certify.model.lines import Line, best_activity, weighted
from certify.model.numbers import Number, whole
from certify.model.sides import lower_side, upper_side

_ENTRY = MICRO // 2  # ticks for one entry of the tableau
_SHRINK = 1024  # the margin of strict lines, in one step


class Simplex:
    """Bounded-variable simplex with Bland's rule. The tableau stays warm while the bounds change.

    The activity of line i is the variable `~i`. A strict line is asked to hold with a margin, which
    shrinks whenever it alone is to blame for infeasibility.
    """

    def __init__(self, lines: Sequence[Line], clock: Clock) -> None:
        self.lines = lines
        self.clock = clock
        self.margin = mpq(1)
        self.rows = {~i: {v: mpq(a) for v, a in line.terms.items()} for i, line in enumerate(lines)}
        self.value: dict[int, Number] = {v: 0 for line in lines for v in line.terms}
        self.variables = list(self.value)

    def solve(self, bound: Mapping[int, Number], start: Mapping[int, Number]) -> dict[int, Number] | Line:
        """A point within the bounds of the sides, or a sum of lines that they violate."""
        value = self.value
        for v in self.variables:
            value[v] = min(max(start.get(v, value[v]), bound[lower_side(v)]), -bound[upper_side(v)])
        while True:
            self._evaluate()
            line = self._repair(bound)
            if line is None:
                return {v: whole(value[v]) for v in self.variables}
            if not line.admits(best_activity(line, bound)):
                return line
            self.margin /= _SHRINK

    def _evaluate(self) -> None:
        for i, line in enumerate(self.lines):
            if ~i not in self.rows:
                self.value[~i] = max(self._least(~i), sum(a * self.value[v] for v, a in line.terms.items()))
        for basic, row in self.rows.items():
            self.value[basic] = sum(t * self.value[v] for v, t in row.items())
            self.clock.ticks += 2 * _ENTRY * len(row)

    def _least(self, activity: int) -> Number:
        line = self.lines[~activity]
        return line.rhs + self.margin if line.strict else line.rhs

    def _repair(self, bound: Mapping[int, Number]) -> Line | None:
        value = self.value

        def lower(v: int) -> Number:
            return self._least(v) if v < 0 else bound[lower_side(v)]

        def is_high(v: int) -> bool:
            return v >= 0 and value[v] > -bound[upper_side(v)]

        def can_move(v: int, up: bool) -> bool:
            return bool(v < 0 or value[v] < -bound[upper_side(v)] if up else value[v] > lower(v))

        while True:
            self.clock.check(2 * _ENTRY * len(self.rows))
            leaving = min((v for v in self.rows if value[v] < lower(v) or is_high(v)), default=None)
            if leaving is None:
                return None
            row, down = self.rows[leaving], is_high(leaving)
            entering = min((v for v, t in row.items() if can_move(v, (t > 0) != down)), default=None)
            if entering is None:
                weights = {v: abs(t) for v, t in (*row.items(), (leaving, mpq(1))) if v < 0}
                scale = lcm(*(int(t.denominator) for t in weights.values()))
                return weighted({self.lines[~v]: int(t * scale) for v, t in weights.items()}).line()
            self._pivot(leaving, entering, -bound[upper_side(leaving)] if down else lower(leaving))

    def _pivot(self, leaving: int, entering: int, target: Number) -> None:
        row = self.rows.pop(leaving)
        pivot = row.pop(entering)
        step = (target - self.value[leaving]) / pivot
        self.value[leaving] = target
        self.value[entering] += step
        solved = {v: -t / pivot for v, t in row.items()}
        solved[leaving] = 1 / pivot
        for basic, other in self.rows.items():
            factor = other.pop(entering, None)
            if factor is not None:
                self.value[basic] += factor * step
                self.clock.ticks += _ENTRY * len(solved)
                for v, t in solved.items():
                    total = other.get(v, 0) + factor * t
                    if total:
                        other[v] = total
                    else:
                        del other[v]
        self.rows[entering] = solved
