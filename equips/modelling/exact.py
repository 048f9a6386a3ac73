"""Python's and numpy's numbers as exact ones."""

import numbers
from decimal import Decimal
from math import inf
from typing import Any

from gmpy2 import mpq

from equips.errors import InputError
from equips.formats.tokens import to_number, whole
from equips.qip import Limit, Number


def is_scalar(value: object) -> bool:
    # numpy registers every scalar with `numbers` except its Boolean.
    return isinstance(value, int | numbers.Real | Decimal) or is_boolean(value)


def is_boolean(value: Any) -> bool:
    return isinstance(value, bool) or (getattr(value, "shape", None) == () and value.dtype.kind == "b")


def exact(value: Any) -> Number:
    """A float counts as the decimal that it prints as, so 0.1 is one tenth."""
    if isinstance(value, int | numbers.Integral) or is_boolean(value):
        return int(value)
    if isinstance(value, numbers.Rational):
        return whole(mpq(int(value.numerator), int(value.denominator)))
    if not is_scalar(value):
        raise TypeError(f"expected a number, not {type(value).__name__}")
    text = str(value)
    digits = text.removeprefix("-")
    if not digits[0].isdigit():
        raise InputError(f"a number must be finite, not {text}")
    return to_number(digits) if digits == text else -to_number(digits)


def limit(value: Any) -> Limit:
    """A bound, which unlike other numbers may be infinite."""
    return float(value) if is_scalar(value) and value in (inf, -inf) else exact(value)
