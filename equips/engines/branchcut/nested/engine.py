"""Nested optimisation as an engine: its bounds as it goes, and their proofs."""

from functools import partial
from math import inf

from certify.branching.tree import Certificate
from certify.clock import MILLI
from certify.model.numbers import Number, floor
from certify.proof.prover import Advice
from certify.proof.tree import Move
from equips.engines.bounds import CostBounds, Gap, shortened
from equips.engines.branchcut.nested.minimax import Minimax, Outcome, Replies, Window
from equips.engines.branchcut.nested.plans import Plan, PlanGuide
from equips.engines.branchcut.nested.refuting import Planner, Replayer
from equips.engines.context import Context
from equips.engines.engine import Attempt, Claim, Engine
from equips.engines.work import advance

_REPLAY_SHARE = 20  # the tree is there, and writing it down cannot fail
_REPORT_EVERY = 100 * MILLI


class Nested(Engine):
    """`proving_share` is for claims that another engine found, which have to be searched for again."""

    name = "nested branch and cut"

    def __init__(self, context: Context, proving_share: float) -> None:
        self.context, self.problem, self.clock = context, context.problem, context.clock
        self._proving_share = proving_share
        self.minimax = Minimax(context)
        self._window = Window(-inf, inf)
        self._outcome, self._replies = Outcome(), Replies()
        self._universal_first = self.problem.declared.blocks[0].universal
        start = self.minimax.start()
        self._work = (
            self.minimax.maximise(start, self._window, self._replies, True)
            if self._universal_first
            else self.minimax.minimise(start, self._window, self._outcome)
        )
        self._plans: dict[Number | float, Plan] = {}
        self._shown: dict[Move | None, tuple[Number | float, Certificate]] = {}
        self._reported = 0

    def run(self, bounds: CostBounds) -> None:
        self.minimax.watch = partial(self._watch, bounds)
        going = True
        while going and not bounds.settled:
            self._narrow(bounds)
            try:
                going = advance(self._work)
            finally:
                self._report(bounds)

    def _narrow(self, bounds: CostBounds) -> None:
        self._window.cutoff = bounds.cutoff if bounds.cutoff <= bounds.most else inf
        self._window.enough = enough = bounds.lower.cost
        if bounds.gap is not None and bounds.question is None:
            self._window.enough = -Gap(bounds.gap.share, -bounds.gap.zero).below(-enough)
        if self.problem.integral and self._window.enough < inf:
            self._window.enough = floor(self._window.enough)
        self._window.enough = min(self._window.enough, bounds.most)

    def _watch(self, bounds: CostBounds) -> None:
        if self.clock.ticks >= self._reported + _REPORT_EVERY:
            self._report(bounds)

    def _report(self, bounds: CostBounds) -> None:
        self._reported = self.clock.ticks
        plan = self._replies.plan if self._universal_first else self._outcome.plan
        if plan is not None:
            self._plans[plan.cost] = plan
            bounds.reduce_upper(plan.cost, self.name, None if self._universal_first else plan.move)
        outcome, move = (
            (self._replies.worst, self._replies.move) if self._universal_first else (self._outcome, None)
        )
        if outcome is None or outcome.search is None:
            return
        lower = outcome.search.lower()
        if lower < outcome.search.cutoff:
            if not -inf < lower <= bounds.most:
                return
            lower = shortened(lower, self.problem.integral)
        if lower >= bounds.lower.cost:
            self._shown[move] = lower, outcome.certificate
            bounds.raise_lower(lower, self.name, move)

    def advise(self, claim: Claim) -> Advice | None:
        plan = self._plans.get(claim.bound.cost) if claim.universal else None
        return None if plan is None else Advice(PlanGuide(self.minimax.scenarios, plan))

    def attempts(self, claim: Claim) -> list[Attempt]:
        if claim.universal:
            if claim.bound.engine == self.name:
                return []
            return [
                Attempt(
                    "the prover with new plans", self._proving_share, partial(Planner, self.minimax, claim)
                )
            ]
        if not self.problem.cost and claim.bound.cost != inf:
            return []  # no search has seen the goal, which contradicts itself
        lower, certificate = self._shown.get(claim.bound.move, (-inf, None))
        shown = lower >= claim.bound.cost
        start = partial(Replayer, self.minimax, claim, certificate if shown else None)
        return [Attempt("branch and bound", _REPLAY_SHARE if shown else self._proving_share, start)]
