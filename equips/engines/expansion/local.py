"""The abstraction of a level that has many blocks after it: its own rows and the cores, but no paths.

A path has a copy of every later block, so paths at all levels would cost the square of the number of blocks.
"""

from collections.abc import Sequence

from certify.model.game import Game, Inequality
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.model.sides import exactly, negation, renamed, side_in, variable_in
from certify.proof.tree import Move
from equips.engines.context import Context


class Local:
    """Its oracle numbers the block's variables first, and others as they come up."""

    def __init__(self, context: Context, game: Game, level: int, rows: Sequence[Inequality]) -> None:
        self.game, self.block = game, game.blocks[level]
        self.oracle = context.oracle(game.wide)
        self.latest: Move = tuple(
            game.lower[self.block.first : self.block.stop]
        )  # the last move that it found
        self._inner: dict[int, int] = {}
        self._outer: list[int] = []
        for v in range(self.block.first, self.block.stop):
            leaning = -game.leanings[v] if self.block.universal else game.leanings[v]
            self.oracle.prefer(self._variable(v), game.upper[v] if leaning > 0 else game.lower[v], False)
        for row in rows:
            self.oracle.add_line(Line({self._variable(v): a for v, a in row.terms}, row.rhs, row.strict))

    def _variable(self, v: int) -> int:
        if v not in self._inner:
            self._inner[v] = self.oracle.add_variable(
                self.game.lower[v], self.game.upper[v], self.game.integer[v]
            )
            self._outer.append(v)
        return self._inner[v]

    def solve(self, values: list[Number], limit: int | None) -> Move | None:
        given = {x: values[v] for x, v in enumerate(self._outer) if v < self.block.first}
        if limit is not None and len(values) in self._inner:
            given[self._inner[len(values)]] = limit
        solution = self.oracle.solve((), [lit for x, value in given.items() for lit in exactly(x, value)])
        if solution is None:
            return None
        self.latest = tuple(solution[: self.block.stop - self.block.first])
        return self.latest

    def core(self) -> list[int]:
        return [renamed(lit, self._outer[variable_in(lit)]) for lit in self.oracle.core]

    def exclude(self, core: list[int]) -> None:
        strongest = {side_in(lit): lit for lit in sorted(core)}.values()
        self.oracle.add_clause(
            [negation(renamed(lit, self._variable(variable_in(lit)))) for lit in strongest]
        )
