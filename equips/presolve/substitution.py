"""Passes that replace a variable by what defines it. That must be played no later, by either player."""

from gmpy2 import mpq

from certify.model.numbers import whole
from certify.model.reduction import Expression
from certify.model.sides import lower_side, sides, upper_side
from equips.presolve.workspace import Constraint, Workspace
from equips.problem.bounding import HUGE

_MOST_ROWS = 6  # with more, a variable is only replaced by a single other


def _solved(row: Constraint, v: int) -> Expression:
    """The value of a variable at which the row is tight."""
    a = row.terms[v]
    if a in (1, -1):
        return Expression(row.rhs * a, tuple([(w, -a * b) for w, b in row.terms.items() if w != v]))
    a = mpq(a)
    return Expression(whole(row.rhs / a), tuple([(w, whole(-b / a)) for w, b in row.terms.items() if w != v]))


def _is_known(work: Workspace, v: int, value: Expression) -> bool:
    """Whether its player can work the value out in time."""
    levels = work.game.levels
    last = max(value.terms)[0]
    return last < len(levels) and levels[last] <= levels[v]


def _fits(work: Workspace, v: int, value: Expression) -> bool:
    """Whether the variable can follow this value. One that cannot vary is fixed instead."""
    if work.lower[v] == work.upper[v]:
        return False
    return not work.integer[v] or (type(value.constant) is int and work.is_whole(dict(value.terms)))


def _binding(work: Workspace, v: int, value: Expression) -> list[int]:
    """The sides of the variable whose bounds the value can break. Each of them turns into a row."""
    terms = dict(value.terms)
    least = work.least(terms) + value.constant, work.least({w: -a for w, a in value.terms}) - value.constant
    return [side for side, end in zip(sides(v), least, strict=True) if end < work.bound(side)]


def _may_become_rows(work: Workspace, binding: list[int], value: Expression) -> bool:
    """A proof then lets the variable leave its bounds, which takes format 3."""
    return not binding or (
        work.format > 2 and bool(value.terms) and all(abs(work.bound(s)) < HUGE for s in binding)
    )


def epigraph(work: Workspace, variables: list[int]) -> int:
    """A variable with a cost and one row, which it makes tight."""
    count = 0
    for v in variables:
        if v in work.goal.terms and len(work.columns[v]) == 1 and not work.game.universal[v]:
            (row,) = work.columns[v]
            if not row.universal and work.may_remove(v) and (row.terms[v] > 0) != (work.goal.terms[v] > 0):
                count += _tighten(work, v, row)
    return count


def _tighten(work: Workspace, v: int, row: Constraint) -> bool:
    value = _solved(row, v)
    binding, pushed = _binding(work, v, value), lower_side(v) if row.terms[v] > 0 else upper_side(v)
    if not value.terms or not _fits(work, v, value) or pushed in binding:
        return False
    proofs = {pushed: (work.premise(row), 1 / mpq(abs(row.terms[v])))}
    if not binding and _is_the_cost(work, v, value):
        work.absorb(v, row, value, proofs)
        return True
    if not _is_known(work, v, value) or not _may_become_rows(work, binding, value):
        return False
    work.remove(v, value, proofs, [row])
    return True


def _is_the_cost(work: Workspace, v: int, value: Expression) -> bool:
    """Such a variable may come before what defines it: a strategy sets it to the cost that it guarantees.
    That fails if later moves can take the universal player's last legal one, whatever they cost."""
    if len(work.goal.terms) > 1 or work.epigraph is not None:
        return False
    game = work.game
    late = [w for row in game.uncertainty for w, _ in row.terms if game.levels[w] and not game.universal[w]]
    return not late or _is_known(work, v, value)


def defined(work: Workspace, variables: list[int]) -> int:
    """A variable that an equality of its own player defines, where the game does not grow by its loss: a
    slack, a sum that has a name, or a copy of another variable.

    Of several in one equality, the one with the fewest rows goes, then the least constrained, then the last.
    """
    options = [(v, found) for v in variables if work.may_remove(v) and (found := _definition(work, v))]
    count, touched = 0, set[Constraint]()
    for v, known in sorted(options, key=lambda option: (option[1][0], -option[0])):
        found = known if len(work.columns[v]) == 2 and touched.isdisjoint(known[1:]) else _definition(work, v)
        if found and work.may_remove(v):
            _, row, mate = found
            touched.update(work.columns[v])
            weight = 1 / mpq(row.terms[v])
            proofs = {lower_side(v): (work.premise(row), weight), upper_side(v): (work.premise(mate), weight)}
            work.remove(v, _solved(row, v), proofs, [row, mate])
            count += 1
    return count


def _definition(work: Workspace, v: int) -> tuple[tuple[int, ...], Constraint, Constraint] | None:
    """The price of replacing a variable, and the two halves of the equality for it, the rising one first."""
    column = work.columns[v]
    halves = {
        (row.rhs, len(row.terms), row.terms[v]): row
        for row in column
        if row.terms[v] < 0 and (len(column) <= _MOST_ROWS or len(row.terms) == 2)
    }
    for row in column if halves else ():
        mate = halves.get((-row.rhs, len(row.terms), -row.terms[v]))
        if mate is not None and row.opposes(mate) and (price := _price(work, v, row)) is not None:
            return price, row, mate
    return None


def _price(work: Workspace, v: int, row: Constraint) -> tuple[int, ...] | None:
    column, size = work.columns[v], len(row.terms) - 1
    if not size or not work.is_private(v) or not _is_known(work, v, value := _solved(row, v)):
        return None
    binding = _binding(work, v, value)
    if not _fits(work, v, value) or not _may_become_rows(work, binding, value):
        return None
    if len(binding) > 1:
        return None  # a range is no simpler than the equality, which engines can solve for the variable
    others = sum([len(other.terms) > 1 for other in column]) - 2
    if (others or v in work.goal.terms) and (binding or others * (size - 1) > 2 * (size + 1)):
        return None
    if others and any(work.game.universal[w] != work.game.universal[v] for w, _ in value.terms):
        return None  # a choice would become a reaction, where a few constant moves may do
    if work.qip.objective is None and all(map(work.is_clause, column)):
        return None
    return others, v in work.goal.terms, len(binding), work.integer[v], work.is_binary(v)
