"""The ways to prove one claim, and how a refutation becomes part of a proof about the user's file."""

import gc
import logging
from collections.abc import Sequence
from functools import partial
from time import monotonic
from typing import cast

from certify.model.numbers import Number
from certify.proof.cubes import divisible
from certify.proof.prover import Advice, Prover
from certify.proof.repair import repaired
from certify.proof.tree import Divisible, GaveUp, Refutation, Refuter
from certify.proof.writer import Written, write
from equips.engines.context import Context
from equips.engines.engine import Attempt, Claim
from equips.run.portfolio import Portfolio
from equips.run.splitting import split

_LARGE = 20_000  # rows; the memory that an engine of this size lets go of is worth a collection

log = logging.getLogger(__name__)


class Untranslatable(GaveUp):
    """A refutation of the presolved game does not carry over to the user's."""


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


def efforts(context: Context, portfolio: Portfolio, claim: Claim, threads: int) -> "list[Effort]":
    """One for each way to prove a claim, the most promising first. Processes can only share that one, and
    only if its refutation need not be rewritten as a whole."""
    attempts = [attempt for engine in portfolio.engines.values() for attempt in engine.attempts(claim)]
    cubed = claim.game.blocks[0].universal == claim.universal and divisible(claim.game)
    attempts.append(Attempt("the guided prover", 1, partial(guided_prover, context, portfolio, claim), cubed))
    first, *others = sorted(attempts, key=lambda attempt: -attempt.share)
    shared = first.divisible and not claim.problem.box.steps and context.smaller is None
    return [
        Effort(context, claim, first, threads if shared else 1),
        *[Effort(context, claim, attempt, 1) for attempt in others],
    ]


class Effort:
    """An attempt under way. If one short turn is not enough for it, `threads` processes share it."""

    def __init__(self, context: Context, claim: Claim, attempt: Attempt, threads: int) -> None:
        self.context, self.claim, self.attempt, self.threads = context, claim, attempt, threads
        self.share = attempt.share if threads == 1 else 1
        self._refuter: Refuter | None = None
        self._seconds = 0.0

    def turn(self, ticks: float, after: int) -> Written | None:
        """The refutation, with IDs above `after`, once there is one."""
        began = monotonic()
        written = self._work(ticks, after)
        self._seconds += monotonic() - began
        if written is not None:
            name, player = self.attempt.name, "universal" if self.claim.universal else "existential"
            log.info("%s refuted the %s player: %d lines, %.2f s", name, player, written.lines, self._seconds)
        return written

    def _work(self, ticks: float, after: int) -> Written | None:
        clock, refutation = self.context.clock, None
        if self._refuter is None:
            self._refuter = self.attempt.start()
        elif self.threads > 1:
            return split(
                cast("Divisible", self._refuter).pieces(), self.claim.value, after, self.threads, clock
            )
        with clock.turn(ticks):
            refutation = self._refuter.refute()
        if refutation is None:
            return None
        written = write(self._restored(refutation), self.claim.value, after, clock)
        if written.format > 2 and not self.context.rounding:
            raise GaveUp("it needs proof format 3")
        return written

    def _restored(self, refutation: Refutation) -> Refutation:
        """Back from the box, and then from the presolved game."""
        context, claim = self.context, self.claim
        refutation = repaired(refutation, claim.problem.box, self._legal, context.extended, context.clock)
        if context.smaller is None:
            return refutation
        from certify.proof.translation import translated

        try:
            return translated(
                refutation, context.smaller.reduction(claim.value, not claim.universal), context.clock
            )
        except GaveUp as cause:
            log.info("what %s has found does not carry over from the presolved game", self.attempt.name)
            raise Untranslatable(*cause.args) from cause

    def _legal(self, play: Sequence[Number], stop: int) -> list[Number] | None:
        if self.claim.game.decision_dependent:
            return None
        return self.context.uncertainty.extend([*play[:stop], *self.context.witness[stop:]], stop)
