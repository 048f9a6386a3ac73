"""Feasibility of weak and strict lines, by the exact simplex method alone."""

from collections.abc import Mapping, Sequence

from gmpy2 import mpq

from certify.clock import Clock
from certify.exact.linear.basis import Basis, Point, in_proportion
from certify.model.lines import Line, best_activity, weighted
from certify.model.numbers import Number
from certify.model.sides import lower_side, upper_side

_ENTRY = 300  # ticks
_SHRINK = 1024  # the margin of strict lines, in one step


class Simplex:
    """Its basis stays warm while the bounds change. A strict line is asked to hold with a margin, which
    shrinks whenever it alone is to blame for infeasibility."""

    def __init__(self, lines: Sequence[Line], clock: Clock) -> None:
        self.lines, self.clock = lines, clock
        self._basis = Basis(lines, {}, {v: 0 for line in lines for v in line.terms}, clock)
        self._basis.margin = mpq(1)

    def solve(self, bound: Mapping[int, Number], start: Mapping[int, Number]) -> Point | Line:
        """A point within the bounds of the sides, or a sum of lines that they violate."""
        basis = self._basis
        basis.bound = bound
        basis.value = {
            v: min(max(start.get(v, x), bound[lower_side(v)]), -bound[upper_side(v)])
            for v, x in basis.value.items()
        }
        while (outcome := basis.minimise({}, self._violated)).point is None:
            line = weighted({self.lines[i]: m for i, m in in_proportion(outcome.weights).items()}).line()
            if not line.admits(best_activity(line, bound)):
                return line
            basis.margin /= _SHRINK
        return outcome.point

    def _violated(self, point: Point) -> int | None:
        tight = set(self._basis.tight)
        for i, line in enumerate(self.lines):
            if i not in tight:
                self.clock.charge(_ENTRY * len(line.terms))
                if sum([a * point[v] for v, a in line.terms.items() if point[v]]) < self._basis.needs(i):
                    return i
        return None
