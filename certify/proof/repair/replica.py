"""A finished refutation's tree as a `Calculus`, in which its axioms can be built again and new ones added."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from certify.model.game import Game, Inequality
from certify.model.lines import Line, weighted
from certify.model.numbers import Number
from certify.model.sides import sides, sign_of, variable_of
from certify.proof.calculus import GUARD, Calculus
from certify.proof.tree import Affine, Move, Node, Tree, mentioned

Completion: TypeAlias = Callable[[Sequence[Number], int], Sequence[Number] | None]
"""Makes a play legal by changing it from some variable on."""


class Replica(Calculus):
    """Shares the nodes and definitions of `tree`, and numbers the variables anew. `used` are the nodes that
    `lines` mention, with their ancestors."""

    def __init__(self, tree: Tree, game: Game, lines: Iterable[Line], complete: Completion) -> None:
        super().__init__(game, tree.universal)
        self._tree, self._complete = tree, complete
        self.root = tree.root
        for definition in tree.definitions:
            self.definitions.append(definition)
            self.depth.append(max([self.depth[v] for v, _ in definition.terms], default=0))
        self._positions = {name: v for v, name in enumerate(self.game.names)}
        theirs = self.game.rows if self.universal else self.game.uncertainty
        self.opposing = {self._label(row): row for row in theirs}
        self._translated: dict[int, int] = {}
        self._leaves: dict[Node, Node] = {}
        self.used = mentioned(tree, lines)
        self._open = [self.root, *sorted([node for node in self.used if node.open], key=lambda n: n.depth)]

    def continue_from(self, tree: Calculus, safe: Move | None) -> None:
        """Take over the variables of the original tree under their own numbers, so that its lines stay.
        The root's rows are read under the `safe` move, or else the open one, since others may be illegal."""
        vars(self).update(vars(tree) | {"game": self.game})
        if self.levels:
            self._leaves[self.root] = (
                self.child(self.root, safe) if safe and not self.universal else self.open(1)
            )

    def translated(self, old: int) -> int:
        """The number of one of the original tree's variables."""
        if old not in self._translated:
            label, node = self._tree.origins[old]
            if label == GUARD:
                x = self.guard_variable(node)
            elif label.startswith("#d"):
                x = self.variable(len(self.game.names) + int(label[2:]) - 1, node)
            elif label.startswith("#"):
                x = self.indicator(self.opposing[label[1:]], node.leaf)
            else:
                x = self.variable(self._positions[label], node)
            self._translated[old] = x
        return self._translated[old]

    def named(self, side: int) -> int:
        """The side of a name that a side of a variable is a copy of; negative for an indicator or a guard."""
        return sides(self.names[variable_of(side)])[sign_of(side) < 0]

    def may_guard(self, row: Inequality) -> bool:
        """Whether this row of the refuted player's gets a guard under a path that may be illegal."""
        return not self.universal and not self.game.binds_first_move(row)

    def leaf_below(self, node: Node) -> Node:
        """A complete path that stays on used nodes while their moves are constant, so that the root gains no
        child. It is legal if the path to `node` is constant."""
        if node not in self._leaves:
            leaf = node
            for below in self.used.get(node, node).path()[node.depth + 1 :]:
                if not is_constant(below):
                    break
                leaf = below
            if leaf is self.root:
                leaf = next(filter(is_constant, leaf.children.values()), leaf)
            self._leaves[node] = leaf if leaf.depth == len(self.levels) else self._completed(leaf)
        return self._leaves[node]

    def _completed(self, node: Node) -> Node:
        play, blocks = list(self.game.lower), [self.game.blocks[level] for level in self.levels]
        for block, above in zip(blocks, node.path()[1:], strict=False):
            if is_constant(above):
                play[block.first : block.stop] = above.move
        legal = None if self.universal else self._complete(play, blocks[node.depth].first)
        return self.descend(node, self.moves(legal or play, node.depth))

    def zero(self) -> Line:
        """`0 >= 0`, which is what the empty definition says if it holds."""
        return self.holds(self.define((), 0), self.root)

    def minus_one(self) -> Line:
        """`0 >= -1`, from the bounds of a definition."""
        x = self.variable(self.define((), 0), self.root)
        return weighted({self.domains.axiom(side): 1 for side in sides(x)}).line()


def is_constant(node: Node) -> bool:
    return not node.open and not any(isinstance(value, Affine) for value in node.move)
