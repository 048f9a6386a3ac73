"""Guesses moves that copy an earlier variable, from examples of winning moves, as QFUN does (Janota, AAAI
2018)."""

from collections.abc import Iterable, Sequence

from certify.model.game import Game
from certify.model.numbers import Number
from certify.proof.tree import Affine


def fit(
    game: Game, wanted: Iterable[int], sources: Iterable[int], plays: Sequence[Sequence[Number]]
) -> dict[int, Affine] | None:
    """For each `wanted` variable a constant, or a source with the same span or its mirror image, that agrees
    with all plays. None if some variable has none."""
    lower, upper = game.lower, game.upper
    # Both count from a bound, so a copy stays within its own bounds.
    courses: dict[tuple[Number, ...], tuple[int, int]] = {}
    for v in sources:
        if game.integer[v]:
            courses.setdefault((upper[v] - lower[v], *[play[v] - lower[v] for play in plays]), (v, 1))
            courses.setdefault((upper[v] - lower[v], *[upper[v] - play[v] for play in plays]), (v, -1))
    moves = {}
    for v in wanted:
        course = [play[v] - lower[v] for play in plays]
        if len(set(course)) <= 1:
            moves[v] = Affine(lower[v] + sum(course[:1]), ())
        elif (found := courses.get((upper[v] - lower[v], *course))) is not None:
            source, sign = found
            moves[v] = Affine(lower[v] + (-lower[source] if sign > 0 else upper[source]), (found,))
        else:
            return None
    return moves
