"""Many stages: decision rules from above, and from below the scenarios in which their rows are tight. A small
tree is expanded whole."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from certify.branching.search import Candidate
from certify.model.numbers import Number
from equips.engines.branchcut.cells import Cell, UncertaintySet
from equips.engines.branchcut.method import CLOSE, Method
from equips.engines.branchcut.record import Record
from equips.engines.branchcut.rules.pieces import Piece, Policy
from equips.engines.branchcut.rules.refinement import Refinement
from equips.engines.branchcut.scenarios.master import Master
from equips.engines.branchcut.stages import Scenario, Stages
from equips.engines.context import Context
from equips.engines.work import Work, patiently

_TINY = 1500  # copies; a tree with no more is expanded whole at once
_SMALL = 200_000  # the same, once one rule is not enough
_EACH = 4  # scenarios for each row that limits the rules
_DEVIATIONS = 12  # further scenarios, if those raise nothing

_CONTINUOUS = (
    "piecewise affine rules and a tree of scenarios left this gap: with continuous uncertainty over several"
    " stages, the best strategy need not be piecewise affine, nor the optimum attained or rational"
)


class MultiStage(Method):
    def __init__(self, stages: Stages, context: Context, record: Record) -> None:
        super().__init__(stages, context, record)
        self.uncertainty = UncertaintySet(stages, self.clock)
        self._random = np.random.default_rng(context.seed)
        self._best: dict[Master, Candidate | None] = {}  # of its last search

    def work(self) -> Work[None]:
        stages, uncertainty = self.stages, self.uncertainty
        if (scenarios := self._all_scenarios(_TINY)) is not None:
            return (yield from self._expand_whole(scenarios))
        refinement = Refinement(stages, uncertainty, [], self.clock)
        refinement.enrich()
        yield from self._add([uncertainty.member(uncertainty.whole)])
        while True:
            self.improve(*refinement.solve())
            yield None
            before = self.record.bounds.lower.cost
            cells = [leaf.cell for leaf in refinement.root.leaves() if refinement.root.parts]
            yield from self._add([*refinement.critical(_EACH), *map(self._vertex, cells)])
            if self.record.bounds.lower.cost == before:
                yield from self._add(list(self._deviations()))
            if refinement.enrich():
                continue
            if not refinement.root.parts and (scenarios := self._all_scenarios(_SMALL)) is not None:
                return (yield from self._expand_whole(scenarios))
            if self._creeps(refinement) or not refinement.refine():
                break
        if stages.game.continuous_uncertainty:
            self.obstacle = _CONTINUOUS
        elif not stages.problem.classical:
            yield from self._expand_whole(uncertainty.scenarios(uncertainty.whole))

    def _creeps(self, refinement: Refinement) -> bool:
        bounds = self.record.bounds
        close = bounds.upper.cost - bounds.lower.cost <= CLOSE * max(abs(bounds.lower.cost), 1)
        return bool(close and refinement.root.parts and self.stages.endless and bounds.gap is None)

    def _all_scenarios(self, copies: int) -> list[Scenario] | None:
        if self.stages.game.continuous_uncertainty:
            return None
        most = copies // len(self.stages.game.names)
        scenarios = list(islice(self.uncertainty.scenarios(self.uncertainty.whole), most + 1))
        return scenarios if len(scenarios) <= most else None

    def _deviations(self) -> Iterator[Scenario | None]:
        """Scenarios that share some stages with one that is expanded, and then go their own way."""
        stages, whole = self.stages, self.uncertainty.whole
        known = [scenario for master in self._masters.values() for scenario in master.leaves.values()]
        for _ in range(_DEVIATIONS):
            values = stages.values(known[self._random.integers(len(known))])
            depth = self._random.integers(stages.height)
            yield self._vertex(whole | {u: (x, x) for u, x in values.items() if stages.depth[u] <= depth})

    def _vertex(self, cell: Cell) -> Scenario | None:
        point = self.uncertainty.worst(self._random.normal(size=len(cell)), cell)
        return None if point is None else self.uncertainty.exact(point)

    def _add(self, scenarios: list[Scenario | None]) -> Work[None]:
        """Expand them, and solve the masters that this changes."""
        changed: dict[Master, None] = {}
        for scenario in scenarios:
            if scenario is not None and (master := self.master_of(scenario)).expand(scenario):
                self.context.statistics.refinements += 1
                changed[master] = None
                yield from patiently(self.clock.check)
        for master in changed:
            yield from self._solve(master, False)

    def _solve(self, master: Master, complete: bool) -> Work[None]:
        """The solutions of a master that is `complete` are strategies."""
        search = self.watch(master, master.search())
        self._best[master] = None
        while not search.over:
            search.cutoff = min(search.cutoff, self.record.cutoff)
            if (candidate := (yield from patiently(search.step))) is not None:
                assert candidate.cost is not None
                search.cutoff, self._best[master] = candidate.cost, candidate
                if complete and master.opening is None:
                    self.adopt(self._policy([master]))
        self.report()
        yield None

    def _expand_whole(self, scenarios: Iterable[Scenario]) -> Work[None]:
        masters: dict[Master, None] = {}
        for scenario in scenarios:
            masters[master := self.master_of(scenario)] = None
            self.context.statistics.refinements += master.expand(scenario)
            yield from patiently(self.clock.check)
        for master in masters:
            yield from self._solve(master, True)
        if all(self._best[master] for master in masters):
            self.adopt(self._policy(list(masters)))

    def _policy(self, masters: list[Master]) -> Policy:
        stages, pieces, costs = self.stages, [], []
        for master in masters:
            best = self._best[master]
            assert best is not None and best.cost is not None
            costs.append(best.cost)
            for leaf, scenario in master.leaves.items():
                moves: list[Number] = [0] * len(stages.game.names)
                for node, own in zip(leaf.path(), stages.own, strict=True):
                    moves[own.start : own.stop] = self.tree.move(best.values, node)
                pieces.append(
                    Piece(moves, {u: (value, value) for u, value in stages.values(scenario).items()})
                )
        return Policy(max(costs), pieces)
