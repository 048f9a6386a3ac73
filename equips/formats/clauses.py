"""Clauses as rows. A literal is a variable's name, with `-` before it if it is negative."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat

from equips.qip import Row


def literal_terms(names: Sequence[str]) -> dict[str, tuple[int, int]]:
    """The term of each literal, for these variables in the order of play. Rows share the terms."""
    positions = list(range(len(names)))
    terms = dict(zip(names, zip(positions, repeat(1)), strict=True))
    terms.update(zip(map("-".__add__, names), zip(positions, repeat(-1)), strict=True))
    return terms


def negated(literal: str) -> str:
    return literal[1:] if literal[0] == "-" else f"-{literal}"


def clause_row(clause: Iterable[str], terms: Mapping[str, tuple[int, int]], line: int | None = None) -> Row:
    """`sum of the distinct literals >= 1`, without a variable that cancels."""
    distinct = dict.fromkeys(map(terms.__getitem__, clause))
    kept = tuple(term for term in distinct if (term[0], -term[1]) not in distinct)
    return Row(kept, ">=", 1 - sum(sign < 0 for _, sign in distinct), None, line)
