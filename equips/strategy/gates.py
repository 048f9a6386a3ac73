"""An and-inverter graph with structural hashing. Literal 2n is node n, and 2n + 1 its negation."""

from array import array
from collections.abc import Iterable, Sequence

from equips.errors import EquipsError

FALSE, TRUE = 0, 1


class Graph:
    """Node 0 is false, the next `inputs` nodes are inputs, and each later one is the AND of two literals."""

    def __init__(self, inputs: int, limit: int) -> None:
        self.inputs, self._limit = inputs, limit
        self._left, self._right = array("q", [FALSE] * (inputs + 1)), array("q", [FALSE] * (inputs + 1))
        self._known: dict[int, int] = {}

    def both(self, a: int, b: int) -> int:
        if a < b:
            a, b = b, a
        if b == FALSE or a == b ^ 1:
            return FALSE
        if b in (TRUE, a):
            return a
        # Only the later literal can be a gate that has the other as an input.
        if a >> 1 > self.inputs:
            inner = self._left[a >> 1], self._right[a >> 1]
            if b ^ 1 in inner:
                return b if a & 1 else FALSE
            if b in inner:
                return self.both(b, (inner[0] + inner[1] - b) ^ 1) if a & 1 else a
        key = a * a + b
        gate = self._known.get(key)
        if gate is None:
            if len(self._known) >= self._limit:
                raise EquipsError(f"the circuit needs more than {self._limit} AND gates, which is the limit")
            gate = self._known[key] = 2 * len(self._left)
            self._left.append(a)
            self._right.append(b)
        return gate

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def differ(self, a: int, b: int) -> int:
        return self.choice(a, b ^ 1, b)

    def choice(self, condition: int, then: int, otherwise: int) -> int:
        if then == otherwise:
            return then
        return self.either(self.both(condition, then), self.both(condition ^ 1, otherwise))

    def every(self, literals: Iterable[int]) -> int:
        """In a fixed order, so that conjunctions with a common beginning share its gates."""
        result = TRUE
        for literal in sorted(set(literals)):
            result = self.both(result, literal)
        return result

    def some(self, literals: Iterable[int]) -> int:
        return self.every([literal ^ 1 for literal in literals]) ^ 1

    def cone(self, outputs: Sequence[int]) -> tuple[list[int], list[tuple[int, int, int]]]:
        """The outputs and the gates below them, numbered without gaps. A gate is (literal, input, input)."""
        first, left, right = self.inputs + 1, self._left, self._right
        needed = bytearray(len(left))
        for literal in outputs:
            needed[literal >> 1] = True
        for node in range(len(left) - 1, first - 1, -1):
            if needed[node]:
                needed[left[node] >> 1] = needed[right[node] >> 1] = True
        renamed, gates = [*range(0, 2 * first, 2), *[FALSE] * (len(left) - first)], []
        for at, node in enumerate((node for node in range(first, len(left)) if needed[node]), first):
            a, b = left[node], right[node]
            renamed[node] = 2 * at
            gates.append((renamed[node], renamed[a >> 1] + (a & 1), renamed[b >> 1] + (b & 1)))
        return [renamed[literal >> 1] + (literal & 1) for literal in outputs], gates
