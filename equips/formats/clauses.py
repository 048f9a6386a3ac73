"""Clauses as rows. A literal is a variable's positive number, or its negative."""

from collections.abc import Iterable, Mapping, Sequence

from equips.qip import Row


def literal_terms(numbers: Iterable[int]) -> dict[int, tuple[int, int]]:
    """The term of each literal, for variables numbered like this in the order of play. Rows share them."""
    return {sign * number: (position, sign) for position, number in enumerate(numbers) for sign in (1, -1)}


def clause_row(clause: Sequence[int], terms: Mapping[int, tuple[int, int]], line: int | None = None) -> Row:
    """`sum of the distinct literals >= 1`, without a variable that cancels."""
    literals = dict.fromkeys(clause)
    kept, rhs = [], 1
    for literal in literals:
        if literal < 0:
            rhs -= 1
        if -literal not in literals:
            kept.append(terms[literal])
    return Row(tuple(kept), ">=", rhs, None, line)
