# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""Conflict analysis through rows and clauses alike, and its log.

The log keeps, for a learned clause, the propagations that refute its negation; `replay.py` derives the clause
from them in cutting planes. `analysis.pxd` gives the C types for the compiled build.
"""

from certify.exact.kernel.codes import CLAUSE, GONE, HIDDEN, IMPLIED
from certify.model.sides import SIDE
from certify.native import grown, is_compiled, table

from .decisions import Decisions

COMPILED = is_compiled(__file__)


class Analysis(Decisions):
    def __init__(self, seed: int) -> None:
        Decisions.__init__(self, seed)
        self.conflicts = 0
        # Scratch space of one analysis; all hold events.
        self.open = table(COMPILED)  # a max-heap of those still to be looked at
        self.kept = table(COMPILED)
        self.resolved = table(COMPILED)
        self.terms = table(COMPILED, 2 * len(self.open))  # pairs (event, coefficient)
        self.open_size = self.kept_size = self.resolved_size = 0
        self.projected = False

        self.log = table(COMPILED)
        self.log_size = 0
        self.log_at: dict[int, int] = {}

    def _mark(self, e: int) -> None:
        if e < 0 or self.seen[e] or self.event_level[e] == 0:
            return
        self.seen[e] = 1
        at = self.open_size
        self.open_size += 1
        while at > 0 and self.open[(at - 1) >> 1] < e:
            self.open[at] = self.open[(at - 1) >> 1]
            at = (at - 1) >> 1
        self.open[at] = e

    def _take_latest(self) -> int:
        top = self.open[0]
        self.open_size -= 1
        e = self.open[self.open_size]
        at = 0
        while 2 * at + 1 < self.open_size:
            child = 2 * at + 1
            if child + 1 < self.open_size and self.open[child + 1] > self.open[child]:
                child += 1
            if self.open[child] < e:
                break
            self.open[at] = self.open[child]
            at = child
        self.open[at] = e
        return top

    def _explain(self, c: int, event: int) -> None:
        """Mark the events through which `c` forced `event`, or is violated if `event` is the next one."""
        if self.used[c] >= 0:
            self.used[c] = max(self.used[c], self.conflicts)
        pivot = self.side[event] if event < self.events else -2
        self.ticks += 2 * (self.stop[c] - self.start[c])
        if self.form[c] == GONE:
            for at in range(self.start[c], self.stop[c]):
                self._mark(self.arena[at])
            return
        if self.form[c] == CLAUSE:
            for at in range(self.start[c], self.stop[c]):
                if self.arena[at] & SIDE != pivot:
                    self._mark(self._falsifier(self.arena[at]))
            return
        excess = -self.capacity[c] - 1
        count = 0
        for at in range(self.start[c], self.stop[c], 2):
            side = self.arena[at]
            if side == pivot ^ 1:
                # The opposite of a continuous bound is strict, which is worth as much as a strict row.
                if self.kind[side >> 1] <= HIDDEN:
                    excess += self.arena[at + 1] * (1 - self.new[event])
                else:
                    excess += 1 - self.strict[c] - self.arena[at + 1] * self.new[event]
                continue
            e = self.last[side]
            while e >= event:
                e = self.previous[e]
            if e < 0 or self.event_level[e] == 0:
                excess += self.arena[at + 1] * self.root[side]
                continue
            excess += self.arena[at + 1] * self.new[e]
            if not self.seen[e]:
                self.terms[count] = e
                self.terms[count + 1] = self.arena[at + 1]
                count += 2
        # Spend what the violation has to spare on leaving events out, the cheapest terms first.
        while count > 0:
            count -= 2
            e = self.terms[count]
            a = self.terms[count + 1]
            while e >= 0 and not self.seen[e] and self.event_level[e] > 0:
                if a * (self.new[e] - self.old[e]) > excess:
                    break
                excess -= a * (self.new[e] - self.old[e])
                e = self.previous[e]
            self._mark(e)

    def _analyse(self, conflict: int, tier: int, to_unique_point: bool) -> None:
        """Resolve a conflict down to `kept`: events, latest first, that cannot all happen.

        Events on variables that cannot be learned, or above `tier`, are resolved wherever they stand.
        """
        if len(self.open) <= self.events:
            self.open = table(COMPILED, 2 * self.events)
            self.kept = table(COMPILED, 2 * self.events)
            self.resolved = table(COMPILED, 2 * self.events)
            self.terms = table(COMPILED, 4 * self.events)
        self.kept_size = self.resolved_size = 0
        self.projected = False
        self._explain(conflict, self.events)
        while self.open_size > 0:
            e = self._take_latest()
            v = self.side[e] >> 1
            resolve = self.kind[v] > IMPLIED
            if resolve:
                self.projected = True
            elif self.reason[e] >= 0:
                if self.tier[v] > tier:
                    resolve = self.projected = True
                elif to_unique_point and self.kept_size == 0 and self.open_size > 0:
                    resolve = self.event_level[self.open[0]] == self.event_level[e]
            self._bump(v)
            if resolve:
                self.resolved[self.resolved_size] = e
                self.resolved_size += 1
                self._explain(self.reason[e], e)
            else:
                self.kept[self.kept_size] = e
                self.kept_size += 1
        if to_unique_point:
            self._minimise()
        size = 0
        for i in range(self.kept_size):
            # Of two bounds on one side, the later one says it all.
            e = self.previous[self.kept[i]]
            while e >= 0:
                self.seen[e] = 0
                e = self.previous[e]
            if self.seen[self.kept[i]]:
                self.seen[self.kept[i]] = 0
                self.kept[size] = self.kept[i]
                size += 1
        self.kept_size = size
        for i in range(self.resolved_size):
            self.seen[self.resolved[i]] = 0

    def _minimise(self) -> None:
        """Resolve the kept events that a clause forces from events already accounted for."""
        size = min(self.kept_size, 1)
        for i in range(1, self.kept_size):
            e = self.kept[i]
            c = self.reason[e]
            redundant = c >= 0 and self.form[c] == CLAUSE
            if redundant:
                for at in range(self.start[c], self.stop[c]):
                    if self.arena[at] & SIDE != self.side[e]:
                        cause = self._falsifier(self.arena[at])
                        if cause >= 0 and not self.seen[cause] and self.event_level[cause] > 0:
                            redundant = False
                            break
            if redundant:
                self.resolved[self.resolved_size] = e
                self.resolved_size += 1
            else:
                self.kept[size] = e
                size += 1
        self.kept_size = size

    def _write_log(self, c: int, conflict: int) -> None:
        size = 4 + self.kept_size + 2 * self.resolved_size
        if self.log_size + size > len(self.log):
            self.log = grown(self.log, 2 * (self.log_size + size))
        at = self.log_at[c] = self.log_size
        self.log_size += size
        self.log[at] = self.events if self.level == 0 else self.level_start[1]
        self.log[at + 1] = conflict
        self.log[at + 2] = self.kept_size
        self.log[at + 3] = self.resolved_size
        at += 4
        for i in range(self.kept_size):
            self.log[at] = self.new[self.kept[i]] * (SIDE + 1) + self.side[self.kept[i]]
            at += 1
        for i in range(1, self.resolved_size):
            # Only the few events that minimising added are out of order.
            j = i
            while j > 0 and self.resolved[j - 1] < self.resolved[j]:
                self.resolved[j - 1], self.resolved[j] = self.resolved[j], self.resolved[j - 1]
                j -= 1
        for i in range(self.resolved_size):
            e = self.resolved[self.resolved_size - 1 - i]
            self.log[at] = self.reason[e] * (SIDE + 1) + self.side[e]
            self.log[at + 1] = self.new[e]
            at += 2

    def lesson(self, c: int) -> tuple[int, int, list[int], list[int]]:
        """For a learned clause: the number of level-0 events it may rely on, the violated constraint,
        the literals it forbids together, and the propagations as (reason and side, bound), flattened."""
        first = self.log_at[c] + 4
        middle = first + self.log[first - 2]
        stop = middle + 2 * self.log[first - 1]
        literals = [self.log[at] for at in range(first, middle)]
        return (
            self.log[first - 4],
            self.log[first - 3],
            literals,
            [self.log[at] for at in range(middle, stop)],
        )
