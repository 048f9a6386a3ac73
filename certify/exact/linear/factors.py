"""Sparse Gaussian elimination in rationals."""

from collections.abc import Mapping
from heapq import heapify, heappop, heappush
from math import inf
from typing import NamedTuple

from gmpy2 import mpq

from certify.clock import MICRO, Clock
from certify.model.numbers import Number

_PIVOT, _ENTRY = 5 * MICRO, MICRO // 2  # ticks
_BITS = 400  # each so many in a number add the cost of a small one


class TooCostly(Exception):
    """The work has gone past the ticks that were allowed for it."""


class _Step(NamedTuple):
    row: int
    column: int
    pivot: Number
    rest: dict[int, Number]  # of the pivot's row
    factors: list[tuple[int, Number]]  # how much of it was taken from other rows


class Factors:
    """Of a matrix given by rows, which it consumes. `rows` and `columns` are a largest regular part of it;
    the solving methods are for a matrix that is regular itself."""

    def __init__(self, matrix: dict[int, dict[int, Number]], clock: Clock, until: float = inf) -> None:
        self._steps: list[_Step] = []
        self._negated: dict[int, int] = {}  # the row that stands for each one's negation
        holders: dict[int, set[int]] = {}
        for i, row in matrix.items():
            for j in row:
                holders.setdefault(j, set()).add(i)
        queue = [(len(rows), j) for j, rows in holders.items()]
        heapify(queue)
        while queue:
            count, j = heappop(queue)
            if not count or count != len(holders.get(j, ())):
                continue
            others = holders.pop(j)
            _, i = min([(len(matrix[i]), i) for i in others])
            rest = matrix.pop(i)
            step = _Step(i, j, mpq(rest.pop(j)), rest, [])
            for k in sorted(others - {i}):
                row = matrix[k]
                factor = row.pop(j) / step.pivot
                step.factors.append((k, factor))
                for column, a in rest.items():
                    if total := row.get(column, 0) - factor * a:
                        row[column] = total
                        holders[column].add(k)
                    else:
                        del row[column]
                        holders[column].remove(k)
            for column in rest:
                holders[column].remove(i)
                heappush(queue, (len(holders[column]), column))
            self._steps.append(step)
            length = 1 + step.pivot.numerator.bit_length() // _BITS
            clock.check_final(_PIVOT + 2 * _ENTRY * count * len(rest) * length)
            if clock.ticks > until:
                raise TooCostly
        self.rows = [step.row for step in self._steps]
        self.columns = [step.column for step in self._steps]

    def negate(self, row: int, negation: int) -> None:
        """Put its negation in the place of a row."""
        if self._negated.pop(negation, None) is None:
            self._negated[row] = negation

    def solve(self, rhs: dict[int, Number]) -> dict[int, Number]:
        """The value of each column at which the rows come to `rhs`, which it consumes."""
        for row, negation in self._negated.items():
            rhs[row] = -rhs[negation]
        for step in self._steps:
            if value := rhs[step.row]:
                for k, factor in step.factors:
                    rhs[k] -= factor * value
        values: dict[int, Number] = {}
        for i, j, pivot, rest, _ in reversed(self._steps):
            values[j] = (rhs[i] - sum([a * values[column] for column, a in rest.items()])) / pivot
        return values

    def express(self, target: Mapping[int, Number]) -> dict[int, Number]:
        """The weight of each row with which they add up to `target` on the columns."""
        left: dict[int, Number] = dict(target)
        weights: dict[int, Number] = {}
        for i, j, pivot, rest, _ in self._steps:
            weights[i] = weight = left.get(j, 0) / pivot
            if weight:
                for column, a in rest.items():
                    left[column] = left.get(column, 0) - weight * a
        for step in reversed(self._steps):
            weights[step.row] -= sum([factor * weights[k] for k, factor in step.factors])
        for row, negation in self._negated.items():
            weights[negation] = -weights.pop(row)
        return weights
