"""A move that follows an integer expression as far as its bounds allow.

A lemma says nothing of a move beyond its bounds, and an affine move cannot stop at them. So the expression,
less the lower bound, is spelled in digits that definitions take off it one by one, and the move is their sum.
"""

from typing import NamedTuple

from certify.model.lines import Line, Sum, mixed_rounding
from certify.model.numbers import Number
from certify.model.sides import lower_side, upper_side
from certify.proof.calculus import Calculus
from certify.proof.tree import Affine, Node


class Clamp(NamedTuple):
    """For the excess `terms + constant`, which is to stay between 0 and the sum of the digits' weights."""

    terms: tuple[tuple[int, int], ...]
    constant: int
    digits: tuple[tuple[int, int], ...]  # definitions with their weights, the greatest first

    def move(self, lower: Number) -> Affine:
        return Affine(lower, self.digits)

    def within(self, tree: Calculus, sign: int) -> int:
        """The definition that the excess is at least 0, or with a negative `sign` that it fits the digits."""
        limit = 0 if sign > 0 else sum([weight for _, weight in self.digits])
        return tree.define([(name, sign * a) for name, a in self.terms], sign * (limit - self.constant))


def clamp(tree: Calculus, terms: tuple[tuple[int, int], ...], constant: int, width: int) -> Clamp:
    """No weight exceeds the sum of the later ones by more than 1."""
    digits: list[tuple[int, int]] = []
    while width:
        weight = (width + 1) // 2
        rest = [*terms, *[(name, -taken) for name, taken in digits]]
        digits.append((tree.define(rest, weight - constant), weight))
        width -= weight
    return Clamp(terms, constant, tuple(digits))


def followed(tree: Calculus, clamp: Clamp, sign: int, node: Node) -> Line:
    """If `within` is 1, then `sign` times the excess less the digits is at least 0.

    That holds of the rest after each digit: by the line before if the digit has one value, and by the digit's
    definition if it has the other. Mixed-integer rounding joins the two cases.
    """
    name = clamp.within(tree, sign)
    line, flag = tree.holds(name, node), tree.variable(name, node)
    for digit, weight in clamp.digits:
        x = tree.variable(digit, node)
        other = Sum((tree.holds if sign > 0 else tree.fails)(digit, node))
        if flag in line.terms:
            other.add(tree.domains.axiom(upper_side(flag)), -line.terms[flag])
        # Rounding needs a divisor above the gap between the two cases.
        padding = tree.domains.axiom(upper_side(x) if sign > 0 else lower_side(x))
        other.add(padding, weight + 1 + (0 if sign > 0 else abs(other.rhs - line.rhs)))
        divisor = abs(other.terms[x])
        line = mixed_rounding(line, other.line(), divisor, weight)
    return line
