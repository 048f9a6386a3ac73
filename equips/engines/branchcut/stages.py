"""A game with a fixed uncertainty set, stage by stage."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import lcm
from typing import TypeAlias

from certify.model.game import GOAL, Game, Inequality
from certify.model.lines import Line
from certify.model.numbers import Number, whole
from certify.proof.tree import Move
from equips.problem.scaling import Problem, inequality, stated_game

Scenario: TypeAlias = tuple[Number, ...]
"""A legal value for each of `Stages.universals`."""


class Stages:
    """The *depth* of a variable is the number of universal blocks up to its own, and `height` the greatest.

    By depth, `own` is the existential block, and `opposed` the universal one that follows it. `rows` are the
    game's and, if it has an objective, last of all `cost`, whose activity is minus the cost. An `opening`
    fixes the first variables.
    """

    def __init__(self, problem: Problem, opening: Move = ()) -> None:
        game, self.problem, self._opening = problem.declared, problem, opening
        if rest := opening and slice(len(opening), None):
            game = replace(game, lower=[*opening, *game.lower[rest]], upper=[*opening, *game.upper[rest]])
        self.game = game
        self.opposed = [range(block.first, block.stop) for block in game.blocks if block.universal]
        self.height = len(self.opposed)
        firsts = [0, *[block.stop for block in self.opposed]]
        stops = [*[block.start for block in self.opposed], len(game.names)]
        self.own = [range(first, stop) for first, stop in zip(firsts, stops, strict=True)]
        self.depth = [0] * len(self.own[0])
        for depth, block in enumerate(self.opposed, 1):
            self.depth += [depth] * (stops[depth] - block.start)
        self.universals = [u for block in self.opposed for u in block]
        self.cost = inequality(GOAL, problem.cost, 0, -1, products=problem.cost_products)
        self.rows = [*game.rows, self.cost] if problem.optimising else list(game.rows)
        self.rows_at: list[list[int]] = [[] for _ in self.own]  # by the depth that settles them
        for index, row in enumerate(self.rows):
            self.rows_at[max([self.depth[v] for v in row.variables()], default=0)].append(index)

    @cached_property
    def twins(self) -> dict[int, int]:
        """For each direction of an equality, the other."""
        seconds = [index for index, row in enumerate(self.rows) if row.label.startswith("-")]
        return {index: index - 1 for index in seconds} | {index - 1: index for index in seconds}

    @cached_property
    def factors(self) -> set[int]:
        """The existential variables in products. A proof needs constant moves for them."""
        return {x for row in self.rows for x, _, _ in row.products}

    @cached_property
    def stated(self) -> Game:
        """With the instance's own existential bounds, which are all that a strategy has to keep."""
        game, own = self.game, stated_game(self.problem.qip)
        kept = [
            game if universal or v < len(self._opening) else own for v, universal in enumerate(game.universal)
        ]
        lower, upper = [it.lower[v] for v, it in enumerate(kept)], [it.upper[v] for v, it in enumerate(kept)]
        return replace(game, lower=lower, upper=upper)

    @cached_property
    def convex(self) -> bool:
        """Whether the cost is convex in the scenario, so that the worst ones are vertices."""
        game = self.game
        return not any(
            self.is_recourse(y) and (game.integer[y] or y in self.factors) for y in range(len(game.names))
        )

    @property
    def endless(self) -> bool:
        """Whether no finite number of scenarios need show the optimum."""
        return self.game.continuous_uncertainty and not self.convex

    def is_binary(self, v: int) -> bool:
        return bool(self.game.integer[v] and self.game.upper[v] - self.game.lower[v] == 1)

    def is_recourse(self, v: int) -> bool:
        return self.depth[v] > 0 and not self.game.universal[v]

    def moves(self, scenario: Scenario) -> list[Move]:
        values = iter(scenario)
        return [tuple([next(values) for _ in block]) for block in self.opposed]

    def values(self, scenario: Scenario, first_move: Sequence[Number] = ()) -> dict[int, Number]:
        return dict(enumerate(first_move)) | dict(zip(self.universals, scenario, strict=True))


def substituted(row: Inequality, values: Mapping[int, Number]) -> tuple[dict[int, Number], Number]:
    """The terms and the right side that are left. The values must include each universal factor."""
    terms: dict[int, Number] = dict(row.terms)
    for x, u, a in row.products:
        terms[x] = terms.get(x, 0) + a * values[u]
    rhs = row.rhs - sum([a * values[v] for v, a in terms.items() if v in values])
    return {v: a for v, a in terms.items() if a and v not in values}, whole(rhs)


def scaled(terms: Mapping[int, Number], rhs: Number) -> tuple[Line, int]:
    """`terms >= rhs` times its least common denominator, and that."""
    scale = lcm(int(rhs.denominator), *[int(a.denominator) for a in terms.values() if type(a) is not int])
    return Line({v: int(a * scale) for v, a in terms.items()}, int(rhs * scale)), scale


def unit_of(row: Inequality) -> int:
    """The size of its largest coefficient, by which floating point divides it."""
    return max([*[abs(a) for _, a in row.terms], *[abs(a) for _, _, a in row.products]], default=1)
