"""The search over budgets as a method. It goes first: where it has nothing to say, it says so at once."""

from collections.abc import Sequence
from math import inf

from certify.clock import MICRO, SECOND
from certify.exact.kernel.codes import FIXED, PAUSED
from certify.exact.methods.budgets import Budgets, budget_lines
from certify.exact.program import Program
from certify.exact.schedule import Query
from certify.model.lines import Line

_TURN = SECOND  # and as long again for the other methods, if it has not finished by then
_SLICE = 4_000_000  # steps between two looks at the clock
_STEP = 2  # ticks for one of them
_SETTING_UP = 4 * MICRO  # ticks for each line


def budgets_of(program: Program, lines: Sequence[Line]) -> Budgets | None:
    """The search over budgets for these lines, if they have one goal and suit it."""
    goal = next((line for line in lines if line in program.goals), None)
    found = budget_lines(lines, goal, program.domains) if goal is not None and not program.wide else []
    program.clock.charge(len(lines) * (_SETTING_UP if found else _SETTING_UP // 16))
    if goal is None or not found:
        return None

    def record(multipliers: dict[Line, int]) -> None:
        program.replay.sums[program.kernel.constraints] = multipliers

    others = [line for line in lines if line is not goal and line not in found]
    return Budgets(program.kernel, goal, found, others, record if program.logging else None)


def pick(program: Program, budgets: Budgets, floor: int, ticks: float = inf) -> int:
    """Search above level `floor`, for about `ticks` at most."""
    outcome, resume, until = PAUSED, False, program.account() + ticks
    floor = program.back_to(floor)
    while outcome == PAUSED and program.account() < until:
        program.clock.check()
        before = budgets.ticks
        outcome, resume = budgets.search(_SLICE, floor, resume), True
        program.clock.charge(_STEP * (budgets.ticks - before))
    return outcome


class Picking:
    def __init__(self, program: Program) -> None:
        self.program = program

    def begin(self, query: Query) -> float:
        return inf if query.budgets is None else 0

    def turn(self, query: Query, now: float) -> tuple[int, float]:
        assert query.budgets is not None
        outcome = pick(self.program, query.budgets, query.floor, _TURN)
        return (PAUSED, inf) if outcome == FIXED else (outcome, now + _TURN)

    def end(self, finished: bool) -> None:
        """Each query brings its own budgets."""
