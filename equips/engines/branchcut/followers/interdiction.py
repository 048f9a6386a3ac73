"""Interdiction as an engine: the leader's losses as bounds on the cost."""

from functools import cached_property, partial
from math import inf

from certify.model.numbers import Number, ceil
from certify.proof.tree import Refutation
from equips.engines.bounds import CostBounds
from equips.engines.branchcut.followers.leader import Leader
from equips.engines.branchcut.followers.packing import Interdiction
from equips.engines.context import Context
from equips.engines.engine import Attempt, Claim, Engine

_PROVING_SHARE = 20  # the tree is usually there already


class BranchAndCut(Engine):
    name = "branch and cut"

    def __init__(self, context: Context, game: Interdiction) -> None:
        self.context, self.game = context, game
        self.universal = context.problem.game.blocks[0].universal  # of the leader

    @cached_property
    def leader(self) -> Leader:
        return Leader(self.context, self.game)

    def run(self, bounds: CostBounds) -> None:
        search, sign = self.leader.search, self.game.sign
        achieved, unbeaten = bounds.reduce_upper, bounds.raise_lower
        if self.universal:
            achieved, unbeaten = unbeaten, achieved
        try:
            while not bounds.settled:
                search.cutoff = min(search.cutoff, self._cutoff(bounds))
                if (better := self.leader.improve()) is None:
                    break
                achieved(sign * better[0], self.name, better[1])
        finally:
            if (loss := search.lower()) > -inf:
                unbeaten(sign * loss, self.name)

    def _cutoff(self, bounds: CostBounds) -> Number | float:
        """Only a loss below this is news."""
        if not self.universal:
            return inf if bounds.cutoff == inf else ceil(bounds.cutoff)
        lower = bounds.lower.cost
        if bounds.question is not None:
            return -max(lower, ceil(bounds.question) - 1)
        return -(lower if bounds.gap is None else _within_gap(bounds))

    def attempts(self, claim: Claim) -> list[Attempt]:
        if claim.universal != self.universal or not self.context.extended:
            return []
        return [Attempt(self.name, _PROVING_SHARE, partial(_Proving, self, claim))]


def _within_gap(bounds: CostBounds) -> int:
    """The greatest whole upper bound that is close enough to the lower one."""
    gap, lower = bounds.gap, bounds.lower.cost
    assert gap is not None
    low, high = int(lower), int(bounds.most)
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if gap.below(middle) <= lower else (low, middle - 1)
    return low


class _Proving:
    def __init__(self, engine: BranchAndCut, claim: Claim) -> None:
        self.engine, self.claim = engine, claim

    def refute(self) -> Refutation:
        return self.engine.leader.refutation(self.claim.game, self.engine.game.sign * self.claim.bound.cost)
