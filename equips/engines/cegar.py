"""Counterexample-guided expansion with live oracles, whole paths as refinements, and cores.

Each level keeps one abstraction for all positions and limits: the earlier moves and the limit are variables
of its oracle, fixed by assumptions. Every answer comes with a *core*, bound literals of the position that
are enough for it, and the level above learns the core's negation as a clause.
"""

from time import monotonic

from certify.budgets import SCENARIOS
from certify.codes import SHIFT, SIDE, literal
from certify.deadline import OutOfTime
from certify.expansion import Layout, Move
from certify.game import Game, Inequality
from certify.prover import Advice, Misguided
from equips.engines.abstraction import Abstraction
from equips.engines.context import Context
from equips.engines.optimise import Deciding, DecidingGuide
from equips.engines.standing import Findings, Standing
from equips.oracles import Oracle
from equips.qip import Number

_ABSTRACTIONS_KEPT = 4000


class Cegar(Deciding):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        game = self.problem.game
        # A continuous move cannot be an assumption, nor a limit that is not whole.
        self.parametric = all(game.integer[: self.blocks[-1].first])
        self.limit: tuple[Number, bool] | None = None
        self.core: list[int] | None = None
        self._layouts: dict[int, Layout] = {}
        self._abstractions: dict[tuple[int, tuple[Number, ...]], Abstraction] = {}
        self._latest: dict[int, Abstraction] = {}
        self._relaxation: Oracle | None = None
        self._settled_rows: dict[int, list[Inequality]] = {}
        self._offered: list[list[Number]] = []
        self._whole = True  # whether the first player's expansion was mostly solved as one program
        self._excluded: set[Move] = set()
        self._stride = self._streak = 1
        self._incumbent: Move | None = None

    def set_limit(self, limit: Number, strict: bool) -> None:
        if self.limit is None and self.problem.integral:
            self.game: Game = self.problem.parametric
        elif self.limit != (limit, strict) and not self.problem.integral:
            self.game = self.problem.limited(limit, strict)
            self._offered += self._recorded()
            self._layouts, self._abstractions, self._latest, self._settled_rows = {}, {}, {}, {}
            self._relaxation = None
        self.limit = limit, strict
        bounded = self.problem.integral and self.problem.cost
        self._parameter = max(min(limit, self.problem.most), self.problem.least - 1) if bounded else None

    def wins(self, level: int, values: list[Number]) -> Move | None:
        block, statistics = self.blocks[level], self.context.statistics
        abstraction = self._abstraction(level, values)
        root = abstraction.expansion.root
        solution = self._relaxed_move(abstraction, values)
        while True:
            statistics.oracle_calls += 1
            solution = solution or abstraction.solve(values, self._parameter)
            self._latest[level] = abstraction
            if solution is None:
                self.core = self._core(level, values, abstraction.core(), not block.universal)
                return None
            move = values[block.first : block.stop] = tuple(solution[root.first : root.stop])
            if level + 1 == len(self.blocks):
                self.core = None
                return move
            began = monotonic()
            countermove = self.wins(level + 1, values)
            abstraction.opponent_seconds += monotonic() - began
            if countermove is None:
                self.core = self._winning_core(level, values)
                return move
            statistics.refinements += 1
            core = self.core
            if core is None or abstraction.wants_path(solution, countermove):
                self._expand(abstraction, values, solution, countermove)
            else:
                abstraction.unexpanded += 1
            if core is not None:
                abstraction.exclude(core)
            solution = None

    def _abstraction(self, level: int, values: list[Number]) -> Abstraction:
        """Paths of universal moves are legal only after the same use of the uncertainty set."""
        block = self.blocks[level]
        state = () if block.universal else self.context.uncertainty.state(values, block.first)
        abstraction = self._abstractions.get((level, state))
        if abstraction is None:
            if level not in self._layouts:
                # Each level answers for the rows that its own move, or the universal one before it, settles.
                since = max(level - (not block.universal), 0)
                self._layouts[level] = Layout(self.game, block.universal, level, self.parametric, since)
            abstraction = Abstraction(self.context, self._layouts[level], values)
            if len(self._abstractions) >= _ABSTRACTIONS_KEPT:
                self._abstractions = {key: kept for key, kept in self._abstractions.items() if not key[1]}
            if self.parametric or level == 0:
                self._abstractions[level, state] = abstraction
        while level == 0 and self._offered:
            self._add(abstraction, self._offered.pop())
        return abstraction

    def _relaxed_move(self, abstraction: Abstraction, values: list[Number]) -> list[Number] | None:
        """For an empty abstraction: a solution of all rows with the quantifiers ignored."""
        layout, tried = abstraction.layout, abstraction.tried
        abstraction.tried = True
        wanted = self.context.relaxed_first_move and layout.levels and not layout.universal
        if tried or not wanted or abstraction.expansion.leaves or (layout.start and not self.parametric):
            return None
        relaxation = self._relaxation or self.context.without_quantifiers(self.game)
        self._relaxation = relaxation if len(layout.levels) > 1 else None  # kept for the levels further down
        more = [] if self._parameter is None else [literal(abstraction.named + 1, -self._parameter)]
        # It is only a guess, so it gets no longer than a small multiple of the time to write it down.
        with self.context.deadline.turn(0.1 + 5e-5 * len(self.game.rows)):
            return relaxation.solve(values[: layout.start], more)
        return None

    def _expand(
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
        self._add(abstraction, self.continuation(level, values))

    def _add(self, abstraction: Abstraction, play: list[Number]) -> None:
        abstraction.unexpanded = 0
        try:
            abstraction.expansion.add(abstraction.expansion.moves(play))
        except OutOfTime:
            self._abstractions = {
                key: kept for key, kept in self._abstractions.items() if kept is not abstraction
            }
            raise

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        """The winner goes on as in the last path of the abstraction that it has just beaten."""
        play, stop = list(values), self.blocks[level].stop
        beaten = self._latest.get(level + 1)
        if beaten is not None and beaten.expansion.leaves:
            (last,) = beaten.expansion.plays(beaten.expansion.leaves[-1:])
            play[stop:] = last[stop:]
        return (self.blocks[level].universal and self.context.uncertainty.extend(play, stop)) or play

    def _core(
        self, level: int, values: list[Number], core: list[int], universal_wins: bool
    ) -> list[int] | None:
        if not self.parametric:
            return None
        return (
            core + self.context.uncertainty.preserving(values, self.blocks[level].first)
            if universal_wins
            else core
        )

    def _winning_core(self, level: int, values: list[Number]) -> list[int] | None:
        """The opponent's core without the move itself, and what the move needs of the position."""
        if self.core is None:
            return None
        block = self.blocks[level]
        core = [lit for lit in self.core if not block.first <= (lit & SIDE) >> 1 < block.stop]
        if not block.universal and level:
            core = self._satisfying(level, values, core)
        return self._core(level, values, core, block.universal)

    def _satisfying(self, level: int, values: list[Number], core: list[int]) -> list[int]:
        """`core` with enough earlier values to satisfy the rows that this level answers for."""
        game, first = self.game, self.blocks[level].first
        if level not in self._settled_rows:
            self._settled_rows[level] = [row for row in game.rows if level - 1 <= game.level_of(row) <= level]
        bounds = {lit & SIDE: lit >> SHIFT for lit in sorted(core)}
        for row in self._settled_rows[level]:
            missing, earlier = row.rhs, []
            for v, a in row.terms:
                if first <= v < len(values):
                    missing -= a * values[v]
                    continue
                value = values[v] if v < len(values) else self._parameter or 0
                side, now, least = (
                    (2 * v, value, game.lower[v]) if a > 0 else (2 * v + 1, -value, -game.upper[v])
                )
                least = bounds.get(side, least)
                missing -= abs(a) * least
                earlier.append((side, now, abs(a) * (now - least)))
            for side, now, gain in earlier:
                if gain > 0 and missing >= 1 - row.strict:
                    bounds[side] = now
                    missing -= gain
        return [literal(side, bound) for side, bound in bounds.items()]

    # Optimisation

    def step(self, standing: Standing) -> None:
        """Find out what the incumbent's move really costs, then ask for a better one.

        So the limit mostly falls, and only the last, hard refutation is made near the optimum.
        """
        if self.blocks[0].universal:
            return super().step(standing)
        move = standing.upper.move
        if move is not None and move != self._incumbent:
            self._evaluate(standing, move)
            self._incumbent = move
        if not standing.settled:
            limit = max(standing.target + 1 - self._stride, (standing.lower.cost + standing.target + 1) // 2)
            improved = self.decide(standing, limit)
            self._streak = self._streak + 1 if improved else 0
            self._stride = 2 * self._stride if self._streak > 4 else 1

    def _evaluate(self, standing: Standing, move: Move) -> None:
        values = [*move, *self.start()[len(move) :]]
        if self.problem.cost[-1][0] < len(move):
            # The move settles the cost, so no later level answers for it.
            return standing.reduce_upper(sum(a * values[v] for v, a in self.problem.cost), self, move)
        lower, stride = standing.lower.cost, 1
        while lower <= standing.target:
            limit = max(standing.target + 1 - stride, (lower + standing.target) // 2)
            self.set_limit(limit, False)
            if self.wins(1, values) is None:
                standing.reduce_upper(limit, self, move)
                stride *= 4
            else:
                lower = limit + 1

    # Exchange

    def learn(self, findings: Findings) -> None:
        """Take in what the search has found. A proof derives all of it again."""
        self._offered += [play for play in findings.plays if self.problem.game.is_legal(play)]
        root = self._latest.get(0)
        for beginning in findings.beginnings:
            if root is not None and tuple(beginning) not in self._excluded:
                self._excluded.add(tuple(beginning))
                core = [
                    literal(2 * v + side, -x if side else x)
                    for v, x in enumerate(beginning)
                    for side in (0, 1)
                ]
                root.exclude([*core, literal(root.named + 1, -findings.limit)] if self.problem.cost else core)

    def latest_play(self) -> list[Number] | None:
        """The last countermoves that the existential player was given."""
        root = self._latest.get(int(self.blocks[0].universal))
        return None if root is None else next(root.expansion.plays(root.expansion.leaves[-1:]), None)

    def _recorded(self) -> list[list[Number]]:
        abstraction = self._latest.get(0)
        return [] if abstraction is None else list(abstraction.expansion.plays(abstraction.expansion.leaves))

    def advise(self, universal: bool, limit: Number, strict: bool) -> Advice:
        # A guide is never asked for the first move, so the largest abstraction can make room for the prover.
        self._offered += self._recorded()
        if (root := self._latest.pop(0, None)) is not None:
            self._whole = root.proposals <= 2 * len(self._offered)
        self._abstractions.pop((0, ()), None)
        self._layouts.pop(0, None)
        plays = self._offered if self.blocks[0].universal == universal else ()
        return Advice(
            DecidingGuide(self, limit, strict), plays if self._whole else plays[-SCENARIOS:], self._whole
        )
