"""Branch and cut for a leader and a follower, as an engine: the leader's losses as bounds on the cost."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from math import inf
from typing import NamedTuple

from certify.model.numbers import Number, ceil
from certify.proof.prover import Advice
from certify.proof.tree import GaveUp, Move, Refutation, Refuter
from equips.engines.bounds import CostBounds, shortened
from equips.engines.branchcut.followers import refusals
from equips.engines.branchcut.followers.leader import Leader, Stranded
from equips.engines.branchcut.followers.optimum import Optimum
from equips.engines.branchcut.followers.roles import Roles
from equips.engines.context import Context
from equips.engines.engine import Attempt, Claim, Engine

_PROVING_SHARE = 20  # the trees are usually there already
_UNATTAINED = (
    "the optimum may not be attained, since the follower's reply jumps as a continuous variable moves"
)


class BranchAndCut(Engine):
    name = "the leader's branch and cut"

    def __init__(self, context: Context, roles: Roles) -> None:
        self.context, self.roles = context, roles
        self.sign = -1 if roles.universal else 1

    @cached_property
    def leader(self) -> Leader:
        return Leader(self.context, self.roles)

    @property
    def _applies(self) -> bool:
        return (
            self.roles.costly or not self.context.problem.optimising or self.leader.master.anchor is not None
        )

    def run(self, bounds: CostBounds) -> None:
        leader = self.leader
        achieved = bounds.raise_lower if self.roles.universal else bounds.reduce_upper
        with suppress(Stranded):
            while self._applies and not bounds.settled:
                leader.cutoff = min(leader.cutoff, self._cutoff(bounds))
                try:
                    if (better := leader.advance()) is not None:
                        achieved(self.sign * better.loss, self.name, better.move)
                finally:
                    self._report(bounds)
                if leader.over:
                    self.context.obstacle = _UNATTAINED if leader.steps_back else None
                    return
        if not bounds.settled and not self.context.problem.classical:
            raise refusals.stranding(self.context.problem)

    def _report(self, bounds: CostBounds) -> None:
        leader, problem = self.leader, self.context.problem
        loss = leader.search.lower()
        if not leader.search.over and -inf < loss < leader.search.cutoff:
            loss = shortened(loss, problem.integral)
        # A cut on the cost says nothing below the least loss of a play.
        if loss == -inf or (
            self.roles.costly and loss < (-problem.most if self.roles.universal else problem.least)
        ):
            return
        if self.roles.universal:
            bounds.reduce_upper(-loss, self.name)
        elif problem.optimising or loss == inf:
            bounds.raise_lower(loss, self.name)

    def _cutoff(self, bounds: CostBounds) -> Number | float:
        """Only a loss below this is news."""
        whole = self.context.problem.integral
        if not self.roles.universal:
            return ceil(bounds.cutoff) if whole and bounds.cutoff != inf and self._whole else bounds.cutoff
        lower = bounds.lower.cost
        if bounds.question is not None and whole:
            return -max(lower, ceil(bounds.question) - 1)
        return -(_within_gap(bounds) if bounds.gap is not None and whole else lower)

    @cached_property
    def _whole(self) -> bool:
        return all(self.roles.game.integer[v] for v in self.roles.loss)

    def advise(self, claim: Claim) -> Advice | None:
        """Only for a principal line. A fixed uncertainty set is left to expansion."""
        return (
            Advice(_Replying(self.leader)).opening_with(claim.bound.move)
            if not self.roles.universal
            else None
        )

    def attempts(self, claim: Claim) -> list[Attempt]:
        if not self.context.extended:
            return []
        if claim.universal == self.roles.universal:
            return [Attempt(self.name, _PROVING_SHARE, partial(self._of_leader, claim))]
        if claim.bound.move is None or claim.bound.cost == inf:
            return []
        return [Attempt("the follower's program", _PROVING_SHARE, partial(self._of_follower, claim))]

    @property
    def _adopting(self) -> bool:
        """The box of a game with twins is made for that."""
        return self.roles.mirror is not None and not self.context.problem.box.moved

    def _of_leader(self, claim: Claim) -> Refuter:
        if not self._applies:
            raise GaveUp
        return _Refuting(
            partial(self.leader.refutation, claim.game, self.sign * claim.bound.cost), self._adopting
        )

    def _of_follower(self, claim: Claim) -> Refuter:
        roles, leader, move = self.roles, self.leader, claim.bound.move or ()
        needed: Number = roles.target.rhs - sum(
            [a * move[v] for v, a in roles.target.terms if v < roles.size]
        )
        needed -= self.sign * claim.bound.cost if roles.costly else 0
        pairwise = leader.follower.packing is not None and leader.follower.packing.pairwise
        optimum, legal = leader.optimum, leader.legal_reply(move)
        if optimum is None or optimum.move != move:
            optimum = Optimum(self.context, roles, move, legal)
        return _Refuting(partial(optimum.refutation, claim.game, needed, legal, pairwise), self._adopting)


def _within_gap(bounds: CostBounds) -> int:
    """The greatest whole upper bound that is close enough to the lower one."""
    gap, lower = bounds.gap, bounds.lower.cost
    assert gap is not None
    low, high = int(lower), int(bounds.most)
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if gap.below(middle) <= lower else (low, middle - 1)
    return low


class _Replying(NamedTuple):
    leader: Leader

    def move(self, level: int, values: list[Number]) -> Move | None:
        answer = self.leader.answer(values[: self.leader.roles.size], exactly=True) if level else None
        return answer and tuple(answer.reply.values())

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        return values


class _Refuting(NamedTuple):
    work: Callable[[], Refutation]
    adopting: bool

    def refute(self) -> Refutation:
        try:
            return self.work()._replace(adopting=self.adopting)
        except Stranded:
            raise GaveUp from None
