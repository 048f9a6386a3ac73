"""Clauses over a circuit, as lines of a `Calculus`. They get no terms: a `Proved` holds their literals."""

from collections import Counter
from collections.abc import Sequence

from certify.model.circuit import FALSE, TRUE, Circuit, Clause
from certify.model.clauses import degree_of, literals_of
from certify.model.game import Inequality
from certify.model.lines import Line
from certify.proof.calculus import Calculus
from certify.proof.resolution import Proved, step
from certify.proof.tree import Affine, Move, Node


class CircuitLines:
    """The circuit as it reads under `node`. `names` has a name of the calculus for each of its inputs; a gate
    gets a definition when it is first mentioned."""

    def __init__(self, calculus: Calculus, circuit: Circuit, node: Node, names: dict[int, int]) -> None:
        self.calculus, self.circuit, self.node, self.names = calculus, circuit, node, names
        self._clauses: dict[int, Proved] = {}
        self._holds: dict[int, Line] = {}
        self._bounds: dict[int, Line] = {}

    def name(self, wanted: int) -> int:
        names, stack = self.names, [] if wanted in self.names else [wanted]
        while stack:
            gate = stack.pop()
            if gate in names:
                continue
            inputs = self.circuit.inputs[gate]
            if missing := [x >> 1 for x in inputs if x >> 1 not in names]:
                stack += (gate, *missing)
                continue
            names[gate] = self._conjunction(inputs)
        return names[wanted]

    def _conjunction(self, literals: Clause) -> int:
        """A name of its own, so that two literals of a clause are never one variable."""
        terms = [(self.name(x >> 1), -1 if x & 1 else 1) for x in literals]
        return self.calculus.define(terms, sum([~x & 1 for x in literals]), fresh=True)

    def _variable(self, literal: int) -> int:
        return self.calculus.variable(self.name(literal >> 1), self.node)

    def copying(self, literal: int) -> int | Affine:
        """The value in a move that follows a literal or a constant."""
        if literal < 0:
            return int(literal == TRUE)
        return Affine(literal & 1, ((self.name(literal >> 1), -1 if literal & 1 else 1),))

    def defining(self, number: int) -> Proved:
        """One of the circuit's numbered clauses."""
        if number not in self._clauses:
            gate, place = self.circuit.defining(number)
            inputs = self.circuit.inputs[gate]
            if place:
                line = step("cut", (len(inputs), [self._variable(inputs[place - 1])]), {self.holds(gate): 1})
                self._clauses[number] = Proved((2 * gate + 1, inputs[place - 1]), line)
            else:
                line = step("fails", (self.name(gate), self.node))
                self._clauses[number] = Proved((2 * gate, *[x ^ 1 for x in inputs]), line)
        return self._clauses[number]

    def holds(self, gate: int) -> Line:
        """For a gate of n inputs: n times its negation and the inputs add up to n at least."""
        if gate not in self._holds:
            self._holds[gate] = step("holds", (self.name(gate), self.node))
        return self._holds[gate]

    def definition(self, literal: int) -> list[Proved]:
        """All clauses that define a literal's variable: none for a constant or an input."""
        first, v = self.circuit.first, literal >> 1
        return [] if literal < 0 else [*map(self.defining, range(first[v], first[v + 1]))]

    def at_least_zero(self, literal: int) -> Line:
        if literal not in self._bounds:
            self._bounds[literal] = step("upper" if literal & 1 else "lower", self._variable(literal))
        return self._bounds[literal]

    def weakened(self, part: Proved, clause: Clause) -> Proved:
        if len(part.literals) == len(clause):
            return part
        present = set(part.literals)
        missing = [self.at_least_zero(literal) for literal in clause if literal not in present]
        return Proved(clause, step("sum", None, dict.fromkeys([part.line, *missing], 1)))

    def unless_violated(self, row: Inequality, leaf: Node, image: Sequence[int], reason: Proved) -> Line:
        """For a row that is a clause, whose literals have their `image` under `leaf`: the reason, which has
        all those images, with "not the indicator" in their place."""
        weights: Counter[int] = Counter()
        for v, a in row.terms:
            weights[image[2 * v + (a < 0)]] += abs(a)
        del weights[FALSE]
        degree = degree_of(row)
        parts = {step("violated", (row.label, leaf)): 1, reason.line: degree}
        parts.update({self.at_least_zero(x): n - degree for x, n in weights.items() if n > degree})
        return step("round", (max(weights.total(), degree), ()), parts)


class OpenPath(CircuitLines):
    """A circuit over the game's variables at the end of the open path, where each clause is a lemma."""

    def __init__(self, calculus: Calculus, circuit: Circuit) -> None:
        names = {v: v for v in range(circuit.variables)}
        super().__init__(calculus, circuit, calculus.open(len(calculus.levels)), names)
        self._lapses: dict[int, tuple[int, int, int]] = {}  # by literal: its name, and its reaction
        self._lapse_names: dict[tuple[int, int], int] = {}

    def row(self, row: Inequality) -> Proved:
        """One of the existential player's that is a clause."""
        line = step("row", (row.label, self.node))
        heaviest = max([degree_of(row), *[abs(a) for _, a in row.terms]])
        return Proved(literals_of(row), step("round", (heaviest, ()), {line: 1}) if heaviest > 1 else line)

    def reaction(self, literal: int, image: int) -> Proved:
        """`literal` implies `image`, or there is a *lapse*: the first holds, and the second does not. A lapse
        is no part of the circuit, and its literal is negative."""
        name = self._lapse_names.get((literal, image))
        if name is None:
            name = self._lapse_names[literal, image] = self._conjunction((literal, image ^ 1))
            self._lapses[-2 * name] = name, literal, image
        return Proved((literal ^ 1, image, -2 * name), step("fails", (name, self.node)))

    def reduced(self, proved: Proved, level: int, opening: Move | None = None) -> Proved:
        """The clause without its last level, the opponent's, who makes those literals false: by `opening`, or
        else by reactions without lapses, and with the lower bound for all variables that do not matter."""
        calculus, levels = self.calculus, self.circuit.level
        kept = tuple([x for x in proved.literals if x >= 0 and levels[x >> 1] < level])
        if opening is None and len(kept) == len(proved.literals):
            return proved
        block, lapses = calculus.game.blocks[level], []
        move = list(calculus.game.lower[block.first : block.stop])
        for x in proved.literals:
            if x < 0:
                name, literal, image = self._lapses[x]
                move[(literal >> 1) - block.first] = self.copying(image ^ (literal & 1))
                lapses.append(name)
            elif levels[x >> 1] == level:
                move[(x >> 1) - block.first] = x & 1
        node = calculus.open(level // 2).child(tuple(opening or move))
        line = step("use", node, {proved.line: 1})
        if lapses:
            line = step("sum", None, {line: 1, **{step("holds", (name, node)): 1 for name in lapses}})
        return Proved(kept, line)
