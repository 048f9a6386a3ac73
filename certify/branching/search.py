"""Branch and cut: best bound first, with plunges."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

import numpy as np

from certify.branching.combination import Combination, exactly
from certify.branching.conditions import Condition, Nogood, strongest
from certify.branching.core import Core
from certify.branching.matrix import COST, Array, Box, approximately
from certify.branching.model import Model
from certify.branching.plugins import BranchingRule, Excluder, Heuristic, Propagator, Separator, Subproblem
from certify.branching.propagation import Conflicts, by_reduced_costs
from certify.branching.relaxed import Relaxed
from certify.branching.tree import Branch, Certificate, Deductions
from certify.clock import MICRO, MILLI
from certify.exact.linear.factors import TooCostly
from certify.model.numbers import Number, floor
from certify.proof.calculus import Calculus

_PLUNGE = 0.5  # how far from the best open bound to the cutoff a plunge may go
_BASES_KEPT = 2 * 10**8  # bytes, about; further open branches start from whichever basis is at hand
_PROPAGATION_ROUNDS = 6
_TIE_EFFORT, _TIE_SHARE = 60 * MILLI, 0.1  # for exact solutions with cuts: at first, and of all effort
_VISIT, _OPEN, _LEVEL = 100 * MICRO, 100, 2 * MICRO  # ticks for a branch, a look at an open one, an ancestor


class Candidate(NamedTuple):
    """Values within the bounds, whole for integer variables. With a `cost` they are all variables', and a
    solution of all lines; without one they are only those of the outer variables."""

    values: dict[int, Number]
    cost: Number | None
    estimate: float  # the cost of the relaxation


class _Nogood(NamedTuple):
    sides: list[int]
    values: list[Number]
    reason: Certificate


class Search:
    """Looks for solutions that cost less than `cutoff`, which its owner may lower at any time.

    Some variables may be `fixed`. The `outer` ones are branched on first. If the search is to `delegate`,
    they must all be integer and no others are branched on: the owner decides the rest of each candidate, and
    calls `dismiss`. Unless `propagators` are named, a search without fixed variables propagates rows and
    conflicts; with them that would enlarge the core.
    """

    def __init__(
        self,
        model: Model,
        fixed: Mapping[int, Number] | None = None,
        outer: Sequence[int] = (),
        delegate: bool = False,
        *,
        separators: Sequence[Separator] = (),
        heuristics: Sequence[Heuristic] = (),
        propagators: Sequence[Propagator] | None = None,
        branching: Sequence[BranchingRule] = (),
        excluders: Sequence[Excluder] = (),
    ) -> None:
        self.model, self.matrix, self.clock = model, model.matrix, model.clock
        self.cutoff: Number | float = inf
        self.delegate = delegate
        self.eager = inf  # from this visit on, one point is offered as soon as its outer integers are whole
        self.watch: Callable[[], None] | None = None  # called between visits
        self.visits = 0
        self._conflicts = Conflicts(self.matrix)
        usual: list[Propagator] = [] if fixed else [model.rows, self._conflicts]
        self.propagators = list(usual if propagators is None else propagators)
        self.separators: list[Separator] = [*separators, model.divisions]
        self.heuristics, self.branching, self.excluders = list(heuristics), list(branching), list(excluders)
        self._outer = np.array([self.matrix.column(v) for v in outer], dtype=np.int64)
        self._core = Core(self.matrix, fixed or {})
        self.root = Branch(None)
        self._current: Branch | None = self.root
        self._box: Box | None = None  # the current branch's
        self._asked: Branch | None = None  # the last one that the heuristics have seen
        self._open: list[tuple[float, int, Branch]] = []
        self._shelved: Number | float = inf  # the least that a branch which was given up may cost
        self._pushed = self._tie_ticks = 0
        self._nogoods: list[_Nogood] = []

    def next(self) -> Candidate | None:
        """None once nothing below the cutoff is left. Resumable after `OutOfTime`.

        Unless a heuristic found it, the same candidate comes again until the owner lowers the cutoff to its
        cost, adds a line that it violates, or dismisses it.
        """
        while not self.over:
            if (candidate := self.step()) is not None:
                return candidate
        return None

    @property
    def over(self) -> bool:
        return self._current is None and not self._open

    def step(self) -> Candidate | None:
        """One visit to a branch."""
        self.clock.check(_VISIT)
        if self.watch is not None:
            self.watch()
        began = self.clock.ticks
        self.model.refresh()
        if self._current is None:
            self._current, self._box = heappop(self._open)[2], None
            if self._current.basis is not None and self._current.proven < self.cutoff:
                self.model.floating.restore(self._current.basis)
            self._current.basis = None
        if self._box is None or len(self._box.floats) != len(self.matrix.box):
            self._box = self.box_of(self._current)
        candidate = self._visit(self._current, self._box)
        self.model.pseudocosts.effort += self.clock.ticks - began
        return candidate

    def dismiss(self, reason: Certificate) -> None:
        """`reason` shows that nothing within its core costs less than the cutoff. The core is of values of
        the last candidate and of fixed ones."""
        sides = [2 * self.matrix.columns[side >> 1] + (side & 1) for side in reason.core]
        self._nogoods.append(_Nogood(sides, list(reason.core.values()), reason))

    def exclude(self, nogood: Nogood, calculus: Calculus) -> bool:
        """Split off the part of the current branch in which all conditions hold, and go on where only the
        last one fails. False if there is no such part. The search must have no fixed variables."""
        branch = self._current
        if branch is None:
            return False
        box = self._box or self.box_of(branch)
        conditions = strongest(nogood.conditions)
        if conditions is None or any(self._implied(it.negation, branch, box) for it in conditions):
            return False
        undecided = [it for it in conditions if not self._implied(it, branch, box)]
        sides = [self.model.side(it, calculus) for it in undecided]
        self.model.refresh()
        self._box = box = box if len(box.floats) == len(self.matrix.box) else self.box_of(branch)
        self._current = None
        for side, it in zip(sides, undecided, strict=True):
            if self._current is not None:
                self._push(self._current)
                box.tighten(branch.side, branch.value)
            branch, self._current = branch.decide(side, it)
        branch.reason = nogood
        if self._current is not None:
            box.tighten(self._current.side, self._current.value)
        return True

    def _implied(self, it: Condition, branch: Branch, box: Box) -> bool:
        """By the bound of its form, or by those of the form's variables."""
        columns, side = self.matrix.columns, self.matrix.forms.side(it)
        self.clock.charge(MICRO * (2 + len(it.form)))
        if side is not None and side >> 1 in columns:
            side = 2 * columns[side >> 1] + (side & 1)
            if it.admits(box[side]) or (box[side] == it.value and branch.passes(side, it.value)):
                return True
        return it.admits(it.least(lambda side: box[2 * columns[side >> 1] + (side & 1)]))

    def shelve(self, part: Condition | None, calculus: Calculus) -> None:
        """Give up the current branch, or the part of it that meets a condition. The lower bound will not pass
        what has been shown of it."""
        if (branch := self._current) is not None:
            relaxed = Relaxed(self.model.plain(), self.box_of(branch), self.cutoff)
            if not relaxed.closed:
                relaxed.optimise()
            if not self._note(branch, relaxed):
                return
            self._shelved, self._current, self._box = min(self._shelved, branch.proven), None, None
            if part is not None and not self._implied(part, branch, self.box_of(branch)):
                self._current = branch.decide(self.model.side(part, calculus), part)[1]

    def lower(self) -> Number | float:
        """Nothing costs less than this, and the certificate shows it."""
        self.clock.charge(_OPEN * len(self._open))
        current = inf if self._current is None else self._current.proven
        return min(self.cutoff, self._shelved, current, *[branch.proven for _, _, branch in self._open])

    def certificate(self) -> Certificate:
        """Its tree grows with the search. Its core is complete only once the search is over."""
        return Certificate(self.matrix, self.root, self._core.bounds())

    def box_of(self, branch: Branch) -> Box:
        box, deductions = self._core.box(), []
        above: Branch | None = branch
        while above is not None:
            deductions += above.deductions
            if above.parent is not None:
                box.tighten(above.side, above.value)
            above = above.parent
        if deductions:
            sides, values, _ = zip(*deductions, strict=True)
            np.maximum.at(box.floats, np.concatenate(sides), np.concatenate(values))
        self.clock.charge(_LEVEL * (branch.depth + len(deductions)))
        return box

    def complete(self, values: Mapping[int, float]) -> Candidate | None:
        """The best solution with about these values for the integer variables, if it is below the cutoff."""
        self.model.refresh()
        matrix, box, began = self.matrix, self._core.box(), self.clock.ticks
        bound = box.exact()
        for j in np.flatnonzero(matrix.integer).tolist():
            box.fix(j, min(max(round(values.get(matrix.variables[j], 0)), bound[2 * j]), -bound[2 * j + 1]))
        relaxed = Relaxed(self.model.plain(), box, self.cutoff)
        hopeless = relaxed.closed or (
            relaxed.doubtful and relaxed.cost >= relaxed.limit - 1e-12 * abs(relaxed.limit)
        )
        if not hopeless and relaxed.doubtful:
            relaxed.optimise()
        cost = None if hopeless or relaxed.closed else relaxed.exact_cost()
        self.clock.book("exact solutions", began, cost is not None)
        return None if cost is None else _candidate(relaxed, cost)

    # One visit

    def _visit(self, branch: Branch, box: Box) -> Candidate | None:
        if branch.proven >= self.cutoff and branch.multipliers is not None:
            self._current = None
            if self._core.open:
                self._rely(exactly(self.matrix, branch.multipliers, box), box)
            return None
        if not self._propagate(branch, box) or (node := self._relax(branch, box)) is None:
            return None
        if self._separate(node) or self._excluded(branch, node):
            return None
        outer = self._among_outer(node.fractional)
        if not len(outer if self.delegate else node.fractional) and self.model.wake(node.point):
            return None
        if self.delegate and not len(outer):
            return self._delegate(branch, node.relaxed)
        if node.integral or (self.visits >= self.eager and not len(outer)):
            return self._offer(branch, node)
        if self.heuristics and self._asked is not branch and (candidate := self._ask(branch, node)):
            return candidate
        self._split(branch, node)
        return None

    def _among_outer(self, columns: Array) -> Array:
        return columns[np.isin(columns, self._outer)] if len(columns) and len(self._outer) else columns[:0]

    def _propagate(self, branch: Branch, box: Box) -> bool:
        """False if that closes the branch."""
        limit = inf if self.cutoff == inf else approximately(self.matrix.limit(self.cutoff))
        for _ in range(_PROPAGATION_ROUNDS):
            for propagator in self.propagators:
                began, found = self.clock.ticks, propagator.propagate(box, limit)
                count = len(found.sides) if isinstance(found, Deductions) else found is not None
                self.clock.book(propagator.name, began, count)
                if found is not None:
                    break
            else:
                break
            if not isinstance(found, Deductions):
                self._core.need_for(found.rows)
                branch.proven, branch.multipliers, self._current = self.cutoff, found, None
                return False
            self._core.need_for(found.reasons.rows if isinstance(found.reasons, tuple) else found.reasons)
            _deduce(branch, box, found)
        return True

    def _relax(self, branch: Branch, box: Box) -> Subproblem | None:
        """None if the relaxation closes the branch."""
        began, relaxed = self.clock.ticks, Relaxed(self.model.floating, box, self.cutoff)
        self.clock.book("relaxations", began, relaxed.closed)
        if relaxed.doubtful:
            relaxed = self._decide(relaxed)
        self.visits += 1
        if not self._note(branch, relaxed):
            return None
        node = Subproblem(branch, relaxed)
        branch.rounds += 1
        return node

    def _decide(self, relaxed: Relaxed) -> Relaxed:
        """Leave no doubt. Cuts can make exact arithmetic too costly, and are then left out."""
        began = self.clock.ticks
        if self.matrix.cuts:
            budget = _TIE_EFFORT + _TIE_SHARE * self.model.pseudocosts.effort - self._tie_ticks
            if budget > _TIE_EFFORT / 2:
                with suppress(TooCostly):
                    relaxed.optimise(began + budget)
                self._tie_ticks += 2 * (self.clock.ticks - began) * (not relaxed.closed)
            if not relaxed.closed:
                relaxed = Relaxed(self.model.plain(), relaxed.box, self.cutoff)
        if relaxed.doubtful:
            relaxed.optimise()
        self.clock.book("exact relaxations", began, relaxed.closed)
        return relaxed

    def _note(self, branch: Branch, relaxed: Relaxed) -> bool:
        """Record what the relaxation shows. False if that closes the branch."""
        if branch.distance:
            gain = min(relaxed.cost, relaxed.limit) - branch.estimate
            self.model.pseudocosts.observe(branch.side, branch.distance, gain)
        branch.distance = 0
        branch.estimate = max(branch.estimate, relaxed.cost) if relaxed.floating.plain else relaxed.cost
        if relaxed.combination is not None and relaxed.proven > branch.proven:
            branch.proven, branch.multipliers = relaxed.proven, relaxed.combination.multipliers
        if relaxed.closed:
            assert relaxed.combination is not None
            self._current = None
            self._rely(relaxed.combination, relaxed.box)
            if self._conflicts in self.propagators:
                self._conflicts.learn(relaxed.combination, relaxed.box)
        return not relaxed.closed

    def _rely(self, combination: Combination, box: Box) -> None:
        if self._core.open:
            limit = inf if self.cutoff == inf else approximately(self.matrix.limit(self.cutoff))
            self._core.rely(combination, box, -combination.gap(limit))

    def _separate(self, node: Subproblem) -> bool:
        """True if the model has changed."""
        model = self.model
        for separator in self.separators:
            began, before = self.clock.ticks, model.changes
            for line in separator.separate(node):
                model.add(line, optional=True)
            if self.clock.ticks > began or model.changes > before:
                self.clock.book(separator.name, began, model.changes - before)
            if model.changes > before:
                return True
        return False

    def _excluded(self, branch: Branch, node: Subproblem) -> bool:
        """True if a nogood has split the branch, or the model has changed."""
        changes = self.model.changes
        for excluder in self.excluders:
            began, nogoods = self.clock.ticks, list(excluder.exclusions(node))
            if nogoods:
                self._fix(branch, node.relaxed)
            count = sum([self.exclude(nogood, excluder.calculus) for nogood in nogoods])
            self.clock.book(excluder.name, began, count)
            if count or self.model.changes > changes:
                return True
        return False

    def _ask(self, branch: Branch, node: Subproblem) -> Candidate | None:
        for heuristic in self.heuristics:
            began, values = self.clock.ticks, heuristic.propose(node)
            candidate = None if values is None else self.complete(values)
            if self.clock.ticks > began:
                self.model.pseudocosts.effort -= self.clock.ticks - began
                self.clock.book(heuristic.name, began, candidate is not None)
            if candidate is not None:
                self._asked = branch
                return candidate
        return None

    def _offer(self, branch: Branch, node: Subproblem) -> Candidate | None:
        """Make the point exact. If that leaves an outer variable fractional, branch after all."""
        self.eager, relaxed = inf, node.relaxed
        if self.matrix.cuts and not relaxed.floating.plain:
            if node.integral and (candidate := self.complete(node.values)) is not None:
                return candidate
            relaxed = Relaxed(self.model.plain(), node.box, self.cutoff)
            if relaxed.doubtful:
                relaxed.optimise()
        cost = None if relaxed.closed else relaxed.exact_cost()
        if not self._note(branch, relaxed):
            return None
        exact = Subproblem(branch, relaxed)
        if exact.integral:
            return _candidate(relaxed, cost)
        if len(self._outer) and not len(self._among_outer(exact.fractional)):
            return _candidate(relaxed, None)
        self._split(branch, exact)
        return None

    def _fix(self, branch: Branch, relaxed: Relaxed) -> None:
        """Tighten the box by the reduced costs."""
        combination, box, began = relaxed.combination, relaxed.box, self.clock.ticks
        if combination is None or self.cutoff == inf:
            return
        found = by_reduced_costs(combination, box, relaxed.limit)
        self.clock.book("reduced costs", began, 0 if found is None else len(found.sides))
        if found is not None:
            if self._core.open:
                steps = 1 - found.values - box.floats[found.sides ^ 1]
                sizes = dict(zip(combination.sides.tolist(), combination.sizes.tolist(), strict=True))
                least = min(steps * [sizes[side ^ 1] for side in found.sides.tolist()])
                self._core.rely(combination, box, least / (1 + 1e-9) - combination.gap(relaxed.limit))
                self._core.need(found.sides ^ 1)
            _deduce(branch, box, found)

    def _split(self, branch: Branch, node: Subproblem) -> None:
        relaxed, box = node.relaxed, node.box
        self._fix(branch, relaxed)
        outer = self._among_outer(node.fractional)
        columns = outer if len(outer) else node.fractional
        if relaxed.vertex is None:
            columns = columns[box.floats[2 * columns] + box.floats[2 * columns + 1] < 0]
        else:
            columns = columns[[box[2 * j] + box[2 * j + 1] < 0 for j in columns.tolist()]]
        if not len(columns):
            return  # fixing has moved the point
        column = self._choose(node, columns)
        value = (
            node.point[column] if relaxed.vertex is None else relaxed.vertex[self.matrix.variables[column]]
        )
        below = int(value // 1) if relaxed.vertex is None else floor(value)
        below = min(max(below, int(box[2 * column])), -int(box[2 * column + 1]) - 1)
        part = float(node.point[column] % 1)
        first, second = branch.split(2 * column, below + 1, 1 - part, part)
        if part < 0.5:
            first, second = second, first
        self._push(second)
        best = self._open[0][0]
        if relaxed.limit == inf or relaxed.cost <= best + _PLUNGE * (relaxed.limit - best):
            self._current = first
            box.tighten(first.side, first.value)
        else:
            self._push(first)
            self._current = None

    def _choose(self, node: Subproblem, columns: Array) -> int:
        matrix = self.matrix
        for rule in self.branching:
            began, variable = (
                self.clock.ticks,
                rule.choose(node, [matrix.variables[j] for j in columns.tolist()]),
            )
            self.clock.book(rule.name, began, variable is not None)
            if variable is not None:
                return matrix.columns[variable]
        began, column = self.clock.ticks, self.model.pseudocosts.choose(node.relaxed, columns)
        self.clock.book("reliability branching", began, 1)
        return column

    def _push(self, branch: Branch) -> None:
        if len(self._open) * (len(self.matrix.lines) + len(self.matrix.variables)) < _BASES_KEPT:
            branch.basis = self.model.floating.save()
        self._pushed += 1
        heappush(self._open, (branch.estimate, -self._pushed, branch))

    def _delegate(self, branch: Branch, relaxed: Relaxed) -> Candidate | None:
        """The outer columns are whole. If that has been dismissed, split off the box that the reason
        covers."""
        box, outer = relaxed.box, dict(zip(self._outer.tolist(), relaxed.rounded(self._outer), strict=True))
        inner = box.exact()
        for column, value in outer.items():
            inner[2 * column : 2 * column + 2] = value, -value
        self.clock.charge(4 * MICRO * len(self._nogoods))
        for nogood in reversed(self._nogoods):
            if all(inner[side] >= value for side, value in zip(nogood.sides, nogood.values, strict=True)):
                break
        else:
            return Candidate({self.matrix.variables[j]: x for j, x in outer.items()}, None, relaxed.cost)
        self._fix(branch, relaxed)
        bounds, bound = list(zip(nogood.sides, nogood.values, strict=True)), box.exact()
        if any(bound[side ^ 1] + value > 0 for side, value in bounds):
            return None  # fixing has moved the point
        self._core.need(np.array(nogood.sides))
        # Leaving a lower side's declared bound tends to cost most, so such children come last.
        for side, value in sorted(bounds, key=lambda it: it[0] & 1):
            if bound[side] < value:
                branch, other = branch.split(side, int(value))
                self._push(other)
        branch.reason, self._current = nogood.reason, None
        return None


def _deduce(branch: Branch, box: Box, deductions: Deductions) -> None:
    branch.deductions.append(deductions)
    box.floats[deductions.sides] = deductions.values


def _candidate(relaxed: Relaxed, cost: Number | None) -> Candidate:
    assert relaxed.vertex is not None
    return Candidate({v: x for v, x in relaxed.vertex.items() if v != COST}, cost, relaxed.cost)
