"""A matrix as one warm linear program. It proposes points, multipliers and bases."""

from math import inf
from typing import NamedTuple

import numpy as np

from certify.branching.matrix import FAR, Array, Matrix
from certify.clock import MICRO
from certify.exact.linear.highs import HUGE, WARM, LinearProgram, Sparse, Status

_NEGLIGIBLE = 1e-11  # of the largest multiplier
_IDLE_RUNS = 40  # after which an optional row leaves the program
_WORTH_POLISHING = 100  # rows
_SCALING_PASSES = 4
_LARGEST_SCALE = 30  # bits
_COST_RANGE = 1e6  # the most that a column's cost may come to in the program
_SOLVE, _PER_SOLVE = 60 * MICRO, 120  # ticks for reading a solution, and for each row or column of it


class Solution(NamedTuple):
    """`cost` is infinite if there seems to be no point, and NaN if HiGHS failed. Without a `point`, a finite
    cost is only a bound. `duals` belong to `rows` of the matrix."""

    cost: float
    point: Array | None
    rows: Array
    duals: Array


class Floating:
    """The two directions of an equality share a row. Far bounds are left out until they are needed. A single
    cost line is the objective, and several are rows. A `plain` program leaves out the matrix's cuts."""

    def __init__(self, matrix: Matrix, plain: bool = False) -> None:
        self.matrix, self.clock, self.plain = matrix, matrix.clock, plain
        self.program = LinearProgram(self.clock, **WARM)
        self.twins: dict[int, int] = {}  # the other direction of an equality
        self.optional: set[int] = set()  # rows that may leave the program while they are idle
        self.asleep: set[int] = set()  # those that have
        self.far = False  # whether far bounds are in the program
        self.rows: Array = np.zeros(0, dtype=np.int64)  # of the matrix, for each row here
        self.opposites: Array = np.zeros(0, dtype=np.int64)  # their twins, or -1
        self.units: Array = np.ones(1)  # what each column counts in
        self.scales: Array = np.zeros(0)  # what each row is divided by
        self._box: Array = np.zeros(2)
        self._used: Array = np.zeros(0)  # the last run in which each row had a multiplier
        self._woken: list[int] = []
        self._known = self._costs = self._runs = self._next_purge = self._shape = 0
        self._unit, self._offset = 1.0, 0.0  # the cost is the objective times the one, plus the other
        self.program.add_columns([0], [0])

    def refresh(self) -> None:
        matrix = self.matrix
        if self._runs >= self._next_purge:
            self.purge(_IDLE_RUNS)
        if len(matrix.integer) > len(self.units):
            self._add_columns()
        if self._known == len(matrix.lines) and not self._woken:
            return
        rows = self._woken + self._distinct()
        if min(len(matrix.costs), 2) > self._costs:
            rows += self._set_objective()
        self._woken = []
        self._add_rows(np.array([row for row in rows if row != self._objective_row], dtype=np.int64))

    @property
    def _objective_row(self) -> int | None:
        return self.matrix.costs[0] if self._costs == 1 else None

    def _add_columns(self) -> None:
        """A continuous column is scaled so that its coefficients are like the others in its rows."""
        matrix, known = self.matrix, len(self.units)
        count = len(matrix.integer)
        exponents = np.concatenate((np.log2(self.units), np.zeros(count - known)))
        free = ~matrix.integer & (np.arange(count) >= known)
        if free.any():
            rows = np.arange(self._known, len(matrix.rhs))
            entries, lengths = matrix.entries(rows[matrix.on_cost[rows] == 0])
            columns, owners = matrix.indices[entries], np.arange(len(lengths)).repeat(lengths)
            sizes = np.log2(np.maximum(np.abs(matrix.values[entries]), 2.0**-200))
            counts = np.maximum(np.bincount(columns, minlength=count), 1)
            for _ in range(_SCALING_PASSES):
                means = np.bincount(owners, sizes + exponents[columns], len(lengths)) / np.maximum(lengths, 1)
                exponents[free] = (np.bincount(columns, means[owners] - sizes, count) / counts)[free]
        fresh = np.exp2(np.rint(exponents[known:]).clip(-_LARGEST_SCALE, _LARGEST_SCALE))
        self.units = np.concatenate((self.units, fresh))
        self.program.add_columns(np.zeros(len(fresh)), np.zeros(len(fresh)))
        self._box = np.concatenate((self._box, np.zeros(2 * len(fresh))))
        self._shape += 1

    def _set_objective(self) -> list[int]:
        """The rows that this adds to the program."""
        matrix, first = self.matrix, self.matrix.costs[0]
        added = [first] if self._costs else []
        self._costs = min(len(matrix.costs), 2)
        entries, on_cost = slice(*matrix.starts[first : first + 2]), max(matrix.on_cost[first], 1e-100)
        costs = np.zeros(len(self.units))
        costs[matrix.indices[entries]] = -matrix.values[entries] / on_cost
        costs[0] = 0
        costs *= self.units
        sizes = np.abs(costs[costs != 0]) if costs.any() else np.ones(1)
        if self._costs == 1:
            self._unit = 2.0 ** round(max(np.log2(sizes).mean(), np.log2(sizes.max() / _COST_RANGE)))
            self._offset = float(matrix.rhs[first] / on_cost)
            self.program.set_costs(costs / self._unit)
        else:
            self._unit, self._offset = float(max(sizes.max(), 1)), 0.0
            self.units[0] = self._unit
            self.program.set_costs(np.arange(len(costs)) == 0)
            self.program.set_bounds(np.array([0]), [-inf], [inf])
        return added

    def _add_rows(self, rows: Array) -> None:
        matrix = self.matrix
        self._shape += 1
        opposites = np.array([self.twins.get(row, -1) for row in rows.tolist()], dtype=np.int64)
        entries, lengths = matrix.entries(rows)
        indices, owners = matrix.indices[entries], np.arange(len(rows)).repeat(lengths)
        values, scales = matrix.values[entries] * self.units[indices], np.zeros(len(rows))
        np.maximum.at(scales, owners, np.abs(values))
        scales[scales == 0] = 0.5
        lower = (matrix.rhs[rows] / scales).clip(-HUGE, HUGE)
        self.program.add_rows(
            lower,
            np.where(opposites < 0, inf, lower),
            Sparse(lengths.cumsum() - lengths, indices, values / scales[owners]),
        )
        self.rows = np.concatenate((self.rows, rows))
        self.opposites = np.concatenate((self.opposites, opposites))
        self.scales = np.concatenate((self.scales, scales))
        self._used = np.concatenate((self._used, np.full(len(rows), self._runs)))

    def _distinct(self) -> list[int]:
        """The new rows, without each one that is the negation of the row before it."""
        lines, rows = self.matrix.lines, [-1]
        for row in range(self._known, len(lines)):
            line, last = lines[row], lines[row - 1]
            paired = row > self._known and rows[-1] == row - 1 and line.rhs == -last.rhs
            paired = paired and (row in self.matrix.cuts) == (row - 1 in self.matrix.cuts)
            if paired and line.terms == {v: -a for v, a in last.terms.items()} and line.terms:
                self.twins[row], self.twins[row - 1] = row - 1, row
            elif not (self.plain and row in self.matrix.cuts):
                rows.append(row)
        self._known = len(lines)
        return rows[1:]

    def purge(self, runs: int) -> None:
        """Put to sleep the optional rows that have had no multiplier for so many runs."""
        self._next_purge = self._runs + _IDLE_RUNS
        if not self.optional:
            return
        idle = (self._used < self._runs - runs) & (self.opposites < 0)
        if idle.any():
            idle[self.program.basis()[0]] = False
        places = np.array([k for k in np.flatnonzero(idle).tolist() if self.rows[k] in self.optional])
        if len(places):
            self.program.delete_rows(places)
            self.asleep.update(self.rows[places].tolist())
            self.rows, self.opposites, self.scales, self._used = (
                np.delete(known, places) for known in (self.rows, self.opposites, self.scales, self._used)
            )
            self._shape += 1

    def wake(self, row: int) -> bool:
        """False if it is not asleep."""
        if row not in self.asleep:
            return False
        self.asleep.remove(row)
        self._woken.append(row)
        return True

    def solve(self, box: Array, limit: float = inf) -> Solution:
        """It may stop once the cost is above `limit`."""
        program = self.program
        self._set_bounds(box)
        status = program.solve((limit - self._offset) / self._unit)
        self.clock.charge(_SOLVE + _PER_SOLVE * (program.rows + program.columns))
        if status is Status.INFEASIBLE and (ray := program.ray()) is not None:
            rows, duals = self._oriented(ray)
            useful = self.matrix.on_cost[rows] == 0
            return Solution(inf, None, rows[useful], duals[useful])
        if status in (Status.OPTIMAL, Status.CUT_OFF):
            point, duals = program.solution()
            point *= self.units
            point[0] = cost = self._cost()
            rows, duals = self._oriented(duals * self._unit)
            if (first := self._objective_row) is not None:
                on_cost = max(self.matrix.on_cost[first], 1e-100)
                rows, duals = np.concatenate((rows, [first])), np.concatenate((duals, [1 / on_cost]))
            if status is Status.CUT_OFF:
                return Solution(cost, None, rows, duals)
            if self.far or self._within(point, box):
                return Solution(cost, point, rows, duals)
        if not self.far and (box <= -FAR).any():
            self.far = True
            self._box[2:] = np.nan  # so that all bounds are set again
            return self.solve(box, limit)
        return Solution(np.nan, None, self.rows[:0], self.scales[:0])

    @staticmethod
    def _within(point: Array, box: Array) -> bool:
        if np.abs(point[1:]).max(initial=0) < FAR:
            return True
        return bool((point[1:] >= box[2::2] - 1).all() and (-point[1:] >= box[3::2] - 1).all())

    def _cost(self) -> float:
        return self.program.cost() * self._unit + self._offset

    def estimate(self, box: Array, limit: float, iterations: float) -> float:
        """The cost after so many iterations."""
        self._set_bounds(box)
        status = self.program.run((limit - self._offset) / self._unit, iterations)
        return inf if status is Status.INFEASIBLE else self._cost()

    def _set_bounds(self, box: Array) -> None:
        differs = box != self._box
        changed = (differs[::2] | differs[1::2]).nonzero()[0]
        if len(changed):
            self._box = box.copy()
            ends = box.reshape(-1, 2)[changed]
            ends[ends <= (-HUGE if self.far else -FAR)] = -inf
            units = self.units[changed]
            self.program.set_bounds(changed, ends[:, 0] / units, -ends[:, 1] / units)

    def _oriented(self, duals: Array) -> tuple[Array, Array]:
        size = np.abs(duals)
        used = (size > _NEGLIGIBLE * size.max(initial=0.0)).nonzero()[0]
        self._runs += 1
        self._used[used] = self._runs
        rows = np.where(duals[used] > 0, self.rows[used], self.opposites[used])
        valid = rows >= 0
        return rows[valid], (size[used] / self.scales[used])[valid]

    def polished(self) -> Array | None:
        """The last point again, under finer tolerances. A small program's exact pivots cost less."""
        if self.program.rows < _WORTH_POLISHING or self.program.polish() is not Status.OPTIMAL:
            return None
        point: Array = self.program.solution()[0] * self.units
        point[0] = self._cost()
        return point

    def basis(self) -> tuple[list[int], list[int]]:
        """The last one: the rows that are tight, and the columns that they determine."""
        tight, basic = self.program.basis()
        rows, columns = self.rows[tight].tolist(), basic.tolist()
        if (first := self._objective_row) is None:
            return rows, columns
        return [*rows, first], list({*columns, 0})

    def express(self, target: Array, basics: Array) -> Array:
        """Weights of the program's `rows`, whose sum has the `target` coefficient on each basic column."""
        wanted = np.where(basics >= 0, (target * self.units)[basics.clip(0)], 0.0)
        weights: Array = self.program.weights(wanted) / self.scales
        return weights

    def search(self, box: Array, limit: float, nodes: int, **options: object) -> tuple[Array | None, bool]:
        """What HiGHS's own search finds in a copy of the program, and whether that search has finished."""
        self._set_bounds(box)
        program = LinearProgram(self.clock, **options)
        program.load(self.program)
        point = program.search(self.matrix.integer, nodes, (limit - self._offset) / self._unit)
        finished = program.status() in (Status.OPTIMAL, Status.INFEASIBLE)
        if point is None or program.cost() * self._unit + self._offset > limit:
            return None, finished
        return point * self.units, finished

    def save(self) -> tuple[int, object]:
        return self._shape, self.program.save()

    def restore(self, saved: tuple[int, object]) -> None:
        """Start the next run from a saved basis, unless the program has changed since."""
        if saved[0] == self._shape:
            self.program.restore(saved[1])
