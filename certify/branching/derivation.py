"""From the tree of a search to cutting planes.

Each box gets a clause over the bounds that make it. A leaf's is one `cut` of its combination, and the clauses
of two halves resolve in another. A bound inside a general integer's range stands in a clause as a definition.
"""

from collections.abc import Callable, Generator, Iterable
from math import gcd, lcm
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from certify.branching.matrix import COST, Matrix, Multipliers, is_whole
from certify.branching.tree import Branch, Certificate
from certify.clock import MICRO, Clock
from certify.model.lines import Domains, Line, Sum, best_side, weighted
from certify.model.numbers import Number
from certify.proof.calculus import Calculus
from certify.proof.tree import GaveUp

_BRANCH, _PREMISE_TERM, _TERM = 20 * MICRO, 100, 600  # ticks

_Steps: TypeAlias = Generator[tuple[Matrix, Branch], Line, Line]
"""Asks for the clauses of other branches, and returns its own."""


class _Supposed(NamedTuple):
    """A bound of a side. If a definition stands for it, `line` gives the bound while `literal` is
    supposed."""

    value: Number
    line: Line | None = None
    literal: int = -1


class Derivation:
    """Refutes "the cost is below `cutoff`", for any cutoff up to the search's lower bound.

    `held` gives what a cost line says then: a positive multiple of it with the cutoff for `COST`, and strict.
    It is not needed for an infinite cutoff. Branches on general integers need the `calculus` whose variables
    the lines speak of; without it they raise `GaveUp`. The search must not have had fixed variables.
    """

    def __init__(
        self,
        certificate: Certificate,
        cutoff: Number | float,
        held: Callable[[Line], Line] | None,
        calculus: Calculus | None,
        clock: Clock,
    ) -> None:
        self.cutoff, self.held, self.calculus, self.clock = cutoff, held, calculus, clock
        self.domains: Domains = certificate.matrix.domains
        self._supposed: dict[int, _Supposed] = {}
        self._held: dict[Line, tuple[Line | None, Number]] = {}
        self._definitions: dict[tuple[int, int], _Supposed] = {}
        self._stack = [self._steps(certificate.matrix, certificate.root)]
        self._last: Line | None = None

    def contradiction(self) -> Line:
        """Resumable after `OutOfTime`."""
        while self._stack:
            self.clock.check(_BRANCH)
            try:
                steps = self._stack[-1]
                self._stack.append(
                    self._steps(*(next(steps) if self._last is None else steps.send(self._last)))
                )
                self._last = None
            except StopIteration as done:
                self._stack.pop()
                self._last = done.value
        assert self._last is not None
        return self._last

    def _steps(self, matrix: Matrix, branch: Branch) -> _Steps:
        if branch.proven >= self.cutoff and branch.multipliers is not None:
            # Inside a reason this may fail, as only the core of its fixed values is supposed.
            clause = self._clause(self._sum(matrix, branch.multipliers))
            if clause is not None:
                return clause
        if branch.reason is not None:
            return (yield branch.reason.matrix, branch.reason.root)
        total = Sum()
        for child in branch.children:
            sides = [2 * matrix.variables[side >> 1] + (side & 1) for side in child.sides.tolist()]
            split = branch.fixing is None
            before, literals = self._suppose(zip(sides, child.values.tolist(), strict=True), split)
            clause = yield matrix, child
            self._restore(before)
            used = [v for v, a in clause.terms.items() if best_side(v, a) in literals]
            if not used:
                return clause
            if branch.fixing is None:
                total.add(clause, 1)
            else:
                # Each fixed column outweighs the gap of the combination, so the clause makes up for it.
                total = self._sum(matrix, branch.fixing)
                total.add(clause, min([abs(total.terms.get(v, 1)) for v in used]))
        resolved = self._clause(total)
        assert resolved is not None, "the search has not shown this bound"
        return resolved

    def _suppose(
        self, bounds: Iterable[tuple[int, int]], split: bool
    ) -> tuple[dict[int, _Supposed | None], set[int]]:
        """What was supposed of these sides before, and the literals that now stand for them."""
        changes = {}
        for side, value in bounds:
            changes[side] = _Supposed(value)
            if split and not self.domains.binary[side >> 1]:
                changes[side] = defined = self._defined(side, value)
                changes[defined.literal] = _Supposed(1 - (defined.literal & 1))
        before = {side: self._supposed.get(side) for side in changes}
        self._supposed.update(changes)
        return before, {side for side, supposed in changes.items() if supposed.line is None}

    def _restore(self, before: dict[int, _Supposed | None]) -> None:
        for side, supposed in before.items():
            if supposed is None:
                del self._supposed[side]
            else:
                self._supposed[side] = supposed

    def _defined(self, side: int, value: int) -> _Supposed:
        calculus, v = self.calculus, side >> 1
        if calculus is None:
            raise GaveUp("branching on general integers needs the extended calculus")
        if (side, value) not in self._definitions:
            node = calculus.origins[v][1]
            name = calculus.define([(calculus.names[v], 1)], 1 - value if side & 1 else value)
            line = calculus.fails(name, node) if side & 1 else calculus.holds(name, node)
            literal = 2 * calculus.variable(name, node) + (side & 1)
            self._definitions[side, value] = _Supposed(value, line, literal)
        return self._definitions[side, value]

    def _sum(self, matrix: Matrix, multipliers: Multipliers) -> Sum:
        lines = [matrix.lines[row] for row in multipliers.rows.tolist()]
        return self._weighted(zip(lines, multipliers.weights.tolist(), strict=True))

    def _weighted(self, parts: Iterable[tuple[Line, int]]) -> Sum:
        """A multiple of the sum, with its cost lines held to the cutoff."""
        weights: dict[Line, Number] = {}
        for line, weight in parts:
            real, factor = self._real(line) if COST in line.terms else (line, 1)
            if real is not None:
                if not real.terms and not real.admits(0):
                    return Sum(real)
                weights[real] = weights.get(real, 0) + (weight if factor == 1 else weight / mpq(factor))
        scale = lcm(*[int(weight.denominator) for weight in weights.values()])
        common = gcd(*[int(weight * scale) for weight in weights.values()]) or 1
        self.clock.charge(_PREMISE_TERM * sum([len(line.terms) + 20 for line in weights]))
        return weighted({line: int(weight * scale) // common for line, weight in weights.items()})

    def _real(self, line: Line) -> tuple[Line | None, Number]:
        """A cost line at the cutoff, and the multiple of it that this is. None if it says nothing."""
        if line not in self._held:
            assert self.held is not None
            real = self._weighted(line.premises.items()).line() if line.premises else self.held(line)
            factor: Number = 1
            if real.terms:
                v, a = next(iter(real.terms.items()))
                factor = mpq(a, line.terms[v])
                if is_whole(line, self.domains):
                    if factor.denominator != 1:
                        real = weighted({real: int(factor.denominator)}).line()
                    real, factor = Sum(real).divide(int(factor.numerator)), 1
            self._held[line] = (real if real.terms or not real.admits(0) else None), factor
        return self._held[line]

    def _clause(self, total: Sum) -> Line | None:
        """Over as few of the supposed bounds as a violation of the sum needs. None if it is not violated."""
        bound, supposed = self.domains.bound, self._supposed
        violation: Number = total.rhs
        losses = []
        for v, a in total.terms.items():
            side = 2 * v + (a > 0)
            if side in supposed:
                violation += abs(a) * supposed[side].value
                losses.append((abs(a) * (supposed[side].value - bound[side]), side))
            elif bound[side]:
                violation += abs(a) * bound[side]
        self.clock.charge(_TERM * len(total.terms))
        if violation < 0 or (violation == 0 and not total.strict):
            return None
        assumed = set()
        for loss, side in sorted(losses):
            if loss < violation:
                violation -= loss
            elif (line := supposed[side].line) is not None:
                total.add(line, abs(total.terms[side >> 1]))
                assumed.add(supposed[side].literal)
            else:
                assumed.add(side)
        return total.clause(assumed, self.domains)
