"""A guess at a cost that the optimum does not exceed. A wrong one costs time, never the answer."""

from collections.abc import Sequence
from math import inf
from typing import TypeAlias

from gmpy2 import mpq

from certify.model.game import Inequality
from certify.model.lines import best_side
from certify.model.numbers import Number, ceil, floor
from certify.model.sides import opposite
from equips.qip import Limit

Cost: TypeAlias = Sequence[tuple[int, int]]

_ROUNDS = 3  # enough to get from a demand by way of a flow to the variable that adds up its cost


def likely_ceiling(rows: Sequence[Inequality], bound: Sequence[Limit], cost: Cost) -> int:
    """The most that it costs if each unbounded variable goes as far as it takes to satisfy a row alone."""
    endless = {side for side, value in enumerate(bound) if value == -inf}
    guess: list[Number] = [
        value if side not in endless else 0 if opposite(side) in endless else -bound[opposite(side)]
        for side, value in enumerate(bound)
    ]
    for _ in range(_ROUNDS):
        known = list(guess)
        for row in rows:
            shortfall = row.rhs - sum([abs(a) * known[opposite(best_side(v, a))] for v, a in row.terms])
            for v, a in row.terms:
                if (side := best_side(v, a)) in endless:
                    guess[side] = min(guess[side], floor(-known[opposite(side)] - mpq(shortfall) / abs(a)))
    return ceil(-sum([abs(a) * guess[best_side(v, a)] for v, a in cost]))
