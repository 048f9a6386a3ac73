"""An incremental exact solver for mixed-integer lines that can also derive its refutations.

The kernel's propagation and clause learning do most of the work. Where they stall, modular elimination,
the linear relaxation and a SAT solver's trace take turns with them. The search over budgets goes before
them where it applies, and what is left once the kernel has fixed its variables goes to the completion.
"""

from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from math import inf
from time import monotonic
from typing import TYPE_CHECKING, TypeAlias

from certify import kernel as compiled_kernel
from certify.budgets import Budgets, budget_lines
from certify.clausal import clauses_of, replay_trace
from certify.codes import CONTINUOUS, DECIDED, FIXED, HIDDEN, IMPLIED, JUMPED, PAUSED, REFUTED
from certify.completion import Completion
from certify.deadline import Deadline
from certify.kernel import Kernel
from certify.lines import Domains, Line, Number, best_side, ceil, floor
from certify.modular import Clash, Equalities
from certify.native import WORD, uncompiled
from certify.replay import Replay

if TYPE_CHECKING:
    from certify.relaxation import Relaxation

Focus: TypeAlias = tuple[int, int, int]
"""The first and the stop variable of a node, and the level that its search starts from."""

_FIRST_TURN = 0.004  # seconds of clause learning before the relaxation is asked
_LONGEST_TURN = 0.5
_PICKING_TURN = 1.0
_TICKS = (10_000, 200_000)  # of the kernel between looks at the clock: from source, and compiled
_TRACE_AFTER = 3.0  # seconds that the kernel gets on a clausal problem before a SAT solver


class ExactSolver:
    """With `logging`, `refutation` derives a contradiction from the lines that were added.

    `wide` says that the numbers do not fit machine words (see `certify.native`).
    """

    def __init__(self, deadline: Deadline, *, wide: bool, logging: bool = False) -> None:
        self.deadline = deadline
        self.logging = logging
        self.wide = wide
        self.native = compiled_kernel.COMPILED and not wide
        self.kernel: Kernel = (uncompiled("certify.kernel") if wide else compiled_kernel).Kernel(logging)
        self.slice = _TICKS[self.native]
        self.domains = Domains()
        self.kinds: list[int] = []
        self.tiers: list[int] = []
        self.lines: list[Line] = []
        self.goals: set[Line] = set()
        self.core: list[int] = []
        self._point: list[Number] = []
        self._replay = Replay(self.kernel, self.domains, {}, deadline)
        self._contradiction: Line | None = None
        self._completion: tuple[int, Completion | None] = (-1, None)
        self._relaxation: Relaxation | None = None
        self._relaxed_lines = 0
        self._budgets: tuple[int, Budgets | None] = (0, None)
        # Its time for each second of clause learning; it grows whenever the relaxation is the one to finish.
        # Its refutations are much the shorter ones to write down.
        self._relaxation_share = 3.0 if logging else 1.0
        self._relaxation_credit = 0.0
        self._equalities = Equalities(self.domains, deadline)
        self._equalities_read = 0
        self._modular_skips = self._modular_backoff = 0
        self._traced = -1

    def add_variable(
        self, lower: Number, upper: Number, integer: bool, tier: int = 0, implied: bool = False
    ) -> int:
        """An `implied` variable is never branched on: wherever it is left free, its upper bound must do."""
        if not integer:
            kind = CONTINUOUS
        elif self.logging and upper - lower > 1:
            kind = HIDDEN  # a clause over its bounds would not be a line
        else:
            kind = IMPLIED if implied and not self.kernel.hides else DECIDED
        self.domains.add(lower, upper, integer)
        self.kinds.append(kind)
        self.tiers.append(tier)
        if integer:
            return self.kernel.add_variable(lower, upper, kind, tier)
        return self.kernel.add_variable(floor(lower), ceil(upper), kind, tier)

    def prefer(self, variable: int, value: Number, sticky: bool) -> None:
        self.kernel.prefer(variable, floor(value), sticky)

    def add_line(self, line: Line, goal: bool = False) -> None:
        """A `goal` bounds the objective."""
        self.lines.append(line)
        if goal:
            self.goals.add(line)
        self._enter(line, False)

    def add_clause(self, literals: list[int]) -> None:
        """A clause of bound literals. It has no derivation, so it is not for a solver that is logging."""
        self.kernel.add_clause(literals, False)

    def _enter(self, line: Line, cut: bool) -> None:
        if self.logging:
            self._replay.lines[self.kernel.constraints] = line
        self.kernel.add_row(line.terms, line.rhs, line.strict, cut)

    def _forbid(self, line: Line) -> bool:
        """Learn from a line that the current bounds violate; False if nothing is left to try."""
        if self.logging:
            self._replay.lines[self.kernel.constraints] = line
        return self.kernel.forbid([best_side(v, a) for v, a in line.terms.items()])

    def refutation(self) -> Line:
        return self._contradiction or self._replay.constraint(self.kernel.refutation)

    # Solving everything at once

    def solve(self, values: Sequence[Number] = (), more: Sequence[int] = ()) -> list[Number] | None:
        """A solution in which the first variables have `values` and the literals `more` hold.

        If there is none, `core` holds some of these suppositions, as literals, that already exclude one.
        """
        self.assume(values, more)
        return self.resume()

    def assume(self, values: Sequence[Number], more: Sequence[int]) -> None:
        self.kernel.assume_values(list(values), len(values), list(more))

    def resume(self) -> list[Number] | None:
        if self.kernel.focused:
            self.kernel.backtrack(0)
        self.kernel.focus(False)
        outcome = self.search(None, self._whole_relaxation, self._whole_budgets())
        self.core = self.kernel.core
        return None if outcome == REFUTED else self._point

    def propose(self, first: int, stop: int, scenarios: Sequence[Budgets]) -> list[Number] | None:
        """Like `resume`, but fixes only these variables. Propagation speaks for the others, and so does the
        search over budgets in each of some `scenarios`."""
        outcome, floor_level = JUMPED, 0
        while outcome in (PAUSED, JUMPED):
            self.deadline.check()
            if outcome == JUMPED:
                floor_level = self.open(scenarios)
            outcome = REFUTED if floor_level < 0 else self.kernel.search(self.slice, first, stop, floor_level)
        self.core = self.kernel.core
        return None if outcome == REFUTED else self.kernel.lowers(0, stop)

    def open(self, scenarios: Sequence[Budgets]) -> int:
        """Begin a focused search with the picks that the scenarios need. Their level; -1 if refuted."""
        kernel = self.kernel
        kernel.focus(False)
        kernel.backtrack(0)
        floors = [1 if kernel.assumptions else 0]
        while len(floors) <= len(scenarios):
            outcome = self._pick(scenarios[len(floors) - 1], floors[-1])
            if outcome == REFUTED:
                return -1
            if outcome == FIXED:
                floors.append(kernel.level)
            while len(floors) > 1 and kernel.level < floors[-1]:
                floors.pop()
        kernel.focus(True)
        return kernel.level

    def screen(self) -> list[Number] | bool:
        """What propagation and modular elimination say: a solution, False if there is none, else True."""
        possible = self.kernel.settle() and self._eliminate()
        self.core = self.kernel.core
        if not possible:
            return False
        if self.kernel.hides or self.kernel.search(-1, 0, 0, 0) != FIXED:
            return True
        return self.kernel.lowers(0, self.kernel.variables)

    def _whole_relaxation(self) -> "Relaxation":
        if self._relaxation is None:
            self._relaxation = self.relax([])
        self._relaxation.extend(self.lines[self._relaxed_lines :])
        self._relaxed_lines = len(self.lines)
        return self._relaxation

    def _whole_budgets(self) -> Budgets | None:
        if self._budgets[0] != len(self.lines):
            self._budgets = len(self.lines), self.budgets(self.lines) if len(self.goals) == 1 else None
        return self._budgets[1]

    def budgets(self, lines: Sequence[Line]) -> Budgets | None:
        """The search over budgets for these lines, if they have one goal and suit it."""
        goal = next((line for line in lines if line in self.goals), None)
        found = budget_lines(lines, goal, self.domains) if goal is not None and not self.wide else []
        if goal is None or not found:
            return None

        def record(multipliers: dict[Line, int]) -> None:
            self._replay.sums[self.kernel.constraints] = multipliers

        others = [line for line in lines if line is not goal and line not in found]
        return Budgets(self.kernel, goal, found, others, record if self.logging else None)

    def relax(self, lines: Sequence[Line]) -> "Relaxation":
        from certify.relaxation import Relaxation

        relaxation = Relaxation(self.domains, self.goals, self.deadline)
        relaxation.extend(lines)
        return relaxation

    # The search

    def search(
        self, focus: Focus | None, relaxation: Callable[[], "Relaxation"], budgets: Budgets | None = None
    ) -> int:
        """Search until the outcome is FIXED, REFUTED or (only with a focus) JUMPED."""
        first, stop, floor_level = focus or (0, 0, 0)
        began = turn_began = monotonic()
        turn = _FIRST_TURN
        eliminated = focus is not None
        if self.logging and not eliminated:
            # Even where search is quick, the short derivation is the one to write.
            eliminated = True
            if not self._eliminate():
                return REFUTED
        picking = turn
        while True:
            self.deadline.check()
            if budgets is not None and picking <= turn:
                base = max(floor_level, 1 if self.kernel.assumptions else 0)
                outcome = self._pick(budgets, base, monotonic() + _PICKING_TURN)
                if outcome in (REFUTED, JUMPED):
                    return outcome
                # If it has not finished, it comes back once the other methods have long turns too.
                picking, turn_began = _LONGEST_TURN if outcome == PAUSED else inf, monotonic()
                turn = _FIRST_TURN
            outcome = self.kernel.search(self._ticks(), first, stop, floor_level)
            if outcome == PAUSED and not eliminated:
                eliminated = True
                outcome = (
                    self.kernel.search(self._ticks(), first, stop, floor_level)
                    if self._eliminate()
                    else REFUTED
                )
                turn_began = monotonic()
            elif outcome == PAUSED and monotonic() - turn_began > turn:
                self._relaxation_credit += turn * self._relaxation_share
                if self.kernel.counts and self._relaxation_credit > 0:
                    outcome = self._relaxation_turn(focus, relaxation)
                if focus is None and self.logging and monotonic() - began > _TRACE_AFTER:
                    self._ask_sat_solver()
                turn, turn_began = min(2 * turn + 1e-4, _LONGEST_TURN), monotonic()
            elif outcome != PAUSED and turn > _FIRST_TURN:
                self._relaxation_share = max(self._relaxation_share / 1.5, 0.3 if self.logging else 0.02)
            if outcome == FIXED and focus is None:
                outcome = self.complete(None)
            if outcome != PAUSED:
                return outcome

    def _pick(self, budgets: Budgets, floor_level: int, until: float = inf) -> int:
        """The search over budgets goes first: where it has nothing to say, it says so at once."""
        outcome, resume = PAUSED, False
        self.kernel.backtrack(floor_level)
        while outcome == PAUSED and monotonic() < until:
            self.deadline.check()
            outcome, resume = budgets.search(20 * self.slice + 1, floor_level, resume), True
        return outcome

    def _ticks(self) -> int:
        """One slice of the kernel's work: at least enough to give every variable a value."""
        return self.slice and max(self.slice, 40 * len(self.lines) if self.native else 0)

    def _relaxation_turn(self, focus: Focus | None, relaxation: Callable[[], "Relaxation"]) -> int:
        import_module("certify.relaxation")  # loading HiGHS is not this search's fault
        began = monotonic()
        try:
            outcome = self._dive(focus, relaxation(), self._relaxation_credit)
        finally:
            self._relaxation_credit = min(self._relaxation_credit - (monotonic() - began), 0)
        if outcome != PAUSED:
            self._relaxation_share = min(2 * self._relaxation_share, 8.0)
        return outcome

    def _ask_sat_solver(self) -> None:
        if self._traced != len(self.lines):
            self._traced = len(self.lines)
            clauses = clauses_of(self.lines, self.domains)
            if clauses is not None:
                replay_trace(clauses, self.kernel, self.domains, self.deadline)

    def bound(self, relaxation: "Relaxation") -> list[float] | None:
        """Solve the relaxation under the current bounds and give the kernel the line that it suggests."""
        bounds = self.kernel.bounds_of(relaxation.sides)
        point, line = relaxation.solve(bounds)
        while point is not None and relaxation.margin >= 0 and not self.wide and relaxation.strengthen(point):
            point, line = relaxation.solve(bounds)
        if line is not None and line.premises and (not self.native or self.domains.magnitude(line) < WORD):
            self._enter(line, True)
        return point

    def _dive(self, focus: Focus | None, relaxation: "Relaxation", seconds: float) -> int:
        """Branch on fractional variables, outer copies first, and learn from each violated sum."""
        kernel, kinds, tiers = self.kernel, self.kinds, self.tiers
        first, stop, floor_level = focus or (0, len(kinds), 0)
        kernel.backtrack(max(floor_level, 1 if kernel.assumptions else 0))
        until = monotonic() + seconds
        while monotonic() < until:
            if not kernel.settle():
                return REFUTED
            conflicts = kernel.conflicts
            point = self.bound(relaxation) if kernel.level >= floor_level else None
            if not kernel.settle():
                return REFUTED
            if kernel.level < floor_level:
                return JUMPED
            if kernel.conflicts > conflicts:
                continue
            if point is None:
                break
            values = [(v, x) for v, x in zip(relaxation.columns, point, strict=True) if first <= v < stop]
            fractional = [
                (tiers[v], abs(x % 1 - 0.5), v, x)
                for v, x in values
                if 1e-6 < x % 1 < 1 - 1e-6 and kinds[v] == DECIDED
            ]
            if fractional:
                _, _, v, x = min(fractional)
                above = min(max(int(x // 1) + 1, kernel.lower(v) + 1), kernel.upper(v))
                if above > kernel.lower(v):
                    kernel.decide(2 * v, above)
            elif (
                self._follow({v: round(x) for v, x in values if kinds[v] == DECIDED})
                or kernel.level < floor_level
            ):
                return kernel.search(self._ticks(), first, stop, floor_level)
        return PAUSED

    def _follow(self, values: dict[int, int]) -> bool:
        """Decide proposed values for as long as no conflict arises; False after one."""
        kernel = self.kernel
        conflicts = kernel.conflicts
        for v, value in values.items():
            for side, bound in ((2 * v, value), (2 * v + 1, -value)):
                if kernel.lower(v) <= value <= kernel.upper(v) and bound > kernel.bound_of(side):
                    kernel.decide(side, bound)
                    if not kernel.settle() or kernel.conflicts > conflicts:
                        return False
        return True

    def _eliminate(self) -> bool:
        """Modular elimination under the assumptions; False if it refutes them. It is tried ever more
        rarely while it achieves nothing."""
        kernel, equalities = self.kernel, self._equalities
        if self._modular_skips:
            self._modular_skips -= 1
            return True
        equalities.extend(self.lines[self._equalities_read :])
        self._equalities_read = len(self.lines)
        self._modular_skips = self._modular_backoff // 2
        self._modular_backoff = 2 * self._modular_backoff + 1
        if not equalities.pairs:
            return True
        kernel.backtrack(1 if kernel.assumptions else 0)
        if not kernel.settle():
            return False
        sides = kernel.bounds_of(list(range(2 * kernel.variables)))
        lower, upper = sides[::2], [-bound for bound in sides[1::2]]
        proposal: dict[int, int] = {}
        for modulus in equalities.moduli():
            outcome = equalities.eliminate(modulus, lower, upper)
            if isinstance(outcome, Clash):
                self._modular_skips = self._modular_backoff = 0
                if not self.logging:
                    return kernel.forbid(outcome.sides())
                self._contradiction = outcome.contradiction(self._replay.bound)
                return self._forbid(self._contradiction)
            proposal = proposal or outcome
        if proposal and self._follow({v: x for v, x in proposal.items() if self.kinds[v] == DECIDED}):
            self._modular_skips = self._modular_backoff = 0
        return True

    def complete(self, lines: Sequence[Line] | None) -> int:
        """Find values for the variables that the kernel leaves, in `lines` or else in all lines.

        FIXED if there are some. Otherwise the kernel learns why not, and the outcome is PAUSED or REFUTED.
        """
        self._point = self.kernel.lowers(0, self.kernel.variables)
        if not self.kernel.hides:
            return FIXED
        if lines is None and self._completion[0] != len(self.lines):
            self._completion = len(self.lines), self._complete(self.lines)
        completion = self._completion[1] if lines is None else self._complete(lines)
        assert completion is not None
        violated = completion.extend(self._point, self.kernel.upper)
        return FIXED if violated is None else PAUSED if self._forbid(violated) else REFUTED

    def _complete(self, lines: Sequence[Line]) -> Completion:
        finder = partial(ExactSolver, self.deadline, wide=self.wide)
        return Completion(lines, self.domains, self.kinds, self.goals, self.deadline, finder)
