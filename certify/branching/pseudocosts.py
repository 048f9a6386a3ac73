"""Reliability branching: learn what moving each side costs, by trying it out while that is unknown."""

from math import floor, inf

import numpy as np

from certify.branching.floating import Floating
from certify.branching.matrix import Array, Matrix
from certify.branching.relaxed import Relaxed

_RELIABLE = 3  # observations of each side
_TRIALS = 8  # columns tried out at one branch
_ITERATIONS = 150  # for one trial
_TRIAL_SHARE = 0.4  # of all effort, once the first trials are over
_FIRST_TRIALS = 24
_LEAST_GAIN = 1e-3  # of the average, so that a product still ranks columns with one idle side


class Pseudocosts:
    def __init__(self, floating: Floating) -> None:
        self.floating, self.clock = floating, floating.clock
        self.effort = 0  # the ticks of all searches, trials included
        self._gains: Array = np.zeros(0)
        self._counts: Array = np.zeros(0)
        self._trials = self._trial_ticks = 0

    def observe(self, side: int, distance: float, gain: float) -> None:
        if side < len(self._gains) and 0 < distance < inf and -inf < gain < inf:
            self._gains[side] += max(gain, 0) / distance
            self._counts[side] += 1

    def choose(self, relaxed: Relaxed, columns: Array) -> int:
        """One of the fractional `columns`."""
        point, box, cost, limit = relaxed.point, relaxed.box.floats, relaxed.cost, relaxed.limit
        if relaxed.combination is not None and len(relaxed.matrix.costs) > 1:
            columns = _binding(relaxed.matrix, relaxed.combination.multipliers.rows, columns)
        if missing := len(box) - len(self._gains):
            self._gains, self._counts = (np.pad(known, (0, missing)) for known in (self._gains, self._counts))
        if len(columns) == 1:
            return int(columns[0])
        sides = np.stack((2 * columns, 2 * columns + 1))
        distances = np.stack((-point[columns] % 1, point[columns] % 1))
        average = self._gains.sum() / max(self._counts.sum(), 1) or 1.0
        counts, least = self._counts[sides], _LEAST_GAIN * average
        gains = distances * np.where(counts, self._gains[sides] / np.maximum(counts, 1), average)
        scores = np.maximum(gains, least).prod(axis=0)
        order = np.argsort(-scores, kind="stable")[:_TRIALS]
        unknown = order[counts.min(axis=0)[order] < _RELIABLE].tolist() if relaxed.matrix.costs else []
        if relaxed.floating is not self.floating:
            unknown = []
        basis = None
        for k in unknown:
            if self._trials >= _FIRST_TRIALS and self._trial_ticks > _TRIAL_SHARE * self.effort:
                break
            basis = basis or self.floating.save()
            costs = [self._trial(side, point, box, limit) for side in sides[:, k].tolist()]
            for side, distance, reached in zip(sides[:, k], distances[:, k], costs, strict=True):
                self.observe(side, distance, min(reached, limit) - cost)
            self.floating.restore(basis)
            if max(costs) >= limit:
                return int(columns[k])
            scores[k] = max(costs[0] - cost, least) * max(costs[1] - cost, least)
        return int(columns[scores.argmax()])

    def _trial(self, side: int, point: Array, box: Array, limit: float) -> float:
        began, value, box = self.clock.ticks, point[side >> 1], box.copy()
        box[side] = floor(-value if side & 1 else value) + 1
        cost = self.floating.estimate(box, limit, _ITERATIONS)
        self._trials += 1
        self._trial_ticks += self.clock.ticks - began
        return cost


def _binding(matrix: Matrix, rows: Array, columns: Array) -> Array:
    """Only a column in the rows that give the bound can raise it."""
    binding = np.zeros(len(matrix.integer), dtype=bool)
    binding[matrix.indices[matrix.entries(rows)[0]]] = True
    return columns[binding[columns]] if binding[columns].any() else columns
