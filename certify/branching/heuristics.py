"""Heuristics. An incumbent needs no proof, so they may use HiGHS's own search.

That search is limited in nodes, and effort is counted in ticks, so runs still repeat.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from certify.branching.matrix import Array, approximately
from certify.branching.model import Model
from certify.branching.plugins import Subproblem
from certify.clock import MILLI
from certify.model.numbers import Number

_NEIGHBOURHOOD_NODES = 100
_LEAST_FIXED = 0.3  # the part of the integer columns that a neighbourhood must fix
_REST = 3  # for each tick that a neighbourhood has taken; it doubles after each failure
_QUICK = {
    "mip_rel_gap": 1e-4,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_cut_separation_at_nodes": False,
}
_FIRST_NODES, _GROWTH = 2000, 4
_MOST_PATIENCE = 4
_WITHOUT_INCUMBENT, _WITH_INCUMBENT = 400 * MILLI, 2000 * MILLI  # of branching, before HiGHS gets it all


def _named(model: Model, point: Array | None) -> dict[int, float] | None:
    return None if point is None else dict(zip(model.matrix.variables, point.tolist(), strict=False))


class Neighbourhoods:
    """Fixes the integer columns on which the relaxation agrees with the `incumbent` (RINS: Danna, Rothberg
    and Le Pape, 2005). At first it keeps each next to its value there (RENS: Berthold, 2014)."""

    name = "neighbourhoods"

    def __init__(self, model: Model) -> None:
        self.model = model
        self.incumbent: dict[int, Number] | None = None
        self._due, self._rest = 0, _REST

    def propose(self, node: Subproblem) -> dict[int, float] | None:
        clock, matrix = self.model.clock, self.model.matrix
        if clock.ticks < self._due:
            return None
        began, box, point = clock.ticks, (matrix.box if node.depth else node.box.floats).copy(), node.point
        if self.incumbent is None or not self._due:
            columns = np.flatnonzero(matrix.integer)
            lower, upper = np.floor(point[columns] + 1e-6), np.ceil(point[columns] - 1e-6)
        else:
            known = np.array([self.incumbent.get(v, 0) for v in matrix.variables], dtype=float)
            columns = np.flatnonzero(matrix.integer & (np.abs(known - point) < 0.1))
            lower = upper = known[columns]
        box[2 * columns], box[2 * columns + 1] = lower, -upper
        found = None
        if (lower == upper).sum() >= _LEAST_FIXED * matrix.integer.sum():
            found, _ = self.model.plain().search(box, node.relaxed.better, _NEIGHBOURHOOD_NODES, **_QUICK)
        clock.charge(MILLI)
        improved = found is not None
        self._rest = _REST if improved else 2 * self._rest
        self._due = clock.ticks + (self._rest * (clock.ticks - began) if self._due or not improved else 0)
        return _named(self.model, found)


class HighsSearch:
    """HiGHS on the whole program, once branching has gone on for a while and left most of the gap above the
    `lower` bound. Until it finishes, it is asked again now and then, with a higher limit."""

    name = "HiGHS's search"

    def __init__(self, model: Model, lower: Callable[[], Number | float]) -> None:
        self.model, self.lower = model, lower
        self._nodes, self._patience = _FIRST_NODES, 1
        self._since: float | None = None
        self._root = -inf

    def propose(self, node: Subproblem) -> dict[int, float] | None:
        clock, limit = self.model.clock, node.relaxed.limit
        if self._since is None:
            self._since, self._root = clock.ticks, node.cost
        if clock.ticks < self._since + (
            _WITHOUT_INCUMBENT if limit == inf else _WITH_INCUMBENT * self._patience
        ):
            return None
        if self._patience < _MOST_PATIENCE and 2 * approximately(self.lower()) > self._root + limit:
            self._patience *= 2
            return None
        began, plain = clock.ticks, self.model.plain()
        point, finished = plain.search(node.matrix.box, node.relaxed.better, self._nodes, mip_rel_gap=1e-6)
        self._since = inf if finished else clock.ticks + 2 * (clock.ticks - began)
        self._nodes *= _GROWTH
        return _named(self.model, point)
