"""Branching on the linear relaxation: fractional variables first, and a lesson from each violated sum."""

from math import inf
from typing import TYPE_CHECKING

from certify.clock import MICRO, MILLI
from certify.exact.kernel.codes import DECIDED, JUMPED, PAUSED, REFUTED
from certify.exact.program import Program
from certify.exact.schedule import Query
from certify.model.sides import lower_side
from certify.native import WORD

if TYPE_CHECKING:
    from certify.exact.linear.relaxation import Relaxation

_FIRST_WAIT = 4 * MILLI  # most queries are answered by clause learning before an LP could be set up
_LONGEST_WAIT = 500 * MILLI
_WAIT_STEP = 100 * MICRO
# Its effort for each tick of clause learning, at first and at least. Its refutations are much the shorter
# ones to write down, so it gets more when they are wanted.
_SHARES = {False: (1.0, 0.02), True: (3.0, 0.3)}
_LARGEST_SHARE = 8.0
_REWARD, _PENALTY = 2, 1.5  # factors on the share, for finishing a query and for having tried in vain
_WHOLE = 1e-6  # a value this near to an integer counts as one


def bound(program: Program, relaxation: "Relaxation") -> list[float] | None:
    """Solve the relaxation under the current bounds, and give the kernel the line that it suggests."""
    bounds = program.kernel.bounds_of(relaxation.sides)
    point, line = relaxation.solve(bounds)
    while point is not None and relaxation.margin >= 0 and not program.wide and relaxation.strengthen(point):
        point, line = relaxation.solve(bounds)
    if line is not None and line.premises and (program.wide or program.domains.magnitude(line) < WORD):
        program.enter(line, True)
    return point


class Diving:
    def __init__(self, program: Program) -> None:
        self.program = program
        self._share, self._least_share = _SHARES[program.logging]
        self._credit = 0.0  # negative after a turn that went over
        self._wait = _FIRST_WAIT

    def begin(self, query: Query) -> float:
        self._wait = _FIRST_WAIT
        return self._wait if self.program.kernel.counts else inf

    def turn(self, query: Query, now: float) -> tuple[int, float]:
        program, outcome = self.program, PAUSED
        self._credit += self._wait * self._share
        self._wait = min(2 * self._wait + _WAIT_STEP, _LONGEST_WAIT)
        if self._credit > 0:
            began = program.account()
            try:
                outcome = self._dive(query, query.relaxation(), began + self._credit)
            finally:
                self._credit = min(self._credit - (program.account() - began), 0)
        return outcome, now + self._wait

    def end(self, finished: bool) -> None:
        if finished:
            self._share = min(_REWARD * self._share, _LARGEST_SHARE)
        elif self._wait > _FIRST_WAIT:
            self._share = max(self._share / _PENALTY, self._least_share)

    def _dive(self, query: Query, relaxation: "Relaxation", until: float) -> int:
        program, kernel = self.program, self.program.kernel
        first, stop = (query.first, query.stop) if query.focused else (0, len(program.kinds))
        program.back_to(query.floor)
        while program.account() < until:
            if not kernel.settle():
                return REFUTED
            conflicts = kernel.conflicts
            point = bound(program, relaxation) if kernel.level >= query.floor else None
            if not kernel.settle():
                return REFUTED
            if kernel.level < query.floor:
                return JUMPED
            if kernel.conflicts > conflicts:
                continue
            if point is None:
                break
            values = {v: x for v, x in zip(relaxation.columns, point, strict=True) if first <= v < stop}
            if self._branch(values):
                continue
            if program.follow({v: round(x) for v, x in values.items()}) or kernel.level < query.floor:
                return program.run_kernel(first, stop, query.floor)
        return PAUSED

    def _branch(self, values: dict[int, float]) -> bool:
        """Round up the most fractional variable of the outermost copies; False if there is none."""
        kernel, kinds, tiers = self.program.kernel, self.program.kinds, self.program.tiers
        fractional = [
            (tiers[v], abs(x % 1 - 0.5), v, x)
            for v, x in values.items()
            if _WHOLE < x % 1 < 1 - _WHOLE and kinds[v] == DECIDED
        ]
        if fractional:
            _, _, v, x = min(fractional)
            above = min(max(int(x // 1) + 1, kernel.lower(v) + 1), kernel.upper(v))
            if above > kernel.lower(v):
                kernel.decide(lower_side(v), above)
        return bool(fractional)
