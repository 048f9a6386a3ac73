"""What branch and cut has shown, with what it takes to prove it."""

from collections.abc import Callable
from math import inf

from certify.branching.matrix import approximately
from certify.branching.search import Search
from certify.branching.tree import Certificate
from certify.clock import MILLI
from certify.model.numbers import Number, floor
from certify.proof.tree import Move
from equips.engines.bounds import CostBounds, Gap, shortened
from equips.engines.context import Context

_REPORT_EVERY = 100 * MILLI


class Record:
    """Signs `bounds` with `name`. They are set anew before each turn."""

    def __init__(self, context: Context, name: str) -> None:
        self.problem, self.clock, self.name = context.problem, context.clock, name
        self._reported = 0
        self.bounds: CostBounds
        self._shown: dict[Move | None, tuple[Number | float, Certificate]] = {}

    @property
    def cutoff(self) -> Number | float:
        """For a search. Above its ceiling the box says nothing; above all costs, a proof needs infinity."""
        bounds = self.bounds
        if bounds.cutoff <= bounds.most:
            return bounds.cutoff
        return bounds.most + 1 if bounds.most == self.problem.ceiling else inf

    @property
    def enough(self) -> Number | float:
        """A strategy of this cost would settle the matter."""
        bounds = self.bounds
        enough = bounds.lower.cost
        if bounds.gap is not None and bounds.question is None and enough > -inf:
            enough = -Gap(bounds.gap.share, -bounds.gap.zero).below(-enough)
        if self.problem.integral and abs(enough) < inf:
            enough = floor(enough)
        return min(enough, bounds.most)

    def raise_lower(self, search: Search, move: Move | None) -> None:
        """`move` is the universal player's first, if the search is about one."""
        lower = search.lower()
        if lower < search.cutoff:
            if not -inf < lower <= self.bounds.most:
                return
            lower = shortened(lower, self.problem.integral)
        if self.problem.integral and lower < inf and lower < self.bounds.cutoff:
            lower = floor(lower)
        if lower >= self.bounds.lower.cost and lower >= self._shown.get(move, (-inf,))[0]:
            self._shown[move] = lower, search.certificate()
            self.bounds.raise_lower(lower, self.name, move)

    def now_and_then(self, report: Callable[[], None]) -> Callable[[], None]:
        """For a search to call between its visits."""

        def watch() -> None:
            if self.clock.ticks >= self._reported + _REPORT_EVERY:
                self._reported = self.clock.ticks
                report()

        return watch

    def certificate(self, cost: Number | float, move: Move | None) -> Certificate | None:
        """One that shows this lower bound."""
        lower, certificate = self._shown.get(move, (-inf, None))
        return certificate if lower >= cost else None

    def would_gain(self, cost: float) -> bool:
        """Whether a strategy of about this cost may be news."""
        upper = self.bounds.upper.cost
        return cost < inf and (upper == inf or cost < approximately(upper))
