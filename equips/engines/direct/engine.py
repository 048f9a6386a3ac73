"""Direct optimisation as an engine: its bounds as it goes, and their proofs."""

from copy import copy
from functools import partial
from math import inf

from gmpy2 import mpq

from certify.branching.derivation import Derivation
from certify.branching.tree import Certificate
from certify.clock import MILLI
from certify.model.lines import Line
from certify.model.numbers import Number, floor, whole
from certify.proof.prover import Advice, Misguided
from certify.proof.tree import Move, Refutation
from equips.engines.context import Context
from equips.engines.direct.minimax import Minimax, Outcome, Replies, Window
from equips.engines.direct.plans import Plan, PlanGuide
from equips.engines.direct.work import Work, advance
from equips.engines.engine import Attempt, Claim, Engine
from equips.engines.standing import Gap, Standing

_REPLAY_SHARE = 20  # the tree is there, and writing it down cannot fail
_REPORT_EVERY = 100 * MILLI
_DIGITS = 10**6  # a bound that is not final is rounded down to about so many parts of its size


class Direct(Engine):
    """`proving_share` is for refuting the existential player afresh, where another engine found the bound."""

    name = "direct"

    def __init__(self, context: Context, proving_share: float) -> None:
        self.context, self.problem, self.clock = context, context.problem, context.clock
        self.proving_share = proving_share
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

    def run(self, standing: Standing) -> None:
        self.minimax.watch = partial(self._watch, standing)
        going = True
        while going and not standing.settled:
            self._narrow(standing)
            try:
                going = advance(self._work)
            finally:
                self._report(standing)

    def _narrow(self, standing: Standing) -> None:
        self._window.cutoff = standing.cutoff if standing.cutoff <= standing.most else inf
        self._window.enough = enough = standing.lower.cost
        if standing.gap is not None and standing.question is None:
            self._window.enough = -Gap(standing.gap.share, -standing.gap.zero).below(-enough)
        if self.problem.integral and self._window.enough < inf:
            self._window.enough = floor(self._window.enough)
        self._window.enough = min(self._window.enough, standing.most)

    def _watch(self, standing: Standing) -> None:
        if self.clock.ticks >= self._reported + _REPORT_EVERY:
            self._report(standing)

    def _report(self, standing: Standing) -> None:
        self._reported = self.clock.ticks
        plan = self._replies.plan if self._universal_first else self._outcome.plan
        if plan is not None:
            self._plans[plan.cost] = plan
            standing.reduce_upper(plan.cost, self.name, None if self._universal_first else plan.move)
        outcome, move = (
            (self._replies.worst, self._replies.move) if self._universal_first else (self._outcome, None)
        )
        if outcome is None or outcome.search is None:
            return
        lower = outcome.search.lower()
        if lower < outcome.search.cutoff:
            if not -inf < lower <= standing.most:
                return
            lower = floor(lower) if self.problem.integral else _shortened(lower)
        if lower >= standing.lower.cost:
            self._shown[move] = lower, outcome.certificate
            standing.raise_lower(lower, self.name, move)

    def advise(self, claim: Claim) -> Advice | None:
        plan = self._plans.get(claim.bound.cost) if claim.universal else None
        return None if plan is None else Advice(PlanGuide(self.minimax.scenarios, plan))

    def attempts(self, claim: Claim) -> list[Attempt]:
        if claim.universal:
            return []
        lower, certificate = self._shown.get(claim.bound.move, (-inf, None))
        if lower >= claim.bound.cost:
            return [
                Attempt("branch and bound's tree", _REPLAY_SHARE, partial(_Refuter, self, claim, certificate))
            ]
        return [Attempt("branch and bound", self.proving_share, partial(_Refuter, self, claim, None))]


def _shortened(cost: Number) -> Number:
    parts = 1
    while parts * max(abs(cost), 1) < _DIGITS:
        parts *= 10
    return whole(mpq(floor(cost * parts), parts))


class _Refuter:
    """Of the existential player, from a certificate; without one it searches first."""

    def __init__(self, engine: Direct, claim: Claim, certificate: Certificate | None) -> None:
        self.minimax, self.context, self.claim = engine.minimax, engine.context, claim
        self.scenarios, self._certificate = self.minimax.scenarios, certificate
        self._work = self._search()
        self._derivation: Derivation | None = None
        self.minimax.watch = None

    def _search(self) -> Work[None]:
        position, move = self.minimax.start(), self.claim.bound.move
        window = Window(-inf, self.claim.bound.cost)
        if self.scenarios.game.blocks[0].universal and move is None:
            replies = Replies()
            yield from self.minimax.maximise(position, window, replies, True)
            outcome = replies.worst or Outcome()
        else:
            if move is not None:
                position.values[: len(move)] = move
                position = position._replace(node=self.scenarios.child(position.node, move))
            outcome = Outcome()
            yield from self.minimax.minimise(position, window, outcome)
        if outcome.plan is not None:
            raise Misguided
        self._certificate = outcome.certificate

    def _held(self, line: Line) -> Line:
        return self.scenarios.calculus.row(self.claim.game.rows[-1], line.detail.leaf)

    def refute(self) -> Refutation:
        clock, calculus, move = self.context.clock, self.scenarios.calculus, self.claim.bound.move
        while self._certificate is None and advance(self._work):
            pass
        assert self._certificate is not None
        if move is not None:
            calculus.root.leaf = calculus.root.children[move].leaf  # so that no other first move is written
        self._derivation = self._derivation or Derivation(
            self._certificate,
            self.claim.bound.cost,
            self._held,
            calculus if self.context.extended else None,
            clock,
        )
        contradiction, tree = self._derivation.contradiction(), copy(calculus)
        tree.game = self.claim.game
        return Refutation(tree, contradiction)
