"""Counterexample-guided expansion with live oracles, whole paths as refinements, and cores.

Each level keeps one abstraction for all positions and limits: the earlier moves and the limit are variables
of its oracle, fixed by assumptions. Every answer comes with a *core*, bound literals of the position that
are enough for it, and the level above learns the core's negation as a clause.
"""

from collections.abc import Sequence

from certify.clock import MICRO, MILLI
from certify.model.numbers import Number
from certify.model.sides import at_most
from certify.proof.prover import Misguided
from certify.proof.tree import Move
from equips.engines.context import Context
from equips.engines.expansion.abstraction import Abstraction
from equips.engines.expansion.abstractions import Abstractions
from equips.engines.expansion.cores import Cores
from equips.engines.expansion.local import Local
from equips.oracles import Oracle

_CALL = 20 * MICRO  # ticks for one round of the loop
# A relaxed first move is only a guess, so it gets a small multiple of the effort to write its program down.
_GUESSING, _GUESSING_PER_ROW = 100 * MILLI, 50 * MICRO
_OUTER_LEVELS, _INNER_LEVELS = 1, 32  # only these have paths in their abstractions


class Cegar:
    """A `Decider`. `core` is that of the last answer, if it has one."""

    def __init__(self, context: Context) -> None:
        self.context, self.problem = context, context.problem
        self.blocks = self.problem.game.blocks
        # A continuous move cannot be an assumption, nor a limit that is not whole.
        self.parametric = all(self.problem.game.integer[: self.blocks[-1].first])
        self.abstractions = Abstractions(context, self.parametric)
        self.core: list[int] | None = None
        self._limit: tuple[Number, bool] | None = None
        self._parameter: Number | None = None
        self._cores: Cores | None = None
        self._locals: dict[int, Local] = {}
        self._relaxation: Oracle | None = None

    def set_limit(self, limit: Number, strict: bool) -> None:
        problem = self.problem
        if self._limit is None or (self._limit != (limit, strict) and not problem.integral):
            game = problem.parametric if problem.integral else problem.limited(limit, strict)
            self.abstractions.reset(game)
            self._cores = Cores(self.context, game) if self.parametric else None
            self._relaxation, self._locals = None, {}
        self._limit = limit, strict
        if problem.integral and problem.cost:
            self._parameter = max(min(limit, problem.most), problem.least - 1)

    def wins(self, level: int, values: list[Number], cube: Sequence[int] = ()) -> Move | None:
        """Algorithm 1: find a move that wins the abstraction; if it has a countermove, refine and try
        again."""
        if self._cores and _OUTER_LEVELS <= level < len(self.blocks) - _INNER_LEVELS:
            return self._wins_by_cores(level, values, self._cores)
        block, statistics, clock = self.blocks[level], self.context.statistics, self.context.clock
        abstraction, cores = self.abstractions.at(level, values), self._cores
        root = abstraction.expansion.root
        solution = None if cube else self._relaxed_move(abstraction, values)
        while True:
            statistics.oracle_calls += 1
            clock.charge(_CALL)
            solution = solution or abstraction.solve(values, self._parameter, cube)
            self.abstractions.latest[level] = abstraction
            if solution is None:
                self.core = cores.of_loss(level, values, abstraction.core()) if cores else None
                return None
            move = values[block.first : block.stop] = tuple(solution[root.first : root.stop])
            if level + 1 == len(self.blocks):
                self.core = None
                return move
            began = clock.ticks
            countermove, core = self.wins(level + 1, values), self.core
            abstraction.opponent_ticks += clock.ticks - began
            if countermove is None:
                if cores and core is not None:
                    self.core = cores.of_win(level, values, core, self._parameter or 0)
                return move
            statistics.refinements += 1
            if core is None or abstraction.wants_path(solution, countermove):
                self._refine(abstraction, values, solution, countermove)
            else:
                abstraction.unexpanded += 1
            if core is not None:
                abstraction.exclude(core)
            solution = None

    def _wins_by_cores(self, level: int, values: list[Number], cores: Cores) -> Move | None:
        """The same loop where refinements are cores alone."""
        block, statistics = self.blocks[level], self.context.statistics
        if level not in self._locals:
            self._locals[level] = Local(self.context, cores.game, level, cores.answered[level])
        local = self._locals[level]
        while True:
            statistics.oracle_calls += 1
            self.context.clock.charge(_CALL)
            if (move := local.solve(values, self._parameter)) is None:
                self.core = cores.of_loss(level, values, local.core())
                return None
            values[block.first : block.stop] = move
            countermove, core = self.wins(level + 1, values), self.core
            assert core is not None
            if countermove is None:
                self.core = cores.of_win(level, values, core, self._parameter or 0)
                return move
            statistics.refinements += 1
            local.exclude(core)

    def _refine(
        self, abstraction: Abstraction, values: list[Number], solution: list[Number], reply: Move
    ) -> None:
        """Play the opponent's winning moves against the solution until they leave the tree; add that path."""
        layout, node = abstraction.layout, abstraction.expansion.root
        while (child := node.children.get(reply)) is not None:
            if child.depth == len(layout.levels):
                raise Misguided
            node, own = child, layout.own_blocks[child.depth]
            values[own.first : own.stop] = solution[node.first : node.stop]
            deeper = self.wins(layout.levels[node.depth], values)
            if deeper is None:
                raise Misguided
            reply = deeper
        level = layout.levels[node.depth]
        self.abstractions.refine(abstraction, self.continuation(level, values))

    def _relaxed_move(self, abstraction: Abstraction, values: list[Number]) -> list[Number] | None:
        """For an empty abstraction: a solution of all rows with the quantifiers ignored."""
        layout, tried, game = abstraction.layout, abstraction.tried, self.abstractions.game
        abstraction.tried = True
        wanted = self.context.relaxed_first_move and layout.levels and not layout.universal
        if tried or not wanted or abstraction.expansion.leaves or (layout.start and not self.parametric):
            return None
        relaxation = self._relaxation or self.context.without_quantifiers(game)
        self._relaxation = relaxation if len(layout.levels) > 1 else None  # kept for the levels further down
        more = [] if self._parameter is None else [at_most(len(game.names), self._parameter)]
        with self.context.clock.turn(_GUESSING + _GUESSING_PER_ROW * len(game.rows)):
            return relaxation.solve(values[: layout.start], more)
        return None

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        """The winner goes on as in the last path of the abstraction that it has just beaten."""
        play, stop = list(values), self.blocks[level].stop
        later = level + 1
        while later in self._locals:
            play[self.blocks[later].first : self.blocks[later].stop] = self._locals[later].latest
            later += 1
        # Of the next two levels with paths, one is the loser's.
        later += (later - level + 1) % 2
        if (last := self.abstractions.last_play(later)) is not None:
            play[self.blocks[later].first :] = last[self.blocks[later].first :]
        return (self.blocks[level].universal and self.context.uncertainty.extend(play, stop)) or play

    def record(self) -> tuple[list[list[Number]], bool]:
        return self.abstractions.hand_over()
