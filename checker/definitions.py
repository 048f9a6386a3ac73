"""The definitions of one refutation: 0/1 variables that the play so far decides."""

from collections.abc import Iterable
from typing import NamedTuple

from checker.budget import OBJECT
from checker.conditions import Condition, Side, side
from checker.errors import Rejection, quoted
from checker.exact import positive, rational
from checker.expressions import Expression, plain_terms
from checker.tree import Node, Sum, Tree

_KEPT_TERMS = 1 << 18
"""How many substituted terms are remembered before all are forgotten."""


class _LeftSide(NamedTuple):
    """Definitions that differ only in their right side share one, which is read and substituted once."""

    number: int
    terms: Sum
    depth: int


class Definitions:
    """Each has a position in the tree, and copies as a variable of the refuted player does."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._meanings: dict[int, tuple[_LeftSide, int]] = {}
        self._left_sides: dict[bytes, _LeftSide] = {}
        self.forget_substitutions()

    def forget_substitutions(self) -> None:
        self._substituted: dict[tuple[int, Node], Side] = {}
        self._kept = 0

    def define(self, tokens: list[bytes]) -> int:
        """Reads `#dK COEF NAME ... >= B`. The name is taken last, so a definition cannot rest on itself."""
        if len(tokens) < 3 or not tokens[0].startswith(b"#d") or tokens[-2] != b">=":
            raise Rejection("expected 'define #dK COEF NAME ... >= B'")
        positive(tokens[0][2:], "a definition's number")
        left, rhs = self._left_side(tokens[1:-2]), rational(tokens[-1])
        if not isinstance(rhs, int):
            raise Rejection("the numbers of a definition are integers")
        self._tree.budget.hold(OBJECT)
        v = self._tree.define(tokens[0], left.depth)
        self._meanings[v] = left, rhs
        return v

    def meaning(self, v: int) -> Expression:
        left, rhs = self._meanings[v]
        return Expression(left.terms, rhs)

    def under(self, name: bytes, node_name: bytes) -> tuple[Condition, int]:
        """The definition as it reads under the node, and its copy. The play up to its depth decides both."""
        tree = self._tree
        v, node = tree.position(name), tree.node(node_name)
        if v not in self._meanings:
            raise Rejection(f"{quoted(name)} is not a definition")
        left, rhs = self._meanings[v]
        if node.depth < left.depth:
            raise Rejection(
                f"{quoted(name)} needs {left.depth} moves, but node {quoted(node_name)} has {node.depth}"
            )
        owner = node if node.depth == left.depth else tree.path(node)[left.depth]
        substituted = self._substituted.get((left.number, owner)) or self._substitute(left, owner)
        tree.budget.substitute(substituted.terms, 1)
        return substituted.at_least(rhs), owner.base + v

    def loose_under(self, names: Iterable[int], node: Node) -> int | None:
        """A variable that is loose at the node, among these names or behind their definitions.

        The node is at least as deep as each of them.
        """
        if node.bounded:
            return None
        tree, pending = self._tree, list(names)
        path, seen = tree.path(node), set(pending)
        while pending:
            v = pending.pop()
            if v in (owner := path[tree.depth[v]]).loose:
                return v
            if v in self._meanings and not owner.bounded:
                terms = self._meanings[v][0].terms
                tree.budget.spend(len(terms))
                pending += terms.keys() - seen
                seen.update(terms)
        return None

    def _left_side(self, tokens: list[bytes]) -> _LeftSide:
        tree, text = self._tree, b" ".join(tokens)
        if text not in self._left_sides:
            terms = plain_terms(tokens, tree)
            if not all(isinstance(a, int) for a in terms.values()):
                raise Rejection("the numbers of a definition are integers")
            tree.budget.hold(OBJECT + tree.budget.size(terms))
            depth = max([tree.depth[v] for v in terms], default=0)
            self._left_sides[text] = _LeftSide(len(self._left_sides), terms, depth)
        return self._left_sides[text]

    def _substitute(self, left: _LeftSide, owner: Node) -> Side:
        if self._kept > _KEPT_TERMS:
            self.forget_substitutions()
        substituted = side(*self._tree.under(left.terms, 0, owner), self._tree.variables)
        self._kept += OBJECT + owner.weight * self._tree.budget.size(substituted.terms)
        self._substituted[left.number, owner] = substituted
        return substituted
