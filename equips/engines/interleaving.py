"""Engines that can pause at little cost share one turn of the portfolio, in short turns of their own."""

from collections.abc import Sequence

from certify.clock import MILLI, Clock
from certify.turns import Turns
from equips.engines.bounds import CostBounds
from equips.engines.engine import Attempt, Claim, Engine, Offer

_LEAST_ROUND = 100 * MILLI
_PART = 0.1  # of all that has been spent; rounds grow no faster, so that no engine waits long for its last


class Interleaved(Engine):
    """The first engine has a `head_start`, in ticks. An engine that overruns its turn misses later ones."""

    def __init__(self, name: str, offers: Sequence[Offer], head_start: float, clock: Clock) -> None:
        self.name, self.clock = name, clock
        self._turns = Turns(offers, lambda offer: offer.share * offer.engine.promise, _LEAST_ROUND)
        self._credit = dict.fromkeys(offers, 0.0) | {offers[0]: head_start}
        self._spent = 0

    def run(self, bounds: CostBounds) -> None:
        turns = self._turns
        while turns.active and not bounds.settled:
            offer = turns.next()
            turns.round = max(_LEAST_ROUND, _PART * self._spent)
            self._credit[offer] += turns.share(offer)
            if self._credit[offer] > 0:
                self._turn(offer, bounds)

    def _turn(self, offer: Offer, bounds: CostBounds) -> None:
        began = self.clock.ticks
        try:
            with self.clock.turn(self._credit[offer]):
                offer.engine.run(bounds)
                self._turns.retire(offer)
        finally:
            self._spent += self.clock.ticks - began
            self._credit[offer] -= self.clock.ticks - began

    def take_seat(self, seat: int, size: int) -> bool:
        """Those that cannot share their work stay with the first process."""
        for offer in self._turns.active:
            if not offer.engine.take_seat(seat, size) and seat:
                self._turns.retire(offer)
        return True

    def attempts(self, claim: Claim) -> list[Attempt]:
        return [attempt for offer in self._credit for attempt in offer.engine.attempts(claim)]
