"""What a weighted sum of lines shows in a box: safely in floating point, or exactly.

A safe bound (Neumaier and Shcherbina, 2004) gives up the most that rounding errors can amount to. Here it
also gives up an `allowance`, which pays for making the weights whole if a proof comes to need the sum.
"""

from math import ceil as round_up
from math import frexp, gcd, inf, isfinite
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from certify.branching.matrix import COST, LARGEST, ROUNDOFF, Array, Box, Matrix, approximately, floats
from certify.clock import MICRO
from certify.model.lines import Line, weighted
from certify.model.numbers import Number, ceil, whole

_SLOP = 1e-11  # relative; more than the error of the few operations that follow a sum
_SIMPLE = 5040  # weights that are fractions with such a denominator stay exact
_CALL, _ENTRY, _EXACT_ENTRY = 60 * MICRO, 15, 150  # ticks


class Multipliers(NamedTuple):
    """Whole `weights` of the lines; or, with a `scale`, weights of the rows that may be rounded once they are
    multiplied by that."""

    rows: Array
    weights: Array
    scale: float | None = None

    def of_lines(self, matrix: Matrix) -> dict[Line, int]:
        weights = self.weights.tolist()
        if self.scale is not None:
            exponent = frexp(self.scale / _SIMPLE)[1] - matrix.shifts[self.rows]
            weights = list(map(int, np.rint(np.ldexp(self.weights * _SIMPLE, exponent)).tolist()))
        common, lines = gcd(*weights), matrix.lines
        total: dict[Line, int] = {}
        for row, weight in zip(self.rows.tolist(), weights, strict=True):
            if weight:
                total[lines[row]] = total.get(lines[row], 0) + weight // common
        return total


def exact_multipliers(weights: dict[int, int]) -> Multipliers:
    return Multipliers(np.array(list(weights), dtype=np.int64), np.array([*weights.values()], dtype=object))


class Combination(NamedTuple):
    """Nothing in the box costs less than `proven`, which is infinite if it has no solution.

    In floating point: `unit * cost >= excess` if each of `sides` stands at its bound, and each step that one
    takes from there adds its entry of `sizes`. That may be used for costs of a size up to `scope`.
    """

    multipliers: Multipliers
    proven: Number | float
    unit: float
    excess: float
    sides: Array
    sizes: Array
    scope: float

    def gap(self, limit: float) -> float:
        """At least by how much the excess must grow before every cost up to `limit` is excluded."""
        if self.unit and not abs(limit) <= self.scope:
            return inf
        room = self.unit * limit if self.unit else 0.0
        return room - self.excess + _SLOP * (abs(room) + abs(self.excess))


def safely(
    matrix: Matrix, rows: Array, weights: Array, box: Box, allowance: float, scope: float
) -> Combination:
    entries, lengths = matrix.entries(rows)
    columns, count = matrix.indices[entries], len(matrix.integer)
    total = np.bincount(columns, matrix.values[entries] * weights.repeat(lengths), count)
    unit, total[0] = float(total[0]), 0
    used = total.nonzero()[0]
    sides, sizes = 2 * used + (total[used] > 0), np.abs(total[used])
    reach = matrix.reach[rows] + scope * matrix.on_cost[rows]
    held, rhs = sizes * box.floats[sides], weights * matrix.rhs[rows]
    matrix.clock.charge(_CALL + _ENTRY * (len(entries) + count))
    # Each product is rounded thrice, and then once for each other product that its column has.
    error = (np.bincount(columns, minlength=1).max() + 4) * float(weights @ reach)
    error += (len(used) + len(rows)) * float(np.abs(held).sum() + np.abs(rhs).sum())
    excess = float(rhs.sum() + held.sum() - ROUNDOFF * error - allowance)
    # A whole weight is off by a half at most.
    scale = float(np.ldexp(reach, matrix.shifts[rows].clip(0, 500)).sum() / allowance) if allowance else inf
    if not (isfinite(excess) and scale * weights.max(initial=1) < LARGEST**2):
        excess = -inf
    proven: Number | float = inf if excess > 0 and not unit else -inf
    if unit and abs(cost := excess / unit) <= scope:
        cost -= _SLOP * abs(cost)
        proven = round_up(cost) if matrix.whole else mpq(cost)
    return Combination(Multipliers(rows, weights, scale), proven, unit, excess, sides, sizes, scope)


def exactly(matrix: Matrix, multipliers: Multipliers, box: Box) -> Combination:
    parts = multipliers.of_lines(matrix)
    total, bound, columns = weighted(parts), box.exact(), matrix.columns
    unit = total.terms.pop(COST, 0)
    sides = [2 * columns[v] + (a > 0) for v, a in total.terms.items()]
    sizes = list(map(abs, total.terms.values()))
    excess = total.rhs + sum([size * bound[side] for side, size in zip(sides, sizes, strict=True)])
    matrix.clock.charge(_CALL + _EXACT_ENTRY * sum([len(line.terms) + 5 for line in parts]))
    proven: Number | float = inf if excess > 0 else -inf
    if unit:
        proven = ceil(mpq(excess) / unit) if matrix.whole else whole(mpq(excess) / unit)
    norm = max([unit, *sizes]) or 1
    near = approximately(mpq(excess) / norm)
    usable = abs(near) < LARGEST and (not unit or unit / norm > 1 / LARGEST)
    return Combination(
        multipliers,
        proven,
        unit / norm,
        near if usable else -inf,
        np.array(sides, dtype=np.int64),
        floats([size / norm for size in sizes]),
        LARGEST / 2,
    )
