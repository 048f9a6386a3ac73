"""From the tree of a search to cutting planes.

Each box gets a clause over the bounds that make it. A leaf's is one `cut` of its combination. The clauses of
two halves resolve in another, and so does a clause with the reason of a deduction that it uses. A bound
inside a general integer's range stands in a clause as a definition.
"""

from collections.abc import Callable, Generator, Iterator
from itertools import groupby
from math import gcd, lcm
from operator import itemgetter
from typing import TypeAlias

from gmpy2 import mpq

from certify.branching.clauses import Clauses
from certify.branching.combination import Multipliers
from certify.branching.conditions import Nogood
from certify.branching.matrix import COST, Matrix, is_whole
from certify.branching.model import MARGIN
from certify.branching.tree import Branch, Certificate
from certify.clock import MICRO, Clock
from certify.model.lines import Line, Sum, weighted
from certify.model.numbers import Number
from certify.proof.calculus import Calculus

_BRANCH, _BOUND, _PREMISE_TERM = 20 * MICRO, 2 * MICRO, 100  # ticks

_Steps: TypeAlias = Generator[tuple[Matrix, Branch], Line, Line]
"""Asks for the clauses of other branches, and returns its own."""

_Bounds: TypeAlias = list[tuple[int, int]]
"""Sides of variables, each with its value."""


class Derivation:
    """Refutes "the cost is below `cutoff`", for any cutoff up to the search's lower bound.

    `held` gives what a cost line says then: a positive multiple of it with the cutoff for `COST`, and strict.
    It is not needed for an infinite cutoff. Bounds inside the range of a general integer need the `calculus`
    whose variables the lines speak of; without it they raise `GaveUp`. The search must not have had fixed
    variables.
    """

    def __init__(
        self,
        certificate: Certificate,
        cutoff: Number | float,
        held: Callable[[Line], Line] | None,
        calculus: Calculus | None,
        clock: Clock,
    ) -> None:
        self.cutoff, self.held, self.clock = cutoff, held, clock
        self.domains = certificate.matrix.domains
        self.clauses = Clauses(certificate.matrix, calculus, clock)
        self._held: dict[Line, tuple[Line | None, Number]] = {}
        self._sums: dict[int, Line] = {}  # by the identity of multipliers that serve as a reason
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
        deduced = list(_grouped(matrix, branch))
        for _, bounds in deduced:
            self.clock.charge(_BOUND * len(bounds))
            for side, value in bounds:
                self.clauses.suppose(side, value, False)
        total = Sum((yield from self._conclusion(matrix, branch)))
        for reason, bounds in reversed(deduced):
            total = self._explained(total, matrix, reason, bounds)
        return self._as_clause(total)

    def _conclusion(self, matrix: Matrix, branch: Branch) -> _Steps:
        clauses = self.clauses
        if branch.proven >= self.cutoff and branch.multipliers is not None:
            # Inside a reason this may fail, as only the core of its fixed values is supposed.
            clause = clauses.clause(self._sum(matrix, branch.multipliers))
            if clause is not None:
                return clause
        if isinstance(branch.reason, Nogood):
            return self._violated(clauses.against(branch.reason))
        if branch.reason is not None:
            return (yield branch.reason.matrix, branch.reason.root)
        total = Sum()
        for child in branch.children:
            side = 2 * matrix.variables[child.side >> 1] + (child.side & 1)
            clauses.suppose(side, child.value, True, child.strict)
            clause = yield matrix, child
            if not clauses.retract(side, clause.terms):
                return clause
            total.add(clause, 1)
        return self._violated(total)

    def _explained(self, total: Sum, matrix: Matrix, reason: Multipliers | int, bounds: _Bounds) -> Sum:
        """A violated sum over literals that does without these bounds, which are retracted."""
        clauses, ends = self.clauses, []
        for side, value in bounds:
            if clauses.is_literal(side, value):
                ends.append(side)
            elif clauses.uses(side, total.terms):
                total = self._by_cases(self._as_clause(total), side, value, self._reason(matrix, reason))
            else:
                clauses.retract(side, total.terms)
        if not any(clauses.uses(side, total.terms) for side in ends):
            for side in ends:
                clauses.retract(side, total.terms)
            return total
        line = self._reason(matrix, reason)
        tight = isinstance(reason, int) and clauses.is_tight(line)
        if not tight:
            total = Sum(self._as_clause(total))
        used = [side for side in ends if clauses.retract(side, total.terms)]
        if not used:
            return total
        if not all(line.terms.get(side >> 1, 0) * (-1 if side & 1 else 1) > 0 for side in used):
            return Sum(self._violated(Sum(line)))  # under a lower cutoff the reason fails by itself
        if tight:
            total.add(line, max([-(total.terms[side >> 1] // line.terms[side >> 1]) for side in used]))
            return total
        # Each of these columns outweighs the slack of the reason, so the clause makes up for it.
        resolvent = Sum(line)
        resolvent.add(total.line(), min([abs(line.terms[side >> 1]) for side in used]))
        return Sum(self._violated(resolvent))

    def _by_cases(self, clause: Line, side: int, value: int, reason: Line) -> Sum:
        clauses = self.clauses
        if not clauses.retract(side, clause.terms):
            return Sum(clause)
        clauses.suppose(side ^ 1, 1 - value, True)
        total = Sum(self._violated(Sum(reason)))
        if clauses.retract(side ^ 1, total.terms):
            total.add(clause, 1)
        return Sum(self._as_clause(total))

    def _as_clause(self, total: Sum) -> Line:
        return total.line() if len(total.parts) == 1 else self._violated(total)

    def _violated(self, total: Sum) -> Line:
        clause = self.clauses.clause(total)
        assert clause is not None, "the search has not shown this bound"
        return clause

    def _reason(self, matrix: Matrix, reason: Multipliers | int) -> Line:
        if isinstance(reason, int):
            return self._weighted({matrix.lines[reason]: 1}).line()
        if id(reason) not in self._sums:
            self._sums[id(reason)] = matrix.forms.line(self._sum(matrix, reason))
        return self._sums[id(reason)]

    def _sum(self, matrix: Matrix, multipliers: Multipliers) -> Sum:
        if id(multipliers) in self._sums:
            return Sum(self._sums[id(multipliers)])
        return self._weighted(multipliers.of_lines(matrix))

    def _weighted(self, parts: dict[Line, int]) -> Sum:
        """A multiple of the sum, with its cost lines held to the cutoff."""
        weights: dict[Line, Number] = {}
        for line in [line for line in parts if COST in line.terms]:
            real, factor = self._real(line)
            if real is not None and not real.terms:
                return Sum(real)
            if real is not None:
                weights[real] = weights.get(real, 0) + parts[line] / mpq(factor)
        scale = lcm(*[int(weight.denominator) for weight in weights.values()])
        whole = {line: weight * scale for line, weight in parts.items() if COST not in line.terms}
        for line, weight in weights.items():
            whole[line] = whole.get(line, 0) + int(weight * scale)
        if (common := gcd(*whole.values())) > 1:
            whole = {line: weight // common for line, weight in whole.items()}
        self.clock.charge(_PREMISE_TERM * sum([len(line.terms) + 10 for line in whole]))
        return weighted(whole)

    def at_cutoff(self, line: Line) -> Line | None:
        """A multiple of what a cost line says then; None if nothing."""
        return self._real(line)[0]

    def _real(self, line: Line) -> tuple[Line | None, Number]:
        """A cost line at the cutoff, and the multiple of it that this is. None if it says nothing."""
        if line not in self._held:
            if line.rule == MARGIN:
                real = line.detail
            elif line.premises:
                real = self._weighted(line.premises).line()
            else:
                assert self.held is not None
                real = self.held(line)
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


def _grouped(matrix: Matrix, branch: Branch) -> Iterator[tuple[Multipliers | int, _Bounds]]:
    """The branch's deductions by reason, in their order."""
    variables = matrix.variables
    for sides, values, reasons in branch.deductions:
        named = [2 * variables[side >> 1] + (side & 1) for side in sides.tolist()]
        bounds = list(zip(named, map(int, values.tolist()), strict=True))
        if isinstance(reasons, Multipliers):
            yield reasons, bounds
        else:
            for row, group in groupby(zip(reasons.tolist(), bounds, strict=True), itemgetter(0)):
                yield row, [bound for _, bound in group]
