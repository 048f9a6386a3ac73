"""The clauses that tie each gate of a circuit to its inputs."""

from collections.abc import Iterable
from itertools import repeat
from typing import TypeAlias

from equips.formats.clauses import clause_row
from equips.formats.qcir.statements import Statement
from equips.formats.records import records
from equips.qip import Row

Term: TypeAlias = tuple[int, int]
"""A literal: a position, and 1 or -1."""


def clauses(
    kind: str, on: Term, off: Term, inputs: list[Term], opposites: list[Term]
) -> list[tuple[Term, ...]]:
    """Those of `on = kind(inputs)`. Proofs name them by position, so their order is fixed."""
    if kind == "xor":
        (a, b), (not_a, not_b) = inputs, opposites
        return [(off, a, b), (off, not_a, not_b), (on, not_a, b), (on, a, not_b)]
    if kind == "ite":
        (c, t, e), (not_c, not_t, not_e) = inputs, opposites
        return [(off, not_c, t), (off, c, e), (on, not_c, not_t), (on, c, not_e)]
    if kind == "or":
        on, off, inputs, opposites = off, on, opposites, inputs
    definition: list[tuple[Term, ...]] = [(off, x) for x in inputs]
    definition.append((on, *opposites))
    return definition


class Netlist:
    """The rows of a circuit. `literals` has both terms of each name, which the rows share."""

    def __init__(self) -> None:
        self.literals: dict[str, tuple[Term, Term]] = {}
        self.universal: list[bool] = []
        self._clauses: list[tuple[Term, ...]] = []
        self._sides: list[int] = []
        self._lines: list[int] = []

    def read(self, statements: Iterable[Statement]) -> bool:
        """False unless there is one output, and the names are defined once each, in the order of play."""
        outputs, quantified = [], False
        for name, kind, literals, line in statements:
            if name:
                if not self._add_gate(name, kind, literals, line):
                    return False
            elif kind == "output":
                outputs.append((literals[0], line))
            elif (kind == "free" and quantified) or not self._add_variables(literals, kind == "forall"):
                return False
            else:
                quantified = kind != "free"
        if len(outputs) != 1 or outputs[0][0].lstrip("-") not in self.literals:
            return False
        output, line = outputs[0]
        self._add((self.literals[output.lstrip("-")][output[0] == "-"],), line, True)
        return True

    def rows(self) -> list[Row]:
        count = len(self._clauses)
        return records(Row, count, terms=self._clauses, sense=repeat(">="), rhs=self._sides, line=self._lines)

    def _add(self, clause: tuple[Term, ...], line: int, distinct: bool) -> None:
        row = None if distinct else clause_row(clause)
        self._clauses.append(clause if row is None else row.terms)
        self._sides.append(_right_side(clause) if row is None else row.rhs)
        self._lines.append(line)

    def _add_variables(self, names: list[str], universal: bool) -> bool:
        for name in names:
            self._define(name)
            self.universal.append(universal)
        return len(self.literals) == len(self.universal) and not self._clauses

    def _define(self, name: str) -> tuple[Term, Term]:
        position = len(self.literals)
        return self.literals.setdefault(name, ((position, 1), (position, -1)))

    def _add_gate(self, name: str, kind: str, literals: list[str], line: int) -> bool:
        inputs, opposites, distinct = [], [], set()
        for literal in literals:
            negated = literal[0] == "-"
            literal = literal[1:] if negated else literal
            terms = self.literals.get(literal)
            if terms is None:
                return False
            distinct.add(literal)
            inputs.append(terms[negated])
            opposites.append(terms[not negated])
        count = len(self.literals)
        on, off = self._define(name)
        for clause in clauses(kind, on, off, inputs, opposites):
            self._add(clause, line, len(distinct) == len(inputs))
        return len(self.literals) > count


def _right_side(clause: tuple[Term, ...]) -> int:
    """That of `clause_row`, for distinct variables."""
    rhs = 1
    for term in clause:
        if term[1] < 0:
            rhs -= 1
    return rhs
