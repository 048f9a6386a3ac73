"""One run of the solver: engines, then proofs, within one time limit."""

import gc
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from math import inf
from time import monotonic
from typing import Literal

from gmpy2 import mpq

from certify.deadline import Deadline, OutOfTime
from certify.prover import Misguided
from equips import oracles
from equips.engines.cegar import Cegar
from equips.engines.context import Context
from equips.engines.standing import Bound, Engine, Standing
from equips.errors import EquipsError, InputError
from equips.oracles.screened import Backend
from equips.proving import Side, sides
from equips.qip import QIP, Number
from equips.result import Progress, Statistics
from equips.scaling import Problem

_SOLVING_SHARE = 0.7  # of the time limit, when a proof is wanted
_PROBING_SHARE = 0.08  # of the solving time; spent on the other bound if the optimum is out of reach
_GRACE = 5.0  # seconds for proving after an interrupt
_PROGRESS_EVERY = 0.1


@dataclass(frozen=True)
class Settings:
    time_limit: float | None = None
    threads: int = 1
    oracle: str | Callable[[], Backend] = "auto"
    algorithm: str = "auto"
    first_move: str = "relaxation"
    bound: Number | None = None
    progress: Callable[[Progress], None] | None = None


class Run:
    """Use it as a context manager: it owns the interrupt signal and any worker process meanwhile."""

    def __init__(self, qip: QIP, settings: Settings) -> None:
        self.began = monotonic()
        self.settings = settings
        self.ends = inf if settings.time_limit is None else self.began + settings.time_limit
        self.deadline = Deadline(self.ends, self._report if settings.progress else None)
        self.statistics = Statistics()
        self.interrupted = False
        self.cleanup = ExitStack()
        self.problem = Problem(qip)
        self._phase: Literal["solving", "proving"] = "solving"
        self._reported = self.began
        self._start(settings.oracle)

    def __enter__(self) -> "Run":
        self.cleanup.enter_context(_roomy_interpreter(len(self.problem.game.names)))
        if threading.current_thread() is threading.main_thread():
            previous = signal.getsignal(signal.SIGINT)
            if previous is signal.default_int_handler:
                signal.signal(signal.SIGINT, lambda *_: self._interrupt())
                self.cleanup.callback(signal.signal, signal.SIGINT, previous)
        return self

    def __exit__(self, *_: object) -> None:
        self.cleanup.close()

    def _interrupt(self) -> None:
        self.interrupted = True
        self.deadline.at = -inf

    def _start(self, oracle: str | Callable[[], Backend]) -> None:
        problem, settings = self.problem, self.settings
        make = oracles.factory(oracle, problem.game, self.deadline, self.statistics)
        exact, relaxed = oracle in ("auto", "exact"), settings.first_move == "relaxation"
        self.context = Context(problem, self.deadline, self.statistics, make, exact, relaxed, self.cleanup)
        question = None if settings.bound is None else problem.cost_of(settings.bound)
        self.standing = Standing(Bound(problem.least), problem.most, question)
        self.engine = self._engine(oracle)

    def _engine(self, oracle: object) -> Engine:
        algorithm, integral = self.settings.algorithm, self.problem.integral
        if algorithm == "plain":
            from equips.engines.plain import Plain

            return Plain(self.context)
        if algorithm == "search":
            from equips.engines.search import Search

            if not integral:
                raise InputError(
                    "the search algorithm needs integer variables, and this instance has continuous ones"
                )
            return Search(self.context)
        if algorithm == "auto" and integral and oracle in ("auto", "exact"):
            from equips.engines.mixing import Mixing

            return Mixing(self.context, self.settings.threads > 1)
        return Cegar(self.context)

    def solve(self, then_prove: bool) -> None:
        """Work on `standing` until it is settled or the time for solving is over."""
        began = monotonic()
        seconds = (self.ends - began) * (_SOLVING_SHARE if then_prove else 1)
        with suppress(OutOfTime):
            _ = self.context.witness  # an empty uncertainty set is an error, whatever the game
            probing = _PROBING_SHARE if self.problem.cost and self.standing.question is None else 0
            self._work(seconds * (1 - probing))
            if not self.standing.settled and probing:
                self._probe(seconds * probing)
        self.statistics.solve_seconds += monotonic() - began

    def _work(self, seconds: float) -> None:
        with self.deadline.turn(seconds):
            try:
                self.engine.run(self.standing)
            except Misguided:
                self.distrust()
                self.engine.run(self.standing)

    def _probe(self, seconds: float) -> None:
        """Raise the lower bound on the cost by easy refutations, from far below the incumbent."""
        engine, standing = Cegar(self.context), self.standing
        with self.deadline.turn(seconds), suppress(Misguided):
            while not standing.settled:
                lower, upper = standing.lower.cost, min(standing.upper.cost, self.problem.most)
                engine.decide(
                    standing,
                    lower + ((upper - lower) // 4 if self.problem.integral else (upper - lower) / mpq(4)),
                )

    def distrust(self) -> None:
        """An oracle has been caught in a wrong answer: start over with exact ones."""
        if self.settings.oracle == "exact":
            raise EquipsError("the exact solver contradicts itself; this is a bug, and no answer is given")
        self.statistics.oracle_errors += 1
        self.settings = replace(self.settings, oracle="exact")
        self._start("exact")

    def sides(self) -> list[Side]:
        return sides(self.context, self.standing, self.engine)

    @contextmanager
    def proving(self) -> Iterator[None]:
        began, self._phase = monotonic(), "proving"
        if self.interrupted:
            self.deadline.at = min(self.ends, began + _GRACE)
        try:
            yield
        finally:
            self._phase = "solving"
            self.statistics.prove_seconds += monotonic() - began

    def bounds(self) -> tuple[Number | None, Number | None]:
        """The lower and the upper bound on the objective."""
        costs = (self.standing.lower.cost, self.standing.upper.cost)
        lower, upper = (
            self.problem.objective(cost) if self.problem.cost and cost != inf else None for cost in costs
        )
        return (upper, lower) if self.problem.maximize else (lower, upper)

    def _report(self) -> None:
        now = monotonic()
        if now - self._reported >= _PROGRESS_EVERY and self.settings.progress is not None:
            self._reported = now
            self.settings.progress(
                Progress(self._phase, now - self.began, *self.bounds(), self.statistics.refinements)
            )


@contextmanager
def _roomy_interpreter(variables: int) -> Iterator[None]:
    """The engines recurse once per block in plain Python frames, and build millions of lasting objects."""
    depth, thresholds = sys.getrecursionlimit(), gc.get_threshold()
    sys.setrecursionlimit(depth + min(4 * variables + variables**2, 10**6))
    digits = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    gc.set_threshold(200_000 + 100 * variables, 20, 100)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        sys.setrecursionlimit(depth)
        sys.set_int_max_str_digits(digits)
