"""Mixed-integer rounding, exactly.

Weights of either sign on lines give an equation over the variables and the lines' slacks. Once bounds are
among the lines, so that only multiples of a divisor are left on integer variables, the lines with positive
weights are one premise of the rounding rule, and those with negative weights the other.
"""

from collections.abc import Callable, Iterable
from math import gcd, lcm
from typing import TypeAlias

from certify.model.lines import Domains, Line, Sum, mixed_rounding, weighted

BoundLine: TypeAlias = Callable[[int], Line]
"""The line that bounds a side of a variable. For an integer variable its coefficient is 1 or -1."""


def cancel_all(total: Sum, lines: dict[int, Line]) -> int:
    """Remove each variable by a multiple of its line, of either sign. None of the lines may have another of
    these variables. The factor by which that has scaled the sum."""
    terms = total.terms
    factor = lcm(*[abs(line.terms[v]) // gcd(line.terms[v], terms[v]) for v, line in lines.items()])
    if factor > 1:
        total.scale(factor)
    for v, line in lines.items():
        total.add(line, -total.terms[v] // line.terms[v])
    return factor


def rounded(
    total: Sum,
    bounds: dict[int, Line],
    divisor: int,
    kinds: Callable[[Line], tuple[bool, Line | None]],
    mixed: bool,
) -> Line | None:
    """The cut from a sum over integer variables, each measured from its line in `bounds`. `kinds` says of a
    line whether its slack is whole, and gives its other direction if it is an equality. Unless `mixed`, only
    division is used. None if rounding gains nothing."""
    rest = total.rhs
    for v, a in total.terms.items():
        rest -= a * bounds[v].terms[v] * bounds[v].rhs
    rest %= divisor
    if not rest:
        return None
    kept = rest if mixed else 1  # a smaller remainder stays on its slack; a larger one is rounded up
    weights: dict[Line, int] = {}
    for line, weight in total.parts.items():
        whole, twin = kinds(line)
        if twin is not None and (mixed or not whole):
            line, weight = (line, weight) if weight > 0 else (twin, -weight)
        elif whole:
            weight = _balanced(weight, divisor, kept)
        weights[line] = weights.get(line, 0) + weight
    for v, a in total.terms.items():
        line = bounds[v]
        weights[line] = weights.get(line, 0) + _balanced(-a * line.terms[v], divisor, kept)
    second = weighted({line: weight for line, weight in weights.items() if weight > 0})
    first = weighted({line: -weight for line, weight in weights.items() if weight < 0})
    if not second.parts or (first.parts and not mixed):
        return None
    return (
        mixed_rounding(first.line(), second.line(), divisor, rest) if first.parts else second.divide(divisor)
    )


def _balanced(weight: int, divisor: int, kept: int) -> int:
    """The weight up to multiples of the divisor: above `-kept`, and as low as that allows."""
    remainder = -weight % divisor
    return -remainder if remainder < kept else divisor - remainder


def without(line: Line, variables: Iterable[int], bound_line: BoundLine) -> Line:
    """The line with these variables at their best bounds."""
    total = Sum(line)
    cancel_all(total, {v: bound_line(2 * v + (line.terms[v] > 0)) for v in variables})
    return total.line()


def strengthened(line: Line, bound_line: BoundLine, domains: Domains, mixed: bool) -> Line | None:
    """One step of an integer variable from its worst bound need do no more than satisfy the line. That is
    rounding by the largest of their coefficients, which must do more."""
    total, worst = Sum(line), {v: bound_line(2 * v + (a < 0)) for v, a in line.terms.items()}
    cancel_all(total, {v: bound for v, bound in worst.items() if not domains.integer[v]})
    if not total.terms:
        return None
    stronger = rounded(total, worst, max(map(abs, total.terms.values())), _unknown, mixed)
    return stronger and in_lowest_terms(stronger, domains, stronger.rule == "mir")


def _unknown(_: Line) -> tuple[bool, None]:
    return False, None


def in_lowest_terms(line: Line, domains: Domains, mixed: bool) -> Line:
    """The same line, or a stronger one, with smaller numbers."""
    divisor = gcd(*line.terms.values())
    if divisor > 1 and all(domains.integer[v] for v in line.terms):
        return Sum(line).divide(divisor)
    divisor = gcd(divisor, line.rhs)
    return Sum(line).shrink(divisor) if mixed and divisor > 1 and line.terms else line
