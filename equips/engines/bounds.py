"""What is known about a problem's least cost."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from gmpy2 import mpq

from certify.model.numbers import Number, ceil, floor, whole
from certify.proof.tree import Move

_DIGITS = 10**6  # a bound that is not final is rounded down to about so many parts of its size


def shortened(lower: Number, integral: bool) -> Number:
    """A lower bound that is a little weaker, and reads better."""
    parts = 1
    while not integral and parts * max(abs(lower), 1) < _DIGITS:
        parts *= 10
    return whole(mpq(floor(lower * parts), parts))


class Bound(NamedTuple):
    """A cost, the name of the engine that showed it, and the first move that enforces it if that is its
    player's."""

    cost: Number | float
    engine: str | None = None
    move: Move | None = None


class Gap(NamedTuple):
    """Bounds are close enough within `share` of the larger magnitude, which is measured from the cost
    `zero`."""

    share: Number
    zero: Number

    def below(self, upper: Number) -> Number | float:
        """The least lower bound that is close enough to `upper`."""
        size = upper - self.zero
        if size >= 0:
            return self.zero + size * (1 - self.share)
        return self.zero + size / (1 - self.share) if self.share < 1 else -inf


@dataclass
class CostBounds:
    """No strategy costs less than `lower`, and one costs at most `upper`. A lost game costs infinity.

    With a `question`, it only matters whether some strategy costs less than that. `moved` is told of each new
    bound, with True for an upper one.
    """

    lower: Bound
    most: Number
    question: Number | None = None
    gap: Gap | None = None
    upper: Bound = field(default_factory=lambda: Bound(inf))
    moved: Callable[[bool, Bound], None] = lambda *_: None

    def raise_lower(self, cost: Number | float, engine: str | None, move: Move | None = None) -> None:
        if cost > self.lower.cost or (cost == self.lower.cost and self.lower.engine is None):
            self.lower = Bound(inf if cost > self.most else cost, engine, move)
            self.moved(False, self.lower)

    def reduce_upper(self, cost: Number | float, engine: str | None, move: Move | None = None) -> None:
        if cost < self.upper.cost:
            self.upper = Bound(cost, engine, move)
            self.moved(True, self.upper)

    @property
    def cutoff(self) -> Number | float:
        """A lower bound of this would settle the matter, so only strategies that cost less are of
        interest."""
        upper = self.upper.cost
        if self.question is not None:
            return min(upper, self.question)
        return upper if self.gap is None or upper == inf else self.gap.below(upper)

    @property
    def settled(self) -> bool:
        if self.question is not None and self.upper.cost < self.question:
            return True
        return bool(self.lower.cost >= self.cutoff)

    @property
    def closed(self) -> bool:
        """Whether the cost is known exactly."""
        return bool(self.lower.cost >= self.upper.cost)

    @property
    def target(self) -> int:
        """For whole costs: the greatest one that would be news."""
        return ceil(max(min(self.cutoff, self.most + 1), min(self.lower.cost, self.most))) - 1
