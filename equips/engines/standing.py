"""What is known about a problem's least cost, and the interface of the engines that find out more."""

from dataclasses import dataclass, field
from math import inf
from typing import Protocol

from certify.expansion import Move
from certify.prover import Advice
from equips.qip import Number


@dataclass(frozen=True)
class Findings:
    """Plays worth expanding, and beginnings of the first move that lose if the cost is held to `limit`."""

    limit: Number
    plays: list[list[Number]]
    beginnings: list[list[Number]]


class Engine(Protocol):
    def run(self, standing: "Standing") -> None:
        """Improve `standing` until it is settled. After `OutOfTime` the next call goes on."""

    def advise(self, universal: bool, limit: Number, strict: bool) -> Advice:
        """On refuting one player, in the game whose cost is held to `limit`."""


@dataclass(frozen=True)
class Bound:
    """A cost, the engine that showed it, and the first move that enforces it if that is its player's."""

    cost: Number | float
    engine: Engine | None = None
    move: Move | None = None


@dataclass
class Standing:
    """No strategy costs less than `lower`, and one costs at most `upper`. A lost game costs infinity.

    With a `question`, it only matters whether some strategy costs less than that.
    """

    lower: Bound
    most: Number
    question: Number | None = None
    upper: Bound = field(default_factory=lambda: Bound(inf))

    def raise_lower(self, cost: Number | float, engine: Engine | None, move: Move | None = None) -> None:
        if cost > self.lower.cost or (cost == self.lower.cost and self.lower.engine is None):
            self.lower = Bound(inf if cost > self.most else cost, engine, move)

    def reduce_upper(self, cost: Number, engine: Engine | None, move: Move | None = None) -> None:
        if cost < self.upper.cost:
            self.upper = Bound(cost, engine, move)

    @property
    def settled(self) -> bool:
        if self.question is not None and not self.lower.cost < self.question <= self.upper.cost:
            return True
        return bool(self.lower.cost >= self.upper.cost)

    @property
    def target(self) -> Number:
        """For whole costs: the greatest one that would be news."""
        best = self.upper.cost if self.question is None else min(self.upper.cost, -(-self.question // 1))
        return int(min(best - 1, self.most))
