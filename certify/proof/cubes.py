"""Divides the first player's moves into cases that can be refuted apart, by different processes."""

from collections.abc import Sequence
from typing import TypeAlias

from certify.model.game import Game
from certify.model.sides import at_least, at_most

Cube: TypeAlias = dict[int, int]
"""Values for some variables of the first block."""

_MOST_CUBES = 64


def divisible(game: Game) -> bool:
    return any(_is_binary(game, v) for v in range(game.blocks[0].stop)) and len(game.blocks) > 1


def _is_binary(game: Game, v: int) -> bool:
    return bool(game.integer[v] and game.upper[v] - game.lower[v] == 1)


def cubes(game: Game, order: Sequence[int]) -> list[Cube]:
    """Cube i picks the i-th binary in this order and none before it; the last picks none.

    A pick is the value that the block's own rows hold back, so under a budget the cubes are of like size.
    """
    first = game.blocks[0]
    pull = [0] * first.stop
    for row in game.uncertainty if first.universal else game.rows:
        if row.terms and row.terms[-1][0] < first.stop:
            for v, a in row.terms:
                pull[v] += len(row.terms) * (1 if a > 0 else -1)
    found = []
    unpicked: Cube = {}
    for v in [v for v in order if _is_binary(game, v)][: _MOST_CUBES - 1]:
        pick, other = (game.lower[v], game.upper[v]) if pull[v] > 0 else (game.upper[v], game.lower[v])
        found.append({**unpicked, v: pick})
        unpicked[v] = other
    return [*found, unpicked]


def literals(game: Game, cube: Cube) -> list[int]:
    return [(at_least if x > game.lower[v] else at_most)(v, x) for v, x in cube.items()]
