"""Expressions by key, such as a flow on each arc."""

import operator
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any, NoReturn

from equips.errors import InputError
from equips.modelling.array import Array, elementwise
from equips.modelling.objects import broadcast
from equips.result import Result


class Keyed(Mapping[Any, Any]):
    """A read-only dictionary of expressions. Operators work key by key, with a dictionary or one value.

    `array` has the values in the order of the keys. Like a variable, this can be a key of a dictionary.
    """

    # These make numpy and pandas leave `number * keyed` and `series * keyed` to this class.
    __array_ufunc__ = None
    __pandas_priority__ = 5000
    __hash__ = object.__hash__

    def __init__(self, keys: Iterable[Hashable], array: Array) -> None:
        self._at, self.array = {key: at for at, key in enumerate(keys)}, array
        self._groups: dict[tuple[bool, ...], dict[tuple[Any, ...], list[int]]] = {}

    def __getitem__(self, key: Any) -> Any:
        return self.array[self._at[key]]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._at)

    def __len__(self) -> int:
        return len(self._at)

    def sum(self, *pattern: Any) -> Any:
        """Over all keys, or over the tuples that fit a pattern such as `node, "*"`."""
        if not pattern:
            return self.array.sum()
        mask = tuple(not (isinstance(part, str) and part == "*") for part in pattern)
        if mask not in self._groups:
            self._groups[mask] = self._grouped(mask)
        fixed = tuple(part for part, counts in zip(pattern, mask, strict=True) if counts)
        return sum(self.array[at] for at in self._groups[mask].get(fixed, ()))

    def _grouped(self, mask: tuple[bool, ...]) -> dict[tuple[Any, ...], list[int]]:
        groups: dict[tuple[Any, ...], list[int]] = {}
        for key, at in self._at.items():
            parts = key if isinstance(key, tuple) else (key,)
            if len(parts) != len(mask):
                raise InputError(f"a pattern of {len(mask)} parts does not fit the key {key!r}")
            groups.setdefault(
                tuple(part for part, counts in zip(parts, mask, strict=True) if counts), []
            ).append(at)
        return groups

    def value(self, result: Result | Mapping[str, Any]) -> dict[Any, Any]:
        """The value at each key, as `Expression.value`."""
        return dict(zip(self, self.array.value(result).tolist(), strict=True))

    def map(self, function: Callable[[Any, Any], Any], other: Any) -> "Keyed":
        """`function` of each element and of what `other` has for its key."""
        return Keyed(self, elementwise(function, self.array, by_key(other, list(self))))

    def __add__(self, other: Any) -> "Keyed":
        return self.map(operator.add, other)

    def __mul__(self, other: Any) -> "Keyed":
        return self.map(operator.mul, other)

    def __matmul__(self, other: Any) -> Any:
        return (self * other).sum()

    __radd__, __rmul__, __rmatmul__ = __add__, __mul__, __matmul__

    def __sub__(self, other: Any) -> "Keyed":
        return self.map(operator.sub, other)

    def __rsub__(self, other: Any) -> "Keyed":
        return self.map(lambda own, theirs: theirs - own, other)

    def __truediv__(self, other: Any) -> "Keyed":
        return Keyed(self, self.array / by_key(other, list(self)))

    def __neg__(self) -> "Keyed":
        return self * -1

    def __abs__(self) -> "Keyed":
        return Keyed(self, abs(self.array))

    def __le__(self, other: Any) -> "Keyed":
        return self.map(operator.le, other)

    def __ge__(self, other: Any) -> "Keyed":
        return self.map(operator.ge, other)

    def __eq__(self, other: Any) -> "Keyed":  # type: ignore[override]
        return self.map(operator.eq, other)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NoReturn:
        raise TypeError(
            "keyed expressions have no positions; put them first, as in x @ costs, or use x.array"
        )

    def __bool__(self) -> NoReturn:
        raise TypeError("keyed expressions have no truth value; write a <= x <= b as two constraints")

    def __repr__(self) -> str:
        return f"Keyed({dict(self)})"


def by_key(values: Any, keys: list[Any]) -> list[Any]:
    """One value for each key: from a dictionary or the like, a list in their order, or one value."""
    if not hasattr(values, "keys"):
        return broadcast(values, (len(keys),))
    try:
        return [values[key] for key in keys]
    except KeyError as error:
        raise InputError(f"there is no value for the key {error.args[0]!r}") from None
