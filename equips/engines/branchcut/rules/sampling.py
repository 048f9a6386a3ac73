"""Responses for a cell's rule, from what the best replies to its bad scenarios do."""

from collections.abc import Sequence
from math import inf

import numpy as np

from equips.engines.branchcut.cells import TOLERANCE, Cell
from equips.engines.branchcut.rules.patterns import DENSE, Response, coordinates
from equips.engines.branchcut.rules.second import SecondStage

_SMALL = 200  # a rule with so few possible responses gets them all
_BASES, _MORE_BASES = 8, 3  # scenarios around which they are sampled: at first, and in each further cell
_SWAP = 2  # so many variables that change together are all taken for causes


def sampled(second: SecondStage, move: list[float], cell: Cell, used: Sequence[Response]) -> list[Response]:
    """With those that the enclosing cell has `used`, so its bound is kept. Empty if they are too many."""
    stages, free = second.stages, [u for u, (lower, upper) in cell.items() if lower < upper]
    adjustable = [y for y in stages.own[1] if not stages.is_binary(y)]
    pairs = [(link.y, link.u) for link in second.links]
    if len(adjustable) * len(free) <= _SMALL:
        return coordinates(stages, [*pairs, *[(y, u) for y in adjustable for u in free]])
    second.adversary.face(move)
    for _ in range(_BASES if cell is second.uncertainty.whole else _MORE_BASES):
        pairs += [(y, u) for y, u in _movements(second, cell) if not stages.is_binary(y)]
    moving = {y for y, _ in pairs}
    kept = [*used, *[it for it in second.local if moving.issuperset(it.direction)]]
    pairs += [(y, it.u) for it in kept if not it.sign for y in it.direction]
    responses = [*coordinates(stages, pairs), *[it for it in second.local if it.sign]]
    return responses if len(responses) <= DENSE else []


def _movements(second: SecondStage, cell: Cell) -> list[tuple[int, int]]:
    """Around one bad scenario: the recourse that moves as each universal variable is forced to its other
    end."""
    adversary, uncertainty, pairs = second.adversary, second.uncertainty, list[tuple[int, int]]()
    lower, upper = uncertainty.bounds(cell)
    for subproblem in adversary.covering:
        start = lower + (upper - lower) * adversary.random.random(len(cell))
        if (base := adversary.ascend(subproblem, start, cell, steps=1)) is None or base.value == inf:
            continue
        high = 2 * adversary.point(base) > lower + upper
        for k in np.flatnonzero(lower < upper).tolist():
            prices = np.where(high, 1 + adversary.random.random(len(cell)), -1e-3)
            prices[k] = -100 if high[k] else 100
            point = uncertainty.worst(prices / np.maximum(upper - lower, TOLERANCE), cell)
            other = None if point is None else adversary.evaluate(subproblem, point)
            if other is not None and other.value != inf:
                changed = np.abs(other.values - base.values) > TOLERANCE
                causes = (np.flatnonzero(changed[adversary.block]) + adversary.block.start).tolist()
                causes = causes if len(causes) <= _SWAP else [second.stages.universals[k]]
                pairs += [
                    (y, u) for y in subproblem.recourse[changed[subproblem.recourse]].tolist() for u in causes
                ]
    return pairs
