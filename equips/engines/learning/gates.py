# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""A player's view of the circuit: which gates its clauses rely on, and their values in the play so far.

A literal of a gate is *active* if a clause relies on it. Only then are the clauses present by which it
implies its inputs. `gates.pxd` gives the C types for the compiled build.
"""

from collections.abc import Sequence

from certify.native import filled, grown, is_compiled, table
from equips.engines.learning.circuit import Circuit, Clause
from equips.engines.learning.codes import (
    DEFINING,
    GIVEN,
    HEADER,
    KIND,
    LEARNED,
    LEMMA,
    NONE,
    PREMISE,
    SIZE,
    USED,
)

from .cdcl import Solver

COMPILED = is_compiled(__file__)
FIRST_LIMIT, LIMIT_STEP = 4000, 500  # on the number of learned clauses; it grows, so that the search ends
SHORT = 3  # clauses of this size are kept for good


class Gates(Solver):
    """It owns the levels of this `parity`. `free` lists each level's variables; `play` has their values."""

    def __init__(
        self, circuit: Circuit, free: Sequence[Sequence[int]], parity: int, play: list[int], logging: bool
    ) -> None:
        Solver.__init__(self, logging)
        self.circuit, self.play, self.parity = circuit, play, parity
        self.inputs, self.levels = circuit.variables, len(free)
        starts = [0]
        for block in free:
            starts.append(starts[len(starts) - 1] + len(block))
        self.free = filled(COMPILED, [v for block in free for v in block])
        self.free_start = filled(COMPILED, starts)
        self.known = 0  # `truth` is up to date for the levels before this one
        self.stack_size = 0
        self.limit = FIRST_LIMIT
        self.stack = table(COMPILED)
        self.wires = table(COMPILED)  # the inputs of gate g lie between first[g] and first[g + 1]
        self.first = table(COMPILED, 1)
        self.height = table(COMPILED, 1)  # of a gate, within its own level
        self.earliest = table(COMPILED, self.levels)  # the ends of a level's list of active gates, 0 if none
        self.latest = table(COMPILED, self.levels)
        self.following = table(COMPILED, 1)
        self.preceding = table(COMPILED, 1)
        self.truth = table(COMPILED, 1)
        self.active = table(COMPILED, 1)
        self.stamp = table(COMPILED, 1)
        self.image = table(COMPILED, 1)
        self.because = table(COMPILED, 1)
        self._import_gates()

    def give(self, index: int, clause: Clause) -> None:
        self._link(index)
        step = self._record(PREMISE, 0)
        self.draft_size = len(clause)
        for i in range(len(clause)):
            self.draft[i] = clause[i]
        self._adopt(step, GIVEN)

    def prefer(self, v: int, value: int, activity: int) -> None:
        self.phase[v] = value
        self.activity[v] = activity

    def _import_gates(self) -> None:
        """Catch up with the circuit, to which both players add."""
        old, circuit = self.variables, self.circuit
        self._reserve(len(circuit.level))
        room = len(self.level)
        if room > len(self.first):
            self.first = grown(self.first, room)
            self.height = grown(self.height, room)
            self.following = grown(self.following, room)
            self.preceding = grown(self.preceding, room)
            self.truth = grown(self.truth, 2 * room)
            self.active = grown(self.active, 2 * room)
            self.stamp = grown(self.stamp, 2 * room)
            self.image = grown(self.image, 2 * room)
            self.because = grown(self.because, 2 * room)
        for v in range(old, self.variables):
            self.level[v] = circuit.level[v]
            self.first[v + 1] = circuit.first[v + 1]
            if self.first[v + 1] > len(self.wires):
                self.wires = grown(self.wires, 2 * self.first[v + 1])
            at = self.first[v]
            for literal in circuit.inputs[v]:
                at += 1
                self.wires[at] = literal
                u = self.wires[at] >> 1
                if self.level[u] == self.level[v]:
                    self.height[v] = max(self.height[v], self.height[u] + 1)
            self.visits += 100

    def _push(self, number: int) -> None:
        if self.stack_size == len(self.stack):
            self.stack = grown(self.stack, 2 * self.stack_size)
        self.stack[self.stack_size] = number
        self.stack_size += 1

    def _activate(self, literal: int) -> None:
        """And all that it rests on, inputs first. On the stack, a complement marks a literal whose turn it
        is."""
        since = self.stack_size
        self._push(literal)
        while self.stack_size > since:
            self.stack_size -= 1
            literal = self.stack[self.stack_size]
            if literal < 0:
                self._define(~literal)
            elif literal >> 1 >= self.inputs and not self.active[literal]:
                self._push(~literal)
                for at in range(self.first[literal >> 1] + 1, self.first[(literal >> 1) + 1]):
                    self._push(self.wires[at] ^ (literal & 1))

    def _define(self, literal: int) -> None:
        gate = literal >> 1
        level, first, stop = self.level[gate], self.first[gate], self.first[gate + 1]
        self.forget(level)
        self.active[literal] = 1
        if not self.active[literal ^ 1]:
            self.preceding[gate] = self.latest[level]
            self.following[gate] = 0
            if self.latest[level]:
                self.following[self.latest[level]] = gate
            else:
                self.earliest[level] = gate
            self.latest[level] = gate
        if literal & 1:
            self.draft[0] = literal ^ 1
            self.draft_size = stop - first
            for at in range(first + 1, stop):
                self.draft[at - first] = self.wires[at] ^ 1
            self._attach(self._store(~first, DEFINING))
            return
        for at in range(first + 1, stop):
            self.draft[0] = literal ^ 1
            self.draft[1] = self.wires[at]
            self.draft_size = 2
            self._attach(self._store(~at, DEFINING))

    def _adopt(self, step: int, kind: int) -> None:
        """Add the draft, and activate its literals."""
        clause = self._store(step, kind)
        for at in range(clause + HEADER, clause + HEADER + self.arena[clause + SIZE]):
            self._activate(self.arena[at])
        self._attach(clause)

    def forget(self, level: int) -> None:
        """The play changes from this level on."""
        self._backtrack(level)
        self.known = min(self.known, level)

    def _evaluate(self, level: int) -> None:
        for at in range(self.free_start[level], self.free_start[level + 1]):
            v = self.free[at]
            self.truth[2 * v] = self.play[v]
            self.truth[2 * v + 1] = 1 - self.play[v]
            self.assumed[2 * v] = self.play[v]
            self.assumed[2 * v + 1] = 1 - self.play[v]
        gate = self.earliest[level]
        while gate:
            at, stop = self.first[gate] + 1, self.first[gate + 1]
            while at < stop and self.truth[self.wires[at]]:
                at += 1
            self.truth[2 * gate] = at == stop
            self.truth[2 * gate + 1] = at < stop
            self.assumed[2 * gate] = self.truth[2 * gate] & self.active[2 * gate + 1]
            self.assumed[2 * gate + 1] = self.truth[2 * gate + 1] & self.active[2 * gate]
            self.visits += 2
            gate = self.following[gate]
        self.known = level + 1

    def _assume(self, level: int) -> int:
        """Make a level's false literals false. Returns one that the clauses have made true, or NONE."""
        if self.known <= level:
            self._evaluate(level)
        self._deepen()
        for at in range(self.free_start[level], self.free_start[level + 1]):
            false = 2 * self.free[at] + self.truth[2 * self.free[at]]
            if self.value[false] > 0:
                return false
            if not self.value[false]:
                self._assign(false ^ 1, NONE)
        gate = self.earliest[level]
        while gate:
            false = 2 * gate + self.truth[2 * gate]
            if self.active[false]:
                if self.value[false] > 0:
                    return false
                if not self.value[false]:
                    self._assign(false ^ 1, NONE)
            gate = self.following[gate]
        return NONE

    def _collect(self) -> None:
        """Keep the half of the learned clauses that was used last, and the gates that lemmas still rely
        on."""
        self.forget(0)
        self._derive_units()
        times, clause = [], 0
        while clause < self.arena_size:
            if self.arena[clause + KIND] >= LEMMA:
                times.append(self.arena[clause + USED])
            clause += HEADER + self.arena[clause + SIZE]
        times.sort()
        threshold = times[len(times) // 2]
        clause = end = self.removable = 0
        while clause < self.arena_size:
            size, kind = self.arena[clause + SIZE], self.arena[clause + KIND]
            keep = kind == GIVEN or (
                kind != DEFINING and (size <= SHORT or self.arena[clause + USED] >= threshold)
            )
            for at in range(clause + HEADER, clause + HEADER + size):
                keep = keep and self.value[self.arena[at]] <= 0
            if keep:
                for i in range(HEADER + size):
                    self.arena[end + i] = self.arena[clause + i]
                end += HEADER + size
                self.removable += kind >= LEMMA
            clause += HEADER + size
        self.visits += self.arena_size
        self.arena_size, self.pool_size = end, 0
        self.limit = max(self.limit, self.removable) + LIMIT_STEP
        units = [self.trail[at] for at in range(self.trail_size) if self.active[self.trail[at]]]
        for literal in range(2 * self.variables):
            self.active[literal] = 0
            self.assumed[literal] = 0
            self.watch_size[literal] = 0
            self.watch_room[literal] = 0
        for level in range(self.levels):
            self.earliest[level] = 0
            self.latest[level] = 0
        for unit in units:
            self._activate(unit)
        clause = 0
        while clause < end:
            size = self.arena[clause + SIZE]
            if self.arena[clause + KIND] != LEARNED:
                for at in range(clause + HEADER, clause + HEADER + size):
                    self._activate(self.arena[at])
            self._attach(clause)
            clause += HEADER + size
