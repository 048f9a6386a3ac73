"""A strategy as the proof's tree of moves, with conditions that say which child to take."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from heapq import merge
from operator import attrgetter
from typing import NamedTuple

from equips.qip import Number
from equips.strategy.cells import Cell, Multiple, Values, evaluate


class Trigger(NamedTuple):
    """If `condition` is 1, the part of the proof's `step` that lies below `child` is a contradiction."""

    step: int
    condition: Multiple
    parent: int
    child: int


@dataclass(slots=True)
class Node:
    """A move, by the positions of variables; one that is missing is 0. `triggers` are in the proof's order.

    `children` leaves out an open child. If no trigger fires, the first child will do, or else any move.
    """

    move: dict[int, Multiple]
    children: list[int] = field(default_factory=list)
    triggers: list[Trigger] = field(default_factory=list)


@dataclass(frozen=True)
class Plan:
    """`nodes[0]` is the root. `open_path` holds it and the open nodes, by depth.

    `blocks` are the variables that the strategy sets, by depth; `idle` is a move within their bounds.
    With `deferred`, the last two blocks are one move of the game.
    """

    cells: list[Cell]
    nodes: list[Node]
    open_path: list[int]
    blocks: list[list[int]]
    deferred: bool
    idle: dict[int, Number]

    def triggers(self, followed: Iterable[int], depth: int) -> Iterable[Trigger]:
        """The triggers of these nodes and of the open one, in the order in which they count.

        Below the open path lie the proofs of lemmas. If the position makes a lemma false, a trigger there
        fires before any step that uses the lemma, and the strategy goes over to that part of the tree.
        """
        threads = dict.fromkeys([*followed, *self.open_path[depth : depth + 1]])
        return merge(*[self.nodes[node].triggers for node in threads], key=attrgetter("step"))

    def reply(self, node: int | None, depth: int, values: Values) -> int | None:
        """Puts the strategy's next move into `values`. Returns the node of that move, if it has one."""
        node = self._descend(node, depth, values)
        return (
            self._descend(node, depth + 1, values)
            if self.deferred and depth + 2 == len(self.blocks)
            else node
        )

    def _descend(self, node: int | None, depth: int, values: Values) -> int | None:
        followed = [] if node is None else [node]
        fired = (t.child for t in self.triggers(followed, depth) if evaluate(self.cells, t.condition, values))
        child = next(fired, None if node is None else next(iter(self.nodes[node].children), None))
        block = self.blocks[depth]
        if child is None:
            values.update({v: self.idle[v] for v in block})
        else:
            move = {v: evaluate(self.cells, value, values) for v, value in self.nodes[child].move.items()}
            values.update(dict.fromkeys(block, 0) | move)
        return child
