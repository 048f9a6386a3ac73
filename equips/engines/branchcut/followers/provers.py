"""Provers that follow a guide where moves react, or where the universal rows need a fallback."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias, cast

from certify.clock import MICRO, Clock
from certify.exact.solver import ExactSolver
from certify.model.game import GOAL, Game, Inequality
from certify.model.lines import Line, least_activity
from certify.model.numbers import Number
from certify.proof.calculus import Calculus
from certify.proof.expansion import Expansion, Layout
from certify.proof.prover import Advice, Prover
from certify.proof.tree import Definition, Move, Node, Refutation, Reply
from equips.engines.context import Context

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
        lines = self._against_universal(twin) if self.layout.universal else self._against_existential(twin)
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

    def _against_universal(self, leaf: Node) -> list[Line]:
        calculus, violations = self.calculus, self._violations(self.game.rows, leaf)
        lines = [calculus.row(row, leaf) for row in self.game.uncertainty]
        return lines if violations is None else [*lines, *violations, calculus.some(leaf)]

    def _against_existential(self, leaf: Node) -> list[Line]:
        game, calculus, violations = self.game, self.calculus, self._violations(self.game.uncertainty, leaf)
        if violations is None:
            # The checker may reject such a path, but the first move's rows hold under any.
            anywhere = calculus.open(leaf.depth)
            return [calculus.row(row, anywhere) for row in game.rows if game.binds_first_move(row)]
        guarding = [*violations, calculus.some(leaf)] if violations else []
        return [*guarding, *[calculus.row(row, leaf) for row in game.rows]]


class ReactingProver(Prover):
    """The guide plays intentions. `play` opens as it does, and satisfies the rows that have only universal
    variables."""

    def __init__(
        self,
        game: Game,
        universal: bool,
        advice: Advice,
        play: list[Number],
        context: Context,
        reaction: Reaction,
    ) -> None:
        self._reaction = reaction
        super().__init__(game, universal, advice, play, context.clock, context.seed)

    def _expand(self) -> Expansion:
        self._tree = ReactingExpansion(self.layout, self.solver, self.clock, self._reaction)
        return cast(Expansion, self._tree)  # a compiled class has no subclasses

    def _add(self, values: list[Number]) -> Node:
        return self._tree.add(self._tree.moves(values))

    def refute(self) -> Refutation:
        if not self._tree.leaves:
            self._add(self._witness)  # the guide takes the rows that the first move settles for granted
        return super().refute()._replace(tree=self._tree.calculus)


class RestrictedProver(Prover):
    """Refutes the universal player of a decision-dependent game. The universal rows are axioms only with a
    `fallback`. `play` opens as the guide does."""

    def __init__(
        self, game: Game, fallback: list[Number] | None, advice: Advice, play: list[Number], context: Context
    ) -> None:
        usable = replace(game, uncertainty=()) if fallback is None else game
        super().__init__(usable, True, advice, play, context.clock, context.seed)
        self._whole, self._fallback = game, fallback

    def refute(self) -> Refutation:
        tree, contradiction, *_ = super().refute()
        shown = _Tree(self._whole, True, tree.levels, tree.root, tree.origins)
        return Refutation(shown, contradiction, self._fallback)


class _Tree(NamedTuple):
    game: Game
    universal: bool
    levels: Sequence[int]
    root: Node
    origins: Sequence[tuple[str, Node]]
    definitions: Sequence[Definition] = ()
