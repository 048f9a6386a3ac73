"""Proofs from the nested search: its tree refutes the existential player, and its plans the universal
one."""

from math import inf

from certify.proof.prover import Advice, Misguided, Prover
from certify.proof.tree import Refutation
from equips.engines.branchcut.nested.minimax import Minimax, Outcome, Replies, Window
from equips.engines.branchcut.nested.plans import PlanGuide
from equips.engines.branchcut.scenarios.refuting import TreeRefuter
from equips.engines.engine import Claim
from equips.engines.work import Work, advance


def _solved(minimax: Minimax, claim: Claim, window: Window, outcome: Outcome) -> Work[None]:
    """The game after the claim's first move, if it has one."""
    position, move, tree, stages = minimax.start(), claim.bound.move, minimax.tree, minimax.stages
    minimax.watch = None
    if move is not None:
        position.values[: len(move)] = move
    if move is not None and claim.universal:
        copies = tree.copies(stages.own[0], position.node)
        position.fixed.update(zip(copies, move, strict=True))
    elif move is not None:
        position = position._replace(node=tree.child(position.node, move))
    universal_to_move = (move is None) == stages.game.blocks[0].universal
    if not universal_to_move or (move is not None and claim.universal and not stages.height):
        yield from minimax.minimise(position, window, outcome)
        return
    replies = Replies()
    yield from minimax.maximise(position, window, replies, not claim.universal)
    outcome.plan = replies.plan and replies.plan._replace(move=move or ())
    outcome.search = replies.worst.search if replies.worst else None


class Searcher:
    """Refutes the existential player where another engine has found the bound: it searches first."""

    def __init__(self, minimax: Minimax, claim: Claim) -> None:
        self.minimax, self.claim, self._outcome = minimax, claim, Outcome()
        self._work = _solved(minimax, claim, Window(-inf, claim.bound.cost), self._outcome)
        self._refuter: TreeRefuter | None = None

    def refute(self) -> Refutation:
        while self._refuter is None:
            going = advance(self._work)
            if self._outcome.plan is not None:
                raise Misguided
            if not going:
                self._refuter = TreeRefuter(
                    self.minimax.tree, self.claim, self._outcome.certificate, self.minimax.context
                )
        return self._refuter.refute()


class Planner:
    """Refutes the universal player: finds a plan that keeps the claim's cost, and has the prover follow
    it."""

    def __init__(self, minimax: Minimax, claim: Claim) -> None:
        self.minimax, self.claim, self._outcome = minimax, claim, Outcome()
        self._work = _solved(minimax, claim, Window(claim.bound.cost, claim.bound.cost + 1), self._outcome)
        self._prover: Prover | None = None

    def refute(self) -> Refutation:
        while advance(self._work):
            pass
        plan, context = self._outcome.plan, self.minimax.context
        if plan is None or plan.cost > self.claim.bound.cost:
            raise Misguided
        self._prover = self._prover or Prover(
            self.claim.game,
            True,
            Advice(PlanGuide(self.minimax.stages, plan, context.clock)),
            context.witness,
            context.clock,
            context.seed,
            context.extended,
        )
        return self._prover.refute()
