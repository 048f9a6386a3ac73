"""Whether a first move keeps a target, in a game of two stages: by cells and by plans, in turns."""

from collections.abc import Callable

from certify.model.numbers import Number
from certify.proof.tree import Move
from equips.engines.branchcut.rules.partition import Partition
from equips.engines.branchcut.rules.pieces import Policy
from equips.engines.branchcut.rules.planning import by_plans
from equips.engines.branchcut.rules.second import SecondStage, Verdict
from equips.engines.branchcut.stages import Scenario
from equips.engines.work import Work

_FAVOURED = 12  # times the effort of the other way
_POOR = 0.3  # one rule that misses the target by this share leaves little hope for many


class Verification:
    """It has a `verdict` once it is `over`."""

    def __init__(
        self,
        second: SecondStage,
        move: Move,
        target: Number,
        start: Scenario,
        adopt: Callable[[Policy], None],
    ) -> None:
        self.second, self.move, self.target = second, move, target
        self.verdict: Verdict = None
        self._partition = Partition(second, move, target, adopt)
        self._by_cells, self._by_plans = self._partition.work(), by_plans(second, move, target, start)
        self._spent = {self._by_cells: 0.0, self._by_plans: 1.0}

    @property
    def over(self) -> bool:
        return self.verdict is not None or not self._spent

    def step(self) -> Work[None]:
        clock, work = self.second.clock, min(self._spent, key=self._debt)
        began, cause = clock.ticks, None
        try:
            cause = next(work)
            self._spent[work] += clock.ticks - began
        except StopIteration as done:
            del self._spent[work]
            self.verdict = done.value
        clock.book("decision rules" if work is self._by_cells else "plans", began, self.verdict is not None)
        yield cause

    def _debt(self, work: Work[Verdict]) -> float:
        """A step cannot be cut short, so a long one counts before it is taken."""
        cells = work is self._by_cells
        spent = self._spent[work] + (self._partition.due if cells else 0)
        return spent * _FAVOURED if cells == self._plans_suit() else spent

    def _plans_suit(self) -> bool:
        poor = self._partition.excess is not None and self._partition.excess > _POOR
        return self.second.choosing or (poor and bool(self.second.links))
