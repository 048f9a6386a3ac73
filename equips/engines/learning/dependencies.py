"""Which variables of one block depend on which: an order in which their constraints can be solved for them.

It is found by simulation, so it is only a guess.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import and_
from random import Random
from typing import NamedTuple

from equips.engines.learning.cone import Cone, Evaluation

_SAMPLES = 256  # random values of the earlier levels, side by side as the bits of a number
_ALL = (1 << _SAMPLES) - 1


class Solved(NamedTuple):
    """A variable, and the constraints to solve for it. Their other variables come before it."""

    variable: int
    constraints: list[int]


class _Ready:
    """Constraints whose other variables are settled, and the samples in which they allow each value."""

    def __init__(self) -> None:
        self.constraints: list[int] = []
        self.zero = self.one = _ALL

    def add(self, constraint: int, zero: int, one: int) -> None:
        self.constraints.append(constraint)
        self.zero &= zero
        self.one &= one

    @property
    def decisive(self) -> bool:
        return not self.zero & self.one


class Dependencies:
    """Settles the variables one by one. A constraint watches two of them, until it is ready for its last.
    A variable is *due* once its ready constraints leave it no choice."""

    def __init__(self, cone: Cone, constraints: list[int], truth: Sequence[int]) -> None:
        self.cone, self.constraints, self.truth = cone, constraints, truth
        random = Random(0)
        samples = {v: random.getrandbits(_SAMPLES) for v in sorted(cone.earlier)}
        self.samples = Evaluation(cone, samples, _ALL, lambda words: reduce(and_, words, _ALL))
        self.unsettled = (1 << len(cone.variables)) - 1
        self.watching: dict[int, set[int]] = defaultdict(set)
        self.ready: dict[int, _Ready] = defaultdict(_Ready)
        self.equations: dict[int, dict[int, _Ready]] = defaultdict(dict)  # among those, by another side
        self.due: list[int] = []
        for constraint in constraints:
            self._watch(constraint)

    def solved(self) -> Iterator[Solved]:
        """While no variable is due, the likeliest input is next."""
        support = self.cone.support
        for candidate in self._inputs_first():
            while self.unsettled & support[candidate]:
                v = self.due.pop() if self.due else candidate
                if self.unsettled & support[v]:
                    yield self._settle(v)

    def _inputs_first(self) -> list[int]:
        """The variables of the narrowest constraints first, and those that an equation defines last."""
        cone, seen = self.cone, 0
        found: list[int] = []
        for bits in sorted([cone.support[x >> 1] for x in self.constraints], key=int.bit_count):
            new, seen = bits & ~seen, seen | bits
            while new:
                found.append(self._last(new))
                new ^= cone.support[found[-1]]
        equations = [{side >> 1 for side in cone.sides(x)} for x in self.constraints]
        variables = set(cone.variables)
        defined = {v for sides in equations if not sides <= variables for v in sides}
        return sorted(found, key=defined.__contains__)

    def _last(self, bits: int) -> int:
        return self.cone.variables[bits.bit_length() - 1]

    def _watch(self, constraint: int) -> None:
        support = self.cone.support
        self.cone.effort += 2
        left = support[constraint >> 1] & self.unsettled
        if not left:
            return
        v = self._last(left)
        if left != support[v]:
            self.watching[v].add(constraint)
            self.watching[self._last(left ^ support[v])].add(constraint)
            return
        allowed = [self.samples.given([constraint], v, value) for value in (0, _ALL)]
        self.ready[v].add(constraint, *allowed)
        if sides := self.cone.sides(constraint):
            other = min(sides, key=lambda side: side >> 1 == v)
            self.equations[v].setdefault(other >> 1, _Ready()).add(constraint, *allowed)
        if self.ready[v].decisive:
            self.due.append(v)

    def _settle(self, v: int) -> Solved:
        """By one equation if that will do: its function is small, and recurs in other moves. The earliest is
        taken, so that the bits of one number copy the bits of one other."""
        equations = [equation for _, equation in sorted(self.equations[v].items()) if equation.decisive]
        ready = equations[0] if equations else self.ready[v]
        self.samples.known[v] = ready.one if self.truth[2 * v] else ready.zero ^ _ALL
        self.unsettled ^= self.cone.support[v]
        for constraint in sorted(self.watching.pop(v, ())):
            self._watch(constraint)
        return Solved(v, ready.constraints)
