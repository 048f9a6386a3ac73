"""The master program of column-and-constraint generation (Zeng and Zhao, 2013): a lower bound."""

from collections.abc import Mapping, Sequence

from certify.branching.cuts import CuttingPlanes
from certify.branching.model import Model
from certify.branching.plugins import Heuristic, Separator
from certify.branching.search import Search
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.proof.tree import Move, Node
from equips.engines.branchcut.scenarios.tree import ScenarioTree
from equips.engines.branchcut.stages import Scenario


class Master:
    """The expansion over some scenarios. Each is there with copies of its variables, or with sums of its
    rows.

    If the universal player moves first, all of them begin with `opening`.
    """

    def __init__(self, tree: ScenarioTree, opening: Move | None = None) -> None:
        self.tree, self.opening = tree, opening
        self.model = Model(tree.domains, tree.clock)
        self.leaves: dict[Node, Scenario] = {}  # those with copies
        self._nodes: set[Node] = set()
        self._cuts: dict[object, Line] = {}

    def _include(self, node: Node) -> None:
        if node not in self._nodes:
            self._nodes.add(node)
            for line in self.tree.lines(node):
                self.model.add(line)

    def expand(self, scenario: Scenario) -> bool:
        """False if it has these copies already."""
        if (leaf := self.tree.leaf(scenario)) in self.leaves:
            return False
        self.leaves[leaf] = scenario
        for node in leaf.path():
            self._include(node)
        return True

    def cut(self, scenario: Scenario, weights: Mapping[int, Number]) -> Line:
        """A sum of a scenario's rows, over the first block. Equal ones are the same object."""
        line = self.tree.summed(self.tree.leaf(scenario), weights)
        return self._cuts.setdefault((frozenset(line.terms.items()), line.rhs), line)

    def begin_with_cuts(self, scenario: Scenario) -> None:
        """The first block's own rows, and what bounds alone say of a scenario's cost."""
        stages = self.tree.stages
        self.tree.leaf(scenario)
        self._include(self.tree.root)
        if stages.problem.optimising and not self.model.matrix.costs:
            self.model.add(self.cut(scenario, {len(stages.rows) - 1: 1}))

    def search(
        self, separators: Sequence[Separator] = (), heuristics: Sequence[Heuristic] = (), cutting: bool = True
    ) -> Search:
        first = self.tree.copies(self.tree.stages.own[0], self.tree.root)
        general = [CuttingPlanes(self.model, True)] if cutting else []
        return Search(self.model, outer=first, separators=[*separators, *general], heuristics=heuristics)
