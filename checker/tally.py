"""Counts the size of a proof, and holds its numbers to the limit."""

from checker.errors import Rejection
from checker.exact import MAX_DIGITS, TOO_LARGE
from checker.rules import Line, Terms
from checker.tree import Node, Tree
from checker.verdict import Statistics


class Tally:
    """The running form of `Statistics`."""

    def __init__(self) -> None:
        self.moves = self.scenarios = self.annotated_variables = 0
        self.axioms = self.additions = self.multiplications = self.divisions = 0
        self.bytes = 0
        self._rank = self._widest = self._largest = 0

    def count_node(self, node: Node, tree: Tree) -> None:
        self.moves += node.depth > 0
        self.scenarios += node.depth == tree.height
        self.annotated_variables += tree.copies_at[node.depth]

    def count_padding(self, padded: Line, amounts: Terms) -> None:
        """Each amount stands for a bound axiom, an addition, and a multiplication unless it is 1 or -1."""
        values = list(amounts.values())
        self.axioms += len(values)
        self.additions += len(values)
        self.multiplications += len(values) - values.count(1) - values.count(-1)
        self.measure(padded)

    def count_division(self, quotient: Line) -> None:
        self.divisions += 1
        if quotient[3] > self._rank:
            self._rank = quotient[3]

    def measure(self, line: Line) -> None:
        terms, rhs, _, _ = line
        if len(terms) > self._widest:
            self._widest = len(terms)
        largest = self._largest
        for a in terms.values():
            if abs(a) > largest:
                largest = abs(a)
        if abs(rhs) > largest:
            largest = int(abs(rhs))
        if largest is not self._largest:
            if largest >= TOO_LARGE:
                raise Rejection(f"a number has grown to more than {MAX_DIGITS} digits, which is the limit")
            self._largest = largest

    def statistics(self) -> Statistics:
        return Statistics(
            moves=self.moves,
            scenarios=self.scenarios,
            annotated_variables=self.annotated_variables,
            axioms=self.axioms,
            additions=self.additions,
            multiplications=self.multiplications,
            divisions=self.divisions,
            rank=self._rank,
            widest_line=self._widest,
            coefficient_bits=self._largest.bit_length(),
            bytes=self.bytes,
        )
