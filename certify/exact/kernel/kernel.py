# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""Conflict-driven search over integer bounds, with clauses of bound literals.

It stands on three layers: `trail.py` propagates, `decisions.py` chooses, and `analysis.py` explains. The
conflicts of a focused search are first projected onto the tiers decided so far, which yields the clause that
says why a subtree is lost, and only then resolved to a first unique implication point. `kernel.pxd` gives the
C types for the compiled build.
"""

from certify.exact.kernel.codes import CLAUSE, FIXED, GONE, IMPLIED, JUMPED, PAUSED, REFUTED, ROW
from certify.model.sides import SHIFT, SIDE
from certify.native import is_compiled

from .analysis import Analysis

COMPILED = is_compiled(__file__)
ANY_TIER = 1 << 40
FOREVER = 1 << 50
RESTART_UNIT = 100  # conflicts, times Luby's sequence
REDUCE_EVERY = 2000  # conflicts, and one more for each eight clauses kept
GLUE_BONUS = 40_000  # a lesson over k levels counts as used this many conflicts over k squared later
SPARE_TERMS = 10_000  # lessons and cuts may always have this many


class Kernel(Analysis):
    """With `logging`, each learned clause can be derived. A `seed` other than 0 shuffles the first
    decisions."""

    def __init__(self, logging: bool, seed: int) -> None:
        Analysis.__init__(self, seed)
        self.logging = logging
        self.refutation = -1  # the empty clause, once there is one
        self.core: list[int] = []
        self.core_lesson = -1  # the clause that forbids the core, if one was kept
        self.assumptions: list[int] = []
        self.counts = False  # whether some row is more than a clause or the meaning of an indicator

        self.restart_at = RESTART_UNIT
        self.luby_u = self.luby_v = 1
        self.reduce_at = REDUCE_EVERY
        self.fresh_literals = self.assumed_at = 0
        self.learned: list[int] = []
        self.cuts: list[int] = []
        self.cut_terms = self.given_terms = 0

    # Building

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
            literals = [(self._initial(s ^ 1) + 1) * (SIDE + 1) + (s ^ 1) for _, s, _ in order]
            return self.add_clause(literals, False)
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

    # Learning

    def _keep_lesson(self, conflict: int) -> int:
        """Store the negation of `kept` as a clause. One over few levels is forgotten later."""
        c = self._new_constraint(CLAUSE, self.kept_size, self.conflicts)
        levels = 1
        for i in range(self.kept_size):
            e = self.kept[i]
            self.arena[self.start[c] + i] = (1 - self.new[e]) * (SIDE + 1) + (self.side[e] ^ 1)
            if i > 0 and self.event_level[e] != self.event_level[self.kept[i - 1]]:
                levels += 1
        self.used[c] += GLUE_BONUS // (levels * levels)
        self._attach(c)
        if self.kept_size > 2:
            self.learned.append(c)
            self.fresh_literals += self.kept_size
        if self.logging:
            self._write_log(c, conflict)
        return c

    def _learn_from(self, conflict: int) -> bool:
        """Learn from a violated constraint and jump back; False if nothing is left to try."""
        if self.refutation >= 0:
            return False
        self.conflicts += 1
        self._decay()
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
            c = self.core_lesson = self._keep_lesson(conflict)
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
        allowance = SPARE_TERMS + self.arena_size // 8 + 10 * (self.conflicts - self.assumed_at)
        return self.conflicts >= self.reduce_at or self.fresh_literals > allowance

    def _reduce(self) -> None:
        """Forget the staler half of the learned clauses or of the cuts, except reasons."""
        reasons = {self.reason[e] for e in range(self.events)}
        if self._has_learned_enough():
            self.fresh_literals = 0
            self.reduce_at = self.conflicts + REDUCE_EVERY + len(self.learned) // 8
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
                literals.append(value * (SIDE + 1) + 2 * v)
            if -value > self.root[2 * v + 1]:
                literals.append(-value * (SIDE + 1) + 2 * v + 1)
        self.assume(literals)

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
                        self.core, self.core_lesson = [literal], -1
                        self.backtrack(0)
                        return False
            else:
                if self._has_learned_enough() or self.cut_terms > SPARE_TERMS + self.given_terms // 2:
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
