"""The tree of the opponent's moves, and the copies of the refuted player's variables that it annotates."""

from itertools import groupby

from checker.errors import Rejection, quoted
from checker.exact import positive
from checker.instance import Instance
from checker.moves import Block, Move, MoveReader


class Node:
    """One move. The copy of variable `v` that this node owns has the number `base + v`."""

    __slots__ = ("base", "depth", "move", "number", "parent")

    def __init__(self, number: int, parent: "Node | None", move: Move, base: int) -> None:
        self.number, self.parent, self.move, self.base = number, parent, move, base
        self.depth: int = 0 if parent is None else parent.depth + 1


class Tree:
    """`depth[v]` is the depth of the node that sets `v`, if it is the opponent's, or else owns its copy.

    Bases are multiples of `stride`, which exceeds every position. So `number % stride` is the variable that a
    copy stands for, and two nodes never share a copy.
    """

    def __init__(self, instance: Instance, moves: MoveReader, universal: bool) -> None:
        """`universal` says which player is refuted."""
        self._instance, self._moves = instance, moves
        self.refuted = [is_universal == universal for is_universal in instance.universal]
        self.depth: list[int] = []
        self.copies_at = [0]
        self._blocks: list[Block] = []
        for refuted, run in groupby(range(len(self.refuted)), self.refuted.__getitem__):
            variables = list(run)
            if refuted:
                self.copies_at[-1] = len(variables)
            else:
                self._blocks.append(Block(instance, variables))
                self.copies_at.append(0)
            self.depth += [len(self._blocks)] * len(variables)
        self.height = len(self._blocks)
        # An odd stride spreads the copies of one variable over a hash table.
        self.stride = (len(instance.names) + 1) | 1
        root = Node(0, None, {}, 0)
        self.nodes = [root]
        self._named = {b"0": root}
        self._path = [root] * (self.height + 1)

    def grow(self, name: bytes, parent_name: bytes, assignments: list[bytes]) -> Node:
        number, parent = positive(name, "a node's number"), self.node(parent_name)
        if name in self._named:
            raise Rejection(f"node {quoted(name)} is already declared")
        if parent.depth == self.height:
            raise Rejection(f"node {quoted(parent_name)} is complete, so no move can follow it")
        move = self._moves.move(assignments, self._blocks[parent.depth])
        node = self._named[name] = Node(number, parent, move, len(self.nodes) * self.stride)
        self.nodes.append(node)
        return node

    def node(self, name: bytes) -> Node:
        node = self._named.get(name)
        if node is None:
            raise Rejection(f"node {quoted(name)} is not declared in this refutation")
        return node

    def path(self, name: bytes) -> list[Node]:
        """The nodes from the root to a complete node, by depth. The next call overwrites the list."""
        path, leaf = self._path, self._named.get(name) or self.node(name)
        if leaf.depth != self.height:
            raise Rejection(
                f"the path to node {quoted(name)} is incomplete: {leaf.depth} of {self.height} moves"
            )
        # The list always holds one path, so above a node that is already in place all of it is.
        node: Node | None = leaf
        while node is not None and path[node.depth] is not node:
            path[node.depth] = node
            node = node.parent
        return path

    def copy(self, name: bytes, node_name: bytes) -> int:
        """The number of `NAME@N`."""
        v, node = self._moves.position(name), self.node(node_name)
        if not self.refuted[v]:
            raise Rejection(f"{self._instance.names[v]} is the opponent's variable and has no copies")
        if node.depth != self.depth[v]:
            raise Rejection(
                f"{self._instance.names[v]} is annotated by the {self.depth[v]} moves before it,"
                f" but the path to node {quoted(node_name)} has {node.depth}"
            )
        return node.base + v
