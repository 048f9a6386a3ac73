"""A first move that the adversary has beaten may still be the best one so far."""

from collections.abc import Mapping

from certify.branching.plugins import Subproblem
from certify.clock import Clock

_REST = 4  # for each tick that the last proposal has taken


class SecondChance:
    """Proposes the beaten solution that seemed cheapest again, now that the master knows its worst scenario.
    The search by itself would come back to it only once nothing else looked better."""

    name = "second chances"

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self._best: tuple[float, Mapping[int, float]] | None = None
        self._proposed: int | None = None  # when, if the search has not been back since
        self._due = 0

    def note(self, values: Mapping[int, float], cost: float) -> None:
        if self._best is None or cost < self._best[0]:
            self._best = cost, values

    def propose(self, node: Subproblem) -> Mapping[int, float] | None:
        now = self.clock.ticks
        if self._proposed is not None:
            self._due, self._proposed = now + _REST * (now - self._proposed), None
        if now < self._due or self._best is None or self._best[0] >= node.cutoff:
            return None
        (_, values), self._best, self._proposed = self._best, None, now
        return values
