"""Where in its tree each variable of a refutation belongs, and which cell holds its value in a play."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import checker
from equips.qip import Number, Variable
from equips.strategy.cells import Cells, Multiple, Values, combined, finite
from equips.strategy.legality import nearest_zero
from equips.strategy.plan import Node, Plan
from equips.strategy.transcript import Transcript

TRUNK = 0
"""The root and the open nodes, taken together. The play itself always gives their variables a value."""


class _Reading:
    """The value of each name, as the proof reads it on some path.

    A loose variable is played within its bounds, but the path's definitions and later moves read it as it is
    `written`. Definitions get their cells when they are first asked for.
    """

    def __init__(
        self,
        cells: Cells,
        positions: dict[str, int],
        definitions: dict[str, checker.Defined],
        written: dict[str, Multiple],
    ) -> None:
        self._cells, self._positions, self._definitions = cells, positions, definitions
        self._written, self._defined = written, dict[str, Multiple]()

    def after(self, written: dict[str, Multiple]) -> "_Reading":
        if not written:
            return self
        return _Reading(self._cells, self._positions, self._definitions, self._written | written)

    def value(self, wanted: str) -> Multiple:
        if wanted in self._positions:
            return self._written.get(wanted) or Multiple(0, 1, self._positions[wanted])
        waiting, known = [wanted], self._defined
        while waiting:
            if (name := waiting.pop()) in known:
                continue
            definition = self._definitions[name]
            if missing := [x for x, _ in definition.terms if x in self._definitions and x not in known]:
                waiting += (name, *missing)
            else:
                known[name] = self._cells.positive(
                    *self.total(-definition.rhs, definition.terms), or_zero=True
                )
        return known[wanted]

    def total(self, constant: Number, terms: Iterable[tuple[str, Number]]) -> tuple[Number, Values]:
        return combined(constant, [(a, self.value(name)) for name, a in terms])


class Layout:
    """Nodes are numbered in the order of the proof.

    By node: `parent`; `lineage`, the node and its ancestors outside the trunk; `anchor`, the depth at which
    its path leaves the trunk. By copy: `owner`, `value` and its bounds.
    """

    def __init__(self, transcript: Transcript, variables: Sequence[Variable]) -> None:
        self.cells = Cells(variables)
        self._variables = variables
        self._positions = {variable.name: at for at, variable in enumerate(variables)}
        definitions = {definition.name: definition for definition in transcript.definitions}
        self._readings = [_Reading(self.cells, self._positions, definitions, {})]
        self._fixed: dict[int, Number] = {}
        self.plan = self._bare_plan(transcript.opened)
        self.number = {0: 0}
        self.parent, self.depth, self.anchor = [0], [0], [0]
        self.lineage: list[tuple[int, ...]] = [()]
        for move in transcript.moves:
            self._grow(move)
        copies = list(transcript.copies)
        self.lower = [finite(copy.lower) for copy in copies]
        self.upper = [finite(copy.upper) for copy in copies]
        self.owner = [self.number[copy.node] for copy in copies]
        flags = {x for x, copy in enumerate(copies) if copy.name[0] == "#" and copy.name not in definitions}
        self.value = [
            Multiple(1) if x in flags else self._readings[self.owner[x]].value(copy.name)
            for x, copy in enumerate(copies)
        ]
        self._place_indicators(transcript, {x for x in flags if copies[x].name != "#guard"})

    def home(self, node: int) -> int:
        return node if self.lineage[node] else TRUNK

    def _bare_plan(self, opened: checker.Opened) -> Plan:
        variables, universal, first = self._variables, opened.player == "exists", len(opened.given)
        runs = groupby(range(first, len(variables)), lambda v: variables[v].universal)
        blocks = [list(run) for is_universal, run in runs if is_universal == universal]
        idle = {v: nearest_zero(variables[v]) for block in blocks for v in block}
        if opened.fallback is not None and not variables[first].universal:
            fallback = dict(opened.fallback)
            self._fixed = {v: fallback.get(variables[v].name, 0) for v in blocks[0]}
            idle.update(self._fixed)
        if deferred := {self._positions[name] for name in opened.deferred}:
            blocks[-1:] = [v for v in blocks[-1] if v not in deferred], sorted(deferred)
        return Plan(self.cells.all, [Node({})], [0], blocks, bool(deferred), idle)

    def _grow(self, event: checker.Moved) -> None:
        plan, parent = self.plan, self.number[event.parent]
        self.number[event.node] = node = len(plan.nodes)
        move = {self._positions[name]: Multiple(value) for name, value in event.values if value}
        written, loose = {}, set(event.loose)
        for name, constant, terms in event.reactions:
            v, total = self._positions[name], self._readings[parent].total(constant, terms)
            # One that is not loose, too, can leave its bounds if the opponent breaks a derived one.
            bounds = self.cells.all[v].low, self.cells.all[v].high
            move[v] = (
                Multiple(self._fixed[v])
                if v in self._fixed
                else self.cells.clamped(*total, 0, False, *bounds)
            )
            if name in loose:
                written[name] = self.cells.clamped(*total, 0, False, None, None)
        self._readings.append(self._readings[parent].after(written))
        plan.nodes.append(Node(move))
        (plan.open_path if event.open else plan.nodes[parent].children).append(node)
        self.parent.append(parent)
        self.depth.append(event.depth)
        self.anchor.append(event.depth if event.open else self.anchor[parent])
        self.lineage.append(() if event.open else (*self.lineage[parent], node))

    def _place_indicators(self, transcript: Transcript, unplaced: set[int]) -> None:
        """Paths share an indicator, so it belongs with the deepest variable of its row.

        It is 1 where its axiom `violated` allows that. Without such an axiom it may be 1 everywhere. A guard
        belongs to a complete node, after which no move is left to choose, so its value is never read.
        """
        for x in unplaced:
            self.owner[x] = 0
        for step in [step for step in transcript.steps if step.rule == "violated"]:
            terms = dict(zip(step.variables, step.coefficients, strict=True))
            for x in unplaced.intersection(terms):
                unplaced.remove(x)
                constant = terms.pop(x) - step.rhs
                self.owner[x] = max([self.owner[y] for y in terms], key=self.depth.__getitem__, default=0)
                total = combined(constant, [(a, self.value[y]) for y, a in terms.items()])
                self.value[x] = self.cells.positive(*total, or_zero=not step.strict)
