# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""One player of a Boolean game: clauses that hold in every play if the player has a winning strategy.

To move, it assumes the play so far and looks for values that keep its clauses true. If there are none, it
learns a lemma, and tries again where that lemma ends. `player.pxd` gives the C types for the compiled build.
"""

from collections.abc import Sequence

from certify.model.circuit import Circuit, Clause
from certify.native import is_compiled
from equips.engines.learning.codes import BEATEN, GIVEN, MOVED, NONE, PAUSED, PREMISE
from equips.engines.learning.reactions import Reactions

from .cdcl import Cdcl
from .gates import Gates
from .log import Log
from .projection import Projection
from .ratings import Ratings

COMPILED = is_compiled(__file__)
RESTART = 100  # conflicts before the first restart of a move; the gaps grow by an eighth


class Player:
    """It owns the levels of this `parity`. `free` lists each level's variables; `play` has their values."""

    def __init__(
        self,
        circuit: Circuit,
        free: Sequence[Sequence[int]],
        parity: int,
        play: list[int],
        logging: bool,
        reactions: Reactions | None,
    ) -> None:
        self.solver = Cdcl(Log(logging))
        self.gates = Gates(self.solver, circuit, free, play)
        self.projection = Projection(self.gates, parity, reactions)
        self.ratings = Ratings(self.gates)
        self.retry = 0

    def give(self, index: int, clause: Clause) -> None:
        solver = self.solver
        solver.log.link(index)
        solver.draft_size = len(clause)
        for i in range(len(clause)):
            solver.draft[i] = clause[i]
        self.gates.attach(solver.store(solver.log.record(PREMISE, 0), GIVEN))

    def prefer(self, v: int, value: int, activity: int) -> None:
        self.solver.phase[v] = value
        self.solver.order.activity[v] = activity

    def forget(self, level: int) -> None:
        """The play changes from this level on."""
        self.gates.forget(level)

    def move(self, level: int, until: int) -> int:
        """MOVED, with the move in `play`; PAUSED once the solver's visits reach `until`; or BEATEN, and then
        `retry` is the level of the move to take back, negative if the game is lost."""
        solver, gates = self.solver, self.gates
        if solver.removable > solver.limit and not solver.refuted:
            gates.collect()
        outcome = self._search(level, until)
        solver.order.clear()
        solver.eligible = NONE
        if outcome == MOVED and level < gates.levels:
            for at in range(gates.free_start[level], gates.free_start[level + 1]):
                gates.play[gates.free[at]] = 1 if solver.value[2 * gates.free[at]] > 0 else 0
        elif outcome == BEATEN:
            self.retry = NONE if solver.refuted else self.projection.learn()
        solver.backtrack(level)
        return outcome

    def _search(self, level: int, until: int) -> int:
        """Depth d + 1 holds the assumptions of level d. BEATEN leaves the clause to blame in the draft."""
        solver = self.solver
        restart, interval = solver.conflicts + RESTART, RESTART
        while not solver.refuted:
            conflict = solver.propagate()
            if conflict != NONE:
                if solver.depth == 0:
                    solver.refute(conflict)
                elif solver.depth <= level:
                    solver.blame(conflict, NONE)
                    return BEATEN
                else:
                    solver.learn(conflict)
            elif solver.depth < level:
                literal = self.gates.assume(solver.depth)
                if literal != NONE:
                    solver.blame(NONE, literal)
                    return BEATEN
            elif solver.conflicts >= restart:
                if solver.visits >= until or solver.removable > solver.limit:
                    return PAUSED
                interval += interval >> 3
                restart = solver.conflicts + interval
                solver.backtrack(level)
            elif not self._decide(level):
                return MOVED
        return BEATEN

    def _decide(self, level: int) -> bool:
        """False if no variable of this level is left."""
        solver, gates = self.solver, self.gates
        if solver.eligible == NONE:
            solver.eligible = min(level, gates.levels - 1)
            for at in range(gates.free_start[level], gates.free_start[solver.eligible + 1]):
                solver.order.offer(gates.free[at])
        while solver.order.size:
            v = solver.order.pop()
            solver.visits += 4
            if not solver.value[2 * v]:
                solver.deepen()
                solver.assign(2 * v + 1 - self.ratings.favoured(v), NONE)
                return True
        return False
