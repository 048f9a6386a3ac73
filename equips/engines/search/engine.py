"""Game-tree search as an engine. It finds incumbents early, and suits deep prefixes of small blocks."""

from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

from certify.model.game import GOAL
from certify.model.lines import Domains, Line, best_activity
from certify.model.numbers import Number
from certify.model.sides import lower_side, upper_side
from certify.native import infinity, uncompiled
from certify.proof.prover import Advice
from certify.proof.tree import Move
from equips.engines.context import Context, Findings
from equips.engines.engine import Claim, Engine
from equips.engines.search import minimax
from equips.engines.standing import Standing

if TYPE_CHECKING:
    from certify.exact.linear.relaxation import Relaxation

_LONGEST_ROW = 24  # a longer beginning of a move excludes too little
_SLICE, _STEP = 500_000, 2  # steps between two looks at the clock, and ticks for each
_BEGINNING = 10_000  # ticks


class Search(Engine):
    """For problems whose variables are all integers, at least in effect."""

    name = "search"

    def __init__(self, context: Context) -> None:
        self.context, self.problem = context, context.problem
        self.game = self.problem.game
        wide = self.problem.parametric.wide
        native = minimax.COMPILED and not wide
        self._class = (uncompiled(minimax.__name__) if wide else minimax).Minimax
        self._lost = infinity(native)
        self._window: tuple[Number | float, Number] | None = None  # of the root search that is under way
        self._shown: Move | None = None

    @cached_property
    def _tree(self) -> minimax.Minimax:
        witness = self.context.witness
        tree: minimax.Minimax = self._class(
            self.game, self.problem.cost, witness, self._is_extendable, self._is_hopeless
        )
        return tree

    def run(self, standing: Standing) -> None:
        tree, universal = self._tree, self.game.blocks[0].universal
        if self.context.board.play is not None:
            tree.suggest(self.context.board.play)
        while not standing.settled:
            if self._window != (standing.lower.cost, standing.target):
                self._begin(0, [], standing.lower.cost - universal, standing.target + 1)
            self._window = None  # stays so if a callback is cut short
            done = self._run_slice()
            move = self._move(0, [])
            cost = inf if tree.move_cost == self._lost else tree.move_cost
            if move is not None and universal:
                standing.raise_lower(cost, self.name, move)
            elif move is not None:
                standing.reduce_upper(cost, self.name, move)
            if done and tree.result <= standing.target:
                standing.reduce_upper(max(tree.result, standing.lower.cost), self.name)
            elif done:
                standing.raise_lower(standing.target + 1, self.name)
            self._window = None if done else (standing.lower.cost, standing.target)
            if not standing.settled:
                self.context.clock.check()

    def _begin(self, level: int, values: list[Number], alpha: Number | float, beta: Number | float) -> None:
        block = self.game.blocks[level]
        self._window = None
        self._tree.begin(
            values, block.first, block.stop, int(max(alpha, -self._lost)), int(min(beta, self._lost))
        )

    def _run_slice(self) -> bool:
        before, effort = self._tree.nodes, self._tree.effort
        done = self._tree.run(_SLICE)
        self.context.clock.charge(_BEGINNING + _STEP * (self._tree.effort - effort))
        self.context.statistics.search_nodes += self._tree.nodes - before
        return done

    def _move(self, level: int, values: list[Number]) -> Move | None:
        block, move = self.game.blocks[level], self._tree.move
        if move is None or len(move) == block.stop - block.first:
            return None if move is None else tuple(move)
        game, culprit = self.game, self._tree.move_culprit
        play = [*values[: block.first], *move, *game.lower[block.first + len(move) :]]
        for v, a in game.rows[culprit].terms if culprit >= 0 else [(v, -a) for v, a in self.problem.cost]:
            if v >= block.first + len(move):
                play[v] = game.lower[v] if a > 0 else game.upper[v]
        legal = self.context.uncertainty.extend(play, block.first + len(move))
        return None if legal is None else tuple(legal[block.first : block.stop])

    def best(
        self, level: int, values: list[Number], alpha: Number | float, beta: Number | float
    ) -> Move | None:
        """The best move at `level`, if it makes the whole play cost more than `alpha` or less than `beta`."""
        self._begin(level, values, alpha, beta)
        while not self._run_slice():
            self.context.clock.check()
        return self._move(level, values)

    def play_out(self, level: int, values: list[Number]) -> list[Number]:
        """A legal play in which both players do their best after `level`."""
        play = list(values)
        for later in range(level + 1, len(self.game.blocks)):
            block = self.game.blocks[later]
            move = self.best(later, play, -inf, inf)
            play[block.first : block.stop] = move or self.game.lower[block.first : block.stop]
        return play

    def share(self, standing: Standing) -> None:
        """What expansion can use: a new incumbent's line of play, and first moves that cannot beat it."""
        if self.game.blocks[0].universal or standing.settled:
            return
        beginnings = self._tree.exhausted(_LONGEST_ROW) if self._window is not None else []
        move, plays = standing.upper.move, []
        if standing.upper.engine == self.name and move is not None and move != self._shown:
            self._shown = move
            plays.append(self.play_out(0, [*move, *self.game.lower[len(move) :]]))
        self.context.board.findings.append(Findings(standing.target, plays, beginnings))

    def advise(self, claim: Claim) -> Advice:
        return Advice(_SearchGuide(self, claim.universal, claim.limit[0]))

    # What the compiled search asks

    def _is_extendable(self, played: list[int]) -> bool:
        return (
            self.context.uncertainty.extend([*played, *self.game.lower[len(played) :]], len(played))
            is not None
        )

    @cached_property
    def _relaxation(self) -> "Relaxation":
        from certify.exact.linear.relaxation import Relaxation

        game, domains = self.problem.parametric, Domains()
        for lower, upper in zip(game.lower, game.upper, strict=True):
            domains.add(lower, upper, True)
        lines = {Line(dict(row.terms), row.rhs): row.label for row in game.rows}
        relaxation = Relaxation(domains, {line for line in lines if lines[line] == GOAL}, self.context.clock)
        relaxation.extend(list(lines))
        return relaxation

    def _is_hopeless(self, played: list[int], cost: int) -> bool:
        """Whether the relaxation under one legal scenario shows, exactly, that `cost` cannot be beaten."""
        game = self.game
        harmful = [game.upper[v] if leaning < 0 else game.lower[v] for v, leaning in enumerate(game.leanings)]
        scenario = self.context.uncertainty.extend([*played, *harmful[len(played) :]], len(played))
        if scenario is None or not self.problem.cost:
            return False
        bound = [*self._relaxation.domains.bound[:-2], cost - 1, 1 - cost]
        for v, value in enumerate(scenario):
            if v < len(played) or game.universal[v]:
                bound[lower_side(v)], bound[upper_side(v)] = value, -value
        _, line = self._relaxation.solve([bound[side] for side in self._relaxation.sides])
        return line is not None and not line.admits(best_activity(line, bound))


class _SearchGuide:
    """The opponent's best move leaves the widest margin, and so the shortest refutation."""

    def __init__(self, search: Search, universal: bool, limit: Number) -> None:
        self.search = search
        self.window = (-inf, limit + 1) if universal else (limit, inf)

    def move(self, level: int, values: list[Number]) -> Move | None:
        return self.search.best(level, self.search.problem.in_effect(values), *self.window)

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        stop = self.search.game.blocks[level].stop
        return [*values[:stop], *self.search.play_out(level, self.search.problem.in_effect(values))[stop:]]
