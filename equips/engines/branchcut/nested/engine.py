"""The nested search as an engine: its bounds as it goes, and their proofs."""

from functools import partial
from math import inf

from certify.model.numbers import Number
from certify.proof.prover import Advice
from equips.engines.bounds import CostBounds
from equips.engines.branchcut import NESTED
from equips.engines.branchcut.nested.minimax import Minimax, Outcome, Replies, Window
from equips.engines.branchcut.nested.plans import Plan, PlanGuide
from equips.engines.branchcut.nested.refuting import Planner, Searcher
from equips.engines.branchcut.record import Record
from equips.engines.branchcut.scenarios.refuting import TreeRefuter
from equips.engines.context import Context
from equips.engines.engine import REPLAYING, Attempt, Claim, Engine
from equips.engines.work import advance


class Nested(Engine):
    name = NESTED

    def __init__(self, context: Context) -> None:
        self.context, self.minimax = context, Minimax(context)
        self.record = Record(context, self.name)
        self._window = Window(-inf, inf)
        self._outcome, self._replies = Outcome(), Replies()
        self._universal_first = context.problem.declared.blocks[0].universal
        start = self.minimax.start()
        self._work = (
            self.minimax.maximise(start, self._window, self._replies, True)
            if self._universal_first
            else self.minimax.minimise(start, self._window, self._outcome)
        )
        self._plans: dict[Number | float, Plan] = {}

    def run(self, bounds: CostBounds) -> None:
        self.record.bounds, self.minimax.watch = bounds, self.record.now_and_then(self._report)
        going = True
        while going and not bounds.settled:
            self._window.enough, self._window.cutoff = self.record.enough, self.record.cutoff
            try:
                going = advance(self._work)
            finally:
                self._report()

    def _report(self) -> None:
        first = self._universal_first
        if (plan := self._replies.plan if first else self._outcome.plan) is not None:
            self._plans[plan.cost] = plan
            self.record.bounds.reduce_upper(plan.cost, self.name, None if first else plan.move)
        outcome = self._replies.worst if first else self._outcome
        if outcome is not None and outcome.search is not None:
            self.record.raise_lower(outcome.search, self._replies.move if first else None)

    def advise(self, claim: Claim) -> Advice | None:
        plan = self._plans.get(claim.bound.cost) if claim.universal else None
        return None if plan is None else Advice(PlanGuide(self.minimax.stages, plan, self.context.clock))

    def attempts(self, claim: Claim) -> list[Attempt]:
        if claim.universal:
            planner = Attempt("the prover with new plans", 1, partial(Planner, self.minimax, claim))
            return [] if claim.bound.engine == self.name else [planner]
        if (certificate := self.record.certificate(claim.bound.cost, claim.bound.move)) is None:
            return [Attempt(f"{self.name}, anew", 1, partial(Searcher, self.minimax, claim))]
        start = partial(TreeRefuter, self.minimax.tree, claim, certificate, self.context)
        return [Attempt(self.name, REPLAYING, start)]
