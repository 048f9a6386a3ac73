"""Passes that give a variable a constant value."""

from collections.abc import Callable

from gmpy2 import mpq

from certify.model.numbers import Number, ceil, whole
from certify.model.reduction import Expression
from certify.model.sides import lower_side, opposite, sides, sign_of, upper_side
from equips.presolve.workspace import Proofs, Workspace
from equips.problem.bounding import HUGE

_Choice = tuple[Number, Proofs] | None


def _fix_each(work: Workspace, variables: list[int], choose: Callable[[Workspace, int], _Choice]) -> int:
    count = 0
    for v in variables:
        if not work.may_remove(v) or (choice := choose(work, v)) is None:
            continue
        value, proofs = choice
        # In format 1 the opponent's rows must keep their variables, and their scale unless they are whole.
        plain = work.is_private(v) and v not in work.goal.terms and value == ceil(value)
        if abs(value) < HUGE and (plain or work.format > 1):
            work.remove(v, Expression(whole(value)), proofs)
            count += 1
    return count


def _by_bounds(v: int) -> Proofs:
    return {side: (side, 1) for side in sides(v)}


def fixed(work: Workspace, variables: list[int]) -> int:
    """Variables that have one value: by their bounds, or by rows of their own player with no other term."""
    return _fix_each(work, variables, _only_value)


def _only_value(work: Workspace, v: int) -> _Choice:
    if work.lower[v] == work.upper[v]:
        return work.lower[v], _by_bounds(v)
    units = [row for row in work.columns[v] if len(row.terms) == 1]
    if not units or not work.is_private(v) or _is_clausal(work, v):
        return None
    bounds, proofs = {side: work.bound(side) for side in sides(v)}, dict(_by_bounds(v))
    for row in units:
        a = row.terms[v]
        side = lower_side(v) if a > 0 else upper_side(v)
        if (bound := row.rhs / mpq(abs(a))) > bounds[side]:
            bounds[side], proofs[side] = bound, (work.premise(row), 1 / mpq(abs(a)))
    value = bounds[lower_side(v)]
    if value != -bounds[upper_side(v)] or (work.integer[v] and value != ceil(value)):
        return None
    return value, proofs


def _is_clausal(work: Workspace, v: int) -> bool:
    """Such variables may be gates, which clause learning needs. The passes over clauses know which."""
    return work.qip.objective is None and any(
        len(row.terms) > 1 and work.is_clause(row) for row in work.columns[v]
    )


def idle(work: Workspace, variables: list[int]) -> int:
    """Variables that nothing mentions."""
    return _fix_each(work, variables, _any_value)


def _any_value(work: Workspace, v: int) -> _Choice:
    if work.columns[v] or v in work.goal.terms or not _is_bounded(work, v):
        return None
    return min(max(0, work.lower[v]), work.upper[v]), {}


def _is_bounded(work: Workspace, v: int) -> bool:
    """A universal variable without bounds is an error, which must not go unnoticed."""
    return not work.game.universal[v] or float not in (type(work.lower[v]), type(work.upper[v]))


def dominated(work: Workspace, variables: list[int]) -> int:
    """Variables that are best at one end, since moving there hurts no row of their player and helps none of
    the other's."""
    return _fix_each(work, variables, _best_value)


def _best_value(work: Workspace, v: int) -> _Choice:
    rows = [*work.columns[v], *[work.goal] * (v in work.goal.terms)]
    if not rows or any((row.terms[v] > 0) != (rows[0].terms[v] > 0) for row in rows):
        return None
    if not work.is_private(v) or not _is_bounded(work, v) or _is_clausal(work, v):
        return None
    if work.dependent and work.game.universal[v]:
        return None  # the smaller game might have a fallback where the larger has none
    best = upper_side(v) if rows[0].terms[v] > 0 else lower_side(v)
    if not isinstance(bound := work.bound(best), float):
        return sign_of(best) * bound, _by_bounds(v)
    far = _far_enough(work, v, opposite(best))
    return None if far is None else (sign_of(opposite(best)) * far, {})


def _far_enough(work: Workspace, v: int, side: int) -> Number | None:
    """For a side that can grow without end and at no cost: a value at which its rows always hold."""
    if v in work.goal.terms:
        return None
    values = [work.bound(side)]
    for row in work.columns[v]:
        rest = {other: a for other, a in row.terms.items() if other != v}
        if isinstance(least := work.least(rest), float) or not work.is_linear(rest):
            return None
        values.append(ceil((row.rhs - least) / mpq(abs(row.terms[v]))))
    return max(values)
