"""Notices an optimum that rests on a bound that other tools read as infinite. No verdict depends on it."""

from math import inf

from checker.errors import printable, quoted
from checker.exact import brief
from checker.instance import Instance, Limit
from checker.moves import Move
from checker.rules import Terms

HUGE = 10**20


class HugeBounds:
    """Watches `refute exists`: it adds the existential bounds that matter, and plays the universal ones."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._bounds: dict[tuple[int, bool], Limit] = {
            (v, lower): bound
            for lower, bounds in ((True, instance.lower), (False, instance.upper))
            if any(HUGE <= abs(bound) < inf for bound in set(bounds))
            for v, bound in enumerate(bounds)
            if HUGE <= abs(bound) < inf
        }
        self._used: set[tuple[int, bool]] = set()

    def __bool__(self) -> bool:
        return bool(self._bounds)

    def added(self, bounds: Terms, stride: int) -> None:
        """A positive coefficient stands for a lower bound, and a negative one for an upper bound."""
        self._used |= {(x % stride, a > 0) for x, a in bounds.items() if a} & self._bounds.keys()

    def played(self, move: Move) -> None:
        self._used |= {
            (v, lower)
            for v, value in move.items()
            for lower in (True, False)
            if self._bounds.get((v, lower)) == value
        }

    def warnings(self) -> tuple[str, ...]:
        if not self._used:
            return ()
        v, lower = min(self._used)
        name, bound = quoted(self._instance.names[v]), brief(self._bounds[v, lower])
        side = "lower" if lower else "upper"
        cause = f"the optimum rests on the {side} bound {bound} of {name}, which other tools read as infinite"
        return (printable(cause),)
