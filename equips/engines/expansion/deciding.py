"""Optimisation as a sequence of decision games with a limit on the cost."""

from math import inf
from typing import Protocol

from gmpy2 import mpq

from certify.model.numbers import Number, ceil, floor, whole
from certify.proof.prover import Advice, Misguided
from certify.proof.tree import Move
from equips.engines.bounds import CostBounds
from equips.engines.context import Context
from equips.engines.engine import Claim, Engine
from equips.problem.scaling import Problem

_APPROACH = 16  # the factor by which a limit closes in on a question from below
_MOST_ROUNDS = 64  # with one simplest number, before an inexact oracle is blamed
_PROBE = 4  # a probe asks for this fraction of the way from the lower bound to the upper


class Decider(Protocol):
    """Finds winning moves in the game whose cost is held to a limit."""

    def set_limit(self, limit: Number, strict: bool) -> None: ...

    def wins(self, level: int, values: list[Number]) -> Move | None:
        """A winning move for the block at `level` after the earlier `values`. Later ones are overwritten."""

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        """See `certify.proof.prover.Guide`."""

    def record(self) -> tuple[list[list[Number]], bool]:
        """The plays against the first player so far, and whether they were enough as one program."""


class Bisection(Engine):
    """Optimises by binary search on the limit."""

    def __init__(self, name: str, context: Context, decider: Decider) -> None:
        self.name, self.context, self.problem = name, context, context.problem
        self.decider: Decider = decider
        self.universal_first = self.problem.game.blocks[0].universal
        self._guess: tuple[Number | None, int] = (None, 0)

    def advise(self, claim: Claim) -> Advice:
        plays, enough = self.decider.record()
        guide = _Guide(self.decider, self.problem, *claim.limit)
        return Advice(guide, plays if self.universal_first == claim.universal else (), enough)

    def probe(self, bounds: CostBounds) -> None:
        """Raise the lower bound by easy refutations, from far below the incumbent."""
        while not bounds.settled:
            lower, upper = bounds.lower.cost, min(bounds.upper.cost, self.problem.most)
            step = mpq(upper - lower) / _PROBE
            self.decide(bounds, lower + (floor(step) if self.problem.integral else step))

    def start(self) -> list[Number]:
        return list(self.problem.declared.lower)

    def decide(self, bounds: CostBounds, limit: Number, strict: bool = False) -> bool:
        """Whether the existential player wins within `limit`; `bounds` learns of it."""
        self.decider.set_limit(limit, strict)
        move = self.decider.wins(0, self.start())
        if (move is None) == self.universal_first:
            bounds.reduce_upper(limit, self.name, move)
            return True
        lost = not strict and limit >= self.problem.most
        bounds.raise_lower(inf if lost else limit + self.problem.integral, self.name, move)
        return False

    def run(self, bounds: CostBounds) -> None:
        while not bounds.settled:
            if bounds.question is not None and not self.problem.integral:
                self._answer(bounds, bounds.question)
            elif bounds.question is not None or bounds.upper.cost == inf:
                self.decide(bounds, bounds.target if self.problem.integral else self.problem.most)
            elif self.problem.integral:
                self.step(bounds)
            else:
                self._step_rational(bounds)

    def step(self, bounds: CostBounds) -> None:
        self.decide(bounds, (bounds.lower.cost + bounds.target) // 2)

    def _answer(self, bounds: CostBounds, question: Number) -> None:
        self.decider.set_limit(question, True)
        move = self.decider.wins(0, self.start())
        if (move is None) != self.universal_first:
            bounds.raise_lower(question, self.name, move)
            return
        gap = mpq(question - bounds.lower.cost)
        while not bounds.settled:
            gap /= _APPROACH
            self.decide(bounds, whole(question - gap))

    def _step_rational(self, bounds: CostBounds) -> None:
        """The optimum is rational, so it becomes the simplest number in a small enough interval.

        A number that stays the simplest while the interval shrinks is tested from both sides.
        """
        lower, upper = mpq(bounds.lower.cost), mpq(bounds.upper.cost)
        guess = simplest_between(lower, upper)
        rounds = self._guess[1] + 1 if guess == self._guess[0] else 0
        if rounds > _MOST_ROUNDS and not self.context.exact:
            raise Misguided  # closing in on a number that an oracle has ruled out
        if rounds == 2 and (guess == upper or self.decide(bounds, guess)):
            self.decide(bounds, guess, strict=True)
        else:
            lower, upper = mpq(bounds.lower.cost), mpq(bounds.upper.cost)
            if not bounds.settled:
                self.decide(bounds, simplest_between((2 * lower + upper) / 3, (lower + 2 * upper) / 3))
        self._guess = (guess, rounds)


class _Guide:
    """Asks a decider for the opponent's moves, at a fixed limit."""

    def __init__(self, decider: Decider, problem: Problem, limit: Number, strict: bool) -> None:
        self.decider, self.problem, self.limit, self.strict = decider, problem, limit, strict

    def move(self, level: int, values: list[Number]) -> Move | None:
        self.decider.set_limit(self.limit, self.strict)
        return self.decider.wins(level, list(self.problem.in_effect(values)))

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        return self.decider.continuation(level, values)


def simplest_between(lower: Number, upper: Number) -> Number:
    """A number of least denominator in a closed interval, by continued fractions."""
    wholes = []
    while ceil(lower) > upper:
        wholes.append(floor(lower))
        lower, upper = 1 / mpq(upper - wholes[-1]), 1 / mpq(lower - wholes[-1])
    value = mpq(ceil(lower) if wholes else max(floor((lower + upper) / 2), ceil(lower)))
    for part in reversed(wholes):
        value = part + 1 / value
    return whole(value)
