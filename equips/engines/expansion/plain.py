"""Hartisch and Chew's algorithm as they state it: nested abstractions, and a fresh program for each wins1."""

from dataclasses import dataclass, replace
from typing import TypeAlias

from certify.model.numbers import Number
from certify.proof.expansion import Expansion, Layout
from certify.proof.prover import Misguided
from certify.proof.tree import Move
from equips.engines.context import Context

Annotation: TypeAlias = tuple[Move, ...]
"""The opponent's moves that lead to a subgame, and so name the copy of the block that follows them."""

Solution: TypeAlias = dict[Annotation, Move]


@dataclass(frozen=True)
class MultiGame:
    """After `position`, one player moves in the copies `outer` at once, and must win every subgame."""

    layout: Layout
    position: list[Number]
    outer: tuple[Annotation, ...]
    subgames: tuple[Annotation, ...]

    def is_quantifier_free(self) -> bool:
        return all(len(subgame) == len(self.layout.levels) for subgame in self.subgames)

    def refine(self, subgame: Annotation, countermove: Move) -> "MultiGame":
        annotation = (*subgame, countermove)
        if annotation in self.subgames:
            raise Misguided
        return replace(self, outer=(*self.outer, annotation), subgames=(*self.subgames, annotation))


class Plain:
    """A `Decider`."""

    def __init__(self, context: Context) -> None:
        self.context, self.problem, self.blocks = context, context.problem, context.problem.game.blocks
        self._limit: tuple[Number, bool] | None = None
        self._layouts: dict[int, Layout] = {}
        self._refuted: dict[int, list[list[Number]]] = {}  # per level, the plays of its last refuted program

    def solve(self, game: MultiGame) -> Solution | None:
        """Algorithm 1: a winning move, or None."""
        if game.is_quantifier_free():
            return self.wins1(game)
        abstraction = replace(game, subgames=())
        while (move := self.solve(abstraction)) is not None:
            for subgame in game.subgames:
                countermove = self.wins(game.layout.levels[len(subgame)], self._position(game, subgame, move))
                if countermove is not None:
                    self.context.statistics.refinements += 1
                    abstraction = abstraction.refine(subgame, countermove)
                    break
            else:
                return move
        return None

    def wins1(self, game: MultiGame) -> Solution | None:
        context, layout = self.context, game.layout
        context.statistics.oracle_calls += 1
        if context.relaxed_first_move and game.outer == ((),) and not game.subgames and not layout.universal:
            block = layout.own_blocks[0]
            relaxed = replace(
                layout.game, lower=[*game.position[: block.first], *layout.game.lower[block.first :]]
            )
            relaxed = replace(
                relaxed, upper=[*game.position[: block.first], *layout.game.upper[block.first :]]
            )
            if (point := context.without_quantifiers(relaxed).solve()) is not None:
                return {(): tuple(point[block.first : block.stop])}
        oracle = context.oracle(layout.game.wide_after(game.position[: layout.start]))
        expansion = Expansion(layout, oracle, context.clock, game.position, lean=False)
        nodes = {annotation: expansion.add(annotation) for annotation in game.outer}
        for annotation, node in nodes.items():
            if not node.children:
                expansion.keep_extendable(annotation)
        point = oracle.solve()
        if point is None:
            ends = [node for node in nodes.values() if node.depth and not node.children]
            self._refuted[layout.start] = list(expansion.plays(ends))
            return None
        return {annotation: tuple(point[node.first : node.stop]) for annotation, node in nodes.items()}

    def _position(self, game: MultiGame, subgame: Annotation, move: Solution) -> list[Number]:
        values = list(game.position)
        for depth in range(len(subgame) + 1):
            own = game.layout.own_blocks[depth]
            values[own.first : own.stop] = move[subgame[:depth]]
            if depth:
                values[own.first - len(subgame[depth - 1]) : own.first] = subgame[depth - 1]
        return values

    def set_limit(self, limit: Number, strict: bool) -> None:
        if self._limit != (limit, strict):
            self._limit = limit, strict
            self._game = self.problem.limited(limit, strict)
            self._layouts = {}

    def wins(self, level: int, values: list[Number]) -> Move | None:
        if level not in self._layouts:
            self._layouts[level] = Layout(self._game, self.blocks[level].universal, level, parametric=False)
        solution = self.solve(MultiGame(self._layouts[level], values, ((),), ((),)))
        return None if solution is None else solution[()]

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        return self.context.uncertainty.extend(values, self.blocks[level].stop) or values

    def record(self) -> tuple[list[list[Number]], bool]:
        plays, game = self._refuted.get(0, []), self.problem.game
        return [play for play in plays if self.blocks[0].universal or game.is_legal(play)], True
