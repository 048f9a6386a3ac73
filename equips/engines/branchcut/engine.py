"""Branch and cut with column-and-constraint generation as an engine: its bounds, and their proofs."""

from functools import partial
from math import inf

from certify.proof.prover import Advice
from certify.proof.tree import GaveUp, Move, Refutation, Refuter
from equips.engines.bounds import Bound, CostBounds
from equips.engines.branchcut import GENERATION
from equips.engines.branchcut.guides import PolicyGuide, SolvingGuide
from equips.engines.branchcut.multistage import MultiStage
from equips.engines.branchcut.record import Record
from equips.engines.branchcut.rules.covering import PolicyRefuter
from equips.engines.branchcut.rules.pieces import Policy
from equips.engines.branchcut.scenarios.refuting import TreeRefuter
from equips.engines.branchcut.stages import Stages
from equips.engines.branchcut.twostage import TwoStage
from equips.engines.context import Context
from equips.engines.engine import REPLAYING, Attempt, Claim, Engine
from equips.engines.work import advance


class BranchAndCut(Engine):
    """With an `opening`, it plays the game after that first move."""

    name = GENERATION

    def __init__(self, context: Context, opening: Move = ()) -> None:
        self.context, self.stages = context, Stages(context.problem, opening)
        self.record = Record(context, self.name)
        self.method = (TwoStage if self.stages.height == 1 else MultiStage)(self.stages, context, self.record)
        self._work = self.method.work()

    def run(self, bounds: CostBounds) -> None:
        self.record.bounds = bounds
        try:
            while not bounds.settled and advance(self._work):
                self.context.clock.check()
        finally:
            self.method.report()
        if not bounds.settled:
            self.context.obstacle = self.method.obstacle

    def refuter(self, claim: Claim) -> Refuter | None:
        """If it has shown the claim."""
        cost, move, clock = claim.bound.cost, claim.bound.move, self.context.clock
        if not claim.universal:
            certificate = self.record.certificate(cost, move)
            return certificate and TreeRefuter(self.method.tree, claim, certificate, self.context)
        policy = self._policy(claim)
        return policy and PolicyRefuter(self.stages, policy, cost, clock)

    def _policy(self, claim: Claim) -> Policy | None:
        policy, move = self.method.policy, claim.bound.move or ()
        keeps = (
            policy and policy.cost <= claim.bound.cost and tuple(policy.pieces[0].moves[: len(move)]) == move
        )
        return policy if keeps else None

    def advise(self, claim: Claim) -> Advice | None:
        """Expansion advises on classical games, where the guided prover needs more than moves."""
        if claim.problem.classical:
            return None
        if not claim.universal:
            return Advice(SolvingGuide(self.context, BranchAndCut))
        policy = self._policy(claim)
        return policy and Advice(PolicyGuide(self.stages, policy))

    def attempts(self, claim: Claim) -> list[Attempt]:
        if (refuter := self.refuter(claim)) is not None:
            return [Attempt(self.name, REPLAYING, lambda: refuter)]
        return [Attempt(f"{self.name}, anew", 1, partial(_Repetition, self.context, claim))]


class _Repetition:
    """Shows again what another engine has found, or what was found in a smaller box."""

    def __init__(self, context: Context, claim: Claim) -> None:
        problem, cost = context.problem, claim.bound.cost
        self.claim, self._engine = claim, BranchAndCut(context, claim.bound.move or ())
        self._bounds = CostBounds(
            Bound(cost if claim.universal else -inf), max(problem.most, cost if cost < inf else problem.most)
        )
        self._bounds.upper = Bound(inf if claim.universal else cost)
        self._refuter: Refuter | None = None

    def refute(self) -> Refutation:
        if self._refuter is None:
            self._engine.run(self._bounds)
            self._refuter = self._engine.refuter(self.claim)
        if self._refuter is None:
            raise GaveUp
        return self._refuter.refute()
