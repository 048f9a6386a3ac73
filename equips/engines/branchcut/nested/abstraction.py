"""The expansion below a position, as a model for branch and bound."""

from certify.branching.model import Model
from certify.model.numbers import Number
from certify.proof.tree import Node
from equips.engines.branchcut.nested.scenarios import Scenarios


class Abstraction:
    """The lines on the paths to its `leaves`. It serves every choice of the earlier existential moves."""

    def __init__(self, scenarios: Scenarios) -> None:
        self.scenarios = scenarios
        self.model = Model(scenarios.calculus.domains, scenarios.clock)
        self.leaves: dict[Node, None] = {}  # the latest one to matter comes last
        self._nodes: set[Node] = set()
        self._restored: set[Node] = set()

    def expand(self, leaf: Node) -> bool:
        """False if it has this path already."""
        new = self.leaves.pop(leaf, True)
        self.leaves[leaf] = None
        for node in leaf.path():
            if node not in self._nodes:
                self._nodes.add(node)
                for line in self.scenarios.settled(node).lines:
                    self.model.add(line)
        return bool(new)

    def completes(self, values: dict[int, Number]) -> bool:
        """Whether a solution is one of the lines that were left out, too. Those that it is not come back."""
        complete = True
        for leaf in self.leaves:
            epigraphs = self.scenarios.settled(leaf).epigraphs
            if (
                epigraphs
                and leaf not in self._restored
                and not epigraphs.complete(values, self.model.domains)
            ):
                complete = False
                self._restored.add(leaf)
                for line in epigraphs.spare:
                    self.model.add(line)
        return complete
