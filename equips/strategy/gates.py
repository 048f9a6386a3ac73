"""An and-inverter graph with structural hashing. Literal 2n is node n, and 2n + 1 its negation."""

from collections.abc import Iterable, Iterator, Sequence

from equips.errors import EquipsError

FALSE, TRUE = 0, 1


class Graph:
    """Node 0 is false, the next `inputs` nodes are inputs, and each later one is the AND of two literals."""

    def __init__(self, inputs: int, limit: int) -> None:
        self.inputs, self._limit = inputs, limit
        self._gates: list[tuple[int, int]] = []
        self._known: dict[tuple[int, int], int] = {}

    def both(self, a: int, b: int) -> int:
        if a < b:
            a, b = b, a
        if b == FALSE or a == b ^ 1:
            return FALSE
        if b in (TRUE, a):
            return a
        # Only the later literal can be a gate that has the other as an input.
        if a >> 1 > self.inputs:
            inner = self._gates[(a >> 1) - self.inputs - 1]
            if b ^ 1 in inner:
                return b if a & 1 else FALSE
            if b in inner:
                return self.both(b, (inner[0] + inner[1] - b) ^ 1) if a & 1 else a
        gate = self._known.get((a, b))
        if gate is None:
            if len(self._gates) >= self._limit:
                raise EquipsError(f"the circuit needs more than {self._limit} AND gates, which is the limit")
            self._gates.append((a, b))
            gate = self._known[a, b] = 2 * (self.inputs + len(self._gates))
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
        first = self.inputs + 1
        needed = {literal >> 1 for literal in outputs}
        for node in range(first + len(self._gates) - 1, first - 1, -1):
            if node in needed:
                needed.update(literal >> 1 for literal in self._gates[node - first])
        kept = sorted(node for node in needed if node >= first)
        number = {node: at for at, node in enumerate(kept, first)}

        def renumbered(literals: Iterable[int]) -> Iterator[int]:
            return (2 * number.get(literal >> 1, literal >> 1) + (literal & 1) for literal in literals)

        gates = [(2 * number[node], *renumbered(self._gates[node - first])) for node in kept]
        return list(renumbered(outputs)), gates  # type: ignore[return-value]
