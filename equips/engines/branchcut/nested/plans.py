"""Strategies of the existential player, and which universal moves each of them answers."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from certify.clock import MICRO, Clock
from certify.model.numbers import Number, ceil
from certify.proof.tree import Move
from equips.engines.branchcut.stages import Stages

Terms: TypeAlias = tuple[tuple[int, int], ...]
Cover: TypeAlias = list[tuple[Terms, int]]
"""The moves of one universal block that satisfy each `terms >= rhs`."""

_ROW, _TERM = 2 * MICRO, 200  # ticks


class Plan(NamedTuple):
    """A move, and plans whose covers hold all legal replies to it. It costs at most `cost`.

    `room` says how far earlier universal moves may lower the left side of each row that they are in.
    """

    move: Move
    cost: Number
    room: dict[int, Number]
    answers: Sequence[tuple[Cover, "Plan"]] = ()


def covers(cover: Cover, values: Sequence[Number]) -> bool:
    return all(sum([a * values[v] for v, a in terms]) >= rhs for terms, rhs in cover)


class Exposure:
    """Where the universal variables enter the rows, the cost and the legality of later moves."""

    def __init__(self, stages: Stages, clock: Clock) -> None:
        self.game, self.clock = stages.game, clock
        game, depth = self.game, stages.depth
        self._rows: list[dict[int, Terms]] = [{} for _ in stages.opposed]
        self._first: dict[int, int] = {}  # the earliest block that each row is exposed to
        for r, row in enumerate(game.rows):
            for v, a in row.terms:
                if game.universal[v]:
                    self._first.setdefault(r, depth[v] - 1)
                    rows = self._rows[depth[v] - 1]
                    rows[r] = (*rows.get(r, ()), (v, a))
        self._cost = [_negated(stages.problem.cost, block) for block in stages.opposed]
        self._coupling = [
            [
                _negated(row.terms, block)
                for row in game.uncertainty
                if row.terms and row.terms[-1][0] >= block.stop
            ]
            for block in stages.opposed
        ]
        self._ticks = sum([_ROW + _TERM * len(game.rows[r].terms) for r in self._first])

    def room(self, play: Sequence[Number]) -> dict[int, Number]:
        self.clock.charge(self._ticks)
        rows = self.game.rows
        return {r: sum([a * play[v] for v, a in rows[r].terms if play[v]]) - rows[r].rhs for r in self._first}

    def priced(self, depth: int) -> bool:
        """Whether the block after this depth is in the cost."""
        return bool(self._cost[depth])

    def cover(
        self, depth: int, values: Sequence[Number], plan: Plan, most: Number
    ) -> tuple[Cover, dict[int, Number]]:
        """The moves that `plan` answers for at most `most`, as it does the one in `values`; and the room that
        they all leave."""
        cover: Cover = []
        room = {r: left for r, left in plan.room.items() if self._first[r] < depth}
        for r, terms in self._rows[depth].items():
            used = self._allow(cover, terms, values, plan.room[r])
            if r in room:
                room[r] -= used
        self._allow(cover, self._cost[depth], values, most - plan.cost)
        for terms in self._coupling[depth]:
            self._allow(cover, terms, values, 0)  # no later move becomes legal
        return cover, room

    def _allow(self, cover: Cover, terms: Terms, values: Sequence[Number], room: Number) -> Number:
        """Keep the terms from falling by more than `room`. By how much they may fall then."""
        self.clock.charge(_ROW + _TERM * len(terms))
        lower, upper = self.game.lower, self.game.upper
        now = sum([a * values[v] for v, a in terms])
        least = sum([a * (lower[v] if a > 0 else upper[v]) for v, a in terms])
        needed = max(ceil(now - room), least)
        if needed > least:
            cover.append((terms, int(needed)))
        return now - needed


def _negated(terms: Terms, block: range) -> Terms:
    return tuple((v, -a) for v, a in terms if v in block)


class PlanGuide:
    """Plays a plan for the prover that refutes the universal player."""

    def __init__(self, stages: Stages, plan: Plan, clock: Clock) -> None:
        self.stages, self.plan, self.clock = stages, plan, clock

    def _reached(self, level: int, values: list[Number]) -> tuple[int, Plan | None]:
        stages, plan = self.stages, self.plan
        depth = stages.depth[stages.game.blocks[level].first]
        for _ in range(depth):
            tried = (it for cover, it in plan.answers if self._covers(cover, values))
            if (found := next(tried, None)) is None:
                return depth, None
            plan = found
        return depth, plan

    def _covers(self, cover: Cover, values: list[Number]) -> bool:
        self.clock.charge(_ROW)
        return covers(cover, values)

    def move(self, level: int, values: list[Number]) -> Move | None:
        _, plan = self._reached(level, values)
        return None if plan is None else plan.move

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        depth, plan = self._reached(level, values)
        play = list(values)
        for block in self.stages.own[depth + 1 :]:
            plan = plan and plan.answers[0][1]
            play[block.start : block.stop] = (
                plan.move if plan else self.stages.game.lower[block.start : block.stop]
            )
        return play
