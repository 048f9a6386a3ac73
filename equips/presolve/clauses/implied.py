"""The passes that keep all values of all variables: they add and remove only what the other clauses imply."""

from certify.clock import MICRO
from equips.presolve.clauses.steps import Reduced
from equips.presolve.clauses.store import ClauseStore, Work

_COMMON = 200  # clauses; a clause whose rarest variable has more is not compared with them
_COMPARING = MICRO // 2


def units(store: ClauseStore) -> Work:
    """A unit satisfies the clauses with its literal, and shortens those with the negation."""
    for unit in store.new_clauses("units"):
        if len(store.literals[unit]) == 1:
            (literal,) = store.literals[unit]
            for number in sorted(store.occurring[literal] - {unit}):
                store.drop(number, (unit,))
            for number in sorted(store.occurring[literal ^ 1]):
                store.strengthen(number, unit, literal >> 1)
            store.counts["units"] += 1
            yield store.spent()


def universal_reduction(store: ClauseStore) -> Work:
    """The universal player makes the literals false that come after all existential ones.

    The first block is left alone, since the smaller game must have the same winning first moves.
    """
    game = store.game
    for number in store.new_clauses("universal reduction"):
        clause = store.literals[number]
        last = clause[-1] >> 1
        if last < len(game.names) and game.universal[last] and (level := game.levels[last]):
            shorter = tuple([literal for literal in clause if game.levels[literal >> 1] < level])
            store.drop(number, (store.add(shorter, Reduced(number, level)),))
            store.counts["universal reduction"] += 1
            yield store.spent()


def subsumption(store: ClauseStore) -> Work:
    """A clause that contains another goes. One that does so but for a negated literal loses that literal."""
    occurring = store.occurring
    for number in store.new_clauses("subsumption"):
        clause = store.literals[number]
        rarest = min(clause, key=lambda literal: len(occurring[literal]) + len(occurring[literal ^ 1]))
        candidates = occurring[rarest] | occurring[rarest ^ 1]
        if len(candidates) <= _COMMON:
            store.ticks += _COMPARING * (len(candidates) + 2 * len(clause))
            literals = set(clause)
            for other in sorted(candidates):
                if len(missing := literals.difference(store.literals[other])) < 2 and other != number:
                    _subsume(store, number, other, missing)
                    if not store.has(number):
                        break
        yield store.spent()


def _subsume(store: ClauseStore, number: int, other: int, missing: set[int]) -> None:
    """`other` has all literals of the clause but one at most."""
    if not missing:
        store.drop(other, (number,))
        store.counts["subsumption"] += 1
    elif (literal := missing.pop()) ^ 1 in store.literals[other]:
        store.strengthen(other, number, literal >> 1)
        store.counts["strengthening"] += 1
