"""Bounds on integer columns that follow from one row, or from one sum of rows.

Floating point errs on the safe side here, so an exact derivation cannot fail later.
"""

from math import inf

import numpy as np

from certify.branching.combination import Combination, Multipliers, exact_multipliers
from certify.branching.matrix import LARGEST, ROUNDOFF, WHOLE_FLOATS, Array, Box, Matrix, spans
from certify.branching.tree import Deductions
from certify.clock import MICRO

_SAFER = 1 + 1e-9
_POOL_CELLS = 100_000  # of the conflicts' dense matrix
_MOST_CONFLICTS = 200
_CALL, _ENTRY = 15 * MICRO, 4  # ticks


def _tightened(box: Array, held: Array, sizes: Array, gaps: Array | float) -> tuple[Array, Array]:
    """Leaving the bounds of `held` costs `sizes` a step, and `gaps` in all. Which of them that limits, and
    the new bounds of their opposite sides."""
    values = -box[held] - np.floor(gaps * _SAFER / sizes)
    tighter = ((values > box[held ^ 1]) & (np.abs(box[held]) + np.abs(values) < WHOLE_FLOATS)).nonzero()[0]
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
    """Propagates the rows that it has been told to `watch`, all at once."""

    name = "propagation"

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self._waiting: list[int] = []
        self._rows: Array = np.zeros(0, dtype=np.int64)
        self._starts: Array = np.zeros(1, dtype=np.int64)
        self._held: Array = np.zeros(0, dtype=np.int64)  # the side that limits each entry
        self._sizes: Array = np.zeros(0)
        self._spans: Array = np.zeros(0)  # what each entry can lose if it is of an integer column
        self._widest: Array = np.zeros(0)
        self._needs: Array = np.zeros(0)  # the right side of each row, less the error of its activity

    def watch(self, row: int) -> None:
        self._waiting.append(row)

    def _refresh(self) -> None:
        matrix, rows = self.matrix, np.array(self._waiting, dtype=np.int64)
        self._waiting = []
        entries, lengths = matrix.entries(rows)
        integers = np.bincount(
            np.arange(len(rows)).repeat(lengths), matrix.integer[matrix.indices[entries]], len(rows)
        )
        rows = rows[(integers > 0) & (matrix.reach[rows] < LARGEST)]
        if not len(rows):
            return
        entries, lengths = matrix.entries(rows)
        columns, sizes = matrix.indices[entries], np.abs(matrix.values[entries])
        ranges = -sizes * (matrix.box[2 * columns] + matrix.box[2 * columns + 1]) * matrix.integer[columns]
        needs = matrix.rhs[rows] - (lengths + 4) * ROUNDOFF * matrix.reach[rows]
        self._rows = np.concatenate((self._rows, rows))
        self._starts = np.concatenate((self._starts, self._starts[-1] + lengths.cumsum()))
        self._held = np.concatenate((self._held, 2 * columns + (matrix.values[entries] > 0)))
        self._sizes = np.concatenate((self._sizes, sizes))
        self._spans = np.concatenate((self._spans, ranges))
        self._widest = np.concatenate((self._widest, np.maximum.reduceat(ranges, lengths.cumsum() - lengths)))
        self._needs = np.concatenate((self._needs, needs))
        matrix.clock.charge(8 * _CALL + 20 * _ENTRY * len(entries))

    def propagate(self, box: Box, limit: float) -> Deductions | Multipliers | None:
        if self._waiting:
            self._refresh()
        if not len(self._rows):
            return None
        bounds = box.floats
        bounds[1] = -(limit + 1e-9 * abs(limit)) if abs(limit) < LARGEST else -inf
        gaps = -np.add.reduceat(self._sizes * bounds[self._held], self._starts[:-1]) - self._needs
        bounds[1] = 0
        self.matrix.clock.charge(_CALL + _ENTRY * len(self._held))
        near = (gaps < self._widest).nonzero()[0]
        if not len(near):
            return None
        gaps = gaps[near]
        if gaps.min() < 0:
            return exact_multipliers({int(self._rows[near[gaps.argmin()]]): 1})
        entries, lengths = spans(self._starts, near)
        self.matrix.clock.charge(2 * _CALL + 3 * _ENTRY * len(entries))
        held, gaps = self._held[entries], gaps.repeat(lengths)
        open_ = ((self._spans[entries] > gaps) & (bounds[held] + bounds[held ^ 1] < 0)).nonzero()[0]
        if not len(open_):
            return None
        tighter, values = _tightened(bounds, held[open_], self._sizes[entries[open_]], gaps[open_])
        chosen = open_[tighter]
        # One bound for each column, so that none cross.
        first = np.sort(np.unique(held[chosen] >> 1, return_index=True)[1])
        chosen = chosen[first]
        self.matrix.clock.charge(2 * _CALL)
        reasons = self._rows[near].repeat(lengths)[chosen]
        return Deductions(held[chosen] ^ 1, values[first], reasons) if len(chosen) else None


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
