"""Two stages: one search tree over the first move, with scenarios added as the adversary finds them.

A move that the adversary cannot beat lowers the cutoff at once, though it may yet be wrong: the lower bound
does not rest on it. So as a rule only the last move needs a complete answer.
"""

from math import inf

import numpy as np

from certify.branching.heuristics import Neighbourhoods
from certify.branching.matrix import approximately
from certify.branching.plugins import Heuristic
from certify.branching.search import Candidate, Search
from certify.clock import MILLI
from certify.exact.linear.highs import Array
from certify.model.numbers import Number
from equips.engines.branchcut.method import CLOSE, Method, simplest
from equips.engines.branchcut.record import Record
from equips.engines.branchcut.rules.pieces import Policy
from equips.engines.branchcut.rules.refinement import Refinement
from equips.engines.branchcut.rules.second import SecondStage
from equips.engines.branchcut.rules.verification import Verification
from equips.engines.branchcut.scenarios.recourse import Reply
from equips.engines.branchcut.scenarios.separation import Separation
from equips.engines.branchcut.stages import Stages
from equips.engines.context import Context
from equips.engines.work import Work, patiently

_FIRST_STRATEGY = 300 * MILLI  # if there is none by then, one rule for everything is sought
_VERIFYING, _VERIFYING_SHARE = 30 * MILLI, 0.15  # before the search is over: at first, and of all effort
_CREEPING, _STUCK = 4, 40  # so many scenarios next to earlier ones: it settles for a tolerance; it stops
_SEEDS = 40

_CREEPS = (
    "with continuous uncertainty and integer or multiplied recourse the optimum need not be attained or"
    " rational, nor the best strategy constant in pieces, so the bounds only creep"
)


class TwoStage(Method):
    def __init__(self, stages: Stages, context: Context, record: Record) -> None:
        super().__init__(stages, context, record)
        self.second = SecondStage(stages, self.clock, context.seed)
        witness = self.second.uncertainty.member(self.second.uncertainty.whole)
        assert witness is not None, "the uncertainty set is not empty"
        self._latest = witness
        self._pending: list[Verification] = []  # of ever cheaper moves
        self._began, self._verifying = self.clock.ticks, 0
        self._beating: list[Array] = []  # those that only a verification found
        self._creeping = 0
        self._refinement: Refinement | None = None
        self._separation = Separation(self.second, self.master_of(witness), context.statistics)
        self._neighbourhoods = Neighbourhoods(self._separation.master.model)

    def work(self) -> Work[None]:
        master = self.master_of(self._latest)
        master.begin_with_cuts(self._latest) if master.opening is None else master.expand(self._latest)
        if self.stages.problem.ceiling != inf:
            self._seek_strategy()  # its cost is the next ceiling, should this one be too low
        while not self.record.bounds.settled and self._creeping < _STUCK:
            search = self._new_search()
            if (yield from self._search(search)) and not self.record.bounds.settled:
                if not self._pending:
                    break
                yield from self._finish()
        if not self.record.bounds.settled:
            self.obstacle = _CREEPS
            yield from self._refine()

    def _new_search(self) -> Search:
        master = self._separation.master = self.master_of(self._latest)
        if master.opening is not None:
            return self.watch(master, master.search())
        heuristics: list[Heuristic] = [self._separation.beaten, self._neighbourhoods]
        # Rounding cuts pay on the fixed charges of a recourse, not on sums of scenarios' rows.
        return self.watch(master, master.search([self._separation], heuristics, self._separation.priced))

    def _search(self, search: Search) -> Work[bool]:
        """True once nothing below the cutoff is left; False if the cutoff has to rise."""
        while not search.over and self._creeping < _STUCK:
            if self.clock.ticks > self._began + _FIRST_STRATEGY and self.policy is None:
                self._seek_strategy()
                self._seed(search)
            yield from self._verify()
            if self._cutoff() > search.cutoff or self.master_of(self._latest).model is not search.model:
                return False
            search.cutoff = self._cutoff()
            candidate = yield from patiently(search.step)
            if candidate is not None:
                yield from self._try(candidate)
                yield None
        self.report()
        return search.over

    def adopt(self, policy: Policy) -> None:
        super().adopt(policy)
        self._separation.aim(tuple(policy.pieces[0].moves[: len(self.stages.own[0])]), policy.cost)

    def _cutoff(self) -> Number | float:
        """Half of a gap is for the search, and half for the last verification."""
        bounds = self.record.bounds
        cutoff, gap = self.record.cutoff, bounds.gap
        if self._pending:
            target = self._pending[-1].target
            cutoff = min(cutoff, gap._replace(share=gap.share / 2).below(target) if gap else target)
        if self._creeping >= _CREEPING and bounds.upper.cost != inf:
            cutoff = min(cutoff, bounds.upper.cost - self._tolerance(bounds.upper.cost))
        return cutoff

    def _tolerance(self, cost: Number) -> Number:
        gap, problem = self.record.bounds.gap, self.stages.problem
        if not problem.costly:
            return 0
        return CLOSE * max(abs(cost), 1) if gap is None else (cost - gap.below(cost)) / 2

    def _try(self, candidate: Candidate) -> Work[None]:
        assert candidate.cost is not None
        if self._separation.master.opening is None and (yield from self._separation.rejects(candidate)):
            return
        target, self._neighbourhoods.incumbent = candidate.cost, candidate.values
        if self._creeping >= _CREEPING:
            tolerance = self._tolerance(target)
            target = simplest(target + tolerance / 4, target + tolerance / 2)
        move = self.tree.move(candidate.values, self.tree.root)
        self._pending.append(
            Verification(self.second, move, max(target, self.record.enough), self._latest, self.adopt)
        )
        if self._pending[-1].target > candidate.cost:
            yield from self._finish()  # the cutoff would stay above the candidate
        yield from self._verify()

    def _verify(self) -> Work[None]:
        """Work on the latest move for as long as verification has its share."""
        while self._pending and self._verifying <= _VERIFYING + _VERIFYING_SHARE * (
            self.clock.ticks - self._began
        ):
            began = self.clock.ticks
            yield from self._pending[-1].step()
            self._verifying += self.clock.ticks - began
            if self._pending[-1].over:
                return self._conclude()

    def _finish(self) -> Work[None]:
        verification, enough = self._pending[-1], self.record.enough
        if enough > verification.target:
            target = simplest((enough + verification.target) / 2, enough)
            verification = Verification(self.second, verification.move, target, self._latest, self.adopt)
            self._pending[-1] = verification
        while not verification.over and not self.record.bounds.settled:
            if self.policy is None and self.clock.ticks > self._began + _FIRST_STRATEGY:
                self._seek_strategy()
            yield from verification.step()
        if verification.over:
            self._conclude()

    def _conclude(self) -> None:
        verdict = self._pending.pop().verdict
        if isinstance(verdict, Policy):
            self._pending.clear()
            self.adopt(verdict)
        elif verdict is None:
            tolerable = self._creeping < _CREEPING and self.stages.problem.costly
            self._creeping = _CREEPING if tolerable else _STUCK
        else:
            self._learn(verdict)

    def _learn(self, reply: Reply) -> None:
        self._latest = scenario = reply.scenario
        if self.stages.endless:
            point = np.array([approximately(value) for value in scenario])
            lower, upper = self.second.uncertainty.bounds(self.second.uncertainty.whole)
            near = [np.abs(point - other) <= 1e-4 * (upper - lower) for other in self._beating]
            self._creeping += any(close.all() for close in near)
            self._beating.append(point)
        if (master := self.master_of(scenario)).opening is None:
            self._separation.learn(reply)
        else:
            master.expand(scenario)

    def _seek_strategy(self) -> None:
        if self._refinement is None:
            second = self.second
            self._refinement = Refinement(self.stages, second.uncertainty, second.local, self.clock)
            self.improve(*self._refinement.solve(hasty=True))

    def _seed(self, search: Search) -> None:
        """If cuts have not even settled the root by now, the scenarios that limit the rule get copies."""
        static = not self.stages.own[1]
        if self._refinement and not search.root.children and (static or self._separation.copies):
            for scenario in self._refinement.critical(_SEEDS, only_cost=True):
                self.master_of(scenario).expand(scenario)
            self._refinement.binding = []

    def _refine(self) -> Work[None]:
        """The last word on the upper bound, unless that is within the tolerance."""
        bounds = self.record.bounds
        refinement = Refinement(self.stages, self.second.uncertainty, [], self.clock)
        refinement.enrich()
        while not bounds.settled and (bounds.upper.cost == inf or bounds.lower.cost < self._cutoff()):
            self.improve(*refinement.solve())
            yield None
            if not refinement.enrich() and not refinement.refine():
                return
