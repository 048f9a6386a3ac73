"""Tries rules of play against the player who moves first, and learns from each play that beats one."""

from math import inf
from random import Random

from certify.clock import MICRO, MILLI, OutOfTime
from certify.model.numbers import Number
from certify.proof.tree import Affine
from equips.engines.bounds import CostBounds
from equips.engines.context import Context
from equips.engines.engine import Attempt, Claim, Engine
from equips.engines.expansion.cegar import Cegar
from equips.engines.expansion.policy.determined import steps
from equips.engines.expansion.policy.fitting import fit, partners
from equips.engines.expansion.policy.trial import Trial

_MOST_EXAMPLES = 96  # each should halve the wrong guesses that are left
_PATIENCE, _PATIENCE_PER_ROW = (
    500 * MILLI,
    3 * MILLI,
)  # for one example; a harder subgame is expansion's business
# Where the rows suggest nearly all moves, or examples prove easy to get, it soon either wins or gives up.
_PROMISING, _DOUBTFUL, _RULED = 4.0, 0.2, 0.9
_FITTING = MICRO // 4  # ticks for each variable and example
_CERTAIN = 20  # the share of a refutation that is known to exist


class Policy(Engine):
    """For decision problems. The `teacher` supplies the examples, and keeps what it learns meanwhile."""

    name = "policy"

    def __init__(self, context: Context, teacher: Cegar) -> None:
        self.context, self.game = context, context.problem.declared
        self.universal = self.game.blocks[0].universal  # the player to refute
        self._steps = steps(self.game) if self.universal else []
        self._partners = partners(self.game, not self.universal)
        ruled = {*self._partners, *[v for step in self._steps for v in step.outputs]}
        self.promise = (
            _PROMISING if len(ruled) >= _RULED * self.game.universal.count(not self.universal) else _DOUBTFUL
        )
        self._teacher = teacher
        self._random = Random(context.seed)
        self._examples: list[list[Number]] = []
        self._trial: Trial | None = None
        self._beating: list[Number] | None = None
        self._spent = 0
        self._won = False

    def run(self, bounds: CostBounds) -> None:
        clock = self.context.clock
        while len(self._examples) < _MOST_EXAMPLES and not bounds.settled:
            if self._spent > _PATIENCE + _PATIENCE_PER_ROW * len(self.game.rows):
                return
            began = clock.ticks
            try:
                with clock.turn(_PATIENCE):
                    if not self._round(bounds):
                        return
            finally:
                self._spent += clock.ticks - began
            if self._beating and not self._examples and self.promise == _PROMISING:
                self.promise = _DOUBTFUL
                raise OutOfTime  # the first guess was wrong, so the rest of this turn goes to the others

    def _round(self, bounds: CostBounds) -> bool:
        """Test the rule that fits the examples, and add one that it gets wrong. False if there is no going
        on."""
        self._trial = self._trial or self._guess()
        if self._trial is None:
            return False
        self._beating = self._beating or self._trial.beaten(self._random)
        if self._beating is None:
            self._won = True
            self._conclude(bounds, self.universal, None)
            return False
        play = self._corrected(self._beating)
        if play is None:
            self._conclude(bounds, not self.universal, tuple(self._beating[: self.game.blocks[0].stop]))
            return False
        self._examples.append(play)
        self.promise = _PROMISING
        self._trial, self._beating, self._spent = None, None, 0
        return True

    def _conclude(self, bounds: CostBounds, true: bool, move: tuple[Number, ...] | None) -> None:
        if true:
            bounds.reduce_upper(0, self.name, move)
        else:
            bounds.raise_lower(inf, self.name, move)

    def _guess(self) -> Trial | None:
        game = self.game
        guesses: dict[int, Affine] = {}
        determined = {v for step in self._steps for v in step.outputs}
        for block in game.blocks[1::2]:
            sources = [v for v in range(block.first) if game.universal[v] == self.universal]
            wanted = [v for v in range(block.first, block.stop) if v not in determined]
            self.context.clock.charge(_FITTING * block.stop * len(self._examples))
            if (moves := fit(game, wanted, sources, self._examples, self._partners)) is None:
                return None
            guesses |= moves
        return Trial(game, self.universal, self._steps, guesses, self.context.clock)

    def _corrected(self, beating: list[Number]) -> list[Number] | None:
        """The play with winning moves for the opponent; None if the first move leaves it none."""
        play = list(beating)
        self._teacher.set_limit(0, False)
        for level in range(1, len(self.game.blocks), 2):
            move, block = self._teacher.wins(level, list(play)), self.game.blocks[level]
            if move is None and level == 1:
                return None
            play[block.first : block.stop] = move or play[block.first : block.stop]
        return play

    def attempts(self, claim: Claim) -> list[Attempt]:
        trial = self._trial
        if trial is None or not self._won or not self.context.extended:
            return []
        return [Attempt("the rule of play", _CERTAIN, lambda: trial)]
