"""Proofs from direct optimisation: its tree refutes the existential player, and its plans the universal
one."""

from copy import copy
from math import inf

from certify.branching.derivation import Derivation
from certify.branching.tree import Certificate
from certify.model.lines import Line
from certify.proof.prover import Advice, Misguided, Prover
from certify.proof.tree import Refutation
from equips.engines.branchcut.nested.minimax import Minimax, Outcome, Replies, Window
from equips.engines.branchcut.nested.plans import PlanGuide
from equips.engines.engine import Claim
from equips.engines.work import Work, advance


def _solved(minimax: Minimax, claim: Claim, window: Window, outcome: Outcome) -> Work[None]:
    """The game after the claim's first move, if it has one."""
    position, move, scenarios = minimax.start(), claim.bound.move, minimax.scenarios
    minimax.watch = None
    if move is not None:
        position.values[: len(move)] = move
    if move is not None and claim.universal:
        copies = scenarios.copies(scenarios.own[0], position.node)
        position.fixed.update(zip(copies, move, strict=True))
    elif move is not None:
        position = position._replace(node=scenarios.child(position.node, move))
    universal_to_move = (move is None) == scenarios.game.blocks[0].universal
    if not universal_to_move or (move is not None and claim.universal and not scenarios.height):
        yield from minimax.minimise(position, window, outcome)
        return
    replies = Replies()
    yield from minimax.maximise(position, window, replies, not claim.universal)
    outcome.plan = replies.plan and replies.plan._replace(move=move or ())
    outcome.search = replies.worst.search if replies.worst else None


class Replayer:
    """Refutes the existential player from a certificate. Without one it searches first."""

    def __init__(self, minimax: Minimax, claim: Claim, certificate: Certificate | None) -> None:
        self.context, self.calculus, self.claim = minimax.context, minimax.scenarios.calculus, claim
        self._certificate, self._outcome = certificate, Outcome()
        self._work = _solved(minimax, claim, Window(-inf, claim.bound.cost), self._outcome)
        self._derivation: Derivation | None = None

    def _held(self, line: Line) -> Line:
        return self.calculus.row(self.claim.game.rows[-1], line.detail.leaf)

    def refute(self) -> Refutation:
        calculus, bound = self.calculus, self.claim.bound
        while self._certificate is None:
            if not advance(self._work):
                self._certificate = self._outcome.certificate
            if self._outcome.plan is not None:
                raise Misguided
        if bound.move is not None:
            calculus.root.leaf = calculus.root.children[bound.move].leaf  # no other first move may be written
        defining = calculus if self.context.extended else None
        self._derivation = self._derivation or Derivation(
            self._certificate, bound.cost, self._held, defining, self.context.clock
        )
        contradiction, tree = self._derivation.contradiction(), copy(calculus)
        tree.game = self.claim.game
        return Refutation(tree, contradiction)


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
            Advice(PlanGuide(self.minimax.scenarios, plan)),
            context.witness,
            context.clock,
            context.seed,
            context.extended,
        )
        return self._prover.refute()
