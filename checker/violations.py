"""Which of the opponent's rows a play violates. An indicator is 1 exactly if its row is violated."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple, TypeAlias

from checker.conditions import Condition, condition
from checker.instance import Row
from checker.rules import Line, Terms
from checker.slacks import Slacks
from checker.tree import Node, Tree

_Literal: TypeAlias = tuple[int, int, int]
"""`(x, a, b)` for the summand `a x - b`, which is 1 at one of the two values of x and 0 at the other."""


class _Shape(NamedTuple):
    """What does not change between paths of constant moves. `a.y` is the refuted player's part of a row."""

    least: int
    last_depth: int
    """Of the node that owns the copy of the last variable in `a.y`."""
    literal: _Literal | None
    greatest: int


class Violations:
    """The existential rows in `refute forall`, and the universal rows in `refute exists`."""

    def __init__(self, rows: dict[bytes, Row], prefix: str, tree: Tree) -> None:
        self.labels, self.rows = list(rows), list(rows.values())
        self._prefix, self._tree = prefix, tree
        self._indicators: dict[Hashable, int] = {}
        self.bounds_changed()

    def bounds_changed(self) -> None:
        """An indicator's meaning does not depend on bounds, so the indicators stay."""
        self._slacks: Slacks | None = None
        self._shapes: dict[int, _Shape] = {}

    def possible(self, leaf: Node) -> Iterator[tuple[int, Condition]]:
        """The rows that can be violated in the play along `leaf`, by index."""
        for r in sorted(self._current_slacks().doubtful_under(leaf)):
            row = self.under(self.rows[r], leaf)
            if row.can_fail:
                yield r, row

    def under(self, row: Row, leaf: Node) -> Condition:
        return condition(*self._tree.under(row.terms, row.rhs, leaf), self._tree.variables)

    def indicator(self, label: bytes, row: Row, substituted: Condition, leaf: Node) -> int:
        """Equal keys stand for one statement `a.y < beta`, so paths may share the indicator.

        Where the moves have added nothing to `a.y`, the row and the owner of its last copy fix it.
        """
        tree, path, terms = self._tree, self._tree.path(leaf), substituted.terms
        if leaf.symbolic and terms != {
            path[tree.depth[v]].base + v: a for v, a in row.terms.items() if tree.copied[v]
        }:
            key = label, substituted.beta, frozenset(terms.items())
            if key not in self._indicators:
                tree.budget.hold(2 * tree.budget.size(terms))
            return self._flag(key, leaf)
        owner = tree.nodes[max(terms, default=0) // tree.stride]
        return self._flag((label, substituted.beta, owner), leaf)

    def at_least_one(self, leaf: Node) -> Line:
        """The summands add up to 1 or more in a play that violates a row, since that row's summand is 1.

        No summand is negative, and a row that is left out holds within the bounds.
        """
        terms: Terms = {}
        rhs = 1
        for summand in dict.fromkeys(self._summands(leaf)):
            if isinstance(summand, int):
                terms[summand] = 1
                continue
            x, a, b = summand
            rhs += b
            # The only other summand over this variable is the opposite literal, which cancels this one.
            if terms.pop(x, None) is None:
                terms[x] = a
        return terms, rhs, False, 0

    def _summands(self, leaf: Node) -> Iterator[int | _Literal]:
        """On a path of constants, a row's shape and its slack tell all that substitution would."""
        slacks, path = self._current_slacks(), self._tree.path(leaf)
        for r in sorted(slacks.doubtful_under(leaf)):
            shape = None if leaf.symbolic else self._shapes.get(r) or self._shape(r)
            if shape is None:
                yield from self._substituted_summand(r, leaf)
                continue
            least, depth, literal, greatest = shape
            beta = least - int(slacks.slack[r] // 1)
            if literal is not None and beta <= greatest:
                yield path[depth].base + literal[0], literal[1], literal[2]
            else:
                yield self._flag((self.labels[r], beta, path[depth]), leaf)

    def _substituted_summand(self, r: int, leaf: Node) -> Iterator[int | _Literal]:
        row = self.under(self.rows[r], leaf)
        if row.can_fail:
            literal = None if row.must_fail else self._literal(row)
            yield literal or self.indicator(self.labels[r], self.rows[r], row, leaf)

    def _literal(self, row: Condition) -> _Literal | None:
        """It equals the indicator of a row that one variable with two values decides."""
        if len(row.terms) != 1 or not row.integer:
            return None
        [(x, a)] = row.terms.items()
        stride, lower, upper, *_ = self._tree.variables
        low, high = lower[x % stride], upper[x % stride]
        if low is None or high != low + 1:
            return None
        return (x, -1, -low - 1) if a > 0 else (x, 1, low)

    def _shape(self, r: int) -> _Shape | None:
        """None for a row that has no slack, or whose `a.y` is not an integer."""
        tree = self._tree
        if r in self._current_slacks().unbounded:
            return None
        own = condition({v: a for v, a in self.rows[r].terms.items() if tree.copied[v]}, 0, tree.variables)
        if not own.integer or own.least is None or own.greatest is None:
            return None
        last_depth = tree.depth[max(own.terms)] if own.terms else 0
        shape = self._shapes[r] = _Shape(own.least, last_depth, self._literal(own), own.greatest)
        return shape

    def _flag(self, key: tuple[bytes, Hashable, Hashable], leaf: Node) -> int:
        x = self._indicators.get(key)
        if x is None:
            x = self._indicators[key] = self._tree.new_flag(self._prefix + key[0].decode(), leaf)
        return x

    def _current_slacks(self) -> Slacks:
        if self._slacks is None:
            self._slacks = Slacks(self.rows, self._tree)
        return self._slacks
