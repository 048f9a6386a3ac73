"""The passes that give an existential variable a value of their own choice."""

from collections.abc import Sequence
from itertools import product

from certify.clock import MICRO
from equips.presolve.clauses.steps import Blocked, Eliminated, Implied
from equips.presolve.clauses.store import ClauseStore, Work, resolvent

_PAIRS = 400  # of clauses to resolve for one variable
_LONG = 24  # literals in a resolvent
_NEIGHBOURS = 40  # of a blocked clause; a proof derives each of them again
_RESOLVING = 3 * MICRO // 2


def pure_literals(store: ClauseStore) -> Work:
    """A literal whose negation is in no clause is made true."""
    waiting = store.changed_variables("pure literals")
    for v in waiting:
        for literal in (2 * v, 2 * v + 1):
            if store.occurring[literal] and not store.occurring[literal ^ 1]:
                numbers = sorted(store.occurring[literal])
                waiting += store.removable.intersection([x >> 1 for n in numbers for x in store.literals[n]])
                _eliminate(store, literal, [], [])
                store.counts["pure literals"] += 1
                yield store.spent()


def variable_elimination(store: ClauseStore) -> Work:
    """A variable's clauses give way to their resolvents, if those are no more. If it is a gate, only the
    resolvents with the gate's clauses are needed (Eén and Biere, SAT 2005)."""
    for v in store.changed_variables("variable elimination"):
        positive, negative = store.occurring[2 * v], store.occurring[2 * v + 1]
        if store.occurs(v) and len(positive) * len(negative) <= _PAIRS and _is_innermost(store, v):
            gate = _conjunction(store, 2 * v) or _conjunction(store, 2 * v + 1)
            literal, limiting, defining = gate or (2 * v, sorted(negative), [])
            if _is_bounded(store, literal, limiting, defining):
                _eliminate(store, literal, limiting, defining)
                store.counts["variable elimination"] += 1
            yield store.spent()
            if store.refuted:
                return


def _is_innermost(store: ClauseStore, v: int) -> bool:
    """Whether no clause has it beside a variable of a later block."""
    horizon, numbers = store.horizon(v), store.occurring[2 * v] | store.occurring[2 * v + 1]
    return all(store.literals[number][-1] < horizon for number in numbers)


def _conjunction(store: ClauseStore, literal: int) -> tuple[int, list[int], list[int]] | None:
    """If the literal is a conjunction: the clauses by which it implies its inputs, and the converse."""
    clauses = store.literals
    inputs = {
        sum(clauses[n]) - (literal ^ 1): n for n in store.occurring[literal ^ 1] if len(clauses[n]) == 2
    }
    store.ticks += MICRO * (2 + len(store.occurring[literal]))
    for number in sorted(store.occurring[literal]):
        if all(x == literal or x ^ 1 in inputs for x in clauses[number]):
            return literal, [inputs[x ^ 1] for x in clauses[number] if x != literal], [number]
    return None


def _is_bounded(store: ClauseStore, literal: int, limiting: Sequence[int], defining: Sequence[int]) -> bool:
    forcing, negative = store.occurring[literal], store.occurring[literal ^ 1]
    room = len(forcing) + len(negative)
    for first, second in (*product(forcing, limiting), *product(defining, negative.difference(limiting))):
        clause = resolvent(store.literals[first], store.literals[second], literal >> 1)
        store.ticks += _RESOLVING + (len(store.literals[first]) + len(store.literals[second])) * MICRO // 8
        if clause is not None and clause not in store.present:
            room -= 1
            if room < 0 or len(clause) > _LONG:
                return False
    return True


def _eliminate(store: ClauseStore, literal: int, limiting: Sequence[int], defining: Sequence[int]) -> None:
    v, positive, negative = (
        literal >> 1,
        sorted(store.occurring[literal]),
        sorted(store.occurring[literal ^ 1]),
    )
    forcing = [(number, [store.resolve(number, other, v) for other in limiting]) for number in positive]
    others = []
    for number in negative:
        if number not in limiting:
            resolvents = [store.resolve(number, other, v) for other in defining]
            others.append(Implied(number, [*limiting, *[n for n in resolvents if n is not None]]))
    store.ticks += _RESOLVING * (len(positive) * len(limiting) + len(others))
    store.remove((*positive, *negative), Eliminated(literal, limiting, forcing, others))


def blocked_clauses(store: ClauseStore) -> Work:
    """A clause goes if each resolvent on one of its literals has a variable and its negation, in that
    literal's block or before it (Biere, Lonsing and Seidl, CADE 2011)."""
    clauses, occurring = store.literals, store.occurring
    for v in store.changed_variables("blocked clauses"):
        if v in store.blocking and len(occurring[2 * v]) + len(occurring[2 * v + 1]) <= _NEIGHBOURS:
            horizon = store.horizon(v)
            for literal in (2 * v, 2 * v + 1):
                for number in sorted(occurring[literal]):
                    clashing = {x ^ 1 for x in clauses[number] if x != literal and x < horizon}
                    store.ticks += MICRO + len(clashing) * MICRO // 8
                    if not any(clashing.isdisjoint(clauses[other]) for other in occurring[literal ^ 1]):
                        neighbours = sorted((occurring[literal] | occurring[literal ^ 1]) - {number})
                        store.remove((number,), Blocked(literal, number, neighbours))
                        store.counts["blocked clauses"] += 1
            yield store.spent()
