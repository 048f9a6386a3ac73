"""Short turns within one engine's turn."""

import pytest

from certify.clock import MILLI, SECOND, Clock
from equips.engines.bounds import Bound, CostBounds
from equips.engines.engine import Engine, Offer
from equips.engines.interleaving import Interleaved


class Busy(Engine):
    """It works in steps that cannot be cut short, and gives up after `limit` ticks."""

    def __init__(self, clock, step, limit=float("inf")):
        self.clock, self.step, self.limit, self.spent = clock, step, limit, 0

    def run(self, bounds):
        while self.spent < self.limit:
            self.spent += self.step
            self.clock.check(self.step)


def test_shares_hold_though_an_engine_overruns_its_turns():
    clock = Clock()
    first, coarse, brief = Busy(clock, MILLI), Busy(clock, 500 * MILLI), Busy(clock, MILLI, 10 * MILLI)
    engine = Interleaved("all", [Offer(first, 1), Offer(coarse, 0.1), Offer(brief, 1)], SECOND, clock)
    with clock.turn(SECOND):
        engine.run(CostBounds(Bound(0), 0))
    assert (first.spent, coarse.spent) == (SECOND, 0)
    with clock.turn(100 * SECOND):
        engine.run(CostBounds(Bound(0), 0))
    assert coarse.spent / first.spent == pytest.approx(0.1, rel=0.2)
    assert brief.spent == 10 * MILLI
