"""Bounds on integer columns that follow from one row, or from one sum of rows.

Floating point errs on the safe side here, so an exact derivation cannot fail later.
"""

from math import inf

import numpy as np

from certify.branching.activities import Activities
from certify.branching.combination import Combination, Multipliers, exact_multipliers
from certify.branching.matrix import LARGEST, ROUNDOFF, WHOLE_FLOATS, Array, Box, Matrix
from certify.branching.tree import Deductions
from certify.clock import MICRO

_SAFER = 1 + 1e-9
_WORTH = 0.5  # a range must shrink to this part
_POOL_CELLS = 100_000  # of the conflicts' dense matrix
_MOST_CONFLICTS = 200
_CALL, _ENTRY = 15 * MICRO, 4  # ticks


def _tightened(box: Array, held: Array, sizes: Array, gaps: float) -> tuple[Array, Array]:
    """Leaving the bounds of `held` costs `sizes` a step, and `gaps` in all. Which of them that limits, and
    the new bounds of their opposite sides."""
    steps, bounds = np.floor(gaps * _SAFER / sizes), box[held]
    widths = -bounds - box[held ^ 1]
    tighter = (
        (steps < widths) & (steps <= _WORTH * widths) & (np.abs(bounds) + steps < WHOLE_FLOATS)
    ).nonzero()[0]
    values = -bounds - steps
    return tighter, values[tighter]


def by_reduced_costs(combination: Combination, box: Box, limit: float) -> Deductions | None:
    """In the box for which the combination was made."""
    gap = combination.gap(limit)
    if not 0 <= gap < inf:
        return None
    integer = box.matrix.integer[combination.sides >> 1] & (combination.sizes > 1 / LARGEST)
    held = combination.sides[integer]
    tighter, values = _tightened(box.floats, held, combination.sizes[integer], gap)
    box.matrix.clock.charge(_CALL + 4 * _ENTRY * len(integer))
    return Deductions(held[tighter] ^ 1, values, combination.multipliers) if len(tighter) else None


class Rows:
    """Propagates the rows that it has been told to `watch`."""

    name = "propagation"

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self._watched: list[int] = []
        self._known = 0
        self._rows: Array = np.zeros(0, dtype=np.int64)  # those that can bound an integer column
        self._arrays: dict[str, Array] = {}
        self._activities: Activities | None = None

    def watch(self, row: int) -> None:
        self._watched.append(row)

    def _refresh(self) -> None:
        matrix, rows = self.matrix, np.array(self._watched, dtype=np.int64)
        self._known, self._activities = len(rows), None
        entries, lengths = matrix.entries(rows)
        integers = np.bincount(
            np.arange(len(rows)).repeat(lengths), matrix.integer[matrix.indices[entries]], len(rows)
        )
        self._rows = rows = rows[(integers > 0) & (matrix.reach[rows] < LARGEST)]
        matrix.clock.charge(10 * _CALL + 20 * _ENTRY * len(entries))
        if not len(rows):
            return
        entries, lengths = matrix.entries(rows)
        columns, sizes, count = matrix.indices[entries], np.abs(matrix.values[entries]), len(matrix.integer)
        starts = np.concatenate(([0], lengths.cumsum()))
        ranges = -sizes * (matrix.box[2 * columns] + matrix.box[2 * columns + 1]) * matrix.integer[columns]
        order, first, following = (
            np.argsort(columns, kind="stable"),
            np.full(count, -1),
            np.full(len(entries), -1),
        )
        chained = columns[order[1:]] == columns[order[:-1]]
        following[order[:-1][chained]] = order[1:][chained]
        heads = order[np.concatenate(([True], ~chained))]
        first[columns[heads]] = heads
        self._arrays = {
            "starts": starts,
            "held": 2 * columns + (matrix.values[entries] > 0),
            "sizes": sizes,
            "needs": matrix.rhs[rows] - (lengths + 4) * ROUNDOFF * matrix.reach[rows],
            "widest": np.maximum.reduceat(ranges, starts[:-1]),
            "integer": matrix.integer.astype(np.int64),
            "first": first,
            "following": following,
            "owners": np.arange(len(rows)).repeat(lengths),
            "queue": np.zeros(len(rows), dtype=np.int64),
            "queued": np.zeros(len(rows), dtype=np.int64),
            "bounds": matrix.box.copy(),
            "sides": np.zeros(2 * count, dtype=np.int64),
            "values": np.zeros(2 * count),
            "reasons": np.zeros(2 * count, dtype=np.int64),
        }
        self._activities = Activities(self._arrays)

    def propagate(self, box: Box, limit: float) -> Deductions | Multipliers | None:
        if len(self._watched) > self._known:
            self._refresh()
        if (activities := self._activities) is None:
            return None
        box.floats[1] = -(limit + 1e-9 * abs(limit)) if abs(limit) < LARGEST else -inf
        violated, box.floats[1] = activities.run(box.floats), 0
        self.matrix.clock.charge(_CALL // 4 + activities.ticks)
        activities.ticks = 0
        if violated >= 0:
            return exact_multipliers({int(self._rows[violated]): 1})
        if not (found := activities.found):
            return None
        sides, values, reasons = (self._arrays[name][:found] for name in ("sides", "values", "reasons"))
        return Deductions(sides.copy(), values.copy(), self._rows[reasons])


class Conflicts:
    """Conflict analysis by dual proofs (Witzig, Berthold and Heinz, 2017): the sum that has closed one box
    holds in all, so it is propagated there. The one that has been idle longest makes room."""

    name = "conflicts"

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self._pool: list[Combination] = []  # each as of the declared box
        self._sizes: Array = np.zeros((0, 0))
        self._widest: Array = np.zeros(0)
        self._gaps: Array = np.zeros(0)
        self._used: Array = np.zeros(0)
        self._limit = inf
        self._calls = 0

    def learn(self, combination: Combination, box: Box) -> None:
        matrix, sides = self.matrix, combination.sides
        if self._sizes.shape[1] != len(box.floats):
            room = min(max(_POOL_CELLS // len(box.floats), 2), _MOST_CONFLICTS)
            self._pool, self._sizes = [], np.zeros((room, len(box.floats)))
            self._widest, self._gaps, self._used = np.zeros(room), np.full(room, inf), np.full(room, -1)
        declared = matrix.box[sides]
        lost = float(combination.sizes @ (box.floats[sides] - declared + 2 * ROUNDOFF * np.abs(declared)))
        matrix.clock.charge(2 * _CALL + _ENTRY * len(box.floats))
        place = int(self._used.argmin())
        self._pool[place : place + 1] = [combination._replace(excess=combination.excess - lost * _SAFER)]
        self._sizes[place] = 0
        self._sizes[place, sides] = combination.sizes
        ranges = -(declared + matrix.box[sides ^ 1]) * matrix.integer[sides >> 1]
        self._widest[place] = (combination.sizes * ranges).max(initial=0)
        self._gaps[place], self._used[place] = self._pool[place].gap(self._limit), self._calls

    def propagate(self, box: Box, limit: float) -> Deductions | Multipliers | None:
        if not self._pool or self._sizes.shape[1] != len(box.floats):
            return None
        if limit != self._limit:
            self._limit = limit
            self._gaps[: len(self._pool)] = [combination.gap(limit) for combination in self._pool]
        self._calls += 1
        bounds, declared = box.floats, self.matrix.box
        moved = ((bounds != declared) & (np.abs(declared) < WHOLE_FLOATS)).nonzero()[0]
        gaps = self._gaps - self._sizes[:, moved] @ (bounds - declared)[moved] / _SAFER
        self.matrix.clock.charge(2 * _CALL + len(gaps) * len(moved))
        if gaps.min() < 0:
            self._used[place := int(gaps.argmin())] = self._calls
            return self._pool[place].multipliers
        near = (gaps < self._widest).nonzero()[0]
        widths = np.where(self.matrix.integer, -bounds[::2] - bounds[1::2], 0).repeat(2)
        self.matrix.clock.charge(_CALL + 2 * len(near) * len(bounds))
        for place in near[(self._sizes[near] * widths).max(axis=1) > gaps[near] * _SAFER].tolist():
            held = (self._sizes[place] * widths > gaps[place]).nonzero()[0]
            tighter, values = _tightened(bounds, held, self._sizes[place, held], gaps[place])
            if len(tighter):
                self._used[place] = self._calls
                return Deductions(held[tighter] ^ 1, values, self._pool[place].multipliers)
        return None
