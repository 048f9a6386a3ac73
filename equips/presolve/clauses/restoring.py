"""Undoes the removals, last first: gives each removed variable a gate, and derives each removed clause again
(Heule, Seidl and Biere, FMCAD 2014)."""

from collections.abc import Iterable, Sequence

from certify.clock import MICRO
from certify.model.circuit import Clause, clause_of
from certify.proof.circuits import CircuitLines
from certify.proof.resolution import Proved, entailed
from equips.presolve.clauses.steps import Blocked, Eliminated, Expanded, Implied
from equips.presolve.clauses.store import ClauseStore, Work

_CLAUSE = 40 * MICRO


class Restoring:
    """`image` has each literal's value in the circuit. For each clause that is present at this point of the
    log, `proved` has a part of "its image holds, or the literal `excuse` does", or None if the image
    always holds."""

    def __init__(
        self,
        store: ClauseStore,
        lines: CircuitLines,
        image: list[int],
        excuse: int,
        proved: dict[int, Proved | None],
    ) -> None:
        self.store, self.lines, self.circuit = store, lines, lines.circuit
        self.image, self.excuse, self.proved = image, excuse, proved
        self._derived = 0

    def run(self) -> Work:
        for removal in reversed(self.store.removals):
            match removal:
                case Implied(number, reasons):
                    self._restore(number, self._known(reasons))
                case Eliminated():
                    self._eliminated(removal)
                case Blocked():
                    self._blocked(removal)
                case Expanded():
                    self._expanded(removal)
            ticks, self._derived = _CLAUSE * self._derived, 0
            yield ticks

    def claim(self, number: int) -> Clause | None:
        return self._excused([self.image[literal] for literal in self.store.literals[number]])

    def _excused(self, literals: Iterable[int]) -> Clause | None:
        return clause_of([*literals, self.excuse])

    def _known(self, numbers: Iterable[int | None]) -> list[Proved]:
        return [known for number in numbers if number is not None and (known := self.proved[number])]

    def _entailed(self, clause: Clause | None, premises: Sequence[Proved]) -> Proved | None:
        self._derived += 1
        return None if clause is None else entailed(clause, premises)

    def _restore(self, number: int, premises: Sequence[Proved]) -> None:
        self.proved[number] = self._entailed(self.claim(number), premises)

    def _rest(self, number: int, v: int) -> list[int]:
        return [self.image[literal] for literal in self.store.literals[number] if literal >> 1 != v]

    def _disjunction(self, literals: list[int]) -> tuple[int, list[Proved]]:
        """A literal, and the clauses that define it unless it is one of these."""
        literal = self.circuit.disjunction(literals)
        return literal, [] if literal in literals else self.lines.definition(literal)

    def _assign(self, literal: int, value: int) -> None:
        self.image[literal], self.image[literal ^ 1] = value, value ^ 1

    def _eliminated(self, step: Eliminated) -> None:
        v = step.literal >> 1
        rests = [self._disjunction(self._rest(number, v)) for number in step.limiting]
        forbidden, defining = self._disjunction([rest ^ 1 for rest, _ in rests])
        self._assign(step.literal ^ 1, forbidden)
        for number, (_, definition) in zip(step.limiting, rests, strict=True):
            self._restore(number, [*defining, *definition])
        for number, resolvents in step.forcing:
            if self.claim(number) is None:
                self.proved[number] = None
                continue
            # Unless the rest of this clause holds, each limiting clause allows the literal.
            own, allowing = self._rest(number, v), []
            for resolvent, (rest, definition) in zip(resolvents, rests, strict=True):
                premises = [*self._known([resolvent]), *definition]
                if allows := self._entailed(self._excused([*own, rest]), premises):
                    allowing.append(allows)
            self._restore(number, [*allowing, *defining])
        for number, reasons in step.others:
            self._restore(number, self._known(reasons))

    def _blocked(self, step: Blocked) -> None:
        rest, definition = self._disjunction(self._rest(step.clause, step.literal >> 1))
        value, defining = self._disjunction([self.image[step.literal], rest ^ 1])
        self._assign(step.literal, value)
        self._restore(step.clause, [*defining, *definition])
        for number in step.neighbours:
            self._restore(number, [*self._known([number]), *defining, *definition])

    def _expanded(self, step: Expanded) -> None:
        elsewhere = [[self.image[literal ^ 1] for literal in move] for move in step.moves]
        defining: dict[int, list[Proved]] = {}
        for v in step.copies[0]:
            unless = [
                self._disjunction([*other, self.image[2 * copy[v] + 1]])
                for other, copy in zip(elsewhere, step.copies, strict=True)
            ]
            value, definition = self._disjunction([literal ^ 1 for literal, _ in unless])
            self._assign(2 * v, value)
            defining[v] = [*definition, *[clause for _, clauses in unless for clause in clauses]]
        for number, cofactors in step.cofactors.items():
            own = [self.image[literal] for literal in self.store.literals[number]]
            premises = [
                clause for literal in self.store.literals[number] for clause in defining.get(literal >> 1, ())
            ]
            cases = [
                self._entailed(self._excused([*own, *other]), [*self._known([cofactor]), *premises])
                for other, cofactor in zip(elsewhere, cofactors, strict=True)
            ]
            self._restore(number, [case for case in cases if case])
