# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""From a clause that is false in the play to a *lemma* about the play before the opponent's last move.

That move is fixed in the clause, whose gates give way to their cofactors (Bjørner and Janota, LPAR 2015).
`lemmas.pxd` gives the C types for the compiled build.
"""

from collections.abc import Sequence

from certify.native import grown, is_compiled, table
from equips.engines.learning.circuit import FALSE, TRUE, Circuit
from equips.engines.learning.codes import CHAIN, LEMMA, NONE, REDUCTION

from .gates import Gates

COMPILED = is_compiled(__file__)
WIDE = 100  # a lemma with more literals costs more to carry than it gains in generality
HEIGHT = 100  # of a gate within its level, for its cofactor to be taken: that is done by recursion
CROWDED = 1 << 22  # wires; no cofactors are taken in a larger circuit, since gates are never freed
SLOTS, CASES = 1 << 16, 1 << 23  # the size of the table of known cofactors, and its words at most


class Lemmas(Gates):
    def __init__(
        self, circuit: Circuit, free: Sequence[Sequence[int]], parity: int, play: list[int], logging: bool
    ) -> None:
        Gates.__init__(self, circuit, free, parity, play, logging)
        self.slots, self.cases = table(COMPILED, SLOTS), table(COMPILED)
        self.cases_size = self.epoch = 0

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
