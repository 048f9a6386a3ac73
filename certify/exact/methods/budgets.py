# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""Branch and bound for programs in which a few picks, under "at most k" rows, must reach a goal.

Suppose that no further pick is made, and propagate. Adding up the lines that propagated gives a sum that
shows how far the goal is missed and how much each pick could recover at most. If the picks that the budgets
still allow cannot recover enough, that sum plus a multiple of each budget is violated; otherwise the pick
that promises most is branched on. It stands in for the linear relaxation at a fraction of the cost.
`budgets.pxd` gives the C types for the compiled build.
"""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from certify.exact.kernel.codes import FIXED, JUMPED, PAUSED, REFUTED
from certify.model.lines import Domains, Line
from certify.native import filled, is_compiled, table

if TYPE_CHECKING:
    from collections.abc import Callable

    from certify.exact.kernel import kernel as kernels

COMPILED = is_compiled(__file__)
_filled = partial(filled, COMPILED)

SCENARIOS = 4
"""In how many paths of an expansion the search is run, one after the other, before a first move is tried."""

# With multipliers, coefficients and bounds below these, no sum overflows a machine word.
LARGEST_NUMBER = 1 << 12
LARGEST_MULTIPLIER = 1 << 16
MOST_LINES = 1 << 16
_FEWEST_CHOICES = 8  # among fewer, clause learning is as good
_CHOICES_PER_PICK = 4


def budget_lines(lines: Sequence[Line], goal: Line, domains: Domains) -> list[Line]:
    """The lines that allow few picks among many binaries, and share no variable; none if the method cannot
    work."""
    if len(lines) > MOST_LINES or not domains.whole_bounds:
        return []
    found, taken, bound = [], set(goal.terms), domains.bound
    long = [line for line in lines if len(line.terms) >= _FEWEST_CHOICES]
    # Picks that another line demands cannot be left unmade.
    demanded = {frozenset([(v, -a) for v, a in line.terms.items()]) for line in long}
    for line in long:
        terms = line.terms
        if frozenset(terms.items()) not in demanded and all(
            abs(a) == 1 and domains.binary[v] for v, a in terms.items()
        ):
            picks = -sum([bound[2 * v + 1 if a > 0 else 2 * v] for v, a in terms.items()]) - line.rhs
            if _CHOICES_PER_PICK * picks <= len(terms) and not line.strict and taken.isdisjoint(terms):
                found.append(line)
                taken.update(terms)
    numbers = (
        n for line in lines for v, a in line.terms.items() for n in (a, bound[2 * v], bound[2 * v + 1])
    )
    return found if found and all(abs(n) < LARGEST_NUMBER for n in numbers) else []


class Budgets:
    """Lines are `sum(a * side) <= capacity` over local sides, as in the kernel. The goal is line 0, and the
    budgets come next. `record` is told how to derive each sum, just before the kernel learns from it."""

    def __init__(
        self,
        kernel: "kernels.Kernel",
        goal: Line,
        budgets: list[Line],
        others: list[Line],
        record: "Callable[[dict[Line, int]], None] | None",
    ) -> None:
        self.kernel, self.record = kernel, record
        self.lines = [goal, *budgets, *others]
        self.budgets = len(budgets)
        variables = list({u: None for line in self.lines for u in line.terms})
        local = {u: number for number, u in enumerate(variables)}
        self.size = len(variables)
        self.variable = _filled(variables)
        starts, terms = [0], []
        columns: list[list[int]] = [[] for _ in range(2 * self.size)]
        picks = [-1] * self.size
        for number, line in enumerate(self.lines):
            for u, coefficient in line.terms.items():
                side = 2 * local[u] + (coefficient > 0)
                terms += [side, abs(coefficient)]
                if number > self.budgets:
                    columns[side] += (number, abs(coefficient))
                elif number:
                    picks[local[u]] = side
            starts.append(len(terms))
        self.start, self.terms, self.pick = _filled(starts), _filled(terms), _filled(picks)
        self.capacity = _filled([-line.rhs - (line is goal and line.strict) for line in self.lines])
        starts = [0]
        for column in columns:
            starts.append(starts[len(starts) - 1] + len(column))
        self.column_start, self.columns = (
            _filled(starts),
            _filled([entry for column in columns for entry in column]),
        )

        self.base, self.bound = table(COMPILED, 2 * self.size), table(COMPILED, 2 * self.size)
        self.weight = table(COMPILED, 2 * self.size)  # of each side in the sum
        self.reason = table(COMPILED, 2 * self.size)
        self.raised, self.change = table(COMPILED, 3 * self.size), table(COMPILED, 3 * self.size)
        self.events = self.head = self.ticks = 0
        self.slack, self.multiplier = table(COMPILED, len(self.lines)), table(COMPILED, len(self.lines))
        self.base_slack = table(COMPILED, len(self.lines))
        self.free = table(COMPILED, self.size)
        self.best = -1

    def search(self, budget: int, floor: int, resume: bool) -> int:
        """Search above level `floor`. FIXED means that the method has nothing more to say at this node."""
        kernel = self.kernel
        limit = self.ticks + budget
        while self.ticks < limit:
            if not kernel.settle():
                return REFUTED
            if kernel.level < floor:
                return JUMPED
            if not resume:
                resume = True
                self._start_from_here()
            self._probe()
            missing = self._add_up()
            if missing <= 0:
                return FIXED
            if self._recoverable(missing):
                kernel.decide(self._global(self.best), kernel.bound_of(self._global(self.best)) + 1)
            elif not self._learn():
                return REFUTED
        return PAUSED

    def _global(self, side: int) -> int:
        return 2 * self.variable[side >> 1] + (side & 1)

    def _start_from_here(self) -> None:
        """Apart from the picks, the kernel's later deductions are ignored: the sum must trace them back."""
        for side in range(2 * self.size):
            self.base[side] = self.kernel.bound_of(self._global(side))
        for line in range(len(self.lines)):
            self.base_slack[line] = self._slack(line, self.base)

    def _slack(self, line: int, bound: list[int]) -> int:
        slack = self.capacity[line]
        for at in range(self.start[line], self.start[line + 1], 2):
            slack -= self.terms[at + 1] * bound[self.terms[at]]
        return slack

    def _raise(self, side: int, change: int, reason: int) -> None:
        self.bound[side] += change
        self.reason[side] = reason
        self.raised[self.events] = side
        self.change[self.events] = change
        self.events += 1

    def _probe(self) -> None:
        """What is decided goes first, so that the free picks are credited with as little as possible."""
        self.events = self.head = 0
        for line in range(len(self.lines)):
            self.slack[line] = self.base_slack[line]
        for side in range(2 * self.size):
            self.bound[side] = self.base[side]
            self.reason[side] = -1
            if self.pick[side >> 1] >= 0 and self.kernel.bound_of(self._global(side)) > self.base[side]:
                self._raise(side, 1, -1)
        self._propagate()
        for v in range(self.size):
            self.free[v] = self.pick[v] >= 0 and self.bound[2 * v] + self.bound[2 * v + 1] < 0
            if self.free[v]:
                self._raise(self.pick[v] ^ 1, 1, -1)
        self._propagate()
        self.ticks += self.start[len(self.lines)]

    def _propagate(self) -> None:
        """Only steps that need no rounding, and one for each side."""
        while self.head < self.events:
            side = self.raised[self.head]
            change = self.change[self.head]
            self.head += 1
            for entry in range(self.column_start[side], self.column_start[side + 1], 2):
                line = self.columns[entry]
                self.slack[line] -= self.columns[entry + 1] * change
                if self.slack[line] != 0:
                    continue
                for at in range(self.start[line], self.start[line + 1], 2):
                    other = self.terms[at]
                    width = -self.bound[other ^ 1] - self.bound[other]
                    if width > 0 and self.pick[other >> 1] < 0 and self.terms[at + 1] == 1:
                        self._raise(other ^ 1, width, line)

    def _add(self, line: int, multiplier: int) -> None:
        self.multiplier[line] += multiplier
        for at in range(self.start[line], self.start[line + 1], 2):
            side = self.terms[at]
            self.weight[side] += multiplier * self.terms[at + 1]
            common = min(self.weight[side], self.weight[side ^ 1])
            self.weight[side] -= common
            self.weight[side ^ 1] -= common

    def _add_up(self) -> int:
        """Cancel the propagated bounds out of the goal, latest first; return the sum's violation."""
        for side in range(2 * self.size):
            self.weight[side] = 0
        for line in range(len(self.lines)):
            self.multiplier[line] = 0
        self._add(0, 1)
        for event in range(self.events - 1, -1, -1):
            side = self.raised[event]
            if self.reason[side] >= 0:
                if self.weight[side] > LARGEST_MULTIPLIER:
                    return 0
                if self.weight[side] > 0:
                    self._add(self.reason[side], self.weight[side])
                self.bound[side] = self.base[side]
        missing = 0
        for line in range(len(self.lines)):
            missing -= self.multiplier[line] * self.capacity[line]
        for side in range(2 * self.size):
            missing += self.weight[side] * self.bound[side]
        return missing

    def _gain(self, side: int) -> int:
        """What a pick recovers at most, if it is still free."""
        return self.weight[side ^ 1] if self.free[side >> 1] else 0

    def _recoverable(self, missing: int) -> bool:
        """Whether the best picks can make up for `missing`. If not, each budget's price is in `slack`."""
        self.best = -1
        for line in range(1, self.budgets + 1):
            picks = self._slack(line, self.bound)
            ceiling = price = 1 << 60
            while picks > 0 and price > 0:
                price = count = 0
                for at in range(self.start[line], self.start[line + 1], 2):
                    gain = self._gain(self.terms[at])
                    if price < gain < ceiling:
                        price = gain
                        count = 0
                        if self.best < 0 or gain > self.weight[self.best ^ 1]:
                            self.best = self.terms[at]
                    if gain == price:
                        count += 1
                missing -= price * min(count, picks)
                picks -= count
                ceiling = price
            self.slack[line] = 0 if price == 1 << 60 else price
        if missing <= 0:
            return True
        # A higher price takes more of the decided variables out of the lesson.
        for line in range(1, self.budgets + 1):
            picks = self._slack(line, self.bound)
            if picks > 0:
                extra = min((missing - 1) // picks, LARGEST_MULTIPLIER)
                self.slack[line] += extra
                missing -= extra * picks
        return False

    def _learn(self) -> bool:
        for line in range(1, self.budgets + 1):
            self._add(line, self.slack[line])
        if self.record is not None:
            used = {self.lines[i]: self.multiplier[i] for i in range(len(self.lines)) if self.multiplier[i]}
            self.record(used)
        return self.kernel.forbid([self._global(side) for side in range(2 * self.size) if self.weight[side]])
