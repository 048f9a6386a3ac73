"""Finds the gates among the clauses of a game's last block, and restates the game over a circuit.

A literal x can be given the value "all the other literals' disjunctions hold", taken over some clauses with
not-x, in two cases. Either further clauses force x whenever those allow it: a gate in the manner of Tseitin.
Or no other clause has not-x, so that making x true never hurts: a gate in the manner of Plaisted and
Greenbaum. Variables are settled one by one, each from those before it, so no definition is circular.
"""

from collections import deque
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

from certify.clock import MICRO, Clock
from certify.model.circuit import Circuit, Clause
from certify.model.circuit import clause_of as normal
from certify.model.clauses import degree_of, is_clause, literals_of
from certify.model.game import Game

_TABLE_INPUTS = 6  # a truth table of this many inputs is one machine word
_TABLE_CLAUSES = 32
_COLUMNS = [sum(1 << row for row in range(64) if row >> column & 1) for column in range(_TABLE_INPUTS)]
_PER_CLAUSE = 12 * MICRO


def clauses_of(game: Game) -> list[Clause | None] | None:
    """Each row as a clause, or None if it always holds. None if the game is not one of clauses."""
    domains = zip(game.lower, game.upper, game.integer, strict=True)
    if game.uncertainty or any(domain != (0, 1, True) for domain in domains):
        return None
    return as_clauses(game) if all(map(is_clause, game.rows)) else None


def as_clauses(game: Game) -> list[Clause | None]:
    return [literals_of(row) if degree_of(row) > 0 else None for row in game.rows]


class Gate(NamedTuple):
    """`literal` holds if the rows `limiting`, which have its negation, allow it. The rows `forcing` then
    demand it; there are none for a one-sided gate."""

    literal: int
    limiting: list[int]
    forcing: list[int]


class Formula:
    """The existential player wins if all `constraints` hold. `image` has each literal's value in the circuit.

    A row is a constraint (`sources` has one row for each), or follows from the gate in `explained`, or its
    image always holds.
    """

    def __init__(self, game: Game, clauses: Sequence[Clause | None], clock: Clock) -> None:
        self.game, self.clauses = game, clauses
        self.circuit = circuit = Circuit(game.levels)
        self.gates = _Finder(game, clauses, clock).gates() if not game.blocks[-1].universal else []
        self.image = image = list(range(2 * circuit.variables))
        self.explained: dict[int, Gate] = {}
        for gate in self.gates:
            clock.check_final(_PER_CLAUSE * len(gate.limiting))
            value = circuit.conjunction([self.rest(r, gate.literal ^ 1) for r in gate.limiting])
            image[gate.literal], image[gate.literal ^ 1] = value, value ^ 1
            self.explained.update(dict.fromkeys([*gate.limiting, *self._blocked(gate)], gate))
        sources: dict[Clause, int] = {}
        for r in range(len(clauses)):
            clause = self.translated(r)
            if clause is not None and (r not in self.explained or len(clause) < 2):
                self.explained.pop(r, None)
                sources.setdefault(clause, r)
        clock.check_final(_PER_CLAUSE * len(clauses))
        self.constraints, self.sources = list(sources), list(sources.values())
        self.stages, self.breach = self._breach()

    def fork(self) -> "Formula":
        """With a circuit of its own, to which a search may add."""
        twin = copy(self)
        twin.circuit = self.circuit.copy()
        return twin

    @property
    def defined(self) -> list[int]:
        """The variables that have a gate."""
        return sorted(gate.literal >> 1 for gate in self.gates)

    def _breach(self) -> tuple[list[int], Clause | None]:
        """The clause "a constraint fails", and the gates in it that stand for all constraints of one level.

        Lemmas about later levels carry such a gate along as one literal.
        """
        circuit = self.circuit
        failures = normal([circuit.disjunction(constraint) ^ 1 for constraint in self.constraints])
        if not failures:
            return [], failures
        levels: dict[int, list[int]] = {}
        for literal in failures:
            levels.setdefault(circuit.level[literal >> 1], []).append(literal)
        latest = levels.pop(max(levels))
        earlier = [circuit.disjunction(group) for group in levels.values()]
        stages = [x >> 1 for x, group in zip(earlier, levels.values(), strict=True) if len(group) > 1]
        return stages, (*earlier, *latest)

    def translated(self, row: int) -> Clause | None:
        clause = self.clauses[row]
        return None if clause is None else normal([self.image[literal] for literal in clause])

    def rest(self, row: int, without: int) -> int:
        """The circuit's literal for a row less one literal."""
        return self.circuit.disjunction([self.image[x] for x in self.clauses[row] or () if x != without])

    def _blocked(self, gate: Gate) -> list[int]:
        """The forcing rows that the gate's value satisfies: where their rest fails, no limiting row's
        does."""
        limits = [self.clauses[r] or () for r in gate.limiting]
        blocked = []
        for r in gate.forcing:
            opposite = {x ^ 1 for x in self.clauses[r] or () if x != gate.literal}
            if not any(map(opposite.isdisjoint, limits)):
                blocked.append(r)
        return blocked


class _Finder:
    """A row is *ready* for a literal once all its other variables are settled."""

    def __init__(self, game: Game, clauses: Sequence[Clause | None], clock: Clock) -> None:
        self.clock, self.block = clock, game.blocks[-1]
        self.clauses = [clause or () for clause in clauses]
        self.rows: list[list[int]] = [[] for _ in range(2 * self.block.stop)]
        self.ready: list[list[int]] = [[] for _ in self.rows]
        self.settled = [v < self.block.first for v in range(self.block.stop)]
        self.waiting = [0] * len(clauses)
        self.queue: deque[int] = deque()
        self.queued = [False] * self.block.stop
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
        for candidate in sorted(range(self.block.first, self.block.stop), key=self._lateness):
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
