"""Rounds of cuts at the root: ask the generators, keep the deepest that differ, and stop once they stall."""

from collections.abc import Callable, Iterable, Iterator
from math import inf

import numpy as np

from certify.branching.cuts.generators import aggregations, covers, tableau_rows
from certify.branching.cuts.implications import Cliques, implied_bounds
from certify.branching.cuts.snapshot import Prospect, Snapshot
from certify.branching.model import Model
from certify.branching.plugins import Subproblem
from certify.clock import MICRO, Clock
from certify.model.lines import Line

_MOST_CUTS = 200  # in a round
_ROOM = 1500  # for their terms, besides one for each column
_IDLE_ROUNDS = 3  # after which a cut leaves the relaxation
_ROUNDS = 60
WAKE = SEP = 0
KEEP = ["mixed-integer rounding"]
_PATIENCE, _STALL, _GAP_STALL = 4, 0.005, 0.05
_LEAST_DEPTH = 1e-4
_PARALLEL = 0.9  # the cosine from which two cuts count as alike
_CUT, _TERM = 25 * MICRO, 200  # ticks


class CuttingPlanes:
    """A separator for the fractional roots of a model's searches. Without `rounding` it keeps to division."""

    name = "rounds of cuts"
    _n = 0

    def __init__(self, model: Model, rounding: bool, rounds: int = _ROUNDS) -> None:
        self.model, self.rounding, self.rounds = model, rounding, rounds
        self._costs: list[float] = []  # of the relaxation, before each round
        self.generators: dict[str, Callable[[Snapshot], Iterable[Prospect]]] = {
            "mixed-integer rounding": aggregations,
            "covers": covers,
            "Gomory cuts": tableau_rows,
            "implied bounds": implied_bounds,
            "cliques": Cliques(model),
        }
        model.divisions.rounds = 0

    def separate(self, node: Subproblem) -> list[Line]:
        if node.depth and not node.integral and not node.rounds and not node.relaxed.floating.plain:
            self._n += 1
            if WAKE and self._n % WAKE == 0:
                self.model.wake_cuts(node.point)
            if SEP and self._n % SEP == 0:
                self.generators = {k: v for k, v in self.generators.items() if k in KEEP}
                self._round(node)
        if node.depth or node.integral or node.relaxed.floating.plain or len(self._costs) > self.rounds:
            return []
        if (
            len(self._costs) == self.rounds
            or self._stalls(node.cost, node.relaxed.limit)
            or not self._round(node)
        ):
            self.rounds = -1
            self.model.floating.purge(0)
        self._costs.append(node.cost)
        return []

    def _stalls(self, cost: float, limit: float) -> bool:
        """Whether the last rounds have added little to what all have gained, and to what is left to gain."""
        costs = self._costs
        if len(costs) < _PATIENCE:
            return False
        scale = cost - costs[0] if limit == inf else limit - cost
        return cost - costs[-_PATIENCE] <= (_STALL if limit == inf else _GAP_STALL) * scale + 1e-9 * abs(cost)

    def _round(self, node: Subproblem) -> bool:
        model, clock = self.model, self.model.clock
        snapshot = Snapshot(node, self.rounding, len(self._costs))
        prospects, spent = [], {}
        for name, generator in self.generators.items():
            began = clock.ticks
            prospects += [(name, prospect) for prospect in generator(snapshot)]
            spent[name] = clock.ticks - began
        cuts: dict[str, list[Line]] = {name: [] for name in spent}
        for name, prospect in _selected(prospects, len(node.point), clock):
            began, cut = clock.ticks, prospect.derive()
            spent[name] += clock.ticks - began
            if cut is not None and not cut.holds_at(node.values):
                cuts[name].append(cut)
        woken = model.wake_cuts(node.point)
        node.depth or model.floating.purge(_IDLE_ROUNDS)
        for name, lines in cuts.items():
            clock.book(name, clock.ticks - spent[name], len(lines))
            for line in lines:
                model.add_cut(line)
        return woken or any(cuts.values())


def _selected(
    prospects: list[tuple[str, Prospect]], width: int, clock: Clock
) -> Iterator[tuple[str, Prospect]]:
    """The deepest for their length first, each unless it is nearly parallel to an earlier one."""
    ranked = sorted(prospects, key=lambda it: -_merit(it[1]))[: 4 * _MOST_CUTS]
    directions = np.zeros((width, min(len(ranked), _MOST_CUTS)), dtype=np.float32)
    count, room = 0, _ROOM + width
    for name, prospect in ranked:
        depth, columns, direction, _ = prospect
        clock.charge(_CUT + _TERM * len(columns))
        if depth < _LEAST_DEPTH or len(columns) > room:
            continue
        if (np.array(direction) @ directions[columns, :count]).max(initial=0) < _PARALLEL:
            directions[columns, count] = direction
            count, room = count + 1, room - len(columns)
            yield name, prospect
            if count == _MOST_CUTS:
                return


def _merit(prospect: Prospect) -> float:
    return float(prospect.depth / (len(prospect.columns) + 5) ** 0.25)
