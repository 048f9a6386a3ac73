"""Excuses: for each depth of the open path, a definition that is 1 if a removed variable strays from its
value there."""

from collections import defaultdict
from math import lcm

from certify.model.lines import Line, Sum, weighted
from certify.model.numbers import Number
from certify.model.sides import sides, sign_of, variable_of
from certify.proof.resolution import Proved
from certify.proof.translation.lifting import Lifted
from certify.proof.translation.lines import clause
from certify.proof.tree import GaveUp, Node


class Excuses:
    """A side *keeps* its value if it is at least that."""

    def __init__(self, tree: Lifted) -> None:
        self.tree = tree
        self._keeps: dict[int, int] = {}  # definitions, by side
        self._kept: dict[int, list[int]] = defaultdict(list)  # the same, by depth
        for side in [side for v in sorted(tree.exposed) for side in sides(v)]:
            terms, rhs = self.keeping(side)
            depth, scale = (
                tree.depth[variable_of(side)],
                lcm(*[int(a.denominator) for _, a in (*terms, (0, rhs))]),
            )
            if tree.form(
                [(v, int(a * scale)) for v, a in terms], int(rhs * scale), tree.open(depth)
            ).can_fail:
                self._keeps[side] = tree.define(
                    [(v, int(a * scale)) for v, a in terms], int(rhs * scale), fresh=True
                )
                self._kept[depth].append(self._keeps[side])
        self._names = {
            depth: tree.define([(name, -1) for name in names], 1 - len(names), fresh=True)
            for depth, names in self._kept.items()
        }
        self.depths = {tree.variable(name, tree.open(depth)): depth for depth, name in self._names.items()}
        self._excusing: dict[int, Proved] = {}
        self._void: dict[tuple[int, Node], Line] = {}

    def keeping(self, side: int) -> tuple[list[tuple[int, Number]], Number]:
        """The inequality, over names."""
        v, sign = variable_of(side), sign_of(side)
        value = self.tree.reduction.values[v]
        return [(v, sign), *[(w, -sign * a) for w, a in value.terms]], sign * value.constant

    def kept(self, side: int, leaf: Node) -> int | None:
        """The definition that says so, if this path leaves the side free to stray."""
        name = self._keeps.get(side)
        return name if name is not None and leaf.path()[self.tree.depth[name]].open else None

    def excusing(self, name: int) -> Proved:
        """The clause "this side keeps its value, or the excuse holds"."""
        if name not in self._excusing:
            tree, depth = self.tree, self.tree.depth[name]
            node, excuse = tree.open(depth), self._names[depth]
            allowed = [2 * tree.variable(one, node) for one in (name, excuse)]
            found = clause(Sum(tree.fails(excuse, node)), set(allowed), tree)
            self._excusing[name] = Proved(tuple(allowed), found.line)
        return self._excusing[name]

    def void(self, depth: int, node: Node) -> Line:
        """Minus the excuse is at least 0, where a move has set the variables."""
        tree, owner = self.tree, node.path()[depth]
        if (depth, owner) not in self._void:
            lines = [
                tree.holds(self._names[depth], owner),
                *[tree.fails(name, owner) for name in self._kept[depth]],
            ]
            total = weighted(dict.fromkeys(lines, 1))
            if len(total.terms) != 1 or total.rhs:
                raise GaveUp  # the move had to stop at a bound
            self._void[depth, owner] = total.line()
        return self._void[depth, owner]
