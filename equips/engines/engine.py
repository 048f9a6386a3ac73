"""What an engine is, and what it may be asked to prove."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

from certify.model.game import Game
from certify.model.numbers import Number
from certify.proof.prover import Advice
from certify.proof.tree import Refuter
from equips.engines.bounds import Bound, CostBounds
from equips.problem.scaling import Problem

REPLAYING = 50  # the share of an attempt whose proof only has to be written down


@dataclass(frozen=True)
class Claim:
    """A bound on the cost, as the refutation of one player: the `universal` one for an upper bound.

    If the bound has a first move, the refutation must open with just that.
    """

    problem: Problem
    universal: bool
    bound: Bound

    @property
    def value(self) -> Number | None:
        """The objective value that the refutation speaks of, if any."""
        return (
            self.problem.objective(self.bound.cost)
            if self.problem.optimising and self.bound.cost != inf
            else None
        )

    @property
    def limit(self) -> tuple[Number, bool]:
        """The player loses the engines' game whose cost is held to this limit, strictly or not."""
        cost = self.bound.cost
        if self.universal:
            return cost, False
        return (self.problem.most, False) if cost == inf else self.problem.limit_below(cost)

    @cached_property
    def game(self) -> Game:
        """The game as the proof sees it."""
        return self.problem.to_prove(self.value, not self.universal)


class Attempt(NamedTuple):
    """A way to prove a claim. Attempts take turns in proportion to `share`, the largest first; the prover
    that follows an engine's advice has 1. `start` is called before the first turn. If it is `divisible`,
    its refuter is a `Divisible`, on which several processes can work."""

    name: str
    share: float
    start: Callable[[], Refuter]
    divisible: bool = False


class Engine(ABC):
    """Moves the bounds of a `CostBounds`, signing them with its `name`."""

    name: str
    promise = 1.0  # a factor on its share, which it may change as it finds out how well it suits the problem

    @abstractmethod
    def run(self, bounds: CostBounds) -> None:
        """Work until `bounds` is settled. After `OutOfTime` the next call goes on, and others may have
        moved the bounds meanwhile. An engine that returns before it is settled is not called again."""

    def share(self, bounds: CostBounds) -> None:  # noqa: B027
        """After a turn: leave on the context's board what other engines can use."""

    def take_seat(self, seat: int, size: int) -> bool:
        """Whether copies of it can share the work in `size` processes. If so, this one is number `seat` from
        now on."""
        return False

    def attempts(self, claim: Claim) -> list[Attempt]:
        """Its own ways to prove a claim, whoever found the bound."""
        return []

    def advise(self, claim: Claim) -> Advice | None:
        """The opponent's moves for a claim that this engine found. Without advice, expansion finds them
        again."""
        return None


class Offer(NamedTuple):
    """An engine that suits the problem. Engines take turns in proportion to `share`, the largest first;
    expansion and search have 1 together."""

    engine: Engine
    share: float
