"""Expands the last universal block, if it is small (Biere, SAT 2004)."""

from itertools import product

from equips.presolve.clauses.steps import Cofactor, Expanded
from equips.presolve.clauses.store import ClauseStore, Work

_VARIABLES = 3
_CLAUSES = 20_000  # after expansion


def universal_expansion(store: ClauseStore) -> Work:
    """Each move there gets its own copy of the last block, and of the clauses that speak of either block.

    The first block is left alone, as in universal reduction. Copies are numbered after the game's variables.
    """
    blocks, level = store.game.blocks, len(store.game.blocks) - 2
    if level < 1 or not blocks[level].universal:
        return
    expanded, copied = ([v for v in range(b.first, b.stop) if store.occurs(v)] for b in blocks[level:])
    numbers = sorted(
        {n for v in (*expanded, *copied) for x in (2 * v, 2 * v + 1) for n in store.occurring[x]}
    )
    small = 0 < len(expanded) <= _VARIABLES and len(numbers) << len(expanded) <= _CLAUSES
    if not small or not store.removable.issuperset(copied):
        return
    moves = list(product(*[(2 * v, 2 * v + 1) for v in expanded]))
    copies = [{v: store.new_variable() for v in copied} for _ in moves]
    cofactors: dict[int, list[int | None]] = {number: [] for number in numbers}
    for move, copy in zip(moves, copies, strict=True):
        for number in numbers:
            clause = store.literals[number]
            left = [2 * copy.get(x >> 1, x >> 1) + (x & 1) for x in clause if x ^ 1 not in move]
            holds = any(x in move for x in clause)
            cofactors[number].append(None if holds else store.add(tuple(left), Cofactor(number, move)))
        yield store.spent()
    store.remove(numbers, Expanded(moves, copies, cofactors))
    store.counts["universal expansion"] += len(expanded)
