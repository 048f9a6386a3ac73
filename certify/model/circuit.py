"""A circuit of conjunctions over the variables of a game.

The *literal* `2 v` says that variable v is 1, and `2 v + 1` that it is 0. Gates are numbered after the game's
variables, as the definitions of a proof are. A disjunction is a negated conjunction. `circuit.pxd` gives
the C types for the compiled build.
"""

from bisect import bisect
from collections.abc import Iterable, Sequence
from typing import TypeAlias

TRUE, FALSE = -1, -2  # like literals, they differ in the last bit

Clause: TypeAlias = tuple[int, ...]


def clause_of(literals: Iterable[int]) -> Clause | None:
    """Sorted, without constants and repeats. None if it always holds."""
    distinct = set(literals)
    distinct.discard(FALSE)
    for literal in distinct:
        if literal == TRUE or literal ^ 1 in distinct:
            return None
    return tuple(sorted(distinct))


class Circuit:
    """Equal gates are one gate. A gate's level is that of its latest input, whoever owns that block.

    The clauses that define the gates are numbered: `first[g]` is "g, or an input fails", and `first[g] + i`
    is "not g, or its i-th input holds".
    """

    def __init__(self, levels: Sequence[int]) -> None:
        self.variables = len(levels)
        self.level = list(levels)
        self.inputs: list[Clause] = [()] * len(levels)
        self.first = [0] * (len(levels) + 1)
        self.gates: dict[Clause, int] = {}

    def copy(self) -> "Circuit":
        twin = Circuit(())
        twin.variables, twin.gates = self.variables, dict(self.gates)
        twin.level, twin.inputs, twin.first = list(self.level), list(self.inputs), list(self.first)
        return twin

    def gate(self, inputs: Clause) -> int:
        """The conjunction of two or more sorted literals over distinct variables."""
        literal = self.gates.get(inputs)
        if literal is None:
            literal = self.gates[inputs] = self.new_gate(inputs)
        return literal

    def new_gate(self, inputs: Clause) -> int:
        """One that equals no other, whatever its inputs."""
        level = 0
        for x in inputs:
            level = max(level, self.level[x >> 1])
        self.level.append(level)
        self.inputs.append(inputs)
        self.first.append(self.first[-1] + len(inputs) + 1)
        return 2 * len(self.level) - 2

    def new_input(self) -> int:
        """One more at level 0, which does not count among the `variables`."""
        self.level.append(0)
        self.inputs.append(())
        self.first.append(self.first[-1])
        return 2 * len(self.level) - 2

    def disjunction(self, literals: Iterable[int]) -> int:
        clause = clause_of(literals)
        if clause is None:
            return TRUE
        if len(clause) < 2:
            return clause[0] if clause else FALSE
        return self.gate(tuple([literal ^ 1 for literal in clause])) ^ 1

    def conjunction(self, literals: Iterable[int]) -> int:
        return self.disjunction([literal ^ 1 for literal in literals]) ^ 1

    def defining(self, number: int) -> tuple[int, int]:
        """The gate that a numbered clause defines, and the clause's place among that gate's."""
        gate = bisect(self.first, number) - 1
        return gate, number - self.first[gate]
