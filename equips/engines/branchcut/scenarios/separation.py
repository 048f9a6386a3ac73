"""Brings the adversary's scenarios into the master's search, at fractional points too.

A scenario enters as Benders' cut, which keeps the relaxation small. While finding cuts takes longer than the
relaxation does, scenarios also enter with copies of their variables, which say all at once.
"""

import numpy as np

from certify.branching.matrix import COST, approximately
from certify.branching.plugins import Subproblem
from certify.branching.search import Candidate
from certify.clock import MICRO
from certify.exact.linear.highs import Array
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.proof.tree import Move
from equips.engines.branchcut.rules.second import SecondStage
from equips.engines.branchcut.scenarios.adversary import THOROUGH, margin
from equips.engines.branchcut.scenarios.incumbents import SecondChance
from equips.engines.branchcut.scenarios.master import Master
from equips.engines.branchcut.scenarios.recourse import Reply
from equips.engines.branchcut.scenarios.subproblem import Evaluation
from equips.engines.branchcut.stages import Scenario
from equips.engines.work import Work
from equips.result import Statistics

_ROOT_ROUNDS, _ROUNDS = 300, 1  # at a fractional point
_FRACTIONAL, _WHOLE = 1, 3  # the adversary's effort at such points
_WORTHWHILE = 1e-4  # of the cost, for a cut at a fractional point
_OUTWARDS = 0.3  # how far from the inner point to the relaxation's the root is separated
_COPY_TERM = 15 * MICRO  # ticks of separation that pay for a term of a scenario's copy


class Separation:
    name = "scenarios"

    def __init__(self, second: SecondStage, master: Master, statistics: Statistics) -> None:
        self.second, self.adversary, self.master = second, second.adversary, master
        self.clock, self.statistics, stages = second.clock, statistics, second.stages
        self._first = master.tree.copies(stages.own[0], master.tree.root)
        self.beaten = SecondChance(self.clock)
        self._seen: set[Scenario] = set()
        self._inner: tuple[Array, float] | None = (
            None  # the best first move that seems feasible, and its cost
        )
        self._copy = _COPY_TERM * sum([len(stages.rows[index].terms) for index in stages.rows_at[1]])
        # Where links only spell a product in some row, one cut says as much as their copies.
        self.priced = any(it.priced and len(it.recourse) for it in self.adversary.subproblems)
        self.copies = self.priced or not (second.links or second.choosing)
        self._lead, self._left = 0, self.clock.ticks  # of separation over the search; when it last returned

    def aim(self, move: Move | Array, cost: Number | float) -> None:
        """A first move, whole or not, that seems to cost this."""
        if self._inner is None or cost < self._inner[1]:
            self._inner = np.array([approximately(value) for value in move]), approximately(cost)

    def separate(self, node: Subproblem) -> list[Line]:
        if not node.integral and node.rounds >= (_ROUNDS if node.depth else _ROOT_ROUNDS):
            return []
        if self.master.model.wake(node.point):
            return []
        began, point = self.clock.ticks, np.array([node.values[x] for x in self._first])
        self._lead = max(self._lead - (began - self._left), 0)
        cuts = []
        if self._inner is not None and not node.depth and self._inner[1] > node.cost + margin(node.cost):
            # Cuts from nearer the inside are deeper (Ben-Ameur and Neto, 2007).
            inner, cost = self._inner
            cuts = self._cuts(
                inner + _OUTWARDS * (point - inner), node, _FRACTIONAL, cost + _OUTWARDS * (node.cost - cost)
            )
        cuts = cuts or self._cuts(point, node, _WHOLE if node.integral else _FRACTIONAL, node.cost)
        self._lead, self._left = self._lead + self.clock.ticks - began, self.clock.ticks
        return cuts

    def _cuts(self, point: Array, node: Subproblem, effort: int, cost: float) -> list[Line]:
        """Those at a point that cut off the node's."""
        self.adversary.face(point)
        found = self._violations(cost, effort)
        if all(it.subproblem.priced for it in found):
            self.aim(point, max([cost, *[it.value for it in found]]))
            if found and node.integral and cost == node.cost:
                self.beaten.note(node.values, found[0].value)
        least = node.cost + (0 if node.integral else _WORTHWHILE * abs(node.cost))
        cuts = [self._cut(it) for it in found if not it.subproblem.priced or it.value > least]
        return [cut for cut in cuts if cut is not None and _cuts_off(cut, node.values)]

    def rejects(self, candidate: Candidate) -> Work[bool]:
        """Whether a thorough look finds a scenario that beats it. Then the master knows."""
        assert candidate.cost is not None
        began, move = self.clock.ticks, self.master.tree.move(candidate.values, self.master.tree.root)
        values = dict(zip(self._first, move, strict=True)) | {COST: candidate.cost}
        self.adversary.face([approximately(value) for value in move])
        found = self._violations(approximately(candidate.cost), THOROUGH)
        if len(found) == 1 and found[0].subproblem.priced:
            self.beaten.note(
                {x: approximately(value) for x, value in candidate.values.items()}, found[0].value
            )
        violated = [cut for cut in map(self._cut, found) if cut is not None and not cut.holds_at(values)]
        for cut in violated:
            self.master.model.add(cut, optional=True)
        rejected = bool(violated) or (yield from self._breaks_tie(move, candidate.cost))
        self.clock.book(self.name, began, rejected)
        return rejected

    def _breaks_tie(self, move: Move, cost: Number) -> Work[bool]:
        """A cut with rounded multipliers is a little weaker than its scenario."""
        beaten = False
        for point in self.adversary.ties(approximately(cost)):
            scenario = self.second.uncertainty.exact(point)
            if scenario is not None and self.master.tree.leaf(scenario) not in self.master.leaves:
                reply = yield from self.second.recourse.reply(move, scenario, cost)
                if reply.cost > cost:
                    beaten = True
                    self.learn(reply)
        return beaten

    def learn(self, reply: Reply) -> None:
        """Exact multipliers can be long, and the first move would inherit them."""
        self.adversary.remember(np.array([approximately(value) for value in reply.scenario]))
        self._note(reply.scenario)
        if reply.weights and (
            self.second.choosing or max([w.denominator for w in reply.weights.values()]) < 2**20
        ):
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
        self._note(scenario)
        if (
            self._lead > self._copy
            and self.copies
            and len(evaluation.subproblem.recourse)
            and self.master.expand(scenario)
        ):
            self._lead = 0
        return self.master.cut(scenario, weights)

    def _note(self, scenario: Scenario) -> None:
        self.statistics.refinements += scenario not in self._seen
        self._seen.add(scenario)


def _cuts_off(line: Line, values: dict[int, float]) -> bool:
    terms = [approximately(a) * values[x] for x, a in line.terms.items()]
    return sum(terms) + 1e-9 * sum(map(abs, terms)) < approximately(line.rhs)
