"""When work must stop, so that the time limit leaves room to prove the bounds so far, and to clean up."""

import sys
from math import inf

from equips.engines.bounds import Bound

_MOST = 0.3  # of the time is ever kept back
_LEAST = 0.02  # of the time is kept back for any bound that an engine has shown
_LOWER = 0.15  # of the time that it took to reach a lower bound; its proof follows that search
_UPPER = 2.0  # times the time since the upper bound before; its proof concerns one first move
_MOST_UPPER = 0.06  # of the time
_PROBING = 0.04  # of the time goes to a lower bound if there is none
_FREEING, _LEEWAY = 0.35e-6, 0.3  # seconds for each block of memory, and by which the limit may be passed


class Cleaning:
    """A large proof is millions of objects, and to let go of them takes seconds."""

    def __init__(self) -> None:
        self._before = sys.getallocatedblocks()

    def seconds(self) -> float:
        return max(_FREEING * (sys.getallocatedblocks() - self._before) - _LEEWAY, 0)


class Deadline:
    """Times are on the monotonic clock. Nothing is kept back for a bound that holds by itself."""

    def __init__(self, began: float, ends: float, proving: bool, probing: bool) -> None:
        self._began, self._ends, self._proving, self._probing = began, ends, proving, probing
        self._upper_found = began
        self._needed = {True: 0.0, False: 0.0}  # for the upper and for the lower bound

    def note(self, upper: bool, bound: Bound, now: float) -> None:
        span = self._ends - self._began
        if upper:
            needed = min(_UPPER * (now - self._upper_found), _MOST_UPPER * span)
            self._needed[True], self._upper_found = max(needed, self._needed[True], _LEAST * span), now
        elif bound.engine is not None:
            self._needed[False], self._probing = max(_LOWER * (now - self._began), _LEAST * span), False

    @property
    def probing(self) -> bool:
        """Whether the last of the solving time should go to a lower bound."""
        return self._probing

    def solving(self) -> float:
        """The end of all solving."""
        kept = min(sum(self._needed.values()), _MOST * (self._ends - self._began))
        return self._ends - kept if self._proving and self._ends != inf else self._ends

    def optimising(self) -> float:
        """The end of the work on the optimum."""
        probing = self._probing and self._ends != inf
        return self.solving() - (_PROBING * (self._ends - self._began) if probing else 0)
