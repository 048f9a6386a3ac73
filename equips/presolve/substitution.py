"""Passes that replace a variable by what defines it. That must be played no later, by either player."""

from functools import cached_property

from gmpy2 import mpq

from certify.model.numbers import Number, whole
from certify.model.reduction import Expression
from certify.model.sides import lower_side, opposite, upper_side
from certify.proof.fallback import late_variables
from equips.presolve.workspace import Constraint, Workspace
from equips.problem.bounding import HUGE

_MOST_ROWS = 6  # with more, a variable is only replaced by a single other


class _Tight:
    """A row that is taken as an equation, to be solved for one of its variables. A question about one takes
    constant time, since a long row has many."""

    def __init__(self, work: Workspace, row: Constraint) -> None:
        self.work, self.row = work, row
        self._last = max(row.terms)

    @cached_property
    def _is_whole(self) -> bool:
        return type(self.row.rhs) is int and self.work.is_whole(self.row.terms)

    @cached_property
    def _activities(self) -> list[tuple[Number, int]]:
        """The least of the left side and of its negation: the finite part, and how many terms have none."""
        work, found = self.work, []
        for low, high in ((work.lower, work.upper), (work.upper, work.lower)):
            ends = [(a, low[v] if a > 0 else high[v]) for v, a in self.row.terms.items()]
            finite = [a * end for a, end in ends if type(end) is not float]
            found.append((sum(finite) if low is work.lower else -sum(finite), len(ends) - len(finite)))
        return found

    @cached_property
    def has_both_players(self) -> bool:
        return len({self.work.game.universal[v] for v in self.row.terms}) > 1

    def value(self, v: int) -> Expression:
        row, a = self.row, self.row.terms[v]
        if a in (1, -1):
            return Expression(row.rhs * a, tuple([(w, -a * b) for w, b in row.terms.items() if w != v]))
        terms = [(w, whole(-b / mpq(a))) for w, b in row.terms.items() if w != v]
        return Expression(whole(row.rhs / mpq(a)), tuple(terms))

    def is_known(self, v: int) -> bool:
        """Whether its player can work the value out in time."""
        levels = self.work.game.levels
        return self._last < len(levels) and levels[self._last] <= levels[v]

    def fits(self, v: int) -> bool:
        """Whether the variable can follow the value. One that cannot vary is fixed instead."""
        work, terms = self.work, self.row.terms
        if len(terms) == 1 or work.lower[v] == work.upper[v]:
            return False
        return not work.integer[v] or (abs(terms[v]) == 1 and self._is_whole)

    def binding(self, v: int) -> list[int]:
        """The sides of the variable whose bounds the value can break. Each of them turns into a row."""
        work, a, found = self.work, self.row.terms[v], []
        for sign, (least, lacking) in zip((1, -1), self._activities, strict=True):
            rising = lower_side(v) if sign * a > 0 else upper_side(v)
            own, limit = work.bound(rising), work.bound(opposite(rising))
            rest = least if isinstance(own, float) else least - abs(a) * own
            unbounded = lacking > isinstance(own, float)
            if not isinstance(limit, float) and (unbounded or rest - abs(a) * limit < sign * self.row.rhs):
                found.append(opposite(rising))
        return found


def _may_become_rows(work: Workspace, binding: list[int]) -> bool:
    """A proof then lets the variable leave its bounds, which takes format 3."""
    return all(work.format > 2 and abs(work.bound(side)) < HUGE for side in binding)


def epigraph(work: Workspace, variables: list[int]) -> int:
    """A variable with a cost and one row, which it makes tight."""
    count, known = 0, dict[Constraint, _Tight]()
    for v in variables:
        if v in work.goal.terms and len(work.columns[v]) == 1 and not work.game.universal[v]:
            (row,) = work.columns[v]
            if not row.universal and work.may_remove(v) and (row.terms[v] > 0) != (work.goal.terms[v] > 0):
                known[row] = known.get(row) or _Tight(work, row)
                count += _tighten(work, v, known[row])
    return count


def _tighten(work: Workspace, v: int, tight: _Tight) -> bool:
    row = tight.row
    binding, pushed = tight.binding(v), lower_side(v) if row.terms[v] > 0 else upper_side(v)
    if not tight.fits(v) or pushed in binding:
        return False
    proofs = {pushed: (work.premise(row), 1 / mpq(abs(row.terms[v])))}
    if not binding and _is_the_cost(work, tight.is_known(v)):
        work.absorb(v, row, tight.value(v), proofs)
    elif tight.is_known(v) and _may_become_rows(work, binding):
        work.remove(v, tight.value(v), proofs, [row])
    return v in work.values


def _is_the_cost(work: Workspace, known: bool) -> bool:
    """Such a variable may come before what defines it: a strategy sets it to the cost that it guarantees.
    That fails if later moves can take the universal player's last legal one, whatever they cost."""
    if len(work.goal.terms) > 1 or work.epigraph is not None:
        return False
    return known or not late_variables(work.game)


def defined(work: Workspace, variables: list[int]) -> int:
    """A variable that an equality of its own player defines, where the game does not grow by its loss: a
    slack, a sum that has a name, or a copy of another variable.

    Of several in one equality, the one with the fewest rows goes, then the least constrained, then the last.
    """
    equalities, count = _Equalities(work), 0
    options = [(found[0], -v) for v in variables if (found := equalities.defining(v))]
    for v in [-negated for _, negated in sorted(options)]:
        if found := equalities.defining(v):
            _, tight, mate = found
            weight = 1 / mpq(tight.row.terms[v])
            proofs = {
                lower_side(v): (work.premise(tight.row), weight),
                upper_side(v): (work.premise(mate), weight),
            }
            equalities.forget(v)
            work.remove(v, tight.value(v), proofs, [tight.row, mate])
            count += 1
    return count


class _Equalities:
    def __init__(self, work: Workspace) -> None:
        self.work = work
        self._known: dict[Constraint, dict[Constraint, _Tight | None]] = {}  # by their two halves

    def forget(self, v: int) -> None:
        """The rows of this variable are about to change, and with each its opposite."""
        for row in self.work.columns[v]:
            self._known.pop(row, None)

    def defining(self, v: int) -> tuple[tuple[int, ...], _Tight, Constraint] | None:
        """The price of replacing a variable, the half of an equality that rises with it, and the other."""
        column = self.work.columns[v]
        rows = column if len(column) <= _MOST_ROWS else [row for row in column if len(row.terms) == 2]
        halves = {(row.rhs, len(row.terms), row.terms[v]): row for row in rows if row.terms[v] < 0}
        for row in rows if halves and self.work.may_remove(v) else ():
            if (mate := halves.get((-row.rhs, len(row.terms), -row.terms[v]))) is None:
                continue
            known = self._known.setdefault(row, {})
            if mate not in known:
                known[mate] = _Tight(self.work, row) if row.opposes(mate) else None
            if (tight := known[mate]) and (price := self._price(v, tight)) is not None:
                return price, tight, mate
        return None

    def _price(self, v: int, tight: _Tight) -> tuple[int, ...] | None:
        work, column, size = self.work, self.work.columns[v], len(tight.row.terms) - 1
        if not tight.is_known(v) or not tight.fits(v) or not work.is_private(v):
            return None
        binding, others = tight.binding(v), sum([len(other.terms) > 1 for other in column]) - 2
        # A range is no simpler than the equality, which engines can solve for the variable.
        if len(binding) > 1 or not _may_become_rows(work, binding):
            return None
        if (others or v in work.goal.terms) and (binding or others * (size - 1) > 2 * (size + 1)):
            return None
        if others and tight.has_both_players:
            return None  # a choice would become a reaction, where a few constant moves may do
        if work.qip.objective is None and size < 2 and all(map(work.is_clause, column)):
            return None
        return others, v in work.goal.terms, len(binding), work.integer[v], work.is_binary(v)
