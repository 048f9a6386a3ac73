"""Reads QDIMACS and plain DIMACS, as `docs/input-formats.md` specifies them."""

import re
from array import array
from itertools import count

from checker.errors import InstanceError, quoted
from checker.instance import Instance, Row, clause_row
from checker.lines import runs
from checker.notes import Notes

_MAX_INTEGER = 10**9
_MAX_CHARACTERS = 20
# A list finds positions several times as fast as a large dictionary, unless most of it is gaps.
_SPARSEST = 4
_INTEGER = re.compile(r"[+-]?[0-9]+")
_SHORT_INTEGERS = re.compile(r"(?>[+-]?[0-9]{1,9}+(?: ++|\Z))*+")
_ONE_CLAUSE_A_LINE = re.compile(r"(?>(?>-?+[1-9][0-9]{0,8}+ ++)*+0(?:\n|\Z))++(?<!\n)")


def read_qdimacs(text: str, notes: Notes) -> Instance:
    """The counts in the header carry no meaning, so wrong ones get only a warning."""
    formula = _Formula()
    end = re.search(r"\n *+% *+(?:\n|\Z)", text) if "%" in text else None
    for first_line, run in runs(text[: end.start()] if end else text):
        formula.read(run, first_line)
    if formula.unfinished:
        raise InstanceError("the last clause does not end with 0", formula.lines[-1])
    largest = max(max(formula.literals, default=0), -min(formula.literals, default=0), *formula.prefix)
    # A prefix with as many variables as the largest number has them all.
    free = set() if largest == len(formula.prefix) else set(map(abs, formula.literals)) - {0, *formula.prefix}
    order = dict.fromkeys(sorted(free), False) | formula.prefix
    position: list[int] | dict[int, int] = dict(zip(order, count()))
    if largest <= _SPARSEST * len(order):
        position = [position[number] if number in order else 0 for number in range(largest + 1)]
    rows = _rows(formula.literals, formula.lines, position)
    line, variables, clauses = formula.header
    if largest > variables:
        notes.append((line, f"the header says {variables} variables, but variable {largest} occurs"))
    if len(rows) != clauses:
        notes.append((line, f"the header says {clauses} clauses, but there are {len(rows)}"))
    size = len(order)
    return Instance(
        list(map(str, order)), list(order.values()), [0] * size, [1] * size, frozenset(), rows, [], None
    )


def _rows(literals: "array[int]", lines: "array[int]", position: list[int] | dict[int, int]) -> list[Row]:
    rows: list[Row] = []
    terms: dict[int, int] = {}
    rhs, start, new_row, next_line = 1, 0, tuple.__new__, iter(lines).__next__
    for at, literal in enumerate(literals):
        if literal > 0:
            terms[position[literal]] = 1
        elif literal:
            terms[position[-literal]] = -1
            rhs -= 1
        else:
            distinct = len(terms) == at - start
            line = next_line()
            rows.append(
                new_row(Row, (terms, rhs, False, None, line, ()))
                if distinct
                else clause_row(literals[start:at], position, line)
            )
            terms, rhs, start = {}, 1, at + 1
    return rows


class _Formula:
    """`literals` has all clauses, each with its 0, and `lines` the line on which each starts."""

    def __init__(self) -> None:
        self.header: tuple[int, ...] = ()
        self.prefix: dict[int, bool] = {}
        self.literals, self.lines = array("i"), array("i")
        self.unfinished = False

    def read(self, run: str, first_line: int) -> None:
        if self.header and not self.unfinished and _ONE_CLAUSE_A_LINE.fullmatch(run):
            self.literals.fromlist(list(map(int, run.split())))
            self.lines.extend(range(first_line, first_line + run.count("\n") + 1))
            return
        for number, line in enumerate(map(str.strip, run.split("\n")), first_line):
            if not line or line[0] in "cC":
                continue
            if not self.header:
                self.header = (number, *_counts(line, number))
            elif line[0] in "dD":
                raise InstanceError("a 'd' line belongs to DQDIMACS, which is not supported", number)
            elif line[0] in "aeAE":
                self._quantify(line, number)
            else:
                for literal in _integers(line, number):
                    if not self.unfinished:
                        self.lines.append(number)
                    self.literals.append(literal)
                    self.unfinished = literal != 0

    def _quantify(self, line: str, number: int) -> None:
        if self.lines:
            raise InstanceError("a quantifier line stands after a clause", number)
        variables = _integers(line[1:].lstrip(), number)
        if not variables or variables.pop() != 0:
            raise InstanceError("a quantifier line is 'a' or 'e', its variables, and 0", number)
        for variable in variables:
            if variable <= 0:
                raise InstanceError(f"a quantifier line lists positive integers, not {variable}", number)
            if variable in self.prefix:
                raise InstanceError(f"variable {variable} is quantified twice", number)
            self.prefix[variable] = line[0] in "aA"


def _counts(header: str, number: int) -> list[int]:
    words = header.lower().split(maxsplit=2)
    if words[1:2] == ["dqcnf"]:
        raise InstanceError("DQDIMACS is not supported", number)
    counts = _integers(words[2], number) if len(words) == 3 and words[1] == "cnf" else []
    if len(counts) != 2 or "+" in header or "-" in header:
        raise InstanceError("expected the header 'p cnf VARIABLES CLAUSES'", number)
    return counts


def _integers(line: str, number: int) -> list[int]:
    words = line.split()
    if not _SHORT_INTEGERS.fullmatch(line):
        for word in words:
            if not _INTEGER.fullmatch(word):
                raise InstanceError(f"expected an integer, not {quoted(word)}", number)
            if len(word) > _MAX_CHARACTERS or abs(int(word)) > _MAX_INTEGER:
                raise InstanceError(f"{quoted(word)} is past the limit of {_MAX_INTEGER}", number)
    return list(map(int, words))
