"""Bounds that are supposed for a while, and the clause over them that a violated sum gives.

A bound that keeps a variable at one of its declared ends is a *literal* as it stands. For any other, a
definition is made when a clause first needs it.
"""

from collections.abc import Mapping

from certify.clock import Clock
from certify.model.lines import Domains, Line, Sum
from certify.model.numbers import Number
from certify.proof.calculus import Calculus
from certify.proof.tree import GaveUp

_TERM = 400  # ticks


class Clauses:
    """Sides are those of variables. The `derived` lines give bounds that hold throughout."""

    def __init__(
        self, domains: Domains, derived: Mapping[int, Line], calculus: Calculus | None, clock: Clock
    ) -> None:
        self.domains, self.derived, self.calculus, self.clock = domains, derived, calculus, clock
        self._bound: dict[int, Number] = {side: line.rhs for side, line in derived.items()}
        self._inner: set[int] = set()  # the sides whose supposed bounds are no literals
        self._before: dict[int, list[tuple[Number | None, bool]]] = {}
        self._definitions: dict[tuple[int, Number], tuple[Line, int]] = {}

    def is_literal(self, side: int, value: int) -> bool:
        return bool(value == -self.domains.bound[side ^ 1])

    def suppose(self, side: int, value: int, split: bool) -> None:
        """The two halves of a `split` must have opposite literals, which a general integer lacks."""
        self._before.setdefault(side, []).append((self._bound.get(side), side in self._inner))
        self._bound[side] = value
        if self.domains.binary[side >> 1] or (not split and self.is_literal(side, value)):
            self._inner.discard(side)
        else:
            self._inner.add(side)

    def retract(self, side: int, terms: dict[int, int]) -> bool:
        """Take back the last bound of a side. True if a clause with these terms rests on it."""
        used = self.uses(side, terms)
        if side in self._inner and (defined := self._definitions.get((side, self._bound[side]))):
            self._bound.pop(defined[1], None)
        value, inner = self._before[side].pop()
        if value is None:
            self._bound.pop(side, None)
        else:
            self._bound[side] = value
        self._inner.add(side) if inner else self._inner.discard(side)
        return used

    def uses(self, side: int, terms: dict[int, int]) -> bool:
        if side in self._inner:
            defined = self._definitions.get((side, self._bound[side]))
            if defined is None:
                return False
            side = defined[1]
        a = terms.get(side >> 1, 0)
        return a > 0 if side & 1 else a < 0

    def is_tight(self, line: Line) -> bool:
        """Whether it is over binaries, and has no slack under the supposed bounds."""
        declared, bound, binary = self.domains.bound, self._bound, self.domains.binary
        slack: Number = -line.rhs
        for v, a in line.terms.items():
            if not binary[v]:
                return False
            side = 2 * v + (a > 0)
            slack -= abs(a) * bound.get(side, declared[side])
        self.clock.charge(_TERM * len(line.terms))
        return bool(slack <= 0)

    def clause(self, total: Sum) -> Line | None:
        """Over as few of the supposed bounds as a violation of the sum needs. None if it is not violated."""
        declared, bound = self.domains.bound, self._bound
        violation: Number = total.rhs
        losses = []
        for v, a in total.terms.items():
            side = 2 * v + 1 if a > 0 else 2 * v
            if side in bound:
                violation += abs(a) * bound[side]
                losses.append((abs(a) * (bound[side] - declared[side]), side))
            elif declared[side]:
                violation += abs(a) * declared[side]
        self.clock.charge(_TERM * len(total.terms))
        if violation < 0 or (violation == 0 and not total.strict):
            return None
        assumed = set()
        losses.sort()
        for loss, side in losses:
            if loss < violation:
                violation -= loss
            elif side in self._inner:
                line, literal = self._defined(side, bound[side])
                total.add(line, abs(total.terms[side >> 1]))
                assumed.add(literal)
            elif side in self.derived and not self._before.get(side):
                total.add(self.derived[side], abs(total.terms[side >> 1]))
            else:
                assumed.add(side)
        return total.clause(assumed, self.domains)

    def _defined(self, side: int, value: Number) -> tuple[Line, int]:
        """The line that gives the bound while a literal holds, and that literal, which is now supposed."""
        calculus, v = self.calculus, side >> 1
        if calculus is None:
            raise GaveUp("branching on general integers needs the extended calculus")
        if (side, value) not in self._definitions:
            node = calculus.origins[v][1]
            name = calculus.define([(calculus.names[v], 1)], int(1 - value if side & 1 else value))
            line = calculus.fails(name, node) if side & 1 else calculus.holds(name, node)
            self._definitions[side, value] = line, 2 * calculus.variable(name, node) + (side & 1)
        line, literal = self._definitions[side, value]
        self._bound[literal] = 1 - (literal & 1)
        return line, literal
