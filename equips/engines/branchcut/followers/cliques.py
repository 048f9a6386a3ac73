"""The most valuable items of which no two are in conflict: a maximum weight clique, with the bound of a
greedy colouring (Tomita and Seki, 2003). A set of items is a bit for each."""

from collections.abc import Sequence
from math import inf

from certify.clock import MICRO, MILLI, Clock

_ITEM = MICRO // 2  # ticks
_GLANCE = 4 * MILLI


def best_compatible(
    values: Sequence[int], conflicts: Sequence[int], floor: int, exactly: bool, clock: Clock
) -> list[int] | None:
    """If they are worth more than `floor`. Unless it is to be `exactly`, the best after a short search."""
    best, until = None if floor >= 0 else 0, inf if exactly else clock.ticks + _GLANCE
    floor, order = (
        max(floor, 0),
        sorted([i for i, value in enumerate(values) if value > 0], key=lambda i: -values[i]),
    )
    clashes = [_renumbered(conflicts[i], order) for i in order]
    worth, everything = [values[i] for i in order], (1 << len(order)) - 1
    clock.charge(_ITEM * len(order) ** 2 // 8)
    stack = [(0, 0, everything, _coloured(everything, clashes, worth, floor))]
    while stack and clock.ticks < until:
        chosen, value, candidates, branches = stack.pop()
        if not branches or value + branches[-1][1] <= floor:
            continue
        k, _ = branches.pop()
        stack.append((chosen, value, candidates ^ 1 << k, branches))
        chosen, value, candidates = chosen | 1 << k, value + worth[k], candidates & ~clashes[k] ^ 1 << k
        if value > floor:
            best, floor = chosen, value
        clock.check(_ITEM * (4 + candidates.bit_count()))
        stack.append((chosen, value, candidates, _coloured(candidates, clashes, worth, floor - value)))
    return None if best is None else [i for k, i in enumerate(order) if best >> k & 1]


def _renumbered(items: int, order: Sequence[int]) -> int:
    return sum([1 << k for k, i in enumerate(order) if items >> i & 1])


def _coloured(
    candidates: int, clashes: Sequence[int], worth: Sequence[int], needed: int
) -> list[tuple[int, int]]:
    """Each item with the most that it and those before it can be worth, if that is more than is needed. The
    items of one colour are all in conflict, and the first is the most valuable."""
    branches, bound = [], 0
    while candidates:
        colour = candidates
        bound += worth[(colour & -colour).bit_length() - 1]
        while colour:
            k = (colour & -colour).bit_length() - 1
            candidates ^= 1 << k
            colour &= clashes[k]
            if bound > needed:
                branches.append((k, bound))
    return branches
