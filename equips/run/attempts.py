"""The ways to prove one claim, and their turns."""

import gc
import logging
from collections.abc import Sequence
from functools import partial
from math import inf
from time import monotonic
from typing import cast

from certify.clock import MILLI
from certify.model.numbers import Number
from certify.proof.cubes import divisible
from certify.proof.prover import Advice, Prover
from certify.proof.repair import repaired
from certify.proof.translation import translated
from certify.proof.tree import Divisible, GaveUp, Refutation, Refuter
from certify.proof.writer import MAX_DIGITS, TooLarge, Written, write
from equips.engines.context import Context
from equips.engines.engine import Attempt, Claim
from equips.run.portfolio import Portfolio
from equips.run.splitting import split

_LARGE = 20_000  # rows; the memory that an engine of this size lets go of is worth a collection
_PATIENCE = 200 * MILLI

log = logging.getLogger(__name__)


def advice(portfolio: Portfolio, claim: Claim) -> Advice | None:
    """From the engine that showed the bound, or else the most general one."""
    found = portfolio.finder(claim.bound.engine).advise(claim) or portfolio.general.advise(claim)
    return found and found.opening_with(claim.bound.move)


def guided_prover(context: Context, portfolio: Portfolio, claim: Claim) -> Prover:
    """The prover that follows advice. It takes any claim about a classical game without
    decision-dependent uncertainty."""
    advised = advice(portfolio, claim) if claim.problem.classical else None
    if advised is None or claim.game.decision_dependent:
        raise GaveUp
    if len(claim.game.rows) > _LARGE:
        gc.collect()
    play = context.play_after(claim.bound.move or ())  # a contradiction at the root needs a path too
    return Prover(claim.game, claim.universal, advised, play, context.clock, context.seed, context.extended)


class Effort:
    """All attempts at one claim. If the leading one is divisible and a short turn is not enough for it,
    `threads` processes share it."""

    def __init__(self, context: Context, portfolio: Portfolio, claim: Claim, threads: int) -> None:
        self.claim, self.context, self.clock = claim, context, context.clock
        self._threads = 1 if claim.problem.box.steps or context.smaller else threads  # rewritten as a whole
        attempts = [attempt for engine in portfolio.engines.values() for attempt in engine.attempts(claim)]
        cubed = claim.game.blocks[0].universal == claim.universal and divisible(claim.game)
        guided = Attempt("the guided prover", 1, partial(guided_prover, context, portfolio, claim), cubed)
        self.attempts = sorted([*attempts, guided], key=lambda attempt: -attempt.share)
        self.obstacle: str | None = None
        self._refuters: dict[Attempt, Refuter] = {}
        self._seconds = 0.0
        self._gives_up = inf  # in ticks

    @property
    def stranded(self) -> bool:
        """Whether a refutation was found that does not carry over from the presolved game."""
        return self._gives_up != inf

    @property
    def splits(self) -> bool:
        return self._threads > 1 and self.attempts[0].divisible

    def round(self, ticks: float, after: int) -> Written | None:
        """Give each attempt its share of `ticks`. The refutation, with IDs above `after`, once one has it."""
        if self.clock.ticks > self._gives_up:
            self.attempts.clear()
        for attempt in list(self.attempts):
            began, written = monotonic(), None
            try:
                written = self._turn(attempt, ticks, after)
            except (GaveUp, TooLarge) as cause:
                self.attempts.remove(attempt)
                self._refuters.pop(attempt, None)
                large = f"it needs numbers of about {MAX_DIGITS} digits"
                self.obstacle = large if isinstance(cause, TooLarge) else str(cause) or self.obstacle
            self._seconds += monotonic() - began
            if written is not None:
                player = "universal" if self.claim.universal else "existential"
                log.info(
                    "%s refuted the %s player: %d lines, %.2f s",
                    attempt.name,
                    player,
                    written.lines,
                    self._seconds,
                )
                self._refuters.clear()
                return written
        return None

    def _turn(self, attempt: Attempt, ticks: float, after: int) -> Written | None:
        splits = self.splits and attempt is self.attempts[0]
        if attempt not in self._refuters:
            self._refuters[attempt] = attempt.start()
        elif splits:
            work = cast("Divisible", self._refuters[attempt]).pieces()
            return split(work, self.claim.value, after, self._threads, self.clock)
        refutation = None
        with self.clock.turn(ticks if splits else ticks * attempt.share):
            refutation = self._refuters[attempt].refute()
        if refutation is None:
            return None
        refutation = repaired(
            refutation, self.claim.problem.box, self._legal, self.context.extended, self.clock
        )
        written = write(self._restored(refutation), self.claim.value, after, self.clock)
        if written.format > 2 and not self.context.rounding:
            raise GaveUp("it needs proof format 3")
        return written

    def _restored(self, refutation: Refutation) -> Refutation:
        """In the user's game. If that fails, other attempts get as much time again as has been spent."""
        if self.context.smaller is None:
            return refutation
        reduction = self.context.smaller.reduction(self.claim.value, not self.claim.universal)
        try:
            return translated(refutation, reduction, self.clock)
        except GaveUp:
            log.info("a refutation of the presolved game does not carry over")
            self._gives_up = min(self._gives_up, 2 * self.clock.ticks + _PATIENCE)
            raise

    def _legal(self, play: Sequence[Number], stop: int) -> list[Number] | None:
        if self.claim.game.decision_dependent:
            return None
        return self.context.uncertainty.extend([*play[:stop], *self.context.witness[stop:]], stop)
