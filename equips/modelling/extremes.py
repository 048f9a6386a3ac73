"""The greatest and the least of several numbers and expressions."""

from collections.abc import Iterable
from typing import Any

from equips.errors import InputError
from equips.modelling.exact import Symbolic, exact

NOT_POLYHEDRAL = (
    "quadratic terms, the 2-norm and ellipsoids are not supported; "
    "equips.norm(z, 1), equips.norm(z, math.inf) and model.budget are polyhedral"
)


def greatest(values: Iterable[Any], word: str = "max") -> Any:
    """`word` names the result. Any but `max` promises that it is never negative."""
    pieces = _exact(values)
    if not pieces:
        raise InputError("a maximum or a minimum needs at least one value")
    symbolic: Any = next((piece for piece in pieces if isinstance(piece, Symbolic)), None)
    return max(pieces) if symbolic is None else symbolic._greatest(pieces, word)


def least(values: Iterable[Any]) -> Any:
    return -greatest([-piece for piece in _exact(values)])


def norm_of(values: Iterable[Any], order: Any) -> Any:
    if order == 1:
        return sum(map(abs, values))
    if order in (float("inf"), "inf"):
        return greatest([0, *(side for value in values for side in _sides(value))], "norm")
    raise TypeError(f"the {2 if order is None else order}-norm is not linear: {NOT_POLYHEDRAL}")


def _exact(values: Iterable[Any]) -> list[Any]:
    return [value if isinstance(value, Symbolic) else exact(value) for value in values]


def _sides(value: Any) -> tuple[Any, ...]:
    return value._sides() if hasattr(value, "_sides") else (abs(value),)
