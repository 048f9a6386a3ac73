"""Bounds that are supposed for a while, and the clause over them that a violated sum gives.

A bound that keeps a variable at one of its declared ends is a *literal* as it stands. For any other, a
definition is made when a clause first needs it.
"""

from functools import cached_property

from certify.branching.conditions import Condition, Literals, Nogood
from certify.branching.matrix import Matrix
from certify.clock import Clock
from certify.model.lines import Line, Sum
from certify.model.numbers import Number
from certify.proof.calculus import Calculus
from certify.proof.tree import GaveUp

_TERM = 400  # ticks


class Clauses:
    """Sides are those of variables. The `derived` lines give bounds that hold throughout."""

    def __init__(self, matrix: Matrix, calculus: Calculus | None, clock: Clock) -> None:
        self.domains, self.derived, self.forms = matrix.domains, matrix.derived, matrix.forms
        self.calculus, self.clock = calculus, clock
        self._bound: dict[int, Number] = {side: line.rhs for side, line in self.derived.items()}
        self._inner: dict[int, bool] = {}  # the sides whose supposed bounds are no literals; True if strict
        self._before: dict[int, list[tuple[Number | None, bool | None]]] = {}
        self._definitions: dict[tuple[int, Number, bool], tuple[Line, int]] = {}
        self._links: dict[tuple[Condition, Condition], Line] = {}

    def is_literal(self, side: int, value: Number) -> bool:
        return value == -self.domains.bound[side ^ 1] and side >> 1 not in self.forms.forms

    def suppose(self, side: int, value: Number, split: bool, strict: bool = False) -> None:
        """The two halves of a `split` must have opposite literals, which a general integer lacks."""
        self._before.setdefault(side, []).append((self._bound.get(side), self._inner.get(side)))
        self._bound[side] = value
        if self.domains.binary[side >> 1] or (not split and self.is_literal(side, value)):
            self._inner.pop(side, None)
        else:
            self._inner[side] = strict

    def retract(self, side: int, terms: dict[int, int]) -> bool:
        """Take back the last bound of a side. True if a clause with these terms rests on it."""
        used = self.uses(side, terms)
        if side in self._inner and (defined := self._definitions.get(self._key(side))):
            self._bound.pop(defined[1], None)
        value, inner = self._before[side].pop()
        if value is None:
            self._bound.pop(side, None)
        else:
            self._bound[side] = value
        if inner is None:
            self._inner.pop(side, None)
        else:
            self._inner[side] = inner
        return used

    def uses(self, side: int, terms: dict[int, int]) -> bool:
        if side in self._inner:
            defined = self._definitions.get(self._key(side))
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
                line, literal = self._defined(side)
                total.cancel(side >> 1, line)
                assumed.add(literal)
            elif side in self.derived and not self._before.get(side):
                total.add(self.derived[side], abs(total.terms[side >> 1]))
            else:
                assumed.add(side)
        if self.forms.forms:
            self.forms.realise(total)
        return total.clause(assumed, self.domains)

    def against(self, nogood: Nogood) -> Sum:
        """A sum that the supposed bounds violate, since they imply the nogood's conditions."""
        clause = nogood.derive()
        total = Sum(clause)
        for it in nogood.conditions:
            literal, line = self._literals[it.negation]
            if line is not None and literal >> 1 in clause.terms and (link := self._link(it, literal, line)):
                total.add(link, abs(clause.terms[literal >> 1]))
        return total

    def _link(self, it: Condition, literal: int, line: Line) -> Line | None:
        """The clause that denies the `literal`, under which `line` denies the condition. None if its opposite
        is supposed as it stands."""
        side = self.forms.side(it)
        if side in self._inner and (supposed := self._condition(side)).implies(it):
            self._defined(side)
            if supposed != it and (it, supposed) not in self._links:
                self._links[it, supposed] = self._denial(literal, self._bounding(side, line))
            return self._links.get((it, supposed))
        return self._denial(literal, line)

    def _denial(self, literal: int, line: Line) -> Line:
        self.suppose(literal, 1 - (literal & 1), True)
        clause = self.clause(Sum(line))
        assert clause is not None, "the branch does not imply the condition"
        self.retract(literal, {})
        return clause

    @cached_property
    def _literals(self) -> Literals:
        if self.calculus is None:
            raise GaveUp("branching on general integers needs the extended calculus")
        return Literals(self.calculus)

    def _key(self, side: int) -> tuple[int, Number, bool]:
        return side, self._bound[side], self._inner[side]

    def _condition(self, side: int) -> Condition:
        v = side >> 1
        form, sign = self.forms.forms.get(v, ((v, 1),)), -1 if side & 1 else 1
        return Condition(form, sign, self._bound[side], self.domains.integer[v], self._inner[side])

    def _bounding(self, side: int, line: Line) -> Line:
        return self.forms.through(side >> 1, line) if side >> 1 in self.forms.forms else line

    def _defined(self, side: int) -> tuple[Line, int]:
        """The line that gives the bound while a literal holds, and that literal, which is now supposed."""
        if (key := self._key(side)) not in self._definitions:
            literal, line = self._literals[self._condition(side)]
            assert line is not None
            self._definitions[key] = self._bounding(side, line), literal
        line, literal = self._definitions[key]
        self._bound[literal] = 1 - (literal & 1)
        return line, literal
