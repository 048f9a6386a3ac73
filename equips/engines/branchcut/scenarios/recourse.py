"""The best reply to a scenario in a game of two stages, exactly."""

from math import inf
from typing import NamedTuple

from certify.branching.lp import Infeasible, Optimum, minimise
from certify.branching.matrix import COST
from certify.branching.model import Model
from certify.branching.search import Search
from certify.clock import MICRO, Clock
from certify.model.lines import Domains, Line
from certify.model.numbers import Number, whole
from certify.proof.tree import Move
from equips.engines.branchcut.stages import Scenario, Stages, scaled, substituted
from equips.engines.work import Work, patiently

_ROW, _TERM = 5 * MICRO, MICRO // 2  # ticks


class Reply(NamedTuple):
    """If `cost` is within the limit that was asked for, `play` has it, and is a vertex in its continuous
    variables. `weights` of rows by their index show that nothing is cheaper with the same integers.

    Otherwise the `weights`, if there are any, show that even the relaxation is above the limit.
    """

    scenario: Scenario
    cost: Number | float
    play: dict[int, Number]
    weights: dict[int, Number]


class Recourse:
    def __init__(self, stages: Stages, clock: Clock) -> None:
        self.stages, self.clock, game = stages, clock, stages.game
        self._rows = [index for index in stages.rows_at[1] if index < len(game.rows)]
        self._checking = sum([2 * MICRO + _TERM * len(game.rows[index].terms) for index in self._rows])
        self._domains = Domains()
        for domain in zip(game.lower, game.upper, game.integer, strict=True):
            self._domains.add(*domain)
        self._integers = [y for y in stages.own[1] if game.integer[y]]

    def reply(self, move: Move, scenario: Scenario, limit: Number) -> Work[Reply]:
        known = self.stages.values(scenario, move)
        reply = self._relaxed(scenario, known)
        if reply.cost > limit or all(reply.play[y].denominator == 1 for y in self._integers):
            return reply
        best = yield from self._integer_reply(known, limit)
        if best is None:
            return Reply(scenario, inf, {}, {})
        reply = self._relaxed(scenario, known | {y: best.get(y, reply.play[y]) for y in self._integers})
        return reply if reply.cost <= limit else reply._replace(weights={})

    def cost_of(self, play: dict[int, Number]) -> Number | float:
        """Infinite if the second stage breaks a row, a bound or a type."""
        stages, game = self.stages, self.stages.game
        self.clock.charge(self._checking)
        for y in stages.own[1]:
            if not game.lower[y] <= play[y] <= game.upper[y] or (
                game.integer[y] and type(play[y]) is not int
            ):
                return inf
        holds = all(game.rows[index].activity(play) >= game.rows[index].rhs for index in self._rows)
        return whole(-stages.cost.activity(play)) if holds else inf

    def _lines(self, known: dict[int, Number]) -> dict[Line, tuple[int, int]]:
        """Each with the index of its row, and the multiple of that which it is."""
        lines = {}
        for index in self._rows:
            row = self.stages.rows[index]
            self.clock.charge(_ROW + _TERM * len(row.terms))
            line, scale = scaled(*substituted(row, known))
            if line.terms or line.rhs > 0:
                lines[line] = index, scale
        return lines

    def _relaxed(self, scenario: Scenario, known: dict[int, Number]) -> Reply:
        stages, lines = self.stages, self._lines(known)
        gains, spent = substituted(stages.cost, known)
        found = minimise({y: -a for y, a in gains.items()}, list(lines), self._domains.bound, self.clock)
        assert isinstance(found, Optimum | Infeasible), "all variables are bounded"
        weights = {lines[line][0]: weight * lines[line][1] for line, weight in found.multipliers.items()}
        if isinstance(found, Infeasible):
            return Reply(scenario, inf, {}, weights)
        if stages.problem.optimising:
            weights[len(stages.rows) - 1] = 1
        idle = {y: stages.game.lower[y] for y in stages.own[1]}
        return Reply(scenario, whole(found.value + spent), idle | found.point | known, weights)

    def _integer_reply(self, known: dict[int, Number], limit: Number) -> Work[dict[int, Number] | None]:
        model = Model(self._domains, self.clock)
        gains, spent = substituted(self.stages.cost, known)
        for line in (scaled({COST: 1, **gains}, spent)[0], *self._lines(known)):
            model.add(line)
        search, best = Search(model), None
        search.cutoff = limit + 1
        while candidate := (yield from patiently(search.next)):
            assert candidate.cost is not None
            best, search.cutoff = candidate.values, candidate.cost
        return best
