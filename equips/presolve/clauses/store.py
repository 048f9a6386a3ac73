"""The clauses that the passes work on, with the log of all that they do."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from typing import TypeAlias

from certify.clock import MICRO
from certify.model.circuit import Clause
from certify.model.game import Game
from equips.presolve.clauses.steps import Implied, Origin, Removal, Resolved

Work: TypeAlias = Iterator[int]
"""A pass under way. It yields the ticks that it has spent, wherever it may be paused."""

_CHANGE, _LITERAL = 3 * MICRO, MICRO // 3  # ticks for adding or removing a clause


class ClauseStore:
    """`literals` and `origins` have all clauses that there ever were; `present` numbers those there are now,
    and `occurring` lists them by literal.

    Only `removable` variables may get other values than the smaller game gives them. `ticks` counts the work
    since the last `spent`.
    """

    def __init__(self, game: Game, removable: Iterable[int]) -> None:
        self.game, self.removable = game, set(removable)
        self.blocking = set(self.removable)  # those on which a clause may be blocked
        self.literals: list[Clause] = []
        self.origins: list[Origin] = []
        self.removals: list[Removal] = []
        self.present: dict[Clause, int] = {}
        self.occurring: list[set[int]] = [set() for _ in range(2 * len(game.names))]
        self.changed = [0] * len(game.names)  # the `time` at which a variable last gained or lost a clause
        self.time = self.ticks = 0
        self.counts: Counter[str] = Counter()
        self._seen: dict[str, int] = {}

    def copy(self) -> "ClauseStore":
        twin = copy(self)
        vars(twin).update({name: copy(it) for name, it in vars(self).items() if name != "game"})
        twin.occurring = [set(clauses) for clauses in self.occurring]
        twin.ticks += MICRO * len(self.occurring)
        return twin

    def spent(self) -> int:
        ticks, self.ticks = self.ticks + MICRO, 0
        return ticks

    @property
    def refuted(self) -> bool:
        return () in self.present

    def has(self, number: int) -> bool:
        return self.present.get(self.literals[number]) == number

    def occurs(self, v: int) -> bool:
        return bool(self.occurring[2 * v] or self.occurring[2 * v + 1])

    def horizon(self, v: int) -> int:
        """The first literal that is played after a variable's block."""
        blocks = self.game.blocks
        return 2 * (len(self.changed) if v >= blocks[-1].first else blocks[self.game.levels[v]].stop)

    def new_clauses(self, reader: str) -> Iterator[int]:
        """Those that this reader has not seen, and any that are added meanwhile."""
        while (number := self._seen.get(reader, 0)) < len(self.literals) and not self.refuted:
            self._seen[reader] = number + 1
            if self.has(number):
                yield number

    def changed_variables(self, reader: str) -> list[int]:
        """The removable ones whose clauses have changed since this reader last asked, the rarest first."""
        since, self._seen[reader] = self._seen.get(reader, 0), self.time
        occurring = self.occurring
        self.ticks += MICRO // 4 * len(self.removable)
        variables = [v for v in self.removable if self.changed[v] > since]
        return sorted(variables, key=lambda v: (len(occurring[2 * v]) * len(occurring[2 * v + 1]), v))

    def new_variable(self) -> int:
        """One more of the last block."""
        v = len(self.changed)
        self.changed.append(0)
        self.occurring += (set(), set())
        self.removable.add(v)
        self.blocking.add(v)
        return v

    def add(self, clause: Clause, origin: Origin) -> int:
        """The number of a sorted clause, which may be there already."""
        number = self.present.get(clause)
        if number is None:
            number = self.present[clause] = len(self.literals)
            self.literals.append(clause)
            self.origins.append(origin)
            self.time += 1
            self.ticks += _CHANGE + _LITERAL * len(clause)
            for literal in clause:
                self.occurring[literal].add(number)
                self.changed[literal >> 1] = self.time
        return number

    def resolve(self, number: int, other: int, pivot: int) -> int | None:
        """Add the resolvent of two clauses on a variable, unless it always holds."""
        clause = resolvent(self.literals[number], self.literals[other], pivot)
        return None if clause is None else self.add(clause, Resolved((number, other)))

    def remove(self, numbers: Iterable[int], step: Removal) -> None:
        self.removals.append(step)
        self.time += 1
        for number in numbers:
            self.ticks += _CHANGE + _LITERAL * len(self.literals[number])
            del self.present[self.literals[number]]
            for literal in self.literals[number]:
                self.occurring[literal].remove(number)
                self.changed[literal >> 1] = self.time

    def drop(self, number: int, reasons: Sequence[int]) -> None:
        """A clause that others imply."""
        self.remove((number,), Implied(number, reasons))

    def strengthen(self, number: int, other: int, pivot: int) -> None:
        """Replace a clause by a resolvent that is part of it."""
        shorter = tuple([literal for literal in self.literals[number] if literal >> 1 != pivot])
        self.drop(number, (self.add(shorter, Resolved((number, other))),))


def resolvent(first: Clause, second: Clause, pivot: int) -> Clause | None:
    """None if it always holds."""
    literals = {literal for literal in first if literal >> 1 != pivot}
    for literal in second:
        if literal >> 1 != pivot:
            if literal ^ 1 in literals:
                return None
            literals.add(literal)
    return tuple(sorted(literals))
