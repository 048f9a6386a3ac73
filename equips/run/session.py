"""One run of the solver within one time limit: the engines' work, and then the proofs of what they found."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from math import inf
from time import monotonic
from typing import Literal

from certify.clock import Clock, OutOfTime
from certify.model.game import Game
from certify.model.numbers import Number
from certify.proof.prover import Misguided
from equips import oracles
from equips.engines.bounds import Bound, CostBounds, Gap
from equips.engines.context import Context
from equips.engines.engine import Claim
from equips.engines.expansion.engine import expansion
from equips.errors import EquipsError, InputError
from equips.formats.text import warn
from equips.presolve.passes import presolve
from equips.problem.position import position
from equips.problem.scaling import stated_game
from equips.qip import QIP
from equips.result import Progress, Statistics
from equips.run import workers
from equips.run.accounts import table
from equips.run.deadline import Cleaning, Deadline
from equips.run.host import borrowed
from equips.run.lineup import lineup
from equips.run.portfolio import Portfolio
from equips.run.proving import Certificate, claims, prove, prove_apart
from equips.run.settings import Settings, needs_format_3
from equips.run.team import Team
from equips.run.widening import Widening

_ROUNDS_ALONE = 1  # times a first turn; starting processes would cost a small problem more than solving it
_GRACE = 5.0  # seconds for proving after an interrupt
_PROGRESS_EVERY = 0.1  # seconds

log = logging.getLogger(__name__)


class Session:
    """Use it as a context manager: meanwhile it owns the interrupt signals and any worker process."""

    def __init__(self, qip: QIP, settings: Settings) -> None:
        self.began = monotonic()
        self.qip, self.settings = qip, settings
        self.ends = inf if settings.time_limit is None else self.began + settings.time_limit
        self.clock = Clock(self.ends)
        self.statistics = Statistics()
        self.interrupted = False
        self._phase: Literal["solving", "proving"] = "solving"
        self._reported = self.began
        self._deadline: Deadline | None = None
        self._cleaning = Cleaning()

    def __enter__(self) -> "Session":
        with ExitStack() as stack:
            stack.enter_context(borrowed(len(self.qip.variables), self._interrupt))
            settings, clock = self.settings, self.clock
            self.position = position(self.qip, list(settings.given.values()), clock)
            stated = stated_game(self.position)
            self.smaller = (
                presolve(self.position, stated, settings.format, clock) if settings.presolving else None
            )
            try:
                self._pose(stated)
            except InputError:
                if self.smaller is None:
                    raise
                self.smaller = None  # a refusal is about the game as it is written
                self._pose(stated)
            self.clock.pulse = self._pulse if settings.progress or self.ends != inf else None
            self._cleanup = stack.pop_all()
        return self

    def _pose(self, stated: Game) -> None:
        self._widening = Widening(self.smaller.qip if self.smaller else self.position, self.clock)
        self.problem = self._widening.first(None if self.smaller else stated)
        self._describe()
        self._start()

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()
        for row in table(self.clock.accounts):
            log.info("%s", row)

    def without_presolve(self) -> "Session":
        """Another session on the same clock, which counts on in the same statistics."""
        log.info("starting over without presolve")
        other = Session(self.qip, replace(self.settings, presolve="off"))
        other.began, other.ends = self.began, self.ends
        other.clock, other.statistics = self.clock, self.statistics
        return other

    def _interrupt(self) -> None:
        self.interrupted = True
        self.clock.at = -inf

    def _describe(self) -> None:
        game, declared = self.problem.game, self.problem.declared
        log.info(
            "presolve: %d variables in %d blocks, %d rows, %d universal rows",
            *(
                len(game.names),
                len(game.blocks),
                len(self.problem.qip.rows),
                len(self.problem.qip.uncertainty),
            ),
        )
        if continuous := len(declared.integer) - sum(declared.integer):
            effect = "are all integers in effect" if self.problem.integral else "stay continuous"
            log.info("presolve: %d continuous variables %s", continuous, effect)
        if game.decision_dependent:
            log.info("presolve: the uncertainty set depends on decisions")

    def _start(self) -> None:
        problem, settings = self.problem, self.settings
        extended = settings.format > 1
        if problem.game.decision_dependent and settings.proving and not extended:
            raise InputError(
                "decision-dependent uncertainty needs the extended calculus, not exp-cp", self.qip.source
            )
        self.context = Context(
            problem,
            self.clock,
            self.statistics,
            oracles.factory(settings.oracle, problem.game, self.clock, self.statistics, settings.seed),
            exact=settings.oracle in ("auto", "exact"),
            relaxed_first_move=settings.first_move == "relaxation",
            proving=settings.proving,
            extended=extended,
            rounding=settings.format > 2 or not settings.proving,
            presolve=settings.presolving,
            smaller=self.smaller,
            seed=settings.seed,
        )
        self._team: Team | None = None
        # A solver from elsewhere may not survive a fork.
        self._threads = settings.threads if workers.AVAILABLE and self.context.exact else 1
        question = (
            problem.cost_of(settings.bound) if settings.bound is not None and problem.optimising else None
        )
        gap = (
            Gap(settings.gap, problem.cost_of(0)) if settings.gap is not None and problem.optimising else None
        )
        # A universal player who is left without a move loses at any cost.
        least = -inf if problem.optimising and problem.game.decision_dependent else problem.least
        self.bounds = CostBounds(
            Bound(least), min(problem.most, problem.ceiling), question, gap, moved=self._moved
        )
        self.portfolio = Portfolio(self.context, lineup(self.context, settings.algorithm))

    def _moved(self, upper: bool, bound: Bound) -> None:
        if self._deadline is not None:
            self._deadline.note(upper, bound, monotonic())
            self.clock.phase_ends = self._deadline.optimising()
        if self.problem.costly and abs(bound.cost) != inf:
            side = "upper" if upper != self.problem.maximize else "lower"
            news = f"{side} bound {self.problem.objective(bound.cost)}"
        elif upper or bound.cost == self.problem.ceiling == inf:
            news = f"the existential player {'wins' if upper else 'loses'}"
        else:
            return
        log.info("%s: %s, after %.2f s", bound.engine, news, monotonic() - self.began)

    def solve(self) -> None:
        """Work on `bounds` until it is settled or the time for solving is over."""
        self._solve_problem()
        with suppress(OutOfTime):
            while (problem := self._widening.next(self.problem, self.bounds)) is not None:
                self.problem = problem
                self._start()
                self._widening.carry_over(problem, self.bounds)
                self._solve_problem()

    def _solve_problem(self) -> None:
        began, bounds, game = monotonic(), self.bounds, self.problem.game
        probing = bool(self.problem.cost) and bounds.question is None and not game.decision_dependent
        probing = probing and self.problem.classical
        with suppress(OutOfTime):
            if not game.decision_dependent:
                witness = self.context.witness  # an empty uncertainty set is an error, whatever the game
                if game.blocks[0].universal and bounds.lower.move is None:
                    # Any legal move enforces the least cost; the report and the proof must name the same.
                    bounds.lower = bounds.lower._replace(move=tuple(witness[: game.blocks[0].stop]))
            deadline = self._deadline = Deadline(began, self.ends, self.settings.proving, probing)
            with self.clock.phase(deadline.optimising()):
                self._work()
            if deadline.probing and not self.bounds.settled:
                with self.clock.phase(deadline.solving()), suppress(Misguided):
                    engine = self.portfolio.adopt(expansion(self.context, "probing"))
                    engine.probe(self.bounds)
        self._deadline = None
        self.statistics.solve_seconds += monotonic() - began
        log.info("solving took %.2f s: %s", monotonic() - began, self.portfolio.spent())

    def _work(self) -> None:
        try:
            self._run_engines()
        except Misguided:
            self._distrust()
            self._run_engines()
        except workers.Died:
            self._go_on_alone()
            self._run_engines()

    def _go_on_alone(self) -> None:
        """A worker has taken its share of the work with it. The bounds stay, and the engines start again."""
        warn("a worker process has died; going on with one process")
        lower, upper = self.bounds.lower, self.bounds.upper
        self.settings = replace(self.settings, threads=1)
        self._start()
        self.bounds.lower, self.bounds.upper = lower._replace(engine=None), upper._replace(engine=None)

    def _run_engines(self) -> None:
        with self.clock.turn(_ROUNDS_ALONE * self.portfolio.turns.round if self._threads > 1 else inf):
            self.portfolio.run(self.bounds)
        if self._threads > 1 and self.portfolio.turns.active and not self.bounds.settled:
            log.info("going on with %d processes", self._threads)
            service = partial(prove_apart, self.context, self.portfolio)
            self._team = Team(
                self.context, self.portfolio, self.bounds, self._threads, service, self._cleanup
            )
            try:
                self._team.work()
            finally:
                self._team.dismiss()

    def _distrust(self) -> None:
        """An oracle has been caught in a wrong answer: start over with exact ones."""
        if self.settings.oracle == "exact":
            raise EquipsError("the exact solver contradicts itself; this is a bug, and no answer is given")
        log.info("an oracle gave a wrong answer; starting over with the exact one")
        self.statistics.oracle_errors += 1
        self.settings = replace(self.settings, oracle="exact")
        self._start()

    def claims(self) -> list[Claim]:
        return claims(self.problem, self.bounds)

    def prove(self) -> Certificate:
        """As much as time allows. A wrong answer sends the solver back to work."""
        while True:
            with self.proving(), suppress(Misguided):
                certificate = prove(
                    self.context, self.portfolio, self.claims(), self.settings, self._threads, self._team
                )
                certificate.proof.least_format = 3 if needs_format_3(self.qip) else 1
                return certificate
            self._distrust()
            self.solve()

    @contextmanager
    def proving(self) -> Iterator[None]:
        began, self._phase = monotonic(), "proving"
        if self.interrupted:
            self.clock.at = min(self.ends, began + _GRACE)
        try:
            yield
        finally:
            self._phase = "solving"
            self.statistics.prove_seconds += monotonic() - began

    def objective_bounds(self) -> tuple[Number | None, Number | None]:
        """The lower and the upper bound on the objective."""
        costs = (self.bounds.lower.cost, self.bounds.upper.cost)
        lower, upper = (
            self.problem.objective(cost) if self.problem.optimising and abs(cost) != inf else None
            for cost in costs
        )
        return (upper, lower) if self.problem.maximize else (lower, upper)

    def _pulse(self) -> None:
        if (now := monotonic()) - self._reported < _PROGRESS_EVERY:
            return
        self._reported = now
        if (last := self.ends - self._cleaning.seconds()) < self.clock.at:
            self.clock.at = last
        if self.settings.progress is not None:
            self.settings.progress(
                Progress(self._phase, now - self.began, *self.objective_bounds(), self.statistics.refinements)
            )
