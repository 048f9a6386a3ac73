"""A substituted inequality `a.y >= beta`, and the lines that tie a 0/1 variable to its truth."""

from typing import NamedTuple

from checker.errors import Rejection
from checker.exact import Number, common_denominator
from checker.rules import Bound, Line, Terms, Variables
from checker.tree import Sum


class Condition(NamedTuple):
    """`terms >= beta`. Over the bounds, the left side goes from `least` to `greatest`; None is infinite."""

    terms: Terms
    beta: Number
    least: Bound
    greatest: Bound
    integer: bool
    """Whether all variables are. Then `beta` is rounded up, which keeps the meaning."""

    @property
    def can_fail(self) -> bool:
        return self.least is None or self.least < self.beta

    @property
    def must_fail(self) -> bool:
        return self.greatest is not None and self.greatest < self.beta


class Side(NamedTuple):
    """A substituted left side: it is at least b exactly if `terms >= scale * (b + moved)`."""

    terms: Terms
    scale: int
    moved: Number
    least: Bound
    greatest: Bound
    integer: bool

    def at_least(self, b: Number) -> Condition:
        terms, scale, moved, least, greatest, integer = self
        beta = scale * (b + moved)
        return Condition(terms, -int(-beta // 1) if integer else beta, least, greatest, integer)


def side(terms: Sum, moved: Number, variables: Variables) -> Side:
    """`moved` is what substitution has put on the right. A positive scale makes the coefficients whole."""
    scale = 1
    if type(sum(terms.values())) is not int:
        scale = common_denominator(terms.values())
        terms = {x: int(a * scale) for x, a in terms.items()}
    return Side(terms, scale, moved, *extremes(terms, variables), variables.all_integer(terms))


def as_line(terms: Sum, rhs: Number, strict: bool = False, rank: int = 0) -> Line:
    """Both sides times the least common denominator of all their numbers."""
    if type(sum(terms.values(), rhs)) is int:
        return terms, rhs, strict, rank
    factor = common_denominator([rhs, *terms.values()])
    return {x: int(a * factor) for x, a in terms.items()}, int(rhs * factor), strict, rank


def extremes(terms: Sum, variables: Variables) -> tuple[Bound, Bound]:
    """The least and the greatest value over the bounds."""
    stride, lower, upper, _, _, unit = variables
    if unit:
        total, size = sum(terms.values()), sum(map(abs, terms.values()))
        if type(total) is int:
            return (total - size) // 2, (total + size) // 2
    least: Bound = 0
    greatest: Bound = 0
    for x, a in terms.items():
        v = x % stride
        low, high = (lower[v], upper[v]) if a > 0 else (upper[v], lower[v])
        least = None if least is None or low is None else least + a * low
        greatest = None if greatest is None or high is None else greatest + a * high
    return least, greatest


def holds(condition: Condition, d: int) -> Line:
    """With d at 1 this is the condition; at 0 it is `a.y >= L`, which the bounds imply."""
    least = _finite(condition.least, "least")
    terms: Sum = dict(condition.terms)
    if condition.beta > least:
        terms[d] = least - condition.beta
    return (terms, least, False, 0) if condition.integer else as_line(terms, least)


def fails(condition: Condition, d: int, *, negated: bool = False) -> Line:
    """With d at 0 this is the condition's opposite; at 1 the bounds imply it. If `negated`, d is `1 - d`.

    For an integer `a.y`, the opposite is `a.y <= beta - 1`. Otherwise it is strict, and the 1 that is added
    to d's coefficient keeps the line true at `a.y = U`.
    """
    greatest, beta = _finite(condition.greatest, "greatest"), condition.beta
    if condition.integer:
        relief, rhs = max(greatest - beta + 1, 0), -min(beta - 1, greatest)
    else:
        relief, rhs = max(greatest - beta, 0) + 1, -beta
    terms: Sum = {x: -a for x, a in condition.terms.items()}
    if relief:
        terms[d] = -relief if negated else relief
    if negated:
        rhs -= relief
    return (terms, rhs, False, 0) if condition.integer else as_line(terms, rhs, strict=True)


def opposite(condition: Condition) -> Line:
    """The condition fails. That needs no bound."""
    terms: Sum = {x: -a for x, a in condition.terms.items()}
    return as_line(terms, condition.integer - condition.beta, strict=not condition.integer)


def guarded(terms: Sum, beta: Number, strict: bool, guard: int, variables: Variables) -> Line:
    """With the guard at 0 this is the row; at 1 the bounds imply it."""
    whole, scale, _, least, _, _ = side(terms, 0, variables)
    beta *= scale
    relief = max(beta - _finite(least, "least"), 0) + strict
    return as_line({**whole, guard: relief} if relief else whole, beta, strict)


def _finite(extreme: Bound, kind: str) -> Number:
    if extreme is None:
        raise Rejection(
            f"this axiom needs the {kind} value of its left side, and a bound for that is missing"
        )
    return extreme
