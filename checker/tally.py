"""Counts the size of a proof, and holds its numbers to the limit."""

from checker.budget import Budget
from checker.errors import Rejection
from checker.exact import MAX_DIGITS, TOO_LARGE
from checker.rules import Line
from checker.tree import Node, Tree

_REMEMBERED = 1 << 12


class Tally:
    """The running form of `Statistics`."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self.moves = self.scenarios = self.annotated_variables = self.loose_moves = 0
        self.axioms = self.additions = self.multiplications = self.divisions = self.mixed_roundings = 0
        self._paddings = self._rank = self._widest = self._largest = 0
        self._seen: set[int] = set()
        """Coefficients that have been measured. Looking one up is quicker than comparing it."""

    def count_node(self, node: Node, tree: Tree) -> None:
        self.moves += node.depth > 0
        self.loose_moves += bool(node.loose)
        self.scenarios += node.depth == tree.height
        self.annotated_variables += tree.copies_at[node.depth]

    def count_division(self, quotient: Line, paddings: int) -> None:
        """A padding stands for a bound axiom, multiplied and added. Only the right side can have grown."""
        _, rhs, _, rank = quotient
        self.divisions += 1
        self._paddings += paddings
        if rank > self._rank:
            self._rank = rank
        if abs(rhs) > self._largest:
            self.measure(quotient)

    def measure(self, line: Line) -> None:
        terms, rhs, _, _ = line
        if len(terms) > self._widest:
            self._widest = len(terms)
        if self._seen.issuperset(terms.values()) and abs(rhs) <= self._largest:
            return
        if len(self._seen) < _REMEMBERED:
            self._seen.update(terms.values())
        largest = max(abs(rhs), max(terms.values(), default=0), -min(terms.values(), default=0))
        if largest <= self._largest:
            return
        if largest >= TOO_LARGE:
            raise Rejection(f"a number has grown to more than {MAX_DIGITS} digits, which is the limit")
        self._largest = largest
        self._budget.notice([largest])

    def statistics(self, size: int) -> dict[str, int]:
        return {
            "moves": self.moves,
            "scenarios": self.scenarios,
            "annotated_variables": self.annotated_variables,
            "axioms": self.axioms + self._paddings,
            "additions": self.additions + self._paddings,
            "multiplications": self.multiplications + self._paddings,
            "divisions": self.divisions,
            "rank": self._rank,
            "widest_line": self._widest,
            "coefficient_bits": self._largest.bit_length(),
            "bytes": size,
            "mixed_roundings": self.mixed_roundings,
            "loose_moves": self.loose_moves,
        }
