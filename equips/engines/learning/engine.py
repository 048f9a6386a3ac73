"""Decides a game of clauses by two-player CDCL, and proves it from the loser's log."""

from collections.abc import Callable
from functools import cached_property, partial
from math import inf

from certify.clock import MICRO, MILLI, OutOfTime
from certify.proof.tree import GaveUp, Refutation
from equips.engines.bounds import CostBounds
from equips.engines.context import Context
from equips.engines.engine import REPLAYING, Attempt, Claim, Engine
from equips.engines.learning.derivation import Derivation
from equips.engines.learning.formula import Formula
from equips.engines.learning.search import TwoPlayerCdcl

# Moves that react mostly win at once or not at all, so their share soon falls; sooner if none is found.
_PATIENCE, _PATIENCE_PER_ROW = 400 * MILLI, 10 * MICRO
_DOUBTFUL, _IDLE = 0.3, 0.1


class Learning(Engine):
    """`formula` is asked for at the first turn. `proving` is its share in the proof of another engine's
    answer."""

    def __init__(
        self,
        name: str,
        context: Context,
        formula: Callable[[], Formula],
        proving: float = 0,
        reacting: bool = False,
    ) -> None:
        self.name, self.context = name, context
        self._formula, self._proving, self._reacting = formula, proving, reacting
        self._seed = context.seed

    @cached_property
    def search(self) -> TwoPlayerCdcl:
        context = self.context
        return TwoPlayerCdcl(self._formula(), context.clock, context.proving, self._seed, self._reacting)

    def take_seat(self, seat: int, size: int) -> bool:
        """The length of a search turns on its first guesses, so searches with other seeds race it."""
        if seat:
            self._seed += seat
            vars(self).pop("search", None)
        return True

    def run(self, bounds: CostBounds) -> None:
        try:
            universal = self.search.loser()
        except OutOfTime:
            self._reconsider()
            raise
        if universal and not self.search.formula.complete:
            return
        self._proving = REPLAYING
        move = self.search.opening if universal != self.context.problem.game.blocks[0].universal else None
        if universal:
            bounds.reduce_upper(0, self.name, move)
        else:
            bounds.raise_lower(inf, self.name, move)

    def _reconsider(self) -> None:
        search = vars(self).get("search")
        if search is None or search.reactions is None:
            return
        if not search.reactions.found:
            self.promise = _IDLE
        else:
            patient = search.ticks < _PATIENCE + _PATIENCE_PER_ROW * len(search.formula.clauses)
            self.promise = 1 if patient else _DOUBTFUL

    def attempts(self, claim: Claim) -> list[Attempt]:
        if not self.context.extended or not self._proving:
            return []
        return [Attempt(f"clause {self.name}", self._proving, partial(_Refuter, self, claim))]


class _Refuter:
    """Finishes the search first if another engine was faster, with the first move that it found."""

    def __init__(self, engine: Learning, claim: Claim) -> None:
        self.search, self.claim, self.clock = engine.search, claim, engine.context.clock
        self.opens = claim.universal != claim.game.blocks[0].universal
        if claim.bound.move is not None and claim.bound.engine != engine.name:
            self.search.open_with(claim.bound.move)
        self._derivation: Derivation | None = None

    def refute(self) -> Refutation:
        if self._derivation is None:
            search, universal = self.search, self.claim.universal
            if (universal and not search.formula.complete) or search.loser() != universal:
                raise GaveUp
            opening = self.claim.bound.move or search.opening if self.opens else None
            self._derivation = Derivation(search, universal, opening, self.clock)
        return self._derivation.refute()
