"""Finds the rows that a path leaves open to violation, in time that follows the change from the last path."""

from collections import defaultdict

from checker.exact import Number
from checker.instance import Instance, Row
from checker.moves import Move
from checker.tree import Node, Tree


def extremes(row: Row, instance: Instance, tree: Tree) -> tuple[int, int]:
    """The least and the greatest value that the refuted player's terms of a row take over their bounds."""
    least = greatest = 0
    for v, a in row.terms.items():
        if tree.refuted[v]:
            ends = a * instance.lower[v], a * instance.upper[v]
            least += min(ends)
            greatest += max(ends)
    return least, greatest


class Slacks:
    """`slack[r]` is the least value of row r's left side under the current path, minus its right side."""

    def __init__(self, rows: list[Row], instance: Instance, tree: Tree) -> None:
        self.slack: list[Number] = [extremes(row, instance, tree)[0] - row.rhs for row in rows]
        self._negative = {r for r, slack in enumerate(self.slack) if slack < 0}
        self._columns: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for r, row in enumerate(rows):
            for v, a in row.terms.items():
                if not tree.refuted[v]:
                    self._columns[v].append((r, a))
        self._leaf: Node | None = None

    def negative_under(self, leaf: Node) -> set[int]:
        """The rows with negative slack under the path to a complete node. The next call changes the set."""
        old: Node | None = self._leaf
        new: Node | None = leaf
        while new is not None and new is not old:
            self._replace({} if old is None else old.move, new.move)
            old, new = None if old is None else old.parent, new.parent
        self._leaf = leaf
        return self._negative

    def _replace(self, old: Move, new: Move) -> None:
        slack, negative = self.slack, self._negative
        for v in {v for v, _ in old.items() ^ new.items()}:
            change = new.get(v, 0) - old.get(v, 0)
            for r, a in self._columns[v]:
                before = slack[r]
                after = slack[r] = before + a * change
                if after < 0:
                    negative.add(r)
                elif before < 0:
                    negative.remove(r)
