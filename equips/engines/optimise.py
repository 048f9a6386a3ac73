"""Optimisation as a sequence of decision games with a limit on the cost."""

from abc import ABC, abstractmethod
from math import inf

from gmpy2 import mpq

from certify.expansion import Move
from certify.lines import ceil, floor, whole
from certify.prover import Advice, Misguided
from equips.engines.context import Context
from equips.engines.standing import Standing
from equips.qip import Number


class Deciding(ABC):
    """An engine that finds winning moves, and optimises by binary search on the limit."""

    def __init__(self, context: Context) -> None:
        self.context, self.problem = context, context.problem
        self.blocks = self.problem.game.blocks
        self._guess: tuple[Number | None, int] = (None, 0)

    @abstractmethod
    def set_limit(self, limit: Number, strict: bool) -> None: ...

    @abstractmethod
    def wins(self, level: int, values: list[Number]) -> Move | None:
        """A winning move for the block at `level` after the earlier `values`. Later ones are overwritten."""

    @abstractmethod
    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        """See `certify.prover.Guide`."""

    @abstractmethod
    def advise(self, universal: bool, limit: Number, strict: bool) -> Advice: ...

    def start(self) -> list[Number]:
        return list(self.problem.declared.lower)

    def decide(self, standing: Standing, limit: Number, strict: bool = False) -> bool:
        """Whether the existential player wins within `limit`; `standing` learns of it."""
        self.set_limit(limit, strict)
        move = self.wins(0, self.start())
        if (move is None) == self.blocks[0].universal:
            standing.reduce_upper(limit, self, move)
            return True
        lost = not strict and limit >= self.problem.most
        standing.raise_lower(inf if lost else limit + self.problem.integral, self, move)
        return False

    def run(self, standing: Standing) -> None:
        while not standing.settled:
            if standing.question is not None and not self.problem.integral:
                self._answer(standing, standing.question)
            elif standing.question is not None or standing.upper.cost == inf:
                self.decide(standing, standing.target if self.problem.integral else self.problem.most)
            elif self.problem.integral:
                self.step(standing)
            else:
                self._step_rational(standing)

    def step(self, standing: Standing) -> None:
        self.decide(standing, (standing.lower.cost + standing.target) // 2)

    def _answer(self, standing: Standing, question: Number) -> None:
        self.set_limit(question, True)
        move = self.wins(0, self.start())
        if (move is None) != self.blocks[0].universal:
            standing.raise_lower(question, self, move)
            return
        gap = mpq(question - standing.lower.cost)
        while not standing.settled:
            gap /= 16
            self.decide(standing, whole(question - gap))

    def _step_rational(self, standing: Standing) -> None:
        """The optimum is rational, so it becomes the simplest number in a small enough interval.

        A number that stays the simplest while the interval shrinks is tested from both sides.
        """
        lower, upper = mpq(standing.lower.cost), mpq(standing.upper.cost)
        guess = simplest_between(lower, upper)
        rounds = self._guess[1] + 1 if guess == self._guess[0] else 0
        if rounds > 64 and not self.context.exact:
            raise Misguided  # closing in on a number that an oracle has ruled out
        if rounds == 2 and (guess == upper or self.decide(standing, guess)):
            self.decide(standing, guess, strict=True)
        else:
            lower, upper = mpq(standing.lower.cost), mpq(standing.upper.cost)
            if not standing.settled:
                self.decide(standing, simplest_between((2 * lower + upper) / 3, (lower + 2 * upper) / 3))
        self._guess = (guess, rounds)


class DecidingGuide:
    """Asks an engine for the opponent's moves, at a fixed limit."""

    def __init__(self, engine: Deciding, limit: Number, strict: bool) -> None:
        self.engine, self.limit, self.strict = engine, limit, strict

    def move(self, level: int, values: list[Number]) -> Move | None:
        self.engine.set_limit(self.limit, self.strict)
        return self.engine.wins(level, list(self.engine.problem.in_effect(values)))

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        return self.engine.continuation(level, values)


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
