"""The tree of the opponent's moves in a refutation, and what the writer must know of a finished one."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from certify.model.game import Game
from certify.model.lines import Domains, Line
from certify.model.numbers import Number

PATH_AXIOMS = ("row", "violated", "some", "sole")
"""The rules that need a complete path."""

Move: TypeAlias = tuple[Number, ...]
"""A value for each variable of a block."""


class Affine(NamedTuple):
    """`constant + terms`, over *names*: the game's variables, and after them the definitions."""

    constant: Number
    terms: tuple[tuple[int, Number], ...]


class Definition(NamedTuple):
    """A 0/1 name that is 1 exactly if `terms >= rhs`, over earlier names."""

    terms: tuple[tuple[int, int], ...]
    rhs: int


Reply: TypeAlias = tuple[Number | Affine, ...]
"""A move that may react to what was played before it."""


class Node:
    """An opponent's move, which an `open` node leaves symbolic."""

    __slots__ = ("children", "depth", "first", "leaf", "lines", "move", "open", "parent", "stop", "summands")

    def __init__(self, parent: "Node | None", move: Reply, open: bool = False) -> None:
        self.parent, self.move, self.open = parent, move, open
        self.depth: int = 0 if parent is None else parent.depth + 1
        self.children: dict[Reply, Node] = {}
        self.leaf = self  # the end of the first path through this node
        # What an `Expansion` keeps here: the range of the node's copies, the lines of the rows that it
        # settles,
        # and those rows' share in "some row is violated" as (variable, sign, bound), None if one surely is.
        self.first = self.stop = 0
        self.lines: list[Line] = []
        self.summands: list[tuple[int, int, int]] | None = []

    def child(self, move: Reply) -> "Node":
        """Made if it is new."""
        return self.children.get(move) or self.children.setdefault(move, Node(self, move))

    def path(self) -> list["Node"]:
        """From the root to this node."""
        nodes = [self]
        while nodes[-1].parent is not None:
            nodes.append(nodes[-1].parent)
        return nodes[::-1]


class Tree(Protocol):
    """The player that is refuted, the `levels` of the opponent's blocks, and a label and a node for each
    variable."""

    @property
    def game(self) -> Game: ...

    @property
    def universal(self) -> bool: ...

    @property
    def levels(self) -> Sequence[int]: ...

    @property
    def root(self) -> Node: ...

    @property
    def origins(self) -> Sequence[tuple[str, Node]]: ...

    @property
    def definitions(self) -> Sequence[Definition]: ...


def _with_ancestors(nodes: Iterable[Node]) -> dict[Node, Node]:
    """Each with one of the deepest of these nodes below it."""
    deepest: dict[Node, Node] = {}
    for node in sorted(dict.fromkeys(nodes), key=lambda node: -node.depth):
        above: Node | None = node
        while above is not None and above not in deepest:
            deepest[above], above = node, above.parent
    return deepest


def complete_paths(lines: Iterable[Line]) -> dict[Node, Node]:
    """A leaf for the node of each axiom. One that another axiom needs anyway adds no scenario."""
    needed = _with_ancestors([line.detail[1] for line in lines if line.rule in PATH_AXIOMS])
    return {node: deepest.leaf for node, deepest in needed.items()}


def mentioned(tree: Tree, lines: Iterable[Line]) -> dict[Node, Node]:
    """The nodes that lines mention and their ancestors, each with one of the deepest below it."""
    nodes = []
    for line in lines:
        if line.rule in PATH_AXIOMS:
            nodes.append(line.detail[1].leaf)
        elif line.rule in ("holds", "fails"):
            nodes.append(line.detail[1])
        elif line.rule == "use":
            nodes.append(line.detail)
        elif line.rule in ("lower", "upper"):
            nodes.append(tree.origins[line.detail][1])
    return _with_ancestors(nodes)


class Refutation(NamedTuple):
    """A false line over a tree. The writer reads only the rule, detail and premises of each line.

    `fallback` has a value for each variable of the game. `bounds` are lines to adopt as bounds before all
    else. The `deferred` variables of the last block are set by nodes one level further down. If it is
    `adopting`, its lines stand as they are once all bounds of the refuted player's box are adopted.
    """

    tree: Tree
    contradiction: Line
    fallback: Sequence[Number] | None = None
    bounds: Sequence[Line] = ()
    deferred: Sequence[int] = ()
    adopting: bool = False


class Refuter(Protocol):
    def refute(self) -> Refutation:
        """After `OutOfTime` the next call goes on. Raises `GaveUp` if this way does not lead there."""


class Pieces(NamedTuple):
    """Each piece derives a line over the root's copies, in any order, and together they are contradictory."""

    tree: Tree
    domains: Domains
    pieces: Sequence[Callable[[], Line]]


class Divisible(Refuter, Protocol):
    def pieces(self) -> Pieces: ...


class GaveUp(Exception):
    """A way of proving does not apply after all. The message, if any, tells the user why."""


class NotLinear(GaveUp):
    """An axiom does not exist, since the opponent's factor of a product is no constant on its path."""
