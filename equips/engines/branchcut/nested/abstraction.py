"""The expansion below a position, as a model for branch and bound."""

from collections.abc import Sequence

from certify.branching.model import Model
from certify.clock import Clock
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.proof.tree import Move, Node
from equips.engines.branchcut.nested.adversary import Countermoves
from equips.engines.branchcut.nested.epigraphs import Epigraphs, without_epigraphs
from equips.engines.branchcut.scenarios.tree import ScenarioTree
from equips.engines.branchcut.stages import Stages
from equips.engines.context import Context
from equips.engines.work import Work, patiently

_KEPT = 1024  # abstractions; each holds a linear program
_CROWDED = 256
_FAVOURITES = 12  # countermoves remembered for each block


class LeanTree(ScenarioTree):
    """Leaves epigraph variables out of the lines of its leaves where it can."""

    def __init__(self, stages: Stages, clock: Clock) -> None:
        super().__init__(stages, clock)
        self.epigraphs: dict[Node, Epigraphs] = {}
        self._lean: dict[Node, list[Line]] = {}

    def lines(self, node: Node) -> list[Line]:
        if node not in self._lean:
            lines = self._lean[node] = super().lines(node)
            leaf = node.depth == self.stages.height and not node.open
            if leaf and self.stages.problem.integral and (lean := without_epigraphs(lines, self.domains)):
                self._lean[node], self.epigraphs[node] = lean
        return self._lean[node]


class Abstraction:
    """The lines on the paths to its `leaves`. It serves every choice of the earlier existential moves."""

    def __init__(self, tree: LeanTree) -> None:
        self.tree, self.model = tree, Model(tree.domains, tree.clock)
        self.leaves: dict[Node, None] = {}  # the latest one to matter comes last
        self._nodes: set[Node] = set()
        self._restored: set[Node] = set()

    def expand(self, leaf: Node) -> None:
        self.leaves.pop(leaf, None)
        self.leaves[leaf] = None
        for node in leaf.path():
            if node not in self._nodes:
                self._nodes.add(node)
                for line in self.tree.lines(node):
                    self.model.add(line)

    def refine(self, leaves: list[Node]) -> bool:
        """Add the first of these paths that is new, if any is. A solution of the whole abstraction can only
        have been beaten on a new one."""
        fresh = next((leaf for leaf in leaves if leaf not in self.leaves), None)
        for leaf in filter(None, (fresh, leaves[0])):
            self.expand(leaf)
        return fresh is not None

    def completes(self, values: dict[int, Number]) -> bool:
        """Whether a solution is one of the lines that were left out, too. Those that it is not come back."""
        complete = True
        for leaf in self.leaves:
            epigraphs = None if leaf in self._restored else self.tree.epigraphs.get(leaf)
            if epigraphs and not epigraphs.complete(values, self.model.domains):
                complete = False
                self._restored.add(leaf)
                for line in epigraphs.spare:
                    self.model.add(line)
        return complete


class Abstractions:
    """One for each of the nodes that were visited last, and the countermoves that did best at each depth."""

    def __init__(self, tree: LeanTree, context: Context) -> None:
        self.tree, self.context = tree, context
        self._kept: dict[Node, Abstraction] = {}
        self._favourites: list[list[Move]] = [[] for _ in tree.stages.opposed]

    def __contains__(self, node: Node) -> bool:
        return node in self._kept

    @property
    def crowded(self) -> bool:
        """Whether further leaves had better share one program."""
        return len(self._kept) > _CROWDED

    def at(self, node: Node, values: Sequence[Number]) -> Work[Abstraction]:
        """A new one starts with one path, which continues the play in `values`."""
        kept = self._kept
        abstraction = kept.pop(node, None)
        if abstraction is None:
            abstraction = Abstraction(self.tree)
            abstraction.expand((yield from self._some_leaf(node, list(values))))
        kept[node] = abstraction
        if len(kept) > _KEPT:
            del kept[next(iter(kept))]
        return abstraction

    def _some_leaf(self, node: Node, values: list[Number]) -> Work[Node]:
        for block in self.tree.stages.opposed[node.depth :]:
            move = yield from patiently(self.countermoves(node.depth, values).next)
            assert move is not None, "the moves so far are legal"
            values[block.start : block.stop] = move
            node = self.tree.child(node, move)
        return node

    def countermoves(self, depth: int, values: Sequence[Number]) -> Countermoves:
        return Countermoves(self.context, self.tree.stages.opposed[depth], values, self._favourites[depth])

    def favour(self, depth: int, move: Move) -> None:
        others = [other for other in self._favourites[depth] if other != move]
        self._favourites[depth] = [move, *others][:_FAVOURITES]
