"""Cores: bound literals of a position that are enough for its outcome. The limit counts as one more
variable."""

from collections import defaultdict

from certify.clock import MICRO
from certify.model.game import Game, Inequality
from certify.model.lines import best_side
from certify.model.numbers import Number
from certify.model.sides import bound_in, literal, opposite, side_in, variable_in
from equips.engines.context import Context

_ROW = MICRO  # ticks


def rows_by_level(game: Game) -> dict[int, list[Inequality]]:
    """The rows that each level answers for. An existential level has those that its own move, or the
    universal one before it, settles. A universal level has the universal rows that are connected with its
    variables."""
    found: dict[int, list[Inequality]] = defaultdict(list)
    for row in game.rows:
        level = game.level_of(row)
        found[level + game.blocks[level].universal].append(row)
    rows_of: dict[int, list[Inequality]] = defaultdict(list)
    for row in game.uncertainty:
        for v, _ in row.terms:
            rows_of[v].append(row)
    while rows_of:
        variables, group = [next(iter(rows_of))], {}
        for v in variables:
            for row in rows_of.pop(v, ()):
                if row.label not in group:
                    group[row.label] = row
                    variables += [u for u, _ in row.terms]
        for level in {game.levels[v] for v in variables}:
            found[level] += group.values()
    return found


class Cores:
    def __init__(self, context: Context, game: Game) -> None:
        self.context, self.game = context, game
        self.answered = rows_by_level(game)

    def of_loss(self, level: int, values: list[Number], core: list[int]) -> list[int]:
        """From the core of the abstraction that has no move at `level`."""
        return core if self.game.blocks[level].universal else core + self._legality(level, values)

    def of_win(self, level: int, values: list[Number], core: list[int], limit: Number) -> list[int]:
        """The opponent's core without the winning move itself, and what that move needs of the position."""
        block = self.game.blocks[level]
        core = [lit for lit in core if not block.first <= variable_in(lit) < block.stop]
        if block.universal:
            return core + self._legality(level, values)
        return self._satisfying(level, values, core, limit) if level else core

    def _legality(self, level: int, values: list[Number]) -> list[int]:
        return self.context.uncertainty.preserving(values, self.game.blocks[level].first)

    def _satisfying(self, level: int, values: list[Number], core: list[int], limit: Number) -> list[int]:
        """`core` with enough earlier values to satisfy the rows that this level answers for."""
        game, first = self.game, self.game.blocks[level].first
        bounds = {side_in(lit): bound_in(lit) for lit in sorted(core)}
        self.context.clock.charge(_ROW * len(self.answered[level]))
        for row in self.answered[level]:
            missing, earlier = row.rhs, []
            for v, a in row.terms:
                if first <= v < len(values):
                    missing -= a * values[v]
                    continue
                value, side = values[v] if v < len(values) else limit, opposite(best_side(v, a))
                now, least = (value, game.lower[v]) if a > 0 else (-value, -game.upper[v])
                least = bounds.get(side, least)
                missing -= abs(a) * least
                earlier.append((side, now, abs(a) * (now - least)))
            for side, now, gain in earlier:
                if gain > 0 and missing >= 1 - row.strict:
                    bounds[side] = now
                    missing -= gain
        return [literal(side, bound) for side, bound in bounds.items()]
