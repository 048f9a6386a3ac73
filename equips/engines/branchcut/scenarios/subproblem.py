"""The relaxation of the second stage in floating point: what a scenario costs, and what would cost more."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from certify.branching.matrix import approximately
from certify.clock import MICRO, Clock
from certify.exact.linear.highs import WARM, Array, LinearProgram, Status, sparse
from certify.model.numbers import Number
from equips.engines.branchcut.cells import nearby
from equips.engines.branchcut.links import Link
from equips.engines.branchcut.stages import Stages, unit_of

_NEGLIGIBLE = 1e-10  # of the largest multiplier
_SIMPLE = 2**24  # a common denominator of multipliers up to this is taken for the true one
_CALL, _ENTRY = 60 * MICRO, 20  # ticks


class Evaluation(NamedTuple):
    """`values` has all variables, and `duals` the subproblem's rows. An infinite `value` comes with a ray."""

    subproblem: "Subproblem"
    value: float
    values: Array
    duals: Array


class Subproblem:
    """Some rows of the second stage, the cost last if it is among them.

    With the cost, a scenario's value is the least cost. Without, it is the least amount by which all
    inequalities must give way, which is negative if there is room: that shows the way to infeasibility too.
    """

    def __init__(self, stages: Stages, indices: list[int], links: list[Link], clock: Clock) -> None:
        self.stages, self.clock, game = stages, clock, stages.game
        self.priced = stages.rows[indices[-1]] is stages.cost
        rows = [stages.rows[index] for index in indices]
        self.recourse = np.array(
            sorted({v for row in rows for v in row.variables() if stages.is_recourse(v)}), int
        )
        self._twins = stages.twins if len(self.recourse) else {}
        self._indices = [index for index in indices if self._twins.get(index, index) >= index]
        rows = [stages.rows[index] for index in self._indices]
        self._units = units = [unit_of(row) for row in rows]
        self._rhs = np.array(
            [approximately(mpq(row.rhs, unit)) for row, unit in zip(rows, units, strict=True)]
        )
        terms = [(r, v, a / units[r]) for r, row in enumerate(rows) for v, a in row.terms]
        self._row, self._variable, self._coefficient = _columns(terms, 3)
        products = [(r, x, u, a / units[r]) for r, row in enumerate(rows) for x, u, a in row.products]
        self._products = _columns(products, 4)
        self._varying = [entry for entry in products if stages.is_recourse(entry[1])]
        place = {index: r for r, index in enumerate(self._indices)}
        self._links = _Links(stages, [link for link in links if link.rows[0] in place], place)
        self._program = self._loaded(terms) if len(self.recourse) else None
        self._unit = approximately(units[-1]) if self.priced else 1.0
        self._size = len(game.names)

    def _loaded(self, terms: list[tuple[int, int, float]]) -> LinearProgram:
        """Columns: the recourse, for each row what the earlier variables add to it, and the margin."""
        game, recourse, count = self.stages.game, self.recourse.tolist(), len(self._indices) - self.priced
        self._column = column = {y: j for j, y in enumerate(recourse)}
        self._entries: list[dict[int, float]] = [{} for _ in self._indices]
        for r, v, a in terms:
            if v in column:
                self._entries[r][column[v]] = a
        self._given, margin = np.arange(count) + len(column), len(column) + count
        equal = [index in self._twins for index in self._indices[:count]]
        rows = [self._entries[r] | {len(column) + r: 1.0} for r in range(count)]
        for r in () if self.priced else range(count):
            if not equal[r] and not self._links.covers[r]:
                rows[r][margin] = 1.0
        self._costs = np.zeros(margin + 1)
        if self.priced:
            self._costs[list(self._entries[-1])] = [-a for a in self._entries[-1].values()]
        else:
            self._costs[margin] = 1
        program = LinearProgram(self.clock, **WARM)
        lower, upper = ([approximately(bounds[y]) for y in recourse] for bounds in (game.lower, game.upper))
        program.add_columns([*lower, *[0] * count, -1e6], [*upper, *[0] * count, inf], self._costs)
        program.add_rows(self._rhs[:count], np.where(equal, self._rhs[:count], inf), sparse(rows))
        return program

    def slacks(self, values: Array) -> Array:
        row, x, u, a = self._products
        slacks: Array = (
            np.bincount(self._row, self._coefficient * values[self._variable], len(self._rhs)) - self._rhs
        )
        self.clock.charge(_ENTRY * (len(self._row) + len(row)))
        return slacks + np.bincount(row, a * values[x] * values[u], len(slacks)) if len(row) else slacks

    def evaluate(self, values: Array) -> Evaluation | None:
        """At these values of the earlier variables. None if floating point fails."""
        self.clock.check_final(_CALL)
        program, values = self._program, values.copy()
        values[self.recourse] = 0
        slacks, unit = self.slacks(values), self._unit
        if program is None:
            return Evaluation(self, -slacks[0] * unit, values, np.ones(1))
        given = (slacks + self._rhs)[: len(self._given)]
        program.set_bounds(self._given, given, given)
        if self._varying:
            self._update(program, values)
        status = program.run()
        while status is Status.STOPPED and self.clock.seconds_left():
            status = program.run()
        if status is Status.INFEASIBLE and (ray := program.ray()) is not None:
            return Evaluation(self, inf, values, np.append(ray, [0.0] * self.priced))
        if status is not Status.OPTIMAL:
            return None
        point, duals = program.solution()
        values[self.recourse] = point[: len(self.recourse)]
        if self.priced:
            return Evaluation(self, (program.cost() - slacks[-1]) * unit, values, np.append(duals, 1.0))
        return Evaluation(self, program.cost(), values, duals)

    def _update(self, program: LinearProgram, values: Array) -> None:
        """The coefficients that depend on the scenario."""
        changed: dict[tuple[int, int], float] = {}
        for r, y, u, a in self._varying:
            j = self._column[y]
            changed[r, j] = changed.get((r, j), self._entries[r].get(j, 0.0)) + a * values[u]
        for (r, j), a in changed.items():
            if r < len(self._given):
                program.set_coefficient(r, j, a)
            else:
                self._costs[j] = -a
        program.set_costs(self._costs)
        self.clock.charge(2 * MICRO * len(changed))

    def prices(self, evaluation: Evaluation) -> Array:
        """By variable: about how much the value rises with each universal one."""
        values, (row, x, u, a) = evaluation.values, self._products
        duals = np.where(self._links.covers, 0, evaluation.duals)
        self.clock.charge(_CALL // 2 + _ENTRY * (len(self._row) + len(row)))
        prices = np.zeros(self._size) - np.bincount(
            self._variable, self._coefficient * duals[self._row], self._size
        )
        if len(row):
            prices -= np.bincount(u, a * duals[row] * values[x], self._size)
        if self._links.covers.any():
            prices += self._links.prices(values, self.slacks(values), prices)
        return prices

    def weights(self, evaluation: Evaluation) -> dict[int, Number]:
        """Exact multipliers near the evaluation's, for rows by their index."""
        duals = evaluation.duals
        used = np.flatnonzero(np.abs(duals) > _NEGLIGIBLE * np.abs(duals).max(initial=0)).tolist()
        if not used:
            return {}
        unit = self._units[used[-1]] / abs(duals[used[-1]])
        sizes = {r: abs(duals[r]) * unit / self._units[r] for r in used}
        exact, common = {size: nearby(float(size), 1e-9) for size in set(sizes.values())}, 1
        for weight in exact.values():
            common *= int((weight * common).denominator) if common <= _SIMPLE else 1
        if common > _SIMPLE:
            exact = {size: round(size * 2**36 / max(min(exact), 1e-4 * max(exact))) for size in exact}
        self.clock.charge(_CALL + 4 * MICRO * len(exact))
        rows = {r: self._indices[r] if duals[r] > 0 else self._twins.get(self._indices[r]) for r in used}
        return {index: exact[sizes[r]] for r, index in rows.items() if index is not None and exact[sizes[r]]}


class _Links:
    """Prices a binary by flipping it, and moving the variables that are linked to it."""

    def __init__(self, stages: Stages, links: list[Link], place: dict[int, int]) -> None:
        entries = []
        for k, link in enumerate(links):
            for index in [index for index in link.rows if index in place]:
                row = stages.rows[index]
                terms, unit = dict(row.terms), unit_of(row)
                for sign in (1, -1) if index in stages.twins else (1,):
                    entries.append((k, place[index], sign, terms[link.u] / unit, terms[link.y] / unit))
        self._link, self._row, self._sign, self._of_u, self._of_y = _columns(entries, 5)
        self.covers = np.isin(np.arange(len(place)), self._row)
        self._u, self._y = (
            np.array([link.u for link in links], int),
            np.array([link.y for link in links], int),
        )
        game = stages.game
        self._off = np.array([approximately(game.lower[link.u]) for link in links])
        self._lower = np.array([approximately(game.lower[link.y]) for link in links])
        self._upper = np.array([approximately(game.upper[link.y]) for link in links])

    def prices(self, values: Array, slacks: Array, marginal: Array) -> Array:
        """`marginal` says what a unit of each linked variable costs in the other rows."""
        ends, rising, now = [], self._sign * self._of_y > 0, values[self._y]
        for state in (self._off, self._off + 1):
            step = (state - values[self._u])[self._link]
            tight = now[self._link] - (slacks[self._row] + self._of_u * step) / self._of_y
            lower, upper = self._lower.copy(), self._upper.copy()
            np.maximum.at(lower, self._link[rising], tight[rising])
            np.minimum.at(upper, self._link[~rising], tight[~rising])
            ends.append(np.where(marginal[self._y] >= 0, lower, upper))
        return np.bincount(self._u, marginal[self._y] * (ends[1] - ends[0]), len(values))


def _columns(entries: Sequence[tuple[float, ...]], count: int) -> list[Array]:
    return [np.array(column) for column in zip(*entries, strict=True)] or [np.zeros(0, int)] * count


def subproblems(stages: Stages, links: list[Link], clock: Clock) -> list[Subproblem]:
    """One for each set of rows that the recourse connects. Those that it connects to the cost come last, once
    without the cost and once with it."""
    game = stages.game
    rows = [index for index in stages.rows_at[1] if index < len(game.rows)]
    recourse = {
        index: [v for v in stages.rows[index].variables() if stages.is_recourse(v)]
        for index in stages.rows_at[1]
    }
    containing: dict[int, list[int]] = {}
    for index in rows:
        for y in recourse[index]:
            containing.setdefault(y, []).append(index)

    def connected(start: int) -> list[int]:
        reached, seen = [start], {start}
        for index in reached:
            fresh = {other for y in recourse[index] for other in containing.get(y, ())} - seen
            reached += fresh
            seen |= fresh
        return sorted(reached)

    priced = connected(len(game.rows)) if len(game.rows) in recourse else []
    parts, placed = [], set(priced)
    for index in rows:
        if index not in placed:
            parts.append(connected(index))
            placed.update(parts[-1])
    return [Subproblem(stages, part, links, clock) for part in (*parts, priced[:-1], priced) if part]
