"""Which responses a decision rule may have. All of them make its program too large for most models."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from certify.clock import Clock
from certify.exact.linear.basis import in_proportion
from certify.exact.linear.highs import WARM, LinearProgram, Status, sparse
from certify.model.numbers import Number
from equips.engines.branchcut.cells import TOLERANCE, nearby
from equips.engines.branchcut.links import Link
from equips.engines.branchcut.stages import Stages, unit_of

DENSE = 3000
"""A program with so many responses takes about a second."""


class Response(NamedTuple):
    """Existential variables of one stage move along `direction`, by some multiple of `u`.

    With a `sign` the multiple is not negative, and it is of the distance from u's lower bound (1) or from its
    upper one (-1). Then the program ignores the rows that the response only helps, and stays sparse.
    """

    u: int
    direction: dict[int, Number]
    sign: int = 0


def may_follow(stages: Stages, y: int, u: int) -> bool:
    game = stages.game
    seen = stages.depth[y] >= stages.depth[u] and game.lower[y] < game.upper[y]
    return seen and y not in stages.factors and (game.integer[u] or not game.integer[y])


def coordinates(stages: Stages, pairs: Iterable[tuple[int, int]]) -> list[Response]:
    """For pairs of an existential and a universal variable."""
    return [Response(u, {y: 1}) for y, u in dict.fromkeys(pairs) if may_follow(stages, y, u)]


def banded(stages: Stages, most: int) -> list[Response]:
    """Each variable follows the universal ones of the latest stages, as many as `most` responses allow.
    A binary one follows only those in its own rows."""
    pairs: list[tuple[int, int]] = []
    for lag in range(stages.height):
        blocks = list(zip(stages.own[1 + lag :], stages.opposed, strict=False))
        if len(pairs) + sum([len(own) * len(opposed) for own, opposed in blocks]) > most:
            break
        pairs += [(y, u) for own, opposed in blocks for y in own if not stages.is_binary(y) for u in opposed]
    return coordinates(stages, [*pairs, *_neighbours(stages, range(len(stages.game.rows)))])


def _neighbours(stages: Stages, rows: Iterable[int]) -> list[tuple[int, int]]:
    pairs = []
    for index in rows:
        variables = stages.rows[index].variables()
        universals = [u for u in variables if stages.game.universal[u]]
        pairs += [(y, u) for y in variables if stages.is_recourse(y) for u in universals]
    return pairs if len(pairs) <= 4 * DENSE else []


def local(stages: Stages, links: list[Link], clock: Clock) -> list[Response]:
    """For two stages: few responses for each universal variable, with which rules are feasible as a rule.

    Links follow. Otherwise the recourse moves along a direction that makes up for the variable whatever else
    happens. That gives the bound of the customary big-M program for the adversary, whose M is the direction's
    cost. Where there is no such direction, the variables in the same rows follow.
    """
    game, linked = stages.game, {index for link in links for index in link.rows}
    rows = [index for index in stages.rows_at[1] if index < len(game.rows) and index not in linked]
    hurting = {
        (u, -1 if a > 0 else 1) for index in rows for u, a in game.rows[index].terms if game.universal[u]
    }
    cone = _Cone(stages, clock) if hurting else None
    found = {(u, sign): cone.direction(u, sign) for u, sign in sorted(hurting)} if cone else {}
    lacking = {u for (u, _), direction in found.items() if direction is None}
    lacking.update([u for index in rows for _, u, _ in game.rows[index].products])
    pairs = [(y, u) for y, u in _neighbours(stages, rows) if u in lacking and not stages.is_binary(y)]
    directions = [Response(u, it, sign) for (u, sign), it in found.items() if it and u not in lacking]
    return [*coordinates(stages, [*[(link.y, link.u) for link in links], *pairs]), *directions]


class _Cone:
    """The changes of the recourse that tighten no row, after one step of a universal variable."""

    def __init__(self, stages: Stages, clock: Clock) -> None:
        self.stages, game = stages, stages.stated
        self._names = [*stages.universals, *stages.own[1]]
        self._column = column = {v: j for j, v in enumerate(self._names)}
        rows = [game.rows[index] for index in stages.rows_at[1] if index < len(game.rows)]
        lower, upper = np.zeros(len(column)), np.zeros(len(column))
        for y in stages.own[1]:
            if y not in stages.factors and not stages.is_binary(y):
                # Of two bounds, the upper one is the more likely to be idle.
                lower[column[y]] = -inf if game.lower[y] == -inf else 0
                upper[column[y]] = 0 if game.lower[y] == -inf and game.upper[y] != inf else inf
        cost, unit = dict(stages.problem.cost), unit_of(stages.cost)
        self._program = LinearProgram(clock, **WARM)
        self._program.add_columns(lower, upper, [cost.get(v, 0) / unit for v in self._names])
        entries = sparse([{column[v]: a / unit_of(row) for v, a in row.terms if v in column} for row in rows])
        self._program.add_rows(np.zeros(len(rows)), np.full(len(rows), inf), entries)

    def direction(self, u: int, sign: int) -> dict[int, Number] | None:
        stages, program, column = self.stages, self._program, np.array([self._column[u]])
        program.set_bounds(column, [sign], [sign])
        point = program.solution()[0] if program.run() is Status.OPTIMAL else None
        program.set_bounds(column, [0], [0])
        if point is None:
            return None
        moved = [j for j in np.flatnonzero(np.abs(point) > TOLERANCE).tolist() if j >= len(stages.universals)]
        direction = {self._names[j]: nearby(float(point[j])) for j in moved}
        if not all(may_follow(stages, y, u) for y in direction):
            return None
        if any(stages.game.integer[y] for y in direction):
            unit = min(map(abs, direction.values()))
            return dict(in_proportion({y: a / unit if a % unit else a // unit for y, a in direction.items()}))
        return direction
