"""Lines as a sparse matrix in floating point, and boxes of bounds over it.

Variables become *columns*, and a column has two sides as a variable has. Each row is its line divided by a
power of two, so every number here is an exact one, rounded once.
"""

from collections.abc import Mapping, Sequence
from math import inf, lcm

import numpy as np
from gmpy2 import mpq

from certify.branching.forms import Forms
from certify.clock import MICRO, Clock
from certify.exact.linear.highs import Array
from certify.model.lines import Domains, Line
from certify.model.numbers import Number, ceil, whole

__all__ = ["Array"]

COST = -1
"""The variable that is minimised; its column is 0. A *cost line* has a positive coefficient on it."""

FAR = 10**6
"""A bound of this size is likely to stand for infinity, so it is used only where it has to be."""

LARGEST = 1e120
"""Numbers are clipped to this size, so that products stay finite. Nothing is concluded from clipped ones."""

WHOLE_FLOATS = 2**52
"""Below this size floating point holds every whole number."""

ROUNDOFF = 2.0**-52  # twice the relative error of one operation
_LONGEST = 400  # bits of a coefficient; beyond them a row's smaller coefficients could underflow
_TOLERANCE = 1e-7  # of the terms of a row
_CALL, _ENTRY, _EXACT_ENTRY, _NEW_ENTRY = 30 * MICRO, 10, 100, 500  # ticks


def approximately(number: Number | float) -> float:
    return float(max(min(number, LARGEST), -LARGEST))


def floats(numbers: Sequence[Number] | Array) -> Array:
    try:
        return np.array(numbers, dtype=float).clip(-LARGEST, LARGEST)
    except OverflowError:
        return np.array([approximately(number) for number in numbers])


def is_whole(line: Line, domains: Domains) -> bool:
    """Whether a cost line asks for a whole cost wherever the integer variables are whole."""
    return line.terms[COST] == 1 and all(domains.integer[v] for v in line.terms if v != COST)


class Matrix:
    """Only grows. The arrays are as of the last `refresh`.

    `derived` has lines `side >= bound` that take the place of bound axioms, by side of a variable.
    """

    def __init__(self, domains: Domains, clock: Clock, derived: Mapping[int, Line]) -> None:
        self.domains, self.clock, self.derived = domains, clock, derived
        self.lines: list[Line] = []
        self.forms = Forms()
        self.cuts: set[int] = set()  # rows that the others imply wherever the integer variables are whole
        self.costs: list[int] = []  # the rows of the cost lines
        self.whole = True  # whether all of them are
        self.variables = [COST]
        self.columns = {COST: 0}
        self.bound: list[Number] = [0, 0]  # of each side; the cost's entries stay 0
        self.box: Array = np.zeros(2)  # the same in floating point
        self.sizes: Array = np.zeros(1)  # the greatest magnitude of each column
        self.integer: Array = np.zeros(1, dtype=bool)
        self.starts: Array = np.zeros(1, dtype=np.int64)
        self.indices: Array = np.zeros(0, dtype=np.int64)
        self.values: Array = np.zeros(0)
        self.rhs: Array = np.zeros(0)
        self.shifts: Array = np.zeros(0, dtype=np.int64)  # each row is its line over two to this power
        self.on_cost: Array = np.zeros(0)  # each row's coefficient of the cost
        self.reach: Array = np.zeros(0)  # the most that the sizes of a row's other numbers add up to

    def column(self, variable: int) -> int:
        column = self.columns.setdefault(variable, len(self.variables))
        if column == len(self.variables):
            self.variables.append(variable)
        return column

    def add(self, line: Line) -> int:
        if COST in line.terms:
            self.costs.append(len(self.lines))
            self.whole = self.whole and is_whole(line, self.domains)
        self.lines.append(line)
        return len(self.lines) - 1

    def bound_line(self, side: int) -> Line:
        """For a side of a variable."""
        return self.derived.get(side) or self.domains.axiom(side)

    def refresh(self) -> None:
        lines, columns = self.lines[len(self.rhs) :], self.columns
        indices = [columns.get(v) or self.column(v) for line in lines for v in line.terms]
        if fresh := self.variables[len(self.integer) :]:
            self._add_columns(fresh)
        if lines:
            self._add_rows(lines, np.array(indices, dtype=np.int64))

    def _add_columns(self, variables: list[int]) -> None:
        declared, derived = self.domains.bound, self.derived
        sides = [side for v in variables for side in (2 * v, 2 * v + 1)]
        bound = [derived[side].rhs if side in derived else declared[side] for side in sides]
        box = floats(bound)
        sizes = np.abs(box).reshape(-1, 2).max(axis=1)
        self.bound += bound
        self.box = np.concatenate((self.box, box))
        self.sizes = np.concatenate((self.sizes, np.where(sizes < LARGEST, sizes, inf)))
        self.integer = np.concatenate((self.integer, [self.domains.integer[v] for v in variables]))

    def _add_rows(self, lines: list[Line], indices: Array) -> None:
        self.clock.charge(4 * _CALL + _NEW_ENTRY * len(indices))
        shifts = [max(map(abs, line.terms.values()), default=1).bit_length() for line in lines]
        units = [(line, 1 << shift) for line, shift in zip(lines, shifts, strict=True)]
        values = np.array([a / unit for line, unit in units for a in line.terms.values()])
        rhs = floats([mpq(line.rhs, unit) for line, unit in units])
        lengths = np.array([len(line.terms) for line in lines])
        rows = np.repeat(np.arange(len(lines)), lengths)
        sizes = np.maximum(np.abs(values), 1 / LARGEST) * self.sizes[indices]
        reach = np.bincount(rows, sizes, len(lines)) + np.abs(rhs)
        reach[(np.abs(rhs) >= LARGEST) | (np.array(shifts) > _LONGEST)] = inf
        self.starts = np.concatenate((self.starts, self.starts[-1] + np.cumsum(lengths)))
        self.indices = np.concatenate((self.indices, indices))
        self.values = np.concatenate((self.values, values))
        self.rhs = np.concatenate((self.rhs, rhs))
        self.shifts = np.concatenate((self.shifts, shifts))
        self.on_cost = np.concatenate((self.on_cost, np.bincount(rows, values * (indices == 0), len(lines))))
        self.reach = np.concatenate((self.reach, reach))

    def entries(self, rows: Array) -> tuple[Array, Array]:
        """The positions of these rows' entries, and how many each has."""
        return spans(self.starts, rows)

    def limit(self, cutoff: Number) -> Number:
        """The most that a cost below `cutoff` can come to, or close to."""
        return ceil(cutoff) - 1 if self.whole else cutoff

    def near_limit(self, cutoff: Number | float) -> float:
        """The same in floating point, for any cutoff."""
        return inf if cutoff == inf else approximately(self.limit(cutoff))

    def slacks(self, rows: Array, point: Array) -> tuple[Array, Array]:
        """Of these rows at a point, and the sizes of their terms there."""
        entries, lengths = self.entries(rows)
        products = self.values[entries] * point[self.indices[entries]]
        owners = np.repeat(np.arange(len(rows)), lengths)
        self.clock.charge(_CALL + _ENTRY * len(entries))
        activity, size = (np.bincount(owners, part, len(rows)) for part in (products, np.abs(products)))
        return activity - self.rhs[rows], size

    def violated(self, rows: Array, point: Array) -> Array:
        """Those of the rows that a floating-point point clearly violates."""
        slacks, sizes = self.slacks(rows, point)
        found: Array = rows[slacks < -_TOLERANCE * sizes]
        return found

    def first_violated(self, point: Mapping[int, Number], rows: Array) -> int | None:
        """Exactly. Floating point clears the rows that hold by far."""
        near = floats([point[v] for v in self.variables[: len(self.integer)]])
        if np.abs(near).max() < LARGEST:
            slacks, sizes = self.slacks(rows, near)
            rows = rows[(slacks <= _TOLERANCE * sizes + 1 / LARGEST) | (self.reach[rows] == inf)]
        scale = lcm(*[int(x.denominator) for x in point.values() if type(x) is not int])
        numerators = {v: int(x * scale) for v, x in point.items() if x}
        for row in rows.tolist():
            line = self.lines[row]
            self.clock.charge(_EXACT_ENTRY * (len(line.terms) + 10))
            if sum([a * numerators[v] for v, a in line.terms.items() if v in numerators]) < line.rhs * scale:
                return int(row)
        return None

    def cost_at(self, point: Mapping[int, Number]) -> Number | None:
        """The least cost that the cost lines allow at a point with whole integer variables; None if it
        violates another line."""
        checked = np.ones(len(self.rhs), dtype=bool)
        checked[[row for row in (*self.costs, *self.cuts) if row < len(checked)]] = False
        if self.first_violated({**point, COST: 0}, np.flatnonzero(checked)) is not None:
            return None
        costs = []
        for line in [self.lines[row] for row in self.costs]:
            self.clock.charge(_EXACT_ENTRY * len(line.terms))
            rest = sum([a * point[v] for v, a in line.terms.items() if v != COST and point[v]])
            costs.append(mpq(line.rhs - rest) / line.terms[COST])
        return whole(max(costs, default=0))


def spans(starts: Array, rows: Array) -> tuple[Array, Array]:
    """The positions of some rows' entries in a sparse matrix, and how many each has."""
    first = starts[rows]
    lengths = starts[rows + 1] - first
    ends = lengths.cumsum()
    return (first - ends + lengths).repeat(lengths) + np.arange(ends[-1] if len(ends) else 0), lengths


class Box:
    """The bound of each side of a column. `floats` has them rounded, and whole ones of usual size exactly."""

    __slots__ = ("_unusual", "floats", "matrix")

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self.floats: Array = matrix.box.copy()
        self._unusual: dict[int, Number] = {}

    def copy(self) -> "Box":
        other = Box(self.matrix)
        other.floats[: len(self.floats)], other._unusual = self.floats, dict(self._unusual)
        return other

    def __getitem__(self, side: int) -> Number:
        near, known = self.floats[side], self._unusual.get(side, self.matrix.bound[side])
        return known if near == approximately(known) else int(near)

    def tighten(self, side: int, value: Number) -> None:
        if type(value) is int and -WHOLE_FLOATS < value < WHOLE_FLOATS and value != self.floats[side]:
            self.floats[side] = max(self.floats[side], value)
        elif value > self[side]:
            self.floats[side], self._unusual[side] = approximately(value), value

    def fix(self, column: int, value: Number) -> None:
        self.tighten(2 * column, value)
        self.tighten(2 * column + 1, -value)

    def exact(self) -> list[Number]:
        bound, changed = self.matrix.bound[: len(self.floats)], np.flatnonzero(self.floats != self.matrix.box)
        for side, value in zip(changed.tolist(), self.floats[changed].tolist(), strict=True):
            bound[side] = int(value)
        for side in self._unusual:
            bound[side] = self[side]
        return bound
