"""A QIP under construction."""

from collections.abc import Iterable, Iterator
from itertools import product
from math import inf
from numbers import Integral
from operator import index
from typing import TYPE_CHECKING, Any, Self, TypeAlias, Unpack, overload

from equips.errors import InputError
from equips.files import AnyPath
from equips.formats.doubts import at_mercy
from equips.formats.qlp.writer import is_plain_name
from equips.formats.text import warn
from equips.formats.tokens import is_label, rounded_inwards
from equips.modelling import calls
from equips.modelling.exact import is_boolean, is_scalar, limit
from equips.modelling.expression import Constraint, Expression, Var
from equips.qip import QIP, Objective, Row, Variable
from equips.result import Result

if TYPE_CHECKING:
    from checker import Verdict
    from equips.modelling.array import Array

Shape: TypeAlias = int | range | tuple[int | range, ...]
Constraints: TypeAlias = Constraint | bool | Iterable["Constraints"]


class Model:
    """Variables are played in the order in which they are declared."""

    def __init__(self) -> None:
        self._variables: list[Variable] = []
        self._names: set[str] = set()
        self._rows: list[Row] = []
        self._uncertainty: list[Row] = []
        self._objective: Objective | None = None

    @overload
    def exists(self, name: str, *, lb: Any = 0, ub: Any = None, integer: bool = True) -> Var: ...
    @overload
    def exists(
        self, name: str, shape: Shape, *, lb: Any = 0, ub: Any = None, integer: bool = True
    ) -> "Array": ...
    def exists(
        self, name: str, shape: Shape | None = None, *, lb: Any = 0, ub: Any = None, integer: bool = True
    ) -> "Var | Array":
        """A variable, or an array of them, of the existential player. Without bounds it is binary."""
        return self._declare(name, shape, lb, ub, universal=False, integer=integer)

    @overload
    def forall(self, name: str, *, lb: Any = 0, ub: Any = None, integer: bool = True) -> Var: ...
    @overload
    def forall(
        self, name: str, shape: Shape, *, lb: Any = 0, ub: Any = None, integer: bool = True
    ) -> "Array": ...
    def forall(
        self, name: str, shape: Shape | None = None, *, lb: Any = 0, ub: Any = None, integer: bool = True
    ) -> "Var | Array":
        """An integer variable, or an array of them, of the universal player. Without bounds it is binary."""
        if not integer:
            raise InputError(
                f"the universal variable {name!r} must be integer; for a continuous quantity, "
                "multiply an integer variable by a step, as in 0.01 * model.forall(name, ub=100)"
            )
        return self._declare(name, shape, lb, ub, universal=True, integer=True)

    def add(self, *constraints: Constraints, name: str | None = None) -> None:
        """Rows that the existential player must satisfy: constraints, or any nesting of them."""
        if name is not None and name.startswith("U_"):
            raise InputError(f"the name {name!r} marks a universal row in QLP; use add_uncertainty")
        rows = self._as_rows(constraints, name)
        if at_mercy(rows, False, self._uncertainty, self._variables):
            warn(
                "a row over universal variables only binds the existential player, who loses if it fails; "
                "to restrict the universal player, use add_uncertainty"
            )
        self._rows += rows

    def __iadd__(self, constraints: Constraints) -> Self:
        self.add(constraints)
        return self

    def add_uncertainty(self, *constraints: Constraints, name: str | None = None) -> None:
        """Rows that the universal player must satisfy. They may mention existential variables."""
        self._uncertainty += self._as_rows(constraints, name)

    def minimize(self, objective: Expression | float) -> None:
        """The existential player minimises this, and the universal player maximises it."""
        self._optimise(objective, maximize=False)

    def maximize(self, objective: Expression | float) -> None:
        """The existential player maximises this, and the universal player minimises it."""
        self._optimise(objective, maximize=True)

    def to_qip(self) -> QIP:
        """The instance as it stands; later changes to the model do not reach it."""
        return QIP(tuple(self._variables), tuple(self._rows), tuple(self._uncertainty), self._objective)

    def solve(self, **options: Unpack[calls.Options]) -> Result:
        """`equips.solve` on this model."""
        return calls.solve(self, **options)

    def check(self, proof: AnyPath | bytes, **options: Unpack[calls.CheckOptions]) -> "Verdict":
        """`equips.check` on this model."""
        return calls.check(self, proof, **options)

    def write(self, path: AnyPath, format: str | None = None) -> None:
        """`equips.write` on this model."""
        calls.write(self, path, format)

    def __repr__(self) -> str:
        rows = f"{len(self._rows)} rows, {len(self._uncertainty)} universal rows"
        return f"<Model: {len(self._variables)} variables, {rows}>"

    def _declare(
        self, name: str, shape: Shape | None, lb: Any, ub: Any, *, universal: bool, integer: bool
    ) -> "Var | Array":
        if not isinstance(name, str) or not is_plain_name(name):
            raise InputError(
                f"{name!r} is not a valid name: start with a letter, and use no blank or any of +-*/^<>=:;\\"
            )
        if ub is None and integer and is_scalar(lb) and lb == 0:
            ub = 1
        if shape is None:
            return self._append([_variable(name, universal, lb, ub, integer)])[0]
        from equips.modelling.array import Array, broadcast

        axes = _axes(name, shape)
        sizes = tuple(map(len, axes))
        names = (f"{name}[{','.join(map(str, at))}]" for at in product(*axes))
        elements = zip(names, broadcast(lb, sizes), broadcast(ub, sizes), strict=True)
        variables = [_variable(element, universal, low, high, integer) for element, low, high in elements]
        return Array(self._append(variables)).reshape(sizes)

    def _append(self, variables: list[Variable]) -> list[Var]:
        for variable in variables:
            if variable.name in self._names:
                raise InputError(f"the model already has a variable {variable.name!r}")
        first = len(self._variables)
        self._variables += variables
        self._names.update(variable.name for variable in variables)
        return [Var(self._variables, [(position, 1)], 0) for position in range(first, len(self._variables))]

    def _as_rows(self, constraints: Constraints, name: str | None) -> list[Row]:
        if name is not None and not is_label(name):
            raise InputError(f"{name!r} is not a valid name for a row: use no blank or any of <>=:\\")
        flat, rows = list(_flattened(constraints)), []
        for at, constraint in enumerate(flat):
            label = name if name is None or len(flat) == 1 else f"{name}[{at}]"
            if isinstance(constraint, Constraint):
                rows.append(constraint.row(self._variables, label))
            else:
                rows.append(Row((), ">=", 0 if constraint else 1, label))
        return rows

    def _optimise(self, objective: Expression | float, *, maximize: bool) -> None:
        if not isinstance(objective, Expression) and not is_scalar(objective):
            raise TypeError(f"an objective is one expression, not {type(objective).__name__}; use .sum()")
        terms, constant = objective.parts(self._variables) if isinstance(objective, Expression) else ((), 0)
        self._objective = Objective(terms, constant, maximize) if terms else None


def _axes(name: str, shape: Shape) -> list[range]:
    """The indices along each axis. An array is indexed by position, so a range must count from 0."""
    several = isinstance(shape, Iterable) and not isinstance(shape, range | str)
    axes = []
    for size in shape if several else [shape]:  # type: ignore[union-attr]
        count = len(size) if isinstance(size, range) else index(size) if isinstance(size, Integral) else -1
        if count < 0 or (isinstance(size, range) and size != range(count)):
            raise InputError(
                f"the shape of {name!r} is made of sizes, or of ranges that count from 0, unlike {size!r}; "
                f"for other keys use a dictionary: {{k: model.exists(f'{name}[{{k}}]') for k in keys}}"
            )
        axes.append(range(count))
    return axes


def _variable(name: str, universal: bool, lb: Any, ub: Any, integer: bool) -> Variable:
    try:
        lower, upper = -inf if lb is None else limit(lb), inf if ub is None else limit(ub)
    except InputError as error:
        raise InputError(f"the variable {name!r}: {error}") from None
    if integer:
        lower, upper = rounded_inwards(lower, upper)
    if lower > upper or lower == inf or upper == -inf:
        raise InputError(f"the variable {name!r} has no {'integer ' * integer}value from {lb} to {ub}")
    return Variable(name, universal, lower, upper, integer)


def _flattened(constraints: Constraints) -> Iterator[Constraint | bool]:
    """A comparison of an empty sum is a plain truth value, which stands for a row without variables."""
    if isinstance(constraints, Constraint):
        yield constraints
    elif is_boolean(constraints):
        yield bool(constraints)
    elif isinstance(constraints, Iterable) and not isinstance(constraints, str):
        for inner in constraints:
            yield from _flattened(inner)
    else:
        raise TypeError(f"expected a constraint such as x + y <= 1, not {constraints!r}")
