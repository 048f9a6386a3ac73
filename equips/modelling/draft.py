"""What a model has been told so far, and the `QIP` that this makes."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from math import inf
from typing import Any, TypeAlias

from equips.errors import InputError
from equips.formats import bilevel
from equips.formats.assembly import assembled, require_linear
from equips.formats.doubts import at_mercy
from equips.formats.qlp.writer import is_plain_name
from equips.formats.text import warn
from equips.formats.tokens import from_number, is_label, rounded_inwards
from equips.modelling.auxiliary import Linearisation, Owner, Statement, as_objective
from equips.modelling.exact import exact, is_boolean, is_scalar, limit
from equips.modelling.expression import Constraint, Expression, Var
from equips.modelling.forms import Form, renumbered
from equips.modelling.intent import Defaults
from equips.qip import QIP, Limit, Row, Variable

Constraints: TypeAlias = Constraint | bool | Iterable["Constraints"]

_NOT_CONVEX = (
    "is not linear: a maximum, an absolute value or a norm can be minimised or bounded above, and a minimum "
    "maximised or bounded below. For the rest, choose the piece with a binary variable and rows with a big M"
)


class _Unstated(int):
    """True, as the default of `integer`. Only a type that was not stated gets warnings."""

    def __repr__(self) -> str:
        return "True"


UNSTATED: Any = _Unstated(1)


class Draft:
    """A call that raises changes nothing."""

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.statements: list[Statement] = []
        self.followers: list[int] | None = None
        self._names: set[str] = set()
        self._uncertainty: list[Row] = []
        self._objectives: dict[Owner, tuple[Form, bool]] = {}
        self._defaults = Defaults(self.variables)

    def declare(self, owner: Owner, name: str, shape: Any, keys: Any, lb: Any, ub: Any, integer: bool) -> Any:
        self.require_name(name)
        binary = ub is None and bool(integer) and is_scalar(lb) and lb == 0
        ub = 1 if binary else ub
        if shape is None and keys is None:
            return self._append(owner, [(name, lb, ub)], integer, binary)[0]
        from equips.modelling.layout import Layout

        layout = Layout(name, shape, keys)
        declared = zip(layout.names(), layout.spread(lb), layout.spread(ub), strict=True)
        return layout.arranged(self._append(owner, declared, integer, binary))

    def require_name(self, name: str) -> None:
        if not isinstance(name, str) or not is_plain_name(name):
            raise InputError(
                f"{name!r} is not a valid name: start with a letter, and use no blank or any of +-*/^<>=:;\\"
            )

    def _append(
        self, owner: Owner, declared: Iterable[tuple[str, Any, Any]], integer: bool, binary: bool
    ) -> list[Var]:
        stated = [(name, *_bounds(name, lb, ub)) for name, lb, ub in declared]
        variables = [
            _variable(*facts, universal=owner == "forall", integer=bool(integer)) for facts in stated
        ]
        for variable in variables:
            if variable.name in self._names:
                raise InputError(f"the model already has a variable {variable.name!r}")
        positions = range(len(self.variables), len(self.variables) + len(variables))
        if integer is UNSTATED:
            for variable, (_, lower, upper) in zip(variables, stated, strict=True):
                self._defaults.check_bounds(variable, lower, upper)
            self._defaults.integer.update(positions)
        self._defaults.binary.update(positions if binary else ())
        self.variables += variables
        self._names.update(variable.name for variable in variables)
        if owner == "follower" and self.followers is not None:
            self.followers += positions
        return [Var(self.variables, [(position, 1)], 0) for position in positions]

    def add(self, owner: Owner, constraints: Constraints, name: str | None) -> None:
        if name is not None and not is_label(name):
            raise InputError(f"{name!r} is not a valid name for a row: use no blank or any of <>=:\\")
        if name is not None and name.startswith("U_") and owner != "forall":
            raise InputError(f"the name {name!r} marks a universal row in QLP; use add_uncertainty")
        flat = list(_flattened(constraints))
        statements = [
            self._statement(constraint, name if name is None or len(flat) == 1 else f"{name}[{at}]", owner)
            for at, constraint in enumerate(flat)
        ]
        self._inspect(statements, universal=owner == "forall")
        self.statements += statements

    def _statement(self, constraint: Constraint | bool, name: str | None, owner: Owner) -> Statement:
        if not isinstance(constraint, Constraint):
            return Statement(Form({}, 0 if constraint else -1), ">=", name, owner)
        form = constraint.difference.form(self.variables)
        signs = {"<=": (1,), ">=": (-1,), "=": (1, -1)}[constraint.sense]
        if form.maxima and not all(form.times(sign).is_convex() for sign in signs):
            raise TypeError(f"the constraint {constraint} {_NOT_CONVEX}")
        return Statement(form, constraint.sense, name, owner)

    def _inspect(self, statements: list[Statement], *, universal: bool) -> None:
        """Refuse a product among universal rows, and warn of what may not be meant."""
        rows = [statement.row() for statement in statements if not statement.form.maxima]
        piecewise = [_outline(statement) for statement in statements if statement.form.maxima]
        if universal:
            for row in chain(rows, *piecewise):
                require_linear(row, self.variables)
            self._uncertainty += rows
        elif at_mercy(rows, False, self._uncertainty, self.variables) or any(
            map(self._is_uncertain, piecewise)
        ):
            warn(
                "a row over universal variables only binds the existential player, who loses if it fails; "
                "to restrict the universal player, use add_uncertainty"
            )
        for row in rows:
            self._defaults.check_row(row, universal)

    def _is_uncertain(self, rows: list[Row]) -> bool:
        read = [v for row in rows for term in (*row.terms, *row.products) for v in term[:-1]]
        return all(self.variables[v].universal for v in read)

    def optimise(self, owner: Owner, objective: Expression | float, *, maximize: bool) -> None:
        if not isinstance(objective, Expression) and not is_scalar(objective):
            raise TypeError(f"an objective is one expression, not {type(objective).__name__}; use .sum()")
        form = (
            objective.form(self.variables)
            if isinstance(objective, Expression)
            else Form({}, exact(objective))
        )
        if form.maxima and not form.times(-1 if maximize else 1).is_convex():
            raise TypeError(f"the objective {objective} {_NOT_CONVEX}")
        self._defaults.check_order()
        self._objectives[owner] = form, maximize

    def qip(self) -> QIP:
        linear = Linearisation(self.variables)
        for statement in self.statements:
            linear.add(statement)
        forms = {owner: linear.linear(form, owner) for owner, (form, _) in self._objectives.items()}
        moved = linear.put_in_order_of_play()
        goals = {
            owner: as_objective(renumbered(form, moved), self._objectives[owner][1])
            for owner, form in forms.items()
        }
        existential = [s for s in linear.statements if s.owner != "forall"]
        uncertainty = [s.row() for s in linear.statements if s.owner == "forall"]
        objective = goals.get("exists", as_objective(Form({}, 0)))
        qip = linear.described(
            assembled(linear.variables, [s.row() for s in existential], uncertainty, objective)
        )
        if self.followers is None:
            return qip
        variables = [moved[v] for v in self.followers] + [
            v for v, owner in linear.owners.items() if owner == "follower"
        ]
        rows = [at for at, statement in enumerate(existential) if statement.owner == "follower"]
        return bilevel.game(qip, variables, rows, goals.get("follower"))


def _outline(statement: Statement) -> list[Row]:
    """Rows with the terms and products of a statement, and of each piece of a maximum at any depth."""
    forms, seen = [statement.form], set()
    for form in forms:
        fresh = [maximum for maximum in form.maxima if maximum not in seen]
        seen.update(fresh)
        forms += [piece for maximum in fresh for piece in maximum.pieces]
    return [Row(form.terms, "<=", 0, products=form.products) for form in forms]


def _bounds(name: str, lb: Any, ub: Any) -> tuple[Limit, Limit]:
    try:
        return -inf if lb is None else limit(lb), inf if ub is None else limit(ub)
    except InputError as error:
        raise InputError(f"the variable {name!r}: {error}") from None
    except TypeError:
        raise TypeError(
            f"the bounds of {name!r} are numbers, or arrays of them with a shape; other limits are rows"
        ) from None


def _variable(name: str, lb: Limit, ub: Limit, *, universal: bool, integer: bool) -> Variable:
    lower, upper = rounded_inwards(lb, ub) if integer else (lb, ub)
    if lower > upper or lower == inf or upper == -inf:
        cause = f"has no {'integer ' * integer}value from {from_number(lb)} to {from_number(ub)}"
        raise InputError(
            f"the variable {name!r} {cause}" + "; is integer=False missing?" * (integer and lb < ub)
        )
    return Variable(name, universal, lower, upper, integer)


def _flattened(constraints: Constraints) -> Iterator[Constraint | bool]:
    """A comparison of an empty sum is a plain truth value, which stands for a row without variables."""
    if isinstance(constraints, Constraint):
        yield constraints
    elif is_boolean(constraints):
        yield bool(constraints)
    elif isinstance(constraints, Iterable) and not isinstance(constraints, str):
        for inner in constraints.values() if isinstance(constraints, Mapping) else constraints:
            yield from _flattened(inner)
    else:
        raise TypeError(f"expected a constraint such as x + y <= 1, not {constraints!r}")
