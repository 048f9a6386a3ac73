"""The lines that an exact solver holds, the kernel that propagates them, and the ways to add to both."""

from certify.clock import MICRO, Clock
from certify.exact.kernel import kernel as compiled_kernel
from certify.exact.kernel.codes import CONTINUOUS, DECIDED, HIDDEN, IMPLIED
from certify.exact.kernel.replay import Replay
from certify.model.lines import Domains, Line, best_side
from certify.model.numbers import Number, ceil, floor
from certify.model.sides import at_least, at_most, bound_in, side_in
from certify.native import uncompiled

SLICE = 200_000
"""The kernel's steps between two looks at the clock: about a millisecond."""

_STEPS_PER_LINE = 40  # a slice is at least long enough to give every variable a value
_STEP = 2  # ticks for a step of the kernel
_VARIABLE, _LINE, _TERM = 2 * MICRO, 2 * MICRO, MICRO // 4  # ticks for building


class Program:
    """With `logging`, everything that the kernel is told has a derivation, so `refutation` has one too.

    `wide` says that the numbers do not fit machine words (see `certify.native`). A `seed` other than 0
    breaks the ties between decisions in its own way.
    """

    def __init__(self, clock: Clock, wide: bool, logging: bool, seed: int) -> None:
        self.clock, self.wide, self.logging, self.seed = clock, wide, logging, seed
        module = uncompiled(compiled_kernel.__name__) if wide else compiled_kernel
        self.kernel: compiled_kernel.Kernel = module.Kernel(logging, seed)
        self.domains = Domains()
        self.kinds: list[int] = []
        self.tiers: list[int] = []
        self.lines: list[Line] = []
        self.goals: set[Line] = set()
        self.replay = Replay(self.kernel, self.domains, {}, clock)
        self.contradiction: Line | None = None  # one that a method derived without the kernel
        self._charged = 0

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
        self.clock.ticks += _VARIABLE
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
        self.enter(line, False)

    def add_clause(self, literals: list[int]) -> None:
        """A clause of bound literals. It has no derivation, so it is not for a program that is logging."""
        self.kernel.add_clause(literals, False)

    def enter(self, line: Line, cut: bool) -> None:
        """Give the kernel a line. It may forget a `cut`, which follows from the others."""
        if self.logging:
            self.replay.lines[self.kernel.constraints] = line
        self.kernel.add_row(line.terms, line.rhs, line.strict, cut)
        self.clock.ticks += _LINE + _TERM * len(line.terms)

    def forbid(self, line: Line) -> bool:
        """Learn from a line that the current bounds violate; False if nothing is left to try."""
        if self.logging:
            self.replay.lines[self.kernel.constraints] = line
        return self.kernel.forbid([best_side(v, a) for v, a in line.terms.items()])

    def follow(self, values: dict[int, int]) -> bool:
        """Decide proposed values for as long as no conflict arises; False after one."""
        kernel = self.kernel
        conflicts = kernel.conflicts
        self.clock.charge(MICRO * len(values))
        for v, value in values.items():
            if self.kinds[v] != DECIDED:
                continue
            for wanted in (at_least(v, value), at_most(v, value)):
                side, bound = side_in(wanted), bound_in(wanted)
                if kernel.lower(v) <= value <= kernel.upper(v) and bound > kernel.bound_of(side):
                    kernel.decide(side, bound)
                    if not kernel.settle() or kernel.conflicts > conflicts:
                        return False
        return True

    def back_to(self, level: int) -> int:
        """Take back the decisions above `level`, but not the assumptions. The level that is meant."""
        level = max(level, 1 if self.kernel.assumptions else 0)
        self.kernel.backtrack(level)
        return level

    def run_kernel(self, first: int, stop: int, floor_level: int) -> int:
        """One slice of the kernel's search."""
        steps = SLICE and max(SLICE, _STEPS_PER_LINE * len(self.lines))
        outcome = self.kernel.search(steps, first, stop, floor_level)
        self.account()
        return outcome

    def account(self) -> int:
        """Charge the clock for the kernel's work so far, and read it."""
        steps = self.kernel.ticks
        self.clock.ticks += _STEP * (steps - self._charged)
        self._charged = steps
        return self.clock.ticks

    def refutation(self) -> Line:
        return self.contradiction or self.replay.constraint(self.kernel.refutation)
