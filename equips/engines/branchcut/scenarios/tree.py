"""The tree of universal moves, and the lines at its nodes.

The lines are axioms of the refutation of the existential player, so a search over them is a proof as it
stands.
"""

from collections.abc import Mapping

from gmpy2 import mpq

from certify.branching.matrix import COST
from certify.clock import MICRO, Clock
from certify.exact.linear.basis import in_proportion
from certify.model.lines import Line, Sum, best_side, least_activity, weighted
from certify.model.numbers import Number
from certify.proof.calculus import Calculus
from certify.proof.tree import Move, Node
from equips.engines.branchcut.stages import Scenario, Stages, scaled

_ROW, _TERM = 8 * MICRO, MICRO  # ticks for reading a row under a node


class ScenarioTree:
    """The cost becomes a cost line, which has its node as `detail`."""

    def __init__(self, stages: Stages, clock: Clock) -> None:
        self.stages, self.clock = stages, clock
        self.calculus = Calculus(stages.game, False)
        self.root, self.domains = self.calculus.root, self.calculus.domains
        self._copies: dict[tuple[range, Node], list[int]] = {}
        self._lines: dict[tuple[int, Node], tuple[Line, int]] = {}

    def child(self, node: Node, move: Move) -> Node:
        child = self.calculus.child(node, move)
        if child.depth == self.stages.height:
            for above in child.path():
                if above.leaf is above:
                    above.leaf = child
        return child

    def leaf(self, scenario: Scenario) -> Node:
        node = self.root
        for move in self.stages.moves(scenario):
            node = self.child(node, move)
        return node

    def copies(self, names: range, node: Node) -> list[int]:
        if (names, node) not in self._copies:
            self._copies[names, node] = [self.calculus.variable(name, node) for name in names]
        return self._copies[names, node]

    def move(self, values: Mapping[int, Number], node: Node) -> Move:
        """What a solution plays at a node. A variable that no line mentions takes the value nearest to 0."""
        copies = self.copies(self.stages.own[node.depth], node)
        return tuple([values[x] if x in values else self.domains.clamp(x, 0) for x in copies])

    def lines(self, node: Node) -> list[Line]:
        """Those that the node is the first to determine, unless the bounds imply them."""
        lines = [self._line(index, node)[0] for index in self.stages.rows_at[node.depth]]
        bound = self.domains.bound
        return [line for line in lines if COST in line.terms or least_activity(line.terms, bound) < line.rhs]

    def _line(self, index: int, node: Node) -> tuple[Line, int]:
        """A row under a node, and the multiple of it that this is."""
        if (index, node) not in self._lines:
            row = self.stages.rows[index]
            self.clock.charge(_ROW + _TERM * (len(row.terms) + len(row.products)))
            terms, constant = self.calculus.unscaled(row, node)
            plain, scale = scaled({x: a for x, a in terms.items() if a}, row.rhs - constant)
            if row is self.stages.cost:
                line = Line({COST: scale, **plain.terms}, plain.rhs, detail=node)
            else:
                line = Line(plain.terms, plain.rhs, False, "row", (row.label, node))
            self._lines[index, node] = line, scale
        return self._lines[index, node]

    def summed(self, leaf: Node, weights: Mapping[int, Number]) -> Line:
        """Benders' cut: rows by their index, and the bounds that take the recourse out of their sum."""
        parts = {}
        for index, weight in weights.items():
            line, scale = self._line(index, leaf)
            parts[line] = mpq(weight) / scale
        total: Sum = weighted(in_proportion(parts))
        names, depth = self.calculus.names, self.stages.depth
        self.clock.charge(_TERM * len(total.terms) + sum([_TERM * len(line.terms) // 8 for line in parts]))
        for x in [x for x in total.terms if x != COST and depth[names[x]]]:
            total.cancel(x, self.domains.axiom(best_side(x, total.terms[x])))
        return total.line()
