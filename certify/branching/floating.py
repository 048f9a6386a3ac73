"""A matrix as one warm linear program in HiGHS. It proposes points, multipliers and bases."""

from math import inf
from typing import Any, NamedTuple

import highspy
import numpy as np

from certify.branching.matrix import COST, FAR, Array, Matrix, Multipliers, floats
from certify.clock import MICRO, MILLI
from certify.exact.linear.highs import model, run

_STATUS = highspy.HighsModelStatus
_HUGE = 1e19  # HiGHS reads 1e20 as infinite
_NEGLIGIBLE = 1e-11  # of the largest multiplier
_LONGEST_RUN = 200 * MILLI  # so that a turn ends, and an interrupt is heard
_IDLE_RUNS = 40  # after which an optional row leaves the program
_ITERATIONS_PER_LINE = 50  # after these, the program counts as numerically hopeless
# Ticks: for a model, a coefficient added to it, a run, and a row or column in a run and in an iteration.
_MODEL, _ENTRY, _RUN, _PER_RUN, _ITERATION, _PER_ITERATION = 600 * MICRO, 300, 200 * MICRO, 500, 5 * MICRO, 15


class Solution(NamedTuple):
    """`cost` is infinite if there seems to be no point, and NaN if HiGHS failed. Without a `point`, a finite
    cost is only a bound. `duals` belong to `rows` of the matrix."""

    cost: float
    point: Array | None
    rows: Array
    duals: Array


class Floating:
    """The two directions of an equality share a row. Far bounds are left out until they are needed."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix, self.clock = matrix, matrix.clock
        self.twins: dict[int, int] = {}  # the other direction of an equality
        self.optional: set[int] = set()  # rows that may leave the program while they are idle
        self.asleep: set[int] = set()  # those that have
        self.far = False  # whether far bounds are in the program
        self._rows: Array = np.zeros(0, dtype=np.int64)  # of the matrix, for each row here
        self._opposites: Array = np.zeros(0, dtype=np.int64)  # their twins, or -1
        self._scales: Array = np.zeros(0)
        self._box: Array = np.zeros(2)
        self._used: Array = np.zeros(0)  # the last run in which each had a multiplier
        self._woken: list[int] = []
        self._known = self._runs = self._next_purge = self._shape = 0
        self._unit = 0.0  # the cost that column 0 counts in
        # Devex pricing and no rescaling: both suit many short, warm solves.
        self._highs = model(presolve="off", simplex_dual_edge_weight_strategy=1, simplex_scale_strategy=0)
        self._highs.addVar(0, 0)
        self._highs.changeColCost(0, 1)
        self.clock.charge(_MODEL)

    def refresh(self) -> None:
        matrix, highs = self.matrix, self._highs
        if fresh := len(matrix.integer) - len(self._box) // 2:
            highs.addVars(fresh, np.zeros(fresh), np.zeros(fresh))
            self._box = np.concatenate((self._box, np.zeros(2 * fresh)))
            self._shape += 1
        if self._runs >= self._next_purge:
            self._purge()
        if self._known == len(matrix.lines) and not self._woken:
            return
        if matrix.costs and not self._unit:
            first = matrix.lines[matrix.costs[0]].terms
            sizes = floats(np.array([abs(a) for a in first.values()], dtype=object))
            self._unit = float(sizes.max() / sizes[list(first).index(COST)])
            highs.changeColBounds(0, -inf, inf)
        rows = np.array(self._woken + self._distinct(), dtype=np.int64)
        self._woken = []
        self._shape += 1
        opposites = np.array([self.twins.get(row, -1) for row in rows.tolist()], dtype=np.int64)
        entries, lengths = matrix.entries(rows)
        indices = matrix.indices[entries]
        values = floats(matrix.values[entries]) * np.where(indices, 1, self._unit)
        scales, owners = np.ones(len(rows)), np.repeat(np.arange(len(rows)), lengths)
        np.maximum.at(scales, owners, np.abs(values))
        lower = np.clip(floats(matrix.rhs[rows]) / scales, -_HUGE, _HUGE)
        highs.addRows(
            len(rows),
            lower,
            np.where(opposites < 0, inf, lower),
            len(entries),
            (np.cumsum(lengths) - lengths).astype(np.int32),
            indices.astype(np.int32),
            values / scales[owners],
        )
        self._rows = np.concatenate((self._rows, rows))
        self._opposites = np.concatenate((self._opposites, opposites))
        self._scales = np.concatenate((self._scales, scales))
        self._used = np.concatenate((self._used, np.full(len(rows), self._runs)))
        self.clock.charge(_RUN + _ENTRY * len(entries))

    def _distinct(self) -> list[int]:
        """The new rows, without each one that is the negation of the row before it."""
        lines, rows = self.matrix.lines, [-1]
        for row in range(self._known, len(lines)):
            line, last = lines[row], lines[row - 1]
            paired = row > self._known and rows[-1] == row - 1 and line.rhs == -last.rhs
            if paired and line.terms == {v: -a for v, a in last.terms.items()} and line.terms:
                self.twins[row], self.twins[row - 1] = row - 1, row
            else:
                rows.append(row)
        self._known = len(lines)
        return rows[1:]

    def _purge(self) -> None:
        """Put to sleep the optional rows that have long had no multiplier."""
        self._next_purge = self._runs + _IDLE_RUNS
        idle = np.flatnonzero((self._used < self._runs - _IDLE_RUNS) & (self._opposites < 0)).tolist()
        tight = set(self.basis()[0]) if idle and self.optional else set()
        idle = [k for k in idle if self._rows[k] in self.optional and self._rows[k] not in tight]
        if idle:
            self._highs.deleteRows(len(idle), np.array(idle, dtype=np.int32))
            self.asleep.update(self._rows[idle].tolist())
            self._rows, self._opposites, self._scales, self._used = (
                np.delete(known, idle) for known in (self._rows, self._opposites, self._scales, self._used)
            )
            self._shape += 1

    def wake(self, row: int) -> None:
        if row in self.asleep:
            self.asleep.remove(row)
            self._woken.append(row)

    def solve(self, box: Array, limit: float = inf) -> Solution:
        """It may stop once the cost is above `limit`. `box` is in floating point."""
        status, size = self._run(box, limit, inf), len(self._rows) + len(box)
        for _ in range(_ITERATIONS_PER_LINE * size // self._slice()):
            if status not in (_STATUS.kIterationLimit, _STATUS.kTimeLimit):
                break
            self.clock.check()
            status = self._run(box, limit, inf)
        if status == _STATUS.kInfeasible:
            _, found, ray = self._highs.getDualRay()
            if found:
                return Solution(inf, None, *self._oriented(ray))
        elif status in (_STATUS.kOptimal, _STATUS.kObjectiveBound):
            solution = self._highs.getSolution()
            rows, duals = self._oriented(np.array(solution.row_dual) * self._unit)
            point = np.array(solution.col_value) if status == _STATUS.kOptimal else None
            if self.far or point is None or self._within(point, box):
                return Solution(self._highs.getObjectiveValue() * self._unit, point, rows, duals)
        if not self.far and (box <= -FAR).any():
            self.far = True
            return self.solve(box, limit)
        return Solution(np.nan, None, self._rows[:0], self._scales[:0])

    @staticmethod
    def _within(point: Array, box: Array) -> bool:
        if np.abs(point[1:]).max(initial=0) < FAR:
            return True
        return bool((point[1:] >= box[2::2] - 1).all() and (-point[1:] >= box[3::2] - 1).all())

    def estimate(self, box: Array, limit: float, iterations: float) -> float:
        """The cost after so many iterations."""
        status = self._run(box, limit, iterations)
        return inf if status == _STATUS.kInfeasible else self._highs.getObjectiveValue() * self._unit

    def _iteration(self) -> int:
        return _ITERATION + _PER_ITERATION * (len(self._rows) + len(self._box) // 2)

    def _slice(self) -> int:
        return max(_LONGEST_RUN // self._iteration(), 1)

    def _run(self, box: Array, limit: float, iterations: float) -> Any:
        highs = self._highs
        box = np.minimum(np.where(box <= (-_HUGE if self.far else -FAR), -inf, box), _HUGE)
        differs = box != self._box
        changed = np.flatnonzero(differs[::2] | differs[1::2])
        self._box = box
        highs.changeColsBounds(len(changed), changed, box[2 * changed], -box[2 * changed + 1])
        highs.setOptionValue("objective_bound", limit / self._unit if self._unit else inf)
        highs.setOptionValue("simplex_iteration_limit", int(min(iterations, self._slice())))
        run(highs, self.clock)
        done = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        self.clock.charge(_RUN + _PER_RUN * (len(self._rows) + len(box) // 2) + self._iteration() * done)
        status = highs.getModelStatus()
        if status == _STATUS.kTimeLimit:
            self.clock.check()
        return status

    def _oriented(self, duals: Array) -> tuple[Array, Array]:
        size = np.abs(duals)
        used = np.flatnonzero(size > _NEGLIGIBLE * size.max(initial=0.0))
        self._runs += 1
        self._used[used] = self._runs
        rows = np.where(duals[used] > 0, self._rows[used], self._opposites[used])
        return rows[rows >= 0], (size[used] / self._scales[used])[rows >= 0]

    def rounded(self, solution: Solution, error: float) -> Multipliers:
        """Whole multipliers that lose at most about `error`: of the cost, or of a ray of size 1."""
        reach, duals = self.matrix.reach[solution.rows], solution.duals
        if solution.cost == inf:
            error *= (duals * reach).max(initial=0.0)
        else:
            reach = reach + abs(solution.cost)
        with np.errstate(all="ignore"):
            weights = np.rint(duals * (reach.sum() / error))
        used = np.isfinite(weights) & (weights > 0)
        return self.matrix.multipliers(solution.rows[used], weights[used])

    def basis(self) -> tuple[list[int], list[int]]:
        """The last one: the rows that are tight, and the columns that they determine."""
        if not self._highs.getNumNz() or not self._highs.getBasis().valid:
            return [], []
        status, basic = self._highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return [], []
        tight = np.ones(len(self._rows), dtype=bool)
        tight[-1 - basic[basic < 0]] = False
        return self._rows[tight].tolist(), basic[basic >= 0].tolist()

    def save(self) -> tuple[int, object]:
        return self._shape, self._highs.getBasis()

    def restore(self, saved: tuple[int, object]) -> None:
        """Start the next run from a saved basis, unless the program has changed since."""
        if saved[0] == self._shape:
            self._highs.setBasis(saved[1])
