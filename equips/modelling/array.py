"""Arrays of expressions, with numpy's indexing and broadcasting and with exact coefficients."""

import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NoReturn

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from equips.modelling.exact import Symbolic, denoised, exact
from equips.result import Result


class Array:
    """An n-dimensional array of expressions. Comparing it gives an array of constraints.

    Like a variable, it can be a key of a dictionary.
    """

    # Makes numpy leave `matrix @ array` and `vector <= array` to this class.
    __array_ufunc__ = None
    __hash__ = object.__hash__

    def __init__(self, elements: Any) -> None:
        self._elements = _objects(elements)

    @property
    def shape(self) -> tuple[int, ...]:
        return self._elements.shape

    @property
    def T(self) -> "Array":
        return Array(self._elements.T)

    def reshape(self, *shape: Any) -> "Array":
        return Array(self._elements.reshape(*shape))

    def sum(self, axis: int | tuple[int, ...] | None = None, **options: Any) -> Any:
        """An expression, or along an axis an array. `options` are those of `numpy.sum`."""
        return _wrapped(self._elements.sum(axis, **options))

    def value(self, result: Result | Mapping[str, Any]) -> NDArray[Any]:
        """The elements' values, as `Expression.value`: 64-bit integers if all fit, else exact objects."""
        values = [e.value(result) if hasattr(e, "value") else e for e in self._elements.flat]
        small = all(isinstance(value, int) and abs(value) < 2**63 for value in values)
        return np.array(values, dtype=np.int64 if small else object).reshape(self.shape)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self._elements, dtype=dtype)

    def __getitem__(self, index: Any) -> Any:
        return _wrapped(self._elements[index])

    def __iter__(self) -> Iterator[Any]:
        return map(_wrapped, self._elements)

    def __len__(self) -> int:
        return len(self._elements)

    def __add__(self, other: Any) -> "Array":
        return elementwise(operator.add, self, other)

    def __mul__(self, other: Any) -> "Array":
        return elementwise(operator.mul, self, other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Any) -> "Array":
        return elementwise(operator.sub, self, other)

    def __rsub__(self, other: Any) -> "Array":
        return elementwise(operator.sub, other, self)

    def __truediv__(self, other: Any) -> "Array":
        return elementwise(_divide, self, other)

    def __neg__(self) -> "Array":
        return self * -1

    def __matmul__(self, other: Any) -> Any:
        return _wrapped(self._elements @ _objects(other))

    def __rmatmul__(self, other: Any) -> Any:
        return _wrapped(_objects(other) @ self._elements)

    def __le__(self, other: Any) -> "Array":
        return elementwise(operator.le, self, other)

    def __ge__(self, other: Any) -> "Array":
        return elementwise(operator.ge, self, other)

    def __eq__(self, other: Any) -> "Array":  # type: ignore[override]
        return elementwise(operator.eq, self, other)

    def __lt__(self, other: object) -> NoReturn:
        raise TypeError("constraints are written with <=, >= or ==; for integers, x < y is x <= y - 1")

    __gt__ = __ne__ = __lt__

    def __bool__(self) -> NoReturn:
        raise TypeError("an array has no truth value; write a <= x <= b as two constraints")

    def __repr__(self) -> str:
        return f"Array({np.array2string(self._elements, separator=', ', prefix='Array(')})"


def elementwise(function: Callable[[Any, Any], Any], left: Any, right: Any) -> Array:
    result: Array = _wrapped(np.frompyfunc(function, 2, 1)(_objects(left), _objects(right)))
    return result


def broadcast(values: Any, shape: tuple[int, ...]) -> list[Any]:
    """One value for each element of an array of this shape, in numpy's order."""
    return list(np.broadcast_to(_unconverted(values), shape).flat)


def _divide(left: Any, right: Any) -> Any:
    # An element may be a plain int, which Python would divide into a float.
    return left * (1 / mpq(exact(right)))


def _wrapped(value: Any) -> Any:
    return Array(value) if isinstance(value, np.ndarray) else value


def _unconverted(values: Any) -> NDArray[Any]:
    # Casting would widen a float32 before it is printed; a list must not have its large ints made floats.
    return np.asarray(values) if hasattr(values, "__array__") else np.array(values, dtype=object)


def _objects(values: Any) -> NDArray[Any]:
    """An object array in which every number is exact."""
    if isinstance(values, Array):
        return values._elements
    source = _unconverted(values)
    target = np.empty(source.size, dtype=object)
    warned = False
    for at, value in enumerate(source.flat):
        target[at] = value if isinstance(value, Symbolic | bool) else exact(value, quiet=warned)
        warned = warned or denoised(value) is not None
    return target.reshape(source.shape)
