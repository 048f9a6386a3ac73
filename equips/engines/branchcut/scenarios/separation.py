"""Brings the adversary's scenarios into the master's search, at fractional points too."""

from collections import Counter

import numpy as np

from certify.branching import plugins
from certify.branching.matrix import COST, approximately
from certify.branching.search import Candidate
from certify.model.lines import Line
from equips.engines.branchcut.rules.second import SecondStage
from equips.engines.branchcut.scenarios.adversary import margin
from equips.engines.branchcut.scenarios.master import Master
from equips.engines.branchcut.scenarios.recourse import Reply
from equips.engines.branchcut.scenarios.subproblem import Evaluation
from equips.engines.branchcut.stages import Scenario
from equips.result import Statistics

_ROOT_ROUNDS, _ROUNDS = 200, 1  # at a fractional point
_FRACTIONAL, _WHOLE, _EXACT = (
    2,
    4,
    12,
)  # the adversary's effort at such points
_CUTS_PER_SCENARIO = 10  # after these, its copies are the cheaper way
_WORTHWHILE = 1e-4  # of the cost, for a cut at a fractional point
_DEPTH = 1000


class Separation:
    name = "scenarios"

    def __init__(self, second: SecondStage, master: Master, statistics: Statistics) -> None:
        self.second, self.adversary, self.master, self.statistics = (
            second,
            second.adversary,
            master,
            statistics,
        )
        self._first = master.tree.copies(second.stages.own[0], master.tree.root)
        self._cuts: Counter[Scenario] = Counter()

    def separate(self, node: plugins.Subproblem) -> list[Line]:
        if not node.integral and (
            node.depth > _DEPTH or node.rounds >= (_ROUNDS if node.depth else _ROOT_ROUNDS)
        ):
            return []
        if self.master.model.wake(node.point):
            return []
        values = node.values
        self.adversary.face([values[x] for x in self._first])
        found = self._violations(node.cost, _WHOLE if node.integral else _FRACTIONAL)
        if not node.integral:
            found = [
                it
                for it in found
                if not it.subproblem.priced or it.value > node.cost + _WORTHWHILE * abs(node.cost)
            ]
        cuts = [self._cut(evaluation) for evaluation in found]
        return [cut for cut in cuts if cut is not None and _cuts_off(cut, values)]

    def rejects(self, candidate: Candidate) -> bool:
        """Whether a thorough look finds a scenario that beats it. Then the master knows."""
        move, model = self.master.tree.move(candidate.values, self.master.tree.root), self.master.model
        self.adversary.face([approximately(value) for value in move])
        values = dict(zip(self._first, move, strict=True)) | {COST: candidate.cost}
        began = self.second.clock.ticks
        cuts = [
            self._cut(evaluation) for evaluation in self._violations(approximately(candidate.cost), _EXACT)
        ]
        violated = [cut for cut in cuts if cut is not None and not cut.holds_at(values)]
        for cut in violated:
            model.add(cut, optional=True)
        self.second.clock.book(self.name, began, len(violated))
        return bool(violated)

    def learn(self, reply: Reply) -> None:
        self.adversary.remember(np.array([approximately(value) for value in reply.scenario]))
        self._count(reply.scenario)
        if reply.weights:
            self.master.model.add(self.master.cut(reply.scenario, reply.weights), optional=True)
        else:
            self.master.expand(reply.scenario)

    def _violations(self, cost: float, effort: int) -> list[Evaluation]:
        found = self.adversary.violations(cost, effort, self.second.uncertainty.whole)
        return [it for it in found if it.value > (cost + margin(cost) if it.subproblem.priced else margin(0))]

    def _cut(self, evaluation: Evaluation) -> Line | None:
        scenario = self.second.uncertainty.exact(self.adversary.point(evaluation))
        if scenario is None or not (weights := evaluation.subproblem.weights(evaluation)):
            return None
        self._count(scenario)
        return self.master.cut(scenario, weights)

    def _count(self, scenario: Scenario) -> None:
        self.statistics.refinements += scenario not in self._cuts
        self._cuts[scenario] += 1
        if self._cuts[scenario] == _CUTS_PER_SCENARIO and not self.second.choosing and not self.second.links:
            self.master.expand(scenario)


def _cuts_off(line: Line, values: dict[int, float]) -> bool:
    terms = [approximately(a) * values[x] for x, a in line.terms.items()]
    return sum(terms) + 1e-9 * sum(map(abs, terms)) < approximately(line.rhs)
