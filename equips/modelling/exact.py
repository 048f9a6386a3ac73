"""Python's and numpy's numbers as exact ones."""

import numbers
from decimal import Decimal
from math import inf
from typing import Any

from gmpy2 import mpq

from certify.model.numbers import whole
from equips.errors import InputError
from equips.formats.noise import meant
from equips.formats.text import warn
from equips.formats.tokens import from_number, to_number
from equips.qip import Limit, Number


class Symbolic:
    """What an array holds beside numbers: an expression or a constraint."""

    __slots__ = ()


def is_scalar(value: object) -> bool:
    # numpy registers every scalar with `numbers` except its Boolean.
    return isinstance(value, int | numbers.Real | Decimal) or is_boolean(value)


def is_boolean(value: Any) -> bool:
    return isinstance(value, bool) or (getattr(value, "shape", None) == () and value.dtype.kind == "b")


def exact(value: Any, *, quiet: bool = False) -> Number:
    """A float counts as the decimal that it prints as, so 0.1 is one tenth. Noise in one gets a warning."""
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
    if not quiet and (short := denoised(value)) is not None:
        warn(
            f"the float {text} is taken exactly, but looks like {from_number(short)} with rounding noise; "
            "to round such numbers, pass them through equips.rounded"
        )
    return to_number(digits) if digits == text else -to_number(digits)


def denoised(value: Any) -> Number | None:
    """The number that a noisy float stands for, and None for any other value."""
    if not isinstance(value, float) or (short := meant(str(abs(value)))) is None:
        return None
    return -short if value < 0 else short


def rounded(values: Any) -> Any:
    """A number, or an array of numbers, with each noisy float replaced by the exact number it stands for."""
    if is_scalar(values):
        short = denoised(values)
        return values if short is None else short
    import numpy as np

    source = np.asarray(values) if hasattr(values, "__array__") else np.array(values, dtype=object)
    if source.shape == () and not is_scalar(source[()]):
        raise TypeError(f"expected a number or an array, not {type(values).__name__}")
    return np.array([rounded(value) for value in source.flat], dtype=object).reshape(source.shape)


def limit(value: Any) -> Limit:
    """A bound, which unlike other numbers may be infinite."""
    return float(value) if is_scalar(value) and value in (inf, -inf) else exact(value)
