# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""One player of a Boolean game: clauses that hold in every play if the player has a winning strategy.

To move, it assumes the play so far and looks for values that keep its clauses true. If there are none, it
learns a lemma, and tries again where that lemma ends. It stands on three layers: `cdcl.py` propagates and
learns, `gates.py` keeps the circuit, and `lemmas.py` generalises. `player.pxd` gives the C types for the
compiled build.
"""

from collections.abc import Sequence

from certify.native import is_compiled, table
from equips.engines.learning.circuit import Circuit
from equips.engines.learning.codes import BEATEN, MOVED, NONE, PAUSED

from .lemmas import Lemmas

COMPILED = is_compiled(__file__)
RESTART = 100  # conflicts before the first restart of a move; the gaps grow by an eighth
BITS, REMEMBERED = 16, 32  # so many moves are rated in each block that is small enough for them to recur
BEST, FIRST_RATING, INERTIA = 1 << 20, 300_000, 8  # a rating is a moving average of wins, out of BEST


class Player(Lemmas):
    def __init__(
        self, circuit: Circuit, free: Sequence[Sequence[int]], parity: int, play: list[int], logging: bool
    ) -> None:
        Lemmas.__init__(self, circuit, free, parity, play, logging)
        self.retry = 0
        self.moves = table(COMPILED, REMEMBERED * self.levels)
        self.score = table(COMPILED, REMEMBERED * self.levels)

    def move(self, level: int, until: int) -> int:
        """MOVED, with the move in `play`; PAUSED once `visits` reaches `until`; or BEATEN, and then `retry`
        is the level of the move to take back, negative if the game is lost."""
        if self.removable > self.limit and not self.refuted:
            self._collect()
        outcome = self._search(level, until)
        self._clear_heap()
        if outcome == MOVED and level < self.levels:
            for at in range(self.free_start[level], self.free_start[level + 1]):
                self.play[self.free[at]] = 1 if self.value[2 * self.free[at]] > 0 else 0
        elif outcome == BEATEN:
            self.retry = NONE if self.refuted else self._generalise()
        self._backtrack(level)
        return outcome

    def _search(self, level: int, until: int) -> int:
        """Depth d + 1 holds the assumptions of level d. BEATEN leaves the clause to blame in the draft."""
        restart, interval = self.conflicts + RESTART, RESTART
        while not self.refuted:
            conflict = self._propagate()
            if conflict != NONE:
                if self.depth == 0:
                    self._refute(conflict)
                elif self.depth <= level:
                    self._blame(conflict, NONE)
                    return BEATEN
                else:
                    self._learn(conflict)
            elif self.depth < level:
                literal = self._assume(self.depth)
                if literal != NONE:
                    self._blame(NONE, literal)
                    return BEATEN
            elif self.conflicts >= restart:
                if self.visits >= until or self.removable > self.limit:
                    return PAUSED
                interval += interval >> 3
                restart = self.conflicts + interval
                self._backtrack(level)
            else:
                if self.eligible == NONE:
                    self.eligible = min(level, self.levels - 1)
                    for at in range(self.free_start[level], self.free_start[self.eligible + 1]):
                        self._offer(self.free[at])
                while self.heap_size and self.value[2 * self.heap[1]]:
                    self._pop()
                if not self.heap_size:
                    return MOVED
                v = self._pop()
                self._deepen()
                self._assign(2 * v + 1 - self._favoured(v), NONE)
        return BEATEN

    def rate(self, level: int, won: bool) -> None:
        """The current move at an own level has won or lost."""
        first, stop = self.free_start[level], self.free_start[level + 1]
        if stop - first > BITS:
            return
        move, worst = 0, level * REMEMBERED
        for at in range(first, stop):
            move |= self.play[self.free[at]] << (at - first)
        for at in range(level * REMEMBERED, (level + 1) * REMEMBERED):
            if self.moves[at] == move:
                worst = at
                break
            if self.score[at] < self.score[worst]:
                worst = at
        if self.moves[worst] != move or not self.score[worst]:
            if not won:
                return
            self.moves[worst] = move
            self.score[worst] = FIRST_RATING
        self.score[worst] += BEST // INERTIA * won - self.score[worst] // INERTIA

    def _favoured(self, v: int) -> int:
        """Its value in the best move that is still possible."""
        level = self.level[v]
        first, stop = self.free_start[level], self.free_start[level + 1]
        if v >= self.inputs or stop - first > BITS:
            return self.phase[v]
        fixed = ones = place = 0
        for at in range(first, stop):
            u = self.free[at]
            if u == v:
                place = at - first
            fixed |= (self.value[2 * u] & 1) << (at - first)
            ones |= ((self.value[2 * u] + 1) >> 1) << (at - first)
        best, value = 0, self.phase[v]
        for at in range(level * REMEMBERED, (level + 1) * REMEMBERED):
            if self.score[at] > best and self.moves[at] & fixed == ones:
                best, value = self.score[at], self.moves[at] >> place & 1
        return value
