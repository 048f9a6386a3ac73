# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""Conflict-driven search over integer bounds, with clauses of bound literals.

Conflicts are explained through rows and clauses alike. With `logging`, each learned clause keeps the
propagations that refute its negation, from which `certify.replay` derives it in cutting planes.

Variables have a *tier*, the depth of their owner in the expansion. A focused search decides one node's
variables only; its conflicts are first projected onto the tiers decided so far, which yields the
clause that says why a subtree is lost, and only then resolved to a first unique implication point.
`kernel.pxd` gives the C types for the compiled build.
"""

from certify.codes import (
    CLAUSE,
    DECIDED,
    FIXED,
    GONE,
    HIDDEN,
    IMPLIED,
    JUMPED,
    PAUSED,
    REFUTED,
    ROW,
    SHIFT,
    SIDE,
)
from certify.native import grown, is_compiled, table

from .trail import Trail

COMPILED = is_compiled(__file__)
ANY_TIER = 1 << 40
FOREVER = 1 << 50
RESTART_UNIT = 100


class Kernel(Trail):
    def __init__(self, logging: bool) -> None:
        Trail.__init__(self)
        self.logging = logging
        self.refutation = -1  # the empty clause, once there is one
        self.core: list[int] = []
        self.assumptions: list[int] = []
        self.focused = False
        self.deepest = 0
        self.counts = False  # whether some row is more than a clause or the meaning of an indicator
        self.hides = False  # whether some variable cannot be learned

        self.tier = table(COMPILED)
        self.phase = table(COMPILED)
        self.sticky = table(COMPILED)  # the phase is a preference, not the last value
        self.activity = table(COMPILED)
        self.heap = table(COMPILED)
        self.heap_at = table(COMPILED)
        self.heap_size = 0
        self.increment = 1 << 20

        self.conflicts = 0
        self.restart_at = RESTART_UNIT
        self.luby_u = self.luby_v = 1
        self.reduce_at = 2000
        self.fresh_literals = self.assumed_at = 0
        self.learned: list[int] = []
        self.cuts: list[int] = []
        self.cut_terms = self.given_terms = 0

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

    # Building

    def add_variable(self, lower: int, upper: int, kind: int, tier: int) -> int:
        v = self._new_variable(lower, upper, kind)
        if v == len(self.tier):
            self.tier = grown(self.tier, 2 * v)
            self.phase = grown(self.phase, 2 * v)
            self.sticky = grown(self.sticky, 2 * v)
            self.activity = grown(self.activity, 2 * v)
            self.heap = grown(self.heap, 2 * v)
            self.heap_at = grown(self.heap_at, 2 * v)
        self.tier[v] = tier
        self.deepest = max(self.deepest, tier)
        self.hides = self.hides or kind > IMPLIED
        self.phase[v] = min(max(lower, 0), upper)
        self.heap_at[v] = -1
        self._offer(v)
        return v

    def prefer(self, variable: int, value: int, sticky: bool) -> None:
        self.phase[variable] = value
        self.sticky[variable] = sticky

    def add_row(self, terms: dict[int, int], rhs: int, strict: bool, cut: bool) -> int:
        """Add `terms >= rhs` at any level. A cut is a consequence, and may be forgotten again."""
        order = []
        clausal = not strict and not cut
        least = 0
        indicates = False
        for v, coefficient in terms.items():
            a = coefficient
            side = 2 * v + 1 if a > 0 else 2 * v
            order.append((-abs(a) * self.span[v], side, abs(a)))
            indicates = indicates or self.kind[v] == IMPLIED
            clausal = clausal and self.kind[v] <= IMPLIED and self.span[v] == 1 and abs(a) == 1
            if clausal:
                least += abs(a) * self._initial(side ^ 1)
        if clausal and rhs == least + 1:
            return self.add_clause([(self._initial(s ^ 1) + 1) << SHIFT | s ^ 1 for _, s, _ in order], False)
        order.sort()
        c = self._new_constraint(ROW, 2 * len(order), self.conflicts if cut else -1)
        self.strict[c] = strict
        self.capacity[c] = -rhs - strict
        self._fill_row(c, order)
        if cut:
            self.cuts.append(c)
            self.cut_terms += len(order)
        else:
            self.given_terms += len(order)
            self.counts = self.counts or (len(order) > 1 and not indicates)
        return c

    def _initial(self, side: int) -> int:
        e = self.last[side]
        if e < 0:
            return self.bound[side]
        while self.previous[e] >= 0:
            e = self.previous[e]
        return self.old[e]

    def _fill_row(self, c: int, order: list[tuple[int, int, int]]) -> None:
        slack = self.capacity[c]
        at = self.start[c]
        for term in order:
            self.arena[at] = term[1]
            self.arena[at + 1] = term[2]
            # Events still in the queue will reach this row later.
            slack -= self.arena[at + 1] * self._bound_before(self.arena[at], self.head)
            at += 2
        self.slack[c] = slack
        self.reach[c] = -order[0][0] if order else 0
        self._attach(c)
        self._enqueue(c)
        if self.level > 0:
            self.late[self.late_size] = c
            self.late_level[self.late_size] = self.level
            self.late_size += 1

    def _bound_before(self, side: int, event: int) -> int:
        value = self.bound[side]
        e = self.last[side]
        while e >= event:
            value = self.old[e]
            e = self.previous[e]
        return value

    def add_clause(self, literals: list[int], learned: bool) -> int:
        """Add a clause with one literal per side at most, falling back to where it starts to matter."""
        c = self._new_constraint(CLAUSE, len(literals), self.conflicts if learned else -1)
        if learned:
            self.learned.append(c)
        first = at = self.start[c]
        for literal in literals:
            self.arena[at] = literal
            at += 1
        top = self._move_latest(first, at)
        second = self._move_latest(first + 1, at)
        self._attach(c)
        if top == 0:
            self.backtrack(0)
            self._learn_from(c)
        elif top == second and top != ANY_TIER:
            self.backtrack(top - 1)
        elif second != ANY_TIER and not (self.root[self.arena[first] & SIDE] >= self.arena[first] >> SHIFT):
            self.backtrack(second)
            if not self._is_true(self.arena[first]):
                self._raise(self.arena[first] & SIDE, self.arena[first] >> SHIFT, c)
        return c

    def _move_latest(self, first: int, stop: int) -> int:
        """Put first a literal that is not false, or else the one falsified last; return that level."""
        best = 0
        for at in range(first, stop):
            level = ANY_TIER
            if self._is_false(self.arena[at]):
                e = self._falsifier(self.arena[at])
                level = self.event_level[e] if e >= 0 else 0
            if level > best:
                best = level
                self.arena[first], self.arena[at] = self.arena[at], self.arena[first]
                if level == ANY_TIER:
                    break
        return best

    # The order of decisions

    def _before(self, u: int, v: int) -> bool:
        return self.activity[u] > self.activity[v] or (self.activity[u] == self.activity[v] and u < v)

    def _sift_up(self, v: int, at: int) -> None:
        while at > 0 and self._before(v, self.heap[(at - 1) >> 1]):
            self.heap[at] = self.heap[(at - 1) >> 1]
            self.heap_at[self.heap[at]] = at
            at = (at - 1) >> 1
        self.heap[at] = v
        self.heap_at[v] = at

    def _offer(self, v: int) -> None:
        if self.heap_at[v] < 0 and self.kind[v] == DECIDED:
            self.heap_size += 1
            self._sift_up(v, self.heap_size - 1)

    def _drop_top(self) -> None:
        self.heap_at[self.heap[0]] = -1
        self.heap_size -= 1
        if self.heap_size == 0:
            return
        v = self.heap[self.heap_size]
        at = 0
        while 2 * at + 1 < self.heap_size:
            child = 2 * at + 1
            if child + 1 < self.heap_size and self._before(self.heap[child + 1], self.heap[child]):
                child += 1
            if not self._before(self.heap[child], v):
                break
            self.heap[at] = self.heap[child]
            self.heap_at[self.heap[at]] = at
            at = child
        self.heap[at] = v
        self.heap_at[v] = at

    def _bump(self, v: int) -> None:
        self.activity[v] += self.increment
        if self.heap_at[v] >= 0:
            self._sift_up(v, self.heap_at[v])

    def _choose(self, first: int, stop: int) -> int:
        if not self.focused:
            while self.heap_size > 0:
                v = self.heap[0]
                if self.bound[2 * v] + self.bound[2 * v + 1] < 0:
                    return v
                self._drop_top()
            return -1
        best = -1
        for v in range(first, stop):
            free = self.bound[2 * v] + self.bound[2 * v + 1] < 0 and self.kind[v] == DECIDED
            if free and (best < 0 or self.activity[v] > self.activity[best]):
                best = v
        self.ticks += stop - first
        return best

    def _branch(self, v: int) -> None:
        """Move towards the phase: at once in a small domain, by halves in a large one."""
        lower = self.bound[2 * v]
        upper = -self.bound[2 * v + 1]
        target = self.phase[v]
        middle = lower + ((upper - lower) >> 1)
        if upper - lower > 16:
            target = middle + 1 if target > middle else lower
        if target > lower:
            self.decide(2 * v, min(target, upper))
        else:
            self.decide(2 * v + 1, -middle if upper - lower > 16 else -lower)

    def decide(self, side: int, value: int) -> None:
        self._open_level()
        self._raise(side, value, -1)

    def backtrack(self, level: int) -> None:
        if level >= self.level:
            return
        for e in range(self.level_start[level + 1], self.events):
            v = self.side[e] >> 1
            if not self.sticky[v]:
                self.phase[v] = self.bound[2 * v] if self.side[e] & 1 == 0 else -self.bound[2 * v + 1]
            self._offer(v)
        self._undo(level)

    # Conflict analysis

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

    def _keep_lesson(self, conflict: int) -> int:
        """Store the negation of `kept` as a clause. One over few levels is forgotten later."""
        c = self._new_constraint(CLAUSE, self.kept_size, self.conflicts)
        levels = 1
        for i in range(self.kept_size):
            e = self.kept[i]
            self.arena[self.start[c] + i] = (1 - self.new[e]) * (SIDE + 1) + (self.side[e] ^ 1)
            if i > 0 and self.event_level[e] != self.event_level[self.kept[i - 1]]:
                levels += 1
        self.used[c] += 40000 // (levels * levels)
        self._attach(c)
        if self.kept_size > 2:
            self.learned.append(c)
            self.fresh_literals += self.kept_size
        if self.logging:
            self._write_log(c, conflict)
        return c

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

    def _learn_from(self, conflict: int) -> bool:
        """Learn from a violated constraint and jump back; False if nothing is left to try."""
        if self.refutation >= 0:
            return False
        self.conflicts += 1
        self.increment += self.increment // 19
        if self.increment >> 52:
            self.increment >>= 32
            for v in range(self.variables):
                self.activity[v] >>= 32
        while self.level > (1 if self.assumptions else 0):
            tier = self.tier[self.side[self.level_start[self.level]] >> 1] if self.focused else ANY_TIER
            if tier >= self.deepest and not self.hides:
                break
            self._analyse(conflict, tier, False)
            if self.kept_size < 2:
                break
            if self.projected:
                conflict = self._keep_lesson(conflict)
            if self.event_level[self.kept[0]] == self.level:
                break
            self.backtrack(self.event_level[self.kept[0]])
        if self.level == 1 and self.assumptions:
            self._analyse(conflict, -1, False)
        else:
            self._analyse(conflict, ANY_TIER, True)
        if self.kept_size == 0:
            self.refutation = self._keep_lesson(conflict)
            self.core = []
            return False
        if self.event_level[self.kept[0]] == 1 and self.assumptions:
            if self.level > 1:
                self._analyse(conflict, -1, False)
            return self._fail_assumptions(conflict)
        if self.resolved_size > 0 or self.form[conflict] != CLAUSE or self.kept_size == 1:
            conflict = self._keep_lesson(conflict)
        literal = (1 - self.new[self.kept[0]]) * (SIDE + 1) + (self.side[self.kept[0]] ^ 1)
        self.backtrack(self.event_level[self.kept[1]] if self.kept_size > 1 else 0)
        self._raise(literal & SIDE, literal >> SHIFT, conflict)
        return True

    def _fail_assumptions(self, conflict: int) -> bool:
        self.core = [
            self.new[self.kept[i]] * (SIDE + 1) + self.side[self.kept[i]] for i in range(self.kept_size)
        ]
        if self.logging or self.kept_size == 0:
            c = self._keep_lesson(conflict)
            if self.kept_size == 0:
                self.refutation = c
            elif self.kept_size == 1:
                self.backtrack(0)
                self._raise(self.arena[self.start[c]] & SIDE, self.arena[self.start[c]] >> SHIFT, c)
        self.backtrack(0)
        return False

    def forbid(self, sides: list[int]) -> bool:
        """Learn from the caller's word that the current bounds of `sides` cannot all hold.

        That word becomes constraint number `constraints`, a list of events that is never attached.
        False if nothing is left to try.
        """
        c = self._new_constraint(GONE, len(sides), -1)
        at = self.start[c]
        for side in sides:
            if self.last[side] >= 0:
                self.arena[at] = self.last[side]
                at += 1
        self.stop[c] = at
        return self._learn_from(c)

    def retain(self, c: int, wanted: bool) -> None:
        """Keep a learned clause whatever its use, or make it the first to be forgotten."""
        self.used[c] = FOREVER if wanted else 0

    def _has_learned_enough(self) -> bool:
        """Long lessons from many short searches rarely apply again, and slow down every propagation."""
        allowance = 10000 + self.arena_size // 8 + 10 * (self.conflicts - self.assumed_at)
        return self.conflicts >= self.reduce_at or self.fresh_literals > allowance

    def _reduce(self) -> None:
        """Forget the staler half of the learned clauses or of the cuts, except reasons."""
        reasons = {self.reason[e] for e in range(self.events)}
        if self._has_learned_enough():
            self.fresh_literals = 0
            self.reduce_at = self.conflicts + 2000 + len(self.learned) // 8
            self.learned = self._halved(self.learned, reasons)
        else:
            self.cuts = self._halved(self.cuts, reasons)
            self.cut_terms = 0
        self._compact()

    def _halved(self, constraints: list[int], reasons: set[int]) -> list[int]:
        ranked = sorted([(self.used[c], c) for c in constraints])
        left = []
        for rank in range(len(ranked)):
            c = ranked[rank][1]
            if 2 * rank < len(ranked) and c not in reasons and self.used[c] < FOREVER:
                self.form[c] = GONE
            else:
                left.append(c)
        return left

    # Searching

    def assume(self, literals: list[int]) -> None:
        """Search under these literals from now on. They all stand at level 1, so a core is made of them."""
        self.backtrack(0)
        self.assumptions = literals
        self.assumed_at = self.conflicts

    def assume_values(self, values: list[int], count: int, more: list[int]) -> None:
        """The same for `more` and the given values of the first `count` variables."""
        literals = list(more)
        for v in range(count):
            value = values[v]
            if value > self.root[2 * v]:
                literals.append(value << SHIFT | 2 * v)
            if -value > self.root[2 * v + 1]:
                literals.append(-value << SHIFT | 2 * v + 1)
        self.assume(literals)

    def focus(self, focused: bool) -> None:
        self.focused = focused

    def settle(self) -> bool:
        """Propagate, learning from conflicts, until the bounds are consistent; False if they cannot be."""
        while self.refutation < 0:
            conflict = self._propagate()
            if conflict >= 0:
                if not self._learn_from(conflict):
                    return False
            elif self.level == 0 and self.assumptions:
                self._open_level()
                for literal in self.assumptions:
                    if not self._assume(literal):
                        self.core = [literal]
                        self.backtrack(0)
                        return False
            else:
                if self._has_learned_enough() or self.cut_terms > 10000 + self.given_terms // 2:
                    self._reduce()
                return True
        self.core = []
        return False

    def _assume(self, literal: int) -> bool:
        if self._is_false(literal):
            return False
        if not self._is_true(literal):
            self._raise(literal & SIDE, literal >> SHIFT, -1)
        return True

    def search(self, budget: int, first: int, stop: int, floor: int) -> int:
        """Search for `budget` ticks. When focused: on variables `first` to `stop`, above level `floor`."""
        limit = self.ticks + budget
        while True:
            if not self.settle():
                return REFUTED
            if self.level < floor:
                return JUMPED
            if self.conflicts >= self.restart_at:
                if self.luby_u & -self.luby_u == self.luby_v:
                    self.luby_u += 1
                    self.luby_v = 1
                else:
                    self.luby_v *= 2
                self.restart_at = self.conflicts + RESTART_UNIT * self.luby_v
                self.backtrack(max(floor, 1 if self.assumptions else 0))
                continue
            v = self._choose(first, stop)
            if v < 0:
                return FIXED
            if self.ticks > limit:
                return PAUSED
            self._branch(v)
