"""Reading and writing QDIMACS, and with it plain DIMACS."""

import re
import warnings
from collections.abc import Iterator
from itertools import chain, groupby, islice

from equips.errors import InputError
from equips.formats.clauses import clause_row, literal_terms
from equips.formats.text import FormatWarning, quoted
from equips.qip import QIP, Row, Variable

MAX_COUNT = 10**9

_START = re.compile(r"(?:\s*+[cC].*+)*+\s*+(?ai:p)[^\S\n]")
_HEADER = re.compile(r"(?ai:p)\s+(?ai:cnf)\s+([0-9]+)\s+([0-9]+)")
_VARIABLE = re.compile(r"[1-9][0-9]{0,8}|1000000000")
_INTEGER = re.compile(r"[+-]?[0-9]+")
_SMALL_INTEGERS = re.compile(r"(?:[+-]?[0-9]{1,9}+(?:\s++|\Z))*+")


def recognises(text: str) -> bool:
    return _START.match(text) is not None


def parse(text: str, source: str) -> QIP:
    statements = _statements(text)
    header_line, header = next(statements)
    formula = _Formula()
    number = header_line
    try:
        claimed = _header(header)
        for number, statement in statements:
            formula.read(statement, number)
    except InputError as error:
        raise InputError(error.cause, source, number) from None
    if formula.open_clause:
        raise InputError("the last clause does not end with 0; is the file cut short?", source, formula.line)
    used = set(map(abs, chain.from_iterable(clause for clause, _ in formula.clauses)))
    prefix = dict.fromkeys(sorted(used - formula.prefix.keys()), False) | formula.prefix
    if (largest := max(prefix, default=0)) > claimed[0]:
        _warn(f"the header says {claimed[0]} variables, but variable {largest} occurs", source, header_line)
    if len(formula.clauses) != claimed[1]:
        _warn(
            f"the header says {claimed[1]} clauses, but there are {len(formula.clauses)}", source, header_line
        )
    terms = literal_terms(prefix)
    return QIP(
        tuple(Variable(str(v), universal, 0, 1) for v, universal in prefix.items()),
        tuple(clause_row(clause, terms, line) for clause, line in formula.clauses),
        source=source,
    )


def _warn(cause: str, source: str, line: int) -> None:
    # The level is that of whoever called `formats.read`.
    warnings.warn(f"{source}:{line}: {cause}", FormatWarning, stacklevel=5)


def _statements(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), 1):
        statement = line.strip()
        if statement == "%":
            return
        if statement and statement[0] not in "cC":
            yield number, statement


def _header(statement: str) -> list[int]:
    match = _HEADER.fullmatch(statement)
    if match is None:
        raise InputError(f"expected 'p cnf VARIABLES CLAUSES', found {quoted(statement)}")
    return _integers(" ".join(match.groups()))


def _integers(text: str) -> list[int]:
    tokens = text.split()
    if not _SMALL_INTEGERS.fullmatch(text):
        for token in tokens:
            if not _INTEGER.fullmatch(token):
                raise InputError(f"expected an integer, found {quoted(token)}")
            if len(token) > 20 or abs(int(token)) > MAX_COUNT:
                raise InputError(f"{quoted(token)} is past the limit of {MAX_COUNT} variables or clauses")
    return list(map(int, tokens))


class _Formula:
    """The prefix (variable to whether it is universal) and the clauses with their lines, as read so far."""

    def __init__(self) -> None:
        self.prefix: dict[int, bool] = {}
        self.clauses: list[tuple[list[int], int]] = []
        self.open_clause: list[int] = []
        self.line = 0

    def read(self, statement: str, line: int) -> None:
        if statement[0] in "aeAE":
            self._quantify(_integers(statement[1:].lstrip()), universal=statement[0] in "aA")
            return
        literals = _integers(statement)
        if not self.open_clause and literals[-1] == 0 and literals.count(0) == 1:
            self.clauses.append((literals[:-1], line))
            return
        for literal in literals:
            if not self.open_clause:
                self.line = line
            if literal:
                self.open_clause.append(literal)
            else:
                self.clauses.append((self.open_clause, self.line))
                self.open_clause = []

    def _quantify(self, numbers: list[int], *, universal: bool) -> None:
        if self.clauses or self.open_clause:
            raise InputError("a quantifier line follows a clause")
        if not numbers or numbers.pop() != 0 or min(numbers, default=1) <= 0:
            raise InputError("a quantifier line lists positive numbers and ends with 0")
        for variable in numbers:
            if variable in self.prefix:
                twice = "quantified twice" if self.prefix[variable] == universal else "under both quantifiers"
                raise InputError(f"the variable {variable} is {twice}")
            self.prefix[variable] = universal


def lines(qip: QIP) -> Iterator[str]:
    """One clause per row. Variables keep numbers that they have; otherwise comments give their names."""
    _check_clausal(qip)
    names = [variable.name for variable in qip.variables]
    numbered = is_numbered(qip)
    numbers = [int(name) for name in names] if numbered else list(range(1, len(names) + 1))
    clauses = [_clause(row, index, numbers, numbered, qip.source) for index, row in enumerate(qip.rows, 1)]
    if not numbered:
        yield from (f"c {number} {name}" for number, name in zip(numbers, names, strict=True))
    yield f"p cnf {max(numbers, default=1)} {len(clauses)}"
    for universal, block in groupby(range(len(names)), lambda v: qip.variables[v].universal):
        yield f"{'a' if universal else 'e'} {' '.join(str(numbers[v]) for v in block)} 0"
    yield from clauses


def is_numbered(qip: QIP) -> bool:
    """Whether QDIMACS can keep the names of the variables."""
    return all(_VARIABLE.fullmatch(variable.name) for variable in qip.variables)


def _check_clausal(qip: QIP) -> None:
    if qip.objective is not None:
        raise InputError("QDIMACS cannot state an objective", qip.source)
    if qip.uncertainty:
        raise InputError("QDIMACS cannot state universal rows", qip.source, qip.uncertainty[0].line)
    for variable in qip.variables:
        if not variable.integer or (variable.lower, variable.upper) != (0, 1):
            raise InputError(f"QDIMACS cannot state {quoted(variable.name)}, which is not binary", qip.source)


def _clause(row: Row, index: int, numbers: list[int], numbered: bool, source: str | None) -> str:
    """The clause with the same binary solutions as `row`."""
    needs = []
    for sign in {">=": (1,), "<=": (-1,), "=": (1, -1)}[row.sense]:
        literals = [numbers[v] if sign * value > 0 else -numbers[v] for v, value in row.terms]
        # What the true literals must add to the least value of the left side.
        need = sign * row.rhs - sum(min(sign * value, 0) for _, value in row.terms)
        if need > 0:
            needs.append((need, literals))
    if not needs:
        # Pairs from outside the row cancel on reading, which gives back a row that was read from QDIMACS.
        inside = {v for v, _ in row.terms}
        outside = (number for v, number in enumerate(numbers) if v not in inside)
        wanted = min(1 - int(need), len(numbers)) if numbered else 1
        pairs = list(islice(outside, wanted)) or numbers[:1] or [1]
        return " ".join(map(str, [*literals, *pairs, *(-number for number in pairs), 0]))
    need, literals = needs[0]
    weights = [abs(value) for _, value in row.terms]
    if any(need > sum(weights) for need, _ in needs):
        return "0"
    if len(needs) > 1 or need > min(weights):
        raise InputError(f"QDIMACS cannot state row {index}, which is not a clause", source, row.line)
    return " ".join(map(str, [*literals, 0]))
