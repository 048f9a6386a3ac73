"""Refutes the existential player where the legality of a universal move depends on her copies."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

from certify.clock import MICRO, Clock
from certify.exact.solver import ExactSolver
from certify.model.game import GOAL, Game
from certify.model.lines import Line, least_activity
from certify.model.numbers import Number
from certify.proof.calculus import Calculus
from certify.proof.expansion import Expansion, Layout
from certify.proof.prover import Advice, Prover
from certify.proof.tree import Definition, Move, Node, Refutation
from equips.engines.reacting.blocking import blockable, reacting
from equips.engines.reacting.restating import binds_first_move

_ROW, _TERM = 6 * MICRO, MICRO // 2  # ticks for reading a row under a path


def guarding(calculus: Calculus, leaf: Node) -> list[Line] | None:
    """The lines that let the path's guard be 1 only if a universal row fails; None if one always does."""
    doubtful = []
    for row in calculus.game.uncertainty:
        form = calculus.form(row.terms, row.rhs, leaf)
        if form.most < form.rhs:
            return None
        if form.can_fail:
            doubtful.append(row)
    return [*[calculus.violated(row, leaf) for row in doubtful], calculus.some(leaf)] if doubtful else []


class GuardedExpansion:
    """What `Expansion` is to an ordinary game. Its nodes hold the universal player's intentions, and each
    stands for a node of `calculus` whose move drops what is blocked."""

    def __init__(self, layout: Layout, solver: ExactSolver, clock: Clock) -> None:
        self.layout, self.solver, self.clock = layout, solver, clock
        self.game: Game = layout.game
        self.calculus = Calculus(self.game, False)
        self.root = Node(None, ())
        self.leaves: list[Node] = []
        self._links = blockable(self.game, True)
        self._twins = {self.root: self.calculus.root}
        self._lines: dict[tuple[object, ...], Line] = {}
        rows = (*self.game.rows, *self.game.uncertainty, *self.game.uncertainty)
        self._path_ticks = sum([_ROW + _TERM * len(row.terms) for row in rows])
        self._add_copies(self.root)

    def moves(self, values: Sequence[Number]) -> list[Move]:
        blocks = [self.game.blocks[level] for level in self.layout.levels]
        return [tuple(values[block.first : block.stop]) for block in blocks]

    def add(self, moves: Sequence[Move]) -> Node:
        node, fresh = self.root, []
        for level, move in zip(self.layout.levels, moves, strict=True):
            if move not in node.children:
                child = node.children[move] = Node(node, move)
                reply = reacting(move, self.game.blocks[level].first, self._links)
                self._twins[child] = self.calculus.child(self._twins[node], reply)
                self._add_copies(child)
                fresh.append(child)
            node = node.children[move]
        if fresh or not self.leaves:
            for above in fresh if self.leaves else node.path():
                above.leaf = node
            self._complete(node)
        return node

    def _add_copies(self, node: Node) -> None:
        game, block = self.game, self.layout.own_blocks[node.depth]
        node.first = len(self.calculus.names)
        for v in range(block.first, block.stop):
            self.calculus.variable(v, self._twins[node])
            copy = self.solver.add_variable(game.lower[v], game.upper[v], game.integer[v], node.depth)
            leaning = game.leanings[v]
            self.solver.prefer(copy, game.upper[v] if leaning > 0 else game.lower[v], abs(leaning) > 1)
        node.stop = len(self.calculus.names)

    def _complete(self, leaf: Node) -> None:
        self.leaves.append(leaf)
        self.clock.charge(self._path_ticks)
        calculus, twin, known = self.calculus, self._twins[leaf], len(self.calculus.names)
        lines = guarding(calculus, twin)
        if lines is not None:
            lines += [calculus.row(row, twin) for row in self.game.rows]
        else:
            # The checker may reject such a path, but the first move's rows hold under any.
            anywhere = calculus.open(leaf.depth)
            lines = [
                calculus.row(row, anywhere) for row in self.game.rows if binds_first_move(self.game, row)
            ]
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


class GuardedProver(Prover):
    """The guide plays intentions. `witness` is a play that satisfies the rows without existential
    variables."""

    def _expand(self) -> Expansion:
        self._guarded = GuardedExpansion(self.layout, self.solver, self.clock)
        return cast(Expansion, self._guarded)  # a compiled class has no subclasses

    def _add(self, values: list[Number]) -> Node:
        return self.expansion.add(self.expansion.moves(values))

    def refute(self) -> Refutation:
        if not self.expansion.leaves:
            self._add(self._witness)  # the guide takes the rows that the first move settles for granted
        return super().refute()._replace(tree=self._guarded.calculus)


class RestrictedProver(Prover):
    """Refutes the universal player. His rows are axioms only with a `fallback`. `play` opens as the guide
    does."""

    def __init__(
        self,
        game: Game,
        fallback: list[Number] | None,
        advice: Advice,
        play: list[Number],
        clock: Clock,
        seed: int,
    ) -> None:
        super().__init__(
            replace(game, uncertainty=()) if fallback is None else game, True, advice, play, clock, seed
        )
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
