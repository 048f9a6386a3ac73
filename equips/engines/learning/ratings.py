# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""How well a player's recent moves have done, so that the best is tried first: the history heuristic.

`ratings.pxd` gives the C types for the compiled build.
"""

from certify.native import is_compiled, table

from .gates import Gates

COMPILED = is_compiled(__file__)
BITS, REMEMBERED = 16, 32  # so many moves are rated in each block that is small enough for them to recur
BEST, FIRST_RATING, INERTIA = 1 << 20, 300_000, 8  # a rating is a moving average of wins, out of BEST


class Ratings:
    def __init__(self, gates: Gates) -> None:
        self.gates = gates
        self.moves = table(COMPILED, REMEMBERED * self.gates.levels)
        self.score = table(COMPILED, REMEMBERED * self.gates.levels)

    def rate(self, level: int, won: bool) -> None:
        """The current move at an own level has won or lost."""
        gates = self.gates
        first, stop = gates.free_start[level], gates.free_start[level + 1]
        if stop - first > BITS:
            return
        move, worst = 0, level * REMEMBERED
        for at in range(first, stop):
            move |= gates.play[gates.free[at]] << (at - first)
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

    def favoured(self, v: int) -> int:
        """A variable's value in the best move that is still possible, or else its saved phase."""
        gates, solver = self.gates, self.gates.solver
        level = solver.level[v]
        first, stop = gates.free_start[level], gates.free_start[level + 1]
        if v >= gates.inputs or stop - first > BITS:
            return solver.phase[v]
        fixed = ones = place = 0
        for at in range(first, stop):
            u = gates.free[at]
            if u == v:
                place = at - first
            fixed |= (solver.value[2 * u] & 1) << (at - first)
            ones |= ((solver.value[2 * u] + 1) >> 1) << (at - first)
        best, value = 0, solver.phase[v]
        for at in range(level * REMEMBERED, (level + 1) * REMEMBERED):
            if self.score[at] > best and self.moves[at] & fixed == ones:
                best, value = self.score[at], self.moves[at] >> place & 1
        return value
