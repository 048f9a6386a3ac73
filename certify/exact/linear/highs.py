"""The one wrapper around HiGHS. It works in floating point, so all that it says is a proposal.

Its models print nothing, use one thread, and leave HiGHS's thread pool as they found it.
"""

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from itertools import accumulate
from math import inf
from typing import Any, NamedTuple, TypeAlias

import highspy
import numpy as np

from certify.clock import MICRO, MILLI, Clock

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]
Numbers: TypeAlias = Array | Sequence[float]

HUGE = 1e19
"""HiGHS reads 1e20 as infinite, and refuses a column with such a lower bound."""

WARM = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1, "simplex_scale_strategy": 0}
"""Devex pricing and no rescaling: options that suit many short, warm solves."""

_TOLERANCES, _USUAL, _FINEST = ("primal_feasibility_tolerance", "dual_feasibility_tolerance"), 1e-7, 1e-10
_LONGEST_RUN = 200 * MILLI  # so that a turn ends, and an interrupt is heard
_ITERATIONS_PER_LINE = 50  # after these, the program counts as numerically hopeless
# Ticks: for a model, a coefficient added to it, a run, and a row or column in a run and in an iteration.
_MODEL, _ENTRY, _RUN, _PER_RUN, _ITERATION, _PER_ITERATION = 600 * MICRO, 300, 100 * MICRO, 300, 5 * MICRO, 15
_SEARCH, _SEARCH_ENTRY, _SEARCH_NODE, _SEARCH_ITERATION = 15 * MILLI, 10 * MICRO, 200 * MICRO, 150 * MICRO


class Status(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()  # or infeasible
    CUT_OFF = auto()  # the cost has passed the limit
    STOPPED = auto()  # by the limit on iterations or time
    FAILED = auto()


_THEIRS = highspy.HighsModelStatus
_STATUS = {
    _THEIRS.kOptimal: Status.OPTIMAL,
    _THEIRS.kModelEmpty: Status.OPTIMAL,
    _THEIRS.kInfeasible: Status.INFEASIBLE,
    _THEIRS.kUnbounded: Status.UNBOUNDED,
    _THEIRS.kUnboundedOrInfeasible: Status.UNBOUNDED,
    _THEIRS.kObjectiveBound: Status.CUT_OFF,
    _THEIRS.kIterationLimit: Status.STOPPED,
    _THEIRS.kTimeLimit: Status.STOPPED,
}


class Sparse(NamedTuple):
    """Vectors whose entries begin at `starts`, one start for each."""

    starts: Array
    indices: Array
    values: Array

    def arguments(self) -> tuple[int, Array, Array, Array]:
        return len(self.values), self.starts.astype(np.int32), self.indices.astype(np.int32), self.values


def sparse(vectors: Sequence[Mapping[int, float]]) -> Sparse:
    return Sparse(
        np.array([0, *accumulate(map(len, vectors))][:-1], dtype=np.int32),
        np.array([index for vector in vectors for index in vector], dtype=np.int32),
        np.array([value for vector in vectors for value in vector.values()], dtype=float),
    )


class LinearProgram:
    """Minimises `costs . x` over columns and rows with bounds, which may be infinite. Each solve starts from
    the last basis. `options` are HiGHS's own."""

    def __init__(self, clock: Clock, **options: object) -> None:
        self.clock = clock
        self.rows = self.columns = 0
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._options: dict[str, object] = {}
        self.configure(output_flag=False, threads=1, **options)
        clock.charge(_MODEL)

    def configure(self, **options: object) -> None:
        for option, value in options.items():
            if self._options.get(option) != value:
                self._options[option] = value
                self._highs.setOptionValue(option, value)

    def load(self, other: "LinearProgram") -> None:
        """Become a copy of its rows and columns."""
        self._highs.passModel(other._highs.getLp())
        self.rows, self.columns = other.rows, other.columns

    def add_columns(
        self, lower: Numbers, upper: Numbers, costs: Numbers | None = None, entries: Sparse | None = None
    ) -> None:
        """`entries` are their coefficients in the rows so far."""
        count = len(lower)
        entries = entries or Sparse(np.zeros(count), np.zeros(0), np.zeros(0))
        costs = np.zeros(count) if costs is None else np.asarray(costs, dtype=float)
        self._highs.addCols(count, costs, *_finite(lower, upper), *entries.arguments())
        self.columns += count
        self.clock.charge(_ENTRY * (count + len(entries.values)))

    def add_rows(self, lower: Numbers, upper: Numbers, entries: Sparse) -> None:
        self._highs.addRows(len(lower), *_finite(lower, upper), *entries.arguments())
        self.rows += len(lower)
        self.clock.charge(_RUN + _ENTRY * len(entries.values))

    def delete_rows(self, rows: Array) -> None:
        """In increasing order. The later ones move up."""
        self._highs.deleteRows(len(rows), rows.astype(np.int32))
        self.rows -= len(rows)

    def set_bounds(self, columns: Array, lower: Numbers, upper: Numbers) -> None:
        self._highs.changeColsBounds(len(columns), columns, *_finite(lower, upper))

    def set_costs(self, costs: Numbers) -> None:
        """Of all columns."""
        self._highs.changeColsCost(self.columns, np.arange(self.columns), np.asarray(costs, dtype=float))

    def set_coefficient(self, row: int, column: int, value: float) -> None:
        self._highs.changeCoeff(row, column, value)

    def solve(self, limit: float = inf) -> Status:
        """It may stop once the cost is above `limit`. Resumable after `OutOfTime`."""
        status = self.run(limit)
        for _ in range(_ITERATIONS_PER_LINE * (self.rows + self.columns) // self._slice()):
            if status is not Status.STOPPED:
                break
            self.clock.check()
            status = self.run(limit)
        return status

    def run(self, limit: float = inf, iterations: float = inf) -> Status:
        """One short run of the simplex method, of so many iterations at most."""
        highs = self._highs
        self.configure(objective_bound=limit, simplex_iteration_limit=int(min(iterations, self._slice())))
        # For a linear program HiGHS counts its time limit over all runs.
        self._run(highs.getRunTime() + self.clock.seconds_left())
        done = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
        self.clock.charge(_RUN + _PER_RUN * (self.rows + self.columns) + self._iteration() * done)
        status = highs.getModelStatus()
        if status == _THEIRS.kTimeLimit:
            self.clock.check()
        return _STATUS.get(status, Status.FAILED)

    def polish(self) -> Status:
        """Go on with the finest tolerances, so that the basis is more likely to be optimal exactly."""
        self.configure(**dict.fromkeys(_TOLERANCES, _FINEST))
        try:
            return self.run()
        finally:
            self.configure(**dict.fromkeys(_TOLERANCES, _USUAL))

    def _run(self, seconds: float) -> None:
        self.configure(time_limit=seconds)
        if self._highs.run() == highspy.HighsStatus.kError and self._options["threads"]:
            self.configure(threads=0)  # it refuses a run that asks for another size than its thread pool has
            self._highs.run()

    def _iteration(self) -> int:
        return _ITERATION + _PER_ITERATION * (self.rows + self.columns) + 2 * int(self._highs.getNumNz())

    def _slice(self) -> int:
        """The iterations of a run. A presolved program cannot go on from where it has stopped."""
        return max(_LONGEST_RUN // self._iteration(), 1) if self._options.get("presolve") != "on" else 2**30

    def cost(self) -> float:
        return float(self._highs.getObjectiveValue())

    def solution(self) -> tuple[Array, Array]:
        """The point, and the rows' multipliers: positive for a lower bound, negative for an upper one."""
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)

    def ray(self) -> Array | None:
        """Multipliers of an infeasible program."""
        _, found, ray = self._highs.getDualRay()
        return ray if found else None

    def basics(self) -> Array | None:
        """What is basic at each position: a column, or -1 - row for a row's slack."""
        if not self._highs.getNumNz() or not self._highs.getBasis().valid:
            return None
        status, basics = self._highs.getBasicVariables()
        return basics if status == highspy.HighsStatus.kOk else None

    def basis(self) -> tuple[Array, Array]:
        """The rows that are tight, and the columns that they determine."""
        basics = self.basics()
        if basics is None:
            return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
        tight = np.ones(self.rows, dtype=bool)
        tight[-1 - basics[basics < 0]] = False
        return np.flatnonzero(tight), basics[basics >= 0]

    def weights(self, target: Array) -> Array:
        """Of the rows, such that their sum has the `target` coefficient at each position of `basics`."""
        self.clock.charge(self._iteration())
        weights: Array = self._highs.getBasisTransposeSolve(target)[1]
        return weights

    def save(self) -> object:
        return self._highs.getBasis()

    def restore(self, saved: object) -> None:
        """Start the next run from a basis that was saved with the same rows and columns."""
        self._highs.setBasis(saved)

    def search(self, integer: Array, nodes: float = inf, limit: float = inf) -> Array | None:
        """The best point with whole `integer` columns that HiGHS's own branch and cut finds within so many
        nodes, and a cost of `limit`. Only the time limit stops it. The columns stay integer."""
        highs, size = self._highs, self.rows + self.columns
        highs.changeColsIntegrality(self.columns, np.arange(self.columns), integer.astype(np.uint8))
        self.configure(mip_max_nodes=int(min(nodes, highspy.kHighsIInf)))
        self.configure(objective_bound=limit, simplex_iteration_limit=highspy.kHighsIInf)

        def interrupt(event: highspy.highs.HighsCallbackEvent) -> None:
            event.interrupt(self.clock.seconds_left() == 0)

        highs.cbMipInterrupt.subscribe(interrupt)
        try:
            self._run(self.clock.seconds_left())
        finally:
            highs.cbMipInterrupt.unsubscribe(interrupt)
        info = highs.getInfo()
        self.clock.charge(_SEARCH + _SEARCH_ENTRY * size + _SEARCH_NODE * max(info.mip_node_count, 0))
        self.clock.charge(_SEARCH_ITERATION * max(info.simplex_iteration_count, 0))
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return self.solution()[0] if found else None

    def status(self) -> Status:
        """Of the last solve or search."""
        return _STATUS.get(self._highs.getModelStatus(), Status.FAILED)


def _finite(lower: Numbers, upper: Numbers) -> tuple[Array, Array]:
    """A bound that HiGHS would refuse is weakened."""
    return np.minimum(lower, HUGE, dtype=float), np.maximum(upper, -HUGE, dtype=float)


def release() -> None:
    """Undo the sizing of the calling thread's pool, so that the host's next run may choose its own."""
    highspy.Highs.resetGlobalScheduler(True)
