"""Splits the uncertainty set until an affine rule keeps the target in each cell (Postek and den Hertog;
Bertsimas and Dunning, 2016). After the first move the cells are independent."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from math import inf

import numpy as np

from certify.branching.matrix import approximately
from certify.clock import MICRO, MILLI, SECOND
from certify.exact.linear.highs import Array
from certify.model.numbers import Number
from certify.proof.tree import Move
from equips.engines.branchcut.cells import TOLERANCE, Cell, is_point
from equips.engines.branchcut.rules.patterns import Response
from equips.engines.branchcut.rules.pieces import Piece, Policy
from equips.engines.branchcut.rules.program import Part, RuleProgram
from equips.engines.branchcut.rules.sampling import sampled
from equips.engines.branchcut.rules.second import SecondStage, Verdict
from equips.engines.branchcut.rules.splitting import mean_scenario, splitting_variable
from equips.engines.branchcut.scenarios.adversary import margin
from equips.engines.branchcut.scenarios.recourse import Reply
from equips.engines.branchcut.stages import Scenario
from equips.engines.work import Work

_ENDLESS_CELLS = 250  # where there may be no end to them, it gives up after these
_LOCAL_CELLS = 12  # unless sampling has shown its worth on the whole set
_SLIVER = 2**-30  # of a range
_STARTS = 3  # of the adversary in each cell
_NEAR = 0.15  # of a range
_LONG = 2 * SECOND  # from then on, rules that miss the target are made exact too, for a policy meanwhile
_MOVEMENTS, _RESPONSE = 4 * MILLI, 400 * MICRO  # ticks for sampling a variable; for a response in a program


@dataclass(order=True)
class _Open:
    """A cell, with what the rule of the enclosing one has shown: its `cost` and `policy`, the responses that
    it has `used`, and where it was worst."""

    rank: tuple[float, int]
    cell: Cell = field(compare=False)
    policy: Policy | None = field(default=None, compare=False)
    used: Sequence[Response] = field(default=(), compare=False)
    hints: Sequence[Array] = field(default=(), compare=False)


class Partition:
    """`excess` is the share by which one rule for the whole set misses the target, once that is known. The
    next step takes about `due` ticks, if that is much. Policies that miss the target go to `adopt`."""

    def __init__(
        self, second: SecondStage, move: Move, target: Number, adopt: Callable[[Policy], None]
    ) -> None:
        self.second, self.stages, self.move, self.target = second, second.stages, move, target
        self.uncertainty, self.adversary, self._adopt = second.uncertainty, second.adversary, adopt
        self.excess: float | None = None
        self.due = 0
        self._limit, self._move = approximately(target), [approximately(value) for value in move]
        self._local_cells: float = inf  # so many more get the local responses; later ones sampled ones
        self._answered: dict[Scenario, Reply] = {}
        self._open, self._order = [_Open((0, 0), self.uncertainty.whole)], count()
        self._pieces: list[Piece] = []
        self._spent = self._offered = 0

    def work(self) -> Work[Verdict]:
        for visits in count():
            if not self._open:
                break
            part = heappop(self._open)
            if self.stages.endless and (visits > _ENDLESS_CELLS or self._is_sliver(part.cell)):
                return None
            for scenario in self._suspects(part):
                if scenario not in self._answered:
                    self._answered[scenario] = yield from self.second.recourse.reply(
                        self.move, scenario, self.target
                    )
                if (reply := self._answered[scenario]).cost > self.target:
                    return reply
            if is_point(part.cell):
                self._pieces.append(Piece([reply.play[v] for v in range(len(reply.play))], part.cell))
            elif self.excess is None:
                self._settle(part, *(yield from self._first_rule(part.cell)))
            else:
                began = self.second.clock.ticks
                self._settle(part, *self._rule(part.cell, self._responses(part)))
                self._spent += self.second.clock.ticks - began
            if self._open:
                yield None
        return Policy(self.target, self._pieces)

    def _is_sliver(self, cell: Cell) -> bool:
        """Whether it is too thin for floating point."""
        whole = self.uncertainty.whole
        return any(
            0 < upper - lower < _SLIVER * (whole[u][1] - whole[u][0])
            for u, (lower, upper) in cell.items()
            if not self.stages.game.integer[u]
        )

    def _suspects(self, part: _Open) -> list[Scenario]:
        """Scenarios to answer exactly, since floating point finds that they cost the target or more."""
        if is_point(part.cell):
            return [tuple([value for value, _ in part.cell.values()])]
        self.adversary.face(self._move)
        found = self.adversary.violations(self._limit, _STARTS, part.cell, part.hints)
        close = [it for it in found if it.subproblem.priced or it.value > TOLERANCE]
        scenarios = [self.uncertainty.exact(self.adversary.point(it)) for it in close]
        if not self.stages.convex:
            scenarios.append(self.uncertainty.member(part.cell))  # the relaxation may not show the cost
        return [scenario for scenario in scenarios if scenario is not None]

    def _first_rule(self, cell: Cell) -> Work[tuple[float, RuleProgram]]:
        """The whole set decides which responses the cells get."""
        best = self._rule(cell, self.second.local)
        missed = best[0] - self._limit
        self.excess = missed / (abs(self._limit) + 1)
        if missed <= margin(self._limit):
            return best
        self.due = len(cell) * _MOVEMENTS
        yield None
        if responses := sampled(self.second, self._move, cell, best[1].used()):
            self.due = _RESPONSE * len(responses)
            yield None
            richer = self._rule(cell, responses)
            self._local_cells = 0 if richer[0] < best[0] - margin(self._limit) else _LOCAL_CELLS
            best = min(best, richer, key=lambda rule: rule[0])
        self.excess, self.due = (best[0] - self._limit) / (abs(self._limit) + 1), 0
        return best

    def _responses(self, part: _Open) -> Sequence[Response]:
        self._local_cells -= 1
        found = sampled(self.second, self._move, part.cell, part.used) if self._local_cells < 0 else None
        return found or self.second.local

    def _rule(self, cell: Cell, responses: Sequence[Response]) -> tuple[float, RuleProgram]:
        program = RuleProgram(self.stages, Part(cell), responses, self.second.clock, self.move)
        return program.solve(hasty=self.second.choosing), program

    def _settle(self, part: _Open, cost: float, program: RuleProgram) -> None:
        """Keep the rule if it is good enough, and else split the cell."""
        close, policy = cost <= self._limit + margin(self._limit), None
        if close or (cost < inf and (not self._spent or self._spent > _LONG or self.stages.endless)):
            policy = program.policy(self.target if close else inf)
        if policy is not None and policy.cost <= self.target:
            self._pieces += policy.pieces
        else:
            binding = program.binding()
            mean = mean_scenario(binding, part.cell)
            u = splitting_variable(self.stages, binding, part.cell, mean)
            policy = min(filter(None, (policy, part.policy)), key=lambda it: it.cost, default=None)
            for half in self.uncertainty.split(part.cell, u, self._kink(part.cell, u, mean[u])):
                rank = -cost, -next(self._order)
                heappush(
                    self._open, _Open(rank, half, policy, program.used(), [np.array(list(mean.values()))])
                )
        self._offer()

    def _offer(self) -> None:
        """The pieces so far, with the enclosing rules for the open cells. A time limit leaves little room for
        their proof, so it waits for the effort to double."""
        if self._spent < 2 * self._offered and not self.stages.endless:
            return
        policies = {id(part.policy): part.policy for part in self._open}
        known = [policy for policy in policies.values() if policy is not None]
        if known and len(known) == len(policies):
            pieces = [*self._pieces, *[piece for policy in known for piece in policy.pieces]]
            self._offered = self._spent
            self._adopt(Policy(max([policy.cost for policy in known]), pieces))

    def _kink(self, cell: Cell, u: int, mean: float) -> Number | None:
        """The value in a worst scenario, if rules are limited near it. The cost may bend there, and halving
        would never get to it."""
        (lower, upper), k = cell[u], self.stages.universals.index(u)
        worst = [
            it[k] for it, reply in self._answered.items() if reply.cost >= self._limit - margin(self._limit)
        ]
        near = [
            value for value in worst if lower < value < upper and abs(value - mean) < _NEAR * (upper - lower)
        ]
        return min(near, key=lambda value: abs(value - mean), default=None)
