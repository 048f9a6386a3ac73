"""The follower's replies, to whole moves of the leader and to fractional ones. Each keeps its rows exactly,
but only `optimum.py` can tell for sure that it is best."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from certify.branching.lp import Optimum, minimise
from certify.branching.matrix import Array, floats
from certify.clock import Clock
from certify.exact.linear.highs import WARM, LinearProgram, Status, sparse
from certify.model.lines import Line
from certify.model.numbers import Number, whole
from equips.engines.branchcut.followers.packing import Packing
from equips.engines.branchcut.followers.responses import Reply, Responder
from equips.engines.branchcut.followers.roles import Roles

SMALL_SEARCH = {"mip_rel_gap": 0.0, "mip_heuristic_run_feasibility_jump": False}
"""HiGHS's options for programs that it solves in milliseconds."""

_RESOLUTION = 1 << 12  # profits at a fractional point are rounded to this part of a unit
_NODES, _FEW_NODES = 20_000, 20
_WHOLE = 1e-6
_FILLING = 0.999  # of what blocking costs, so that a reply still uses the room that is left
_ENTRY = 150  # ticks


class Answer(NamedTuple):
    """A good reply to a move, and whether it is `sure` to be best. The `wider` one adds what is blocked."""

    reply: Reply
    sure: bool
    wider: Reply


class Follower:
    def __init__(self, roles: Roles, clock: Clock) -> None:
        self.roles, self.clock, game = roles, clock, roles.game
        self.responder = Responder(roles, clock)
        self.integer: Array = np.array([game.integer[v] for v in roles.variables])
        self.continuous = [v for v in roles.variables if not game.integer[v]]
        self._aim = floats([roles.aim.get(v, 0) for v in roles.variables])
        self._box = np.stack((floats(game.lower[roles.size :]), floats(game.upper[roles.size :])))
        self._entries = sum([len(row.terms) for row in roles.follower_rows])
        self._blockers: dict[int, list[int]] = {}  # of each variable that can be dropped
        self.packing = self._packing()

    def _packing(self) -> Packing | None:
        """If most links hold an item at rest."""
        roles, droppable = self.roles, self.responder.droppable
        if self.continuous or 2 * len(droppable) <= len(roles.links):
            return None
        packing = Packing(roles, droppable, self.clock)
        for position, (v, a) in droppable.items():
            link, end = roles.links[position], (roles.game.lower if a > 0 else roles.game.upper)[v]
            if a * end < link.free or a * packing.rest[v] - link.blocked >= abs(a):
                return None
            self._blockers.setdefault(v, []).append(link.blocker)
        return packing if packing.usable else None

    def best(self, move: Sequence[Number]) -> Answer | None:
        """Only the move's linking variables matter."""
        if (packing := self.packing) is not None:
            rest = self.roles.rest
            free = {v: all(move[side >> 1] == rest(side) for side in it) for v, it in self._blockers.items()}
            chosen, sure = packing.best(
                [item.profit * free.get(item.variable, True) for item in packing.items]
            )
            reply, wider = packing.reply(chosen), packing.reply(packing.filled(chosen))
            if sure and self._keeps_others(move, reply):
                return Answer(reply, True, reply if packing.others else wider)
        found = self._exact(
            move, self._solved(floats([move[v] for v in self.roles.linking]), self._aim, _NODES)
        )
        return None if found is None else Answer(found, False, found)

    def _keeps_others(self, move: Sequence[Number], reply: Reply) -> bool:
        assert self.packing is not None
        values = [*move, *reply.values()] if self.packing.others else []
        return all(row.activity(values) >= row.rhs for row in self.packing.others)

    def tempting(
        self, point: Mapping[int, float], needed: float, searching: bool, around: Array | None
    ) -> Reply | None:
        """A reply to the move that blocks nothing, whose aim seems to stay below `needed` once its parts are
        blocked as much as they are at a point. Only `searching` allows a mixed-integer program. It
        may have to lie within the whole numbers `around` a fractional reply."""
        roles, packing = self.roles, self.packing
        move = [round(point[v]) for v in range(roles.size)]
        blocked = {link.blocker: 0.0 for link in roles.links.values()}
        for side in blocked:
            blocked[side], move[side >> 1] = abs(point[side >> 1] - roles.rest(side)), roles.rest(side)
        if packing is not None:
            left = {
                v: round(_RESOLUTION * (1 - sum([blocked[s] for s in it])))
                for v, it in self._blockers.items()
            }
            values = [item.profit * left.get(item.variable, _RESOLUTION) for item in packing.items]
            chosen = packing.better(values, max(int((roles.value(packing.rest) - needed) * _RESOLUTION), -1))
            if chosen is None:
                return None
            for reply in map(packing.reply, (packing.filled(chosen), chosen)):
                if self._keeps_others(move, reply):
                    return reply
        costs = self._aim.copy()
        for position, link in roles.links.items():
            for v, a in link.terms if (price := _FILLING * blocked[link.blocker]) else ():
                costs[v - roles.size] -= price * self.responder.rates[position] * a
        box = (
            self._box
            if around is None
            else np.clip((np.floor(around + _WHOLE), np.ceil(around - _WHOLE)), *self._box)
        )
        near = self._solved(floats([move[v] for v in roles.linking]), costs, _FEW_NODES * searching, box)
        return self._exact(
            move, near, dict(zip(roles.variables, map(round, (_RESOLUTION * costs).tolist()), strict=True))
        )

    def near(self, point: Mapping[int, float]) -> Reply | None:
        """For a follower without continuous variables: a good reply to a fractional move."""
        near = self._solved(np.array([point[v] for v in self.roles.linking]), self._aim, _FEW_NODES)
        return self._exact(None, near)

    # Floating point

    def _program(self, **options: object) -> LinearProgram:
        """Its columns are the follower's variables, and then the linking ones."""
        roles, game, program = self.roles, self.roles.game, LinearProgram(self.clock, **options)
        variables = [*roles.variables, *roles.linking]
        column = {v: j for j, v in enumerate(variables)}
        program.add_columns(
            floats([game.lower[v] for v in variables]), floats([game.upper[v] for v in variables])
        )
        units = [(row, max([abs(a) for _, a in row.terms], default=1)) for row in roles.follower_rows]
        program.add_rows(
            [row.rhs / unit for row, unit in units],
            np.full(len(units), inf),
            sparse([{column[v]: a / unit for v, a in row.terms} for row, unit in units]),
        )
        return program

    @cached_property
    def _relaxation(self) -> LinearProgram:
        return self._program(**WARM)

    @cached_property
    def _searcher(self) -> LinearProgram:
        return self._program(**SMALL_SEARCH)

    def _solved(self, linking: Array, costs: Array, nodes: int, box: Array | None = None) -> Array | None:
        count, (lower, upper) = len(costs), self._box if box is None else box

        def posed(program: LinearProgram) -> LinearProgram:
            program.set_bounds(
                np.arange(count + len(linking)), np.append(lower, linking), np.append(upper, linking)
            )
            program.set_costs(np.concatenate((costs / max(np.abs(self._aim).max() / 1e4, 1), 0 * linking)))
            return program

        if posed(self._relaxation).solve() is not Status.OPTIMAL:
            return None
        point: Array | None = self._relaxation.solution()[0][:count]
        assert point is not None
        if np.abs(point - np.rint(point))[self.integer].max(initial=0) > _WHOLE:
            integer = np.concatenate((self.integer, np.zeros(len(linking), dtype=bool)))
            point = posed(self._searcher).search(integer, nodes) if nodes else None
            self.clock.check_final()
        return None if point is None else point[:count]

    def _exact(
        self, move: Sequence[Number] | None, near: Array | None, aim: Mapping[int, int] | None = None
    ) -> Reply | None:
        """Without a move, the rows with the leader's variables are not tested."""
        roles, game = self.roles, self.roles.game
        if near is None:
            return None
        reply: Reply = dict(zip(roles.variables, map(round, near.tolist()), strict=True))
        self.clock.charge(_ENTRY * self._entries)
        simple = np.abs(near - np.rint(near)).max() <= _WHOLE
        if simple and all(game.lower[v] <= x <= game.upper[v] for v, x in reply.items()):
            values = [*(move or game.lower[: roles.size]), *reply.values()]
            rows = [
                row for row in roles.follower_rows if move or not row.terms or row.terms[0][0] >= roles.size
            ]
            if all(row.activity(values) >= row.rhs for row in rows):
                return reply
        return self._completed(move, reply, aim or roles.aim) if self.continuous and move else None

    def _completed(self, move: Sequence[Number], reply: Reply, aim: Mapping[int, int]) -> Reply | None:
        """The best reply with the same integer variables."""
        roles, game = self.roles, self.roles.game
        values, lines = [*move, *reply.values()], []
        for row in roles.follower_rows:
            terms = {v: a for v, a in row.terms if v >= roles.size and not game.integer[v]}
            rhs = row.rhs - sum([a * values[v] for v, a in row.terms if v not in terms])
            scale = int(rhs.denominator)
            lines.append(Line({v: a * scale for v, a in terms.items()}, int(rhs * scale)))
        if any(not line.terms and line.rhs > 0 for line in lines):
            return None
        bound = {2 * v + end: (game.lower[v], -game.upper[v])[end] for v in self.continuous for end in (0, 1)}
        cost = {v: aim.get(v, 0) for v in self.continuous}
        found = minimise(cost, [line for line in lines if line.terms], bound, self.clock)
        return reply | {v: whole(found.point[v]) for v in cost} if isinstance(found, Optimum) else None
