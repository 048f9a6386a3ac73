"""Reading and writing QDIMACS, and with it plain DIMACS."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import chain, compress, count, groupby, islice, repeat
from operator import ne, sub
from typing import NamedTuple, TypeAlias

from equips.errors import InputError
from equips.formats.clauses import clause_row
from equips.formats.patterns import lazy
from equips.formats.reading import Reading, pieces
from equips.formats.records import records
from equips.formats.text import quoted
from equips.qip import QIP, Row, Variable

MAX_COUNT = 10**9
# Up to this many numbers for each variable, terms are found in a list, which is faster than a dictionary.
_MAX_SPARSENESS = 4

_HEADER = lazy(r"(?ai:p)\s+(?ai:cnf)\s+([0-9]+)\s+([0-9]+)")
_VARIABLE = lazy(r"[1-9][0-9]{0,8}|1000000000")
_INTEGER = lazy(r"[+-]?[0-9]+")
_END = lazy(r"^[^\S\n]*+%[^\S\n]*+$", re.MULTILINE)
_SMALL_INTEGERS = lazy(r"(?>[+-]?[0-9]{1,9}+(?:\s++|\Z))*+")
_TIDY_CLAUSES = lazy(r"(?>(?>-?+[1-9][0-9]{0,8}+ )++0\n)++")

_Terms: TypeAlias = list[tuple[int, int]] | dict[int, tuple[int, int]]


def parse(text: str, reading: Reading) -> QIP:
    formula = _Formula(reading)
    if "%" in text and (ending := _END.search(text)):
        text = text[: ending.start()]
    for line, piece in pieces(text, 1):
        formula.read(piece, line)
    if formula.open_clause:
        raise reading.error("the last clause does not end with 0; is the file cut short?", formula.open_line)
    prefix = dict.fromkeys(sorted(formula.used - formula.prefix.keys()), False) | formula.prefix
    names, largest = list(map(str, prefix)), max(prefix, default=0)
    # In a list, a negative literal counts from the end.
    terms: _Terms = [(0, 0)] * (2 * largest + 1) if largest <= _MAX_SPARSENESS * len(prefix) else {}
    for position, number in enumerate(prefix):
        terms[number], terms[-number] = (position, 1), (position, -1)
    rows = tuple(chain.from_iterable(batch.rows(terms) for batch in formula.batches))
    (variables, clauses), line = formula.claimed, formula.header_line
    if largest > variables:
        reading.warn(f"the header says {variables} variables, but variable {largest} occurs", line)
    if len(rows) != clauses:
        reading.warn(f"the header says {clauses} clauses, but there are {len(rows)}", line)
    binaries = records(
        Variable, len(names), name=names, universal=prefix.values(), lower=repeat(0), upper=repeat(1)
    )
    return QIP(tuple(binaries), rows, source=reading.source)


def _integers(text: str) -> list[int]:
    tokens = text.split()
    if not _SMALL_INTEGERS.fullmatch(text):
        for token in tokens:
            if not _INTEGER.fullmatch(token):
                raise InputError(f"expected an integer, found {quoted(token)}")
            if len(token) > 20 or abs(int(token)) > MAX_COUNT:
                raise InputError(f"{quoted(token)} is past the limit of {MAX_COUNT} variables or clauses")
    return list(map(int, tokens))


class _Batch(NamedTuple):
    """Clauses as JSON, which is compact and quick to turn into lists. `repeating` have a variable twice."""

    text: str
    lines: Sequence[int]
    repeating: list[int]

    def rows(self, terms: _Terms) -> list[Row]:
        clauses = json.loads(self.text)
        rows = records(
            Row,
            len(clauses),
            terms=map(tuple, map(map, repeat(terms.__getitem__), clauses)),
            sense=repeat(">="),
            rhs=map(sub, repeat(1), map(str.count, self.text.split("]"), repeat("-"))),
            line=self.lines,
        )
        for at in self.repeating:
            rows[at] = clause_row([terms[literal] for literal in clauses[at]], self.lines[at])
        return rows


class _Formula:
    """The prefix (variable to whether it is universal) and the clauses, as read so far.

    `used` has the variables of the clauses, or at least those that the prefix lacks.
    """

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.claimed: list[int] = []
        self.prefix: dict[int, bool] = {}
        self.used: set[int] = set()
        self.batches: list[_Batch] = []
        self.open_clause: list[int] = []
        self.header_line = self.open_line = self._largest_quantified = 0

    def read(self, text: str, first_line: int) -> None:
        """Whole lines. Nearly all of a large file is one tidy clause a line, which needs no loop."""
        if self.claimed and not self.open_clause and _TIDY_CLAUSES.fullmatch(text):
            listed = text.removesuffix(" 0\n").replace(" 0\n", "],[").replace(" ", ",")
            self._add(f"[[{listed}]]", range(first_line, first_line + text.count("\n")))
            return
        clauses: list[list[int]] = []
        lines: list[int] = []
        for line, statement in enumerate(map(str.strip, text.split("\n")), first_line):
            if not statement or statement[0] in "cC":
                continue
            try:
                if not self.claimed:
                    self.claimed, self.header_line = _header(statement), line
                elif statement[0] in "aeAEdD":
                    self._quantify(statement, late=bool(clauses or self.batches or self.open_clause))
                else:
                    for literal in _integers(statement):
                        if not self.open_clause:
                            self.open_line = line
                        if literal:
                            self.open_clause.append(literal)
                        else:
                            clauses.append(self.open_clause)
                            lines.append(self.open_line)
                            self.open_clause = []
            except InputError as error:
                raise self._reading.error(error.cause, line) from None
        if clauses:
            self._add(json.dumps(clauses), lines)

    def _add(self, text: str, lines: Sequence[int]) -> None:
        variables = json.loads(text.replace("-", ""))
        has_gaps = self._largest_quantified > len(self.prefix)
        if has_gaps or max(chain.from_iterable(variables), default=0) > self._largest_quantified:
            self.used.update(*variables)
        repeating = compress(count(), map(ne, map(len, variables), map(len, map(set, variables))))
        self.batches.append(_Batch(text, lines, list(repeating)))

    def _quantify(self, statement: str, *, late: bool) -> None:
        if statement[0] in "dD":
            raise InputError("a 'd' line gives a variable its own dependencies; DQDIMACS is not supported")
        numbers, universal = _integers(statement[1:].lstrip()), statement[0] in "aA"
        if late:
            raise InputError("a quantifier line follows a clause")
        if not numbers or numbers.pop() != 0 or min(numbers, default=1) <= 0:
            raise InputError("a quantifier line lists positive numbers and ends with 0")
        for variable in numbers:
            if variable in self.prefix:
                twice = "quantified twice" if self.prefix[variable] == universal else "under both quantifiers"
                raise InputError(f"the variable {variable} is {twice}")
            self.prefix[variable] = universal
        self._largest_quantified = max([self._largest_quantified, *numbers])


def _header(statement: str) -> list[int]:
    match = _HEADER.fullmatch(statement)
    if match is None:
        dependent = "; DQDIMACS is not supported" * ("dqcnf" in statement.lower())
        raise InputError(f"expected 'p cnf VARIABLES CLAUSES', found {quoted(statement)}{dependent}")
    return _integers(" ".join(match.groups()))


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
    for row in qip.rows:
        if row.products:
            raise InputError("QDIMACS cannot state a product", qip.source, row.line)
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
