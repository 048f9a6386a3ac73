"""The inference rules: sum, padding with bounds, division. Each keeps every solution of its premises."""

from collections.abc import Callable, Container, Sequence
from math import gcd
from typing import NamedTuple, TypeAlias

from checker.errors import Rejection
from checker.exact import Number, brief

Terms: TypeAlias = dict[int, int]
"""Coefficients by the number of a copy or an indicator. None is zero."""

Line: TypeAlias = tuple[Terms, Number, bool, int]
"""(terms, right side, strict, Chvátal rank). The right side is whole, except between padding and division."""


class Variables(NamedTuple):
    """What the rules know of the variable numbered `x`: it has the bounds and the type of `x % stride`."""

    stride: int
    lower: list[Number]
    upper: list[Number]
    continuous: frozenset[int]
    show: Callable[[Line], str]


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
            if x not in total:
                total[x] = multiplier * a
            elif merged := total[x] + multiplier * a:
                total[x] = merged
            else:
                del total[x]
    return total, total_rhs, any_strict, top_rank


def padding(
    terms: Terms, divisor: int, listed: Container[int], listed_away: bool, variables: Variables
) -> Terms:
    """What `cut` and `round` add to each coefficient. Soundness does not depend on this choice."""
    amounts = {
        x: divisor - rest if (a > 0) == ((x in listed) == listed_away) else -rest
        for x, a in terms.items()
        if (rest := a % divisor)
    }
    if continuous := variables.continuous:
        stride = variables.stride
        amounts.update({x: -a for x, a in terms.items() if x % stride in continuous})
    return amounts


def pad(line: Line, amounts: Terms, variables: Variables) -> Line:
    """Sound because `c x >= c lower` holds for positive c, and `c x >= c upper` for negative c."""
    terms, rhs, strict, rank = line
    stride, lower, upper, _, _ = variables
    terms = terms.copy()
    for x, amount in amounts.items():
        rhs += amount * (lower if amount > 0 else upper)[x % stride]
        if padded := terms[x] + amount:
            terms[x] = padded
        else:
            del terms[x]
    return terms, rhs, strict, rank


def divide(line: Line, divisor: int, variables: Variables) -> Line:
    """Sound because the divided left side is an integer, so it reaches the least integer allowed."""
    terms, rhs, strict, rank = line
    stride, _, _, continuous, show = variables
    if gcd(divisor, *terms.values()) != divisor:
        raise Rejection(f"{brief(divisor)} does not divide every coefficient of {show(line)}")
    if continuous and not continuous.isdisjoint([x % stride for x in terms]):
        raise Rejection(f"there is a continuous variable in {show(line)}")
    rounded = rhs // divisor + 1 if strict else -(-rhs // divisor)
    return {x: a // divisor for x, a in terms.items()}, int(rounded), False, rank + 1


def require_contradiction(line: Line, variables: Variables) -> None:
    """`0 >= b` is false for positive b, and `0 > b` for b = 0 as well."""
    terms, rhs, strict, _ = line
    if terms:
        raise Rejection(f"{variables.show(line)} still has variables")
    if rhs < 0 or (rhs == 0 and not strict):
        raise Rejection(f"{variables.show(line)} is not false")
