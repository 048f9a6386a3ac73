"""The part of one level of a circuit that some literals depend on, read as constraints on its variables."""

from collections.abc import Callable, Sequence

from certify.model.circuit import Circuit

_NARROW = 3  # variables; a disjunction over no more is solved whole


class Cone:
    """Of the `required` literals. The `support` of each gate and variable in it is a set of `variables`, as
    bits; `earlier` is what it reads of the levels before. `effort` counts the wires that are visited."""

    def __init__(self, circuit: Circuit, level: int, required: list[int]) -> None:
        self.circuit, self.required = circuit, required
        self.earlier: set[int] = set()
        self.effort = 0
        stack = [literal >> 1 for literal in required]
        inside = set(stack)
        while stack:
            for literal in circuit.inputs[stack.pop()]:
                if circuit.level[literal >> 1] < level:
                    self.earlier.add(literal >> 1)
                elif literal >> 1 not in inside:
                    inside.add(literal >> 1)
                    stack.append(literal >> 1)
        nodes = sorted(inside)
        self.variables = [v for v in nodes if v < circuit.variables]
        self.support = support = {v: 1 << bit for bit, v in enumerate(self.variables)}
        for gate in nodes[len(self.variables) :]:
            bits = 0
            for literal in circuit.inputs[gate]:
                bits |= support.get(literal >> 1, 0)
            support[gate] = bits
            self.effort += len(circuit.inputs[gate])

    def constraints(self, truth: Sequence[int]) -> list[int]:
        """True literals that imply the required ones. Conjunctions are taken apart, and so is a disjunction
        that has one case left. A wide one gives way to the case that the play is in."""
        inputs, implied = self.circuit.inputs, set[int]()
        stack, found = list(self.required), list[int]()
        while stack:
            while stack:
                literal = stack.pop()
                if literal not in implied and literal >> 1 in self.support:
                    implied.add(literal)
                    if literal & 1 or not inputs[literal >> 1]:
                        found.append(literal)
                    else:
                        stack += inputs[literal >> 1]
            cases = [self._case(literal >> 1, truth, implied) for literal in found]
            found = [literal for literal, case in zip(found, cases, strict=True) if case is None]
            stack = [case for case in cases if case is not None]
        return found

    def _case(self, gate: int, truth: Sequence[int], implied: set[int]) -> int | None:
        """Of a negated conjunction. An equation has none to choose: each would fix both sides."""
        inputs, support = self.circuit.inputs, self.support
        self.effort += 1 + len(inputs[gate]) // 2
        cases = [x ^ 1 for x in inputs[gate] if x not in implied]
        if len(cases) == 1:
            return cases[0]
        if support[gate].bit_count() <= _NARROW or self.sides(2 * gate + 1):
            return None
        cases = [x for x in cases if x >> 1 in support and inputs[x >> 1] and truth[x]]
        return max(cases, key=lambda x: support[x >> 1].bit_count(), default=None)

    def sides(self, literal: int) -> tuple[int, ...]:
        """The two literals of an equation, or of a half of one; nothing if this is neither."""
        inputs = self.circuit.inputs
        wires = inputs[literal >> 1]
        if len(wires) != 2 or not literal & 1:
            return ()
        first, second = inputs[wires[0] >> 1], inputs[wires[1] >> 1]
        if wires[0] & wires[1] & 1 and len(first) == 2 and second == (first[0] ^ 1, first[1] ^ 1):
            return first
        return wires if (wires[0] ^ 1, wires[1] ^ 1) in self.circuit.gates else ()


class Evaluation:
    """Evaluates a cone in some Boolean algebra, in which `^ flip` negates. `known` has the values of the
    earlier levels and of the variables that are settled."""

    def __init__(
        self, cone: Cone, known: dict[int, int], flip: int, conjunction: Callable[[list[int]], int]
    ) -> None:
        self.cone, self.known, self.flip, self.conjunction = cone, known, flip, conjunction

    def given(self, literals: Sequence[int], v: int, value: int) -> int:
        """The conjunction of literals whose one unsettled variable has this value."""
        inputs, support, known = self.cone.circuit.inputs, self.cone.support, self.known
        trial, bit = {v: value}, support[v]
        stack = [literal >> 1 for literal in literals]
        while stack:
            node = stack.pop()
            if node < 0:
                (trial if support[~node] & bit else known)[~node] = self._conjoined(inputs[~node], trial)
            elif node not in known and node not in trial:
                stack.append(~node)
                stack += [x >> 1 for x in inputs[node]]
        return self._conjoined(literals, trial)

    def _conjoined(self, wires: Sequence[int], trial: dict[int, int]) -> int:
        known, flip = self.known, self.flip
        self.cone.effort += 2 + len(wires)
        return self.conjunction(
            [(trial if x >> 1 in trial else known)[x >> 1] ^ flip * (x & 1) for x in wires]
        )
