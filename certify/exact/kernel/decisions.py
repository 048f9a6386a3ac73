# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""The order of decisions: the variable in most recent conflicts goes first, towards the value that it last
had.

Variables have a *tier*, the depth of their owner in the expansion. A focused search decides one node's
variables only. `decisions.pxd` gives the C types for the compiled build.
"""

from certify.exact.kernel.codes import DECIDED, IMPLIED
from certify.native import grown, is_compiled, table

from .trail import Trail

COMPILED = is_compiled(__file__)
FIRST_INCREMENT = 1 << 20  # activities are integers, so this is their resolution
DECAY = 19  # each conflict counts a 19th more than the last, as with MiniSat's 0.95
RESCALE_AT, RESCALE_BY = 52, 32  # in bits
SMALL_DOMAIN = 16


class Decisions(Trail):
    def __init__(self, seed: int) -> None:
        Trail.__init__(self)
        self.seed = seed % 2147483647
        self.focused = False
        self.deepest = 0
        self.hides = False  # whether some variable cannot be learned
        self.tier = table(COMPILED)
        self.phase = table(COMPILED)
        self.sticky = table(COMPILED)  # the phase is a preference, not the last value
        self.activity = table(COMPILED)
        self.heap = table(COMPILED)
        self.heap_at = table(COMPILED)
        self.heap_size = 0
        self.increment = FIRST_INCREMENT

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
        if self.seed:
            self.seed = self.seed * 48271 % 2147483647  # Park and Miller's generator
            self.activity[v] = self.seed % FIRST_INCREMENT
        self.heap_at[v] = -1
        self._offer(v)
        return v

    def prefer(self, variable: int, value: int, sticky: bool) -> None:
        self.phase[variable] = value
        self.sticky[variable] = sticky

    def busiest(self, stop: int) -> list[int]:
        """The variables before `stop`, those in most recent conflicts first."""
        return [v for _, v in sorted([(-self.activity[u], u) for u in range(stop)])]

    def focus(self, focused: bool) -> None:
        self.focused = focused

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
            self.ticks += 4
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

    def _decay(self) -> None:
        """Later conflicts count for more."""
        self.increment += self.increment // DECAY
        if self.increment >> RESCALE_AT:
            self.increment >>= RESCALE_BY
            for v in range(self.variables):
                self.activity[v] >>= RESCALE_BY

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
        if upper - lower > SMALL_DOMAIN:
            target = middle + 1 if target > middle else lower
        if target > lower:
            self.decide(2 * v, min(target, upper))
        else:
            self.decide(2 * v + 1, -middle if upper - lower > SMALL_DOMAIN else -lower)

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
