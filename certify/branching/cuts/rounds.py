"""Rounds of cuts at the root: ask the generators, keep the deepest that differ, and stop once they stall."""

from collections.abc import Callable, Iterable
from operator import attrgetter

import numpy as np

from certify.branching.cuts.generators import Prospect, aggregations, covers, tableau_rows
from certify.branching.cuts.snapshot import Snapshot
from certify.branching.matrix import Array
from certify.branching.model import Model
from certify.branching.plugins import Subproblem
from certify.clock import MICRO
from certify.model.lines import Line

_GENERATORS: list[tuple[str, Callable[[Snapshot], Iterable[Prospect]], int]] = [
    ("mixed-integer rounding", aggregations, 200),
    ("covers", covers, 100),
    ("Gomory cuts", tableau_rows, 30),
]
"""Each with the most cuts that are derived for it in a round."""

_ROUNDS = 60
_PATIENCE, _STALL = 3, 0.005  # so many rounds that together add so little to what all have gained end it
_LEAST_DEPTH = 1e-4
_PARALLEL = 0.9  # the cosine from which two cuts count as alike
_CUT, _TERM = 25 * MICRO, 200  # ticks


class CuttingPlanes:
    """A separator for the fractional roots of a model's searches. Without `rounding` it keeps to division."""

    name = "rounds of cuts"

    def __init__(self, model: Model, rounding: bool, rounds: int = _ROUNDS) -> None:
        self.model, self.rounding, self.rounds = model, rounding, rounds
        self._costs: list[float] = []  # of the relaxation, before each round
        model.divisions.rounds = 0

    def separate(self, node: Subproblem) -> list[Line]:
        if node.depth or node.integral or node.relaxed.floating.plain or len(self._costs) > self.rounds:
            return []
        if len(self._costs) == self.rounds or self._stalls(node.cost) or not self._round(node):
            self.rounds = -1
            self.model.floating.purge(0)
        self._costs.append(node.cost)
        return []

    def _stalls(self, cost: float) -> bool:
        costs = self._costs
        if len(costs) < _PATIENCE:
            return False
        return cost - costs[-_PATIENCE] <= _STALL * (cost - costs[0]) + 1e-9 * abs(cost)

    def _round(self, node: Subproblem) -> bool:
        model, clock = self.model, self.model.clock
        snapshot, found = Snapshot(node, self.rounding, len(self._costs)), []
        for name, generator, most in _GENERATORS:
            began = clock.ticks
            prospects = sorted(generator(snapshot), key=attrgetter("score"), reverse=True)[:most]
            cuts = [cut for prospect in prospects if (cut := prospect.derive()) is not None]
            clock.book(name, began, len(cuts))
            found += [cut for cut in cuts if len(cut.terms) <= snapshot.longest]
        woken = model.wake_cuts(node.point)
        chosen = self._select(found, node.point)
        model.floating.purge(2)
        for cut in chosen:
            model.add_cut(cut)
        return bool(chosen) or woken

    def _select(self, cuts: list[Line], point: Array) -> list[Line]:
        """The deepest first, each unless it is nearly parallel to an earlier one."""
        matrix, units = self.model.matrix, self.model.floating.units
        ranked = []
        for number, cut in enumerate(cuts):
            columns = np.array([matrix.columns[v] for v in cut.terms])
            values = np.array(list(cut.terms.values()), dtype=float)
            scaled = values * units[columns]
            norm = float(scaled @ scaled) ** 0.5
            depth = (cut.rhs - float(values @ point[columns])) / norm
            if depth > _LEAST_DEPTH:
                ranked.append((-depth, len(columns), number, columns, scaled / norm))
            matrix.clock.charge(_CUT + _TERM * len(columns))
        ranked.sort()
        directions = np.zeros((len(units), len(ranked)), dtype=np.float32)
        chosen: list[Line] = []
        for _, _, number, columns, direction in ranked:
            if (direction @ directions[columns, : len(chosen)]).max(initial=0) < _PARALLEL:
                directions[columns, len(chosen)] = direction
                chosen.append(cuts[number])
        return chosen
