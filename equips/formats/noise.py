"""Telling a number that binary floating point has blurred, and the number that its author meant."""

from math import isfinite

from gmpy2 import mpq

from equips.formats.tokens import from_number, to_number
from equips.qip import Number

# Writers print 12 to 17 significant digits of a float, and numpy 19. Longer numbers are deliberate.
_PRINTED_DIGITS = range(12, 20)
# The tolerances below leave a random float about one chance in 100,000 of being taken for noise.
_MEANT_DIGITS = 8
_ROUNDING_ERROR = 1e-14
# Every denominator up to 100 divides one of these.
_DENOMINATORS = range(51, 101)
_PRINTING_ERROR = 1e-11
_LARGEST_FRACTION = 1000
# What is left when a difference of ordinary numbers should have been zero.
_RESIDUE = 1e-13


def meant(text: str) -> Number | None:
    """The short number that an unsigned decimal is a blurred form of, or None if it looks deliberate."""
    mantissa = text.lower().partition("e")[0]
    if "." not in mantissa or len(mantissa.replace(".", "").strip("0")) not in _PRINTED_DIGITS:
        return None
    value = float(text)
    if not value or not isfinite(value):
        return None
    short = f"{value:.{_MEANT_DIGITS}g}"
    if abs(float(short) - value) <= _ROUNDING_ERROR * value:
        return to_number(short)
    if value < _RESIDUE:
        return 0
    if value < _LARGEST_FRACTION:
        for denominator in _DENOMINATORS:
            multiple = value * denominator
            if abs(multiple - round(multiple)) <= _PRINTING_ERROR * multiple:
                fraction = mpq(round(multiple), denominator)
                return fraction if "/" in from_number(fraction) else None
    return None
