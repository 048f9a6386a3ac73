"""Engines that can pause at little cost share one turn of the portfolio, in short turns of their own."""

from collections.abc import Sequence

from certify.clock import MILLI, Clock
from equips.engines.bounds import CostBounds
from equips.engines.engine import Attempt, Claim, Engine, Offer

_LEAST_TURN = 100 * MILLI
_GROWTH = 0.25  # a turn is this part of all that its engine has had, so that few turns are cut short


class Interleaved(Engine):
    """The engine that is furthest behind its share goes next. The first one has a `head_start`, in ticks."""

    def __init__(self, name: str, offers: Sequence[Offer], head_start: float, clock: Clock) -> None:
        self.name, self.clock = name, clock
        self._engines = [offer.engine for offer in offers]
        self._ahead = {offer: head_start * bool(at) for at, offer in enumerate(offers)}  # ticks over shares
        self._spent = dict.fromkeys(offers, 0)

    def run(self, bounds: CostBounds) -> None:
        clock, ahead = self.clock, self._ahead
        while ahead and not bounds.settled:
            offer, began = min(ahead, key=ahead.__getitem__), clock.ticks
            try:
                with clock.turn(max(_LEAST_TURN, _GROWTH * self._spent[offer])):
                    offer.engine.run(bounds)
                    del ahead[offer]
            finally:
                self._spent[offer] += clock.ticks - began
                if offer in ahead:
                    ahead[offer] += (clock.ticks - began) / (offer.share * offer.engine.promise)

    def take_seat(self, seat: int, size: int) -> bool:
        """Those that cannot share their work stay with the first process."""
        for offer in list(self._ahead):
            if not offer.engine.take_seat(seat, size) and seat:
                del self._ahead[offer]
        return True

    def attempts(self, claim: Claim) -> list[Attempt]:
        return [attempt for engine in self._engines for attempt in engine.attempts(claim)]
