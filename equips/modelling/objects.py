"""numpy's operations on arrays of objects, whose elements are expressions, constraints and exact numbers."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from equips.modelling.exact import Symbolic, denoised, exact
from equips.modelling.extremes import NOT_POLYHEDRAL, greatest, least, norm_of


class Wrapper:
    """Holds such an array."""

    _elements: NDArray[Any]


def broadcast(values: Any, shape: tuple[int, ...]) -> list[Any]:
    """One value for each element of an array of this shape, in numpy's order."""
    return list(np.broadcast_to(_unconverted(values), shape).flat)


def flat(values: Any) -> list[Any]:
    """The elements in numpy's order, with exact numbers."""
    return list(as_objects(values).flat)


def divide(left: Any, right: Any) -> Any:
    # An element may be a plain int, which Python would divide into a float.
    return left / right if isinstance(right, Symbolic) else left * (1 / mpq(exact(right)))


def matrix_product(left: Any, right: Any) -> Any:
    if _is_sparse(left):
        return _sparse_product(left, as_objects(right))
    if _is_sparse(right):
        return _sparse_product(right.T, as_objects(left).T).T
    return as_objects(left) @ as_objects(right)


def _is_sparse(matrix: Any) -> bool:
    return hasattr(matrix, "tocoo")


def _sparse_product(matrix: Any, array: NDArray[Any]) -> NDArray[Any]:
    if matrix.ndim != 2 or matrix.shape[1] != len(array):
        raise ValueError(f"a matrix of shape {matrix.shape} does not fit an array of shape {array.shape}")
    entries, rows = matrix.tocoo(), np.zeros((matrix.shape[0], *array.shape[1:]), dtype=object)
    for row, column, value in zip(entries.row, entries.col, as_objects(entries.data), strict=True):
        rows[row] = rows[row] + array[column] * value
    return rows


def along(combine: Callable[[Any], Any], values: Any, axis: int | None = None) -> Any:
    elements = as_objects(values)
    if axis is None:
        return combine(elements.flat)
    lines = np.moveaxis(elements, axis, -1)
    combined = [combine(line) for line in lines.reshape(-1, lines.shape[-1])]
    return as_objects(combined).reshape(lines.shape[:-1]) if lines.ndim > 1 else combined[0]


def _norm(values: Any, ord: Any = None, axis: int | None = None) -> Any:
    if axis is None and values.ndim > 1:
        raise TypeError("the norm of a matrix is not supported; give an axis, or use equips.norm")
    return along(lambda line: norm_of(line, ord), values, axis)


def unwrapped(value: Any) -> Any:
    """An argument for numpy, in which floats are exact."""
    if isinstance(value, list | tuple):
        return type(value)(map(unwrapped, value))
    is_inexact = isinstance(value, np.ndarray) and value.dtype.kind == "f"
    return as_objects(value) if is_inexact or isinstance(value, Wrapper) else value


FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.max: partial(along, greatest),
    np.amax: partial(along, greatest),
    np.min: partial(along, least),
    np.amin: partial(along, least),
    np.linalg.norm: _norm,
}
_UFUNCS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": divide,
    "power": operator.pow,
    "negative": operator.neg,
    "positive": operator.pos,
    "absolute": abs,
    "fabs": abs,
    "maximum": lambda *pair: greatest(pair),
    "minimum": lambda *pair: least(pair),
    "less_equal": operator.le,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "less": operator.lt,
    "greater": operator.gt,
    "not_equal": operator.ne,
}


def ufunc_result(ufunc: Any, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """What numpy asks for in `np.abs(x)`, and in `vector <= x`."""
    name = ufunc.__name__
    if "out" in options:
        raise TypeError("a numpy array cannot take expressions in place; write a = a + x for a += x")
    if name not in _UFUNCS and name != "matmul":
        raise TypeError(f"numpy.{name} is not linear" + f": {NOT_POLYHEDRAL}" * (name in ("square", "sqrt")))
    if method != "__call__" or options:
        return NotImplemented
    if name == "matmul":
        return matrix_product(*inputs)
    if all(isinstance(value, Symbolic | np.number) for value in inputs):
        return _UFUNCS[name](*(value if isinstance(value, Symbolic) else exact(value) for value in inputs))
    return np.frompyfunc(_UFUNCS[name], len(inputs), 1)(*map(as_objects, inputs))


def _unconverted(values: Any) -> NDArray[Any]:
    # Casting would widen a float32 before it is printed; a list must not have its large ints made floats.
    return np.asarray(values) if hasattr(values, "__array__") else np.array(values, dtype=object)


def as_objects(values: Any) -> NDArray[Any]:
    """An object array in which every number is exact."""
    if isinstance(values, Wrapper):
        return values._elements
    source = _unconverted(values.toarray() if _is_sparse(values) else values)
    target = np.empty(source.size, dtype=object)
    warned = False
    for at, value in enumerate(source.flat):
        target[at] = value if isinstance(value, Symbolic | bool) else exact(value, quiet=warned)
        warned = warned or denoised(value) is not None
    return target.reshape(source.shape)
