"""Finds moves with the compiled search, in slices between which the clock is read."""

from functools import cached_property
from math import inf
from typing import TYPE_CHECKING

from certify.clock import MICRO, MILLI
from certify.model.numbers import Number
from certify.native import infinity, uncompiled
from certify.proof.tree import Move
from equips.engines.context import Context
from equips.engines.search import minimax

if TYPE_CHECKING:
    from equips.engines.search.estimate import Estimate

_SLICE = 2 * MILLI
_CALL = 10 * MICRO  # ticks for one call of the compiled search


class Player:
    """`ticks` is all the effort that its searches have taken."""

    def __init__(self, context: Context) -> None:
        self.context, self.problem, self.game = context, context.problem, context.problem.game
        self.ticks = 0
        self.searches = 0  # begun so far; each one ends the one before
        self._wide = self.problem.parametric.wide
        self._lost = infinity(minimax.COMPILED and not self._wide)

    @cached_property
    def tree(self) -> minimax.Minimax:
        kind = (uncompiled(minimax.__name__) if self._wide else minimax).Minimax
        tree: minimax.Minimax = kind(
            self.game, self.problem.cost, self.context.witness, self._is_extendable, self._is_hopeless
        )
        return tree

    @property
    def merging(self) -> float:
        """How many times more nodes its searches would have taken without the table."""
        return 1 + self.tree.spared / max(self.tree.nodes, 1) if self.ticks else 1

    @property
    def move_cost(self) -> int | float:
        return inf if self.tree.move_cost == self._lost else self.tree.move_cost

    def begin(self, level: int, values: list[Number], alpha: Number | float, beta: Number | float) -> None:
        block = self.game.blocks[level]
        self.searches += 1
        self.tree.begin(
            values, block.first, block.stop, int(max(alpha, -self._lost)), int(min(beta, self._lost))
        )

    def run_slice(self) -> bool:
        """True once the search is done. If this raises, the search must be begun again."""
        before = self.tree.nodes
        done = self.tree.run(_SLICE)
        ticks = _CALL + self.tree.take_ticks()
        self.ticks += ticks
        self.context.clock.charge(ticks)
        self.context.statistics.search_nodes += self.tree.nodes - before
        return done

    def move(self, level: int, values: list[Number]) -> Move | None:
        """The search's best move so far, completed where it ended early."""
        game, block, move = self.game, self.game.blocks[level], self.tree.move
        if move is None or len(move) == block.stop - block.first:
            return None if move is None else tuple(move)
        culprit, played = self.tree.move_culprit, block.first + len(move)
        play = [*values[: block.first], *move, *game.lower[played:]]
        for v, a in game.rows[culprit].terms if culprit >= 0 else [(v, -a) for v, a in self.problem.cost]:
            if v >= played:
                play[v] = game.lower[v] if a > 0 else game.upper[v]
        legal = self.context.uncertainty.extend(play, played)
        return None if legal is None else tuple(legal[block.first : block.stop])

    def best(
        self, level: int, values: list[Number], alpha: Number | float, beta: Number | float
    ) -> Move | None:
        """The best move at `level`, if it makes the whole play cost more than `alpha` or less than `beta`."""
        self.begin(level, values, alpha, beta)
        while not self.run_slice():
            self.context.clock.check()
        return self.move(level, values)

    def play_out(self, level: int, values: list[Number]) -> list[Number]:
        """A legal play in which both players do their best after `level`."""
        play = list(values)
        for later in range(level + 1, len(self.game.blocks)):
            block = self.game.blocks[later]
            move = self.best(later, play, -inf, inf)
            play[block.first : block.stop] = move or self.game.lower[block.first : block.stop]
        return play

    # What the compiled search asks

    def _is_extendable(self, played: list[int]) -> bool:
        play = [*played, *self.game.lower[len(played) :]]
        return self.context.uncertainty.extend(play, len(played)) is not None

    def _is_hopeless(self, played: list[int], cost: int) -> bool:
        return bool(self.problem.cost) and self._estimate.is_hopeless(played, cost)

    @cached_property
    def _estimate(self) -> "Estimate":
        from equips.engines.search.estimate import Estimate

        return Estimate(self.context)
