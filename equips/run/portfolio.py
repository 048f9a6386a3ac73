"""Which engines work on a problem, and their turns. It extends the paper's second way to optimise,
"mixing"."""

import logging
from math import inf
from time import monotonic
from typing import TypeVar

from certify.clock import MICRO, MILLI
from equips.engines.context import Context
from equips.engines.direct import offer as direct
from equips.engines.engine import Engine, Offer
from equips.engines.expansion.cegar import Cegar
from equips.engines.expansion.engine import Descent, expansion, plain
from equips.engines.learning import offer as learning
from equips.engines.policy import offer as policy
from equips.engines.reacting import offer as reacting
from equips.engines.search import offer as search
from equips.engines.standing import Standing

_SPECIALISTS = (learning, direct, reacting)
"""Each one's `offers` lists the engines that suit a problem's structure."""

_FIRST_ROUND, _ROUND_PER_ROW = 250 * MILLI, 500 * MICRO  # long enough for every engine to set itself up
_GROWTH = 2  # few rounds, since an engine loses some work at the end of each turn
_SHARING = 0.25  # of a turn, for leaving hints afterwards

Some = TypeVar("Some", bound=Engine)

log = logging.getLogger(__name__)


def lineup(context: Context, algorithm: str) -> list[Offer]:
    """The engines for an algorithm. The last one can guide a proof of any bound."""
    if algorithm == "search":
        return [search.alone(context)]
    if context.problem.game.decision_dependent:
        return reacting.offers(context)
    if algorithm == "plain":
        return [Offer(plain(context), 1)]
    if algorithm == "expansion" or not context.exact:
        return [Offer(expansion(context), 1)]
    offers = [offer for specialist in _SPECIALISTS for offer in specialist.offers(context)]
    searching, cegar = search.offers(context), Cegar(context)
    general = Offer(Descent("expansion", context, cegar), 1 - sum(offer.share for offer in searching))
    return [*offers, *policy.offers(context, cegar), *searching, general]


def _effective(offer: Offer) -> float:
    return offer.share * offer.engine.promise


class Portfolio:
    """Gives engines growing turns on one `Standing`."""

    def __init__(self, context: Context, offers: list[Offer]) -> None:
        self.clock = context.clock
        self.engines = {offer.engine.name: offer.engine for offer in offers}
        self.general = offers[-1].engine
        self._seconds: dict[str, float] = {}
        self.active = sorted(offers, key=_effective, reverse=True)
        self._round: float = _FIRST_ROUND + _ROUND_PER_ROW * len(context.problem.game.rows)
        log.info(
            "engines: %s",
            ", ".join(f"{offer.engine.name} (share {_effective(offer):.2g})" for offer in self.active),
        )

    def run(self, standing: Standing) -> None:
        while self.active and not standing.settled:
            for offer in list(self.active):
                if not standing.settled:
                    self._turn(offer, standing)
            self._round *= _GROWTH

    def _turn(self, offer: Offer, standing: Standing) -> None:
        engine, ticks, began = offer.engine, self._round * _effective(offer), monotonic()
        try:
            with self.clock.turn(ticks if len(self.active) > 1 else inf):
                self._work(offer, standing)
            if not standing.settled:
                with self.clock.turn(_SHARING * ticks):
                    engine.share(standing)
        finally:
            self._seconds[engine.name] = self._seconds.get(engine.name, 0) + monotonic() - began

    def _work(self, offer: Offer, standing: Standing) -> None:
        offer.engine.run(standing)
        if not standing.settled:
            log.info("%s has no more to offer", offer.engine.name)
            self.active.remove(offer)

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
