"""What search tells the two provers."""

from math import inf

from certify.clock import MICRO, MILLI
from certify.model.numbers import Number, floor
from certify.proof.tree import Move
from equips.engines.engine import Claim
from equips.engines.search.player import Player

# Ticks that the best moves for lemmas may take: at first, for each tick of solving, and for each move.
_FIRST_ALLOWANCE, _ALLOWANCE_PER_TICK, _ALLOWANCE_PER_MOVE = 200 * MILLI, 4, 100 * MICRO


class SearchGuide:
    """For the guided prover. The opponent's best move leaves the widest margin, and so the shortest
    refutation."""

    def __init__(self, player: Player, claim: Claim) -> None:
        self.player, limit = player, claim.limit[0]
        self.window = (-inf, limit + 1) if claim.universal else (limit, inf)

    def move(self, level: int, values: list[Number]) -> Move | None:
        return self.player.best(level, self.player.problem.in_effect(values), *self.window)

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        stop = self.player.game.blocks[level].stop
        return [*values[:stop], *self.player.play_out(level, self.player.problem.in_effect(values))[stop:]]


class LemmaAdviser:
    """Best moves of both players make the most general lemmas, and proofs about a quarter as long. If they
    cost much more than search has so far, any move that upholds the claim will do."""

    def __init__(self, player: Player, claim: Claim) -> None:
        self.player, self.context, self.limit = player, player.context, floor(claim.limit[0])
        self._allowance = _FIRST_ALLOWANCE + _ALLOWANCE_PER_TICK * player.ticks

    def winning(self, level: int, values: list[Number]) -> Move | None:
        return self.best(level, values) or self.player.best(level, values, self.limit, self.limit + 1)

    def best(self, level: int, values: list[Number]) -> Move | None:
        if self._allowance < 0:
            return None
        clock, move = self.context.clock, None
        began = clock.ticks
        try:
            with clock.turn(self._allowance):
                move = self.player.best(level, values, -inf, inf)
        finally:
            self._allowance += _ALLOWANCE_PER_MOVE - (clock.ticks - began)
        return move

    def legal(self, level: int, values: list[Number]) -> list[Number] | None:
        first = self.player.game.blocks[level].first
        return self.context.uncertainty.extend([*values[:first], *self.context.witness[first:]], first)
