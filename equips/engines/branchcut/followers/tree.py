"""An expansion whose moves react, with the lines that the extended calculus gives it."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from certify.clock import MICRO, Clock
from certify.exact.solver import ExactSolver
from certify.model.game import GOAL, Game, Inequality
from certify.model.lines import Line, least_activity
from certify.model.numbers import Number
from certify.proof.calculus import Calculus
from certify.proof.expansion import Layout
from certify.proof.tree import Move, Node, Reply
from equips.engines.branchcut.followers.restating import binds_first_move

_ROW, _TERM = 6 * MICRO, MICRO // 2  # ticks for reading a row under a path

Reaction: TypeAlias = Callable[[int, list[Number]], Reply]
"""What becomes of the move at a level of a play. It may look only at the mover's own values so far."""


class ReactingExpansion:
    """Serves a `Prover` as `Expansion` does. Its nodes hold the opponent's intentions, and each stands for a
    node of `calculus` that holds the reaction."""

    def __init__(self, layout: Layout, solver: ExactSolver, clock: Clock, reaction: Reaction) -> None:
        self.layout, self.solver, self.clock, self.reaction = layout, solver, clock, reaction
        self.game: Game = layout.game
        self.calculus = Calculus(self.game, layout.universal)
        self.root = Node(None, ())
        self.leaves: list[Node] = []
        self._twins = {self.root: self.calculus.root}
        self._lines: dict[tuple[object, ...], Line] = {}
        self._path_ticks = sum(
            [_ROW + _TERM * len(row.terms) for row in (*self.game.rows, *self.game.uncertainty)]
        )
        self._add_copies(self.root)

    def moves(self, values: Sequence[Number]) -> list[Move]:
        blocks = [self.game.blocks[level] for level in self.layout.levels]
        return [tuple(values[block.first : block.stop]) for block in blocks]

    def add(self, moves: Sequence[Move]) -> Node:
        node, fresh, play = self.root, [], list(self.game.lower)
        for level, move in zip(self.layout.levels, moves, strict=True):
            block = self.game.blocks[level]
            play[block.first : block.stop] = move
            if move not in node.children:
                child = node.children[move] = Node(node, move)
                self._twins[child] = self.calculus.child(self._twins[node], self.reaction(level, play))
                self._add_copies(child)
                fresh.append(child)
            node = node.children[move]
        if fresh or not self.leaves:
            for above in fresh if self.leaves else node.path():
                above.leaf = node
            self._complete(node)
        return node

    def _add_copies(self, node: Node) -> None:
        game, block, layout = self.game, self.layout.own_blocks[node.depth], self.layout
        node.first = len(self.calculus.names)
        for v in range(block.first, block.stop):
            self.calculus.variable(v, self._twins[node])
            copy = self.solver.add_variable(game.lower[v], game.upper[v], game.integer[v], node.depth)
            leaning = -game.leanings[v] if layout.universal else game.leanings[v]
            self.solver.prefer(copy, game.upper[v] if leaning > 0 else game.lower[v], abs(leaning) > 1)
        node.stop = len(self.calculus.names)

    def _complete(self, leaf: Node) -> None:
        self.leaves.append(leaf)
        self.clock.charge(2 * self._path_ticks)
        calculus, twin, known = self.calculus, self._twins[leaf], len(self.calculus.names)
        lines = self._against_him(twin) if self.layout.universal else self._against_her(twin)
        for _ in range(known, len(calculus.names)):
            self.solver.add_variable(0, 1, True, leaf.depth, True)
        for line in lines:
            if line.admits(least_activity(line.terms, calculus.domains.bound)):
                continue
            key = (line.rhs, line.strict, *line.terms.items())
            if key not in self._lines:
                self._lines[key] = line
                self.solver.add_line(line, line.detail[0] == GOAL)
            leaf.lines.append(self._lines[key])

    def _violations(self, rows: Sequence[Inequality], leaf: Node) -> list[Line] | None:
        """What the indicators of these rows mean, for those that can fail; None if one must."""
        forms = [self.calculus.form(row.terms, row.rhs, leaf) for row in rows]
        if any(form.most < form.rhs for form in forms):
            return None
        return [
            self.calculus.violated(row, leaf) for row, form in zip(rows, forms, strict=True) if form.can_fail
        ]

    def _against_him(self, leaf: Node) -> list[Line]:
        calculus, violations = self.calculus, self._violations(self.game.rows, leaf)
        lines = [calculus.row(row, leaf) for row in self.game.uncertainty]
        return lines if violations is None else [*lines, *violations, calculus.some(leaf)]

    def _against_her(self, leaf: Node) -> list[Line]:
        game, calculus, violations = self.game, self.calculus, self._violations(self.game.uncertainty, leaf)
        if violations is None:
            # The checker may reject such a path, but the first move's rows hold under any.
            anywhere = calculus.open(leaf.depth)
            return [calculus.row(row, anywhere) for row in game.rows if binds_first_move(game, row)]
        guarding = [*violations, calculus.some(leaf)] if violations else []
        return [*guarding, *[calculus.row(row, leaf) for row in game.rows]]
