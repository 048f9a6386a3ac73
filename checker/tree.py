"""The tree of the opponent's moves, and the copies of the refuted player's variables that it annotates."""

from itertools import compress, groupby
from typing import TypeAlias

from checker.budget import OBJECT, Budget, weight, words
from checker.errors import Rejection, quoted
from checker.exact import Number, positive
from checker.instance import Limit, Row
from checker.moves import Block, Move
from checker.rules import Bound, Variables
from checker.supposition import Supposition

Sum: TypeAlias = dict[int, Number]
"""Rational coefficients, none of them zero."""

MAX_DEFINITIONS = 1 << 28
"""Room between the numbers of two nodes' copies. No memory holds so many, and a stride stays a small int."""


class Node:
    """One move. The copy of variable `v` that this node owns has the number `base + v`.

    The move gives `v` the value `move[v] + varying[v]`, where a missing part is 0. A path is `symbolic` if
    one of its moves has a varying part. The root and the open nodes are `general`: they stand for every play.
    The `loose` variables of this move may leave their bounds, and the path is `bounded` if no move has one.
    `weight` is what the budget charges for a term under this path.
    """

    __slots__ = (
        "base",
        "bounded",
        "depth",
        "general",
        "loose",
        "move",
        "number",
        "parent",
        "symbolic",
        "varying",
        "weight",
    )

    def __init__(
        self,
        number: int,
        parent: "Node | None",
        base: int,
        move: Move,
        varying: dict[int, Sum],
        loose: frozenset[int] = frozenset(),
    ) -> None:
        self.number, self.parent, self.base, self.move, self.varying = number, parent, base, move, varying
        self.depth: int = 0 if parent is None else parent.depth + 1
        self.symbolic: bool = parent is not None and (parent.symbolic or bool(varying))
        self.loose = loose
        self.bounded: bool = not loose and (parent is None or parent.bounded)
        self.general = parent is None
        self.weight: int = 1 if parent is None else parent.weight


class Tree:
    """`depth[v]` is the depth of the node that sets `v`, if it is the opponent's, or else owns its copy.

    The instance's variables keep their positions. Then comes one position, `flag`, for all indicators and
    guards, and then one for each definition. Bases are multiples of `stride`, which exceeds every position.
    So `number % stride` is the variable that a copy stands for, and two nodes never share a copy.
    """

    def __init__(self, supposition: Supposition, budget: Budget) -> None:
        instance, self.moves, universal, self.format, *_, deferred = supposition
        self.budget = budget
        self.extended = extended = self.format > 1
        self.names = list(instance.names)
        self.copied = [is_universal == universal for is_universal in instance.universal]
        self.depth: list[int] = []
        self.copies_at = [0]
        self.blocks: list[Block] = []
        for refuted, run in groupby(range(len(self.copied)), self.copied.__getitem__):
            positions = list(run)
            if refuted:
                self.copies_at[-1] = len(positions)
            else:
                self.blocks.append(Block(instance, [v for v in positions if v not in deferred]))
                self.copies_at.append(0)
            self.depth += [len(self.blocks)] * len(positions)
        if deferred:
            self.blocks.append(Block(instance, deferred))
            self.copies_at.append(0)
            self.depth = [depth + (v in deferred) for v, depth in enumerate(self.depth)]
        self.height = len(self.blocks)
        # An odd stride spreads the copies of one variable over a hash table.
        self.stride = (len(self.names) + 1 + extended * MAX_DEFINITIONS) | 1
        lower, upper = _stated(instance.lower), _stated(instance.upper)
        # In format 1, no variable of the opponent is ever on a line.
        domains = zip(lower, upper, strict=True)
        unit = set(domains if extended else compress(domains, self.copied)) <= {(0, 1)}
        self.variables = Variables(self.stride, lower, upper, instance.continuous, self.origin, unit)
        self.flag = self._new_position("", 0)
        self._flags: list[tuple[bytes, Node]] = []
        self._definitions: dict[bytes, int] = {}
        root = Node(0, None, 0, {}, {})
        self.nodes = [root]
        budget.objects = [self.nodes, self._flags]
        self._named = {b"0": root}
        self._path = [root]
        self._deepest_open = root

    def parent(self, name: bytes) -> Node:
        parent = self.node(name)
        if parent.depth == self.height:
            raise Rejection(f"node {quoted(name)} is complete, so no move can follow it")
        return parent

    def grow(
        self,
        name: bytes,
        parent: Node,
        move: Move,
        varying: dict[int, Sum],
        loose: frozenset[int] = frozenset(),
    ) -> Node:
        number = positive(name, "a node's number")
        if name in self._named:
            raise Rejection(f"node {quoted(name)} is already declared")
        node = self._named[name] = Node(number, parent, len(self.nodes) * self.stride, move, varying, loose)
        self.nodes.append(node)
        if self.extended or self.moves.heavy:
            self._account_for(node)
        else:
            self.budget.held += len(move)
        return node

    def open(self, name: bytes, parent: Node) -> Node:
        """With one open path, a plain name has one meaning in a lemma, and no open value hides another."""
        if parent is not self._deepest_open:
            raise Rejection(
                "the parent of an open node is the deepest open node, or the root if there is none"
            )
        base = len(self.nodes) * self.stride
        varying: dict[int, Sum] = {v: {base + v: 1} for v in self.blocks[parent.depth].variables}
        node = self._deepest_open = self.grow(name, parent, {}, varying)
        node.general = True
        return node

    def define(self, name: bytes, depth: int) -> int:
        """The position of a new definition, which has copies as a variable of the refuted player does."""
        if name in self._definitions:
            raise Rejection(f"{quoted(name)} is already defined")
        if len(self.names) == self.stride:
            raise Rejection(f"there are more than {MAX_DEFINITIONS} definitions, which is the limit")
        v = self._definitions[name] = self._new_position(name.decode(), depth)
        return v

    def new_flag(self, label: bytes, leaf: Node) -> int:
        """The number of a new indicator or guard, which a proof writes `#label@leaf`."""
        self._flags.append((label, leaf))
        return (len(self._flags) - 1) * self.stride + self.flag

    def node(self, name: bytes) -> Node:
        node = self._named.get(name)
        if node is None:
            raise Rejection(f"node {quoted(name)} is not declared in this refutation")
        return node

    def leaf(self, name: bytes) -> Node:
        leaf = self._named.get(name) or self.node(name)
        if leaf.depth != self.height:
            raise Rejection(
                f"the path to node {quoted(name)} is incomplete: {leaf.depth} of {self.height} moves"
            )
        return leaf

    def path(self, node: Node) -> list[Node]:
        """A path from the root through `node`, by depth. The next call overwrites the list."""
        path = self._path
        if node.depth < len(path) and path[node.depth] is node:
            return path
        trail = []
        # The list always holds one path, so above a node that is already in place all of it is.
        while node.parent is not None and (node.depth >= len(path) or path[node.depth] is not node):
            trail.append(node)
            node = node.parent
        self.budget.spend(len(trail))
        path[node.depth + 1 :] = reversed(trail)
        return path

    def under(self, terms: Sum, rhs: Number, node: Node) -> tuple[Sum, Number]:
        """`terms >= rhs` as it reads in the play along `node`, which is at least as deep as each variable."""
        path = self._path if self._path[-1] is node else self.path(node)
        depth, copied = self.depth, self.copied
        self.budget.substitute(terms, node.weight)
        result: Sum = {}
        for v, a in terms.items():
            if copied[v]:
                result[path[depth[v]].base + v] = a
            elif v in (move := path[depth[v]].move):
                rhs -= a * move[v]
        if node.symbolic:
            for v, a in terms.items():
                if varying := path[depth[v]].varying.get(v):
                    self.budget.spend(node.weight * words(a) * len(varying))
                    _add(result, a, varying)
        return result, rhs

    def row_under(self, row: Row, leaf: Node) -> tuple[Sum, Number]:
        """The same for a row. The opponent's factor of each product must be a constant in this play."""
        if not row.products:
            return self.under(row.terms, row.rhs, leaf)
        path, terms = self.path(leaf), dict[int, Number](row.terms)
        self.budget.spend(OBJECT * leaf.weight * sum([words(a) for _, _, a in row.products]))
        for x, u, a in row.products:
            own, other = (x, u) if self.copied[x] else (u, x)
            mover = path[self.depth[other]]
            if other in mover.varying:
                product = f"{self.names[x]} * {self.names[u]}"
                raise Rejection(f"{product} is not linear, since {self.names[other]} is no constant here")
            terms[own] = terms.get(own, 0) + a * mover.move.get(other, 0)
        return self.under({v: a for v, a in terms.items() if a}, row.rhs, leaf)

    def loose(self, node: Node) -> list[int]:
        """The variables that the path to `node` may take out of their bounds."""
        if node.bounded:
            return []
        found = sorted([v for above in self.path(node)[: node.depth + 1] for v in above.loose])
        self.budget.spend(node.depth + OBJECT * len(found))
        return found

    def position(self, name: bytes) -> int:
        """Of a variable of the instance, or of a definition."""
        if name in self._definitions:
            return self._definitions[name]
        if name.startswith(b"#"):
            raise Rejection(f"{quoted(name)} is not defined in this refutation")
        return self.moves.position(name)

    def copy(self, name: bytes, node_name: bytes) -> int:
        """The number of `NAME@N`: a copy, or a variable of an open move."""
        v, node = self.position(name), self.node(node_name)
        if not (self.copied[v] or (node.general and node.depth == self.depth[v])):
            raise Rejection(f"{self.names[v]} is the opponent's variable and has no copies")
        if node.depth != self.depth[v]:
            raise Rejection(
                f"{self.names[v]} is annotated by the {self.depth[v]} moves before it,"
                f" but the path to node {quoted(node_name)} has {node.depth}"
            )
        return node.base + v

    def origin(self, x: int) -> tuple[str, int]:
        """The name and the node with which a proof can write the variable numbered `x`."""
        index, v = divmod(x, self.stride)
        if v == self.flag:
            label, leaf = self._flags[index]
            return f"#{label.decode()}", leaf.number
        return self.names[v], self.nodes[index].number

    def _account_for(self, node: Node) -> None:
        numbers = list(node.move.values())
        for terms in node.varying.values():
            numbers += terms.values()
        node.weight += weight(numbers)
        self.budget.hold(OBJECT * len(node.varying) + node.weight * len(numbers))

    def _new_position(self, name: str, depth: int) -> int:
        self.names.append(name)
        self.copied.append(True)
        self.depth.append(depth)
        self.variables.lower.append(0)
        self.variables.upper.append(1)
        return len(self.names) - 1


def _stated(bounds: list[Limit]) -> list[Bound]:
    return [None if isinstance(bound, float) else bound for bound in bounds]


def _add(total: Sum, factor: Number, terms: Sum) -> None:
    for x, a in terms.items():
        if merged := total.get(x, 0) + factor * a:
            total[x] = merged
        else:
            del total[x]
