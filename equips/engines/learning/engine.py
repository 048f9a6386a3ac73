"""Decides a game of clauses by a duel of two clause-learning players, and proves it from the loser's log."""

from collections.abc import Sequence
from functools import cached_property, partial
from math import inf

from certify.proof.tree import GaveUp, Refutation
from equips.engines.bounds import CostBounds
from equips.engines.context import Context
from equips.engines.engine import REPLAYING, Attempt, Claim, Engine
from equips.engines.learning.circuit import Clause
from equips.engines.learning.derivation import Derivation
from equips.engines.learning.duel import Duel
from equips.engines.learning.recovery import Formula


class Learning(Engine):
    name = "learning"

    def __init__(self, context: Context, clauses: Sequence[Clause | None], share: float) -> None:
        self.context, self.clauses, self._share = context, clauses, share
        self._loser: bool | None = None
        self._seed = context.seed

    @cached_property
    def duel(self) -> Duel:
        context = self.context
        formula = Formula(context.problem.declared, self.clauses, context.clock)
        return Duel(formula, context.clock, context.proving, self._seed)

    def take_seat(self, seat: int, size: int) -> bool:
        """The length of a duel turns on its first guesses, so duels with other seeds race it."""
        if seat:
            self._seed += seat
            vars(self).pop("duel", None)
        return True

    def run(self, bounds: CostBounds) -> None:
        universal = self._loser = self.duel.loser()
        move = self.duel.opening if universal != self.context.problem.game.blocks[0].universal else None
        if universal:
            bounds.reduce_upper(0, self.name, move)
        else:
            bounds.raise_lower(inf, self.name, move)

    def attempts(self, claim: Claim) -> list[Attempt]:
        if not self.context.extended:
            return []
        share = self._share if self._loser is None else REPLAYING
        return [Attempt("clause learning", share, partial(_Refuter, self, claim))]


class _Refuter:
    """Finishes the duel first if another engine was faster, with the first move that it found."""

    def __init__(self, engine: Learning, claim: Claim) -> None:
        self.duel, self.claim, self.clock = engine.duel, claim, engine.context.clock
        self.opens = claim.universal != claim.game.blocks[0].universal
        if claim.bound.move is not None and claim.bound.engine != engine.name:
            self.duel.open_with([int(value) for value in claim.bound.move])
        self._derivation: Derivation | None = None

    def refute(self) -> Refutation:
        if self._derivation is None:
            if self.duel.loser() != self.claim.universal:
                raise GaveUp
            opening = self.duel.opening if self.opens else None
            self._derivation = Derivation(self.duel, self.claim.universal, opening, self.clock)
        return self._derivation.refute()
