"""Products of an existential and a universal variable: their range, and a linear row that a row with them
implies."""

from collections.abc import Sequence
from math import inf, lcm

from certify.model.game import Inequality, Products
from certify.model.numbers import Number
from certify.model.sides import lower_side, upper_side


def product_range(
    products: Products, lower: Sequence[Number], upper: Sequence[Number]
) -> tuple[Number, Number]:
    """At most the least value of their sum within these bounds, and at least the greatest."""
    corners = [
        [a * s * t for s in (lower[x], upper[x]) for t in (lower[u], upper[u])] for x, u, a in products
    ]
    return sum(map(min, corners)), sum(map(max, corners))


def anchor_side(x: int, bound: Sequence[Number | float]) -> int | None:
    """The side of an existential factor that `relaxed` measures it from."""
    return next((side for side in (lower_side(x), upper_side(x)) if bound[side] != -inf), None)


def relaxed(row: Inequality, bound: Sequence[Number | float]) -> Inequality | None:
    """McCormick's relaxation within these bounds of sides. None if an existential factor has no bound.

    With x measured from a bound l, `a x u = a (x - l) u + a l u`, and the first summand is greatest at one
    bound of u.
    """
    return (relaxed_multiple(row, bound) or (None,))[0] if row.products else row


def relaxed_multiple(row: Inequality, bound: Sequence[Number | float]) -> tuple[Inequality, int] | None:
    """The same, and the multiple of the row that it relaxes."""
    terms: dict[int, Number] = dict(row.terms)
    rhs: Number = row.rhs
    for x, u, a in row.products:
        if (side := anchor_side(x, bound)) is None:
            return None
        rising = side == lower_side(x)
        start = bound[side] if rising else -bound[side]
        best = -bound[upper_side(u)] if (a > 0) == rising else bound[lower_side(u)]
        terms[x] = terms.get(x, 0) + a * best
        terms[u] = terms.get(u, 0) + a * start
        rhs += a * best * start
    scale = lcm(int(rhs.denominator), *[int(a.denominator) for a in terms.values()])
    scaled = tuple(sorted([(v, int(a * scale)) for v, a in terms.items() if a]))
    return Inequality(row.label, scaled, int(rhs * scale), row.strict), scale
