"""The pieces that a strategy is made of."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from certify.model.game import Inequality
from certify.model.numbers import Number, whole
from certify.proof.tree import Affine, Refutation
from equips.engines.branchcut.cells import Cell

Weights = Mapping[int, Number]
"""Multipliers of universal rows, by their index."""


class Piece(NamedTuple):
    """A decision rule: what each existential variable plays, by its position in the game.

    It answers the scenarios in which it violates no row. If it has a `cell`, those are all in that, and the
    universal rows show it for each row, with the `weights` under that row without its label.
    """

    moves: Sequence[Number | Affine]
    cell: Cell | None = None
    weights: Mapping[tuple[object, ...], Weights] = {}

    def slack(self, row: Inequality, universal: Sequence[bool]) -> Affine:
        """By how much a row holds, as a function of the universal variables."""
        constant: Number = -row.rhs
        slopes: dict[int, Number] = {}
        for v, a in row.terms:
            move = Affine(0, ((v, 1),)) if universal[v] else self.moves[v]
            if isinstance(move, Affine):
                for u, slope in move.terms:
                    slopes[u] = slopes.get(u, 0) + a * slope
            constant += a * (move.constant if isinstance(move, Affine) else move)
        for x, u, a in row.products:
            factor = self.moves[x]
            assert not isinstance(factor, Affine), "a product needs a constant"
            slopes[u] = slopes.get(u, 0) + a * factor
        return Affine(constant, tuple([(u, slope) for u, slope in slopes.items() if slope]))


class Policy(NamedTuple):
    """Pieces that together answer all scenarios for at most `cost`. A search may have refuted the universal
    player on its way."""

    cost: Number
    pieces: Sequence[Piece]
    refutation: Callable[[], Refutation] | None = None


def affine(constant: Number, slopes: Mapping[int, Number]) -> Number | Affine:
    terms = tuple(sorted([(u, whole(slope)) for u, slope in slopes.items() if slope]))
    return Affine(whole(constant), terms) if terms else whole(constant)


def value_at(form: Affine, values: Mapping[int, Number]) -> Number:
    return form.constant + sum([slope * values[u] for u, slope in form.terms])
