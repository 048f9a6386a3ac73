"""A program in rationals that is solved in floating point first, and exactly only if the answer is worth
it."""

from math import inf
from typing import TypeAlias

import numpy as np

from certify.branching.lp import Optimum, minimise
from certify.branching.matrix import approximately
from certify.clock import MICRO, Clock
from certify.exact.linear.factors import Factors
from certify.exact.linear.highs import LinearProgram, Sparse, Status, sparse
from certify.model.lines import Line
from certify.model.numbers import Number, whole
from equips.engines.branchcut.cells import TOLERANCE
from equips.engines.branchcut.stages import scaled

Form: TypeAlias = dict[int, Number]
"""Coefficients by unknown, and a constant under `ONE`."""

ONE = -1
_NODES = 100  # for integer unknowns
_INTERIOR = 1500  # rows, from which on the interior-point method is the faster one
_TERM, _INTERIOR_ROW = MICRO, 100 * MICRO  # ticks


def add_to(total: Form, form: Form, multiple: Number) -> None:
    for unknown, a in form.items():
        total[unknown] = total.get(unknown, 0) + a * multiple


class Linear:
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self._lower: list[Number | float] = []
        self._upper: list[Number | float] = []
        self._integer: list[bool] = []
        self._rows: list[Form] = []
        self._units: list[int] = []
        self._equalities: list[bool] = []
        self._elastic: list[int] = []
        self._contradictory = False
        self._program: LinearProgram | None = None  # once it has an optimum
        self._priced: LinearProgram | None = (
            None  # the same, or the relaxation if the integers are not its best
        )

    def unknown(self, lower: Number | float, upper: Number | float, integer: bool = False) -> int:
        self._lower.append(lower)
        self._upper.append(upper)
        self._integer.append(integer)
        return len(self._integer) - 1

    def require(self, form: Form, unit: int, equality: bool, elastic: bool = False) -> int:
        """That the form is at least 0, or just 0. Its place among the rows, or -1 if it needs none.

        Floating point divides it by `unit`. If there is no solution, `elastic` rows give way to show why.
        """
        form = {unknown: a for unknown, a in form.items() if a}
        if form.keys() <= {ONE}:
            self._contradictory |= bool(form) and (equality or form[ONE] < 0)
            return -1
        if elastic and not equality:
            self._elastic.append(len(self._rows))
        self._rows.append(form)
        self._units.append(unit)
        self._equalities.append(equality)
        return len(self._rows) - 1

    def _loaded(self, objective: int | None, searching: bool = False) -> LinearProgram:
        program = LinearProgram(self.clock, presolve="on")
        if len(self._rows) > _INTERIOR and not searching:
            program.configure(solver="ipm")
            self.clock.charge(_INTERIOR_ROW * len(self._rows))
        costs = [float(unknown == objective) for unknown in range(len(self._integer))]
        program.add_columns(list(map(_float, self._lower)), list(map(_float, self._upper)), costs)
        rows = [
            {unknown: _float(a) / size for unknown, a in form.items()}
            for form, size in zip(self._rows, map(_float, self._units), strict=True)
        ]
        lower = np.array([-row.pop(ONE, 0.0) for row in rows])
        program.add_rows(lower, np.where(self._equalities, lower, inf), sparse(rows))
        self.clock.charge(_TERM * sum(map(len, rows)))
        return program

    def solve(self, objective: int, hasty: bool) -> float:
        """The least value of an unknown that it finds, or infinity. If `hasty`, any values for the integer
        unknowns will do. They are fixed afterwards."""
        integer, program = np.array(self._integer), self._loaded(objective)
        if self._contradictory or program.solve() is not Status.OPTIMAL:
            return inf
        point, self._priced = program.solution()[0], program
        if fractional := (np.abs(point - np.rint(point))[integer] > TOLERANCE).any():
            search = self._loaded(objective, True)
            if hasty:
                search.configure(mip_max_improving_sols=1)
            if (found := search.search(integer, _NODES)) is None:
                return inf
            point = found
        for unknown in np.flatnonzero(integer).tolist():
            value = min(max(round(point[unknown]), self._lower[unknown]), self._upper[unknown])
            self._lower[unknown] = self._upper[unknown] = value
        if fractional and (program := self._loaded(objective)).solve() is not Status.OPTIMAL:
            return inf
        self._program, self._priced = program, self._priced if hasty else program
        return program.cost()

    def point(self) -> list[float]:
        """Empty if `solve` has found none."""
        return [] if self._program is None else list(self._program.solution()[0].tolist())

    def multipliers(self) -> list[float]:
        """Of the rows, each divided by its unit. Empty if there are none to be had."""
        program = self._priced
        if program is None:
            program, rows = self._loaded(None), np.array(self._elastic)
            program.add_columns([0], [inf], [1], Sparse(np.zeros(1), rows, np.ones(len(rows))))
            if program.solve() is not Status.OPTIMAL:
                return []
        return list(program.solution()[1].tolist())

    def exact(self, objective: int, enough: Number | float) -> Form | None:
        """A solution after `solve`. The exact simplex method is called if the basis gives none, or one whose
        objective is above `enough`."""
        if not self.clock.seconds_left():
            self.clock.check()  # this cannot be resumed, so the end of a turn must not stop it
        values = self._vertex()
        if values is None or values[objective] > enough:
            found = minimise({objective: 1}, self._lines(), self._bounds(), self.clock)
            if isinstance(found, Optimum):
                values = {j: self._nearest(j, 0.0) for j in range(len(self._integer))} | found.point
        return values and values | {ONE: 1}

    def _nearest(self, unknown: int, value: float) -> Number:
        ends = [end for end in (self._lower[unknown], self._upper[unknown]) if abs(end) != inf]
        return min(ends, key=lambda end: abs(_float(end) - value), default=0)

    def _vertex(self) -> Form | None:
        assert self._program is not None
        tight, basic = (part.tolist() for part in self._program.basis())
        values: Form = {
            j: self._nearest(j, value) for j, value in enumerate(self._program.solution()[0].tolist())
        }
        # An integer unknown that is basic makes the system overdetermined, and some row redundant.
        free = {j for j in basic if not self._integer[j]}
        values |= dict.fromkeys(free, 0) | {ONE: 1}
        factors = Factors(
            {i: {j: a for j, a in self._rows[i].items() if j in free} for i in tight}, self.clock
        )
        rhs = {i: -self._activity(i, values) for i in tight}
        if len(factors.columns) < len(free):
            return None
        values |= {j: whole(value) for j, value in factors.solve(rhs).items()}
        slacks = [(self._activity(i, values), equality) for i, equality in enumerate(self._equalities)]
        self.clock.charge(_TERM * sum(map(len, self._rows)))
        inside = all(self._lower[j] <= values[j] <= self._upper[j] for j in free)
        return (
            values if inside and all(slack == 0 if equal else slack >= 0 for slack, equal in slacks) else None
        )

    def _activity(self, row: int, values: Form) -> Number:
        return sum([a * values[j] for j, a in self._rows[row].items() if values[j]])

    def _lines(self) -> list[Line]:
        lines = []
        for form, equality in zip(self._rows, self._equalities, strict=True):
            for sign in (1, -1) if equality else (1,):
                terms = {j: sign * a for j, a in form.items() if j != ONE}
                lines.append(scaled(terms, -sign * form.get(ONE, 0))[0])
        return lines

    def _bounds(self) -> list[Number | float]:
        return [end for lower, upper in zip(self._lower, self._upper, strict=True) for end in (lower, -upper)]


def _float(number: Number | float) -> float:
    return number if isinstance(number, float) else approximately(number)
