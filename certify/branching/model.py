"""The lines that searches work on, and what one search leaves to the next: a basis, cuts and pseudocosts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import gcd, inf

import numpy as np

from certify.branching.floating import Floating
from certify.branching.matrix import COST, Array, Matrix, approximately, floats
from certify.branching.pseudocosts import Pseudocosts
from certify.clock import MICRO, Clock
from certify.exact.linear.rounding import violated_cuts
from certify.model.lines import Domains, Line, Sum
from certify.model.numbers import Number

_CUT_ROUNDS = 4  # at roots; later rounds slow the relaxation more than they raise it
_CUT_TERM = 2 * MICRO  # ticks


class Model:
    """Lines over any variables of `domains`. They can be added at any time, also during a search.

    The cost is the least value of `COST` that the cost lines allow, and 0 without any. The first cost line
    must come before the first search.
    """

    def __init__(self, domains: Domains, clock: Clock) -> None:
        self.domains, self.clock = domains, clock
        self.matrix = Matrix(domains, clock)
        self.floating = Floating(self.matrix)
        self.pseudocosts = Pseudocosts(self.floating)
        self._roundable: list[Line] = []
        self._optional: dict[Line, int] = {}
        self._rounds = 0

    def add(self, line: Line, optional: bool = False) -> None:
        """Only a line over integer variables may be strict.

        An `optional` line leaves the relaxation while it is idle, until a solution would violate it or the
        same object is added again. The first cost line always stays.
        """
        if line in self._optional:
            return self.floating.wake(self._optional[line])
        if optional and (self.matrix.costs or COST not in line.terms):
            self._optional[line] = len(self.matrix.lines)
            self.floating.optional.add(len(self.matrix.lines))
        if COST not in line.terms and all(self.domains.integer[v] for v in line.terms):
            divisor = gcd(*line.terms.values()) or 1
            if line.strict or line.rhs % divisor:
                line = Sum(line).divide(divisor)
            if max(map(abs, line.terms.values()), default=0) > divisor and not optional:
                self._roundable.append(line)
        if line.strict:
            raise ValueError("a strict line has a continuous variable; make it a cost line")
        self.matrix.add(line)

    def refresh(self) -> None:
        self.matrix.refresh()
        self.floating.refresh()

    def estimator(
        self, fixed: Mapping[int, Number], varying: Sequence[int]
    ) -> Callable[[Sequence[Number]], float]:
        """The cost of the relaxation in floating point, as a function of some of the fixed variables."""
        columns = np.array([self.matrix.column(v) for v in fixed], dtype=np.int64)
        changing = np.array([self.matrix.column(v) for v in varying], dtype=np.int64)
        self.refresh()
        box = floats(self.matrix.box)

        def put(where: Array, values: Iterable[Number]) -> None:
            box[2 * where] = [approximately(value) for value in values]
            box[2 * where + 1] = -box[2 * where]

        def estimate(values: Sequence[Number]) -> float:
            self.clock.check()
            put(changing, values)
            return self.floating.estimate(box, inf, inf)

        put(columns, fixed.values())
        return estimate

    def wake(self, point: Array) -> bool:
        """Bring back the idle lines that a point violates; True if there are any."""
        if not self.floating.asleep:
            return False
        violated = self.matrix.violated(np.array(sorted(self.floating.asleep)), point)
        for row in violated:
            self.floating.wake(row)
        return bool(violated)

    def cut_off(self, point: Array) -> bool:
        """Add rounding cuts that separate a point, for the first few points; True if there are any."""
        if self._rounds == _CUT_ROUNDS or not self._roundable:
            return False
        self._rounds += 1
        values = dict(zip(self.matrix.variables, point.tolist(), strict=True))
        cuts = list(violated_cuts(self._roundable, values, self.domains))
        self.clock.charge(_CUT_TERM * sum([len(line.terms) for line in self._roundable]))
        for cut in cuts:
            self.add(cut, optional=True)
        return bool(cuts)
