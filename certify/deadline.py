"""The time limit that every long loop consults."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from time import monotonic


class OutOfTime(Exception):
    """The deadline has passed. Whatever raised this from `check` can be called again."""


class Deadline:
    """A moment on the monotonic clock. Its owner may move it, also from a signal handler.

    `pulse` is called on every check, so that the owner can show progress or read messages.
    """

    def __init__(self, at: float = inf, pulse: Callable[[], None] | None = None) -> None:
        self.at = at
        self.pulse = pulse
        self._turn_ends = inf

    def check(self) -> None:
        if self.pulse is not None:
            self.pulse()
        now = monotonic()
        if now >= self.at or now >= self._turn_ends:
            raise OutOfTime

    def check_final(self) -> None:
        """For work that cannot be resumed: the end of a turn does not stop it."""
        if monotonic() >= self.at:
            raise OutOfTime

    def remaining(self) -> float:
        return max(min(self.at, self._turn_ends) - monotonic(), 0.0)

    @contextmanager
    def turn(self, seconds: float) -> Iterator[None]:
        """Run the body for `seconds` at most. Only running out of the time outside the turn raises."""
        outer = self._turn_ends
        self._turn_ends = min(outer, monotonic() + seconds)
        try:
            yield
        except OutOfTime:
            if monotonic() >= min(self.at, outer):
                raise
        finally:
            self._turn_ends = outer
