"""An incremental exact solver for mixed-integer lines that can also derive its refutations.

Its methods take turns on each query. What is left once the kernel has fixed its variables goes to the
completion.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from certify.clock import MICRO, Clock
from certify.exact.completion import Completion
from certify.exact.kernel.codes import FIXED, JUMPED, PAUSED, REFUTED
from certify.exact.methods.budgets import Budgets
from certify.exact.methods.diving import Diving, bound
from certify.exact.methods.eliminating import Eliminating
from certify.exact.methods.learning import Learning
from certify.exact.methods.modular import Equalities, Lifter, unproved
from certify.exact.methods.picking import Picking, budgets_of, pick
from certify.exact.methods.projecting import Projecting
from certify.exact.methods.tracing import Tracing
from certify.exact.program import Program
from certify.exact.schedule import Method, Query, schedule
from certify.model.lines import Line
from certify.model.numbers import Number

if TYPE_CHECKING:
    from certify.exact.linear.relaxation import Relaxation

_CALL, _VALUE = 15 * MICRO, 30  # ticks for a query, and for each value that goes in or comes out
_SETTING_UP = 150 * MICRO


class ExactSolver:
    """With `logging`, `refutation` derives a contradiction from the lines that were added.

    `Program` describes the options, and the methods that add variables and lines.
    """

    def __init__(self, clock: Clock, *, wide: bool, logging: bool = False, seed: int = 0) -> None:
        program = self._program = Program(clock, wide, logging, seed)
        self._kernel = program.kernel
        self.clock, self.domains, self.lines = clock, program.domains, program.lines
        self.add_variable, self.prefer = program.add_variable, program.prefer
        self.add_line, self.add_clause = program.add_line, program.add_clause
        self.refutation, self.busiest = program.refutation, program.kernel.busiest
        self._equalities = Equalities(program.domains, clock, seed)
        self._equalities.lifter = None if logging else unproved
        self._eliminating = Eliminating(program, self._equalities)
        self._methods: list[Method] = [
            self._eliminating,
            Projecting(program, self._equalities, partial(ExactSolver, clock, wide=wide, logging=True)),
            Picking(program),
            Diving(program),
            Tracing(program),
            Learning(program),
        ]
        self._point: list[Number] = []
        # What covers all lines, each with the number of lines that it was made for.
        self._completion: tuple[int, Completion | None] = (-1, None)
        self._relaxation: tuple[int, Relaxation | None] = (0, None)
        self._budgets: tuple[int, Budgets | None] = (0, None)
        clock.charge(_SETTING_UP)

    def lift_parities(self, lifter: Lifter) -> None:
        """Let a solver that logs use the parity constraints among its clauses, too."""
        self._equalities.lifter = lifter

    @property
    def core(self) -> list[int]:
        """After a query without a solution: some of its suppositions, as literals, that already exclude
        one."""
        return self._kernel.core

    @property
    def suppositions(self) -> list[int]:
        """Those of the current query, as literals."""
        return self._kernel.assumptions

    @property
    def refuted(self) -> bool:
        """Whether the lines are known to be contradictory without any supposition."""
        return self._kernel.refutation >= 0

    @property
    def counts(self) -> bool:
        """Whether some line is more than a clause or the meaning of an indicator."""
        return self._kernel.counts

    @property
    def conflicts(self) -> int:
        return self._kernel.conflicts

    @property
    def proposer(self) -> "ExactSolver | None":
        """With clauses alone, learning across all variables is what keeps a solver ahead of enumeration."""
        return self if self.counts else None

    # Solving everything at once

    def solve(self, values: Sequence[Number] = (), more: Sequence[int] = ()) -> list[Number] | None:
        """A solution in which the first variables have `values` and the literals `more` hold."""
        self.assume(values, more)
        return self.resume()

    def assume(self, values: Sequence[Number], more: Sequence[int]) -> None:
        self._kernel.assume_values(list(values), len(values), list(more))
        self.clock.charge(_CALL + _VALUE * self._kernel.variables)

    def resume(self) -> list[Number] | None:
        if self._kernel.focused:
            self._kernel.backtrack(0)
        self._kernel.focus(False)
        outcome = self._schedule(Query(self._whole_relaxation, self._whole_budgets()))
        return None if outcome == REFUTED else self._point

    def screen(self) -> list[Number] | bool:
        """What propagation and modular elimination say: a solution, False if there is none, else True."""
        kernel = self._kernel
        if not (kernel.settle() and self._eliminating.eliminate()):
            return False
        if kernel.hides or kernel.search(-1, 0, 0, 0) != FIXED:
            return True
        return kernel.lowers(0, kernel.variables)

    def lesson(self) -> Line:
        """With `logging`, after a query on binaries without a solution: the clause that forbids its core."""
        if self.refuted:
            return self.refutation()
        replay, lesson = self._program.replay, self._kernel.core_lesson
        return replay.constraint(lesson) if lesson >= 0 else replay.against(self.core[0])

    def _schedule(self, query: Query) -> int:
        return schedule(self._methods, query, self.clock, self.complete)

    def _whole_relaxation(self) -> "Relaxation":
        known, relaxation = self._relaxation
        relaxation = relaxation or self.relax([])
        relaxation.extend(self.lines[known:])
        self._relaxation = len(self.lines), relaxation
        return relaxation

    def _whole_budgets(self) -> Budgets | None:
        if self._budgets[0] != len(self.lines):
            budgets = self.budgets(self.lines) if len(self._program.goals) == 1 else None
            self._budgets = len(self.lines), budgets
        return self._budgets[1]

    def budgets(self, lines: Sequence[Line]) -> Budgets | None:
        """The search over budgets for these lines, if they have one goal and suit it."""
        return budgets_of(self._program, lines)

    def relax(self, lines: Sequence[Line]) -> "Relaxation":
        from certify.exact.linear.relaxation import Relaxation

        relaxation = Relaxation(self.domains, self._program.goals, self.clock)
        relaxation.extend(lines)
        return relaxation

    # Solving node by node: a focused search fixes a range of variables, above the level that it starts from

    @property
    def level(self) -> int:
        return self._kernel.level

    def values(self, first: int, stop: int) -> list[Number]:
        """Of variables that a focused search has fixed."""
        return self._kernel.lowers(first, stop)

    def open(self, scenarios: Sequence[Budgets]) -> int:
        """Begin a focused search with the picks that the scenarios need. Their level; -1 if refuted."""
        kernel = self._kernel
        kernel.focus(False)
        kernel.backtrack(0)
        floors = [1 if kernel.assumptions else 0]
        while len(floors) <= len(scenarios):
            outcome = pick(self._program, scenarios[len(floors) - 1], floors[-1])
            if outcome == REFUTED:
                return -1
            if outcome == FIXED:
                floors.append(kernel.level)
            while len(floors) > 1 and kernel.level < floors[-1]:
                floors.pop()
        kernel.focus(True)
        return kernel.level

    def fix(
        self,
        first: int,
        stop: int,
        floor: int,
        relaxation: Callable[[], "Relaxation"],
        budgets: Budgets | None,
    ) -> int:
        """Search until the outcome is FIXED, REFUTED or JUMPED."""
        self.clock.charge(_CALL)
        return self._schedule(Query(relaxation, budgets, True, first, stop, floor))

    def estimate(self, relaxation: Callable[[], "Relaxation"]) -> None:
        """Give the kernel a bound from the relaxation, unless propagation already takes a decision back."""
        level = self.level
        if self._kernel.settle() and self.level == level:
            bound(self._program, relaxation())

    def propose(self, first: int, stop: int, scenarios: Sequence[Budgets]) -> list[Number] | None:
        """Like `resume`, but fixes only these variables. Propagation speaks for the others, and so does the
        search over budgets in each of some `scenarios`."""
        outcome, floor = JUMPED, 0
        while outcome in (PAUSED, JUMPED):
            self.clock.check()
            if outcome == JUMPED:
                floor = self.open(scenarios)
            outcome = REFUTED if floor < 0 else self._program.run_kernel(first, stop, floor)
        return None if outcome == REFUTED else self.values(0, stop)

    # Completion

    def complete(self, lines: Sequence[Line] | None = None) -> int:
        """Find values for the variables that the kernel leaves, in `lines` or else in all lines.

        FIXED if there are some. Otherwise the kernel learns why not, and the outcome is PAUSED or REFUTED.
        """
        self._point = self.values(0, self._kernel.variables)
        if not self._kernel.hides:
            return FIXED
        if lines is None and self._completion[0] != len(self.lines):
            self._completion = len(self.lines), self._complete(self.lines)
        completion = self._completion[1] if lines is None else self._complete(lines)
        assert completion is not None
        violated = completion.extend(self._point)
        return FIXED if violated is None else PAUSED if self._program.forbid(violated) else REFUTED

    def _complete(self, lines: Sequence[Line]) -> Completion:
        program = self._program
        return Completion(
            program, lines, partial(ExactSolver, self.clock, wide=program.wide, seed=program.seed)
        )
