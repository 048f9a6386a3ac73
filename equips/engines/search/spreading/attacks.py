"""Finds attacks: among the known ones, by local search, and at last by expansion, which is complete."""

from collections.abc import Iterator, Sequence
from functools import partial

from certify.clock import MICRO
from certify.model.numbers import Number
from equips.engines.context import Context
from equips.engines.expansion.cegar import Cegar
from equips.engines.search.spreading.network import Network
from equips.engines.search.spreading.plan import EXHAUSTED, PAUSED, Attack
from equips.engines.search.spreading.search import Search
from equips.engines.work import Work, patiently

_SLICE = 1_000_000  # steps of the search between two looks at the clock
_STEP, _CALL = 2, 2 * MICRO  # ticks
_COMPARED = 32  # of the attacks that served last, when the strongest is wanted


class Attacks:
    """All of it is about the first move that `stand` has set."""

    def __init__(self, context: Context, network: Network, adversary: Cegar) -> None:
        self.context, self.network, self.adversary = context, network, adversary
        self.search = Search(network)
        self._known: list[Attack] = []  # the one that served last comes first
        self._inside: Sequence[int] = ()
        self._charged = self._heard = 0

    def stand(self, inside: Sequence[int], outside: Sequence[int] = ()) -> None:
        self._inside = inside
        self.search.stand(inside, outside)

    def suspects(self, attack: Attack, picks: int, limit: int) -> Work[list[int] | None]:
        """The early picks of which a move needs one to keep the loss within the limit, with so many `picks`
        to go. None if it needs none."""
        self.search.begin(attack, picks, limit)
        self.context.statistics.oracle_calls += 1
        while (outcome := self.search.run(_SLICE)) == PAUSED:
            yield from self._rest()
        yield from self._rest()
        if outcome != EXHAUSTED:
            return None
        self._remember(attack)
        return self.search.deferred

    def _rest(self) -> Work[None]:
        self.context.clock.charge(_CALL + _STEP * (self.search.ticks - self._charged))
        self._charged = self.search.ticks
        yield from patiently(self.context.clock.check)
        if len(self.context.board.notes) > self._heard:
            self._heard = len(self.context.board.notes)
            yield None

    def _remember(self, attack: Attack) -> None:
        self._known = [attack, *[other for other in self._known if other != attack]]

    def _ranked(self, picks: int) -> list[Attack]:
        return sorted(self._known[:_COMPARED], key=lambda attack: -self.search.strength(attack, picks))

    def strong(self, picks: int, thorough: bool) -> Work[Attack]:
        """One that promises few suspects."""
        attack = next(iter(self._ranked(picks)), ())
        return (yield from self._improved(attack, picks)) if thorough or not attack else attack

    def _improved(self, attack: Attack, picks: int) -> Work[Attack]:
        strength, before = self.search.strength(attack, picks), None
        while attack != before:
            before = attack
            for other in self._neighbours(before):
                if (its := self.search.strength(other, picks)) > strength:
                    attack, strength = other, its
                yield from self._rest()
        return attack

    def _neighbours(self, attack: Attack) -> Iterator[Attack]:
        """With one more trigger, in addition or in place of another."""
        prices = self.network.prices
        spare = self.network.funds - sum([prices[t] for t in attack])
        for new, price in enumerate(prices):
            if new in attack:
                continue
            more = sorted([*attack, new])
            if price <= spare:
                yield tuple(more)
            else:
                yield from (
                    tuple([t for t in more if t != old]) for old in attack if price <= spare + prices[old]
                )

    def winning(self, limit: int) -> Work[Attack | None]:
        """One that beats the first move as it stands, if there is one."""
        ranked = self._ranked(0)
        for attack in (*ranked, *self._known[_COMPARED:]):
            if (yield from self.suspects(attack, 0, limit)) is not None:
                return attack
        guess = yield from self._improved(next(iter(ranked), ()), 0)
        if guess not in ranked and (yield from self.suspects(guess, 0, limit)) is not None:
            return guess
        self.context.statistics.refinements += 1
        found = yield from patiently(partial(self._expanded, limit))
        if found is not None:
            self._remember(found)
        return found

    def enforced(self, lower: int, upper: int) -> Work[int]:
        """The greatest loss that a known attack enforces, which lies between these."""
        for attack in self._ranked(0):
            above, trial = upper + 1, lower
            while lower < upper and lower + 1 < above:
                if (yield from self.suspects(attack, 0, trial)) is None:
                    above = trial + 1
                else:
                    lower = trial + 1
                trial = (lower + above - 1) // 2
        return lower

    def _expanded(self, limit: int) -> Attack | None:
        problem = self.context.problem
        values: list[Number] = [int(v in self._inside) for v in range(len(problem.game.names))]
        self.adversary.set_limit(problem.least + limit, False)
        move = self.adversary.wins(1, values)
        return None if move is None else tuple([t for t, on in enumerate(move) if on])
