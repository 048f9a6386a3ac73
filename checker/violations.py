"""Which of the opponent's rows a play violates. An indicator is 1 exactly if its row is violated."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple, TypeAlias

from checker.conditions import Condition, side
from checker.instance import Instance, Row, bound_rows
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
    """The existential rows in `refute forall`, and the universal rows in `refute exists`.

    The bounds of the opponent's variables count as rows too. Only those of a loose variable can be violated.
    """

    def __init__(self, rows: dict[bytes, Row], prefix: bytes, tree: Tree, instance: Instance) -> None:
        self._labels, self._rows = list(rows), list(rows.values())
        self._prefix, self._tree, self._instance = prefix, tree, instance
        self._indicators: dict[Hashable, int] = {}
        self.bounds_changed()

    def bounds_changed(self) -> None:
        """An indicator's meaning does not depend on bounds, so the indicators stay."""
        self._slacks: Slacks | None = None
        self._shapes: dict[bytes, _Shape | None] = {}

    def possible(self, leaf: Node) -> Iterator[tuple[bytes, Row, Condition]]:
        """The rows that can be violated in the play along `leaf`, with their labels and how they read."""
        loose = self._tree.loose(leaf)
        doubtful = sorted(self._current_slacks().doubtful_under(leaf, loose))
        rows = [(self._labels[r], self._rows[r]) for r in doubtful]
        for v in loose:
            rows += bound_rows(v, self._instance).items()
        for label, row in rows:
            substituted = self.under(label, row, leaf)
            if substituted.can_fail:
                yield label, row, substituted

    def under(self, label: bytes, row: Row, leaf: Node) -> Condition:
        terms, beta = self._tree.row_under(row, leaf)
        shape = None if leaf.symbolic or row.products else self._shape(label, row)
        if shape is None:
            return side(terms, beta, self._tree.variables).at_least(0)
        return Condition(terms, -int(-beta // 1), shape.least, shape.greatest, True)

    def indicator(self, label: bytes, row: Row, substituted: Condition, leaf: Node) -> int:
        """Equal keys stand for one statement `a.y < beta`, so paths may share the indicator.

        Where the moves have added nothing to `a.y`, the row and the owner of its last copy fix it.
        """
        tree, terms = self._tree, substituted.terms
        if (leaf.symbolic or row.products) and terms != self._copies(row, leaf):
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
        indicators, literals, others = self._summands(leaf)
        for label, row, substituted in others:
            if not substituted.must_fail and (literal := self._literal(substituted)) is not None:
                literals.add(literal)
            else:
                indicators.append(self.indicator(label, row, substituted, leaf))
        terms: Terms = dict.fromkeys(indicators, 1)
        rhs = 1
        for x, a, b in literals:
            rhs += b
            # The only other summand over this variable is the opposite literal, which cancels this one.
            if terms.pop(x, None) is None:
                terms[x] = a
        return terms, rhs, False, 0

    def _summands(self, leaf: Node) -> tuple[list[int], set[_Literal], list[tuple[bytes, Row, Condition]]]:
        """On a path of constants within the bounds, a row's shape and its slack tell all that substitution
        would. Returns those rows' indicators and literals, and the other rows that can be violated."""
        if leaf.symbolic or not leaf.bounded:
            return [], set(), list(self.possible(leaf))
        slacks, path, known = self._current_slacks(), self._tree.path(leaf), self._indicators
        labels, rows, slack, shapes = self._labels, self._rows, slacks.slack, self._shapes
        indicators, literals, others, irregular = [], set(), [], slacks.irregular
        for r in sorted(slacks.doubtful_under(leaf, [])):
            label = labels[r]
            shape = None if r in irregular else shapes.get(label) or self._shape(label, rows[r])
            if shape is not None:
                least, depth, literal, greatest = shape
                beta = least - slack[r] // 1
                if literal is not None and beta <= greatest:
                    literals.add((path[depth].base + literal[0], literal[1], literal[2]))
                else:
                    key = label, beta, path[depth]
                    indicators.append(known.get(key) or self._flag(key, leaf))
            elif (substituted := self.under(label, rows[r], leaf)).can_fail:
                others.append((label, rows[r], substituted))
        return indicators, literals, others

    def _copies(self, row: Row, leaf: Node) -> Terms:
        tree, path = self._tree, self._tree.path(leaf)
        return {path[tree.depth[v]].base + v: a for v, a in row.terms.items() if tree.copied[v]}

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

    def _shape(self, label: bytes, row: Row) -> _Shape | None:
        """None unless `a.y` is a bounded integer."""
        if label not in self._shapes:
            tree, shape = self._tree, None
            own = side({v: a for v, a in row.terms.items() if tree.copied[v]}, 0, tree.variables).at_least(0)
            if own.integer and own.least is not None and own.greatest is not None:
                last_depth = tree.depth[max(own.terms)] if own.terms else 0
                shape = _Shape(own.least, last_depth, self._literal(own), own.greatest)
            self._shapes[label] = shape
        return self._shapes[label]

    def _flag(self, key: tuple[bytes, Hashable, Hashable], leaf: Node) -> int:
        x = self._indicators.get(key)
        if x is None:
            x = self._indicators[key] = self._tree.new_flag(self._prefix + key[0], leaf)
        return x

    def _current_slacks(self) -> Slacks:
        if self._slacks is None:
            self._slacks = Slacks(self._rows, self._tree)
        return self._slacks
