"""Finds out whether the continuous variables lose nothing by being integers."""

from collections.abc import Iterable

from certify.model.game import Game, Products


def integral_in_effect(game: Game, cost_products: Products = ()) -> bool:
    """Whether the value of every position is the same with all variables integer.

    That holds if the continuous columns form a totally unimodular matrix and all else in their rows is
    whole. Variables that share a row must be in the last block: a minimum of maxima need not be a vertex.
    """
    continuous = {v for v, integer in enumerate(game.integer) if not integer}
    if continuous and (game.continuous_uncertainty or game.has_products or cost_products):
        return False
    if any(game.lower[v].denominator != 1 or game.upper[v].denominator != 1 for v in continuous):
        return False
    if any(v in continuous for row in game.uncertainty for v, _ in row.terms):
        return False  # a fraction may rule out a universal move
    continuous -= _determined(game, continuous)
    matrix = set()
    for row in game.rows if continuous else ():
        terms = [(v, a) for v, a in row.terms if v in continuous]
        if not terms:
            continue
        unit = terms[0][1]
        if (
            any(abs(a) != abs(unit) for _, a in terms)
            or row.rhs % unit
            or any(a % unit for _, a in row.terms)
        ):
            return False
        if len(terms) > 1:
            if terms[0][0] < game.blocks[-1].first:
                return False
            matrix.add(tuple((v, a // unit) for v, a in terms))
    return _is_network_like([dict(row) for row in matrix])


def _determined(game: Game, continuous: set[int]) -> set[int]:
    """The continuous variables that equalities make whole in every winning play, such as a stock."""
    rows = (
        {(row.terms, row.rhs) for row in game.rows if any(v in continuous for v, _ in row.terms)}
        if continuous
        else set()
    )
    equalities = [(terms, rhs) for terms, rhs in rows if (tuple([(v, -a) for v, a in terms]), -rhs) in rows]
    containing: dict[int, list[int]] = {}
    for index, (terms, _) in enumerate(equalities):
        for v, _ in terms:
            containing.setdefault(v, []).append(index)
    whole: set[int] = set()
    queue = list(range(len(equalities)))
    for index in queue:
        terms, rhs = equalities[index]
        unknown = [(v, a) for v, a in terms if v in continuous and v not in whole]
        if len(unknown) == 1 and not any(x % unknown[0][1] for x in (rhs, *[a for _, a in terms])):
            whole.add(unknown[0][0])
            queue += containing[unknown[0][0]]
    return whole


def _is_network_like(rows: list[dict[int, int]]) -> bool:
    """Heller and Tompkins' test on either orientation, after dropping rows and columns with one entry."""
    size = -1
    while size != sum(map(len, rows)):
        size = sum(map(len, rows))
        columns = _transposed(row for row in rows if len(row) > 1)
        rows = _transposed(column for column in columns if len(column) > 1)
    return _is_balanced(rows) or _is_balanced(_transposed(rows))


def _transposed(rows: Iterable[dict[int, int]]) -> list[dict[int, int]]:
    columns: dict[int, dict[int, int]] = {}
    for i, row in enumerate(rows):
        for j, a in row.items():
            columns.setdefault(j, {})[i] = a
    return list(columns.values())


def _is_balanced(rows: list[dict[int, int]]) -> bool:
    """Whether every row has two entries, and some columns can be negated so that each row sums to zero."""
    neighbours: dict[int, list[tuple[int, int]]] = {}
    for row in rows:
        if len(row) != 2:
            return False
        (u, a), (v, b) = row.items()
        neighbours.setdefault(u, []).append((v, -a * b))
        neighbours.setdefault(v, []).append((u, -a * b))
    sign: dict[int, int] = {}
    for start in neighbours:
        queue = [] if start in sign else [start]
        sign.setdefault(start, 1)
        for u in queue:
            for v, relation in neighbours[u]:
                if v not in sign:
                    sign[v] = sign[u] * relation
                    queue.append(v)
                elif sign[v] != sign[u] * relation:
                    return False
    return True
