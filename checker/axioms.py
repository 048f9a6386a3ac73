"""The axioms of one refutation, built from the instance.

Suppose that the refuted player has a winning strategy, and give the open moves any values within their
bounds. Give each copy the value that the strategy plays after the moves that annotate it. Give each
definition, indicator and guard the value 1 exactly if what it stands for is so in its play. Every axiom here
is true under these values, so a derivation of a false line shows that there is no such strategy.

A move may leave its bounds. The strategy then answers the nearest move within them, while definitions,
indicators and guards speak of the move as it is written. The two plays are one unless a bound is violated.
"""

import re
from functools import cached_property, partial

from checker import conditions, expressions, lemmas
from checker.budget import Budget
from checker.conditions import Condition, as_line
from checker.definitions import Definitions
from checker.errors import Rejection, quoted
from checker.expressions import Expression
from checker.instance import Row, bound_rows, labelled
from checker.legality import decision_dependent, first_block
from checker.memo import Memo
from checker.notation import show_row
from checker.rules import Line
from checker.supposition import Supposition
from checker.tree import Node, Tree
from checker.violations import Violations

_LABEL = re.compile(rb"-?([1-9][0-9]{0,17})")


class Axioms:
    """The tree, the variables and the axioms of a refutation of the universal or the existential player."""

    def __init__(self, supposition: Supposition, budget: Budget) -> None:
        self.instance, _, self.universal, self.format, goal, self._legal, _ = supposition
        self.tree = Tree(supposition, budget)
        self.variables, self.extended = self.tree.variables, self.tree.extended
        self._goal = {} if goal is None else {b"obj": goal}
        self._rows = [Memo(partial(self._named_row, universal)) for universal in (False, True)]
        starts = self.instance.universal[:1] == [False] and decision_dependent(self.instance)
        self._opening = first_block(self.instance) if starts else None
        self.definitions = Definitions(self.tree)
        self._guards: dict[Node, int] = {}
        self._doubted: dict[Node, bool] = {}

    @cached_property
    def violations(self) -> Violations:
        if self.universal:
            return Violations(labelled(self.instance.rows) | self._goal, b"", self.tree, self.instance)
        return Violations(labelled(self.instance.uncertainty), b"u", self.tree, self.instance)

    def node(
        self, name: bytes, parent_name: bytes, tokens: list[bytes]
    ) -> tuple[Node, dict[int, Expression]]:
        """The new node, and the expressions of its reacting moves."""
        tree, parent = self.tree, self.tree.parent(parent_name)
        if not (self.extended and b";" in tokens):
            move = tree.moves.move(tokens, tree.blocks[parent.depth])
            return self._plausible(tree.grow(name, parent, move, {})), {}
        split = tokens.index(b";")
        replies = expressions.replies(tokens[split:], parent, tree)
        move = tree.moves.move(tokens[:split], tree.blocks[parent.depth], replies.keys())
        varying, loose = expressions.play(replies, parent, move, tree)
        return self._plausible(tree.grow(name, parent, move, varying, loose)), replies

    def open(self, name: bytes, parent_name: bytes) -> Node:
        return self._plausible(self.tree.open(name, self.tree.parent(parent_name)))

    def bound(self, lemma: Line) -> tuple[int, bool]:
        self.violations.bounds_changed()
        self.definitions.forget_substitutions()
        self._doubted.clear()
        return lemmas.bound(lemma, self.instance, self.tree)

    def row(self, label: bytes, leaf_name: bytes) -> Line:
        """A winning strategy satisfies its player's rows; an existential one beats V.

        The existential player owes that only in plays that satisfy the universal rows and bounds. The
        universal player owes it for the moves that were answered, which a loose variable may differ from.
        """
        row, leaf = self._rows[self.universal][label], self.tree.leaf(leaf_name)
        if not self._legal:
            raise Rejection(
                "a universal row mentions an existential variable, so this axiom needs a fallback"
            )
        if self.universal and (v := self.definitions.loose_under(row.terms, leaf)) is not None:
            raise Rejection(f"the row mentions {self.tree.names[v]}, which may leave its bounds here")
        terms, rhs = self.tree.row_under(row, leaf)
        if not self.extended:
            return terms, rhs, label == b"obj", 0
        if self.universal or self._binds_first_move(label, row) or not self._may_be_illegal(leaf):
            return as_line(terms, rhs, label == b"obj")
        return conditions.guarded(terms, rhs, label == b"obj", self._guard(leaf), self.variables)

    def lower(self, token: bytes) -> Line:
        x = self.variable(token)
        bound = self.variables.lower[x % self.tree.stride]
        if bound is None:
            raise Rejection(f"{quoted(token)} has no lower bound")
        return {x: int(bound.denominator)}, int(bound.numerator), False, 0

    def upper(self, token: bytes) -> Line:
        x = self.variable(token)
        bound = self.variables.upper[x % self.tree.stride]
        if bound is None:
            raise Rejection(f"{quoted(token)} has no upper bound")
        return {x: -int(bound.denominator)}, -int(bound.numerator), False, 0

    def holds(self, name: bytes, node_name: bytes) -> Line:
        return conditions.holds(*self.definitions.under(name, node_name))

    def fails(self, name: bytes, node_name: bytes) -> Line:
        return conditions.fails(*self.definitions.under(name, node_name))

    def violated(self, label: bytes, leaf_name: bytes) -> Line:
        """The indicator is the opposite of a definition of the row."""
        return conditions.fails(*self._violation(label, leaf_name), negated=True)

    def some(self, leaf_name: bytes) -> Line:
        """A winning universal strategy violates an existential row. A guard of 1 means a universal one."""
        self._require_indicators()
        leaf = self.tree.leaf(leaf_name)
        terms, rhs, _, _ = self.violations.at_least_one(leaf)
        if not self.universal:
            terms[self._guard(leaf)], rhs = -1, rhs - 1
        return terms, rhs, False, 0

    def sole(self, label: bytes, leaf_name: bytes) -> Line:
        """A winning universal strategy violates an existential row. If no other can be, it is this one."""
        if not self.universal:
            raise Rejection("only a universal winner must violate a row, so this belongs to 'refute forall'")
        row, leaf = self.named_row(label, False), self.tree.leaf(leaf_name)
        for other, rival, _ in self.violations.possible(leaf):
            if other != label:
                raise Rejection(f"row {show_row(other, rival, self.instance)} can be violated too")
        return conditions.opposite(self.violations.under(label, row, leaf))

    def variable(self, token: bytes) -> int:
        """The number of `NAME@N`, `#dK@N`, `#R@N` or `#guard@N`."""
        name, at, node = token.rpartition(b"@")
        if not at:
            raise Rejection(f"expected NAME@NODE or #ROW@NODE, not {quoted(token)}")
        if not name.startswith(b"#") or (self.extended and name.startswith(b"#d")):
            return self.tree.copy(name, node)
        if name == b"#guard" and self.extended and not self.universal:
            return self._guard(self.tree.leaf(node))
        return self._violation(name[1:], node)[1]

    def named_row(self, label: bytes, universal: bool) -> Row:
        """One of this player's rows. The opponent's include the bounds."""
        if self.format >= 3 and universal != self.universal and label.startswith((b"min:", b"max:")):
            return self._bound_row(label)
        return self._rows[universal][label]

    def _bound_row(self, label: bytes) -> Row:
        v = self.tree.moves.position(label[4:])
        if self.tree.copied[v]:
            raise Rejection(f"{self.instance.names[v]} is not the opponent's, so its bounds are no rows")
        row = bound_rows(v, self.instance).get(label)
        if row is None:
            raise Rejection(f"there is no row {quoted(label)}, since that bound is missing")
        return row

    def _named_row(self, universal: bool, label: bytes) -> Row:
        """`R` is a row's number, and `-R` the other direction of an equality."""
        if label in self._goal and not universal:
            return self._goal[label]
        rows, match = self.instance.uncertainty if universal else self.instance.rows, _LABEL.fullmatch(label)
        row = rows[int(match[1]) - 1] if match and int(match[1]) <= len(rows) else None
        if row is None or (label.startswith(b"-") and not row.equality):
            hint = " (only an equality has a negative number)" if label.startswith(b"-") else ""
            raise Rejection(
                f"there is no {'universal' if universal else 'existential'} row {quoted(label)}{hint}"
            )
        return row.negated() if label.startswith(b"-") else row

    def _plausible(self, node: Node) -> Node:
        """A path that is sure to violate a universal row says nothing about the existential player.

        In format 1 every path is constant, so the paths that pass are legal and need no guard.
        """
        if self.universal or node.depth < self.tree.height or self._unrestricted(node):
            return node
        self._doubted[node] = False
        for label, row, substituted in self.violations.possible(node):
            if not substituted.terms:
                raise Rejection(f"the path violates universal row {show_row(label, row, self.instance)}")
            self._doubted[node] = True
        return node

    def _binds_first_move(self, label: bytes, row: Row) -> bool:
        """A winner's first move is legal whatever follows, so it satisfies the rows over that block alone."""
        if self._opening is None or label == b"obj" or row.products:
            return False
        return max(row.terms, default=0) in self._opening

    def _unrestricted(self, leaf: Node) -> bool:
        """Whether the universal player has no row to violate."""
        return leaf.bounded and not self.instance.uncertainty

    def _may_be_illegal(self, leaf: Node) -> bool:
        if self._unrestricted(leaf):
            return False
        if leaf not in self._doubted:
            self._doubted[leaf] = next(self.violations.possible(leaf), None) is not None
        return self._doubted[leaf]

    def _guard(self, leaf: Node) -> int:
        if leaf not in self._guards:
            self._guards[leaf] = self.tree.new_flag(b"guard", leaf)
        return self._guards[leaf]

    def _violation(self, label: bytes, leaf_name: bytes) -> tuple[Condition, int]:
        """The opponent's row as it reads under the leaf, and its indicator."""
        self._require_indicators()
        if not self.universal and not label.startswith(b"u"):
            raise Rejection("in 'refute exists' only universal rows have indicators, labelled uR or u-R")
        label = label if self.universal else label[1:]
        row, leaf = self.named_row(label, not self.universal), self.tree.leaf(leaf_name)
        substituted = self.violations.under(label, row, leaf)
        return substituted, self.violations.indicator(label, row, substituted, leaf)

    def _require_indicators(self) -> None:
        if not (self.universal or self.extended):
            raise Rejection("violated rows and their indicators belong to 'refute forall'")
