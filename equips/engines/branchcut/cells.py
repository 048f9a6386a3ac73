"""The uncertainty set as something to optimise over, and to split into cells."""

from collections.abc import Iterator
from math import inf
from typing import TypeAlias

import numpy as np
from gmpy2 import f2q, mpq

from certify.branching.lp import Optimum, minimise
from certify.branching.matrix import approximately
from certify.clock import MICRO, Clock
from certify.exact.linear.highs import WARM, Array, LinearProgram, Status, sparse
from certify.exact.solver import ExactSolver
from certify.model.game import Inequality
from certify.model.lines import Line
from certify.model.numbers import Number, ceil, floor, whole
from equips.engines.branchcut.stages import Scenario, Stages, unit_of

Cell: TypeAlias = dict[int, tuple[Number, Number]]
"""The scenarios within these bounds, which it has for each universal variable in the order of play."""

TOLERANCE = 1e-7
_ON_BOUND = 1e-9  # of a range
_LARGEST_DENOMINATOR = 10**9
_NODES = 200  # for an integer program over the set
_CALL, _TERM = 30 * MICRO, MICRO // 2  # ticks


def nearby(value: float, error: float = 1e-10) -> Number:
    """The simplest number within a relative `error`."""
    return int(value) if value.is_integer() else whole(mpq(f2q(value, error * max(abs(value), 1e-3))))


def fractions(values: Array) -> list[Number]:
    """Near these, over as small a common denominator as will do. A vertex has one."""
    denominator = 1
    while denominator < _LARGEST_DENOMINATOR:
        scaled = values * denominator
        broken = np.flatnonzero(np.abs(scaled - np.rint(scaled)) > 1e-11 * (denominator + np.abs(scaled)))
        if not len(broken):
            break
        part = float(scaled[broken[0]])
        denominator *= max(int(mpq(f2q(part, 1e-12 * (denominator + abs(part)))).denominator), 2)
    return [whole(mpq(round(value * denominator), denominator)) for value in values.tolist()]


class UncertaintySet:
    """Arrays are by position in `Stages.universals`. `whole` is the cell of all scenarios."""

    def __init__(self, stages: Stages, clock: Clock) -> None:
        self.game, self.universals, self.clock = stages.game, stages.universals, clock
        game, position = self.game, {u: k for k, u in enumerate(stages.universals)}
        self.integer = np.array([game.integer[u] for u in self.universals])
        self._rows = [{position[u]: a / unit_of(row) for u, a in row.terms} for row in game.uncertainty]
        self._rhs = np.array([approximately(mpq(row.rhs, unit_of(row))) for row in game.uncertainty])
        budget = len(self._rows) == 1 and sum([a < 0 for a in self._rows[0].values()]) == len(position)
        self._weights = -np.array(list(self._rows[0].values())) if budget else None
        self._entries = sparse(self._rows)
        self._owners = np.repeat(np.arange(len(self._rows)), np.array([len(row) for row in self._rows], int))
        self._program = self._loaded()
        declared = {u: (game.lower[u], game.upper[u]) for u in self.universals}
        self.whole = self._propagated(declared) or declared
        self._current: Cell = {}
        self._lower = self._upper = np.zeros(0)

    def _loaded(self) -> LinearProgram:
        program = LinearProgram(self.clock, **WARM)
        program.add_columns(np.zeros(len(self.universals)), np.zeros(len(self.universals)))
        program.add_rows(self._rhs, np.full(len(self._rhs), inf), self._entries)
        return program

    def bounds(self, cell: Cell) -> tuple[Array, Array]:
        if cell is not self._current:
            ends = np.array([[approximately(end) for end in pair] for pair in cell.values()])
            self._current, self._lower, self._upper = cell, ends[:, 0], ends[:, 1]
            self._program.set_bounds(np.arange(len(cell)), self._lower, self._upper)
        return self._lower, self._upper

    def admits(self, point: Array) -> bool:
        """Whether a point within the bounds is a scenario, in floating point."""
        return bool(
            (point == np.rint(point))[self.integer].all() and (self._slacks(point) >= -TOLERANCE).all()
        )

    def worst(self, prices: Array, cell: Cell) -> Array | None:
        """A scenario in the cell with the greatest total price, in floating point. None if none is found."""
        self.clock.charge(_CALL)
        lower, upper = self.bounds(cell)
        if not self._rows:
            return np.where(prices > 0, upper, lower)
        if self._weights is not None and (greedy := self._greedy(prices, lower, upper)) is not None:
            return greedy
        costs = -prices / (np.abs(prices).max() or 1)
        self._program.set_costs(costs)
        if self._program.solve() is not Status.OPTIMAL:
            return None
        point: Array | None = self._program.solution()[0]
        if point is not None and (np.abs(point - np.rint(point))[self.integer] > TOLERANCE).any():
            program = self._loaded()
            program.set_bounds(np.arange(len(cell)), lower, upper)
            program.set_costs(costs)
            point = program.search(self.integer, _NODES)
        return None if point is None else np.where(self.integer, np.rint(point), point.clip(lower, upper))

    def _greedy(self, prices: Array, lower: Array, upper: Array) -> Array | None:
        """For one budget. None if that leaves an integer fractional."""
        assert self._weights is not None
        order = np.argsort(-prices / self._weights, kind="stable")
        weights, widths = self._weights[order], np.where(prices > 0, upper - lower, 0)[order]
        left = -self._rhs[0] - self._weights @ lower - (np.cumsum(weights * widths) - weights * widths)
        point = lower.copy()
        point[order] += (left / weights).clip(0, widths)
        if (np.abs(point - np.rint(point))[self.integer] > TOLERANCE).any():
            return None
        return np.where(self.integer, np.rint(point), point)

    def completed(self, partial: Array, prices: Array, cell: Cell) -> Array | None:
        """A point of the relaxation with these values where they are not NaN, and else the greatest price."""
        lower, upper = self.bounds(cell)
        free, program = np.isnan(partial), self._program
        self._current = {}
        program.set_bounds(
            np.arange(len(cell)), np.where(free, lower, partial), np.where(free, upper, partial)
        )
        program.set_costs(-prices)
        return program.solution()[0] if program.solve() is Status.OPTIMAL else None

    def decomposed(self, mean: Array, cell: Cell) -> Iterator[Array]:
        """Vertices of which a point is a mean, as in Caratheodory's theorem: take one of the smallest face
        that holds the point, and move the point away from it to a smaller face."""
        lower, upper = self.bounds(cell)
        width, entries = np.maximum(upper - lower, TOLERANCE), self._entries
        for _ in range(len(cell) + 1):
            rooms = np.concatenate((self._slacks(mean), (mean - lower) / width, (upper - mean) / width))
            tight, low, high = np.split(rooms < 1e-6, [len(self._rhs), len(self._rhs) + len(cell)])
            normals = np.bincount(entries.indices, entries.values * tight[self._owners], len(cell))
            prices = 1e3 * ((1.0 * high - low) / width - normals) + ((mean - lower) / width - 0.5) / width
            if (vertex := self.worst(prices, cell)) is None:
                return
            yield vertex
            beyond = np.concatenate(
                (self._slacks(vertex), (vertex - lower) / width, (upper - vertex) / width)
            )
            falling = beyond > rooms + 1e-6
            if not falling.any() or (step := (rooms[falling] / (beyond - rooms)[falling]).min()) < 1e-6:
                return
            mean = (mean + step * (mean - vertex)).clip(lower, upper)

    def _slacks(self, point: Array) -> Array:
        parts = self._entries.values * point[self._entries.indices]
        slacks: Array = np.bincount(self._owners, parts, len(self._rhs)) - self._rhs
        return slacks

    def exact(self, point: Array) -> Scenario | None:
        """The scenario that a floating-point one stands for, if there is one near it."""
        game = self.game
        values = {
            u: self._snapped(u, value) for u, value in zip(self.universals, point.tolist(), strict=True)
        }
        self.clock.charge(_CALL + 4 * _TERM * len(values))
        if all(sum([a * values[u] for u, a in row.terms]) >= row.rhs for row in game.uncertainty):
            return tuple(values.values())
        bound: dict[int, Number] = {}
        for u, value in values.items():
            reach = 0 if game.integer[u] else (game.upper[u] - game.lower[u]) * mpq(1, 10**6)
            bound[2 * u], bound[2 * u + 1] = (
                max(value - reach, game.lower[u]),
                -min(value + reach, game.upper[u]),
            )
        found = minimise({}, [Line(dict(row.terms), row.rhs) for row in game.uncertainty], bound, self.clock)
        return tuple([found.point.get(u, values[u]) for u in values]) if isinstance(found, Optimum) else None

    def _snapped(self, u: int, value: float) -> Number:
        lower, upper = self.game.lower[u], self.game.upper[u]
        if self.game.integer[u]:
            return min(max(round(value), lower), upper)
        reach = _ON_BOUND * approximately(upper - lower)
        if value <= lower + reach or value >= upper - reach:
            return lower if value <= lower + reach else upper
        return min(max(nearby(value, 1e-13), lower), upper)

    def member(self, cell: Cell) -> Scenario | None:
        """Any scenario in the cell. None only if there is none."""
        corner = {u: lower for u, (lower, _) in cell.items()}
        if all(sum([a * corner[u] for u, a in row.terms]) >= row.rhs for row in self.game.uncertainty):
            return tuple(corner.values())
        own = self.clock.unturned()
        solver = ExactSolver(own, wide=True)
        copy = {u: solver.add_variable(*ends, self.game.integer[u]) for u, ends in cell.items()}
        for row in self.game.uncertainty:
            solver.add_line(Line({copy[u]: a for u, a in row.terms}, row.rhs))
        point = solver.solve()
        self.clock.charge(own.ticks)
        return None if point is None else tuple(point)

    def split(self, cell: Cell, u: int, at: Number | None = None) -> list[Cell]:
        """The parts that have a scenario, on either side of a value of `u`: by default its middle."""
        lower, upper = cell[u]
        below = above = whole(mpq(lower + upper) / 2) if at is None or not lower < at < upper else at
        if self.game.integer[u]:
            below, above = floor(below), floor(below) + 1
        halves = [self._inhabited(cell | {u: ends}) for ends in ((lower, below), (above, upper))]
        return [half for half in halves if half is not None]

    def common(self, cell: Cell, other: Cell) -> Cell | None:
        ends = {u: (max(lower, other[u][0]), min(upper, other[u][1])) for u, (lower, upper) in cell.items()}
        return self._inhabited(ends) if all(lower <= upper for lower, upper in ends.values()) else None

    def _inhabited(self, cell: Cell) -> Cell | None:
        narrowed = self._propagated(cell)
        return narrowed if narrowed and self.member(narrowed) is not None else None

    def scenarios(self, cell: Cell) -> Iterator[Scenario]:
        """All of them, if the variables are integer."""
        stack = [cell]
        while stack:
            cell = stack.pop()
            if (u := next((u for u, (lower, upper) in cell.items() if lower < upper), None)) is None:
                yield tuple([lower for lower, _ in cell.values()])
            else:
                stack += self.split(cell, u)

    def _propagated(self, cell: Cell) -> Cell | None:
        """With the bounds of integers that single rows imply. None if a row cannot hold."""
        rows = self.game.uncertainty
        self.clock.charge(_CALL + 2 * _TERM * sum([len(row.terms) for row in rows]))
        for row in (*rows, *rows):
            if (room := room_of(row, cell)) < 0:
                return None
            for u, a in row.terms:
                lower, upper = cell[u]
                if self.game.integer[u] and abs(a) * (upper - lower) > room:
                    step = mpq(room) / a
                    cell[u] = (ceil(upper - step), upper) if a > 0 else (lower, floor(lower - step))
        return cell


def room_of(row: Inequality, cell: Cell) -> Number:
    """By how much a universal row holds at the corner that is best for it."""
    return sum([a * cell[u][a > 0] for u, a in row.terms]) - row.rhs


def is_point(cell: Cell) -> bool:
    return all(lower == upper for lower, upper in cell.values())
