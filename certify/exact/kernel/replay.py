"""Cutting-planes derivations of what the kernel learned, made only for what the refutation uses.

A learned clause comes with the propagations that lead from its negation to a violated line. Going
through them backwards, each propagated variable is cancelled against a *tight* form of its reason, one
that implies the bound without rounding. That keeps the sum violated, so one division leaves the clause.
`replay.pxd` gives the C types for the compiled build.
"""

from bisect import bisect_left
from typing import TYPE_CHECKING

from certify.clock import MICRO, Clock
from certify.model.lines import Domains, Line, Sum, best_side, weighted
from certify.model.numbers import Number
from certify.model.sides import SHIFT, SIDE

if TYPE_CHECKING:
    from certify.exact.kernel.kernel import Kernel

_LINE, _STEP = 10 * MICRO, 3 * MICRO  # ticks for deriving a line, and for each propagation behind it


class _Missing(Exception):
    """The lines of these level-0 events are needed first."""

    def __init__(self, events: list[int]) -> None:
        self.events = events


class Replay:
    """`lines` maps the kernel's constraints to lines; level-0 event number e is kept under `~e`."""

    def __init__(self, kernel: "Kernel", domains: Domains, lines: dict[int, Line], clock: Clock) -> None:
        self.kernel = kernel
        self.domains = domains
        self.lines = lines
        self.clock = clock
        self.sums: dict[int, dict[Line, int]] = {}  # constraints that are sums, not yet added up
        self.root: list[tuple[int, int, int]] = []
        self.root_of_side: dict[int, list[int]] = {}

    def constraint(self, wanted: int) -> Line:
        self._read_root()
        lines = self.lines
        stack = [wanted]
        while stack:
            key = stack[-1]
            if key in lines:
                stack.pop()
                continue
            self.clock.check(_LINE)
            try:
                missing = self._derive(key)
            except _Missing as error:
                missing = [~e for e in error.events]
            stack += missing
        return lines[wanted]

    def bound(self, side: int) -> Line:
        """A line with the bound that `side` has at level 0, or else a contradiction."""
        self._read_root()
        events = self.root_of_side.get(side)
        return self.constraint(~events[-1]) if events else self.domains.axiom(side)

    def against(self, literal: int) -> Line:
        """The same for the side whose bound at level 0 rules out a literal."""
        return self.bound((literal & SIDE) ^ 1)

    def _read_root(self) -> None:
        for event in self.kernel.root_events(len(self.root)):
            self.root_of_side.setdefault(event[0], []).append(len(self.root))
            self.root.append(event)

    def _derive(self, key: int) -> list[int]:
        """Derive one line, or return the constraints that it needs first."""
        lines = self.lines
        if key in self.sums:
            lines[key] = weighted(self.sums.pop(key)).line()
            return []
        if key < 0:
            side, _, reason = self.root[~key]
            if reason not in lines:
                return [reason]
            lines[key] = _Lesson(self, ~key, [], []).unit(lines[reason], side)
            return []
        horizon, conflict, literals, steps = self.kernel.lesson(key)
        missing = [step >> SHIFT for step in steps[::2] if step >> SHIFT not in lines]
        if conflict not in lines:
            missing.append(conflict)
        if not missing:
            self.clock.charge(_STEP * len(steps) // 2)
            lines[key] = _Lesson(self, horizon, literals, steps).clause(lines[conflict])
        return missing


class _Lesson:
    """One small trail: level-0 events before `horizon`, then `literals`, then the propagations."""

    def __init__(self, replay: Replay, horizon: int, literals: list[int], steps: list[int]) -> None:
        self.replay = replay
        self.horizon = horizon
        self.domains = replay.domains
        self.assumed = {literal & SIDE for literal in literals}
        self.sides = [step & SIDE for step in steps[::2]]
        self.reasons = [step >> SHIFT for step in steps[::2]]
        self.bounds = steps[1::2]
        self.times: dict[int, list[int]] = {}
        for time, side in enumerate(self.sides):
            self.times.setdefault(side, []).append(time)
        binary = self.domains.binary
        self.wide_times = [time for time, side in enumerate(self.sides) if not binary[side >> 1]]
        self.tight: dict[int, Line] = {}

    def clause(self, conflict: Line) -> Line:
        # Rounding a bound of a general integer builds on the earlier ones; going forwards avoids recursion.
        for time in self.wide_times:
            if self.domains.integer[self.sides[time] >> 1]:
                self._tight_reason(time)
        total = self._resolve(Sum(conflict), list(range(len(self.sides))), -1)
        total = self._resolve_root(total, -1, False)
        if not total.terms:
            return total.line()
        return total.clause(self.assumed, self.domains)

    def unit(self, reason: Line, side: int) -> Line:
        pivot = side >> 1
        total = self._resolve_root(Sum(reason), side ^ 1, False)
        for v in list(total.terms):
            limit = best_side(v, total.terms[v])
            if limit != side ^ 1:
                total.cancel(v, self.domains.axiom(limit))
        size = abs(total.terms.get(pivot, 0))
        if size and self.domains.integer[pivot] and (size > 1 or total.strict):
            return total.divide(size)
        return total.line()

    def _resolve(self, total: Sum, times: list[int], spared: int) -> Sum:
        for time in reversed(times):
            side = self.sides[time]
            a = total.terms.get(side >> 1, 0)
            if a and (a > 0) == (side & 1) and side != spared:
                total = _cancelled(total, side, self._tight_reason(time))
        return total

    def _resolve_root(self, total: Sum, spared: int, wide_only: bool) -> Sum:
        replay, binary = self.replay, self.domains.binary
        events = []
        for v, a in total.terms.items():
            side = 2 * v + 1 if a > 0 else 2 * v
            if side in replay.root_of_side and side != spared and not (wide_only and binary[v]):
                event = self._root_event(side)
                if event >= 0:
                    events.append(event)
        missing = [event for event in events if ~event not in replay.lines]
        if missing:
            raise _Missing(missing)
        for event in events:
            line = replay.lines[~event]
            if not line.terms:
                return Sum(line)
            total.cancel(replay.root[event][0] >> 1, line)
        return total

    def _root_event(self, side: int) -> int:
        events = self.replay.root_of_side[side]
        at = bisect_left(events, self.horizon)
        return events[at - 1] if at else -1

    def _raised(self, terms: dict[int, int], time: int) -> dict[int, int]:
        """The variables of a line whose limiting bound has risen before `time`, with that bound."""
        raised = {}
        assumed, times, root_of_side = self.assumed, self.times, self.replay.root_of_side
        for v, a in terms.items():
            side = 2 * v + 1 if a > 0 else 2 * v
            if side in assumed:
                raised[v] = self.domains.bound[side] + 1
            elif side in times and times[side][0] < time:
                raised[v] = self.bounds[times[side][bisect_left(times[side], time) - 1]]
            elif side in root_of_side and (event := self._root_event(side)) >= 0:
                raised[v] = self.replay.root[event][1]
        return raised

    def _tight_reason(self, time: int) -> Line:
        line = self.replay.lines[self.reasons[time]]
        side = self.sides[time]
        pivot = side >> 1
        if not self.domains.integer[pivot] or (abs(line.terms.get(pivot, 1)) == 1 and self._is_whole(line)):
            return line
        if time not in self.tight:
            self.tight[time] = self._rounded(line, time)
        return self.tight[time]

    def _is_whole(self, line: Line) -> bool:
        """Whether the line's slack is an integer that needs no rounding under any bounds of the trail."""
        return not line.strict and self.domains.whole_bounds

    def _rounded(self, line: Line, time: int) -> Line:
        side = self.sides[time]
        pivot = side >> 1
        domains = self.domains
        size = abs(line.terms.get(pivot, 0))
        if not size:
            return line
        raised = self._raised(line.terms, time)
        needed: Number = line.rhs
        blocked = False
        for v, a in line.terms.items():
            if v != pivot:
                if v in raised:
                    needed += abs(a) * raised[v]
                    blocked = blocked or not (domains.binary[v] or (domains.integer[v] and a % size == 0))
                else:
                    needed += abs(a) * domains.bound[2 * v + 1 if a > 0 else 2 * v]
        if needed >= size * self.bounds[time]:
            return line
        total = Sum(line)
        if blocked:
            # Only a binary can be padded for free while its bound is raised: the others must go first.
            earlier = self.wide_times[: bisect_left(self.wide_times, time)]
            total = self._resolve(total, earlier, side ^ 1)
            total = self._resolve_root(total, side ^ 1, True)
            a = total.terms.get(pivot, 0)
            if not a or (a > 0) == (side & 1):
                return total.line()
            # One that is left came in with an earlier reason, which took it at its declared bound.
            raised = {v: bound for v, bound in self._raised(total.terms, time).items() if domains.binary[v]}
            size = abs(a)
        return total.cut(size, raised, domains)


def _cancelled(total: Sum, side: int, reason: Line) -> Sum:
    """`total` without the variable of `side`. A reason that lacks it is violated by itself."""
    a = reason.terms.get(side >> 1, 0)
    if not a or (a > 0) == (side & 1):
        return Sum(reason)
    total.cancel(side >> 1, reason)
    return total
