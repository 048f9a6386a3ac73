"""Choices that the opponent can block, and replies that drop just the blocked ones."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from certify.model.game import GOAL, Game, Inequality
from certify.model.numbers import Number
from certify.proof.tree import Affine, Move, Reply


class Blockable(NamedTuple):
    """An integer that `row` holds at the bound `rest`, unless the earlier `blocker` stands at `free`.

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
    """The player's variables that one earlier variable of the opponent can block, and whose dropping never
    breaks another of the player's rows."""
    rows = own_rows(game, universal)
    found: dict[int, Blockable] = {}
    for row in rows:
        if len(row.terms) == 2 and [game.universal[v] for v, _ in row.terms] == [not universal, universal]:
            for link in freers(game, row):
                found.setdefault(row.terms[1][0], link)
    for row in rows if found else ():
        for v, a in row.terms:
            if v in found and a * found[v].step > 0 and not _moot(game, row, found[v]):
                del found[v]
    return found


def freers(game: Game, row: Inequality) -> list[Blockable]:
    """If the row only holds its last variable at a bound until one of the others frees it: each of those."""
    *earlier, (y, b) = row.terms
    span, rest = game.upper[y] - game.lower[y], game.upper[y] if b > 0 else game.lower[y]
    if not (span and all(game.integer[v] for v, _ in row.terms)):
        return []
    slack = b * rest + sum([a * (game.lower[z] if a > 0 else game.upper[z]) for z, a in earlier]) - row.rhs
    if not 0 <= slack < abs(b):
        return []
    if any(game.upper[z] - game.lower[z] != 1 or slack + abs(a) < abs(b) * span for z, a in earlier):
        return []
    step = -1 if b > 0 else 1
    return [
        Blockable(int(rest), step, z, int(game.lower[z]) + (a > 0), 1 if a > 0 else -1, row)
        for z, a in earlier
    ]


def _moot(game: Game, row: Inequality, link: Blockable) -> bool:
    """Whether the row is sure to hold while the blocker blocks, as in a product that three rows define."""
    worst = {v: game.lower[v] if a > 0 else game.upper[v] for v, a in row.terms}
    worst[link.blocker] = link.free - link.freeing
    return bool(sum([a * worst[v] for v, a in row.terms]) >= row.rhs)


def reacting(move: Move, first: int, links: Mapping[int, Blockable]) -> Reply:
    """The move for the block that begins at `first`, less whatever the opponent has blocked."""
    return tuple(
        links[v].reaction(value) if v in links and value != links[v].rest else value
        for v, value in enumerate(move, first)
    )
