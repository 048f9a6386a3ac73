"""A fallback is judged before any bound is adopted, so it must be valid within the stated ones."""

from collections.abc import Sequence

from certify.model.box import Box
from certify.model.game import Game
from certify.model.lines import best_side
from certify.model.numbers import Number
from certify.model.sides import opposite
from certify.proof.fallback import late_variables
from certify.proof.repair.implied import unprovable


def require_valid(game: Game, fallback: Sequence[Number], box: Box) -> None:
    """It is valid in the box. Where it does not take a variable's best stated bound, each row must hold at
    the worst, from the last point before that at which the fallback may be played."""
    late = late_variables(game)
    points = [
        0,
        *[block.stop for block in game.blocks if block.universal and block.stop <= max(late, default=0)],
    ]
    missing = box.missing & box.steps.keys()

    def best(v: int, a: int) -> Number:
        return game.upper[v] if a > 0 else game.lower[v]

    for row in game.uncertainty if late else ():
        unsure = [
            v
            for v, a in row.terms
            if not game.universal[v] or best_side(v, a) in missing or fallback[v] != best(v, a)
        ]
        point = max(point for point in points if point <= max(unsure, default=0))
        worst = {v: a for v, a in row.terms if v < point or not game.universal[v]}
        for v, a in worst.items():
            if opposite(best_side(v, a)) in missing:
                raise unprovable(game, v)
        if sum([a * (best(v, -a) if v in worst else fallback[v]) for v, a in row.terms]) < row.rhs:
            raise unprovable(game, next(v for v, a in row.terms if best_side(v, a) in missing))
