"""Games in which the universal player can always copy a part of the first move, as in a bilevel program."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from certify.model.game import Game, Inequality
from equips.qip import Follower


class Mirror(NamedTuple):
    """Each universal variable has one of the first block as its twin. Playing the twins' values is legal
    after any legal first move, and ties the `target`, the one existential row with universal variables."""

    twins: dict[int, int]
    target: Inequality

    def reflected(self, terms: Iterable[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
        """With each universal variable replaced by its twin."""
        merged: dict[int, int] = {}
        for v, a in terms:
            merged[self.twins.get(v, v)] = merged.get(self.twins.get(v, v), 0) + a
        return tuple(sorted([term for term in merged.items() if term[1]]))

    def compares(self, row: Inequality) -> bool:
        """Whether this universal row only says that the reply is as good as its twin."""
        return not row.rhs and row.terms == tuple([(v, -a) for v, a in self.target.terms])


def mirror(game: Game, follower: Follower | None = None) -> Mirror | None:
    """For a game whose bounds are those that the instance states. The twins are looked for among the
    `follower`'s variables first, since others may look just like them."""
    return (follower and _mirror(game, follower.variables)) or _mirror(game, range(game.blocks[0].stop))


def _mirror(game: Game, candidates: Iterable[int]) -> Mirror | None:
    if len(game.blocks) != 2 or game.blocks[0].universal or not game.decision_dependent or game.has_products:
        return None
    size = game.blocks[0].stop
    exposed = [row for row in game.rows if game.level_of(row)]
    if len(exposed) != 1 or exposed[0].rhs:
        return None
    found = Mirror({}, exposed[0])
    own = [row for row in game.rows if row is not found.target]
    rows = [row for row in game.uncertainty if not found.compares(row)]
    linking = {v for row in rows for v, _ in row.terms if v < size}
    free = [v for v in candidates if v < size and v not in linking]
    found.twins.update(_pair(game, dict(found.target.terms), free, _likenesses(own, rows, linking)))
    stated = {(row.terms, row.rhs) for row in own}
    if len(found.twins) < len(game.names) - size or found.reflected(found.target.terms):
        return None
    return found if all((found.reflected(row.terms), row.rhs) in stated for row in rows) else None


def _likenesses(
    own: list[Inequality], rows: list[Inequality], linking: set[int]
) -> dict[int, list[set[int]]]:
    """For each universal variable and each of its rows, those that stand so in a row of that shape."""

    def shape(row: Inequality) -> tuple[object, ...]:
        shared = tuple([term for term in row.terms if term[0] in linking])
        return row.rhs, shared, *sorted([a for v, a in row.terms if v not in linking])

    standing: dict[tuple[object, ...], dict[int, set[int]]] = {}
    for row in own:
        by_coefficient = standing.setdefault(shape(row), {})
        for v, a in row.terms:
            by_coefficient.setdefault(a, set()).add(v)
    likenesses: dict[int, list[set[int]]] = {}
    for row in rows:
        by_coefficient = standing.get(shape(row), {})
        for v, a in row.terms:
            likenesses.setdefault(v, []).append(by_coefficient.get(a, set()))
    return likenesses


def _pair(
    game: Game, target: Mapping[int, int], free: list[int], likenesses: Mapping[int, list[set[int]]]
) -> dict[int, int]:
    """Among variables that look alike, twins are taken to stand in the same order."""
    size, twins, at = game.blocks[0].stop, {}, 0

    def fits(u: int, v: int) -> bool:
        return (
            target.get(v, 0) == -target.get(u, 0)
            and game.integer[v] == game.integer[u]
            and game.lower[u] <= game.lower[v] <= game.upper[v] <= game.upper[u]
            and all(v in alike for alike in likenesses.get(u, ()))
        )

    for u in range(size, len(game.names)):
        place = next((k for k in range(at - len(free), at) if fits(u, free[k])), None)
        if place is None:
            break
        at = place % len(free)
        twins[u] = free.pop(at)
    return twins
