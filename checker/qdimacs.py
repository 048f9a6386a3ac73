"""Reads QDIMACS and plain DIMACS, as `docs/input-formats.md` specifies them."""

import re
from collections.abc import Iterator

from checker.errors import InstanceError, quoted
from checker.instance import Instance, clause_row

_MAX_INTEGER = 10**9
_MAX_CHARACTERS = 20
_INTEGER = re.compile(r"[+-]?[0-9]+")
_SHORT_INTEGERS = re.compile(r"(?:[+-]?[0-9]{1,9}+(?: ++|\Z))*+")


def read_qdimacs(text: str) -> Instance:
    """The counts in the header carry no meaning, so only their form is checked."""
    lines = _statements(text)
    number, header = next(lines)
    words = header.lower().split(maxsplit=2)
    counts = _integers(words[2], number) if len(words) == 3 and words[1] == "cnf" else []
    if len(counts) != 2 or "+" in header or "-" in header:
        raise InstanceError("expected the header 'p cnf VARIABLES CLAUSES'", number)
    prefix: dict[int, bool] = {}
    clauses: list[tuple[int, set[int]]] = []
    unfinished = False
    for number, line in lines:
        if line[0] in "aeAE":
            if clauses:
                raise InstanceError("a quantifier line stands after a clause", number)
            _quantify(line, number, prefix)
            continue
        for literal in _integers(line, number):
            if not unfinished:
                clauses.append((number, set()))
            unfinished = literal != 0
            if unfinished:
                clauses[-1][1].add(literal)
    if unfinished:
        raise InstanceError("the last clause does not end with 0", clauses[-1][0])
    free = {abs(literal) for _, clause in clauses for literal in clause} - prefix.keys()
    order = dict.fromkeys(sorted(free), False) | prefix
    position = {variable: v for v, variable in enumerate(order)}
    return Instance(
        names=[str(variable) for variable in order],
        universal=list(order.values()),
        lower=[0] * len(order),
        upper=[1] * len(order),
        continuous=frozenset(),
        rows=[clause_row(clause, position, number) for number, clause in clauses],
        uncertainty=[],
        objective=None,
    )


def _statements(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line == "%":
            return
        if line and line[0] not in "cC":
            yield number, line


def _integers(line: str, number: int) -> list[int]:
    words = line.split()
    if not _SHORT_INTEGERS.fullmatch(line):
        for word in words:
            if not _INTEGER.fullmatch(word):
                raise InstanceError(f"expected an integer, not {quoted(word)}", number)
            if len(word) > _MAX_CHARACTERS or abs(int(word)) > _MAX_INTEGER:
                raise InstanceError(f"{quoted(word)} is past the limit of {_MAX_INTEGER}", number)
    return list(map(int, words))


def _quantify(line: str, number: int, prefix: dict[int, bool]) -> None:
    variables = _integers(line[1:].lstrip(), number)
    if not variables or variables.pop() != 0:
        raise InstanceError("a quantifier line is 'a' or 'e', its variables, and 0", number)
    for variable in variables:
        if variable <= 0:
            raise InstanceError(f"a quantifier line lists positive integers, not {variable}", number)
        if variable in prefix:
            raise InstanceError(f"variable {variable} is quantified twice", number)
        prefix[variable] = line[0] in "aA"
