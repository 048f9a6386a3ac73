"""An engine on one restatement of a decision-dependent game, with moves in the original's terms."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from certify.model.game import Block
from certify.model.numbers import Number
from certify.proof.prover import Advice, Guide, Opening
from certify.proof.tree import Move
from equips.engines.bounds import Bound, CostBounds, Gap
from equips.engines.branchcut.followers.fallback import completing
from equips.engines.branchcut.followers.restating import Restated
from equips.engines.context import Board, Context
from equips.engines.engine import Claim, Engine

Solving: TypeAlias = Callable[[Context, str], Engine]
"""Makes a complete engine for ordinary games, with this name."""


class Reading:
    """Keeps the bounds of its own game, and tells `found` of each new one, with True for an upper one."""

    def __init__(
        self,
        context: Context,
        problem: Restated,
        name: str,
        found: Callable[[bool, Bound], None],
        solving: Solving,
    ) -> None:
        self.original, self.problem, self._found = context.problem.game, problem, found
        self.context = replace(context, problem=problem, board=Board())
        self._finders: dict[bool, str | None] = {}  # of the latest bounds, by their own names
        self.engine = solving(self.context, name)
        self.bounds = CostBounds(Bound(problem.least), min(problem.most, problem.ceiling), moved=self._moved)

    def _moved(self, upper: bool, bound: Bound) -> None:
        move = bound.move and bound.move[: self.original.blocks[0].stop]
        self._finders[upper] = bound.engine
        self._found(upper, Bound(bound.cost, self.engine.name, move))

    def run(self, question: Number | None = None, gap: Gap | None = None) -> None:
        self.bounds.question, self.bounds.gap = question, gap
        _ = self.context.witness  # no play at all is an error, as it is in an ordinary game
        self.engine.run(self.bounds)

    def advise(self, claim: Claim) -> Advice:
        bound = claim.bound._replace(engine=self._finders.get(claim.universal))
        advice = self.engine.advise(Claim(self.problem, claim.universal, bound))
        assert advice is not None
        return replace(advice, guide=Opening(_Translator(advice.guide, self), claim.bound.move))


class _Translator:
    """Guides the original game by a guide for the restated one."""

    def __init__(self, guide: Guide, reading: Reading) -> None:
        self.guide = guide
        self.game, self.restated = reading.original, reading.problem
        self.clock = reading.context.clock

    def _padded(self, values: list[Number]) -> list[Number]:
        return [*values, *self.restated.game.lower[len(values) :]]

    def move(self, level: int, values: list[Number]) -> Move | None:
        move = self.guide.move(level, self._padded(values))
        block, links = self.game.blocks[level], self.restated.blockable
        if move is None:
            return self._legal(block, values) if block.universal else None
        return tuple(
            links[v].after(value, values) if v in links else value
            for v, value in zip(range(block.first, block.stop), move, strict=False)
        )

    def _legal(self, block: Block, values: list[Number]) -> Move | None:
        """Where the universal player cannot change the outcome, a principal line still needs a move."""
        rest = completing(self.game, self.game.uncertainty, block.first)
        play = rest.find(self.game, tuple(values[: block.first]), self.clock)
        return None if play is None else tuple(play[block.first : block.stop])

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        return self.guide.continuation(level, self._padded(values))[: len(values)]
