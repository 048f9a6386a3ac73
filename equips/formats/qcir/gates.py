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

_MAX_SPARSENESS = 4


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


class _Literals:
    """The two terms of each name, which the rows share. Most names are small numbers, and a list finds those
    much faster than a dictionary."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._by_number: list[tuple[Term, Term] | None] = [None]
        self._by_name: dict[str, tuple[Term, Term]] = {}

    def find(self, name: str) -> tuple[Term, Term] | None:
        number = _number(name)
        terms = self._by_number[number] if number < len(self._by_number) else None
        return self._by_name.get(name) if terms is None and self._by_name else terms

    def define(self, name: str) -> tuple[Term, Term] | None:
        """None for a name that is defined already."""
        if self.find(name) is not None:
            return None
        number, position = _number(name), len(self.names)
        terms = (position, 1), (position, -1)
        self.names.append(name)
        if 0 < number <= _MAX_SPARSENESS * (position + 1):
            while len(self._by_number) <= number:
                self._by_number.append(None)
            self._by_number[number] = terms
        else:
            self._by_name[name] = terms
        return terms


def _number(name: str) -> int:
    """The number that is written exactly so, or 0."""
    number = 0
    for character in name:
        number = 10 * number + ord(character) - ord("0")
        if not ("0" <= character <= "9" and 0 < number < 100_000_000):
            return 0
    return number


class Netlist:
    """The variables and rows of a circuit. Those that are played come first, and have `universal`."""

    def __init__(self) -> None:
        self._literals = _Literals()
        self.names = self._literals.names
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
        terms = self._literals.find(outputs[0][0].lstrip("-")) if len(outputs) == 1 else None
        if terms is None:
            return False
        output, line = outputs[0]
        self._add((terms[output[0] == "-"],), line, True)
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
            if self._clauses or self._literals.define(name) is None:
                return False
            self.universal.append(universal)
        return True

    def _add_gate(self, name: str, kind: str, literals: list[str], line: int) -> bool:
        inputs, opposites, distinct = [], [], set()
        for literal in literals:
            negated = literal[0] == "-"
            terms = self._literals.find(literal[1:] if negated else literal)
            if terms is None:
                return False
            distinct.add(terms[0][0])
            inputs.append(terms[negated])
            opposites.append(terms[not negated])
        terms = self._literals.define(name)
        if terms is None:
            return False
        for clause in clauses(kind, terms[0], terms[1], inputs, opposites):
            self._add(clause, line, len(distinct) == len(inputs))
        return True


def _right_side(clause: tuple[Term, ...]) -> int:
    """That of `clause_row`, for distinct variables."""
    rhs = 1
    for term in clause:
        if term[1] < 0:
            rhs -= 1
    return rhs
