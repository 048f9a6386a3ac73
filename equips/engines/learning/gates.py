# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""A player's view of the circuit: which gates its clauses rely on, and their values in the play so far.

A literal of a gate is *active* if a clause relies on it. Only then are the clauses present by which it
implies its inputs. `gates.pxd` gives the C types for the compiled build.
"""

from collections.abc import Sequence

from certify.model.circuit import Circuit
from certify.native import filled, grown, is_compiled, table
from equips.engines.learning.codes import DEFINING, HEADER, KIND, LEARNED, NONE, SIZE

from .cdcl import Cdcl

COMPILED = is_compiled(__file__)


class Gates:
    """Keeps `solver` supplied with definitions and assumptions. `free` lists each level's variables, and
    `play` has their values."""

    def __init__(
        self, solver: Cdcl, circuit: Circuit, free: Sequence[Sequence[int]], play: list[int]
    ) -> None:
        self.solver, self.circuit, self.play = solver, circuit, play
        self.inputs, self.levels = circuit.variables, len(free)
        starts = [0]
        for block in free:
            starts.append(starts[len(starts) - 1] + len(block))
        self.free = filled(COMPILED, [v for block in free for v in block])
        self.free_start = filled(COMPILED, starts)
        self.known = 0  # `truth` is up to date for the levels before this one
        self.stack_size = 0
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
        self.catch_up()

    def catch_up(self) -> None:
        """With the circuit, to which both players add."""
        solver, circuit = self.solver, self.circuit
        old = solver.variables
        solver.reserve(len(circuit.level))
        room = len(solver.level)
        if room > len(self.first):
            self.first = grown(self.first, room)
            self.height = grown(self.height, room)
            self.following = grown(self.following, room)
            self.preceding = grown(self.preceding, room)
            self.truth = grown(self.truth, 2 * room)
            self.active = grown(self.active, 2 * room)
        for v in range(old, solver.variables):
            solver.level[v] = circuit.level[v]
            self.first[v + 1] = circuit.first[v + 1]
            if self.first[v + 1] > len(self.wires):
                self.wires = grown(self.wires, 2 * self.first[v + 1])
            at = self.first[v]
            for literal in circuit.inputs[v]:
                at += 1
                self.wires[at] = literal
                u = self.wires[at] >> 1
                if solver.level[u] == solver.level[v]:
                    self.height[v] = max(self.height[v], self.height[u] + 1)
            solver.visits += 100

    def push(self, number: int) -> None:
        """Onto `stack`, which each user leaves as it was."""
        if self.stack_size == len(self.stack):
            self.stack = grown(self.stack, 2 * self.stack_size)
        self.stack[self.stack_size] = number
        self.stack_size += 1

    def activate(self, literal: int) -> None:
        """And all that it rests on, inputs first. On the stack, a complement marks a literal whose turn it
        is. It overwrites the solver's draft, and the log's chain must be empty."""
        since = self.stack_size
        self.push(literal)
        while self.stack_size > since:
            self.stack_size -= 1
            literal = self.stack[self.stack_size]
            if literal < 0:
                self._define(~literal)
            elif literal >> 1 >= self.inputs and not self.active[literal]:
                self.push(~literal)
                for at in range(self.first[literal >> 1] + 1, self.first[(literal >> 1) + 1]):
                    self.push(self.wires[at] ^ (literal & 1))

    def _define(self, literal: int) -> None:
        solver, gate = self.solver, literal >> 1
        level, first, stop = solver.level[gate], self.first[gate], self.first[gate + 1]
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
            solver.draft[0] = literal ^ 1
            solver.draft_size = stop - first
            for at in range(first + 1, stop):
                solver.draft[at - first] = self.wires[at] ^ 1
            solver.attach(solver.store(~first, DEFINING))
            return
        for at in range(first + 1, stop):
            solver.draft[0] = literal ^ 1
            solver.draft[1] = self.wires[at]
            solver.draft_size = 2
            solver.attach(solver.store(~at, DEFINING))

    def attach(self, clause: int) -> None:
        """With the gates that it relies on. Those of a learned clause came with the clauses behind it."""
        solver = self.solver
        if solver.arena[clause + KIND] != LEARNED:
            for at in range(clause + HEADER, clause + HEADER + solver.arena[clause + SIZE]):
                self.activate(solver.arena[at])
        solver.attach(clause)

    def forget(self, level: int) -> None:
        """The play changes from this level on."""
        self.solver.backtrack(level)
        self.known = min(self.known, level)

    def evaluate(self, level: int) -> None:
        """Bring `truth` up to date as far as this level."""
        while self.known <= level:
            self._evaluate(self.known)
            self.known += 1

    def _evaluate(self, level: int) -> None:
        solver = self.solver
        for at in range(self.free_start[level], self.free_start[level + 1]):
            v = self.free[at]
            self.truth[2 * v] = self.play[v]
            self.truth[2 * v + 1] = 1 - self.play[v]
            solver.assumed[2 * v] = self.play[v]
            solver.assumed[2 * v + 1] = 1 - self.play[v]
        gate = self.earliest[level]
        while gate:
            at, stop = self.first[gate] + 1, self.first[gate + 1]
            while at < stop and self.truth[self.wires[at]]:
                at += 1
            self.truth[2 * gate] = at == stop
            self.truth[2 * gate + 1] = at < stop
            solver.assumed[2 * gate] = self.truth[2 * gate] & self.active[2 * gate + 1]
            solver.assumed[2 * gate + 1] = self.truth[2 * gate + 1] & self.active[2 * gate]
            solver.visits += 2
            gate = self.following[gate]

    def assume(self, level: int) -> int:
        """Make a level's false literals false. Returns one that the clauses have made true, or NONE."""
        solver = self.solver
        self.evaluate(level)
        solver.deepen()
        for at in range(self.free_start[level], self.free_start[level + 1]):
            false = 2 * self.free[at] + self.truth[2 * self.free[at]]
            if solver.value[false] > 0:
                return false
            if not solver.value[false]:
                solver.assign(false ^ 1, NONE)
        gate = self.earliest[level]
        while gate:
            false = 2 * gate + self.truth[2 * gate]
            if self.active[false]:
                if solver.value[false] > 0:
                    return false
                if not solver.value[false]:
                    solver.assign(false ^ 1, NONE)
            gate = self.following[gate]
        return NONE

    def collect(self) -> None:
        """Have the solver forget clauses, and keep only the gates that the others still rely on."""
        solver = self.solver
        self.forget(0)
        solver.reduce()
        units = [solver.trail[at] for at in range(solver.trail_size) if self.active[solver.trail[at]]]
        for literal in range(2 * solver.variables):
            self.active[literal] = 0
            solver.assumed[literal] = 0
        for level in range(self.levels):
            self.earliest[level] = 0
            self.latest[level] = 0
        clause, end = 0, solver.arena_size
        for unit in units:
            self.activate(unit)
        while clause < end:
            self.attach(clause)
            clause += HEADER + solver.arena[clause + SIZE]
