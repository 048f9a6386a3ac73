"""The tree of universal moves that all positions share, and the lines at its nodes.

The lines are axioms of the refutation of the existential player, so a search over them is a proof as it
stands.
"""

from typing import NamedTuple

from certify.branching.matrix import COST
from certify.clock import MICRO, Clock
from certify.model.game import Inequality
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.proof.calculus import Calculus
from certify.proof.tree import Move, Node
from equips.engines.branchcut.nested.epigraphs import Epigraphs, without_epigraphs
from equips.problem.scaling import Problem

_ROW, _TERM = 8 * MICRO, MICRO  # ticks for reading a row under a node


class Settled(NamedTuple):
    """The lines that a node is the first to determine. A cost line has its node as `detail`."""

    lines: list[Line]
    epigraphs: Epigraphs | None = None


class Scenarios:
    """The *depth* of a position is the number of universal blocks before it, and `height` that of a leaf.

    By depth, `own` is the existential block that follows, and `opposed` the universal one after that.
    """

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem, self.game, self.clock = problem, problem.declared, clock
        self.calculus = Calculus(self.game, False)
        self.root, self.height = self.calculus.root, len(self.calculus.levels)
        blocks = [self.game.blocks[level] for level in self.calculus.levels]
        self.opposed = [range(block.first, block.stop) for block in blocks]
        firsts, stops = [0, *[b.stop for b in blocks]], [*[b.first for b in blocks], len(self.game.names)]
        self.own = [range(first, stop) for first, stop in zip(firsts, stops, strict=True)]
        self._rows: list[list[Inequality]] = [[] for _ in self.own]
        for row in self.game.rows:
            self._rows[self._depth(row.terms)].append(row)
        self._copies: dict[tuple[range, Node], list[int]] = {}
        self._settled: dict[Node, Settled] = {}

    def _depth(self, terms: tuple[tuple[int, int], ...]) -> int:
        return self.calculus.depth[terms[-1][0]] if terms else 0

    def child(self, node: Node, move: Move) -> Node:
        child = self.calculus.child(node, move)
        if child.depth == self.height:
            for above in child.path():
                if above.leaf is above:
                    above.leaf = child
        return child

    def copies(self, names: range, node: Node) -> list[int]:
        if (names, node) not in self._copies:
            self._copies[names, node] = [self.calculus.variable(name, node) for name in names]
        return self._copies[names, node]

    def settled(self, node: Node) -> Settled:
        if node not in self._settled:
            lines = [line for row in self._rows[node.depth] if (line := self._axiom(row, node))]
            cost = self.problem.cost
            if cost and self._depth(cost) == node.depth:
                terms, rhs, *_ = self._form(tuple((v, -a) for v, a in cost), 0, node)
                lines.append(Line({COST: 1, **terms}, rhs, detail=node))
            lean = None
            if cost and self.problem.integral and node.depth == self.height and not node.open:
                lean = without_epigraphs(lines, self.calculus.domains)
            self._settled[node] = Settled(*lean) if lean else Settled(lines)
        return self._settled[node]

    def _axiom(self, row: Inequality, node: Node) -> Line | None:
        """None if the bounds imply it."""
        terms, rhs, least = self._form(row.terms, row.rhs, node)
        return Line(terms, rhs, False, "row", (row.label, node)) if least < rhs else None

    def _form(
        self, terms: tuple[tuple[int, int], ...], rhs: int, node: Node
    ) -> tuple[dict[int, int], int, Number]:
        self.clock.charge(_ROW + _TERM * len(terms))
        form = self.calculus.form(terms, rhs, node)
        return form.terms, int(form.rhs), form.least  # universal moves are whole
