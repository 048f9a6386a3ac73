"""Finds the gates among the clauses of a game's last block.

A literal x can be given the value "all the other literals' disjunctions hold", taken over some clauses with
not-x, in two cases. Either further clauses force x whenever those allow it: a gate in the manner of Tseitin.
Or no other clause has not-x, so that making x true never hurts: a gate in the manner of Plaisted and
Greenbaum. Variables are settled one by one, each from those before it, so no definition is circular.
"""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from certify.clock import MICRO, Clock
from certify.model.circuit import Clause
from certify.model.game import Game

_TABLE_INPUTS = 6  # a truth table of this many inputs is one machine word
_TABLE_CLAUSES = 32
_COLUMNS = [sum(1 << row for row in range(64) if row >> column & 1) for column in range(_TABLE_INPUTS)]


class Gate(NamedTuple):
    """`literal` holds if the rows `limiting`, which have its negation, allow it. The rows `forcing` then
    demand it; there are none for a one-sided gate."""

    literal: int
    limiting: list[int]
    forcing: list[int]


class GateFinder:
    """A row is *ready* for a literal once all its other variables are settled. Only the `candidates`,
    which are of the last block, can be gates."""

    def __init__(
        self, game: Game, clauses: Sequence[Clause | None], candidates: Sequence[int], clock: Clock
    ) -> None:
        self.clock, self.candidates, count = clock, candidates, len(game.names)
        self.clauses = [clause or () for clause in clauses]
        self.rows: list[list[int]] = [[] for _ in range(2 * count)]
        self.ready: list[list[int]] = [[] for _ in self.rows]
        self.settled = [True] * count
        for v in candidates:
            self.settled[v] = False
        self.waiting = [0] * len(clauses)
        self.queue: deque[int] = deque()
        self.queued = [False] * count
        for r, clause in enumerate(self.clauses):
            for literal in clause:
                if not self.settled[literal >> 1]:
                    self.rows[literal].append(r)
                    self.waiting[r] += 1
            if self.waiting[r] == 1:
                self._release(r)

    def gates(self) -> list[Gate]:
        """In the order of definition. When nothing more follows, the likeliest input is settled as one."""
        found = []
        for candidate in sorted(self.candidates, key=self._lateness):
            while self.queue:
                v = self.queue.popleft()
                self.queued[v] = False
                self.clock.check_final(MICRO * (3 + len(self.ready[2 * v]) + len(self.ready[2 * v + 1])))
                if gate := self._two_sided(v) or self._one_sided(v):
                    found.append(gate)
                    self._settle(v)

            if not self.settled[candidate]:
                if gate := self._unit(candidate) or self._one_sided(candidate):
                    found.append(gate)
                self._settle(candidate)
        return found

    def _lateness(self, v: int) -> int:
        """Constants come first, such as an initial state: until they are settled, all that they feed looks
        like an input. Whatever looks like a conjunction comes last."""
        gates = [gate for x in (2 * v, 2 * v + 1) if (gate := self._conjunction(x, self.rows))]
        if self._unit(v) and all(len(gate.limiting) == 1 for gate in gates):
            return 0
        return 2 if gates else 1

    def _settle(self, v: int) -> None:
        self.settled[v] = True
        for r in (*self.rows[2 * v], *self.rows[2 * v + 1]):
            self.waiting[r] -= 1
            if self.waiting[r] == 1:
                self._release(r)

    def _release(self, row: int) -> None:
        literal = next(x for x in self.clauses[row] if not self.settled[x >> 1])
        self.ready[literal].append(row)
        if not self.queued[literal >> 1]:
            self.queued[literal >> 1] = True
            self.queue.append(literal >> 1)

    def _two_sided(self, v: int) -> Gate | None:
        ready = self.ready
        if not ready[2 * v] or not ready[2 * v + 1]:
            return None
        return self._conjunction(2 * v, ready) or self._conjunction(2 * v + 1, ready) or self._tabled(2 * v)

    def _conjunction(self, literal: int, rows: list[list[int]]) -> Gate | None:
        clauses = self.clauses
        implied = {sum(clauses[r]) - (literal ^ 1): r for r in rows[literal ^ 1] if len(clauses[r]) == 2}
        for r in rows[literal] if implied else ():
            if len(clauses[r]) > 1 and all(x == literal or x ^ 1 in implied for x in clauses[r]):
                return Gate(literal, [implied[x ^ 1] for x in clauses[r] if x != literal], [r])
        return None

    def _tabled(self, literal: int) -> Gate | None:
        """Any function of a few inputs: the ready rows leave no assignment in which both values will do."""
        if len(self.ready[literal]) + len(self.ready[literal ^ 1]) > _TABLE_CLAUSES:
            return None
        sides = [[r for r in self.ready[x] if len(self.clauses[r]) > 1] for x in (literal ^ 1, literal)]
        columns: dict[int, int] = {}
        both = -1
        for r in (*sides[0], *sides[1]):
            table = 0
            for x in self.clauses[r]:
                if x >> 1 != literal >> 1:
                    column = columns.setdefault(x >> 1, len(columns))
                    if column == _TABLE_INPUTS:
                        return None
                    table |= ~_COLUMNS[column] if x & 1 else _COLUMNS[column]
            both &= table
        return None if both % (1 << 64) or not sides[1] else Gate(literal, sides[0], sides[1])

    def _one_sided(self, v: int) -> Gate | None:
        for literal in (2 * v, 2 * v + 1):
            if len(self.ready[literal ^ 1]) == len(self.rows[literal ^ 1]):
                return Gate(literal, self.rows[literal ^ 1], [])
        return None

    def _unit(self, v: int) -> Gate | None:
        for literal in (2 * v, 2 * v + 1):
            for r in self.ready[literal]:
                if len(self.clauses[r]) == 1:
                    return Gate(literal, [], [r])
        return None
