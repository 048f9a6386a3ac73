"""Splits the uncertainty set until an affine rule keeps the target in each cell (Postek and den Hertog;
Bertsimas and Dunning, 2016). After the first move the cells are independent."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count

import numpy as np

from certify.branching.matrix import approximately
from certify.clock import MICRO, MILLI
from certify.exact.linear.highs import Array
from certify.model.numbers import Number
from certify.proof.tree import Move
from equips.engines.branchcut.cells import TOLERANCE, Cell, is_point
from equips.engines.branchcut.rules.patterns import Response
from equips.engines.branchcut.rules.pieces import Piece, Policy, affine
from equips.engines.branchcut.rules.program import Part, RuleProgram
from equips.engines.branchcut.rules.sampling import SMALL, sampled
from equips.engines.branchcut.rules.second import SecondStage, Verdict
from equips.engines.branchcut.rules.splitting import mean_scenario, splitting_variable
from equips.engines.branchcut.scenarios.adversary import margin
from equips.engines.branchcut.scenarios.recourse import Reply
from equips.engines.branchcut.stages import Scenario
from equips.engines.work import Work

_ENDLESS_CELLS = 400  # a set with continuous variables is split so often at most
_STARTS = 3
_MOVEMENTS, _RESPONSE = MILLI, 400 * MICRO  # ticks for sampling a variable, and for a response in a program


class Partition:
    """`excess` is the share by which one rule for the whole set misses the target, once that is known. The
    next step takes about `due` ticks, if that is much. `improve` is offered that rule with its cost."""

    def __init__(
        self, second: SecondStage, move: Move, target: Number, improve: Callable[[float, RuleProgram], None]
    ) -> None:
        self.second, self.stages, self.move, self.target = second, second.stages, move, target
        self.uncertainty, self.adversary, self._improve = second.uncertainty, second.adversary, improve
        self.excess: float | None = None
        self.due = 0
        self._limit, self._move = approximately(target), [approximately(value) for value in move]
        self._sampling = False  # whether sampled responses beat the local ones
        self._answered: dict[Scenario, Reply] = {}

    def work(self) -> Work[Verdict]:
        pieces: list[Piece] = []
        order = count()
        cells: list[tuple[float, int, Cell, list[Array], list[Response]]] = [
            (0, 0, self.uncertainty.whole, [], [])
        ]
        while cells:
            _, _, cell, hints, used = heappop(cells)
            for scenario in self._suspects(cell, hints):
                if scenario not in self._answered:
                    self._answered[scenario] = yield from self.second.recourse.reply(
                        self.move, scenario, self.target
                    )
                if (reply := self._answered[scenario]).cost > self.target:
                    return reply
            if is_point(cell):
                pieces.append(Piece([affine(reply.play[v], {}) for v in range(len(reply.play))], cell))
                continue
            cost, program = yield from self._best_rule(cell, used)
            policy = program.policy(self.target) if cost <= self._limit + margin(self._limit) else None
            if policy is not None and policy.cost <= self.target:
                pieces += policy.pieces
                continue
            if cell is self.uncertainty.whole:
                self._improve(cost, program)
            binding = program.binding()
            mean = mean_scenario(binding, cell)
            u = splitting_variable(self.stages, binding, cell, mean)
            for half in self.uncertainty.split(cell, u):
                heappush(cells, (-cost, -next(order), half, [np.array(list(mean.values()))], program.used()))
            if self.stages.game.continuous_uncertainty and len(cells) + len(pieces) > _ENDLESS_CELLS:
                return None
            yield None
        return Policy(self.target, pieces)

    def _suspects(self, cell: Cell, hints: list[Array]) -> list[Scenario]:
        """Scenarios to answer exactly, since floating point finds that they cost the target or more."""
        if is_point(cell):
            return [tuple([value for value, _ in cell.values()])]
        self.adversary.face(self._move)
        found = self.adversary.violations(self._limit, _STARTS, cell, hints)
        close = [it for it in found if it.subproblem.priced or it.value > TOLERANCE]
        scenarios = [self.uncertainty.exact(self.adversary.point(it)) for it in close]
        if self.second.choosing or any(self.stages.game.integer[y] for y in self.stages.own[1]):
            scenarios += [self.uncertainty.member(cell)]  # the relaxation may not show the cost
        return [scenario for scenario in scenarios if scenario is not None]

    def _best_rule(self, cell: Cell, used: list[Response]) -> Work[tuple[float, RuleProgram]]:
        """The whole set decides which responses the cells get."""
        if self.excess is not None:
            return self._rule(
                cell, sampled(self.second, self._move, cell, used) if self._sampling else self.second.local
            )
        best = self._rule(cell, self.second.local)
        missed = best[0] - self._limit
        self.excess = missed / (abs(self._limit) + 1)
        if missed > margin(self._limit):
            self._improve(*best)
            self.due = len(cell) * _MOVEMENTS
            yield None
        if missed > margin(self._limit) and (responses := sampled(self.second, self._move, cell, [])):
            self.due = _RESPONSE * len(responses)
            yield None
            richer = self._rule(cell, responses)
            self._sampling = richer[0] - self._limit < missed / 2 or (
                len(responses) <= SMALL and richer[0] <= best[0]
            )
            best = min(best, richer, key=lambda rule: rule[0])
            self.excess = (best[0] - self._limit) / (abs(self._limit) + 1)
        self.due = 0
        return best

    def _rule(self, cell: Cell, responses: list[Response]) -> tuple[float, RuleProgram]:
        program = RuleProgram(self.stages, Part(cell), responses, self.second.clock, self.move)
        return program.solve(self.second.choosing), program
