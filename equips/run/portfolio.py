"""The engines' turns on one problem. It extends the paper's second way to optimise, "mixing"."""

import logging
from time import monotonic
from typing import TypeVar

from certify.clock import MICRO, MILLI, Recalled
from certify.turns import Turns
from equips.engines.bounds import CostBounds
from equips.engines.context import Context
from equips.engines.engine import Engine, Offer

_FIRST_ROUND, _ROUND_PER_ROW = 250 * MILLI, 500 * MICRO  # long enough for every engine to set itself up
_SHARING = 0.25  # of a turn, for leaving hints afterwards

Some = TypeVar("Some", bound=Engine)

log = logging.getLogger(__name__)


def _effective(offer: Offer) -> float:
    return offer.share * offer.engine.promise


def _turns(offers: list[Offer], first_round: float) -> Turns[Offer]:
    return Turns(sorted(offers, key=_effective, reverse=True), _effective, first_round)


class Portfolio:
    """Gives engines growing turns on one `CostBounds`."""

    def __init__(self, context: Context, offers: list[Offer]) -> None:
        self.clock = context.clock
        self.engines = {offer.engine.name: offer.engine for offer in offers}
        self.general = offers[-1].engine
        self._seconds: dict[str, float] = {}
        self.turns = _turns(offers, _FIRST_ROUND + _ROUND_PER_ROW * len(context.problem.game.rows))
        log.info(
            "engines: %s",
            ", ".join(f"{offer.engine.name} (share {_effective(offer):.2g})" for offer in self.turns.active),
        )

    def run(self, bounds: CostBounds) -> None:
        """Until `bounds` is settled, or no engine is left."""
        while self.turns.active and not bounds.settled:
            offer = self.turns.next()
            try:
                self._turn(offer, bounds)
            except Recalled:
                self.turns.again(offer)
                raise

    def take_seat(self, seat: int, size: int) -> None:
        """Keep this process's part of the work. Engines that can share theirs run wherever no stronger one
        does; the others are dealt out, the strongest first."""
        sharing = [offer for offer in self.turns.active if offer.engine.take_seat(seat, size)]
        single = sorted(
            [offer for offer in self.turns.active if offer not in sharing], key=_effective, reverse=True
        )
        own = single[seat::size]
        strongest = _effective(own[0]) if own and seat < size - 1 else 0
        own += [offer for offer in sharing if _effective(offer) >= strongest]
        self.turns = _turns(own, self.turns.round)

    def fall_back(self) -> None:
        """If no engine is left, go on with the general one."""
        if not self.turns.active:
            self.turns = _turns([Offer(self.general, 1)], self.turns.round)

    def _turn(self, offer: Offer, bounds: CostBounds) -> None:
        engine, ticks, began = offer.engine, self.turns.share(offer), monotonic()
        try:
            with self.clock.turn(self.turns.ticks(offer)):
                self._work(offer, bounds)
            if not bounds.settled:
                with self.clock.turn(_SHARING * ticks):
                    engine.share(bounds)
        finally:
            self._seconds[engine.name] = self._seconds.get(engine.name, 0) + monotonic() - began

    def _work(self, offer: Offer, bounds: CostBounds) -> None:
        offer.engine.run(bounds)
        if not bounds.settled:
            log.info("%s has no more to offer", offer.engine.name)
            self.turns.retire(offer)

    def adopt(self, engine: Some) -> Some:
        """An engine that works out of turn, but whose bounds may have to be proved."""
        self.engines[engine.name] = engine
        return engine

    def spent(self) -> str:
        return (
            ", ".join(f"{name} {seconds:.2f} s" for name, seconds in self._seconds.items()) or "no engine ran"
        )

    def finder(self, name: str | None) -> Engine:
        """The engine that signed a bound."""
        return self.engines.get(name or "", self.general)
