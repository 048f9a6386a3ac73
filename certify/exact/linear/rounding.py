"""Chvátal-Gomory cuts from single lines, for a point of the relaxation."""

from collections.abc import Iterable, Iterator, Mapping

from certify.model.lines import Domains, Line, Sum

_DIVISORS = 8  # tried on one line
_LEAST_VIOLATION = 0.05  # a shallower cut slows the relaxation more than it helps
_LARGEST = 10**9  # floating point cannot measure the violation of larger numbers


def violated_cuts(lines: Iterable[Line], point: Mapping[int, float], domains: Domains) -> Iterator[Line]:
    """For each integer line with a fractional variable, the division of it that cuts deepest, if one does."""
    for line in lines:
        terms = line.terms
        sizes = {abs(a) for v, a in terms.items() if 1e-6 < point[v] % 1 < 1 - 1e-6} - {1}
        if (
            not sizes
            or max(map(abs, (line.rhs, *terms.values()))) > _LARGEST
            or not all(domains.integer[v] for v in terms)
        ):
            continue
        slack = sum([a * point[v] for v, a in terms.items()]) - line.rhs
        others = sorted({abs(a) for a in terms.values()} - sizes - {1})
        cuts = [_divided(line, d, point, domains) for d in [*sizes, *others][:_DIVISORS] if d > slack]
        violations = [cut.rhs - sum([a * point[v] for v, a in cut.terms.items()]) for cut in cuts]
        if violations and max(violations) > _LEAST_VIOLATION:
            yield cuts[violations.index(max(violations))]


def _divided(line: Line, divisor: int, point: Mapping[int, float], domains: Domains) -> Line:
    """Each coefficient is padded with the bound axiom that loses least at the point."""
    away = {}
    for v, a in line.terms.items():
        up = -a % divisor * (point[v] - domains.lower(v))
        down = a % divisor * (domains.upper(v) - point[v])
        if (up <= down) == (a > 0):
            away[v] = a
    return Sum(line).cut(divisor, away, domains)
