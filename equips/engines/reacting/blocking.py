"""Choices that the opponent can block, and replies that drop just the blocked ones."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from certify.model.game import GOAL, Game, Inequality
from certify.model.numbers import Number
from certify.proof.tree import Affine, Move, Reply


class Blockable(NamedTuple):
    """An integer that `row` holds at the bound `rest`, unless the opponent's `blocker` stands at `free`.

    `step` and `freeing` are 1 or -1: the way from `rest` to the other values, and the two-valued blocker's
    way to `free`.
    """

    rest: int
    step: int
    blocker: int
    free: int
    freeing: int
    row: Inequality

    def reaction(self, value: Number) -> Affine:
        """`value` if it is allowed, and else `rest`."""
        slope = (value - self.rest) * self.freeing
        return Affine(value - slope * self.free, ((self.blocker, slope),))

    def after(self, value: Number, play: Sequence[Number]) -> Number:
        """What remains of the intention to play `value`."""
        return value if play[self.blocker] == self.free else self.rest


def own_rows(game: Game, universal: bool) -> list[Inequality]:
    """The rows that make a player's moves legal."""
    return list(game.uncertainty) if universal else [row for row in game.rows if row.label != GOAL]


def blockable(game: Game, universal: bool) -> dict[int, Blockable]:
    """The player's variables that one earlier variable of the opponent can block, and whose rest is best for
    all of the player's rows. Dropping them keeps every legal move legal."""
    rows = own_rows(game, universal)
    signs = {(v, a > 0) for row in rows for v, a in row.terms}
    found: dict[int, Blockable] = {}
    for row in rows:
        if len(row.terms) != 2:
            continue
        (z, a), (y, b) = row.terms
        if game.universal[z] == universal or game.universal[y] != universal or (y, b < 0) in signs:
            continue
        span = game.upper[y] - game.lower[y]
        if y in found or not (
            game.integer[z] and game.integer[y] and span and game.upper[z] - game.lower[z] == 1
        ):
            continue
        free, rest = int(game.lower[z]) + (a > 0), int(game.upper[y] if b > 0 else game.lower[y])
        slack = a * free + b * rest - row.rhs
        if max(abs(a), abs(b) * span) <= slack < abs(a) + abs(b):
            found[y] = Blockable(rest, -1 if b > 0 else 1, z, free, 1 if a > 0 else -1, row)
    return found


def reacting(move: Move, first: int, links: Mapping[int, Blockable]) -> Reply:
    """The move for the block that begins at `first`, less whatever the opponent has blocked."""
    return tuple(
        links[v].reaction(value) if v in links and value != links[v].rest else value
        for v, value in enumerate(move, first)
    )
