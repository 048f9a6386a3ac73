"""Guesses moves that copy an earlier variable: from the rows, and from examples, as QFUN does (Janota, AAAI
2018)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from certify.model.game import Game
from certify.model.numbers import Number
from certify.proof.tree import Affine

_SHORT_ROW = 8  # a longer one says little about any two of its variables


def partners(game: Game, universal: bool) -> dict[int, tuple[int, int]]:
    """For variables of one player: the earlier one of the other that it most often meets in rows with like or
    with unlike signs, and the direction in which to follow it. The universal player piles on; the existential
    one evens out."""
    agreement: dict[int, Counter[int]] = defaultdict(Counter)
    for row in game.rows:
        for at, (v, a) in enumerate(row.terms if len(row.terms) <= _SHORT_ROW else ()):
            if game.universal[v] == universal and abs(game.leanings[v]) < 2:
                for source, b in row.terms[:at]:
                    if game.universal[source] != universal:
                        agreement[v][source] += 1 if (a * b > 0) == universal else -1
    best = {v: max(votes.items(), key=lambda vote: abs(vote[1])) for v, votes in agreement.items()}
    return {v: (source, 1 if score > 0 else -1) for v, (source, score) in best.items() if abs(score) > 1}


def fit(
    game: Game,
    wanted: Iterable[int],
    sources: Iterable[int],
    plays: Sequence[Sequence[Number]],
    favoured: Mapping[int, tuple[int, int]],
) -> dict[int, Affine] | None:
    """For each `wanted` variable a move that agrees with all plays: its `favoured` source, a constant, or any
    source or its mirror image. None if some variable has none."""

    def course(v: int, sign: int) -> tuple[Number, ...]:
        """It counts from a bound and includes the span, so a copy stays within its own bounds."""
        return game.upper[v] - game.lower[v], *[sign * play[v] - start(v, sign) for play in plays]

    def start(v: int, sign: int) -> Number:
        return game.lower[v] if sign > 0 else -game.upper[v]

    courses = {course(v, sign): (v, sign) for v in sources for sign in (-1, 1)}
    moves = {}
    for v in wanted:
        own, found = course(v, 1), favoured.get(v)
        if found is None or course(*found) != own:
            if len(set(own[1:])) <= 1:
                moves[v] = Affine(plays[0][v] if plays else game.lower[v], ())
                continue
            if (found := courses.get(own)) is None:
                return None
        moves[v] = Affine(game.lower[v] - start(*found), (found,))
    return moves
