# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""Bounds, the trail of their changes, and propagation through rows and clauses.

An *event* is one change of one bound.
Continuous variables live on the integer grid and are rounded outwards, which only loses propagation.
`trail.pxd` gives the C types for the compiled build.
"""

from certify.exact.kernel.codes import CONTINUOUS, GONE, ROW
from certify.model.sides import SHIFT, SIDE
from certify.native import grown, is_compiled, table

COMPILED = is_compiled(__file__)

# Two rows can tighten each other's bounds one unit at a time across a huge domain; this ends that.
MAX_CREEP = 100


class Trail:
    def __init__(self) -> None:
        self.variables = 0
        self.kind = table(COMPILED)
        self.span = table(COMPILED)
        self.bound = table(COMPILED)  # per side
        self.root = table(COMPILED)  # per side: the bound at level 0
        self.last = table(COMPILED)  # per side: its latest event, or -1

        # List 2s holds the pairs (row, coefficient) that a rise of side s hurts, list 2s + 1 the pairs
        # (clause, blocking literal) that watch it. All lists share one pool.
        self.list_start = table(COMPILED)
        self.list_size = table(COMPILED)
        self.list_room = table(COMPILED)
        self.pool = table(COMPILED)
        self.pool_size = 0

        # A clause is its literals. A row is pairs (side, a > 0), meaning sum(a * side) <= capacity.
        self.constraints = 0
        self.form = table(COMPILED)
        self.start = table(COMPILED)
        self.stop = table(COMPILED)
        self.capacity = table(COMPILED)  # one less for a strict row
        self.strict = table(COMPILED)
        self.slack = table(COMPILED)
        self.reach = table(COMPILED)  # a row with at least this much slack cannot propagate
        self.queued = table(COMPILED)
        self.used = table(COMPILED)  # when a learned constraint last mattered; -1 for a given one
        self.arena = table(COMPILED)
        self.arena_size = 0

        self.events = 0
        self.head = 0  # events before this one are reflected in the slacks
        self.side = table(COMPILED)
        self.old = table(COMPILED)
        self.new = table(COMPILED)
        self.previous = table(COMPILED)
        self.creep = table(COMPILED)
        self.reason = table(COMPILED)  # -1 for a decision
        self.event_level = table(COMPILED)
        self.seen = table(COMPILED)
        self.level = 0
        self.level_start = table(COMPILED)

        # Rows to look at, first in, first out: breadth first gives the shortest explanations.
        self.behind = table(COMPILED)
        self.queue_front = self.queue_back = -1
        # Rows added above level 0 are looked at again on each level that the search falls back to.
        self.late = table(COMPILED)
        self.late_level = table(COMPILED)
        self.late_size = 0
        self.ticks = 0

    def _new_variable(self, lower: int, upper: int, kind: int) -> int:
        v = self.variables
        if v == len(self.kind):
            self.kind = grown(self.kind, 2 * v)
            self.span = grown(self.span, 2 * v)
        if 4 * v + 4 > len(self.list_start):
            self.bound = grown(self.bound, 8 * v)
            self.root = grown(self.root, 8 * v)
            self.last = grown(self.last, 8 * v)
            self.list_start = grown(self.list_start, 8 * v)
            self.list_size = grown(self.list_size, 8 * v)
            self.list_room = grown(self.list_room, 8 * v)
        self.variables = v + 1
        self.kind[v] = kind
        self.span[v] = upper - lower
        self.bound[2 * v] = self.root[2 * v] = lower
        self.bound[2 * v + 1] = self.root[2 * v + 1] = -upper
        self.last[2 * v] = self.last[2 * v + 1] = -1
        return v

    def _append(self, which: int, first: int, second: int) -> None:
        size = self.list_size[which]
        if size == self.list_room[which]:
            room = 2 * size + 4
            if self.pool_size + room > len(self.pool):
                self.pool = grown(self.pool, 2 * (self.pool_size + room))
            for i in range(size):
                self.pool[self.pool_size + i] = self.pool[self.list_start[which] + i]
            self.list_start[which] = self.pool_size
            self.list_room[which] = room
            self.pool_size += room
        at = self.list_start[which] + size
        self.pool[at] = first
        self.pool[at + 1] = second
        self.list_size[which] = size + 2

    def _new_constraint(self, form: int, size: int, used: int) -> int:
        c = self.constraints
        if c == len(self.form):
            self.form = grown(self.form, 2 * c)
            self.start = grown(self.start, 2 * c)
            self.stop = grown(self.stop, 2 * c)
            self.capacity = grown(self.capacity, 2 * c)
            self.strict = grown(self.strict, 2 * c)
            self.slack = grown(self.slack, 2 * c)
            self.reach = grown(self.reach, 2 * c)
            self.queued = grown(self.queued, 2 * c)
            self.used = grown(self.used, 2 * c)
            self.behind = grown(self.behind, 2 * c)
            self.late = grown(self.late, 2 * c)
            self.late_level = grown(self.late_level, 2 * c)
        if self.arena_size + size > len(self.arena):
            self.arena = grown(self.arena, 2 * (self.arena_size + size))
        self.constraints = c + 1
        self.form[c] = form
        self.used[c] = used
        self.start[c] = self.arena_size
        self.arena_size += size
        self.stop[c] = self.arena_size
        return c

    def _attach(self, c: int) -> None:
        at = self.start[c]
        if self.form[c] == ROW:
            while at < self.stop[c]:
                self._append(2 * self.arena[at], c, self.arena[at + 1])
                at += 2
        elif self.stop[c] - at > 1:
            self._append(2 * ((self.arena[at] & SIDE) ^ 1) + 1, c, self.arena[at + 1])
            self._append(2 * ((self.arena[at + 1] & SIDE) ^ 1) + 1, c, self.arena[at])

    def _enqueue(self, row: int) -> None:
        if not self.queued[row]:
            self.queued[row] = 1
            self.behind[row] = -1
            if self.queue_front < 0:
                self.queue_front = row
            else:
                self.behind[self.queue_back] = row
            self.queue_back = row

    def _raise(self, side: int, value: int, reason: int) -> None:
        e = self.events
        if e == len(self.side):
            self.side = grown(self.side, 2 * e)
            self.old = grown(self.old, 2 * e)
            self.new = grown(self.new, 2 * e)
            self.previous = grown(self.previous, 2 * e)
            self.creep = grown(self.creep, 2 * e)
            self.reason = grown(self.reason, 2 * e)
            self.event_level = grown(self.event_level, 2 * e)
            self.seen = grown(self.seen, 2 * e)
        before = self.last[side]
        self.events = e + 1
        self.side[e] = side
        self.old[e] = self.bound[side]
        self.new[e] = value
        self.previous[e] = before
        self.creep[e] = 0
        if before >= 0 and self.event_level[before] == self.level:
            self.creep[e] = self.creep[before] + 1
        self.reason[e] = reason
        self.event_level[e] = self.level
        self.bound[side] = value
        self.last[side] = e
        if self.level == 0:
            self.root[side] = value

    def _open_level(self) -> None:
        if self.level + 1 == len(self.level_start):
            self.level_start = grown(self.level_start, 2 * self.level + 2)
        self.level += 1
        self.level_start[self.level] = self.events

    def _undo(self, level: int) -> None:
        """Take back every event above `level`, which is below the current one."""
        target = self.level_start[level + 1]
        while self.events > target:
            self.events -= 1
            e = self.events
            side = self.side[e]
            self.ticks += 8
            if e < self.head:
                change = self.new[e] - self.old[e]
                at = self.list_start[2 * side]
                stop = at + self.list_size[2 * side]
                while at < stop:
                    self.slack[self.pool[at]] += self.pool[at + 1] * change
                    at += 2
            self.bound[side] = self.old[e]
            self.last[side] = self.previous[e]
        self.head = min(self.head, target)
        self.level = level
        i = self.late_size - 1
        while i >= 0 and self.late_level[i] > level:
            self.late_level[i] = level
            self._enqueue(self.late[i])
            i -= 1
        if level == 0:
            self.late_size = 0

    def _is_false(self, literal: int) -> bool:
        return self.bound[(literal & SIDE) ^ 1] + (literal >> SHIFT) > 0

    def _is_true(self, literal: int) -> bool:
        return self.bound[literal & SIDE] >= literal >> SHIFT

    def _falsifier(self, literal: int) -> int:
        """The event that made a false literal false, or -1 if it never could hold."""
        e = self.last[(literal & SIDE) ^ 1]
        while e >= 0 and self.old[e] + (literal >> SHIFT) > 0:
            e = self.previous[e]
        return e

    def _propagate(self) -> int:
        """Reach a fixed point and return -1, or return a violated constraint."""
        while True:
            while self.head < self.events:
                e = self.head
                self.head = e + 1
                side = self.side[e]
                change = self.new[e] - self.old[e]
                at = self.list_start[2 * side]
                stop = at + self.list_size[2 * side]
                self.ticks += stop - at + 8
                while at < stop:
                    row = self.pool[at]
                    self.slack[row] -= self.pool[at + 1] * change
                    if self.slack[row] < self.reach[row]:
                        self._enqueue(row)
                    at += 2
                conflict = self._visit_clauses(side)
                if conflict >= 0:
                    return conflict
            row = self.queue_front
            if row < 0:
                return -1
            self.queue_front = self.behind[row]
            self.queued[row] = 0
            if self.form[row] == ROW:
                if self.slack[row] < 0:
                    return row
                self._tighten(row)

    def _tighten(self, row: int) -> None:
        """Give each variable of a row the bound that its slack implies. The widest terms come first."""
        slack = self.slack[row]
        at = self.start[row]
        stop = self.stop[row]
        while at < stop:
            side = self.arena[at]
            a = self.arena[at + 1]
            at += 2
            if a * self.span[side >> 1] <= slack:
                break
            width = -self.bound[side ^ 1] - self.bound[side]
            if a * width <= slack:
                continue
            if self.kind[side >> 1] == CONTINUOUS:
                room = (slack + self.strict[row] + a - 1) // a
            else:
                room = slack // a if slack >= a else 0
            before = self.last[side ^ 1]
            if room < width and (room == 0 or before < 0 or self.creep[before] < MAX_CREEP):
                self._raise(side ^ 1, -self.bound[side] - room, row)
        self.ticks += at - self.start[row]

    def _visit_clauses(self, side: int) -> int:
        """Two watched literals, for the clauses that watch the opposite of `side`."""
        which = 2 * side + 1
        read = write = self.list_start[which]
        stop = read + self.list_size[which]
        self.ticks += stop - read
        conflict = -1
        while read < stop:
            c = self.pool[read]
            blocker = self.pool[read + 1]
            read += 2
            if conflict < 0 and not self._is_true(blocker):
                at = self.start[c]
                if self.arena[at] & SIDE == side ^ 1:
                    self.arena[at], self.arena[at + 1] = self.arena[at + 1], self.arena[at]
                blocker = self.arena[at]
                watched = self.arena[at + 1]
                if not self._is_true(blocker) and self._is_false(watched):
                    other = at + 2
                    end = self.stop[c]
                    while other < end and self._is_false(self.arena[other]):
                        other += 1
                    self.ticks += other - at + 8
                    if other < end:
                        self.arena[at + 1] = self.arena[other]
                        self.arena[other] = watched
                        self._append(2 * ((self.arena[at + 1] & SIDE) ^ 1) + 1, c, blocker)
                        continue
                    if self._is_false(blocker):
                        conflict = c
                    else:
                        self._raise(blocker & SIDE, blocker >> SHIFT, c)
            self.pool[write] = c
            self.pool[write + 1] = blocker
            write += 2
        self.list_size[which] = write - self.list_start[which]
        return conflict

    def _compact(self) -> None:
        """Drop the constraints marked GONE from the arena and from every list."""
        for which in range(4 * self.variables):
            self.list_size[which] = 0
        size = 0
        for c in range(self.constraints):
            first = size
            if self.form[c] != GONE:
                for at in range(self.start[c], self.stop[c]):
                    self.arena[size] = self.arena[at]
                    size += 1
            self.start[c] = first
            self.stop[c] = size
            if size > first:
                self._attach(c)
        self.arena_size = size

    def lower(self, variable: int) -> int:
        return self.bound[2 * variable]

    def upper(self, variable: int) -> int:
        return -self.bound[2 * variable + 1]

    def lowers(self, first: int, stop: int) -> list[int]:
        return [self.bound[2 * v] for v in range(first, stop)]

    def uppers(self, first: int, stop: int) -> list[int]:
        return [-self.bound[2 * v + 1] for v in range(first, stop)]

    def bounds_of(self, sides: list[int]) -> list[int]:
        return [self.bound_of(side) for side in sides]

    def bound_of(self, side: int) -> int:
        return self.bound[side]

    def root_events(self, first: int) -> list[tuple[int, int, int]]:
        """(side, bound, reason) of the events at level 0, from number `first` on."""
        stop = self.events if self.level == 0 else self.level_start[1]
        return [(self.side[e], self.new[e], self.reason[e]) for e in range(first, stop)]
