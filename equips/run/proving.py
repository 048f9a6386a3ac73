"""From the engines' bounds to a proof: one refutation for each claim."""

import gc
import logging
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from time import monotonic

from certify.clock import MILLI, OutOfTime
from certify.model.numbers import Number
from certify.proof.prover import Advice, Guide, Prover
from certify.proof.tree import GaveUp, Move, Refuter
from certify.proof.writer import MAX_DIGITS, Proof, TooLarge, Written, write
from equips.engines.context import Context
from equips.engines.engine import Attempt, Claim
from equips.engines.standing import Standing
from equips.problem.scaling import Problem
from equips.run.portfolio import Portfolio
from equips.run.settings import Settings

_FIRST_ROUND = 500 * MILLI
_GROWTH = 2
_LARGE = 20_000  # rows; the memory that an engine of this size lets go of is worth a collection

log = logging.getLogger(__name__)


def claims(problem: Problem, standing: Standing) -> list[Claim]:
    """What can be claimed: a lower bound on the cost, an upper one, or both."""
    found, question = [], standing.question
    refuted_question = question is not None and standing.upper.cost < question
    if standing.lower.cost == inf or (problem.cost and not refuted_question and standing.lower.cost != -inf):
        lower = standing.lower
        if question is not None and lower.cost >= question:
            lower = lower._replace(cost=question)
        found.append(Claim(problem, False, lower))
    if standing.upper.cost != inf:
        found.append(Claim(problem, True, standing.upper))
    return found


@dataclass
class Certificate:
    """A proof, the claims that it establishes, and why it lacks the others if not for want of time."""

    proof: Proof
    proved: list[Claim] = field(default_factory=list)
    obstacle: str | None = None

    def shows(self, universal: bool) -> Claim | None:
        """Its refutation of this player."""
        return next((claim for claim in self.proved if claim.universal == universal), None)

    @property
    def words(self) -> str:
        """What it shows, as the checker says it."""
        values = {claim.universal: claim.value for claim in self.proved}
        if None in values.values():
            return "TRUE" if True in values else "FALSE"
        if values.get(False) == values.get(True):
            return f"OPTIMAL {values[True]}"
        maximize = self.proved[0].problem.maximize
        return f"BOUNDS {values.get(maximize, '-inf')} {values.get(not maximize, 'inf')}"


def advice(portfolio: Portfolio, claim: Claim) -> Advice | None:
    """From the engine that showed the bound, or else the most general one."""
    found = portfolio.finder(claim.bound.engine).advise(claim) or portfolio.general.advise(claim)
    return found and replace(found, guide=_Opening(found.guide, claim.bound.move))


class _Opening:
    """Opens with the move that is reported, so that the proof covers that very move."""

    def __init__(self, guide: Guide, first: Move | None) -> None:
        self.guide, self.first = guide, first
        self.continuation = guide.continuation

    def move(self, level: int, values: list[Number]) -> Move | None:
        return self.first if level == 0 and self.first is not None else self.guide.move(level, values)


def guided_prover(context: Context, portfolio: Portfolio, claim: Claim) -> Prover:
    """The prover that follows advice. It takes any claim about a game without decision-dependent
    uncertainty."""
    advised = advice(portfolio, claim)
    if advised is None or claim.game.decision_dependent:
        raise GaveUp
    if len(claim.game.rows) > _LARGE:
        gc.collect()
    return Prover(
        claim.game, claim.universal, advised, context.witness, context.clock, context.seed, context.extended
    )


class Effort:
    """All attempts at one claim."""

    def __init__(self, context: Context, portfolio: Portfolio, claim: Claim) -> None:
        self.claim, self.clock = claim, context.clock
        attempts = [attempt for engine in portfolio.engines.values() for attempt in engine.attempts(claim)]
        attempts.append(Attempt("the guided prover", 1, partial(guided_prover, context, portfolio, claim)))
        self.attempts = sorted(attempts, key=lambda attempt: -attempt.share)
        self.obstacle: str | None = None
        self._refuters: dict[Attempt, Refuter] = {}
        self._seconds = 0.0

    def round(self, ticks: float, after: int) -> Written | None:
        """Give each attempt its share of `ticks`. The refutation, with IDs above `after`, once one has it."""
        for attempt in list(self.attempts):
            began, written = monotonic(), None
            try:
                written = self._turn(attempt, ticks * attempt.share, after)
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
        if attempt not in self._refuters:
            self._refuters[attempt] = attempt.start()
        refutation = None
        with self.clock.turn(ticks):
            refutation = self._refuters[attempt].refute()
        return refutation and write(refutation, self.claim.value, after, self.clock)


def prove(context: Context, portfolio: Portfolio, wanted: list[Claim], settings: Settings) -> Certificate:
    """A proof of as many claims as time allows. They take turns, so a hard one cannot starve the other."""
    game = context.problem.game
    certificate = Certificate(Proof(game, None, settings.given, settings.calculus == "extended"))
    try:
        if game.uncertainty and not game.decision_dependent:
            certificate.proof.witness = context.witness
        efforts, ticks = (
            [Effort(context, portfolio, claim) for claim in reversed(wanted)],
            float(_FIRST_ROUND),
        )
        while efforts:
            for effort in list(efforts):
                alone = len(efforts) == len(effort.attempts) == 1
                written = effort.round(inf if alone else ticks, certificate.proof.last_id)
                if written is not None:
                    certificate.proof.refutations.append(written)
                    certificate.proved.append(effort.claim)
                elif not effort.attempts:
                    certificate.obstacle = effort.obstacle or "no way to prove this answer is known"
                if written is not None or not effort.attempts:
                    efforts.remove(effort)
            ticks *= _GROWTH
    except OutOfTime:
        pass
    except MemoryError:
        certificate.obstacle = "the memory ran out"
    return certificate
