"""Rules for all stages and all cells at once, the first move included. Cells that cannot yet be told apart
play alike, which makes it one program."""

from collections.abc import Iterator
from itertools import islice
from math import inf

import numpy as np

from certify.clock import Clock
from certify.exact.linear.highs import Array
from certify.model.game import GOAL
from equips.engines.branchcut.cells import Cell, UncertaintySet, is_point
from equips.engines.branchcut.rules.patterns import Response, banded
from equips.engines.branchcut.rules.program import Binding, Part, RuleProgram
from equips.engines.branchcut.rules.splitting import mean_scenario, splitting_variable
from equips.engines.branchcut.stages import Scenario, Stages

_SIZE = 40_000  # cells times the size of one rule's program; beyond it they are not split further
_MOST_CELLS, _MOST_ROUNDS = 128, 40
_FIRST_RESPONSES, _GROWTH, _MOST_RESPONSES = 400, 4, 6400


class Refinement:
    """After `solve`, `binding` has the rows that limit the rules."""

    def __init__(
        self, stages: Stages, uncertainty: UncertaintySet, responses: list[Response], clock: Clock
    ) -> None:
        self.stages, self.uncertainty, self.responses, self.clock = stages, uncertainty, responses, clock
        self.root = Part(uncertainty.whole)
        self.binding: list[Binding] = []
        self._limiting: list[Binding] = []
        self._most = self._rounds = 0

    def solve(self, hasty: bool = False) -> tuple[float, RuleProgram]:
        began, program = self.clock.ticks, RuleProgram(self.stages, self.root, self.responses, self.clock)
        cost, self.binding = program.solve(hasty), program.binding()
        # If only integers stand in the way, the relaxation's rows say nothing of where to split.
        self._limiting = self.binding if cost < inf or self.stages.convex else []
        self.clock.book("decision rules", began, cost < inf)
        return cost, program

    def critical(self, each: int, only_cost: bool = False) -> Iterator[Scenario]:
        """Scenarios in which the rules' rows are tight, up to `each` for a row (Hadjiyiannis, Goulart and
        Kuhn, 2011). Where the rules are optimal, these tend to show it."""
        uncertainty, rows = self.uncertainty, [it for it in self.binding if not it.equality]
        costs = [it for it in rows if it.row.label == GOAL]
        for it in costs if only_cost else rows:
            if (mean := self._completed(it, costs[0].worst if costs else {})) is None:
                continue
            points = list(islice(uncertainty.decomposed(mean, it.part.cell), each))
            if points and self.stages.endless:  # then the worst case need not be a vertex
                points.append(np.where(uncertainty.integer, points[0], mean))
            yield from filter(None, map(uncertainty.exact, points))

    def _completed(self, binding: Binding, costly: dict[int, float]) -> Array | None:
        """The row's mean scenario. Variables that it does not depend on lean as they do for the cost."""
        cell = binding.part.cell
        lower, upper = self.uncertainty.bounds(cell)
        known = np.array([binding.worst.get(u, np.nan) for u in cell]).clip(lower, upper)
        leaning = np.array([costly.get(u, np.nan) for u in cell]) - (lower + upper) / 2
        return self.uncertainty.completed(known, np.nan_to_num(leaning), cell)

    def enrich(self) -> bool:
        """Let the rules look further back. False if they see everything, or as much as can be afforded."""
        while self._most < _MOST_RESPONSES:
            self._most = max(_GROWTH * self._most, _FIRST_RESPONSES)
            if len(responses := banded(self.stages, self._most)) > len(self.responses):
                self.responses = responses
                return True
        return False

    def refine(self) -> bool:
        """Split the cells that limit the cost, or else all. False if that would be too many, or none is
        left."""
        leaves = [leaf for leaf in self.root.leaves() if not is_point(leaf.cell)]
        size = len(self.responses) + len(self.stages.rows) + len(self.stages.game.names)
        most = _MOST_CELLS // 4 if self.stages.endless else _MOST_CELLS  # those programs have integers
        self._rounds += 1
        if not leaves or self._rounds > _MOST_ROUNDS or len(self.root.leaves()) >= min(most, _SIZE // size):
            return False
        limiting = {it.part for it in self._limiting}
        splits = [self._split_of(leaf) for leaf in [leaf for leaf in leaves if leaf in limiting] or leaves]
        for cell, u in splits:
            self._split(self.root, cell, u)
        return True

    def _split_of(self, leaf: Part) -> tuple[Cell, int]:
        binding = [it for it in self._limiting if it.part is leaf]
        mean = mean_scenario(binding, leaf.cell)
        u = splitting_variable(self.stages, binding, leaf.cell, mean)
        return leaf.cell, u

    def _split(self, part: Part, cell: Cell, u: int) -> None:
        """Splits stand in the order of play, so one goes above those of later stages."""
        depth = self.stages.depth
        while part.parts and depth[part.u] <= depth[u]:
            below = [child for child in part.parts if _contains(child.cell, cell)]
            if not below:
                return  # an earlier split of this round has gone through the cell
            part = below[0]
        later = Part(part.cell, part.u, part.parts)
        part.u, part.parts = (
            u,
            [self._within(later, half) for half in self.uncertainty.split(part.cell, u)],
        )

    def _within(self, part: Part, cell: Cell) -> Part:
        """The same splits in a smaller cell."""
        shares = [(child, self.uncertainty.common(child.cell, cell)) for child in part.parts]
        parts = [self._within(child, share) for child, share in shares if share is not None]
        return Part(cell, part.u, parts)


def _contains(outer: Cell, inner: Cell) -> bool:
    return all(lower <= inner[u][0] and inner[u][1] <= upper for u, (lower, upper) in outer.items())
