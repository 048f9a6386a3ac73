# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""Conflict-driven clause learning under assumptions. `cdcl.pxd` gives the C types for the compiled build.

A clause is the place of its header in `arena`, and its first two literals are watched. *Depth* counts
decisions; all assumptions of one level of the game share a depth. The *glue* of a learned clause is the
number of depths in it (Audemard and Simon, IJCAI 2009).
"""

from certify.native import grown, is_compiled, table
from equips.engines.learning.codes import (
    CHAIN,
    GIVEN,
    GLUE,
    HEADER,
    KIND,
    LEARNED,
    LEMMA,
    NONE,
    RESUME,
    SIZE,
    STEP,
    USED,
)

from .log import Log
from .order import Order

COMPILED = is_compiled(__file__)
IN_CLAUSE, KEPT, REDUNDANT, NEEDED = 1, 2, 3, 4  # NEEDED is neither in the draft nor implied by it
MINIMISING_DEPTH = 20
FIRST_LIMIT, LIMIT_STEP = 4000, 500  # on the number of learned clauses; it grows, so that the search ends
SHORT, LOW_GLUE = 3, 2  # clauses of this size or glue are kept for good
GLUE_BONUS = 40_000  # a clause counts as used this many conflicts later, over the square of its glue


class Cdcl:
    """`draft` is the clause under construction, and `refutation` the step of the empty clause."""

    def __init__(self, log: Log) -> None:
        self.log, self.order = log, Order()
        self.refuted = False
        self.refutation = NONE
        self.variables = self.conflicts = self.visits = 0
        self.depth = self.trail_size = self.head = self.rooted = self.removable = 0
        self.arena_size = self.pool_size = self.draft_size = self.marked_size = 0
        self.counting = 0
        self.limit = FIRST_LIMIT  # on `removable`
        self.eligible = NONE  # the latest level whose variables may be decided
        self.arena = table(COMPILED)
        self.pool = table(COMPILED)  # lists of watches: a clause, and a literal that would satisfy it
        self.value = table(COMPILED)  # by literal: 1, -1, or 0 if it has none
        self.assumed = table(COMPILED)  # by literal; it counts once the depth is beyond its level
        self.watch_start = table(COMPILED)
        self.watch_size = table(COMPILED)
        self.watch_room = table(COMPILED)
        self.trail = table(COMPILED)
        self.depth_start = table(COMPILED)
        self.counted = table(COMPILED)  # by depth: the last `counting` that met it
        self.draft = table(COMPILED)
        self.marked = table(COMPILED)
        self.level = table(COMPILED, 1)
        self.depth_of = table(COMPILED, 1)
        self.reason = table(COMPILED, 1)
        self.unit = table(COMPILED, 1)  # the step of a variable's value at depth 0
        self.phase = table(COMPILED, 1)
        self.seen = table(COMPILED, 1)

    def reserve(self, variables: int) -> None:
        self.variables = variables
        if variables < len(self.level):
            return
        room = 2 * variables + 16
        self.value = grown(self.value, 2 * room)
        self.assumed = grown(self.assumed, 2 * room)
        self.watch_start = grown(self.watch_start, 2 * room)
        self.watch_size = grown(self.watch_size, 2 * room)
        self.watch_room = grown(self.watch_room, 2 * room)
        self.trail = grown(self.trail, room)
        self.depth_start = grown(self.depth_start, 2 * room)
        self.counted = grown(self.counted, 2 * room)
        self.draft = grown(self.draft, room)
        self.marked = grown(self.marked, room)
        self.level = grown(self.level, room)
        self.depth_of = grown(self.depth_of, room)
        self.reason = grown(self.reason, room)
        self.unit = grown(self.unit, room)
        self.phase = grown(self.phase, room)
        self.seen = grown(self.seen, room)
        self.order.reserve(room)

    # The trail and the clauses

    def assign(self, literal: int, reason: int) -> None:
        self.value[literal] = 1
        self.value[literal ^ 1] = -1
        self.depth_of[literal >> 1] = self.depth
        self.reason[literal >> 1] = reason
        self.trail[self.trail_size] = literal
        self.trail_size += 1

    def deepen(self) -> None:
        self.depth_start[self.depth] = self.trail_size
        self.depth += 1

    def backtrack(self, depth: int) -> None:
        if depth >= self.depth:
            return
        size = self.depth_start[depth]
        for at in range(size, self.trail_size):
            literal = self.trail[at]
            self.value[literal] = 0
            self.value[literal ^ 1] = 0
            self.phase[literal >> 1] = 1 - (literal & 1)
            if self.level[literal >> 1] <= self.eligible:
                self.order.offer(literal >> 1)
        self.visits += self.trail_size - size
        self.trail_size = size
        self.head = min(self.head, size)
        self.depth = depth

    def _watch(self, literal: int, clause: int, blocker: int) -> None:
        if self.watch_size[literal] == self.watch_room[literal]:
            self._widen(literal)
        at = self.watch_start[literal] + self.watch_size[literal]
        self.pool[at] = clause
        self.pool[at + 1] = blocker
        self.watch_size[literal] += 2

    def _widen(self, literal: int) -> None:
        old, new, size = self.watch_start[literal], self.pool_size, self.watch_size[literal]
        self.watch_start[literal] = new
        self.watch_room[literal] = 2 * size + 4
        self.pool_size += 2 * size + 4
        if self.pool_size > len(self.pool):
            self.pool = grown(self.pool, 2 * self.pool_size)
        for i in range(size):
            self.pool[new + i] = self.pool[old + i]

    def store(self, step: int, kind: int) -> int:
        """The draft as a clause, not yet attached."""
        clause = self.arena_size
        self.arena_size += HEADER + self.draft_size
        if self.arena_size > len(self.arena):
            self.arena = grown(self.arena, 2 * self.arena_size)
        self.arena[clause + SIZE] = self.draft_size
        self.arena[clause + STEP] = step
        self.arena[clause + KIND] = kind
        self.arena[clause + USED] = self.conflicts
        self.arena[clause + GLUE] = self.draft_size
        self.arena[clause + RESUME] = 2
        for i in range(self.draft_size):
            self.arena[clause + HEADER + i] = self.draft[i]
        self.removable += kind >= LEMMA
        return clause

    def _rank(self, literal: int) -> int:
        """The depth at which a literal became false; above all depths if it is not."""
        return self.depth_of[literal >> 1] if self.value[literal] < 0 else self.depth + 1

    def attach(self, clause: int) -> None:
        """Watch a clause, whatever the trail: go back to where it would have propagated, if anywhere."""
        size, first = self.arena[clause + SIZE], clause + HEADER
        for place in range(first, first + min(size, 2)):
            best = place
            for at in range(place + 1, first + size):
                if self._rank(self.arena[at]) > self._rank(self.arena[best]):
                    best = at
            self.arena[place], self.arena[best] = self.arena[best], self.arena[place]
        self.visits += size
        if size == 0 or self._rank(self.arena[first]) == 0:
            self.refute(clause)
            return
        literal, depth = self.arena[first], 0
        if size > 1:
            other = self.arena[first + 1]
            self._watch(literal, clause if size > 2 else ~clause, other)
            self._watch(other, clause if size > 2 else ~clause, literal)
            if self.value[other] >= 0:
                return
            depth = self.depth_of[other >> 1]
        if self._rank(literal) == depth:
            self.backtrack(depth - 1)
        elif self.value[literal] <= 0 or self.depth_of[literal >> 1] > depth:
            self.backtrack(depth)
            self.assign(literal, clause)

    def propagate(self) -> int:
        """A clause that is false, or NONE. The watch of a clause of two literals is its complement."""
        conflict = NONE
        while self.head < self.trail_size and conflict == NONE:
            false = self.trail[self.head] ^ 1
            self.head += 1
            at = kept = start = self.watch_start[false]
            stop = start + self.watch_size[false]
            self.visits += 1 + ((stop - start) >> 1)
            while at < stop:
                clause, other = self.pool[at], self.pool[at + 1]
                at += 2
                if self.value[other] <= 0 and conflict == NONE:
                    if clause >= 0:
                        first = clause + HEADER
                        other = self.arena[first] ^ self.arena[first + 1] ^ false
                        if self.value[other] <= 0:
                            end = first + self.arena[clause + SIZE]
                            k = resumed = first + self.arena[clause + RESUME]
                            while k < end and self.value[self.arena[k]] < 0:
                                k += 1
                            self.visits += 2 + ((k - resumed) >> 2)
                            if k == end:
                                k, end = first + 2, resumed
                                while k < end and self.value[self.arena[k]] < 0:
                                    k += 1
                                self.visits += (k - first) >> 2
                            if k < end:
                                literal = self.arena[k]
                                self.arena[clause + RESUME] = k - first
                                if self.value[literal] > 0:
                                    other = literal
                                else:
                                    self.arena[first] = other
                                    self.arena[first + 1] = literal
                                    self.arena[k] = false
                                    self._watch(literal, clause, other)
                                    continue
                    if self.value[other] < 0:
                        conflict = clause if clause >= 0 else ~clause
                    elif self.value[other] == 0:
                        self.assign(other, clause if clause >= 0 else ~clause)
                self.pool[kept] = clause
                self.pool[kept + 1] = other
                kept += 2
            self.watch_size[false] = kept - start
        return conflict

    # Conflicts

    def derive_units(self) -> None:
        """Give each value at depth 0 a step of its own, so that no chain goes through its reason."""
        while self.rooted < (self.depth_start[0] if self.depth else self.trail_size):
            v, since = self.trail[self.rooted] >> 1, self.log.chain_size
            clause = self.reason[v]
            self.log.link(self.arena[clause + STEP])
            for at in range(clause + HEADER, clause + HEADER + self.arena[clause + SIZE]):
                if self.arena[at] >> 1 != v:
                    self.log.link(self.unit[self.arena[at] >> 1])
            self.unit[v] = self.log.record(CHAIN, since)
            self.rooted += 1

    def refute(self, clause: int) -> None:
        """The clause is false at depth 0."""
        if not self.refuted:
            self.blame(clause, NONE)
            self.refutation = self.log.record(CHAIN, 0)
            self.refuted = True

    def _mark(self, v: int, mark: int) -> None:
        self.seen[v] = mark
        self.marked[self.marked_size] = v
        self.marked_size += 1

    def _unmark(self) -> None:
        """End a chain with the units that it has met."""
        for i in range(self.marked_size):
            v = self.marked[i]
            self.seen[v] = 0
            if self.depth_of[v] == 0:
                self.log.link(self.unit[v])
        self.marked_size = 0

    def _resolve(self, clause: int, depth: int) -> int:
        """Add a clause to the chain. Its new literals from before `depth` join the draft; returns how many
        others there are."""
        self.log.link(self.arena[clause + STEP])
        self.arena[clause + USED] = self.conflicts
        if self.arena[clause + KIND] == LEARNED and self.arena[clause + GLUE] > LOW_GLUE:
            self.arena[clause + GLUE] = min(self.arena[clause + GLUE], self._glue(clause))
        self.visits += 2 * self.arena[clause + SIZE]
        count = 0
        for at in range(clause + HEADER, clause + HEADER + self.arena[clause + SIZE]):
            v = self.arena[at] >> 1
            if not self.seen[v]:
                self._mark(v, IN_CLAUSE)
                if self.depth_of[v] >= depth:
                    self.order.bump(v)
                    count += 1
                elif self.depth_of[v]:
                    self.order.bump(v)
                    self.draft[self.draft_size] = self.arena[at]
                    self.draft_size += 1
        return count

    def learn(self, conflict: int) -> None:
        """Add the clause of the first unique implication point. The deepest depth has one decision."""
        self.derive_units()
        self.draft_size = 1
        pending, at = self._resolve(conflict, self.depth), self.trail_size
        while True:
            at -= 1
            if self.seen[self.trail[at] >> 1]:
                pending -= 1
                if not pending:
                    break
                pending += self._resolve(self.reason[self.trail[at] >> 1], self.depth)
        self.draft[0] = self.trail[at] ^ 1
        since, size = self.log.chain_size, 1
        for i in range(1, self.draft_size):
            if not self._redundant(self.draft[i] >> 1, MINIMISING_DEPTH):
                self.seen[self.draft[i] >> 1] = KEPT
                self.draft[size] = self.draft[i]
                size += 1
        self.draft_size = size
        self.log.reverse(since)  # reasons were linked after those that they rest on
        self._unmark()
        self._age()
        clause = self.store(self.log.record(CHAIN, 0), LEARNED)
        self.arena[clause + GLUE] = self._glue(clause)
        self.attach(clause)

    def _glue(self, clause: int) -> int:
        """The number of depths among the literals of a clause that has no open one."""
        self.counting += 1
        glue = 0
        for at in range(clause + HEADER, clause + HEADER + self.arena[clause + SIZE]):
            depth = self.depth_of[self.arena[at] >> 1]
            glue += self.counted[depth] != self.counting
            self.counted[depth] = self.counting
        return glue

    def _redundant(self, v: int, budget: int) -> bool:
        """Whether the draft's other literals imply this variable's value. If so, its reason is linked."""
        clause = self.reason[v]
        if self.seen[v] == REDUNDANT:
            return True
        if clause == NONE or not budget or self.seen[v] == KEPT:
            return False
        for at in range(clause + HEADER, clause + HEADER + self.arena[clause + SIZE]):
            u = self.arena[at] >> 1
            self.visits += 1
            if u == v:
                continue
            if not self.seen[u]:
                self._mark(u, NEEDED if self.depth_of[u] else IN_CLAUSE)
                if self.depth_of[u]:
                    self._redundant(u, budget - 1)
            elif self.seen[u] == IN_CLAUSE and self.depth_of[u] and not self._redundant(u, budget - 1):
                self.seen[u] = KEPT
            if self.seen[u] == NEEDED:
                return False
        self.seen[v] = REDUNDANT
        self.log.link(self.arena[clause + STEP])
        return True

    def blame(self, conflict: int, literal: int) -> None:
        """Draft the clause of the assumptions behind a conflict, or else of those that make `literal` true,
        and that literal. Its chain is left open. An assumed gate says less than the inputs that implied it
        here, so it stays."""
        self.derive_units()
        self.draft_size = pending = 0
        if conflict != NONE:
            pending = self._resolve(conflict, 1)
        else:
            self.draft[0] = literal
            self.draft_size = 1
            self._mark(literal >> 1, IN_CLAUSE)
            pending += self.depth_of[literal >> 1] > 0
        at = self.trail_size
        while pending:
            at -= 1
            v = self.trail[at] >> 1
            if self.seen[v]:
                pending -= 1
                if self.level[v] >= self.depth or not self.assumed[self.trail[at]]:
                    pending += self._resolve(self.reason[v], 1)
                else:
                    self.draft[self.draft_size] = self.trail[at] ^ 1
                    self.draft_size += 1
        self.visits += (self.trail_size - at) >> 2
        self._unmark()
        self._age()

    def _age(self) -> None:
        self.conflicts += 1
        self.order.decay()

    # Forgetting

    def reduce(self) -> None:
        """At depth 0, keep the given clauses and the better half of the learned ones, unless they hold. All
        must then be attached again."""
        self.derive_units()
        merits, clause = [], 0
        while clause < self.arena_size:
            if self.arena[clause + KIND] >= LEMMA:
                merits.append(self._merit(clause))
            clause += HEADER + self.arena[clause + SIZE]
        merits.sort()
        median = merits[len(merits) // 2]
        clause = end = self.removable = 0
        while clause < self.arena_size:
            size = HEADER + self.arena[clause + SIZE]
            if self._is_wanted(clause, median):
                self.removable += self.arena[clause + KIND] >= LEMMA
                for i in range(size):
                    self.arena[end + i] = self.arena[clause + i]
                end += size
            clause += size
        self.visits += self.arena_size
        self.arena_size, self.pool_size = end, 0
        self.limit = max(self.limit, self.removable) + LIMIT_STEP
        for literal in range(2 * self.variables):
            self.watch_size[literal] = 0
            self.watch_room[literal] = 0

    def _merit(self, clause: int) -> int:
        glue = max(self.arena[clause + GLUE], 1)
        return self.arena[clause + USED] + GLUE_BONUS // (glue * glue)

    def _is_wanted(self, clause: int, median: int) -> bool:
        size, kind = self.arena[clause + SIZE], self.arena[clause + KIND]
        for at in range(clause + HEADER, clause + HEADER + size):
            if self.value[self.arena[at]] > 0:
                return False
        if kind < LEMMA:
            return kind == GIVEN
        return size <= SHORT or self.arena[clause + GLUE] <= LOW_GLUE or self._merit(clause) >= median
