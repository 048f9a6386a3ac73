# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""One player of a Boolean game: clauses that hold in every play if the player has a winning strategy.

To move, it assumes the play so far and looks for values that keep its clauses true. If there are none, some
earlier variables and gates are to blame. Fixing the opponent's last move in them gives a *lemma* about the
play before that move, and the player tries again where that lemma ends (Bjørner and Janota, LPAR 2015).

A literal of a gate is *active* if a clause relies on it. Only then are the clauses present by which it
implies its inputs. `player.pxd` gives the C types for the compiled build.
"""

from collections.abc import Sequence

from certify.boolean import circuit as circuits
from certify.boolean import steps
from certify.boolean.circuit import Circuit, Clause
from certify.native import filled, grown, is_compiled, table

from .cdcl import Solver

COMPILED = is_compiled(__file__)
NONE = -1
SIZE, STEP, KIND, USED, HEADER = 0, 1, 2, 3, 5
GIVEN, DEFINING, LEMMA, LEARNED = 0, 1, 2, 3
CHAIN, PREMISE, REDUCTION = steps.CHAIN, steps.PREMISE, steps.REDUCTION
TRUE, FALSE = circuits.TRUE, circuits.FALSE
MOVED, BEATEN, PAUSED = 0, 1, 2
RESTART = 100  # conflicts before the first restart of a move; the gaps grow by an eighth
FIRST_LIMIT, LIMIT_STEP = 4000, 500  # on the number of learned clauses; it grows, so that the search ends
SHORT = 3  # clauses of this size are kept for good
WIDE = 100  # a lemma with more literals costs more to carry than it gains in generality
HEIGHT = 100  # of a gate within its level, for its cofactor to be taken: that is done by recursion
CROWDED = 1 << 22  # wires; no cofactors are taken in a larger circuit, since gates are never freed
SLOTS, CASES = 1 << 16, 1 << 23  # the size of the table of known cofactors, and its words at most
BITS, REMEMBERED = 16, 32  # so many moves are rated in each block that is small enough for them to recur
BEST, FIRST_RATING, INERTIA = 1 << 20, 300_000, 8  # a rating is a moving average of wins, out of BEST


class Player(Solver):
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
        self.retry = self.lemmas = self.decisions = self.epoch = self.stack_size = 0
        self.limit = FIRST_LIMIT
        self.slots = table(COMPILED, SLOTS)
        self.cases = table(COMPILED)
        self.cases_size = 0
        self.moves = table(COMPILED, REMEMBERED * self.levels)
        self.score = table(COMPILED, REMEMBERED * self.levels)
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

    # Gates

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

    # Moving

    def forget(self, level: int) -> None:
        """The play changes from this level on."""
        self._backtrack(level)
        self.known = min(self.known, level)

    def move(self, level: int, until: int) -> int:
        """MOVED, with the move in `play`; PAUSED once `visits` reaches `until`; or BEATEN, and then `retry`
        is the level of the move to take back, negative if the game is lost."""
        if self.removable > self.limit and not self.refuted:
            self._collect()
        outcome = self._search(level, until)
        self._clear_heap()
        if outcome == MOVED and level < self.levels:
            for at in range(self.free_start[level], self.free_start[level + 1]):
                self.play[self.free[at]] = 1 if self.value[2 * self.free[at]] > 0 else 0
        elif outcome == BEATEN:
            self.retry = NONE if self.refuted else self._generalise()
        self._backtrack(level)
        return outcome

    def _search(self, level: int, until: int) -> int:
        """Depth d + 1 holds the assumptions of level d. BEATEN leaves the clause to blame in the draft."""
        restart, interval = self.conflicts + RESTART, RESTART
        while not self.refuted:
            conflict = self._propagate()
            if conflict != NONE:
                if self.depth == 0:
                    self._refute(conflict)
                elif self.depth <= level:
                    self._blame(conflict, NONE)
                    return BEATEN
                else:
                    self._learn(conflict)
            elif self.depth < level:
                literal = self._assume(self.depth)
                if literal != NONE:
                    self._blame(NONE, literal)
                    return BEATEN
            elif self.conflicts >= restart:
                if self.visits >= until or self.removable > self.limit:
                    return PAUSED
                interval += interval >> 3
                restart = self.conflicts + interval
                self._backtrack(level)
            else:
                if self.eligible == NONE:
                    self.eligible = min(level, self.levels - 1)
                    for at in range(self.free_start[level], self.free_start[self.eligible + 1]):
                        self._offer(self.free[at])
                while self.heap_size and self.value[2 * self.heap[1]]:
                    self._pop()
                if not self.heap_size:
                    return MOVED
                v = self._pop()
                self.decisions += 1
                self._deepen()
                self._assign(2 * v + 1 - self._favoured(v), NONE)
        return BEATEN

    def rate(self, level: int, won: bool) -> None:
        """The current move at an own level has won or lost."""
        first, stop = self.free_start[level], self.free_start[level + 1]
        if stop - first > BITS:
            return
        move, worst = 0, level * REMEMBERED
        for at in range(first, stop):
            move |= self.play[self.free[at]] << (at - first)
        for at in range(level * REMEMBERED, (level + 1) * REMEMBERED):
            if self.moves[at] == move:
                worst = at
                break
            if self.score[at] < self.score[worst]:
                worst = at
        if self.moves[worst] != move or not self.score[worst]:
            if not won:
                return
            self.moves[worst] = move
            self.score[worst] = FIRST_RATING
        self.score[worst] += BEST // INERTIA * won - self.score[worst] // INERTIA

    def _favoured(self, v: int) -> int:
        """Its value in the best move that is still possible."""
        level = self.level[v]
        first, stop = self.free_start[level], self.free_start[level + 1]
        if v >= self.inputs or stop - first > BITS:
            return self.phase[v]
        fixed = ones = place = 0
        for at in range(first, stop):
            u = self.free[at]
            if u == v:
                place = at - first
            fixed |= (self.value[2 * u] & 1) << (at - first)
            ones |= ((self.value[2 * u] + 1) >> 1) << (at - first)
        best, value = 0, self.phase[v]
        for at in range(level * REMEMBERED, (level + 1) * REMEMBERED):
            if self.score[at] > best and self.moves[at] & fixed == ones:
                best, value = self.score[at], self.moves[at] >> place & 1
        return value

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

    # Lemmas

    def _generalise(self) -> int:
        """Turn the draft, which is false in the play, into a lemma that ends at an own level. Returns
        that."""
        while True:
            level = NONE
            for i in range(self.draft_size):
                level = max(level, self.level[self.draft[i] >> 1])
            if level == NONE or level & 1 == self.parity:
                break
            self._refresh(level)
            if self.draft_size > WIDE:
                self._narrow(level)
            self._project(level)
            self._link(self._record(CHAIN, 0))
            self._link(level)
            self._link(self._record(REDUCTION, 0))
        step = self._record(CHAIN, 0)
        self.lemmas += 1
        if level == NONE:
            self.refutation = step
            self.refuted = True
            return NONE
        self._backtrack(level)
        self._adopt(step, LEMMA)
        return level

    def _narrow(self, level: int) -> None:
        """Replace conjunctions in the draft by inputs that they share, where that costs little generality."""
        for i in range(self.draft_size):
            self.seen[self.draft[i] >> 1] = 1
        for _ in range(2):
            size = 0
            for i in range(self.draft_size):
                literal = self.draft[i]
                at = (
                    NONE
                    if literal & 1 or literal >> 1 < self.inputs
                    else self._shared_input(literal >> 1, level)
                )
                if at != NONE:
                    self._link(~at)
                    self.seen[literal >> 1] = 0
                    literal = self.wires[at]
                    if self.seen[literal >> 1]:
                        continue
                    self.seen[literal >> 1] = 1
                self.draft[size] = literal
                size += 1
            self.draft_size = size
        for i in range(self.draft_size):
            self.seen[self.draft[i] >> 1] = 0

    def _shared_input(self, gate: int, level: int) -> int:
        """The wire of a false input that is in the draft, or is the opponent's variable, or is the only one
        that neither the draft nor the opponent decides. NONE if there is none."""
        theirs = mine = NONE
        undecided = 0
        for at in range(self.first[gate + 1] - 1, self.first[gate], -1):
            self.visits += 1
            v = self.wires[at] >> 1
            opponents = v < self.inputs and self.level[v] & 1 != self.parity
            if self.truth[self.wires[at]]:
                undecided += not (opponents or self.seen[v])
            elif self.seen[v]:
                return at
            elif opponents:
                if self.level[v] == level:
                    return at
                theirs = max(theirs, at)
            else:
                undecided += 1
                mine = at
        return mine if theirs == NONE and undecided == 1 else theirs

    def _project(self, level: int) -> None:
        """Resolve the gates of this level out of the draft, and leave its variables out.

        A conjunction gives way to its cofactor under the level's move. Failing that, one of its false
        inputs has to do.
        """
        size, self.draft_size = self.draft_size, 0
        self.epoch += 1
        if self.cases_size > CASES:
            self.slots = table(COMPILED, SLOTS)
            self.cases_size = 0
        for i in range(size):
            self._include(self.draft[i], level)
        gate = self.latest[level]
        while gate:
            if not self.seen[gate]:
                pass
            elif self.truth[2 * gate]:
                self._link(~self.first[gate])
                for at in range(self.first[gate] + 1, self.first[gate + 1]):
                    self._include(self.wires[at] ^ 1, level)
            elif self.height[gate] <= HEIGHT and self.first[self.variables] < CROWDED:
                image = self._cofactor(2 * gate, level)
                self._link_image(2 * gate)
                if image != FALSE:
                    self._include(image, level)
            else:
                at = self._false_input(gate)
                self._link(~at)
                self._include(self.wires[at], level)
            self.visits += 1
            gate = self.preceding[gate]
        for i in range(self.marked_size):
            self.seen[self.marked[i]] = 0
        self.visits += 4 * self.marked_size
        self.marked_size = 0

    def _refresh(self, level: int) -> None:
        """Before a level is projected: cofactors may have brought in gates that have no value yet."""
        step, size = self._record(CHAIN, 0), self.draft_size
        for i in range(size):  # activating needs the draft and the chain
            self._push(self.draft[i])
        for i in range(size):
            self._activate(self.stack[i])
        for i in range(size):
            self.draft[i] = self.stack[i]
        self.draft_size, self.stack_size = size, 0
        self._link(step)
        while self.known <= level:
            self._evaluate(self.known)

    def _include(self, literal: int, level: int) -> None:
        if not self.seen[literal >> 1]:
            self._mark(literal >> 1, 1)
            if self.level[literal >> 1] < level:
                self.draft[self.draft_size] = literal
                self.draft_size += 1

    def _false_input(self, gate: int) -> int:
        """The wire of one that adds least to the lemma."""
        best = least = NONE
        for at in range(self.first[gate] + 1, self.first[gate + 1]):
            v = self.wires[at] >> 1
            if not self.truth[self.wires[at]]:
                if self.seen[v] or (v < self.inputs and self.level[v] == self.level[gate]):
                    return at
                cost = self.level[v] + (0 if self.level[v] & 1 == self.parity else self.levels)
                if best == NONE or cost < least:
                    best, least = at, cost
        return best

    def _cofactor(self, literal: int, level: int) -> int:
        """What a literal becomes under the level's move. For a gate of that level, unless it becomes TRUE,
        `because` has the step of "the literal implies this, or the move was another"."""
        if self.level[literal >> 1] < level:
            return literal
        if literal >> 1 < self.inputs:
            return TRUE if self.truth[literal] else FALSE
        if self.stamp[literal] != self.epoch:
            self._recall(literal, level)
            self.stamp[literal] = self.epoch
        return self.image[literal]

    def _recall(self, literal: int, level: int) -> None:
        """Find a gate's `image` and `because`. They follow from those of its inputs, and come up again and
        again: `cases` holds them behind that key, and `slots` is a hash table of places there."""
        sign, since = literal & 1, self.stack_size
        first, stop = self.first[literal >> 1], self.first[(literal >> 1) + 1]
        self._push(literal)
        for at in range(stop - 1, first, -1):
            wire = self.wires[at] ^ sign
            if self.level[wire >> 1] == level:
                self.visits += 2
                image = self._cofactor(wire, level)
                decisive = image == FALSE ^ sign
                if decisive and (sign or wire >> 1 < self.inputs):
                    self.stack_size = since
                    self.image[literal] = image
                    self.because[literal] = ~at
                    return
                if decisive:
                    self.stack_size = since + 1
                    self._push(-at - 3)
                self._push(image)
                self._push(self.because[wire] if image != TRUE else 0)
                if decisive:
                    break
        size, code = self.stack_size - since, 0
        for i in range(size):
            code = (code * 1000003 + self.stack[since + i]) & 0x3FFFFFFF
        slot = (code ^ code >> 15) & (SLOTS - 1)
        case = self.slots[slot]
        same = 0
        while case and same < size and self.cases[case + same] == self.stack[since + same]:
            same += 1
        if same < size:
            image = self._cofactor_gate(literal, level)
            case = self.slots[slot] = self.cases_size + 2
            self.cases_size = case + size
            if self.cases_size > len(self.cases):
                self.cases = grown(self.cases, 2 * self.cases_size)
            self.cases[case - 2] = image
            self.cases[case - 1] = self.because[literal]
            for i in range(size):
                self.cases[case + i] = self.stack[since + i]
        self.image[literal] = self.cases[case - 2]
        self.because[literal] = self.cases[case - 1]
        self.stack_size = since
        self.visits += 4

    def _cofactor_gate(self, literal: int, level: int) -> int:
        sign, since = literal & 1, self.chain_size
        first, stop = self.first[literal >> 1], self.first[(literal >> 1) + 1]
        self.visits += 100 + 20 * (stop - first)
        for at in range(stop - 1, first, -1):
            if self._cofactor(self.wires[at] ^ sign, level) == FALSE ^ sign:
                self._link(~at)
                self._link_image(self.wires[at])
                self.because[literal] = self._record(CHAIN, since)
                return FALSE
        sources: dict[int, int] = {}  # of each input of the new gate, the wire that it comes from
        for at in range(first + 1, stop):
            image = self._cofactor(self.wires[at] ^ sign, level) ^ sign
            if image ^ 1 in sources:
                if not sign:
                    self._link(~sources[image ^ 1])
                    self._link_image(self.wires[sources[image ^ 1]])
                    self._link_image(self.wires[at])
                    self._link(~at)
                    self.because[literal] = self._record(CHAIN, since)
                return FALSE ^ sign
            if image != TRUE:
                sources[image] = at
        inputs = tuple(sorted(sources))
        result = start = TRUE
        if len(inputs) > 1:
            result = self.circuit.gate(inputs)
            if result >> 1 >= self.variables:
                self._import_gates()
            start = self.first[result >> 1]
        elif inputs:
            result = inputs[0]
        if sign:
            self._link(~first)
            for at in range(first + 1, stop):
                self._link_image(self.wires[at] ^ 1)
            for i in range(len(inputs) if len(inputs) > 1 else 0):
                self._link(~(start + 1 + i))
        elif inputs:
            if len(inputs) > 1:
                self._link(~start)
            for source in inputs:
                at = sources[source]
                self._link_image(self.wires[at])
                self._link(~at)
        if sign or inputs:
            self.because[literal] = self._record(CHAIN, since)
        return result ^ sign

    def _link_image(self, literal: int) -> None:
        if self.stamp[literal] == self.epoch:
            self._link(self.because[literal])

    # Forgetting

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
