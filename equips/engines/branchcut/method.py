"""What the methods for two stages and for many share."""

from abc import ABC, abstractmethod
from math import inf

from gmpy2 import f2q, mpq

from certify.branching.search import Search
from certify.model.numbers import Number, whole
from certify.proof.tree import Move
from equips.engines.branchcut.record import Record
from equips.engines.branchcut.rules.pieces import Policy
from equips.engines.branchcut.rules.program import RuleProgram
from equips.engines.branchcut.scenarios.master import Master
from equips.engines.branchcut.scenarios.tree import ScenarioTree
from equips.engines.branchcut.stages import Scenario, Stages
from equips.engines.context import Context
from equips.engines.work import Work

CLOSE = mpq(1, 10**6)
"""Bounds that need never meet are left at this relative distance, unless the user names a gap."""


class Method(ABC):
    """`policy` is the best that it has found. If `work` ends before the bounds are settled, `obstacle` says
    why."""

    def __init__(self, stages: Stages, context: Context, record: Record) -> None:
        self.stages, self.context, self.record, self.clock = stages, context, record, context.clock
        self.tree = ScenarioTree(stages, self.clock)
        self.policy: Policy | None = None
        self.obstacle: str | None = None
        self._masters: dict[Move | None, Master] = {}
        self._searching: tuple[Master, Search] | None = None

    @abstractmethod
    def work(self) -> Work[None]: ...

    def master_of(self, scenario: Scenario) -> Master:
        """A lower bound has one first move, if that is the universal player's."""
        opening = None if self.stages.own[0] else self.stages.moves(scenario)[0]
        if opening not in self._masters:
            self._masters[opening] = Master(self.tree, opening)
        return self._masters[opening]

    def watch(self, master: Master, search: Search) -> Search:
        """From now on this search gives the lower bound."""
        self._searching, search.watch = (master, search), self.record.now_and_then(self.report)
        return search

    def report(self) -> None:
        if self._searching is not None:
            master, search = self._searching
            self.record.raise_lower(search, master.opening)

    def adopt(self, policy: Policy) -> None:
        if policy.cost < self.record.bounds.upper.cost:
            self.policy, move = policy, tuple(policy.pieces[0].moves[: len(self.stages.own[0])])
            self.record.bounds.reduce_upper(policy.cost, self.record.name, move or None)

    def improve(self, cost: float, program: RuleProgram) -> None:
        """Adopt a program's rules if they are news."""
        if self.record.would_gain(cost):
            lower = self.record.bounds.lower.cost
            policy = program.policy(lower if abs(cost - lower) <= 1e-9 * abs(cost) else inf)
            if policy is not None:
                self.adopt(policy)


def simplest(lower: Number, upper: Number) -> Number:
    """A number with few digits between these."""
    if lower >= upper:
        return upper
    found = whole(mpq(f2q(float(lower + upper) / 2, float(upper - lower) / 2)))
    return found if lower <= found <= upper else upper
