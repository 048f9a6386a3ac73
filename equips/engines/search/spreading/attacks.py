"""Finds attacks: among the known ones, by local search, and at last by expansion, which is complete."""

from collections.abc import Iterator, Sequence
from functools import partial

from certify.clock import MICRO
from certify.model.game import Inequality
from certify.model.numbers import Number
from equips.engines.context import Context
from equips.engines.expansion.cegar import Cegar
from equips.engines.search.spreading.cases import EXHAUSTED, PAUSED, Attack, Round
from equips.engines.search.spreading.network import Network
from equips.engines.search.spreading.search import SlotSearch
from equips.engines.work import Work, patiently

_SLICE = 1_000_000  # steps of the search between two looks at the clock
_STEP, _CALL = 2, 2 * MICRO  # ticks
_COMPARED = 32  # of the attacks that served last, when the strongest is wanted


class Attacks:
    """All of it is about the first move that `stand` has set."""

    def __init__(self, context: Context, network: Network, adversary: Cegar) -> None:
        self.context, self.network, self.adversary = context, network, adversary
        self.search = SlotSearch(network)
        self._known: list[Attack] = []  # the one that served last comes first
        self._inside: Sequence[int] = ()
        self._charged = self._heard = 0
        first, rows = network.picks, context.problem.game.uncertainty
        self._first_legal = tuple([t for t in range(network.triggers) if context.witness[first + t]])
        game = context.problem.game
        self._own_rows = [] if network.complete else [row for row in game.rows if not game.level_of(row)]
        self._limits = [({v - first: a for v, a in row.terms}, row.rhs) for row in rows]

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
        attack = next(iter(self._ranked(picks)), self._first_legal)
        return (yield from self._improved(attack, picks)) if thorough or not self._known else attack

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
        for new in range(self.network.triggers):
            if new not in attack:
                more = tuple(sorted([*attack, new]))
                options = (
                    [more]
                    if self._is_legal(more)
                    else [tuple([t for t in more if t != old]) for old in attack]
                )
                yield from filter(self._is_legal, options)

    def _is_legal(self, attack: Attack) -> bool:
        return all(sum([terms.get(t, 0) for t in attack]) >= rhs for terms, rhs in self._limits)

    def winning(self, limit: int) -> Work[Round | None]:
        """One that beats the first move as it stands, if there is one."""
        ranked = self._ranked(0)
        for attack in (*ranked, *self._known[_COMPARED:]):
            if (yield from self.suspects(attack, 0, limit)) is not None:
                return Round(attack, ())
        guess = yield from self._improved(next(iter(ranked), self._first_legal), 0)
        if guess not in ranked and (yield from self.suspects(guess, 0, limit)) is not None:
            return Round(guess, ())
        self.context.statistics.refinements += 1
        found = yield from patiently(partial(self._expanded, limit))
        if found is None:
            return None
        self._remember(found)
        shown = self.network.complete or (yield from self.suspects(found, 0, limit)) is not None
        return Round(found, ()) if shown else self._by_rows(found, self.context.problem.parametric.rows)

    def illegal(self) -> Round | None:
        """If the first move as it stands breaks a row by itself."""
        for row in self._own_rows:
            if sum([a for v, a in row.terms if v in self._inside]) < row.rhs:
                return self._by_rows(self._first_legal, [row])
        return None

    def _by_rows(self, attack: Attack, rows: Sequence[Inequality]) -> Round:
        helpful = [v for row in rows for v, a in row.terms if a > 0 and v < self.network.picks]
        return Round(attack, (), rows, frozenset(helpful))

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
