"""Arrays of expressions, with numpy's indexing and broadcasting and with exact coefficients."""

import operator
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NoReturn

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from equips.modelling.exact import Symbolic
from equips.modelling.extremes import greatest, least
from equips.modelling.objects import (
    FUNCTIONS,
    Wrapper,
    along,
    as_objects,
    divide,
    matrix_product,
    ufunc_result,
    unwrapped,
)
from equips.result import Result


class Array(Wrapper):
    """An n-dimensional array of expressions. Comparing it gives an array of constraints.

    Like a variable, it can be a key of a dictionary.
    """

    # Makes pandas leave `series * array` to this class.
    __pandas_priority__ = 5000
    __hash__ = object.__hash__

    def __init__(self, elements: Any) -> None:
        self._elements = as_objects(elements)
        self.moves: Callable[[list[Any]], list[tuple[Any, Any]]] | None = None
        """For an uncertainty set: the values of its variables at which the elements have these values."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self._elements.shape

    @property
    def ndim(self) -> int:
        return self._elements.ndim

    @property
    def size(self) -> int:
        return self._elements.size

    @property
    def T(self) -> "Array":
        return Array(self._elements.T)

    def reshape(self, *shape: Any) -> "Array":
        return Array(self._elements.reshape(*shape))

    def sum(self, axis: int | tuple[int, ...] | None = None, **options: Any) -> Any:
        """An expression, or along an axis an array. `options` are those of `numpy.sum`."""
        return _wrapped(self._elements.sum(axis, **options))

    def cumsum(self, axis: int | None = None) -> "Array":
        return Array(self._elements.cumsum(axis))

    def mean(self, axis: int | None = None) -> Any:
        return self.sum(axis) * mpq(1, self.size if axis is None else self.shape[axis])

    def max(self, axis: int | None = None) -> Any:
        """As `equips.maximum`."""
        return _wrapped(along(greatest, self, axis))

    def min(self, axis: int | None = None) -> Any:
        """As `equips.minimum`."""
        return _wrapped(along(least, self, axis))

    def flatten(self, order: Any = "C") -> "Array":
        return Array(self._elements.flatten(order))

    def value(self, result: Result | Mapping[str, Any]) -> NDArray[Any]:
        """The elements' values, as `Expression.value`: 64-bit integers if all fit, else exact objects."""
        values = [e.value(result) if hasattr(e, "value") else e for e in self._elements.flat]
        small = all(isinstance(value, int) and abs(value) < 2**63 for value in values)
        return np.array(values, dtype=np.int64 if small else object).reshape(self.shape)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        # scipy leaves `sparse @ array` to this class only if it gets an array without dimensions here.
        if sys._getframe(1).f_globals.get("__name__", "").startswith("scipy.sparse"):
            return np.array(None)
        return np.array(self._elements, dtype=dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: dict[str, Any]) -> Any:
        """Most of numpy's functions only move, add and multiply elements, and so work on objects."""
        if function in FUNCTIONS:
            return _wrapped(FUNCTIONS[function](*arguments, **options))
        return _call(function, *arguments, **options)

    def __getitem__(self, index: Any) -> Any:
        return _wrapped(self._elements[index])

    def __setitem__(self, index: Any, values: Any) -> None:
        self._elements[index] = as_objects(values)[()]
        self.moves = None

    def __getattr__(self, name: str) -> Any:
        """numpy's other attributes, such as `squeeze` and `diagonal`."""
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"'Array' object has no attribute {name!r}")
        found = getattr(self._elements, name)
        return partial(_call, found) if callable(found) else _rewrapped(found)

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
        return elementwise(divide, self, other)

    def __neg__(self) -> "Array":
        return self * -1

    def __pos__(self) -> "Array":
        return self

    def __abs__(self) -> "Array":
        return Array(np.absolute(self._elements))

    def __pow__(self, exponent: Any) -> "Array":
        return elementwise(operator.pow, self, exponent)

    def __rtruediv__(self, other: Any) -> "Array":
        return elementwise(divide, other, self)

    def __matmul__(self, other: Any) -> Any:
        return _wrapped(matrix_product(self, other))

    def __rmatmul__(self, other: Any) -> Any:
        return _wrapped(matrix_product(other, self))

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
    result: Array = _wrapped(np.frompyfunc(function, 2, 1)(as_objects(left), as_objects(right)))
    return result


def apply_ufunc(ufunc: Any, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    return _wrapped(ufunc_result(ufunc, method, inputs, options))


def _call(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    return _rewrapped(function(*unwrapped(arguments), **{key: unwrapped(it) for key, it in options.items()}))


def _rewrapped(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_rewrapped, value))
    is_symbolic = isinstance(value, np.ndarray) and any(isinstance(e, Symbolic) for e in value.flat)
    return (Array(value) if value.ndim else value[()]) if is_symbolic else value


def _wrapped(value: Any) -> Any:
    return Array(value) if isinstance(value, np.ndarray) else value
