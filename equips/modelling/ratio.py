"""Fractions for callers: an `mpq` that also takes a format such as `.2f`."""

import re
from collections.abc import Callable
from decimal import Context, Decimal
from typing import Any

from gmpy2 import mpq

_OPERATORS = ("add", "sub", "mul", "truediv", "floordiv", "mod", "divmod", "pow")
_OTHERS = (
    "neg",
    "pos",
    "abs",
    "int",
    "float",
    "bool",
    "floor",
    "ceil",
    "trunc",
    "round",
    "hash",
    "str",
    "repr",
)
_COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")


class _Ratio:
    """gmpy2 allows no subclass of `mpq`, so this is a proxy. `isinstance` and gmpy2 both take it for one."""

    __slots__ = ("_value",)

    def __init__(self, value: mpq) -> None:
        self._value = value

    @property  # type: ignore[misc]
    def __class__(self) -> Any:
        return mpq

    def __mpq__(self) -> mpq:
        return self._value

    def __getattr__(self, name: str) -> Any:
        return getattr(self._value, name)

    def __reduce__(self) -> tuple[Any, ...]:
        return formattable, (self._value,)

    def __format__(self, specification: str) -> str:
        """Fixed-point digits are exact. Other number formats are a float's; without one it is `p/q`."""
        numerator, denominator = map(int, self._value.as_integer_ratio())
        if places := re.search(r"\.([0-9]+)[fF%]\Z", specification):
            # A bit is less than a digit, so this precision settles every rounding.
            exact = Context(int(places[1]) + numerator.bit_length() + denominator.bit_length() + 3)
            return format(exact.divide(Decimal(numerator), Decimal(denominator)), specification)
        numeric = re.search(r"(?:[eEfFgGn%]|\.[0-9]+)\Z", specification)
        return format(float(self._value) if numeric else str(self._value), specification)


def _forwarded(name: str) -> Callable[..., Any]:
    def method(self: _Ratio, *others: Any) -> Any:
        return formattable(getattr(self._value, name)(*others))

    return method


for _name in (*_OPERATORS, *(f"r{name}" for name in _OPERATORS), *_OTHERS, *_COMPARISONS):
    setattr(_Ratio, f"__{_name}__", _forwarded(f"__{_name}__"))


def formattable(value: Any) -> Any:
    """`value`, which if it is an `mpq` now takes formats too, as does the result of arithmetic on it."""
    return _Ratio(value) if type(value) is mpq else value
