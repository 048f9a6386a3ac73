"""The scheduler: several ways to one end take turns, in rounds that grow."""

from collections.abc import Callable, Iterable
from math import inf
from typing import Generic, TypeVar

_GROWTH = 2  # few rounds, since some work is lost at the end of each turn

T = TypeVar("T")


class Turns(Generic[T]):
    """In each round, each of the `active` gets its share of `round` ticks, in their order. A share may change
    between turns."""

    def __init__(self, active: Iterable[T], share: Callable[[T], float], first_round: float) -> None:
        self.active, self._share, self.round = list(active), share, first_round
        self._waiting = list(self.active)

    def next(self) -> T:
        """Whose turn it is. Somebody must be active."""
        if not self._waiting:
            self._waiting, self.round = list(self.active), self.round * _GROWTH
        return self._waiting.pop(0)

    def share(self, one: T) -> float:
        """In ticks."""
        return self.round * self._share(one)

    def ticks(self, one: T) -> float:
        """The length of a turn, which need not end if nobody else is left."""
        return inf if len(self.active) == 1 else self.share(one)

    def again(self, one: T) -> None:
        """Its turn was cut short from outside, so it gets another in this round."""
        self._waiting.append(one)

    def restart(self) -> None:
        """Begin this round anew."""
        self._waiting = list(self.active)

    def retire(self, one: T) -> None:
        self.active = [other for other in self.active if other is not one]
        self._waiting = [other for other in self._waiting if other is not one]
