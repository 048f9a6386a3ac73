"""The inference rules: sum, padding, division, rounding. Each keeps every solution of its premises."""

from collections.abc import Callable, Container, Iterable, Sequence
from math import gcd
from typing import NamedTuple, TypeAlias

from checker.errors import Rejection
from checker.exact import Number, brief
from checker.notation import show_line, show_terms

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

    def all_integer(self, terms: Iterable[int]) -> bool:
        stride, continuous = self.stride, self.continuous
        return not continuous or continuous.isdisjoint([x % stride for x in terms])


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
    quotient = _quotient(line, divisor, variables)
    if not variables.all_integer(terms):
        raise Rejection(f"there is a continuous variable in {show_line(line, variables.origin)}")
    return quotient, _rounded(rhs, divisor, strict), False, rank + 1


def shrink(line: Line, divisor: int, variables: Variables) -> Line:
    """Sound for any variables, because the right side is rounded down."""
    _, rhs, strict, rank = line
    return _quotient(line, divisor, variables), rhs // divisor, strict, rank


def mixed_round(first: Line, second: Line, divisor: int, step: int, variables: Variables) -> Line:
    """From `s >= c` and `s + K z >= c + K q + f`, with z an integer: `s + R z >= c + R q + min(R, f)`.

    If `z > q`, the first gives `s + R z >= c + R q + R`. Otherwise the second gives `s + R z >= c + R q + f`,
    since `R <= K`. The result is the weaker of the two.
    """
    if step > divisor:
        raise Rejection(f"R is {brief(step)}, but it may be at most K, which is {brief(divisor)}")
    s, c, first_strict, first_rank = first
    difference, gap, _, _ = weighted_sum([(1, second), (-1, first)])
    if gcd(divisor, *difference.values()) != divisor:
        shown = show_terms(difference, variables.origin)
        raise Rejection(f"the lines differ by {shown}, and {brief(divisor)} does not divide that")
    if not variables.all_integer(difference):
        shown = show_terms(difference, variables.origin)
        raise Rejection(f"the lines differ by {shown}, which has a continuous variable")
    z = {x: a // divisor for x, a in difference.items()}
    terms, _, _, _ = weighted_sum([(1, (s, 0, False, 0)), (step, (z, 0, False, 0))])
    q, f = divmod(gap, divisor)
    gain, strict = min((step, first_strict), (f, second[2]))
    return terms, c + step * q + gain, strict, max(first_rank, second[3]) + 1


def _quotient(line: Line, divisor: int, variables: Variables) -> Terms:
    if gcd(divisor, *line[0].values()) != divisor:
        shown = show_line(line, variables.origin)
        raise Rejection(f"{brief(divisor)} does not divide every coefficient of {shown}")
    return {x: a // divisor for x, a in line[0].items()}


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
