"""For hard clausal programs: a SAT solver decides, and the kernel replays its DRUP trace."""

from collections.abc import Iterable
from math import inf

from certify.clock import MICRO, SECOND
from certify.exact.kernel.codes import PAUSED
from certify.exact.program import Program
from certify.exact.schedule import Query
from certify.model.clauses import clauses_of
from certify.model.sides import at_least, at_most

_WAIT = 3 * SECOND  # replaying costs about as much as solving, so the kernel gets a fair try first
_CONFLICTS_PER_CALL = 2000
_CONFLICT = 40 * MICRO  # ticks for one of the SAT solver's
_STEPS_PER_LEMMA = 100_000


class Tracing:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._traced = -1  # the number of lines at the last try

    def begin(self, query: Query) -> float:
        return _WAIT if self.program.logging and not query.focused else inf

    def turn(self, query: Query, now: float) -> tuple[int, float]:
        program = self.program
        if self._traced != len(program.lines) and not program.kernel.assumptions:
            self._traced = len(program.lines)
            clauses = clauses_of(program.lines, program.domains)
            if clauses is not None:
                self.replay(self._trace(clauses))
        return PAUSED, inf

    def end(self, finished: bool) -> None:
        """What it finds stays in the kernel."""

    def _trace(self, clauses: list[list[int]]) -> Iterable[str]:
        """Glucose's refutation. If it finds a model instead, that becomes the kernel's phases."""
        from pysat.solvers import Solver

        program = self.program
        with Solver(name="glucose4", bootstrap_with=clauses, with_proof=True) as solver:
            answer = None
            while answer is None:
                program.clock.check(_CONFLICT * _CONFLICTS_PER_CALL)
                solver.conf_budget(_CONFLICTS_PER_CALL)
                answer = solver.solve_limited(expect_interrupt=True)  # or PySAT would take over SIGINT
            if not answer:
                return list(solver.get_proof())
            for lit in solver.get_model():
                program.prefer(abs(lit) - 1, program.domains.lower(abs(lit) - 1) + (lit > 0), False)
        program.kernel.backtrack(0)
        return ()

    def replay(self, trace: Iterable[str]) -> None:
        """The kernel refutes the negation of each lemma itself, so a wrong or truncated trace only costs
        time."""
        program, kernel = self.program, self.program.kernel
        learned: dict[frozenset[str], int] = {}
        try:
            for step in trace:
                program.account()
                program.clock.check(10 * MICRO)
                words = step.split()[:-1]
                if words[:1] == ["d"]:
                    if frozenset(words[1:]) in learned:
                        kernel.retain(learned.pop(frozenset(words[1:])), False)
                elif words and kernel.refutation < 0:
                    before = kernel.constraints
                    kernel.assume([self._opposite(int(word)) for word in words])
                    if kernel.search(_STEPS_PER_LEMMA, 0, 0, 0) != PAUSED and kernel.constraints > before:
                        learned[frozenset(words)] = kernel.constraints - 1
                        kernel.retain(kernel.constraints - 1, True)
        finally:
            kernel.assume([])

    def _opposite(self, lit: int) -> int:
        v, domains = abs(lit) - 1, self.program.domains
        return at_most(v, domains.upper(v) - 1) if lit > 0 else at_least(v, domains.lower(v) + 1)
