"""Lines that are clauses."""

from collections.abc import Sequence

from certify.model.game import Game, Inequality
from certify.model.lines import Domains, Line, least_activity


def degree_of(row: Inequality) -> int:
    """The right side of a row of binaries that is written with positive weights on literals."""
    degree = row.rhs
    for _, a in row.terms:
        if a < 0:
            degree -= a
    return degree


def binaries(game: Game) -> list[bool]:
    """Whether each variable is 0/1."""
    return [domain == (0, 1, True) for domain in zip(game.lower, game.upper, game.integer, strict=True)]


def clause_rows(game: Game) -> list[int]:
    """The places of the rows that are clauses."""
    others = {v for v, binary in enumerate(binaries(game)) if not binary}
    places = [r for r, row in enumerate(game.rows) if is_clause(row)]
    return [r for r in places if all(v not in others for v, _ in game.rows[r].terms)] if others else places


def is_clause(row: Inequality) -> bool:
    """Whether any one literal satisfies a row of binaries."""
    degree = degree_of(row)
    return degree <= 1 or all(abs(a) >= degree for _, a in row.terms)


def literals_of(row: Inequality) -> tuple[int, ...]:
    """Of a row of binaries, numbered as in a circuit."""
    return tuple([2 * v + (a < 0) for v, a in row.terms])


def as_clauses(weights: dict[int, int], degree: int) -> list[list[int]] | None:
    """`sum(weight * literal) >= degree` as clauses without new variables, where it has that shape."""
    if degree <= 0:
        return []
    light = [lit for lit, weight in weights.items() if weight < degree]
    heavy = [lit for lit, weight in weights.items() if weight >= degree]
    total = sum(weights[lit] for lit in light)
    if total < degree:
        return [heavy]
    if total - min(weights[lit] for lit in light) < degree:
        return [[*heavy, lit] for lit in light]
    return None


def clauses_of(lines: Sequence[Line], domains: Domains) -> list[list[int]] | None:
    """All lines as DIMACS clauses, in which v + 1 says that v is at its upper bound; None if one is not."""
    if not all(domains.binary):
        return None
    clauses = []
    for line in lines:
        free = [(v, a) for v, a in line.terms.items() if domains.lower(v) < domains.upper(v)]
        weights = {v + 1 if a > 0 else -v - 1: abs(a) for v, a in free}
        found = as_clauses(weights, line.rhs + line.strict - least_activity(line.terms, domains.bound))
        if found is None:
            return None
        clauses += found
    return clauses
