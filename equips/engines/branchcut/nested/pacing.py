"""How the effort at a position is shared between the search for a move and the trials of its candidates."""

from collections.abc import Iterator
from contextlib import contextmanager

from certify.branching.search import Search

_TRIAL_SHARE = 0.2  # of the effort, for the exact cost of moves that are already known to be beaten


class Pacing:
    def __init__(self, search: Search) -> None:
        self.search, self.clock = search, search.clock
        self._began, self._trials = self.clock.ticks, 0

    @property
    def hurried(self) -> bool:
        """Whether trials have had their share."""
        return self._trials > _TRIAL_SHARE * (self.clock.ticks - self._began)

    @contextmanager
    def trial(self) -> Iterator[None]:
        """The next move is tried before its answers are whole once as much has gone into the search."""
        began = self.clock.ticks
        yield
        ticks = self.clock.ticks - began
        self._trials += ticks
        searching = self.clock.ticks - self._began - self._trials
        self.search.eager = self.search.visits * (1 + ticks / searching) + 2
