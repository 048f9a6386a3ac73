"""Runs the passes on the clauses of a game until they find no more, or their effort is spent."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from certify.clock import MICRO, MILLI, Clock
from certify.model.circuit import Clause
from certify.model.clauses import binaries, clause_rows, degree_of, literals_of
from certify.model.game import Game, Inequality
from equips.presolve.clauses.elimination import blocked_clauses, pure_literals, variable_elimination
from equips.presolve.clauses.equivalences import equivalent_literals
from equips.presolve.clauses.implied import subsumption, units, universal_reduction
from equips.presolve.clauses.steps import Blocked, Implied, Row
from equips.presolve.clauses.store import Store, Work

PASSES: Sequence[Callable[[Store], Work]] = (
    universal_reduction,
    units,
    pure_literals,
    equivalent_literals,
    subsumption,
    variable_elimination,
    blocked_clauses,
)

_EFFORT, _EFFORT_PER_LITERAL = 100 * MILLI, 100 * MICRO
_TRIES = 2  # with blocked clauses
_DERIVED = "clause "  # the start of a label that no row of a file has


def clause_number(label: str) -> int | None:
    """For a row of the smaller game, unless it is one of the larger game's other rows."""
    return int(label.removeprefix(_DERIVED)) if label.startswith(_DERIVED) else None


class Simplification:
    """Of a game without universal rows. The `frozen` variables stay, like those of rows that are no clauses.

    `numbers` has the clause of each row that is one, or None if it always holds.
    """

    def __init__(self, game: Game, frozen: Iterable[int], clock: Clock) -> None:
        self.game, self.clock = game, clock
        self.numbers: dict[str, int | None] = {}
        places = clause_rows(game)
        self._others = [game.rows[r] for r in sorted(set(range(len(game.rows))).difference(places))]
        self.store = Store(
            game, self._removable({*frozen, *[v for row in self._others for v, _ in row.terms]})
        )
        self._left = _EFFORT + _EFFORT_PER_LITERAL * sum([len(game.rows[r].terms) for r in places])
        self._work = self._all(places)

    def _removable(self, frozen: set[int]) -> list[int]:
        """A proof can set variables of the last block after all others, but not those of the first move."""
        game, last = self.game, self.game.blocks[-1]
        variables = () if last.universal or not last.first else range(last.first, last.stop)
        binary = binaries(game)
        return [v for v in variables if v not in frozen and binary[v]]

    def run(self) -> None:
        """After `OutOfTime` the next call goes on."""
        for ticks in self._work:
            self.clock.check(ticks)

    def _all(self, places: Sequence[int]) -> Work:
        store = self.store
        for r in places:
            row = self.game.rows[r]
            self.numbers[row.label] = store.add(literals_of(row), Row(r)) if degree_of(row) > 0 else None
            yield store.spent()
        yield from self._repeat(store, [each for each in PASSES if each is not blocked_clauses])
        if blocked_clauses in PASSES:
            yield from self._with_blocked_clauses()
        store = self.store
        for number in list(store.present.values()) if store.refuted else ():
            if store.literals[number]:
                store.remove((number,), Implied(number, (store.present[()],)))

    def _repeat(self, store: Store, passes: Sequence[Callable[[Store], Work]]) -> Work:
        before = -1
        while store.time > before and not store.refuted:
            before = store.time
            for each in passes:
                for ticks in each(store):
                    self._left -= ticks
                    yield ticks
                    if self._left < 0:
                        return

    def _with_blocked_clauses(self) -> Work:
        """A clause may be blocked only on a variable that is gone in the end: a proof cannot both leave a
        variable open and change it. So that is tried on a copy, and again without those that stayed."""
        for _ in range(_TRIES):
            if self.store.refuted or self._left < 0:
                return
            store = self.store.copy()
            yield from self._repeat(store, PASSES)
            blocking = {step.literal >> 1 for step in store.removals if isinstance(step, Blocked)}
            if store.refuted or not any(map(store.occurs, blocking)):
                self.store = store
                return
            self.store.blocking = {v for v in store.blocking if not store.occurs(v)}

    @property
    def removed(self) -> list[int]:
        return [v for v in sorted(self.store.removable) if not self.store.occurs(v)]

    def smaller(self) -> Game:
        """It has the same variables, but the removed ones are fixed at 0."""
        upper = list(self.game.upper)
        for v in self.removed:
            upper[v] = 0
        clauses = [_row(number, clause) for clause, number in self.store.present.items()]
        return replace(self.game, upper=upper, rows=[*clauses, *self._others])


def _row(number: int, clause: Clause) -> Inequality:
    terms = tuple([(literal >> 1, -1 if literal & 1 else 1) for literal in clause])
    return Inequality(f"{_DERIVED}{number}", terms, 1 - sum([literal & 1 for literal in clause]))
