"""Finds the rows that a path may violate, in time that follows the change from the last path."""

from collections import defaultdict

from checker.budget import OBJECT
from checker.exact import Number
from checker.instance import Row
from checker.tree import Node, Tree

_NO_MOVE = Node(0, None, 0, {}, {})


class Slacks:
    """`slack[r]` is at most the least value of row r's left side under the current path, less its right side.

    It is exactly that if no move varies. A value that varies counts as the bound that is worst for the row,
    unless it is loose. The `irregular` rows, with a product or a missing bound, have no slack.
    """

    def __init__(self, rows: list[Row], tree: Tree) -> None:
        self._budget = tree.budget
        tree.budget.spend(tree.flag + OBJECT * sum([1 + len(row.terms) for row in rows]))
        lower, upper = tree.variables.lower, tree.variables.upper
        self._lower, self._upper = (
            [bound or 0 for bound in bounds[: tree.flag]] for bounds in (lower, upper)
        )
        self.slack: list[Number] = [0] * len(rows)
        self.irregular: set[int] = set()
        self._columns: dict[int, list[tuple[int, Number]]] = defaultdict(list)
        self._leaf: Node | None = None
        lacking = {v for v in range(tree.flag) if lower[v] is None or upper[v] is None}
        for r, row in enumerate(rows):
            if row.products or (lacking and not lacking.isdisjoint(row.terms)):
                self.irregular.add(r)
                continue
            slack = -row.rhs
            for v, a in row.terms.items():
                if tree.copied[v]:
                    slack += a * (self._lower if a > 0 else self._upper)[v]
                else:
                    self._columns[v].append((r, a))
            self.slack[r] = slack
        self._doubtful = {r for r, slack in enumerate(self.slack) if slack < 0} | self.irregular

    def doubtful_under(self, leaf: Node, loose: list[int]) -> set[int]:
        """All other rows hold in the play along this complete node. The next call changes the set."""
        old: Node | None = self._leaf
        new: Node | None = leaf
        while new is not None and new is not old:
            self._replace(old or _NO_MOVE, new)
            old, new = None if old is None else old.parent, new.parent
        self._leaf = leaf
        self._budget.spend(OBJECT * len(self._doubtful))
        if not loose:
            return self._doubtful
        exposed = [r for v in loose for r, _ in self._columns[v]]
        self._budget.spend(len(exposed))
        return self._doubtful.union(exposed)

    def _replace(self, old: Node, new: Node) -> None:
        slack, doubtful, before, after = self.slack, self._doubtful, old.move, new.move
        changed = {v for v, _ in before.items() ^ after.items()}
        work = OBJECT + len(before) + len(after)
        varying = old.varying.keys() | new.varying.keys() if old.varying or new.varying else None
        if varying:
            changed |= old.varying.keys() ^ new.varying.keys()
            work += len(varying)
        for v in changed:
            column, change = self._columns[v], after.get(v, 0) - before.get(v, 0)
            if varying and v in varying:
                column, change = self._changes(v, old, new), 1
            work += len(column)
            for r, a in column:
                was = slack[r]
                now = slack[r] = was + a * change
                if now < 0:
                    doubtful.add(r)
                elif was < 0:
                    doubtful.remove(r)
        self._budget.spend(work * max(old.weight, new.weight))

    def _changes(self, v: int, old: Node, new: Node) -> list[tuple[int, Number]]:
        """A row counts the variable's least value if its coefficient is positive, and else its greatest."""
        (old_low, old_high), (low, high) = self._range(v, old), self._range(v, new)
        return [(r, a * (low - old_low if a > 0 else high - old_high)) for r, a in self._columns[v]]

    def _range(self, v: int, node: Node) -> tuple[Number, Number]:
        if v in node.varying:
            return self._lower[v], self._upper[v]
        return node.move.get(v, 0), node.move.get(v, 0)
