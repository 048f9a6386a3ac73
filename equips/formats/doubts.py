"""Rows that may not say what their author meant."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import TypeAlias

from gmpy2 import mpq

from equips.errors import InputError
from equips.formats.text import quoted
from equips.qip import QIP, Limit, Number, Row, Variable

HUGE = 10**20
"""From this size on, other tools read a bound or a right-hand side as infinite."""

# So many rows, and weights for each, are tried; more would make reading quadratic.
_TRIES = 8

_Inequality: TypeAlias = tuple[dict[int, Number], Number]
_MISPLACED = (
    "binds only universal variables, but is existential, so the universal player wins by violating it; "
    "to restrict that player, put it under UNCERTAINTY SUBJECT TO (or match it with --uncertainty)",
    "binds only existential variables, but is universal, so the existential player wins by violating it",
)
_HUGE_SIDE = (
    "has a right-hand side that is 1e20 or more in size; equips takes it literally, "
    "while other tools read it as infinite (write inf if that is meant)"
)


def misplaced_rows(qip: QIP) -> Iterator[str]:
    """A warning for each player who has a row that the other player alone can violate."""
    for side, (rows, others) in enumerate(((qip.rows, qip.uncertainty), (qip.uncertainty, qip.rows))):
        yield from _warning(qip, at_mercy(rows, bool(side), others, qip.variables), _MISPLACED[side])


def huge_sides(qip: QIP) -> Iterator[str]:
    huge = [row for rows in (qip.rows, qip.uncertainty) for row in rows if not -HUGE < row.rhs < HUGE]
    return _warning(qip, _violable(huge, (), qip.variables), _HUGE_SIDE)


def at_mercy(
    rows: Iterable[Row], universal: bool, others: Iterable[Row], variables: Sequence[Variable]
) -> list[Row]:
    """Those of a player's rows that have only the opponent's variables, who has the rows `others`."""
    foreign = [
        row
        for row in rows
        if row.terms
        and variables[row.terms[0][0]].universal != universal
        and not row.products
        and all(variables[v].universal != universal for v, _ in row.terms)
    ]
    return _violable(foreign, others, variables)


def _warning(qip: QIP, rows: list[Row], cause: str) -> Iterator[str]:
    if rows:
        subject = f"the row {quoted(rows[0].name)}" if rows[0].name else "this row"
        more = f" (like {len(rows) - 1} more)" * (len(rows) > 1)
        yield str(InputError(f"{subject}{more} {cause}", qip.source, rows[0].line))


def _violable(rows: list[Row], others: Iterable[Row], variables: Sequence[Variable]) -> list[Row]:
    """The rows that follow neither from the bounds, nor from the bounds and one of `others`."""
    limits: dict[int, list[_Inequality]] = defaultdict(list)
    for other in others if rows else ():
        for inequality in () if other.products else _inequalities(other):
            for v in inequality[0]:
                limits[v].append(inequality)

    def holds(terms: dict[int, Number], rhs: Number) -> bool:
        return _least(terms, variables) >= rhs or any(
            _least({v: terms.get(v, 0) - weight * known.get(v, 0) for v in terms | known}, variables)
            >= rhs - weight * limit
            for known, limit, weight in _weighted(terms, limits)
        )

    return [row for row in rows if row.products or not all(holds(*half) for half in _inequalities(row))]


def _weighted(
    terms: dict[int, Number], limits: dict[int, list[_Inequality]]
) -> Iterator[tuple[dict[int, Number], Number, Number]]:
    """Inequalities that share the first variable, each with the few weights that cancel a variable."""
    for known, limit in limits[next(iter(terms), -1)][:_TRIES]:
        weights = dict.fromkeys(mpq(a) / known[v] for v, a in terms.items() if a * known.get(v, 0) > 0)
        yield from ((known, limit, weight) for weight in list(weights)[:_TRIES])


def _inequalities(row: Row) -> list[_Inequality]:
    signs = {">=": (1,), "<=": (-1,), "=": (1, -1)}[row.sense]
    return [({v: sign * a for v, a in row.terms}, sign * row.rhs) for sign in signs]


def _least(terms: dict[int, Number], variables: Sequence[Variable]) -> Limit:
    ends = [(a, variables[v].lower if a > 0 else variables[v].upper) for v, a in terms.items() if a]
    return -inf if any(isinstance(end, float) for _, end in ends) else sum(a * end for a, end in ends)
