"""From the engines' bounds to a proof: one refutation for each claim."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from math import inf
from typing import Any, NamedTuple

from certify.clock import MILLI, Clock, OutOfTime
from certify.proof.tree import GaveUp
from certify.proof.writer import MAX_DIGITS, PART, Proof, TooLarge, Written
from certify.turns import Turns
from equips.engines.bounds import Bound, CostBounds
from equips.engines.context import Context
from equips.engines.engine import Claim
from equips.problem.scaling import Problem
from equips.run.attempts import Effort, Untranslatable, efforts
from equips.run.portfolio import Portfolio
from equips.run.settings import Settings
from equips.run.team import Team
from equips.run.workers import Channel, Died, Worker

_FIRST_ROUND = 500 * MILLI
_PATIENCE = 200 * MILLI

log = logging.getLogger(__name__)


def claims(problem: Problem, bounds: CostBounds) -> list[Claim]:
    """What can be claimed: a lower bound on the cost, an upper one, or both."""
    found, question = [], bounds.question
    refuted_question = question is not None and bounds.upper.cost < question
    if bounds.lower.cost == inf or (
        problem.optimising and not refuted_question and bounds.lower.cost != -inf
    ):
        lower = bounds.lower
        if question is not None and lower.cost >= question:
            lower = lower._replace(cost=question)
        found.append(Claim(problem, False, lower))
    if bounds.upper.cost != inf:
        found.append(Claim(problem, True, bounds.upper))
    return found


@dataclass
class Certificate:
    """A proof, the claims that it establishes, and why it lacks the others if not for want of time."""

    proof: Proof
    proved: list[Claim] = field(default_factory=list)
    obstacle: str | None = None
    stranded: bool = False  # whether presolve is to blame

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


class Outcome(NamedTuple):
    """The refutation of one player, or else what stood in the way if that was not the time limit."""

    universal: bool
    written: Written | None
    obstacle: str | None = None
    stranded: bool = False


class _Race:
    """All attempts at all claims take turns, so a hard claim cannot starve the other.

    Once presolve has cost a claim a refutation, its other attempts get as long again as the run has taken.
    """

    def __init__(self, entrants: list[Effort], after: int) -> None:
        self._turns, self._after = Turns(entrants, lambda effort: effort.share, _FIRST_ROUND), after
        self._obstacles: dict[bool, str] = {}
        self._patience: dict[bool, int] = {}  # the tick at which it ends

    def run(self, clock: Clock) -> Iterator[Outcome]:
        turns = self._turns
        while turns.active:
            effort = turns.next()
            universal, written = effort.claim.universal, self._turn(effort, clock)
            rivals = [other for other in turns.active if other.claim is effort.claim]
            if written is not None or not rivals or clock.ticks > self._patience.get(universal, inf):
                for other in rivals:
                    turns.retire(other)
                obstacle = self._obstacles.get(universal, "no way to prove this answer is known")
                yield Outcome(universal, written, None if written else obstacle, universal in self._patience)

    def _turn(self, effort: Effort, clock: Clock) -> Written | None:
        turns, universal = self._turns, effort.claim.universal
        limited = effort.threads > 1 or universal in self._patience
        try:
            written = effort.turn(turns.share(effort) if limited else turns.ticks(effort), self._after)
        except (GaveUp, TooLarge) as cause:
            turns.retire(effort)
            if isinstance(cause, Untranslatable):
                self._patience.setdefault(universal, 2 * clock.ticks + _PATIENCE)
            if isinstance(cause, TooLarge):
                self._obstacles[universal] = f"it needs numbers of about {MAX_DIGITS} digits"
            elif str(cause):
                self._obstacles[universal] = str(cause)
            return None
        self._after = self._after if written is None else written.last_id
        return written


def prove_here(
    context: Context, portfolio: Portfolio, claimed: Sequence[tuple[bool, Bound]], after: int, threads: int
) -> list[Outcome]:
    """As many of these bounds as time allows."""
    outcomes: list[Outcome] = []
    try:
        wanted = [Claim(context.problem, *bound) for bound in claimed]
        race = _Race(
            [effort for claim in wanted for effort in efforts(context, portfolio, claim, threads)], after
        )
        outcomes.extend(race.run(context.clock))  # keeps those that came before an exception
    except OutOfTime:
        pass
    except MemoryError:
        outcomes.append(Outcome(False, None, "the memory ran out"))
    except (ArithmeticError, AssertionError, LookupError) as fault:
        log.info("proving failed", exc_info=True)
        outcomes.append(Outcome(False, None, f"the prover failed with {fault!r}; this is a bug"))
    return outcomes


def _side_by_side(
    context: Context,
    portfolio: Portfolio,
    claimed: Sequence[tuple[bool, Bound]],
    threads: int,
    team: Team | None,
) -> list[Outcome]:
    """Each bound is proved by the process that found it, or by a copy of that process.

    The refutation of the first player is the long one as a rule, so it gets the short IDs.
    """
    first = context.problem.game.blocks[0].universal
    groups: dict[Channel | None, list[tuple[bool, Bound]]] = {}
    for bound in sorted(claimed, key=lambda bound: bound[0] != first):
        groups.setdefault(team.owner(bound[0]) if team else None, []).append(bound)
    outcomes: list[Outcome] = []
    with suppress(OutOfTime, Died):
        answers: list[Callable[[], Any]] = []
        for number, (owner, group) in enumerate(groups.items()):
            after = number * (threads + 1) * PART
            if team and owner:
                team.ask(owner, group, threads, after)
                answers.append(partial(team.answer, owner))
            else:
                answers.insert(0, partial(prove_apart, context, portfolio, group, threads, after))
        for answer in answers:
            outcomes += answer()
    return outcomes


def prove_apart(
    context: Context, portfolio: Portfolio, claimed: Sequence[tuple[bool, Bound]], threads: int, after: int
) -> list[Outcome]:
    """The first of these bounds in this process, and meanwhile the second in a copy of it."""
    if len(claimed) < 2:
        return prove_here(context, portfolio, claimed, after, threads)
    outcomes, later = [], after + (threads + 1) * PART
    with Worker(lambda _: prove_here(context, portfolio, claimed[1:], later, 1), context.clock) as worker:
        outcomes += prove_here(context, portfolio, claimed[:1], after, threads)
        with suppress(OutOfTime, Died):
            outcomes += worker.receive(context.clock)
    return outcomes


def prove(
    context: Context,
    portfolio: Portfolio,
    wanted: list[Claim],
    settings: Settings,
    threads: int,
    team: Team | None,
) -> Certificate:
    """A proof of as many claims as time allows."""
    game, restore = context.problem.game, context.smaller and context.smaller.reduction(None)
    stated = restore.game if restore else game
    certificate = Certificate(Proof(stated, None, settings.given, settings.calculus.startswith("extended")))
    claimed = [(claim.universal, claim.bound) for claim in reversed(wanted)]
    with suppress(OutOfTime):
        if stated.uncertainty and not game.decision_dependent:
            certificate.proof.witness = restore.play(context.witness) if restore else context.witness
        outcomes = _side_by_side(context, portfolio, claimed, threads, team) if threads > 1 else []
        # What a worker has died of, or with, is left to this process.
        left = [bound for bound in claimed if bound[0] not in [outcome.universal for outcome in outcomes]]
        after = max([outcome.written.last_id for outcome in outcomes if outcome.written], default=0)
        outcomes += (
            prove_here(context, portfolio, left, after, 1) if left and context.clock.seconds_left() else []
        )
        for universal, written, obstacle, stranded in outcomes:
            certificate.stranded |= stranded and written is None
            certificate.obstacle = obstacle or certificate.obstacle
            if written is not None:
                certificate.proof.refutations.append(written)
                certificate.proved += [claim for claim in wanted if claim.universal == universal]
    return certificate
