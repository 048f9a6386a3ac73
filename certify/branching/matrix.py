"""Lines as a sparse integer matrix, for exact sums at the speed of arrays.

Variables become *columns*, and a *box* is an array with the bound of each side of a column. Arrays hold
machine words where no sum can overflow, and Python's numbers otherwise.
"""

from collections.abc import Sequence
from math import inf, lcm
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq

from certify.clock import MICRO, Clock
from certify.model.lines import Domains, Line
from certify.model.numbers import Number, ceil, whole

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]

COST = -1
"""The variable that is minimised; its column is 0. A *cost line* has a positive coefficient on it."""

FAR = 10**6
"""A bound of this size is likely to stand for infinity, so it is used only where it has to be."""

_WORD = 2**62
_TOLERANCE = 1e-7  # of the terms of a row
_LARGEST_FLOAT = 10**150  # the product of two is still finite
_CALL, _WORD_ENTRY, _BIG_ENTRY, _NEW_ENTRY = 60 * MICRO, 25, 200, 700  # ticks


class Multipliers(NamedTuple):
    rows: Array
    weights: Array


class Combination(NamedTuple):
    """A weighted sum of lines in a box: `unit * cost >= excess`, if each of `sides` stands at its bound.
    Each step that one takes from there adds its entry of `sizes`."""

    multipliers: Multipliers
    unit: int
    excess: Number
    sides: Array
    sizes: Array


def approximately(number: Number | float) -> float:
    return float(max(min(number, _LARGEST_FLOAT), -_LARGEST_FLOAT))


def floats(numbers: Array) -> Array:
    try:
        return numbers.astype(float).clip(-float(_LARGEST_FLOAT), float(_LARGEST_FLOAT))
    except OverflowError:
        return np.array([approximately(number) for number in numbers])


def exact_array(numbers: Sequence[Number], below: int = _WORD) -> Array:
    small = all(type(number) is int and -below < number < below for number in numbers)
    return np.array(numbers, dtype=np.int64 if small else object)


def is_whole(line: Line, domains: Domains) -> bool:
    """Whether a cost line asks for a whole cost wherever the integer variables are whole."""
    return line.terms[COST] == 1 and all(domains.integer[v] for v in line.terms if v != COST)


class Matrix:
    """Only grows. The arrays are as of the last `refresh`."""

    def __init__(self, domains: Domains, clock: Clock) -> None:
        self.domains, self.clock = domains, clock
        self.lines: list[Line] = []
        self.variables = [COST]
        self.columns = {COST: 0}
        self.costs: list[int] = []  # the rows of the cost lines
        self.whole = True  # whether all of them are
        self.box: Array = np.zeros(2, dtype=np.int64)  # as declared; the cost's entries stay 0
        self.integer: Array = np.zeros(1, dtype=bool)
        self.starts: Array = np.zeros(1, dtype=np.int64)
        self.indices: Array = np.zeros(0, dtype=np.int64)
        self.values: Array = np.zeros(0, dtype=np.int64)
        self.rhs: Array = np.zeros(0, dtype=np.int64)
        self.reach: Array = np.zeros(0)  # at least each row's numbers, and its slack short of far bounds

    def column(self, variable: int) -> int:
        column = self.columns.setdefault(variable, len(self.variables))
        if column == len(self.variables):
            self.variables.append(variable)
        return column

    def add(self, line: Line) -> None:
        if COST in line.terms:
            self.costs.append(len(self.lines))
            self.whole = self.whole and is_whole(line, self.domains)
        self.lines.append(line)

    def refresh(self) -> None:
        lines, domains = self.lines[len(self.rhs) :], self.domains
        indices = [self.column(v) for line in lines for v in line.terms]
        if fresh := self.variables[len(self.integer) :]:
            bounds = [bound for v in fresh for bound in domains.bound[2 * v : 2 * v + 2]]
            self.box = np.concatenate((self.box, exact_array(bounds, FAR)))
            self.integer = np.concatenate((self.integer, [domains.integer[v] for v in fresh]))
        if not lines:
            return
        self.clock.charge(_CALL + _NEW_ENTRY * len(indices))
        values = exact_array([a for line in lines for a in line.terms.values()])
        rhs = exact_array([line.rhs for line in lines])
        lengths = np.array([len(line.terms) for line in lines])
        sizes = np.minimum(np.abs(floats(self.box)), FAR).reshape(-1, 2).sum(axis=1) + 1
        rows = np.repeat(np.arange(len(lines)), lengths)
        reach = np.bincount(rows, np.abs(floats(values)) * sizes[indices], len(lines)) + np.abs(floats(rhs))
        self.starts = np.concatenate((self.starts, self.starts[-1] + np.cumsum(lengths)))
        self.indices = np.concatenate((self.indices, np.array(indices, dtype=np.int64)))
        self.values = np.concatenate((self.values, values))
        self.rhs = np.concatenate((self.rhs, rhs))
        self.reach = np.concatenate((self.reach, reach + 1))

    def entries(self, rows: Array) -> tuple[Array, Array]:
        """The positions of these rows' entries, and how many each has."""
        starts = self.starts[rows]
        lengths = self.starts[rows + 1] - starts
        ends = np.cumsum(lengths)
        return np.repeat(starts - ends + lengths, lengths) + np.arange(ends[-1] if len(ends) else 0), lengths

    def multipliers(self, rows: Array, weights: Array) -> Multipliers:
        """From whole `weights` of any type."""
        if floats(weights) @ self.reach[rows] < _WORD:
            return Multipliers(rows, weights.astype(np.int64))
        return Multipliers(rows, np.array([int(weight) for weight in weights], dtype=object))

    def in_proportion(self, weights: dict[int, Number]) -> Multipliers:
        rows = [row for row, weight in weights.items() if weight]
        scaled, _ = _over_one_denominator([weights[row] for row in rows])
        return self.multipliers(np.array(rows, dtype=np.int64), scaled)

    def combine(self, multipliers: Multipliers, box: Array) -> Combination:
        rows, weights = multipliers
        entries, lengths = self.entries(rows)
        products = self.values[entries] * np.repeat(weights, lengths)
        total = np.zeros(len(self.integer), dtype=products.dtype)
        np.add.at(total, self.indices[entries], products)
        unit, total[0] = int(total[0]), 0
        columns = np.flatnonzero(total)
        sides, sizes = 2 * columns + (total[columns] > 0), np.abs(total[columns])
        excess = _number((self.rhs[rows] * weights).sum()) + _number((sizes * box[sides]).sum())
        self.clock.charge(_CALL + (_BIG_ENTRY if total.dtype == object else _WORD_ENTRY) * len(entries))
        return Combination(multipliers, unit, excess, sides, sizes)

    def least_cost(self, combination: Combination) -> Number | float:
        """What the combination shows; infinity if the box has no solution."""
        if not combination.unit:
            return inf if combination.excess > 0 else -inf
        cost = mpq(combination.excess) / combination.unit
        return ceil(cost) if self.whole else whole(cost)

    def limit(self, cutoff: Number) -> Number:
        """The most that a cost below `cutoff` can come to, or close to."""
        return ceil(cutoff) - 1 if self.whole else cutoff

    def slacks(self, point: Sequence[Number]) -> tuple[Array, int]:
        """Of all rows at a point, as numerators over one denominator."""
        numerators, denominator = _over_one_denominator(point)
        entries = np.flatnonzero(numerators.astype(bool)[self.indices])
        if max(denominator, np.abs(numerators).max()) * int(self.reach.max(initial=1)) < _WORD:
            numerators, slacks = numerators.astype(np.int64), -self.rhs * denominator
        else:
            slacks = -self.rhs.astype(object) * denominator
        rows = np.searchsorted(self.starts, entries, side="right") - 1
        np.add.at(slacks, rows, self.values[entries] * numerators[self.indices[entries]])
        self.clock.charge(_CALL + _BIG_ENTRY * (len(point) + len(entries)))
        return slacks, denominator

    def violated(self, rows: Array, point: Array) -> list[int]:
        """Those of the rows that a floating-point point clearly violates."""
        entries, lengths = self.entries(rows)
        products = floats(self.values[entries]) * point[self.indices[entries]]
        owners = np.repeat(np.arange(len(rows)), lengths)
        activity, size = (np.bincount(owners, part, len(rows)) for part in (products, np.abs(products)))
        self.clock.charge(_CALL + _WORD_ENTRY * len(entries))
        return list(rows[activity + _TOLERANCE * size < floats(self.rhs[rows])].tolist())

    def cost_at(self, point: Sequence[Number]) -> Number | None:
        """The least cost that the cost lines allow at a point; None if it violates another line."""
        slacks, denominator = self.slacks([0, *point[1:]])
        costs = [mpq(-int(slacks[row]), denominator * self.lines[row].terms[COST]) for row in self.costs]
        slacks[self.costs] = 0
        return None if (slacks < 0).any() else whole(max(costs, default=0))


def _number(value: Any) -> Number:
    return int(value) if isinstance(value, np.integer) else value


def _over_one_denominator(numbers: Sequence[Number]) -> tuple[Array, int]:
    scale = lcm(*[int(number.denominator) for number in numbers if type(number) is not int])
    return np.array([int(number * scale) if number else 0 for number in numbers], dtype=object), scale
