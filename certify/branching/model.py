"""The lines that searches work on, and what one search leaves to the next: a basis, cuts and pseudocosts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import gcd, inf

import numpy as np

from certify.branching.conditions import Condition
from certify.branching.floating import Floating
from certify.branching.matrix import COST, Array, Matrix, approximately
from certify.branching.plugins import Subproblem
from certify.branching.propagation import Rows
from certify.branching.pseudocosts import Pseudocosts
from certify.clock import MICRO, Clock
from certify.exact.linear.rounding import violated_cuts
from certify.model.lines import Domains, Line, Sum
from certify.model.numbers import Number
from certify.proof.calculus import Calculus

MARGIN = "margin"
"""The rule of the cost line that stands for a strict line, which is its `detail`."""

_CUT_ROUNDS = 4  # at roots; later rounds slow the relaxation more than they raise it
_CUT_TERM = 2 * MICRO  # ticks


class Model:
    """Lines over any variables of `domains`. They can be added at any time, also during a search.

    The cost is the least value of `COST` that the cost lines allow, and 0 without any. The first cost line
    must come before the first search. `derived` lines `side >= bound` take the place of declared bounds.
    """

    def __init__(self, domains: Domains, clock: Clock, derived: Mapping[int, Line] | None = None) -> None:
        self.domains, self.clock = domains, clock
        self.matrix = Matrix(domains, clock, derived or {})
        self.floating = Floating(self.matrix)
        self.pseudocosts = Pseudocosts(self.floating)
        self.rows = Rows(self.matrix)
        self.divisions = Divisions(self)
        self.changes = 0  # how many lines have come or come back
        self._plain: Floating | None = None
        self._optional: dict[Line, int] = {}

    def add(self, line: Line, optional: bool = False) -> bool:
        """False if the relaxation has it already.

        An `optional` line leaves the relaxation while it is idle, until a solution would violate it or the
        same object is added again. The first cost line always stays. A strict line with a continuous variable
        becomes a cost line, so that the cost is below 0 just where all of them hold.
        """
        if line in self._optional:
            return self._wake(self._optional[line])
        row, given = len(self.matrix.lines), line
        if COST not in line.terms and all(self.domains.integer[v] for v in line.terms):
            divisor = gcd(*line.terms.values()) or 1
            if line.strict or line.rhs % divisor:
                line = Sum(line).divide(divisor)
            if max(map(abs, line.terms.values()), default=0) > divisor and not optional:
                self.divisions.lines.append(line)
        elif line.strict:
            line = Line(
                {COST: max(map(abs, line.terms.values())), **line.terms}, line.rhs, False, MARGIN, line
            )
        if optional and (self.matrix.costs or COST not in line.terms):
            self._optional[given] = row
            self.floating.optional.add(row)
        else:
            self.rows.watch(row)
        self.matrix.add(line)
        self.changes += 1
        return True

    def side(self, it: Condition, calculus: Calculus) -> int:
        """The side of the column that a condition bounds. A form gets its column when it first needs one."""
        forms = self.matrix.forms
        for line in forms.add(it, calculus) if forms.side(it) is None else ():
            self.rows.watch(self.matrix.add(line))
        side = forms.side(it)
        assert side is not None
        return 2 * self.matrix.column(side >> 1) + (side & 1)

    def add_cut(self, line: Line) -> None:
        """An optional line that the others imply wherever the integer variables are whole."""
        if len(line.terms) <= 1:
            self.rows.watch(len(self.matrix.lines))
        self.matrix.cuts.add(len(self.matrix.lines))
        self.floating.optional.add(self.matrix.add(line))
        self.changes += 1

    def _wake(self, row: int) -> bool:
        woken = self.floating.wake(row)
        self.changes += woken
        return woken

    def wake(self, point: Array) -> bool:
        """Bring back the idle lines other than cuts that a point violates; True if there are any."""
        return self._wake_violated(self.floating.asleep - self.matrix.cuts, point)

    def wake_cuts(self, point: Array) -> bool:
        return self._wake_violated(self.floating.asleep & self.matrix.cuts, point)

    def _wake_violated(self, rows: set[int], point: Array) -> bool:
        violated = self.matrix.violated(np.array(sorted(rows)), point).tolist() if rows else []
        for row in violated:
            self._wake(row)
        return bool(violated)

    def refresh(self) -> None:
        self.matrix.refresh()
        self.floating.refresh()

    def plain(self) -> Floating:
        """The relaxation without cuts, whose exact vertices are simpler."""
        self._plain = self._plain or Floating(self.matrix, plain=True)
        self._plain.refresh()
        return self._plain

    def estimator(
        self, fixed: Mapping[int, Number], varying: Sequence[int]
    ) -> Callable[[Sequence[Number]], float]:
        """The cost of the relaxation in floating point, as a function of some of the fixed variables."""
        columns = np.array([self.matrix.column(v) for v in fixed], dtype=np.int64)
        changing = np.array([self.matrix.column(v) for v in varying], dtype=np.int64)
        self.refresh()
        box = self.matrix.box.copy()

        def put(where: Array, values: Iterable[Number]) -> None:
            box[2 * where] = [approximately(value) for value in values]
            box[2 * where + 1] = -box[2 * where]

        def estimate(values: Sequence[Number]) -> float:
            self.clock.check()
            put(changing, values)
            return self.floating.estimate(box, inf, inf)

        put(columns, fixed.values())
        return estimate


class Divisions:
    """Every search's last separator: single lines divided, at the model's first few fractional roots."""

    name = "divisions"

    def __init__(self, model: Model) -> None:
        self.model = model
        self.lines: list[Line] = []
        self.rounds = _CUT_ROUNDS  # that are left

    def separate(self, node: Subproblem) -> list[Line]:
        if node.depth or node.integral or not self.rounds or not self.lines:
            return []
        self.rounds -= 1
        self.model.clock.charge(_CUT_TERM * sum([len(line.terms) for line in self.lines]))
        return list(violated_cuts(self.lines, node.values, self.model.domains))
