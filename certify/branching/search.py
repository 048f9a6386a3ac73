"""Branch and cut: what happens at each visit to a branch."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from math import inf
from typing import NamedTuple

import numpy as np

from certify.branching.candidates import Candidate, at_vertex, completed
from certify.branching.combination import Combination, exactly
from certify.branching.conditions import Condition, Nogood
from certify.branching.core import Core
from certify.branching.frontier import Frontier
from certify.branching.matrix import Array, Box
from certify.branching.model import Model
from certify.branching.plugins import BranchingRule, Excluder, Heuristic, Propagator, Separator, Subproblem
from certify.branching.propagation import Conflicts, by_reduced_costs
from certify.branching.relaxed import Relaxed
from certify.branching.tree import Branch, Certificate, Deductions
from certify.clock import MICRO, MILLI
from certify.exact.linear.factors import TooCostly
from certify.model.numbers import Number
from certify.proof.calculus import Calculus

__all__ = ["Candidate", "Search"]

_PROPAGATION_ROUNDS = 6
_TIE_EFFORT, _TIE_SHARE = 60 * MILLI, 0.1  # for exact solutions with cuts: at first, and of all effort
_VISIT = 100 * MICRO  # ticks


class _Dismissal(NamedTuple):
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
        self.frontier = Frontier(model, self._core)
        self.root = self.frontier.root
        self._asked: Branch | None = None  # the last one for which a heuristic has found something
        self._tie_ticks = 0
        self._dismissals: list[_Dismissal] = []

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
        return self.frontier.empty

    def step(self) -> Candidate | None:
        """One visit to a branch."""
        self.clock.check(_VISIT)
        if self.watch is not None:
            self.watch()
        began = self.clock.ticks
        self.model.refresh()
        candidate = self._visit(*self.frontier.take(self.cutoff))
        self.model.pseudocosts.effort += self.clock.ticks - began
        return candidate

    def dismiss(self, reason: Certificate) -> None:
        """`reason` shows that nothing within its core costs less than the cutoff. The core is of values of
        the last candidate and of fixed ones."""
        sides = [2 * self.matrix.columns[side >> 1] + (side & 1) for side in reason.core]
        self._dismissals.append(_Dismissal(sides, list(reason.core.values()), reason))

    def exclude(self, nogood: Nogood, calculus: Calculus) -> bool:
        """Split off the part of the current branch in which all conditions hold, and go on where only the
        last one fails. False if there is no such part. The search must have no fixed variables."""
        return self.frontier.exclude(nogood, calculus)

    def shelve(self, part: Condition | None, calculus: Calculus) -> None:
        """Give up the current branch, or the part of it that meets a condition. The lower bound will not pass
        what has been shown of it."""
        if (branch := self.frontier.current) is not None:
            relaxed = Relaxed(self.model.plain(), self.frontier.box_of(branch), self.cutoff)
            if not relaxed.closed:
                relaxed.optimise()
            if self._note(branch, relaxed):
                self.frontier.shelve(branch, part, calculus)

    def lower(self) -> Number | float:
        """Nothing costs less than this, and the certificate shows it."""
        return min(self.cutoff, self.frontier.lower())

    def certificate(self) -> Certificate:
        """Its tree grows with the search. Its core is complete only once the search is over."""
        return Certificate(self.matrix, self.root, self._core.bounds())

    def complete(self, values: Mapping[int, float]) -> Candidate | None:
        """The best solution with about these values for the integer variables, if it is below the cutoff."""
        self.model.refresh()
        began, candidate = self.clock.ticks, completed(self.model, self._core.box(), values, self.cutoff)
        self.clock.book("exact solutions", began, candidate is not None)
        return candidate

    # One visit

    def _visit(self, branch: Branch, box: Box) -> Candidate | None:
        if branch.proven >= self.cutoff and branch.multipliers is not None:
            self.frontier.current = None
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
        limit = self.matrix.near_limit(self.cutoff)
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
                branch.proven, branch.multipliers, self.frontier.current = self.cutoff, found, None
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
            self.frontier.current = None
            self._rely(relaxed.combination, relaxed.box)
            if self._conflicts in self.propagators:
                self._conflicts.learn(relaxed.combination, relaxed.box)
        return not relaxed.closed

    def _rely(self, combination: Combination, box: Box) -> None:
        if self._core.open:
            limit = self.matrix.near_limit(self.cutoff)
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
            return at_vertex(relaxed, cost)
        if len(self._outer) and not len(self._among_outer(exact.fractional)):
            return at_vertex(relaxed, None)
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
        self.frontier.split(branch, relaxed, self._choose(node, columns))

    def _choose(self, node: Subproblem, columns: Array) -> int:
        matrix = self.matrix
        for rule in self.branching:
            variables = [matrix.variables[j] for j in columns.tolist()]
            began, variable = self.clock.ticks, rule.choose(node, variables)
            self.clock.book(rule.name, began, variable is not None)
            if variable is not None:
                return matrix.columns[variable]
        began, column = self.clock.ticks, self.model.pseudocosts.choose(node.relaxed, columns)
        self.clock.book("reliability branching", began, 1)
        return column

    def _delegate(self, branch: Branch, relaxed: Relaxed) -> Candidate | None:
        """The outer columns are whole. If that has been dismissed, split off the box that the reason
        covers."""
        box, outer = relaxed.box, dict(zip(self._outer.tolist(), relaxed.rounded(self._outer), strict=True))
        inner = box.exact()
        for column, value in outer.items():
            inner[2 * column : 2 * column + 2] = value, -value
        self.clock.charge(4 * MICRO * len(self._dismissals))
        for dismissal in reversed(self._dismissals):
            if all(
                inner[side] >= value for side, value in zip(dismissal.sides, dismissal.values, strict=True)
            ):
                break
        else:
            return Candidate({self.matrix.variables[j]: x for j, x in outer.items()}, None, relaxed.cost)
        self._fix(branch, relaxed)
        bounds, bound = list(zip(dismissal.sides, dismissal.values, strict=True)), box.exact()
        if any(bound[side ^ 1] + value > 0 for side, value in bounds):
            return None  # fixing has moved the point
        self._core.need(np.array(dismissal.sides))
        # Leaving a lower side's declared bound tends to cost most, so such children come last.
        missing = [(side, int(value)) for side, value in bounds if bound[side] < value]
        self.frontier.split_off(branch, sorted(missing, key=lambda it: it[0] & 1), dismissal.reason)
        return None


def _deduce(branch: Branch, box: Box, deductions: Deductions) -> None:
    branch.deductions.append(deductions)
    box.floats[deductions.sides] = deductions.values
