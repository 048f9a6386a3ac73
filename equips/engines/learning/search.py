"""Two players take turns along the prefix until one of them has learned the empty clause."""

from random import Random

from certify.clock import MICRO, Clock
from certify.native import table
from certify.proof.tree import Move
from equips.engines.learning.codes import BEATEN, MOVED
from equips.engines.learning.formula import Formula
from equips.engines.learning.player import COMPILED, Player
from equips.engines.learning.reactions import Reactions

_VISIT = 5  # ticks
_TURN = MICRO
_VISITS_PER_CHECK = 1_000_000 if COMPILED else 20_000


class TwoPlayerCdcl:
    """The existential player is given the constraints, and the universal one `breach`: one of them fails.

    Whoever does not own the last block gets one more turn, with nothing to set, and learns why it has lost.
    If `reacting`, lemmas come from moves that react wherever such are found.
    """

    def __init__(self, formula: Formula, clock: Clock, logging: bool, seed: int, reacting: bool) -> None:
        self.formula, self.clock = formula.fork(), clock
        circuit, blocks = self.formula.circuit, formula.game.blocks
        self.reactions = Reactions(circuit) if reacting else None
        free = [[v for v in range(b.first, b.stop) if formula.is_free(v)] for b in blocks]
        self.play = table(COMPILED, circuit.variables)
        self.players = [
            Player(circuit, free, parity, self.play, logging, self.reactions) for parity in (0, 1)
        ]
        for index, constraint in enumerate(formula.constraints):
            self.player(False).give(index, constraint)
        if formula.breach is not None:
            self.player(True).give(0, formula.breach)
        if seed:
            random = Random(seed)
            for player in self.players:
                for v in range(circuit.variables):
                    player.prefer(v, random.getrandbits(1), random.getrandbits(16))
        self._level = self._start = self._charged = 0

    def player(self, universal: bool) -> Player:
        return self.players[universal != self.formula.game.blocks[0].universal]

    @property
    def opening(self) -> Move:
        """The first move of the current play, which wins if the second player has just lost."""
        formula, game = self.formula, self.formula.game
        return tuple(
            [self.play[v] if formula.binary[v] else game.lower[v] for v in range(game.blocks[0].stop)]
        )

    @property
    def ticks(self) -> int:
        return _VISIT * self._charged

    def open_with(self, move: Move) -> None:
        """From now on the first player has lost if this move loses."""
        for v, value in enumerate(move):
            self.play[v] = int(value == 1)
        for player in self.players:
            player.forget(0)
        self._level = self._start = 1

    def loser(self) -> bool:
        """Whether the universal player loses. After `OutOfTime` the next call goes on."""
        players, turns = self.players, 0
        while self._level >= self._start:
            level = self._level
            player, other = players[level & 1], players[~level & 1]
            until = self._charged + _VISITS_PER_CHECK - other.solver.visits
            outcome = player.move(level, until)
            if outcome == MOVED:
                player.forget(level)
                other.forget(level)
                self._level += 1
            elif outcome == BEATEN:
                self._level, self._beaten = player.retry, level & 1
                if self._level >= 0:
                    player.ratings.rate(self._level, False)
                for won in range(level - 1, self._level, -2):
                    other.ratings.rate(won, True)
            turns += 1
            if player.solver.visits >= until:
                visits, self._charged = self._charged, player.solver.visits + other.solver.visits
                self.clock.check(_VISIT * (self._charged - visits) + _TURN * turns)
                turns = 0
        return self.formula.game.blocks[0].universal != bool(self._beaten)
