"""The inference rules: sum, padding with bounds, division. Each keeps every solution of its premises."""

from collections.abc import Callable, Container, Sequence
from math import gcd
from typing import NamedTuple, TypeAlias

from checker.errors import Rejection
from checker.exact import Number, brief
from checker.notation import show_line

Terms: TypeAlias = dict[int, int]
"""Coefficients by the number of a copy or an indicator. None is zero."""

Line: TypeAlias = tuple[Terms, int, bool, int]
"""(terms, right side, strict, Chvátal rank)."""

Bound: TypeAlias = "Number | None"
"""None where a bound is missing."""


class Variables(NamedTuple):
    """What the rules know of the variable numbered `x`: it has the bounds and the type of `x % stride`."""

    stride: int
    lower: list[Bound]
    upper: list[Bound]
    continuous: frozenset[int]
    origin: Callable[[int], tuple[str, int]]
    unit: bool
    """Whether all of them have the bounds 0 and 1, which then need not be looked up."""


def weighted_sum(premises: Sequence[tuple[int, Line]]) -> Line:
    """Sound because the multipliers are positive; for that reason, too, one strict term makes it strict."""
    total: Terms = {}
    total_rhs, any_strict, top_rank = 0, False, 0
    for multiplier, (terms, rhs, strict, rank) in premises:
        total_rhs += multiplier * rhs
        if strict:
            any_strict = True
        if rank > top_rank:
            top_rank = rank
        if multiplier == 1 and not total:
            total = terms.copy()
            continue
        for x, a in terms.items():
            if merged := total.get(x, 0) + multiplier * a:
                total[x] = merged
            else:
                del total[x]
    return total, total_rhs, any_strict, top_rank


def divide(line: Line, divisor: int, variables: Variables) -> Line:
    """Sound because the divided left side is an integer, so it reaches the least integer allowed."""
    terms, rhs, strict, rank = line
    stride, _, _, continuous, origin, _ = variables
    if gcd(divisor, *terms.values()) != divisor:
        raise Rejection(f"{brief(divisor)} does not divide every coefficient of {show_line(line, origin)}")
    if continuous and not continuous.isdisjoint([x % stride for x in terms]):
        raise Rejection(f"there is a continuous variable in {show_line(line, origin)}")
    return {x: a // divisor for x, a in terms.items()}, _rounded(rhs, divisor, strict), False, rank + 1


def pad_and_divide(
    line: Line, divisor: int, listed: Container[int], listed_away: bool, variables: Variables
) -> tuple[Line, int]:
    """The result of `cut` or `round`, and the number of bound axioms that it adds.

    Adding `c x` on the left is sound with `c lower` on the right if c is positive, and with `c upper` if
    c is negative. What remains has only integer variables and multiples of the divisor, as `divide` demands.
    """
    rhs: Number
    terms, rhs, strict, rank = line
    stride, lower, upper, continuous, _, unit = variables
    quotient: Terms = {}
    unpadded = 0
    for x, a in terms.items():
        if continuous and x % stride in continuous:
            bound = a > 0 if unit else (upper if a > 0 else lower)[x % stride]
            change = -a
        elif not (rest := a % divisor):
            quotient[x] = a // divisor
            unpadded += 1
            continue
        elif (a > 0) is ((x in listed) is listed_away):
            if up := a // divisor + 1:
                quotient[x] = up
            if unit:
                continue
            bound, change = lower[x % stride], divisor - rest
        else:
            if down := a // divisor:
                quotient[x] = down
            bound, change = 1 if unit else upper[x % stride], -rest
        if bound is None:
            raise Rejection(f"padding needs a bound of {variables.origin(x)[0]} that is missing")
        rhs += change * bound
    return (quotient, _rounded(rhs, divisor, strict), False, rank + 1), len(terms) - unpadded


def padding(total: Line, divisor: int, quotient: Line) -> Terms:
    """What bound axioms added to each coefficient of `total` before it was divided."""
    changes = {x: divisor * quotient[0].get(x, 0) - a for x, a in total[0].items()}
    return {x: change for x, change in changes.items() if change}


def _rounded(rhs: Number, divisor: int, strict: bool) -> int:
    """The least integer that is at least `rhs / divisor`, or above it if strict."""
    return int(rhs // divisor + 1 if strict else -(-rhs // divisor))


def require_contradiction(line: Line, variables: Variables) -> None:
    """`0 >= b` is false for positive b, and `0 > b` for b = 0 as well."""
    terms, rhs, strict, _ = line
    if terms:
        raise Rejection(f"{show_line(line, variables.origin)} still has variables")
    if rhs < 0 or (rhs == 0 and not strict):
        raise Rejection(f"{show_line(line, variables.origin)} is not false")
