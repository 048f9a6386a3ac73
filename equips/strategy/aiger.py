"""A strategy over binary variables as Skolem or Herbrand functions, in ASCII AIGER.

This is `Plan.reply` on all plays at once: a literal for each node says that the play goes through it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from equips.errors import InputError
from equips.qip import QIP
from equips.strategy.arithmetic import Arithmetic, Sum, total
from equips.strategy.cells import Multiple, in_order
from equips.strategy.gates import FALSE, TRUE, Graph
from equips.strategy.plan import Plan

MAX_GATES = 5_000_000
"""Building and writing this many takes about 1.6 GB."""


@dataclass(frozen=True)
class Circuit:
    """Inputs are names, outputs pairs of a name and a literal, and gates triples of literals."""

    inputs: list[str]
    outputs: list[tuple[str, int]]
    gates: list[tuple[int, int, int]]

    def lines(self) -> Iterator[str]:
        inputs, outputs, gates = self.inputs, self.outputs, self.gates
        yield f"aag {len(inputs) + len(gates)} {len(inputs)} 0 {len(outputs)} {len(gates)}\n"
        yield from (f"{2 * node}\n" for node in range(1, len(inputs) + 1))
        yield from (f"{literal}\n" for _, literal in outputs)
        yield from (f"{gate} {a} {b}\n" for gate, a, b in gates)
        yield from (f"i{at} {name}\n" for at, name in enumerate(inputs))
        yield from (f"o{at} {name}\n" for at, (name, _) in enumerate(outputs))


def require_binary(qip: QIP, first: int) -> None:
    for variable in qip.variables[first:]:
        if not variable.integer or variable.lower < 0 or variable.upper > 1:
            raise InputError(f"AIGER needs binary variables, and {variable.name} is not binary", qip.source)


def circuit(plan: Plan, qip: QIP, first: int, max_gates: int) -> Circuit:
    """Neither the given variables, those before `first`, nor a formula's gates are inputs or outputs."""
    require_binary(qip, first)
    variables, own = qip.variables, {v for block in plan.blocks for v in block}
    moved = [v for v in range(first, len(variables)) if not variables[v].gate]
    inputs, outputs = [v for v in moved if v not in own], [v for v in moved if v in own]
    builder = _Builder(plan, Graph(len(inputs), max_gates))
    for node, v in enumerate(inputs, 1):
        builder.assign(v, 2 * node if variables[v].lower < variables[v].upper else int(variables[v].lower))
    functions: dict[int, int] = {}
    for depth, block in enumerate(plan.blocks):
        if not all(v in functions for v in outputs):
            functions |= builder.reply(depth, block)
    literals, gates = builder.graph.cone([functions[v] for v in outputs])
    named = [(variables[v].name, literal) for v, literal in zip(outputs, literals, strict=True)]
    return Circuit([variables[v].name for v in inputs], named, gates)


class _Builder:
    def __init__(self, plan: Plan, graph: Graph) -> None:
        self._plan, self.graph, self._arithmetic = plan, graph, Arithmetic(graph)
        self._sums: dict[int, Sum] = {}
        self._followed = {0: TRUE}

    def assign(self, variable: int, literal: int) -> None:
        self._sums[variable] = total(0, [(literal, 1)])

    def reply(self, depth: int, block: list[int]) -> dict[int, int]:
        """The functions of the next block."""
        graph, plan = self.graph, self._plan
        self._followed = followed = self._children(depth)
        idle = graph.some(followed.values()) ^ 1
        reasons = {v: [idle] if plan.idle[v] else [] for v in block}
        for node, reached in followed.items():
            for v, value in plan.nodes[node].move.items():
                reasons[v].append(graph.both(reached, self._literal(value)))
        functions = {v: graph.some(literals) for v, literals in reasons.items()}
        for v, literal in functions.items():
            self.assign(v, literal)
        return functions

    def _children(self, depth: int) -> dict[int, int]:
        """When each node of the next depth is reached. At most one of them is, in any play."""
        graph, plan = self.graph, self._plan
        trunk = plan.open_path[depth] if 0 < depth < len(plan.open_path) else None
        # Ordinary nodes exclude each other, so each competes only with its own triggers and the open node's.
        waiting, lemmas_hold, undecided = dict(self._followed), TRUE, TRUE
        reasons = defaultdict[int, list[int]](list)
        for _, condition, parent, child in plan.triggers(self._followed, depth):
            ready = undecided if parent == trunk else graph.both(waiting[parent], lemmas_hold)
            if ready == FALSE:
                continue
            fires = self._literal(condition)
            reasons[child].append(graph.both(ready, fires))
            if parent == trunk:
                lemmas_hold = graph.both(lemmas_hold, fires ^ 1)
                undecided = graph.both(undecided, fires ^ 1)
            else:
                waiting[parent] = graph.both(waiting[parent], fires ^ 1)
                undecided = FALSE if trunk is None else graph.both(undecided, reasons[child][-1] ^ 1)
        for node, quiet in waiting.items():
            for child in plan.nodes[node].children[:1]:
                reasons[child].append(graph.both(quiet, lemmas_hold))
        reached = {child: graph.some(literals) for child, literals in reasons.items()}
        return {child: literal for child, literal in reached.items() if literal != FALSE}

    def _literal(self, value: Multiple) -> int:
        """Of a value that is 0 or 1."""
        if not value.weight:
            return int(value.constant)
        cells = self._plan.cells
        for at in in_order(cells, value.cell, self._sums):
            cell = cells[at]
            self._sums[at] = self._arithmetic.finish(
                cell, self._sum(cell.constant, cell.inputs, cell.weights)
            )
        constant, weights = self._sum(value.constant, (value.cell,), (value.weight,))
        return self._arithmetic.at_least(weights, 1 - constant)

    def _sum(self, constant: int, inputs: tuple[int, ...], weights: tuple[int, ...]) -> Sum:
        terms: list[tuple[int, int]] = []
        for at, factor in zip(inputs, weights, strict=True):
            constant += factor * self._sums[at].constant
            terms += [(literal, int(factor) * weight) for literal, weight in self._sums[at].weights.items()]
        return total(int(constant), terms)
