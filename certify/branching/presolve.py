"""Makes the lines of a program simpler and stronger, each by a derivation, and keeps all its solutions."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from certify.branching.cuts.rounding import cancel_all, in_lowest_terms, strengthened, without
from certify.branching.matrix import COST
from certify.clock import MICRO, Clock
from certify.model.lines import Domains, Line, Sum
from certify.model.numbers import Number

_PASSES = 12
_NARROW = 100  # a wider range must lose a third for its new bound to be worth deriving
_VAST = 10**12  # a line should not come to rest on a bound of this size
_LINE, _TERM = 4 * MICRO, 500  # ticks


class Presolve:
    """Bounds by propagation, fixed variables, redundant lines and coefficient strengthening.

    `derived` has a line for each side whose `bound` is no longer the declared one. Without `rounding` it
    keeps to division. Once it finds a `contradiction`, it does no more.
    """

    def __init__(self, domains: Domains, clock: Clock, rounding: bool) -> None:
        self.domains, self.clock, self.rounding = domains, clock, rounding
        self.bound: list[Number] = list(domains.bound)
        self.derived: dict[int, Line] = {}
        self.contradiction: Line | None = None
        self.changes = 0  # how many bounds it has derived
        self._moved: set[int] = set()  # the variables with a new bound

    def bound_line(self, side: int) -> Line:
        return self.derived.get(side) or self.domains.axiom(side)

    def is_fixed(self, variable: int) -> bool:
        return variable != COST and self.bound[2 * variable] == -self.bound[2 * variable + 1]

    def simplified(self, lines: Sequence[Line], consequences: Sequence[Line] = ()) -> list[Line]:
        """The `consequences` of the lines, strict or not, only serve to bound integer variables."""
        equalities = {line for pair in pairwise(lines) if _opposite(*pair) for line in pair}
        current: list[Line | None] = list(lines)
        moved: set[int] | None = None
        for _ in range(_PASSES):
            self._moved = set()
            for line in consequences:
                self._propagate(line, False)
            moved = None if moved is None else moved | self._moved
            for at, old in enumerate(current):
                if old is not None and (moved is None or not moved.isdisjoint(old.terms)):
                    current[at] = self._simplified(old, lines[at] in equalities)
            if not (moved := self._moved):
                break
        return list(filter(None, map(self.reduced, filter(None, current))))

    def _simplified(self, line: Line, equality: bool) -> Line | None:
        if COST in line.terms or line.strict:
            return line
        self._propagate(line, True)
        reduced = self.reduced(line)
        return reduced if reduced is None or equality or not self.rounding else self._strengthened(reduced)

    def reduced(self, line: Line) -> Line | None:
        """Without fixed variables. None if the bounds imply it."""
        bound, least, fixed = self.bound, 0, {}
        for v, a in line.terms.items():
            if v != COST:
                side = 2 * v + (a < 0)
                least += abs(a) * bound[side]
                if bound[side] == -bound[side ^ 1]:
                    fixed[v] = self.bound_line(side ^ 1)
        self.clock.check_final(_LINE + _TERM * len(line.terms))
        if COST not in line.terms and line.admits(least):
            return None
        if fixed:
            total = Sum(line)
            cancel_all(total, fixed)
            line = total.line()
        return line if COST in line.terms else in_lowest_terms(line, self.domains, False)

    def _propagate(self, line: Line, continuous: bool) -> None:
        if self.contradiction is not None:
            return
        bound, integer = self.bound, self.domains.integer
        slack = -line.rhs - sum([abs(a) * bound[2 * v + (a > 0)] for v, a in line.terms.items()])
        self.clock.charge(_TERM * len(line.terms))
        if slack < 0 or (line.strict and not slack):
            self.contradiction = self._without(line, line.terms)
            return
        targets = []
        for v, a in line.terms.items():
            width = -bound[2 * v] - bound[2 * v + 1]
            if abs(a) * width <= slack:
                continue
            if abs(slack // abs(a) + bound[2 * v + (a > 0)]) > _VAST:
                continue
            if integer[v]:
                wanted = width <= _NARROW or 3 * (slack // abs(a)) <= 2 * width
            else:
                wanted = continuous and (not slack or 3 * (slack + abs(a)) <= 2 * abs(a) * width)
            if wanted:
                targets.append(v)
        if targets:
            chosen = set(targets)
            for single in self._each_alone(self._without(line, [v for v in line.terms if v not in chosen])):
                self._adopt(single)

    def _without(self, line: Line, variables: Iterable[int]) -> Line:
        """With these variables at their best bounds."""
        self.clock.charge(_LINE + 2 * _TERM * len(line.terms))
        return without(line, variables, self.bound_line)

    def _each_alone(self, line: Line) -> Iterator[Line]:
        """The line with just one variable left, for each. Halving shares the work."""
        variables = list(line.terms)
        if len(variables) == 1:
            yield line
        else:
            yield from self._each_alone(self._without(line, variables[len(variables) // 2 :]))
            yield from self._each_alone(self._without(line, variables[: len(variables) // 2]))

    def _adopt(self, line: Line) -> None:
        ((v, a),) = line.terms.items()
        side = 2 * v + (a < 0)
        if self.domains.integer[v]:
            line = Sum(line).divide(abs(a)) if abs(a) > 1 or line.strict else line
        elif abs(a) > 1 and self.rounding:
            line = Sum(line).shrink(abs(a))
        elif abs(a) > 1:
            return
        if line.rhs > self.bound[side]:
            self.bound[side], self.derived[side] = line.rhs, line
            self._moved.add(v)
            self.changes += 1
            if line.rhs + self.bound[side ^ 1] > 0:
                self.contradiction = self._without(line, [v])

    def _strengthened(self, line: Line) -> Line:
        """With no coefficient of an integer variable larger than it takes to satisfy the line."""
        bound, integer = self.bound, self.domains.integer
        worst = [bound[2 * v + (a < 0)] for v, a in line.terms.items()]
        need = line.rhs - sum([abs(a) * x for a, x in zip(line.terms.values(), worst, strict=True)])
        if not any(abs(a) > need and integer[v] for v, a in line.terms.items()) or min(worst) < -_VAST:
            return line
        self.clock.charge(4 * (_LINE + _TERM * len(line.terms)))
        return strengthened(line, self.bound_line, self.domains, True) or line


def _opposite(line: Line, other: Line) -> bool:
    return line.rhs == -other.rhs and line.terms == {v: -a for v, a in other.terms.items()}
