"""Where in its tree each variable of a refutation belongs, and which cell holds its value in a play."""

from collections.abc import Sequence
from itertools import groupby

import checker
from equips.qip import Variable
from equips.strategy.cells import Cells, Multiple, combined, finite
from equips.strategy.legality import nearest_zero
from equips.strategy.plan import Node, Plan
from equips.strategy.transcript import Transcript

TRUNK = 0
"""The root and the open nodes, taken together. The play itself always gives their variables a value."""


class Layout:
    """Nodes are numbered in the order of the proof.

    By node: `parent`; `lineage`, the node and its ancestors outside the trunk; `anchor`, the depth at which
    its path leaves the trunk. By copy: `owner`, `value` and its bounds.
    """

    def __init__(self, transcript: Transcript, variables: Sequence[Variable]) -> None:
        self.cells = Cells(variables)
        self._variables = variables
        self._positions = {variable.name: at for at, variable in enumerate(variables)}
        self._named = {name: Multiple(0, 1, at) for name, at in self._positions.items()}
        for definition in transcript.definitions:
            total = combined(-definition.rhs, [(a, self._named[name]) for name, a in definition.terms])
            self._named[definition.name] = self.cells.positive(*total, or_zero=True)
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
        self.value = [self._named.get(copy.name, Multiple(1)) for copy in copies]
        self._place_indicators(transcript, copies)

    def home(self, node: int) -> int:
        return node if self.lineage[node] else TRUNK

    def _bare_plan(self, opened: checker.Opened) -> Plan:
        variables, universal, first = self._variables, opened.player == "exists", len(opened.given)
        runs = groupby(range(first, len(variables)), lambda v: variables[v].universal)
        blocks = [list(run) for is_universal, run in runs if is_universal == universal]
        idle = {v: nearest_zero(variables[v]) for block in blocks for v in block}
        if opened.fallback is not None and not variables[first].universal:
            fallback = dict(opened.fallback)
            idle.update({v: fallback.get(variables[v].name, 0) for v in blocks[0]})
        if deferred := {self._positions[name] for name in opened.deferred}:
            blocks[-1:] = [v for v in blocks[-1] if v not in deferred], sorted(deferred)
        return Plan(self.cells.all, [Node({})], [0], blocks, bool(deferred), idle)

    def _grow(self, event: checker.Moved) -> None:
        plan, parent = self.plan, self.number[event.parent]
        self.number[event.node] = node = len(plan.nodes)
        move = {self._positions[name]: Multiple(value) for name, value in event.values if value}
        for name, constant, terms in event.reactions:
            # The proof keeps a reaction within its bounds only while the opponent keeps to derived bounds.
            bounds = self.cells.all[self._positions[name]]
            total = combined(constant, [(a, self._named[other]) for other, a in terms])
            move[self._positions[name]] = self.cells.clamped(*total, 0, False, bounds.low, bounds.high)
        plan.nodes.append(Node(move))
        (plan.open_path if event.open else plan.nodes[parent].children).append(node)
        self.parent.append(parent)
        self.depth.append(event.depth)
        self.anchor.append(event.depth if event.open else self.anchor[parent])
        self.lineage.append(() if event.open else (*self.lineage[parent], node))

    def _place_indicators(self, transcript: Transcript, copies: list[checker.Copy]) -> None:
        """Paths share an indicator, so it belongs with the deepest variable of its row.

        It is 1 where its axiom `violated` allows that. Without such an axiom it may be 1 everywhere. A guard
        belongs to a complete node, after which no move is left to choose, so its value is never read.
        """
        unplaced = {
            x for x, copy in enumerate(copies) if copy.name not in self._named and copy.name != "#guard"
        }
        for x in unplaced:
            self.owner[x] = 0
        for at in transcript.violations:
            step = transcript.steps[at]
            terms = dict(zip(step.variables, step.coefficients, strict=True))
            for x in unplaced.intersection(terms):
                unplaced.remove(x)
                constant = terms.pop(x) - step.rhs
                self.owner[x] = max([self.owner[y] for y in terms], key=self.depth.__getitem__, default=0)
                total = combined(constant, [(a, self.value[y]) for y, a in terms.items()])
                self.value[x] = self.cells.positive(*total, or_zero=not step.strict)
