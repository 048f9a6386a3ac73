"""Products of two variables: which ones a game may have, and what to write for the others."""

from collections.abc import Mapping

from certify.model.numbers import whole
from equips.formats.text import quoted
from equips.qip import Number, Products

NEEDS_PREFIX = (
    "needs one existential and one universal factor, and this file has no prefix; "
    "give it one with `equips convert --exists ... --forall ...`, or pass its path to equips.quantify"
)
IN_UNIVERSAL_ROW = (
    "stands in a universal row, which must be linear; to switch u off with a binary x, write u <= M - M x"
)


def product_fault(first: str, second: str, cause: str) -> str:
    return f"the product {quoted(f'{first} * {second}')} {cause}"


def same_player(first: str, second: str, universal: bool) -> str:
    """Why two variables of one player cannot be multiplied, and what can be written instead."""
    if first == second:
        cause = "is a square, and quadratic terms such as an ellipsoid's are not supported"
        hint = "a binary is its own square, and a 1-norm or a max-norm is linear"
    elif universal:
        cause = "is quadratic in the universal variables; one factor must be existential"
        hint = "if one is binary, use a new universal variable, tied to both by universal rows"
    else:
        cause = "is quadratic in the existential variables; one factor must be universal"
        hint = "if one is binary, use a new variable, tied to both by rows with a big M"
    return product_fault(first, second, f"{cause} ({hint})")


def as_products(coefficients: Mapping[tuple[int, int], Number]) -> Products:
    return tuple([(x, u, whole(value)) for (x, u), value in coefficients.items() if value])
