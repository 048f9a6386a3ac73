"""The axioms of one refutation, built from the instance.

Suppose that the refuted player has a winning strategy. Give each copy the value that the strategy plays after
the moves that annotate it, and each indicator the value 1 exactly if its row is violated. Every axiom here is
true under these values, so a derivation of a false line shows that there is no such strategy.
"""

from functools import cached_property
from typing import NamedTuple

from checker.errors import Rejection, quoted
from checker.exact import Number
from checker.instance import Instance, Row, labelled, objective_row
from checker.moves import MoveReader
from checker.notation import show_line, show_row
from checker.rules import Line, Terms, Variables
from checker.slacks import Slacks, extremes
from checker.tree import Node, Tree


class _Target(NamedTuple):
    """An existential row as the universal player sees it, with `a.y` its universal terms."""

    label: bytes
    least: int
    greatest: int
    last_depth: int
    """Of the node that owns the copy of its last universal variable."""
    two_valued: tuple[int, int] | None
    """The only universal term, if there is just one and its variable has two values."""


class Axioms:
    """The tree, the variables and the axioms of a refutation of the universal or the existential player."""

    def __init__(self, instance: Instance, moves: MoveReader, universal: bool, value: Number | None) -> None:
        self.instance, self.universal = instance, universal
        self.tree = Tree(instance, moves, universal)
        self.existential_rows = labelled(instance.rows)
        self.universal_rows = labelled(instance.uncertainty)
        if value is not None:
            if instance.objective is None:
                raise Rejection("a value needs an objective, and the instance has none")
            self.existential_rows[b"obj"] = objective_row(instance.objective, value)
        # Indicators count as copies of one more variable, which is binary and stands after the instance's.
        self._indicator_position = len(instance.names)
        self._indicators: dict[tuple[bytes, int, Node], int] = {}
        self._indicator_names: list[tuple[bytes, Node]] = []
        self.variables = Variables(
            self.tree.stride,
            [*instance.lower, 0],
            [*instance.upper, 1],
            instance.continuous,
            lambda line: show_line(line, self.origin),
        )

    def node(self, name: bytes, parent: bytes, assignments: list[bytes]) -> Node:
        """A strategy need only answer legal moves. A path is legal if it ends inside the uncertainty set."""
        node = self.tree.grow(name, parent, assignments)
        complete_scenario = not self.universal and node.depth == self.tree.height
        if complete_scenario and (violated := self._uncertainty.negative_under(node)):
            label, row = list(self.universal_rows.items())[min(violated)]
            raise Rejection(f"the path violates universal row {show_row(label, row, self.instance)}")
        return node

    def row(self, label: bytes, leaf: bytes) -> Line:
        """A winning strategy satisfies its player's rows in every play; an existential one beats V."""
        terms, rhs = self._under(self.named_row(label, self.universal), self.tree.path(leaf))
        return terms, rhs, label == b"obj", 0

    def lower(self, x: int) -> Line:
        bound = self.variables.lower[x % self.tree.stride]
        return {x: int(bound.denominator)}, int(bound.numerator), False, 0

    def upper(self, x: int) -> Line:
        bound = self.variables.upper[x % self.tree.stride]
        return {x: -int(bound.denominator)}, -int(bound.numerator), False, 0

    def violated(self, label: bytes, leaf: bytes) -> Line:
        """With the indicator at 1 this says `a.y <= t`; at 0 it says `a.y <= U`, which the bounds imply."""
        terms, threshold, indicator = self._violation(label, leaf)
        greatest = self._targets[label].greatest
        terms = {x: -a for x, a in terms.items()}
        if greatest > threshold:
            terms[indicator] = threshold - greatest
        return terms, -greatest, False, 0

    def some(self, leaf: bytes) -> Line:
        """A winning universal strategy violates a row in every play, and that row's summand is then 1.

        No summand is negative, and a row that is left out holds whatever the universal player does.
        """
        self._require_forall()
        path = self.tree.path(leaf)
        slacks, targets = self._violations
        terms: Terms = {}
        literals = set()
        for r in sorted(slacks.negative_under(path[-1])):
            label, least, greatest, depth, two_valued = targets[r]
            # The slack is least - beta, so this is ceil(beta) - 1.
            threshold = least - int(slacks.slack[r] // 1) - 1
            if two_valued is not None and threshold < greatest:
                literals.add((two_valued[0], two_valued[1] > 0, path[depth].base))
            else:
                terms[self._indicator(label, threshold, path[depth], path[-1])] = 1
        rhs = 1
        for v, violated_at_lower, base in literals:
            rhs += -self.instance.upper[v] if violated_at_lower else self.instance.lower[v]
            # The only other summand over this copy is the opposite literal, which cancels this one.
            if terms.pop(base + v, None) is None:
                terms[base + v] = -1 if violated_at_lower else 1
        return terms, rhs, False, 0

    def variable(self, token: bytes) -> int:
        """The number of `NAME@N` or `#R@N`."""
        name, at, node = token.rpartition(b"@")
        if not at:
            raise Rejection(f"expected NAME@NODE or #ROW@NODE, not {quoted(token)}")
        return self._violation(name[1:], node)[2] if name.startswith(b"#") else self.tree.copy(name, node)

    def origin(self, x: int) -> tuple[str, int]:
        """The name and the node with which a proof can write the variable numbered `x`."""
        index, v = divmod(x, self.tree.stride)
        if v == self._indicator_position:
            label, leaf = self._indicator_names[index]
            return f"#{label.decode()}", leaf.number
        return self.instance.names[v], self.tree.nodes[index].number

    def named_row(self, label: bytes, universal: bool) -> Row:
        row = (self.universal_rows if universal else self.existential_rows).get(label)
        if row is None:
            hint = " (only an equality has a negative number)" if label.startswith(b"-") else ""
            raise Rejection(
                f"there is no {'universal' if universal else 'existential'} row {quoted(label)}{hint}"
            )
        return row

    def _under(self, row: Row, path: list[Node]) -> tuple[Terms, Number]:
        """The row with the path's values for the opponent's variables, and its copies for the others."""
        depth, refuted = self.tree.depth, self.tree.refuted
        terms: Terms = {}
        rhs: Number = row.rhs
        for v, a in row.terms.items():
            if refuted[v]:
                terms[path[depth[v]].base + v] = a
            else:
                rhs -= a * path[depth[v]].move.get(v, 0)
        return terms, rhs

    def _violation(self, label: bytes, leaf: bytes) -> tuple[Terms, int, int]:
        """`a.y`, t and the indicator. As `a.y` is an integer, `a.y < beta` means `a.y <= ceil(beta) - 1`."""
        self._require_forall()
        row, path = self.named_row(label, False), self.tree.path(leaf)
        terms, beta = self._under(row, path)
        threshold = -int(-beta // 1) - 1
        return (
            terms,
            threshold,
            self._indicator(label, threshold, path[self._targets[label].last_depth], path[-1]),
        )

    def _indicator(self, label: bytes, threshold: int, owner: Node, leaf: Node) -> int:
        """The row and the owner fix the copies in `a.y`, so equal keys stand for one statement `a.y <= t`."""
        key = label, threshold, owner
        x = self._indicators.get(key)
        if x is None:
            x = self._indicators[key] = len(self._indicators) * self.tree.stride + self._indicator_position
            self._indicator_names.append((label, leaf))
        return x

    def _require_forall(self) -> None:
        if not self.universal:
            raise Rejection("violated rows and their indicators belong to 'refute forall'")

    @cached_property
    def _uncertainty(self) -> Slacks:
        return Slacks(list(self.universal_rows.values()), self.instance, self.tree)

    @cached_property
    def _violations(self) -> tuple[Slacks, list[_Target]]:
        rows = list(self.existential_rows.values())
        return Slacks(rows, self.instance, self.tree), list(self._targets.values())

    @cached_property
    def _targets(self) -> dict[bytes, _Target]:
        instance, targets = self.instance, {}
        for label, row in self.existential_rows.items():
            terms = [(v, a) for v, a in row.terms.items() if instance.universal[v]]
            last_depth = self.tree.depth[max(terms)[0]] if terms else 0
            single = len(terms) == 1 and instance.upper[terms[0][0]] == instance.lower[terms[0][0]] + 1
            least, greatest = extremes(row, instance, self.tree)
            targets[label] = _Target(label, least, greatest, last_depth, terms[0] if single else None)
        return targets
