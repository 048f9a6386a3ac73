"""The open path of a refutation, over which all of a player's clauses are stated."""

from collections.abc import Sequence

from certify.model.game import Game
from certify.model.lines import Line
from certify.proof.resolution import Proved, step
from certify.proof.tree import Definition, Node
from equips.engines.learning.circuit import Circuit, Clause


class OpenPath:
    """A `Tree` in which a line's variable v is the circuit's, at the open node of its depth."""

    def __init__(self, game: Game, circuit: Circuit, universal: bool) -> None:
        self.game, self.circuit, self.universal = game, circuit, universal
        self.root = Node(None, ())
        self.levels: list[int] = []
        self.nodes: list[Node] = []  # the deepest one on the way to each level
        for level, block in enumerate(game.blocks):
            node = self.nodes[-1] if level else self.root
            if block.universal != universal:
                self.levels.append(level)
                node = Node(node, (), True)
            self.nodes.append(node)
        gates = circuit.inputs[circuit.variables :]
        self.definitions = [
            Definition(tuple([(x >> 1, -1 if x & 1 else 1) for x in inputs]), sum([~x & 1 for x in inputs]))
            for inputs in gates
        ]
        labels = [*game.names, *[f"#d{k + 1}" for k in range(len(gates))]]
        self.origins = [(label, self.nodes[at]) for label, at in zip(labels, circuit.level, strict=True)]
        self._clauses: dict[int, Proved] = {}
        self._holds: dict[int, Line] = {}
        self._bounds: dict[int, Line] = {}

    def defining(self, number: int) -> Proved:
        """One of the circuit's numbered clauses."""
        if number not in self._clauses:
            gate, place = self.circuit.defining(number)
            inputs, where = self.circuit.inputs[gate], (gate, self.origins[gate][1])
            if place:
                line = step("cut", (len(inputs), [inputs[place - 1] >> 1]), {self.holds(gate): 1})
                self._clauses[number] = Proved((2 * gate + 1, inputs[place - 1]), line)
            else:
                self._clauses[number] = Proved((2 * gate, *[x ^ 1 for x in inputs]), step("fails", where))
        return self._clauses[number]

    def holds(self, gate: int) -> Line:
        """For a gate of n inputs: n times its negation and the inputs add up to n at least."""
        if gate not in self._holds:
            self._holds[gate] = step("holds", (gate, self.origins[gate][1]))
        return self._holds[gate]

    def definition(self, literal: int) -> list[Proved]:
        """All clauses that define a literal's variable: none for a constant or a variable of the game."""
        first = self.circuit.first
        return (
            [] if literal < 0 else [*map(self.defining, range(first[literal >> 1], first[literal // 2 + 1]))]
        )

    def at_least_zero(self, literal: int) -> Line:
        if literal not in self._bounds:
            self._bounds[literal] = step("upper" if literal & 1 else "lower", literal >> 1)
        return self._bounds[literal]

    def weakened(self, part: Proved, clause: Clause) -> Proved:
        if len(part.literals) == len(clause):
            return part
        present = set(part.literals)
        missing = [self.at_least_zero(literal) for literal in clause if literal not in present]
        return Proved(clause, step("sum", None, dict.fromkeys([part.line, *missing], 1)))

    def reduced(self, proved: Proved, level: int, move: Sequence[int] | None = None) -> Proved:
        """The clause without its last level, the opponent's, who makes those literals false: by `move`, or
        else with 0 for all variables that do not matter."""
        block, levels = self.game.blocks[level], self.circuit.level
        kept = tuple([literal for literal in proved.literals if levels[literal >> 1] < level])
        if move is None:
            if len(kept) == len(proved.literals):
                return proved
            move = [0] * (block.stop - block.first)
            for literal in proved.literals:
                if levels[literal >> 1] == level:
                    move[(literal >> 1) - block.first] = literal & 1
        node = (self.nodes[level - 1] if level else self.root).child(tuple(move))
        return Proved(kept, step("use", node, {proved.line: 1}))
