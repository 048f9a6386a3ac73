"""Rounds of cuts: ask the generators, derive the deepest that differ, and stop once they stall."""

from collections.abc import Callable, Iterable, Iterator
from math import inf

import numpy as np

from certify.branching.cuts.generators import aggregations, covers, tableau_rows
from certify.branching.cuts.implications import Cliques, implied_bounds
from certify.branching.cuts.snapshot import Prospect, Snapshot
from certify.branching.model import Model
from certify.branching.plugins import Subproblem
from certify.clock import MICRO, MILLI, Clock
from certify.model.lines import Line

_ROUNDS = 60  # at the root
_PATIENCE = 4  # so many rounds stall if they add less than a part
_STALL, _GAP_STALL = 0.005, 0.05  # of what all rounds have gained, or of the gap to the cutoff
_IDLE_ROUNDS = 3  # after which a cut leaves the relaxation
_REST = 4  # ticks of branching for each one of a round in the tree; it doubles after a barren round
_MOST_CUTS, _ROOM = 200, 1500  # in a round, and for their terms besides one for each column
_MOST_EFFORT = 50 * MILLI  # for a generator in a round, and as much again for deriving its cuts
_LEAST_DEPTH = 1e-4
_PARALLEL = 0.9  # the cosine from which two cuts count as alike
_AT_ROOT_ONLY = ("Gomory cuts",)
_CUT, _TERM = 15 * MICRO, 200  # ticks


class CuttingPlanes:
    """A separator for the fractional roots of a model's searches, and now and then `in_tree`. Without
    `rounding` it keeps to division."""

    name = "rounds of cuts"

    def __init__(self, model: Model, rounding: bool, rounds: int = _ROUNDS, in_tree: bool = False) -> None:
        self.model, self.rounding, self.rounds, self.in_tree = model, rounding, rounds, in_tree
        self.generators: dict[str, Callable[[Snapshot], Iterable[Prospect]]] = {
            "mixed-integer rounding": aggregations,
            "covers": covers,
            "Gomory cuts": tableau_rows,
            "implied bounds": implied_bounds,
            "cliques": Cliques(model),
        }
        self._costs: list[float] = []  # of the root's relaxation, before each round
        self._count, self._due, self._rest = 0, 0, _REST
        model.divisions.rounds = 0

    def separate(self, node: Subproblem) -> list[Line]:
        if node.integral or node.relaxed.floating.plain:
            return []
        if not node.depth and len(self._costs) <= self.rounds:
            self._at_root(node)
        elif node.depth and self.in_tree and not node.rounds and self.model.clock.ticks >= self._due:
            self._in_tree(node)
        return []

    def _at_root(self, node: Subproblem) -> None:
        if len(self._costs) == self.rounds or self._stalls(node) or not self._round(node):
            self.rounds = -1
            self.model.floating.purge(0)
        self._costs.append(node.cost)

    def _in_tree(self, node: Subproblem) -> None:
        """Its cuts hold everywhere too, as they rest on the model's bounds alone."""
        clock = self.model.clock
        began = clock.ticks
        self._rest = _REST if self._round(node) else 2 * self._rest
        self._due = clock.ticks + self._rest * (clock.ticks - began)

    def _stalls(self, node: Subproblem) -> bool:
        costs, cost, limit = self._costs, node.cost, node.relaxed.limit
        if len(costs) < _PATIENCE:
            return False
        enough = _STALL * (cost - costs[0]) if limit == inf else _GAP_STALL * (limit - cost)
        return cost - costs[-_PATIENCE] <= enough + 1e-9 * abs(cost)

    def _round(self, node: Subproblem) -> bool:
        """False if it adds nothing."""
        model, clock = self.model, self.model.clock
        self._count += 1
        snapshot = Snapshot(node, self.rounding, self._count)
        prospects, spent = [], {}
        for name, generator in self.generators.items():
            if not node.depth or name not in _AT_ROOT_ONLY:
                began = clock.ticks
                for prospect in generator(snapshot):
                    prospects.append((name, prospect))
                    if clock.ticks > began + _MOST_EFFORT:
                        break
                spent[name] = clock.ticks - began
        cuts: dict[str, list[Line]] = {name: [] for name in spent}
        for name, prospect in _selected(prospects, len(node.point), clock):
            began, cut = clock.ticks, prospect.derive() if spent[name] < 2 * _MOST_EFFORT else None
            spent[name] += clock.ticks - began
            if cut is not None and not cut.holds_at(node.values):
                cuts[name].append(cut)
        woken = model.wake_cuts(node.point)
        if not node.depth:
            model.floating.purge(_IDLE_ROUNDS)
        for name, lines in cuts.items():
            clock.book(name, clock.ticks - spent[name], len(lines))
            for line in lines:
                model.add_cut(line)
        return woken or any(cuts.values())


def _selected(
    prospects: list[tuple[str, Prospect]], width: int, clock: Clock
) -> Iterator[tuple[str, Prospect]]:
    """The deepest for their length first, each unless it is nearly parallel to an earlier one."""
    ranked = sorted(prospects, key=lambda it: -it[1].depth / (len(it[1].columns) + 5) ** 0.25)
    directions = np.zeros((width, min(len(ranked), _MOST_CUTS)), dtype=np.float32)
    count, room = 0, _ROOM + width
    for name, prospect in ranked[: 4 * _MOST_CUTS]:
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
