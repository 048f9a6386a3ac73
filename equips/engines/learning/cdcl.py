# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""Conflict-driven clause learning under assumptions, with a log of how each clause follows.

A *step* is the place of an entry `kind, count, numbers...` in the log. A `CHAIN` lists steps: the first one's
clause is resolved with each later one that it clashes with. A clause is the place of its header in `arena`,
and its first two literals are watched. *Depth* counts decisions; several assumptions may share one depth.
`cdcl.pxd` gives the C types for the compiled build.
"""

from certify.native import grown, is_compiled, table
from equips.engines.learning.codes import CHAIN, HEADER, KIND, LEARNED, LEMMA, NONE, RESUME, SIZE, STEP, USED

COMPILED = is_compiled(__file__)
IN_CLAUSE, KEPT, REDUNDANT, NEEDED = 1, 2, 3, 4  # NEEDED is neither in the draft nor implied by it
LOG_LIMIT = 1 << 26  # words; a longer log would crowd the memory, and give a proof that takes hours to check
FIRST_INCREMENT = 1 << 20  # activities are integers, so this is their resolution
DECAY = 19  # each conflict counts a 19th more than the last, as with MiniSat's 0.95
RESCALE_AT, RESCALE_BY = 52, 32  # in bits
MINIMISING_DEPTH = 20


class Solver:
    def __init__(self, logging: bool) -> None:
        self.logging = logging
        self.refuted = False
        self.refutation = NONE  # the step of the empty clause
        self.variables = self.conflicts = self.visits = self.now = 0
        self.depth = self.trail_size = self.head = self.rooted = self.heap_size = self.removable = 0
        self.log_size = self.arena_size = self.pool_size = 0
        self.draft_size = self.chain_size = self.marked_size = 0
        self.increment = FIRST_INCREMENT
        self.eligible = NONE  # the latest level whose variables may be decided
        self.log = table(COMPILED)
        self.arena = table(COMPILED)
        self.pool = table(COMPILED)  # lists of watches: a clause, and a literal that would satisfy it
        self.chain = table(COMPILED)
        self.value = table(COMPILED)  # by literal: 1, -1, or 0 if it has none
        self.assumed = table(COMPILED)  # by literal; it counts once the depth is beyond its level
        self.watch_start = table(COMPILED)
        self.watch_size = table(COMPILED)
        self.watch_room = table(COMPILED)
        self.trail = table(COMPILED)
        self.depth_start = table(COMPILED)
        self.draft = table(COMPILED)  # the clause under construction
        self.marked = table(COMPILED)
        self.level = table(COMPILED, 1)
        self.depth_of = table(COMPILED, 1)
        self.reason = table(COMPILED, 1)
        self.unit = table(COMPILED, 1)  # the step of a variable's value at depth 0
        self.phase = table(COMPILED, 1)
        self.seen = table(COMPILED, 1)
        self.activity = table(COMPILED, 1)
        self.heap = table(COMPILED, 1)  # from index 1
        self.heap_at = table(COMPILED, 1)

    def _reserve(self, variables: int) -> None:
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
        self.draft = grown(self.draft, room)
        self.marked = grown(self.marked, room)
        self.level = grown(self.level, room)
        self.depth_of = grown(self.depth_of, room)
        self.reason = grown(self.reason, room)
        self.unit = grown(self.unit, room)
        self.phase = grown(self.phase, room)
        self.seen = grown(self.seen, room)
        self.activity = grown(self.activity, room)
        self.heap = grown(self.heap, room)
        self.heap_at = grown(self.heap_at, room)

    # The log

    def _link(self, step: int) -> None:
        if self.chain_size == len(self.chain):
            self.chain = grown(self.chain, 2 * self.chain_size)
        self.chain[self.chain_size] = step
        self.chain_size += 1

    def _record(self, kind: int, since: int) -> int:
        """Move the end of `chain` into the log."""
        count, step = self.chain_size - since, self.log_size
        self.chain_size = since
        if kind == CHAIN and count == 1:
            return self.chain[since]
        if step + count + 2 > LOG_LIMIT:
            self.logging = False
        if not self.logging:
            return 0
        self.log_size += count + 2
        if self.log_size > len(self.log):
            self.log = grown(self.log, min(2 * self.log_size, LOG_LIMIT))
        self.log[step] = kind
        self.log[step + 1] = count
        for i in range(count):
            self.log[step + 2 + i] = self.chain[since + i]
        return step

    # The trail and the clauses

    def _assign(self, literal: int, reason: int) -> None:
        self.value[literal] = 1
        self.value[literal ^ 1] = -1
        self.depth_of[literal >> 1] = self.depth
        self.reason[literal >> 1] = reason
        self.trail[self.trail_size] = literal
        self.trail_size += 1

    def _deepen(self) -> None:
        self.depth_start[self.depth] = self.trail_size
        self.depth += 1

    def _backtrack(self, depth: int) -> None:
        if depth >= self.depth:
            return
        size = self.depth_start[depth]
        for at in range(size, self.trail_size):
            literal = self.trail[at]
            self.value[literal] = 0
            self.value[literal ^ 1] = 0
            self.phase[literal >> 1] = 1 - (literal & 1)
            if self.level[literal >> 1] <= self.eligible:
                self._offer(literal >> 1)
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

    def _store(self, step: int, kind: int) -> int:
        """The draft as a clause, not yet attached."""
        clause = self.arena_size
        self.arena_size += HEADER + self.draft_size
        if self.arena_size > len(self.arena):
            self.arena = grown(self.arena, 2 * self.arena_size)
        self.arena[clause + SIZE] = self.draft_size
        self.arena[clause + STEP] = step
        self.arena[clause + KIND] = kind
        self.arena[clause + USED] = self.now
        self.arena[clause + RESUME] = 2
        for i in range(self.draft_size):
            self.arena[clause + HEADER + i] = self.draft[i]
        self.removable += kind >= LEMMA
        return clause

    def _rank(self, literal: int) -> int:
        """The depth at which a literal became false; above all depths if it is not."""
        return self.depth_of[literal >> 1] if self.value[literal] < 0 else self.depth + 1

    def _attach(self, clause: int) -> None:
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
            self._refute(clause)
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
            self._backtrack(depth - 1)
        elif self.value[literal] <= 0 or self.depth_of[literal >> 1] > depth:
            self._backtrack(depth)
            self._assign(literal, clause)

    def _propagate(self) -> int:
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
                        self._assign(other, clause if clause >= 0 else ~clause)
                self.pool[kept] = clause
                self.pool[kept + 1] = other
                kept += 2
            self.watch_size[false] = kept - start
        return conflict

    # Conflicts

    def _derive_units(self) -> None:
        """Give each value at depth 0 a step of its own, so that no chain goes through its reason."""
        while self.rooted < (self.depth_start[0] if self.depth else self.trail_size):
            v, since = self.trail[self.rooted] >> 1, self.chain_size
            clause = self.reason[v]
            self._link(self.arena[clause + STEP])
            for at in range(clause + HEADER, clause + HEADER + self.arena[clause + SIZE]):
                if self.arena[at] >> 1 != v:
                    self._link(self.unit[self.arena[at] >> 1])
            self.unit[v] = self._record(CHAIN, since)
            self.rooted += 1

    def _refute(self, clause: int) -> None:
        """The clause is false at depth 0."""
        if not self.refuted:
            self._blame(clause, NONE)
            self.refutation = self._record(CHAIN, 0)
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
                self._link(self.unit[v])
        self.marked_size = 0

    def _resolve(self, clause: int, depth: int) -> int:
        """Add a clause to the chain. Its new literals from before `depth` join the draft; returns how many
        others there are."""
        self._link(self.arena[clause + STEP])
        self.arena[clause + USED] = self.now
        self.visits += 2 * self.arena[clause + SIZE]
        count = 0
        for at in range(clause + HEADER, clause + HEADER + self.arena[clause + SIZE]):
            v = self.arena[at] >> 1
            if not self.seen[v]:
                self._mark(v, IN_CLAUSE)
                if self.depth_of[v] >= depth:
                    self._bump(v)
                    count += 1
                elif self.depth_of[v]:
                    self._bump(v)
                    self.draft[self.draft_size] = self.arena[at]
                    self.draft_size += 1
        return count

    def _learn(self, conflict: int) -> None:
        """Add the clause of the first unique implication point. The deepest depth has one decision."""
        self._derive_units()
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
        since, size = self.chain_size, 1
        for i in range(1, self.draft_size):
            if not self._redundant(self.draft[i] >> 1, MINIMISING_DEPTH):
                self.seen[self.draft[i] >> 1] = KEPT
                self.draft[size] = self.draft[i]
                size += 1
        self.draft_size = size
        last = self.chain_size - 1  # reasons were linked after those that they rest on
        while since < last:
            self.chain[since], self.chain[last] = self.chain[last], self.chain[since]
            since += 1
            last -= 1
        self._unmark()
        self._decay()
        self._attach(self._store(self._record(CHAIN, 0), LEARNED))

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
        self._link(self.arena[clause + STEP])
        return True

    def _blame(self, conflict: int, literal: int) -> None:
        """Draft the clause of the assumptions behind a conflict, or else of those that make `literal` true,
        and that literal. Its chain is left open. An assumed gate says less than the inputs that implied it
        here, so it stays."""
        self._derive_units()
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
        self._decay()

    # The order of decisions

    def _before(self, u: int, v: int) -> bool:
        return self.activity[u] > self.activity[v] or (self.activity[u] == self.activity[v] and u < v)

    def _sift_up(self, v: int, at: int) -> None:
        while at > 1 and self._before(v, self.heap[at >> 1]):
            self.heap[at] = self.heap[at >> 1]
            self.heap_at[self.heap[at]] = at
            at >>= 1
        self.heap[at] = v
        self.heap_at[v] = at

    def _offer(self, v: int) -> None:
        if not self.heap_at[v]:
            self.heap_size += 1
            self._sift_up(v, self.heap_size)

    def _pop(self) -> int:
        top, last, at = self.heap[1], self.heap[self.heap_size], 1
        self.heap_size -= 1
        self.visits += 4
        while 2 * at <= self.heap_size:
            child = 2 * at
            if child < self.heap_size and self._before(self.heap[child + 1], self.heap[child]):
                child += 1
            self.heap[at] = self.heap[child]
            self.heap_at[self.heap[at]] = at
            at = child
        self._sift_up(last, at)
        self.heap_at[top] = 0
        return top

    def _clear_heap(self) -> None:
        for at in range(1, self.heap_size + 1):
            self.heap_at[self.heap[at]] = 0
        self.heap_size = 0
        self.eligible = NONE

    def _bump(self, v: int) -> None:
        self.activity[v] += self.increment
        if self.heap_at[v]:
            self._sift_up(v, self.heap_at[v])

    def _decay(self) -> None:
        self.conflicts += 1
        self.now += 1
        self.increment += self.increment // DECAY
        if self.increment >> RESCALE_AT:
            self.increment >>= RESCALE_BY
            for v in range(self.variables):
                self.activity[v] >>= RESCALE_BY
