# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""What the gates of a level become under one move there, and why. `cofactors.pxd` gives the C types.

The move gives each variable its value in the play, or has it copy an earlier literal.
"""

from certify.model.circuit import FALSE, TRUE
from certify.native import grown, is_compiled, table
from equips.engines.learning.codes import CHAIN, REACTION

from .gates import Gates

COMPILED = is_compiled(__file__)
RECURSION = 100  # the height of a gate up to which its inputs are reached by recursion
SLOTS, CASES = 1 << 16, 1 << 23  # the size of the table of known cofactors, and its words at most


class Cofactors:
    """A literal whose `stamp` is the `epoch` has its `image`. Unless that is TRUE, `because` has the step of
    "the literal implies its image, or the move was another"."""

    def __init__(self, gates: Gates) -> None:
        self.gates = gates
        self.solver, self.log = self.gates.solver, self.gates.solver.log
        self.stamp, self.image, self.because = table(COMPILED), table(COMPILED), table(COMPILED)
        self.slots, self.cases = table(COMPILED, SLOTS), table(COMPILED)
        self.cases_size = self.epoch = self.level = 0

    def begin(self, level: int) -> None:
        """For the move of the play at this level."""
        self.level = level
        self.epoch += 1
        room = len(self.solver.value)
        if room > len(self.stamp):
            self.stamp = grown(self.stamp, room)
            self.image = grown(self.image, room)
            self.because = grown(self.because, room)
        if self.cases_size > CASES:
            self.slots = table(COMPILED, SLOTS)
            self.cases_size = 0

    def react(self, literal: int, image: int) -> None:
        """In this move, a literal of a variable copies an earlier one."""
        since = self.log.chain_size
        self.log.link(literal)
        self.log.link(image)
        self.because[literal] = self.log.record(REACTION, since)
        self.image[literal] = image
        self.stamp[literal] = self.epoch

    def of(self, literal: int) -> int:
        """A literal's image. Tall gates beneath it are taken first; a complement on the stack marks one whose
        turn it is."""
        gates, since = self.gates, self.gates.stack_size
        gates.push(literal)
        while gates.stack_size > since:
            gates.stack_size -= 1
            top = gates.stack[gates.stack_size]
            if top < 0:
                self._image(~top)
            elif self._is_tall(top) and self.stamp[top] != self.epoch:
                gates.push(~top)
                for at in range(gates.first[top >> 1] + 1, gates.first[(top >> 1) + 1]):
                    gates.push(gates.wires[at] ^ (top & 1))
        return self._image(literal)

    def link(self, literal: int) -> None:
        """Add the reason for a literal's image to the log's chain, if it needs one."""
        if self.stamp[literal] == self.epoch:
            self.log.link(self.because[literal])

    def _is_tall(self, literal: int) -> bool:
        return self.solver.level[literal >> 1] == self.level and self.gates.height[literal >> 1] > RECURSION

    def _image(self, literal: int) -> int:
        if self.solver.level[literal >> 1] < self.level:
            return literal
        if self.stamp[literal] != self.epoch:
            if literal >> 1 < self.gates.inputs:
                return TRUE if self.gates.truth[literal] else FALSE
            self._recall(literal)
            self.stamp[literal] = self.epoch
        return self.image[literal]

    def _recall(self, literal: int) -> None:
        """Find a gate's `image` and `because`. They follow from those of its inputs, which make its key."""
        gates, sign, since = self.gates, literal & 1, self.gates.stack_size
        gates.push(literal)
        for at in range(gates.first[(literal >> 1) + 1] - 1, gates.first[literal >> 1], -1):
            wire = gates.wires[at] ^ sign
            if self.solver.level[wire >> 1] == self.level:
                self.solver.visits += 2
                image = self._image(wire)
                decisive = image == FALSE ^ sign
                if decisive and (sign or wire >> 1 < gates.inputs):
                    gates.stack_size = since
                    self.image[literal] = image
                    self.because[literal] = ~at
                    return
                if decisive:
                    gates.stack_size = since + 1
                    gates.push(-at - 3)
                gates.push(image)
                gates.push(self.because[wire] if image != TRUE and self.stamp[wire] == self.epoch else 0)
                if decisive:
                    break
        case = self._case(literal, since)
        self.image[literal] = self.cases[case - 2]
        self.because[literal] = self.cases[case - 1]
        gates.stack_size = since
        self.solver.visits += 4

    def _case(self, literal: int, since: int) -> int:
        """The place in `cases` of the key on the stack, which an image and a step precede. The same keys come
        up again and again, and `slots` is a hash table of their places."""
        gates = self.gates
        size, code = gates.stack_size - since, 0
        for i in range(size):
            code = (code * 1000003 + gates.stack[since + i]) & 0x3FFFFFFF
        slot = (code ^ code >> 15) & (SLOTS - 1)
        case, same = self.slots[slot], 0
        while case and same < size and self.cases[case + same] == gates.stack[since + same]:
            same += 1
        if same == size:
            return case
        image = self._build(literal)
        case = self.slots[slot] = self.cases_size + 2
        self.cases_size = case + size
        if self.cases_size > len(self.cases):
            self.cases = grown(self.cases, 2 * self.cases_size)
        self.cases[case - 2] = image
        self.cases[case - 1] = self.because[literal]
        for i in range(size):
            self.cases[case + i] = gates.stack[since + i]
        return case

    def _build(self, literal: int) -> int:
        """A gate's image from those of its inputs. It also sets `because`."""
        gates, log, sign = self.gates, self.log, literal & 1
        first, stop, since = gates.first[literal >> 1], gates.first[(literal >> 1) + 1], log.chain_size
        self.solver.visits += 100 + 20 * (stop - first)
        for at in range(stop - 1, first, -1):
            if self._image(gates.wires[at] ^ sign) == FALSE ^ sign:
                log.link(~at)
                self.link(gates.wires[at])
                self.because[literal] = log.record(CHAIN, since)
                return FALSE
        sources: dict[int, int] = {}  # of each input of the new gate, the wire that it comes from
        for at in range(first + 1, stop):
            image = self._image(gates.wires[at] ^ sign) ^ sign
            if image ^ 1 in sources:
                if not sign:
                    opposite = sources[image ^ 1]
                    log.link(~opposite)
                    self.link(gates.wires[opposite])
                    self.link(gates.wires[at])
                    log.link(~at)
                    self.because[literal] = log.record(CHAIN, since)
                return FALSE ^ sign
            if image != TRUE:
                sources[image] = at
        return self._conjoin(literal, sources) ^ sign

    def _conjoin(self, literal: int, sources: dict[int, int]) -> int:
        """The conjunction of the images in `sources`, none of which decides the gate."""
        gates, log, since = self.gates, self.log, self.log.chain_size
        inputs = tuple(sorted(sources))
        result = start = TRUE
        if len(inputs) > 1:
            result = gates.circuit.gate(inputs)
            if result >> 1 >= self.solver.variables:
                gates.catch_up()
            start = gates.first[result >> 1]
        elif inputs:
            result = inputs[0]
        if literal & 1:
            log.link(~gates.first[literal >> 1])
            for at in range(gates.first[literal >> 1] + 1, gates.first[(literal >> 1) + 1]):
                self.link(gates.wires[at] ^ 1)
            for i in range(len(inputs) if len(inputs) > 1 else 0):
                log.link(~(start + 1 + i))
        else:
            if len(inputs) > 1:
                log.link(~start)
            for source in inputs:
                at = sources[source]
                self.link(gates.wires[at])
                log.link(~at)
        if log.chain_size > since:
            self.because[literal] = log.record(CHAIN, since)
        return result
