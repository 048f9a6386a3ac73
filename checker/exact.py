"""Exact numbers and their text. gmpy2 is slow to import, so the first number that needs it loads it."""

import re
from collections.abc import Iterable
from math import lcm
from typing import TYPE_CHECKING, TypeAlias, Union

from checker.errors import Rejection, quoted

if TYPE_CHECKING:
    from gmpy2 import mpq

Number: TypeAlias = Union[int, "mpq"]

MAX_DIGITS = 10_000
TOO_LARGE = 10**MAX_DIGITS

# Python refuses to convert longer integers under its strictest setting.
_NATIVE_DIGITS = 600
_NATIVE_BITS = 1900
_EXPONENT_CHARACTERS = 5
_RATIONAL = re.compile(rb"(-?)(0|[1-9][0-9]*)(?:/([1-9][0-9]*))?")


def ratio(numerator: int, denominator: int) -> Number:
    """The quotient, as an `int` if it is whole."""
    if numerator % denominator == 0:
        return numerator // denominator
    from gmpy2 import mpq

    return mpq(numerator, denominator)


def common_denominator(numbers: Iterable[Number]) -> int:
    factor = 1
    for denominator in {number.denominator for number in numbers}:
        factor = lcm(factor, denominator)
        if factor >= TOO_LARGE:
            raise Rejection(f"a common denominator has more than {MAX_DIGITS} digits, which is the limit")
    return factor


def number(value: object) -> Number:
    """A caller's value: an integer, a fraction, or whatever prints as a decimal or as `p/q`."""
    if isinstance(value, int):
        return int(value)
    from gmpy2 import mpq

    written = str(value)
    try:
        if len(written.lower().partition("e")[2]) > _EXPONENT_CHARACTERS:
            raise ValueError
        exact = -mpq(written[1:]) if written.startswith("-") else mpq(written.removeprefix("+"))
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"{quoted(written)} is not a number such as 17, 2.5 or -7/4") from None
    return ratio(int(exact.numerator), int(exact.denominator))


def from_digits(digits: bytes | str) -> int:
    """The value of a string that is known to hold only ASCII digits."""
    if len(digits) <= _NATIVE_DIGITS:
        return int(digits)
    from gmpy2 import mpz

    return int(mpz(digits, 10))


def text(value: Number) -> str:
    """`17` or `-7/4`."""
    if isinstance(value, int) and value.bit_length() > _NATIVE_BITS:
        from gmpy2 import mpz

        return str(mpz(value))
    return str(value)


def brief(value: Number) -> str:
    """The same, short enough for a message."""
    whole = text(value)
    return whole if len(whole) <= 60 else f"{whole[:20]}...({len(whole)} characters)"


def positive(token: bytes, role: str) -> int:
    """A positive integer in a proof."""
    if not token.isdigit() or token[0] == 48:
        raise Rejection(
            f"{role} must be a positive integer without sign or leading zero, not {quoted(token)}"
        )
    return int(token) if len(token) <= _NATIVE_DIGITS else _limited(token)


def rational(token: bytes) -> Number:
    """An integer or a fraction in a proof."""
    digits = token.removeprefix(b"-")
    if digits.isdigit() and digits[0] != 48 and len(digits) <= _NATIVE_DIGITS:
        return int(token)
    match = _RATIONAL.fullmatch(token)
    if match is None:
        raise Rejection(f"{quoted(token)} is neither an integer nor a fraction p/q")
    value = ratio(_limited(match[2]), _limited(match[3] or b"1"))
    return -value if match[1] else value


def _limited(digits: bytes) -> int:
    if len(digits) > MAX_DIGITS:
        raise Rejection(f"a number has more than {MAX_DIGITS} digits, which is the limit")
    return from_digits(digits)
