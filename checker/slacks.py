"""Finds the rows that a path may violate, in time that follows the change from the last path."""

from collections import defaultdict

from checker.budget import OBJECT
from checker.exact import Number
from checker.instance import Row
from checker.tree import Node, Tree

_NO_MOVE = Node(0, None, 0, {}, {})


class Slacks:
    """`slack[r]` is at most the least value of row r's left side under the current path, less its right side.

    It is exactly that if no move varies. A value that varies stays within its variable's bounds, so it counts
    as the bound that is worst for the row. The `unbounded` rows, where a bound is missing, have no slack.
    """

    def __init__(self, rows: list[Row], tree: Tree) -> None:
        self._budget = tree.budget
        tree.budget.spend(tree.flag + OBJECT * sum([1 + len(row.terms) for row in rows]))
        lower, upper = tree.variables.lower, tree.variables.upper
        self._lower, self._upper = (
            [bound or 0 for bound in bounds[: tree.flag]] for bounds in (lower, upper)
        )
        self.slack: list[Number] = [0] * len(rows)
        self.unbounded: set[int] = set()
        self._columns: dict[int, list[tuple[int, int]]] = defaultdict(list)
        self._leaf: Node | None = None
        lacking = {v for v in range(tree.flag) if lower[v] is None or upper[v] is None}
        for r, row in enumerate(rows):
            if lacking and not lacking.isdisjoint(row.terms):
                self.unbounded.add(r)
                continue
            slack = -row.rhs
            for v, a in row.terms.items():
                if tree.copied[v]:
                    slack += a * (self._lower if a > 0 else self._upper)[v]
                else:
                    self._columns[v].append((r, a))
            self.slack[r] = slack
        self._doubtful = {r for r, slack in enumerate(self.slack) if slack < 0} | self.unbounded

    def doubtful_under(self, leaf: Node) -> set[int]:
        """All other rows hold in the play along this complete node. The next call changes the set."""
        old: Node | None = self._leaf
        new: Node | None = leaf
        while new is not None and new is not old:
            self._replace(old or _NO_MOVE, new)
            old, new = None if old is None else old.parent, new.parent
        self._leaf = leaf
        self._budget.spend(OBJECT * len(self._doubtful))
        return self._doubtful

    def _replace(self, old: Node, new: Node) -> None:
        slack, doubtful = self.slack, self._doubtful
        work = OBJECT + len(old.move) + len(new.move) + len(old.varying) + len(new.varying)
        for v in {v for v, _ in old.move.items() ^ new.move.items()} | (
            old.varying.keys() ^ new.varying.keys()
        ):
            # How the variable's least value changes, and its greatest.
            rise = fall = new.move.get(v, 0) - old.move.get(v, 0)
            if v in old.varying or v in new.varying:
                (old_low, old_high), (low, high) = self._range(v, old), self._range(v, new)
                rise, fall = low - old_low, high - old_high
            work += len(column := self._columns[v])
            for r, a in column:
                before = slack[r]
                after = slack[r] = before + a * (rise if a > 0 else fall)
                if after < 0:
                    doubtful.add(r)
                elif before < 0:
                    doubtful.remove(r)
        self._budget.spend(work * max(old.weight, new.weight))

    def _range(self, v: int, node: Node) -> tuple[Number, Number]:
        if v in node.varying:
            return self._lower[v], self._upper[v]
        return node.move.get(v, 0), node.move.get(v, 0)
