"""Clauses as rows."""

from collections.abc import Sequence

from equips.qip import Row


def clause_row(literals: Sequence[tuple[int, int]], line: int | None = None) -> Row:
    """`sum of the distinct literals >= 1`, without a variable that cancels. A literal is a term, 1 or -1."""
    signs = dict(literals)
    if len(signs) == len(literals):
        return Row(tuple(literals), ">=", 1 - (len(signs) - sum(signs.values())) // 2, None, line)
    distinct = dict.fromkeys(literals)
    kept = tuple(term for term in distinct if (term[0], -term[1]) not in distinct)
    return Row(kept, ">=", 1 - sum(sign < 0 for _, sign in distinct), None, line)
