"""The instance as a proof sees it: variables in the order of play, and integer rows `a.x >= b`."""

from collections.abc import Iterable
from math import inf, lcm
from typing import NamedTuple, TypeAlias, TypeVar

from checker.errors import InstanceError, Rejection
from checker.exact import MAX_DIGITS, TOO_LARGE, Number

_Key = TypeVar("_Key")

Limit: TypeAlias = Number | float
"""A bound. The only floats are `-math.inf` and `math.inf`, for a bound that is missing."""

Product: TypeAlias = tuple[int, int, Number]
"""(existential variable, universal variable, coefficient). No pair occurs twice, and no coefficient is 0."""


class Row(NamedTuple):
    """`terms + products >= rhs`, or `=`, in whole numbers. Terms map a variable's position to its
    coefficient, which is not zero. Only an existential row has products."""

    terms: dict[int, int]
    rhs: int
    equality: bool = False
    name: str | None = None
    line: int | None = None
    products: tuple[Product, ...] = ()

    def negated(self) -> "Row":
        """The other half of an equality."""
        return self._replace(
            terms={v: -a for v, a in self.terms.items()},
            rhs=-self.rhs,
            products=tuple([(x, u, -a) for x, u, a in self.products]),
        )


class Objective(NamedTuple):
    """A reader gives it at least one term or product."""

    terms: dict[int, Number]
    constant: Number
    maximize: bool
    products: tuple[Product, ...] = ()


class Instance(NamedTuple):
    """The readers guarantee that bounds are not crossed, and whole for integer variables unless missing.
    The last `gates` variables are the gates of a circuit. Each of the `warnings` is a message
    `FILE:LINE: cause`.
    """

    names: list[str]
    universal: list[bool]
    lower: list[Limit]
    upper: list[Limit]
    continuous: frozenset[int]
    rows: list[Row]
    uncertainty: list[Row]
    objective: Objective | None
    gates: int = 0
    warnings: tuple[str, ...] = ()


def needs_format_3(instance: Instance) -> str | None:
    """What the instance has that formats 1 and 2 cannot speak of."""
    if any(instance.universal[v] for v in instance.continuous):
        return "a continuous universal variable"
    if any(row.products for row in instance.rows) or (instance.objective and instance.objective.products):
        return "a product"
    return None


def domain(lower: Limit, upper: Limit, integer: bool) -> tuple[Limit, ...]:
    """The two bounds, rounded inwards for an integer, or nothing if they leave no value."""
    if integer:
        lower = lower if isinstance(lower, float) else -int(-lower // 1)
        upper = upper if isinstance(upper, float) else int(upper // 1)
    return (lower, upper) if lower <= upper and lower != inf and upper != -inf else ()


def clause_row(literals: Iterable[int], position: list[int] | dict[int, int], line: int) -> Row:
    """The sum of the distinct literals is at least 1. A literal is an index into `position`, with a sign."""
    clause = dict.fromkeys(literals)
    terms, rhs = {}, 1
    for literal in clause:
        if literal < 0:
            rhs -= 1
        if -literal not in clause:
            terms[position[abs(literal)]] = 1 if literal > 0 else -1
    return Row(terms, rhs, line=line)


def scaled(terms: dict[_Key, Number], rhs: Number, sign: int) -> tuple[dict[_Key, int], int]:
    """Both sides times `sign` and their least common denominator, without zero coefficients."""
    factor = 1
    for denominator in {rhs.denominator, *[a.denominator for a in terms.values()]}:
        factor = lcm(factor, denominator)
        if factor >= TOO_LARGE:
            raise InstanceError(f"a row's common denominator is past the limit of {MAX_DIGITS} digits")
    factor *= sign
    return {v: int(a * factor) for v, a in terms.items() if a}, int(rhs * factor)


def scaled_row(terms: dict[int, Number], products: Iterable[Product], rhs: Number, sign: int) -> Row:
    """The same for a row that may have products. Those of one pair merge."""
    merged: dict[int | tuple[int, int], Number] = dict(terms.items())
    for x, u, a in products:
        merged[x, u] = merged.get((x, u), 0) + a
    whole, right = scaled(merged, rhs, sign)
    return Row(
        {v: a for v, a in whole.items() if isinstance(v, int)},
        right,
        products=tuple([(*pair, a) for pair, a in whole.items() if not isinstance(pair, int)]),
    )


def labelled(rows: Iterable[Row]) -> dict[bytes, Row]:
    """The inequalities that a proof can name: `R` for each row, and `-R` for an equality's other half."""
    found = {}
    for number, row in enumerate(rows, 1):
        found[b"%d" % number] = row
        if row.equality:
            found[b"-%d" % number] = row.negated()
    return found


def bound_rows(v: int, instance: Instance) -> dict[bytes, Row]:
    """The variable's bounds as the rows `min:NAME` and `max:NAME`. A missing bound has none."""
    name = instance.names[v].encode()
    sides = (b"min:", instance.lower[v], 1), (b"max:", instance.upper[v], -1)
    return {
        word + name: Row({v: sign * int(bound.denominator)}, sign * int(bound.numerator))
        for word, bound, sign in sides
        if not isinstance(bound, float)
    }


def objective_row(objective: Objective, value: Number) -> Row:
    """The objective is at least as good as `value`."""
    terms, constant, maximize, products = objective
    try:
        return scaled_row(terms, products, value - constant, 1 if maximize else -1)
    except InstanceError as error:
        raise Rejection(error.cause) from None
