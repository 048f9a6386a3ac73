"""Linear expressions over a model's variables, and the constraints that comparing them gives."""

from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from operator import add, eq, ge, le, mul, sub, truediv
from typing import Any, NoReturn

from gmpy2 import mpq

from certify.model.numbers import whole
from equips.errors import InputError
from equips.modelling.exact import Symbolic, exact, is_scalar
from equips.modelling.ratio import formattable
from equips.qip import Number, Row, Sense, Terms, Variable
from equips.result import Result


class Expression(Symbolic):
    """A sum of multiples of variables, and a constant. Operators return new expressions."""

    # An expression owns the first `_size` entries of `_entries`. A sum appends to its left operand's list
    # if nothing has yet, so the built-in `sum` takes linear time although no expression ever changes.
    __slots__ = ("_constant", "_entries", "_size", "_variables")

    # Makes numpy leave `array * expression` to this class.
    __array_ufunc__ = None

    def __init__(
        self, variables: list[Variable], entries: list[tuple[int, Number]], constant: Number
    ) -> None:
        self._variables, self._entries, self._size, self._constant = (
            variables,
            entries,
            len(entries),
            constant,
        )

    def value(self, result: Result | Mapping[str, Any]) -> Number:
        """The value under a result's given moves and its principal line or else first move, or by name."""
        values: Mapping[str, Any]
        if isinstance(result, Result):
            values = result.principal_line or result.first_move or {}
            values = ChainMap(values, result.given) if result.given else values
        else:
            values = result
        total = self._constant
        for position, coefficient in self._terms():
            name = self._variables[position].name
            if name not in values and not isinstance(result, Result):
                raise InputError(f"there is no value for {name!r}")
            if name not in values:
                raise InputError(
                    f"the result has no value for {name!r}: it holds only a winning first move, "
                    "or a whole play after solve(principal_line=True)"
                )
            total += coefficient * exact(values[name])
        return formattable(whole(total))

    def parts(self, variables: list[Variable]) -> tuple[Terms, Number]:
        """The terms and the constant, for the model that has these variables."""
        if variables is not self._variables:
            raise InputError(f"{self} belongs to another model")
        return self._terms(), self._constant

    def _terms(self) -> Terms:
        return _merged(self._entries[: self._size])

    def __add__(self, other: Any) -> "Expression":
        if isinstance(other, Expression):
            if other._variables is not self._variables:
                raise InputError(f"{self} and {other} belong to different models")
            more, constant = other._entries[: other._size], other._constant
        elif is_scalar(other):
            more, constant = [], exact(other)
        else:
            return _spread(add, self, other)  # type: ignore[no-any-return]
        entries = self._entries if len(self._entries) == self._size else self._entries[: self._size]
        if len(entries) + len(more) > 2 * len(self._variables):
            # Without merging, a recurrence such as `e = e + e` would double the list every time.
            entries = list(_merged(entries + more))
        else:
            entries += more
        return Expression(self._variables, entries, whole(self._constant + constant))

    def __mul__(self, other: Any) -> "Expression":
        if isinstance(other, Expression):
            raise TypeError(f"({self}) * ({other}) is quadratic; only linear expressions are supported")
        if not is_scalar(other):
            return _spread(mul, self, other)  # type: ignore[no-any-return]
        factor = exact(other)
        entries = [(position, factor * value) for position, value in self._entries[: self._size]]
        return Expression(self._variables, entries, whole(factor * self._constant))

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Any) -> "Expression":
        if isinstance(other, Expression):
            return self + -other
        return self + -exact(other) if is_scalar(other) else _spread(sub, self, other)

    def __rsub__(self, other: Any) -> "Expression":
        return (-self).__add__(other)

    def __truediv__(self, other: Any) -> "Expression":
        return self * (1 / mpq(exact(other))) if is_scalar(other) else _spread(truediv, self, other)  # type: ignore[no-any-return]

    def __neg__(self) -> "Expression":
        return self * -1

    def __pos__(self) -> "Expression":
        return self

    def __le__(self, other: Any) -> "Constraint":
        return self._compare(le, "<=", other)

    def __ge__(self, other: Any) -> "Constraint":
        return self._compare(ge, ">=", other)

    def __eq__(self, other: Any) -> "Constraint":  # type: ignore[override]
        return self._compare(eq, "=", other)

    def _compare(self, operator: Callable[[Any, Any], Any], sense: Sense, other: Any) -> "Constraint":
        if isinstance(other, Expression) or is_scalar(other):
            return Constraint(self - other, sense)
        return _spread(operator, self, other)  # type: ignore[no-any-return]

    def __lt__(self, other: object) -> NoReturn:
        raise TypeError("a constraint is written with <=, >= or ==; for integers, x < y is x <= y - 1")

    __gt__ = __ne__ = __lt__

    def __bool__(self) -> NoReturn:
        raise TypeError(f"{self} has no truth value; use .value(result) after solving")

    def __repr__(self) -> str:
        pieces = [(value, self._variables[position].name) for position, value in self._terms()]
        if self._constant or not pieces:
            pieces.append((self._constant, ""))
        return " ".join(_signed(value, name) for value, name in pieces).removeprefix("+ ")


class Var(Expression):
    """One variable, as `Model.exists` and `Model.forall` return it. It can be a key of a dictionary."""

    __slots__ = ()

    __hash__ = object.__hash__

    @property
    def name(self) -> str:
        return self._variables[self._entries[0][0]].name


@dataclass(frozen=True, eq=False, repr=False)
class Constraint(Symbolic):
    """`difference sense 0`, waiting to be added to a model."""

    difference: Expression
    sense: Sense

    def row(self, variables: list[Variable], name: str | None) -> Row:
        terms, constant = self.difference.parts(variables)
        return Row(terms, self.sense, -constant, name)

    def __bool__(self) -> NoReturn:
        raise TypeError(f"the constraint {self} has no truth value; write a <= x <= b as two constraints")

    def __repr__(self) -> str:
        return f"{self.difference} {self.sense} 0"


def _merged(entries: Iterable[tuple[int, Number]]) -> Terms:
    merged: dict[int, Number] = {}
    for position, value in entries:
        merged[position] = merged.get(position, 0) + value
    return tuple((position, whole(value)) for position, value in merged.items() if value)


def _signed(value: Number, name: str) -> str:
    size = "" if name and abs(value) == 1 else abs(value)
    return f"{'-' if value < 0 else '+'} {f'{size} {name}'.strip()}"


def _spread(operator: Callable[[Any, Any], Any], expression: Expression, other: object) -> Any:
    """`operator` between one expression and each element of an array."""
    if not isinstance(other, list | tuple | range) and not hasattr(other, "__array__"):
        return NotImplemented
    from equips.modelling.array import elementwise

    return elementwise(operator, expression, other)
