"""Exact solutions, from a relaxation or from values that a heuristic proposes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from certify.branching.matrix import COST, Box
from certify.branching.model import Model
from certify.branching.relaxed import Relaxed
from certify.model.numbers import Number


class Candidate(NamedTuple):
    """Values within the bounds, whole for integer variables. With a `cost` they are all variables', and a
    solution of all lines; without one they are only those of the outer variables."""

    values: dict[int, Number]
    cost: Number | None
    estimate: float  # the cost of the relaxation


def at_vertex(relaxed: Relaxed, cost: Number | None) -> Candidate:
    assert relaxed.vertex is not None
    return Candidate({v: x for v, x in relaxed.vertex.items() if v != COST}, cost, relaxed.cost)


def completed(
    model: Model, box: Box, values: Mapping[int, float], cutoff: Number | float
) -> Candidate | None:
    """The best solution with about these values for the integer variables, if it is clearly below the
    cutoff. They are fixed in `box`."""
    matrix, bound = model.matrix, box.exact()
    for j in np.flatnonzero(matrix.integer).tolist():
        box.fix(j, min(max(round(values.get(matrix.variables[j], 0)), bound[2 * j]), -bound[2 * j + 1]))
    relaxed = Relaxed(model.plain(), box, cutoff)
    if relaxed.doubtful:
        if relaxed.cost >= relaxed.limit - 1e-12 * abs(relaxed.limit):
            return None
        relaxed.optimise()
    cost = None if relaxed.closed else relaxed.exact_cost()
    return None if cost is None else at_vertex(relaxed, cost)
