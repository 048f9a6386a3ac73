"""From constraints with maxima to rows, through auxiliary variables that are bounded below by the pieces."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Literal, NamedTuple, TypeAlias

from certify.model.numbers import whole
from equips.formats.tokens import rounded_inwards
from equips.modelling.forms import Form, Key, Maximum, renumbered
from equips.qip import QIP, Number, Objective, Row, Sense, Variable

Owner: TypeAlias = Literal["exists", "forall", "follower"]


class Statement(NamedTuple):
    """`form sense 0`, which `owner` must satisfy."""

    form: Form
    sense: Sense
    name: str | None
    owner: Owner

    def row(self) -> Row:
        """For one without maxima."""
        form, terms = self.form, self.form.terms
        products = form.products if len(terms) < len(form.coefficients) else ()
        return Row(terms, self.sense, -form.constant, self.name, products=products)


class Linearisation:
    """A maximum becomes a variable of the player whom it binds, played as soon as all that it reads is known.

    That player wants it small, so its exact value is always a best move, and the game keeps its value.
    """

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.variables = list(variables)
        self.statements: list[Statement] = []
        self.owners: dict[int, Owner] = {}
        self.pieces: dict[int, list[Form]] = {}
        self._positions: dict[tuple[Maximum, Owner], int] = {}
        self._taken, self._numbers = {variable.name for variable in variables}, count()
        # Existential blocks have even numbers.
        self._blocks: list[int] = []
        for variable in variables:
            self._add_block(self._blocks[-1] if self._blocks else 0, variable.universal)

    def add(self, statement: Statement) -> None:
        """A single maximum of linear pieces needs no variable: the row holds for each piece."""
        form, sense, name, owner = statement
        maxima = form.maxima
        if len(maxima) != 1 or any(piece.maxima for piece in maxima[0].pieces):
            self.statements.append(statement._replace(form=self.linear(form, owner)) if maxima else statement)
            return
        rest = Form({key: a for key, a in form.coefficients.items() if key is not maxima[0]}, form.constant)
        for piece in maxima[0].pieces:
            self.statements.append(
                Statement(rest.plus(piece.times(form.coefficients[maxima[0]])), sense, name, owner)
            )

    def linear(self, form: Form, owner: Owner) -> Form:
        """`form` with a variable for each maximum."""
        for maximum in self._missing(form, owner):
            self._declare(maximum, owner)
        coefficients: dict[Key, Number] = {
            self._positions[key, owner] if isinstance(key, Maximum) else key: a
            for key, a in form.coefficients.items()
        }
        return Form(coefficients, form.constant)

    def _missing(self, form: Form, owner: Owner) -> list[Maximum]:
        """The maxima without a variable, each after those inside it. A recurrence nests them deeply."""
        ordered: dict[Maximum, None] = {}
        pending = [(maximum, False) for maximum in reversed(form.maxima)]
        while pending:
            maximum, is_ready = pending.pop()
            if is_ready:
                ordered[maximum] = None
            elif maximum not in ordered and (maximum, owner) not in self._positions:
                pending.append((maximum, True))
                pending += [(inner, False) for piece in maximum.pieces for inner in piece.maxima]
        return list(ordered)

    def _declare(self, maximum: Maximum, owner: Owner) -> None:
        pieces = [self.linear(piece, owner) for piece in maximum.pieces]
        read = [v for piece in pieces for term in (*piece.terms, *piece.products) for v in term[:-1]]
        numbers = [a for piece in pieces for a in (piece.constant, *piece.coefficients.values())]
        integer = all(self.variables[v].integer for v in read) and all(a.denominator == 1 for a in numbers)
        bounds = rounded_inwards(maximum.lower, maximum.upper) if integer else (maximum.lower, maximum.upper)
        name = next(name for n in self._numbers if (name := f"_{maximum.word}{n}") not in self._taken)
        position = self._positions[maximum, owner] = len(self.variables)
        self.variables.append(Variable(name, owner == "forall", *bounds, integer))
        self._add_block(max((self._blocks[v] for v in read), default=0), owner == "forall")
        self.owners[position], self.pieces[position] = owner, pieces
        for piece in pieces:
            self.statements.append(Statement(piece.plus(Form({position: -1}, 0)), "<=", name, owner))

    def _add_block(self, earliest: int, universal: bool) -> None:
        self._blocks.append(earliest + (earliest % 2 != universal))

    def put_in_order_of_play(self) -> dict[int, int]:
        """Move each auxiliary variable to the end of its block, and return the new positions."""
        order = sorted(range(len(self.variables)), key=self._blocks.__getitem__)
        moved = {old: new for new, old in enumerate(order)}
        if order != list(range(len(order))):
            self.variables = [self.variables[v] for v in order]
            self.statements = [s._replace(form=renumbered(s.form, moved)) for s in self.statements]
            self.pieces = {
                moved[v]: [renumbered(p, moved) for p in pieces] for v, pieces in self.pieces.items()
            }
            self.owners = {moved[v]: owner for v, owner in self.owners.items()}
        return moved

    def described(self, qip: QIP) -> QIP:
        """`qip`, with what each auxiliary variable stands for."""
        return replace(qip, maxima={v: tuple(map(as_objective, pieces)) for v, pieces in self.pieces.items()})


def as_objective(form: Form, maximize: bool = False) -> Objective:
    return Objective(form.terms, form.constant, maximize, products=form.products)


def completed(qip: QIP, values: Mapping[str, Number], stop: int | None = None) -> dict[str, Number]:
    """The first moves of a play, with the auxiliary variables among or next to them, before `stop`."""
    known: dict[str, Number] = dict(values)
    played: list[Number] = []
    for v, variable in enumerate(qip.variables[:stop] if qip.maxima and values else ()):
        if variable.name not in known:
            if v not in qip.maxima:
                break
            known[variable.name] = max(_value(piece, played) for piece in qip.maxima[v])
        played.append(known[variable.name])
    return known


def _value(piece: Objective, played: Sequence[Number]) -> Number:
    linear = sum(a * played[v] for v, a in piece.terms)
    return whole(piece.constant + linear + sum(a * played[x] * played[u] for x, u, a in piece.products))
