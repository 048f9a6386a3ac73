"""Finds the rows that a path may violate, in time that follows the change from the last path."""

from collections import defaultdict
from collections.abc import Sequence
from math import inf

from certify.model.game import Game, Inequality
from certify.model.numbers import Number
from certify.proof.tree import Affine, Node

_UNKNOWN = Affine(0, ())


class Slacks:
    """Keeps, for each row, its least value under the current path less its right side, and the number of its
    terms that have no constant value there. `blocks` are the opponent's variables at each depth."""

    def __init__(self, game: Game, rows: Sequence[Inequality], blocks: Sequence[Sequence[int]]) -> None:
        self._rows, self._blocks = rows, blocks
        self._columns: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._slack: list[Number] = []
        self._unknown: list[int] = []
        self._path: list[Node | None] = [None] * len(blocks)
        moved = {v for block in blocks for v in block}
        for r, row in enumerate(rows):
            slack, unknown = -row.rhs, len(row.products)
            for v, a in row.terms:
                worst = game.lower[v] if a > 0 else game.upper[v]
                if v in moved:
                    self._columns[v].append((r, a))
                if v in moved or worst in (-inf, inf):
                    unknown += 1
                else:
                    slack += a * worst
            self._slack.append(slack)
            self._unknown.append(unknown)
        self._doubtful = {r for r, slack in enumerate(self._slack) if slack < 0 or self._unknown[r]}

    def doubtful(self, leaf: Node) -> list[Inequality]:
        """All other rows hold under this complete path."""
        node = leaf
        while node.parent is not None and (old := self._path[node.depth - 1]) is not node:
            self._path[node.depth - 1] = node
            self._replace(self._blocks[node.depth - 1], old, node)
            node = node.parent
        return [self._rows[r] for r in sorted(self._doubtful)]

    def _replace(self, block: Sequence[int], old: Node | None, new: Node) -> None:
        slack, unknown, doubtful = self._slack, self._unknown, self._doubtful
        before, after = (node.move if node and node.move else [_UNKNOWN] * len(block) for node in (old, new))
        for v, was, now in zip(block, before, after, strict=True):
            if was == now:
                continue
            left, came = type(was) is Affine, type(now) is Affine
            change = (0 if isinstance(now, Affine) else now) - (0 if isinstance(was, Affine) else was)
            for r, a in self._columns.get(v, ()):
                slack[r] += a * change
                unknown[r] += came - left
                if unknown[r] or slack[r] < 0:
                    doubtful.add(r)
                else:
                    doubtful.discard(r)
