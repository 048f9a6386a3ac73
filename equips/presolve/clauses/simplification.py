"""Runs the passes on the clauses of a game until they find no more, or their effort is spent."""

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import replace
from typing import TypeAlias

from certify.clock import MICRO, MILLI, Clock
from certify.model.circuit import Clause
from certify.model.clauses import binaries, clause_rows, degree_of, literals_of
from certify.model.game import Game, Inequality
from equips.presolve.clauses.elimination import blocked_clauses, pure_literals, variable_elimination
from equips.presolve.clauses.equivalences import equivalent_literals
from equips.presolve.clauses.expansion import universal_expansion
from equips.presolve.clauses.implied import subsumption, units, universal_reduction
from equips.presolve.clauses.steps import Blocked, Given, Implied
from equips.presolve.clauses.store import ClauseStore, Work

ClausePass: TypeAlias = Callable[[ClauseStore], Work]

PASSES: Sequence[ClausePass] = (
    universal_reduction,
    units,
    pure_literals,
    equivalent_literals,
    subsumption,
    blocked_clauses,
    variable_elimination,
    universal_expansion,
)

_EFFORT, _EFFORT_PER_LITERAL = 100 * MILLI, 100 * MICRO
_TRIES = 2  # with blocked clauses
_DERIVED = "clause "  # the start of a label that no row of a file has


def clause_number(label: str) -> int | None:
    """For a row of the smaller game, unless it is one of the larger game's other rows."""
    return int(label.removeprefix(_DERIVED)) if label.startswith(_DERIVED) else None


class Simplification:
    """Of a game without universal rows. The `frozen` variables stay, like those of rows that are no clauses.

    If it is `one_sided`, existential variables of all blocks may go. The smaller game has the same winner,
    but only a refutation of the existential player can be lifted.

    `numbers` has the clause of each row that is one, or None if it always holds.
    """

    def __init__(self, game: Game, frozen: Iterable[int], clock: Clock, one_sided: bool = False) -> None:
        self.game, self.clock, self.one_sided = game, clock, one_sided
        self.numbers: dict[str, int | None] = {}
        places = clause_rows(game)
        self._others = [game.rows[r] for r in sorted(set(range(len(game.rows))).difference(places))]
        self.store = ClauseStore(
            game, self._removable({*frozen, *[v for row in self._others for v, _ in row.terms]})
        )
        self._left = _EFFORT + _EFFORT_PER_LITERAL * sum([len(game.rows[r].terms) for r in places])
        self._work = self._all(places)

    def _removable(self, frozen: set[int]) -> list[int]:
        """A proof can set variables of the last block after all others, but not those of the first move."""
        game, last = self.game, self.game.blocks[-1]
        variables: Iterable[int] = () if last.universal or not last.first else range(last.first, last.stop)
        if self.one_sided:
            variables = [v for v, universal in enumerate(game.universal) if not universal]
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
            self.numbers[row.label] = store.add(literals_of(row), Given(r)) if degree_of(row) > 0 else None
            yield store.spent()
        yield from self._passes()
        store = self.store
        for number in list(store.present.values()) if store.refuted else ():
            if store.literals[number]:
                store.remove((number,), Implied(number, (store.present[()],)))

    def _passes(self) -> Work:
        repeated = [each for each in PASSES if each is not universal_expansion]
        if self.one_sided:
            yield from self._repeat(self.store, repeated)
            return
        yield from self._repeat(self.store, [each for each in repeated if each is not blocked_clauses])
        for _ in range(_TRIES if blocked_clauses in PASSES else 0):
            if (yield from self._try((), repeated)):
                break
        if universal_expansion in PASSES:
            yield from self._try((universal_expansion,), repeated)

    def _repeat(self, store: ClauseStore, passes: Sequence[ClausePass]) -> Work:
        before = -1
        while store.time > before and not store.refuted:
            before = store.time
            for each in passes:
                for ticks in each(store):
                    self._left -= ticks
                    yield ticks
                    if self._left < 0:
                        return

    def _try(self, once: Sequence[ClausePass], repeated: Sequence[ClausePass]) -> Generator[int, None, bool]:
        """Run passes on a copy of the store, and keep that only if some variables are gone in the end. These
        are the copies, which have no name in a proof, and those on which a clause was blocked, since a proof
        cannot both leave a variable open and change it. The next try blocks on none that stayed."""
        if self.store.refuted or self._left < 0:
            return False
        store = self.store.copy()
        for each in once:
            yield from each(store)
        if once and store.time == self.store.time:
            return False
        yield from self._repeat(store, repeated)
        blocking = [step.literal >> 1 for step in store.removals if isinstance(step, Blocked)]
        if store.refuted or not any(
            map(store.occurs, (*blocking, *range(len(self.game.names), len(store.changed))))
        ):
            self.store = store
            return True
        self.store.blocking = {v for v in self.store.blocking if not store.occurs(v)}
        return False

    @property
    def removed(self) -> list[int]:
        return [
            v for v in sorted(self.store.removable) if v < len(self.game.names) and not self.store.occurs(v)
        ]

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
