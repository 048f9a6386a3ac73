"""Exact numbers. Whole ones are kept as `int`."""

from typing import TypeAlias

from gmpy2 import mpq

Number: TypeAlias = int | mpq


def whole(value: Number) -> Number:
    """`value`, as an int if it is one."""
    return int(value) if value.denominator == 1 else value


def floor(value: Number) -> int:
    return int(value.numerator // value.denominator)


def ceil(value: Number) -> int:
    return -floor(-value)
