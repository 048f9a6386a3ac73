"""Fallbacks, which let a proof hold the universal player to the universal rows. `docs/proof-format.md`
defines them."""

from collections.abc import Sequence
from dataclasses import replace

from certify.model.game import GOAL, Game, Inequality
from certify.model.numbers import Number


def fixed_count(game: Game) -> int:
    """How many variables a fallback fixes."""
    return 0 if game.blocks[0].universal else game.blocks[0].stop


def fixed(game: Game, fallback: Sequence[Number]) -> Game:
    """The game in which those variables have the fallback's values."""
    count = fixed_count(game)
    move = fallback[:count]
    return replace(game, lower=[*move, *game.lower[count:]], upper=[*move, *game.upper[count:]])


def late_variables(game: Game) -> list[int]:
    """The existential variables after the first block that universal rows mention."""
    count = fixed_count(game)
    return [v for row in game.uncertainty for v, _ in row.terms if v >= count and not game.universal[v]]


def is_valid(game: Game, fallback: Sequence[Number]) -> bool:
    """For a game that is already `fixed`, and whose bounds may be infinite."""
    late = late_variables(game)
    rows = [row for row in game.rows if row.label != GOAL]
    if fixed_count(game) and not late and all(row.activity(fallback) >= row.rhs for row in rows):
        return True
    points = [block.stop for block in game.blocks if block.universal and block.stop <= max(late, default=0)]
    return all(
        _holds(game, row, fallback, 0)
        and all(
            _holds(game, row, fallback, point) or _is_best(game, row, fallback, point) for point in points
        )
        for row in game.uncertainty
    )


def _holds(game: Game, row: Inequality, fallback: Sequence[Number], point: int) -> bool:
    values = [
        fallback[v] if v >= point and game.universal[v] else game.lower[v] if a > 0 else game.upper[v]
        for v, a in row.terms
    ]
    if float in map(type, values):
        return False
    return bool(sum([a * x for (_, a), x in zip(row.terms, values, strict=True)]) >= row.rhs)


def _is_best(game: Game, row: Inequality, fallback: Sequence[Number], point: int) -> bool:
    return all(
        game.universal[v] and fallback[v] == (game.upper[v] if a > 0 else game.lower[v])
        for v, a in row.terms
        if v >= point
    )
