"""Effort and time. Turns are measured in ticks, so a run repeats exactly; only the time limit is in seconds.

Every long loop charges its work in ticks, from counts such as terms visited or simplex iterations. The
weights make a tick about a nanosecond of a compiled build, so that shares of effort are shares of time.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf
from time import monotonic

MICRO = 1000
MILLI = 1000 * MICRO
SECOND = 1000 * MILLI


class OutOfTime(Exception):
    """The turn or the time is over. Whatever raised this from `check` can be called again."""


class Recalled(OutOfTime):
    """Raised by a `pulse`: it ends every turn that is under way."""


@dataclass
class Account:
    """How often a technique was called, how much it found, and the ticks that it took."""

    calls: int = 0
    found: int = 0
    ticks: int = 0


class Clock:
    """`at` is the time limit, on the monotonic clock. Its owner may move it, also from a signal handler.

    `pulse` is called on every check, so that the owner can show progress or read messages.
    """

    def __init__(self, at: float = inf, pulse: Callable[[], None] | None = None) -> None:
        self.at = at
        self.pulse = pulse
        self.ticks = 0
        self.accounts: dict[str, Account] = {}
        self._turn_ends: float = inf  # in ticks
        self.phase_ends = inf  # on the monotonic clock; the owner may move it too

    def charge(self, ticks: int) -> None:
        self.ticks += ticks

    def book(self, name: str, since: int, found: int) -> None:
        """Enter a call that began at the tick `since` in a technique's account."""
        account = self.accounts.get(name) or self.accounts.setdefault(name, Account())
        account.calls += 1
        account.found += found
        account.ticks += self.ticks - since

    def check(self, ticks: int = MICRO) -> None:
        """Charge for work just done, at a place where the caller can be resumed."""
        self.ticks += ticks
        if self.pulse is not None:
            self.pulse()
        if self.ticks >= self._turn_ends or monotonic() >= min(self.at, self.phase_ends):
            raise OutOfTime

    def check_final(self, ticks: int = MICRO) -> None:
        """For work that cannot be resumed: only the time limit stops it."""
        self.ticks += ticks
        if monotonic() >= self.at:
            raise OutOfTime

    def unturned(self) -> "Clock":
        """A clock for a short step that cannot be resumed. Only the time limit as it stands now stops
        that."""
        return Clock(self.at)

    def ticks_left(self) -> float:
        return max(self._turn_ends - self.ticks, 0)

    def seconds_left(self) -> float:
        """For the time limit of a library. A call that it cuts short must be followed by `check`."""
        return max(min(self.at, self.phase_ends) - monotonic(), 0.0)

    @contextmanager
    def turn(self, ticks: float) -> Iterator[None]:
        """Run the body for `ticks` at most. Only running out of the time outside the turn raises."""
        outer = self._turn_ends
        self._turn_ends = min(outer, self.ticks + ticks)
        try:
            yield
        except OutOfTime as cause:
            if isinstance(cause, Recalled) or self.ticks >= outer or not self.seconds_left():
                raise
        finally:
            self._turn_ends = outer

    @contextmanager
    def phase(self, ends: float) -> Iterator[None]:
        """The same for a part of the time limit. Phases do not nest."""
        self.phase_ends = ends
        try:
            yield
        except OutOfTime:
            if monotonic() >= self.at:
                raise
        finally:
            self.phase_ends = inf
