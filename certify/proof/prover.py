"""Refutes one player: grows the expansion where it is needed, and has the exact solver derive the rest.

Nothing from outside is trusted. The guide only proposes the opponent's moves; if it is wrong, the search
finds a play that the player wins, and says so.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Protocol

from certify.clock import MICRO, MILLI, Clock
from certify.exact.kernel.codes import FIXED, REFUTED
from certify.exact.methods.budgets import SCENARIOS, Budgets
from certify.exact.solver import ExactSolver
from certify.model.game import GOAL, Game
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.proof.cubes import Cube, cubes, literals
from certify.proof.expansion import Expansion, Layout
from certify.proof.halves import Halves
from certify.proof.tree import Move, Node, Pieces, Refutation
from certify.turns import Turns

if TYPE_CHECKING:
    from certify.exact.linear.relaxation import Relaxation

_RELAXATIONS_KEPT = 400
_FIRST_TURN, _TURN_PER_SETUP = (
    200 * MILLI,
    20,
)  # the latter times the effort of writing the recorded paths down
# The effort on the expansion as one program, for each tick node by node.
_SHARE_IF_PARTIAL, _SHARE_IF_ENOUGH, _SHARE_IF_CLAUSAL = 0.2, 1, 4
_VISITS_BEFORE_ESTIMATE = 4
_STEP = 20 * MICRO  # ticks for going down or up one node


class Guide(Protocol):
    """Plays for the opponent. In `values`, only the variables before `level` have a meaning."""

    def move(self, level: int, values: list[Number]) -> Move | None:
        """A winning move for the block at `level`, if there is one."""

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        """A legal complete play that follows the move just given, which `values` now holds at `level`."""


class Opening:
    """Opens with the move that is reported, so that the proof covers that very move."""

    def __init__(self, guide: Guide, first: Move | None) -> None:
        self.guide, self.first = guide, first
        self.continuation = guide.continuation

    def move(self, level: int, values: list[Number]) -> Move | None:
        return self.first if level == 0 and self.first is not None else self.guide.move(level, values)


class Misguided(Exception):
    """The player beat the guide's moves: some oracle has given a wrong answer."""


@dataclass(frozen=True)
class Advice:
    """A guide, and the complete plays that the solver recorded. If an expansion was `enough` for the solver,
    the prover spends at least as long on it as one program as it does node by node."""

    guide: Guide
    plays: Sequence[list[Number]] = ()
    enough: bool = False

    def opening_with(self, first: Move | None) -> "Advice":
        return replace(self, guide=Opening(self.guide, first))


class Prover:
    """Resumable: after `OutOfTime`, `refute` goes on with all it has learned. `witness` is a legal play. If
    `extended`, it may make definitions."""

    def __init__(
        self,
        game: Game,
        universal: bool,
        advice: Advice,
        witness: list[Number],
        clock: Clock,
        seed: int = 0,
        extended: bool = False,
    ) -> None:
        self.game, self.guide, self.clock = game, advice.guide, clock
        self._witness = witness
        self.solver = ExactSolver(clock, wide=game.wide, logging=True, seed=seed)
        self.layout = Layout(game, universal)
        self.expansion = self._expand()
        if extended:
            self.solver.lift_parities(Halves(self.expansion, self.solver.domains, clock).equation)
        self._plays = list(advice.plays)
        self._enough = advice.enough
        self._turns: Turns[Callable[[], None]] | None = None
        self._cube: list[int] = []
        self._lost = False  # whether the player has no move in the cube
        self._values: list[Number] = list(game.lower)
        self._replies: dict[tuple[Node, Move], Node] = {}
        self._relaxations: dict[Node, Relaxation] = {}
        self._has_goal = not universal and any(row.label == GOAL for row in game.rows)
        self._leaf_budgets: dict[Node, Budgets | None] = {}
        self._visits: dict[Node, int] = {}

    def _expand(self) -> Expansion:
        return Expansion(self.layout, self.solver, self.clock)

    def refute(self) -> Refutation:
        return Refutation(self.expansion, self.exclude({}))

    def pieces(self) -> Pieces:
        """Cubes of the player's first move, on the variables that have mattered most."""
        cases = cubes(self.game, self.solver.busiest(self.expansion.root.stop))
        return Pieces(self.expansion, self.solver.domains, [partial(self.exclude, cube) for cube in cases])

    def exclude(self, cube: Cube) -> Line:
        """A clause that rules out these values in the player's first move, or a contradiction."""
        self._cube, self._lost = literals(self.game, cube), False
        began = self.clock.ticks
        while self._plays:
            self.clock.check()
            self._add(self._plays[-1])
            self._plays.pop()
        first_round = _FIRST_TURN + _TURN_PER_SETUP * (self.clock.ticks - began)
        turns = self._turns = self._turns or Turns([self._as_one, self._by_nodes], self._share, first_round)
        turns.restart()
        if not self._separable():
            self._as_one()
            self._lost = True
        while not self._lost:
            method = turns.next()
            with self.clock.turn(turns.ticks(method)):
                method()
                self._lost = True
        if not self.expansion.leaves:
            self._add(self._witness)  # even the root's rows are axioms only under a complete path
        return self.solver.lesson()

    def _separable(self) -> bool:
        """Whether a lost subtree can be blamed on its ancestors' moves in a clause."""
        game, layout = self.game, self.layout
        blocks = layout.own_blocks if layout.universal else layout.own_blocks[:-1]
        binary = all(
            game.integer[v] and game.upper[v] - game.lower[v] <= 1
            for b in blocks
            for v in range(b.first, b.stop)
        )
        return binary and bool(layout.levels)

    def _share(self, method: Callable[[], None]) -> float:
        if method == self._by_nodes:
            return 1
        if not self._enough:
            return _SHARE_IF_PARTIAL
        return _SHARE_IF_ENOUGH if self.solver.counts else _SHARE_IF_CLAUSAL

    def _add(self, values: list[Number]) -> Node:
        if not self.layout.universal and not self.game.is_legal(values):
            raise Misguided
        return self.expansion.add(self.expansion.moves(values))

    def _reply(self, node: Node, move: Move) -> Node:
        """The child of `node` that answers the player's `move` there. `_values` holds the play so far."""
        values, own = self._values, self.layout.own_blocks[node.depth]
        level = self.layout.levels[node.depth]
        opposed = self.game.blocks[level]
        values[own.first : own.stop] = move
        child = self._replies.get((node, move))
        reply = self.guide.move(level, values) if child is None else child.move
        if reply is None:
            # A universal move may turn out illegal further down; then any reply will do.
            if not self.layout.universal:
                raise Misguided
            reply = next(iter(node.children), tuple(self.game.lower[opposed.first : opposed.stop]))
        values[opposed.first : opposed.stop] = reply
        if reply not in node.children:
            self._add(self.guide.continuation(level, values))
        child = node.children[reply]
        if node.depth == 0:
            self._replies[node, move] = child
        return child

    def _as_one(self) -> None:
        """Solve the whole expansion, and add the path that beats its solution, until there is none."""
        while (point := self.solver.solve((), self._cube)) is not None:
            leaves, node = len(self.expansion.leaves), self.expansion.root
            while len(self.expansion.leaves) == leaves:
                if node.depth == len(self.layout.levels):
                    raise Misguided
                node = self._reply(node, tuple(point[node.first : node.stop]))

    def _by_nodes(self) -> None:
        """Branch on outer copies first. Once a node's are fixed, one refuted child is enough."""
        solver = self.solver
        solver.assume((), self._cube)
        stack: list[tuple[Node, int]] = []
        while True:
            while stack and solver.level < stack[-1][1]:
                stack.pop()
            if not stack:
                scenarios = [self._budgets(leaf) for leaf in self.expansion.leaves[:SCENARIOS]]
                floor = solver.open([budgets for budgets in scenarios if budgets is not None])
                if floor < 0:
                    return
                stack.append((self.expansion.root, floor))
            node, floor = stack[-1]
            self.clock.charge(_STEP)
            outcome = solver.fix(
                node.first, node.stop, floor, partial(self._relaxation, node), self._budgets(node)
            )
            if outcome == FIXED and node.depth == len(self.layout.levels):
                outcome = solver.complete([line for above in node.path() for line in above.lines])
                if outcome == FIXED:
                    raise Misguided
            if outcome == REFUTED:
                return
            if outcome == FIXED:
                floor = solver.level
                child = self._reply(node, tuple(solver.values(node.first, node.stop)))
                stack.append((child, floor))
                if self._has_goal and solver.level == floor:
                    self._estimate(child)

    def _budgets(self, node: Node) -> Budgets | None:
        if not self._has_goal or node.depth < len(self.layout.levels):
            return None
        if node not in self._leaf_budgets:
            self._leaf_budgets[node] = self.solver.budgets(
                [line for above in node.path() for line in above.lines]
            )
        return self._leaf_budgets[node]

    def _estimate(self, node: Node) -> None:
        """Give a node that is visited again and again a bound from the relaxation, ever more rarely."""
        visits = self._visits[node] = self._visits.get(node, 0) + 1
        due = visits >= _VISITS_BEFORE_ESTIMATE and visits & (visits - 1) == 0 and self._budgets(node) is None
        if due:
            self.solver.estimate(partial(self._relaxation, node))

    def _relaxation(self, node: Node) -> "Relaxation":
        """Of one path through the node, which is all that its ancestors' fixed moves leave of the tree."""
        relaxation = self._relaxations.pop(node.leaf, None)
        if relaxation is None:
            relaxation = self.solver.relax([line for above in node.leaf.path() for line in above.lines])
        self._relaxations[node.leaf] = relaxation
        if len(self._relaxations) > _RELAXATIONS_KEPT:
            del self._relaxations[next(iter(self._relaxations))]
        return relaxation
