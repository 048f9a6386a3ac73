"""Expressions over a model's variables, and the constraints that comparing them gives."""

from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from operator import add, eq, ge, le, mul, sub, truediv
from typing import Any, NoReturn

from gmpy2 import mpq

from certify.model.numbers import whole
from equips.errors import InputError
from equips.formats.products import same_player
from equips.formats.text import warn
from equips.modelling.exact import Symbolic, exact, is_scalar
from equips.modelling.extremes import NOT_POLYHEDRAL
from equips.modelling.forms import Form, Key, Maximum, merged
from equips.modelling.ratio import formattable
from equips.qip import Number, Row, Sense, Terms, Variable
from equips.result import Result


class Expression(Symbolic):
    """A constant plus multiples of variables, of products and of maxima. Operators return new expressions."""

    # An expression owns the first `_size` entries of `_entries`. A sum appends to its left operand's list
    # if nothing has yet, so the built-in `sum` takes linear time although no expression ever changes.
    # `_distinct` is the number of entries after they were last merged.
    __slots__ = ("_constant", "_distinct", "_entries", "_size", "_variables")

    # Makes pandas leave `series * expression` to this class.
    __pandas_priority__ = 5000

    def __init__(
        self,
        variables: list[Variable],
        entries: list[tuple[Key, Number]],
        constant: Number,
        distinct: int = 0,
    ) -> None:
        self._variables, self._entries, self._constant = variables, entries, constant
        self._size, self._distinct = len(entries), distinct

    def value(self, result: Result | Mapping[str, Any]) -> Number:
        """The value under a result's given moves and its principal line or else first move, or by name."""
        values: Mapping[str, Any]
        if isinstance(result, Result):
            values = result.principal_line or result.first_move or {}
            values = ChainMap(values, result.given) if result.given else values
        else:
            values = result

        def of(position: int) -> Number:
            name = self._variables[position].name
            if name in values:
                return exact(values[name])
            if not isinstance(result, Result):
                raise InputError(f"there is no value for {name!r}")
            raise InputError(
                f"the result has no value for {name!r}: it holds only a winning first move, "
                "or a whole play after solve(principal_line=True)"
            )

        return formattable(self.form(self._variables).value(of, {}))

    def form(self, variables: list[Variable]) -> Form:
        """The merged sum, for the model that has these variables."""
        if variables is not self._variables:
            raise InputError(f"{self} belongs to another model")
        return Form(merged(self._entries[: self._size]), self._constant)

    def parts(self, variables: list[Variable]) -> tuple[Terms, Number]:
        """The terms and the constant of a linear expression, for the model that has these variables."""
        form = self.form(variables)
        if len(terms := form.terms) < len(form.coefficients):
            raise TypeError(f"{self} is not linear, so it cannot be a factor; give it a variable of its own")
        return terms, form.constant

    def _require_same_model(self, other: "Expression") -> None:
        if other._variables is not self._variables:
            raise InputError(f"{self} and {other} belong to different models")

    def __add__(self, other: Any) -> "Expression":
        if isinstance(other, Expression):
            self._require_same_model(other)
            more, constant = other._entries[: other._size], other._constant
        elif is_scalar(other):
            more, constant = [], exact(other)
        else:
            return _spread(add, self, other)  # type: ignore[no-any-return]
        entries = self._entries if len(self._entries) == self._size else self._entries[: self._size]
        distinct = self._distinct
        if len(entries) + len(more) > 2 * max(len(self._variables), distinct):
            # Without merging, a recurrence such as `e = e + e` would double the list every time.
            entries = list(merged(entries + more).items())
            distinct = len(entries)
        else:
            entries += more
        return Expression(self._variables, entries, whole(self._constant + constant), distinct)

    def __mul__(self, other: Any) -> "Expression":
        if isinstance(other, Expression):
            return self._product(other)
        if not is_scalar(other):
            return _spread(mul, self, other)  # type: ignore[no-any-return]
        factor = exact(other)
        entries = [(key, factor * value) for key, value in self._entries[: self._size]]
        return Expression(self._variables, entries, whole(factor * self._constant), self._distinct)

    def _product(self, other: "Expression") -> "Expression":
        self._require_same_model(other)
        variables = self._variables
        for constant, factor in ((self, other), (other, self)):
            if not constant.form(variables).coefficients:
                return factor * constant._constant
        (left, first), (right, second) = self.parts(variables), other.parts(variables)
        entries: list[tuple[Key, Number]] = [(v, a * second) for v, a in left if second]
        entries += [(w, first * b) for w, b in right if first]
        for v, a in left:
            universal = variables[v].universal
            for w, b in right:
                if variables[w].universal == universal:
                    raise TypeError(same_player(variables[v].name, variables[w].name, universal))
                entries.append(((w, v) if universal else (v, w), a * b))
        return Expression(variables, entries, whole(first * second), len(entries))

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Any) -> "Expression":
        if isinstance(other, Expression):
            return self + -other
        return self + -exact(other) if is_scalar(other) else _spread(sub, self, other)

    def __rsub__(self, other: Any) -> "Expression":
        return (-self).__add__(other)

    def __truediv__(self, other: Any) -> "Expression":
        if isinstance(other, Expression):
            other.__rtruediv__(self)
        return self * (1 / mpq(exact(other))) if is_scalar(other) else _spread(truediv, self, other)  # type: ignore[no-any-return]

    def __rtruediv__(self, other: Any) -> NoReturn:
        raise TypeError(f"dividing by {self} is not linear; multiply the row by it, if its sign is known")

    def __pow__(self, exponent: Any) -> "Expression":
        if exponent != 1:
            raise TypeError(f"({self}) ** {exponent} is not linear: {NOT_POLYHEDRAL}")
        return self

    def __neg__(self) -> "Expression":
        return self * -1

    def __pos__(self) -> "Expression":
        return self

    def __abs__(self) -> "Expression":
        return self._greatest(list(self._sides()), "abs")

    def _sides(self) -> "tuple[Expression, ...]":
        """The expression and its negation, or just the one that the bounds show to be the greater."""
        lower, upper = self.form(self._variables).range(self._variables)
        if isinstance(self, Var) and lower == 0:
            name = self.name.partition("[")[0]
            warn(f"{name!r} has the lower bound 0, so it is its own absolute value; for either sign, set lb")
        return (self,) if lower >= 0 else (-self,) if upper <= 0 else (self, -self)

    def _greatest(self, pieces: list[Any], word: str) -> "Expression":
        if len(pieces) == 1:
            return pieces[0]  # type: ignore[no-any-return]
        forms = [Form({}, piece) if is_scalar(piece) else piece.form(self._variables) for piece in pieces]
        return Expression(self._variables, [(Maximum(forms, word, self._variables), 1)], 0)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        from equips.modelling.array import apply_ufunc

        return apply_ufunc(ufunc, method, inputs, options)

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
        raise TypeError(
            "a constraint is written with <=, >= or ==; for integers, x < y is x <= y - 1. "
            "For Python's max and min, there are equips.maximum and equips.minimum"
        )

    __gt__ = __ne__ = __lt__

    def __float__(self) -> NoReturn:
        raise TypeError(f"{self} is no number, and only linear functions take it; after solving, use .value")

    def __bool__(self) -> NoReturn:
        raise TypeError(f"{self} has no truth value; use .value(result) after solving")

    def __repr__(self) -> str:
        return self.form(self._variables).text(self._variables)


class Var(Expression):
    """One variable, as `Model.exists` and `Model.forall` return it. It can be a key of a dictionary."""

    __slots__ = ()

    __hash__ = object.__hash__

    @property
    def name(self) -> str:
        return self._variables[self._entries[0][0]].name  # type: ignore[index]


@dataclass(frozen=True, eq=False, repr=False)
class Constraint(Symbolic):
    """`difference sense 0`, waiting to be added to a model."""

    difference: Expression
    sense: Sense

    def row(self, variables: list[Variable], name: str | None) -> Row:
        form = self.difference.form(variables)
        if form.maxima:
            raise TypeError(f"the constraint {self} is more than one row")
        return Row(form.terms, self.sense, -form.constant, name, products=form.products)

    def __bool__(self) -> NoReturn:
        raise TypeError(
            f"the constraint {self} has no truth value; write a <= x <= b as two constraints. numpy's own "
            "arrays cannot be compared: write A @ x for A.dot(x), and equips.Array for np.array"
        )

    def __repr__(self) -> str:
        return f"{self.difference} {self.sense} 0"


def _spread(operator: Callable[[Any, Any], Any], expression: Expression, other: object) -> Any:
    """`operator` between one expression and each element of an array."""
    if isinstance(other, Mapping) or not (
        isinstance(other, list | tuple | range) or hasattr(other, "__array__")
    ):
        return NotImplemented
    from equips.modelling.array import elementwise

    return elementwise(operator, expression, other)
