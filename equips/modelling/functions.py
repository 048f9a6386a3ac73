"""Piecewise linear functions of expressions."""

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any

from equips.modelling.array import elementwise
from equips.modelling.extremes import greatest, least, norm_of
from equips.modelling.keyed import Keyed
from equips.modelling.objects import flat


def maximum(*values: Any) -> Any:
    """The greatest of several values, element by element for arrays; or of the elements of one collection."""
    return _extreme(greatest, values)


def minimum(*values: Any) -> Any:
    """The least of several values, element by element for arrays; or of the elements of one collection."""
    return _extreme(least, values)


def norm(values: Any, ord: Any = 2) -> Any:
    """With `ord=1` the sum of the elements' absolute values, and with `ord=math.inf` the greatest of them."""
    return norm_of(_elements(values), ord)


def _elements(values: Any) -> list[Any]:
    values = values.values() if isinstance(values, Mapping) else values
    return flat(list(values) if isinstance(values, Iterable) and not hasattr(values, "shape") else values)


def _extreme(choose: Callable[[Iterable[Any]], Any], values: tuple[Any, ...]) -> Any:
    if len(values) == 1:
        return choose(_elements(values[0]))
    if not any(isinstance(value, Iterable) for value in values):
        return choose(values)

    def pairwise(left: Any, right: Any) -> Any:
        if isinstance(left, Keyed) or isinstance(right, Keyed):
            keyed, other = (left, right) if isinstance(left, Keyed) else (right, left)
            return keyed.map(lambda *pair: choose(pair), other)
        return elementwise(lambda *pair: choose(pair), left, right)

    return reduce(pairwise, values)
