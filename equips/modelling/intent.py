"""Noticing where a default, such as a variable's type or bounds, does not suit the rest of a model."""

from collections.abc import Sequence
from itertools import groupby
from math import inf

from gmpy2 import mpq

from equips.formats.text import warn
from equips.formats.tokens import from_number
from equips.modelling.forms import Form
from equips.qip import Limit, Row, Variable

_CONTINUOUS = "write integer=False for a continuous one, or integer=True if that is meant"


class Defaults:
    """The positions of the variables that are `binary` for want of bounds, or `integer` of a type."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self._variables = variables
        self.binary: set[int] = set()
        self.integer: set[int] = set()
        self._warned: set[tuple[str, str]] = set()

    def check_bounds(self, variable: Variable, lower: Limit, upper: Limit) -> None:
        """For an integer by default, whose bounds were given as these."""
        if (variable.lower, variable.upper) != (lower, upper):
            kept = f"{from_number(variable.lower)} to {from_number(variable.upper)}"
            cause = f"is an integer, so {from_number(lower)} to {from_number(upper)} becomes {kept}"
            self._warn(variable, "type", f"{cause}; {_CONTINUOUS}")

    def check_row(self, row: Row, universal: bool) -> None:
        if row.terms and not row.products:
            self._check_fraction(row, universal)
            for sign in {">=": (1,), "<=": (-1,), "=": (1, -1)}[row.sense]:
                self._check_reach(Form({v: sign * a for v, a in row.terms}, -sign * row.rhs), row, universal)

    def check_order(self) -> None:
        """Other tools for robust models take decisions as made in advance, wherever they are declared."""
        blocks = [list(block) for _, block in groupby(self._variables, lambda variable: variable.universal)]
        if len(blocks) == 2 and any(v.universal and not v.integer for v in blocks[0]):
            cause = (
                f"is played after {blocks[0][0].name!r}, so every decision knows the uncertain values; "
                "declare here-and-now decisions first"
            )
            self._warn(blocks[1][0], "order", cause)

    def _check_fraction(self, row: Row, universal: bool) -> None:
        """A count of integers with a fractional limit. For decisions, `x.sum() <= n / 2` is an idiom."""
        if row.rhs.denominator == 1 or not (universal or len(row.terms) == 1 or row.sense == "="):
            return
        unit = min(1, *(abs(a) for _, a in row.terms))
        counts = all(v in self.integer and (mpq(a) / unit).denominator == 1 for v, a in row.terms)
        if counts and (mpq(row.rhs) / unit).denominator != 1:
            cause = f"is an integer, so the row {self._text(row)} cannot use its fraction"
            self._warn(self._variables[row.terms[0][0]], "type", f"{cause}; {_CONTINUOUS}")

    def _check_reach(self, form: Form, row: Row, universal: bool) -> None:
        """For `form >= 0`: a default bound leaves it slack whatever is played, or keeps it from holding."""
        terms, variables = form.terms, self._variables
        if len(terms) == 1 and terms[0][1] > 0 and form.constant > 0 and variables[terms[0][0]].lower == 0:
            cause = (
                f"has the lower bound 0, so the row {self._text(row)} says nothing; write lb=None to lift it"
            )
            self._warn(variables[terms[0][0]], "sign", cause)
        if self.binary.isdisjoint(form.coefficients):
            return
        lower, upper = form.range(variables)
        rising = [v for v, a in terms if a > 0 and v in self.binary and variables[v].universal == universal]
        if lower > 0 and form.constant > 1 and all(a < 0 and v in self.binary for v, a in terms):
            self._warn_of_binary(terms[0][0], f"the row {self._text(row)} says nothing")
        elif rising and upper != inf and upper < self._opponents_reach(form, universal):
            self._warn_of_binary(rising[0], f"the row {self._text(row)} cannot always hold")

    def _opponents_reach(self, form: Form, universal: bool) -> Limit:
        """How far one variable of the universal player, other than a binary, can lower an existential row."""
        reach: Limit = 0
        for v, a in () if universal else form.terms:
            variable = self._variables[v]
            if variable.universal and (variable.lower, variable.upper) != (0, 1):
                lower, upper = Form({v: a}, 0).range(self._variables)
                reach = max(reach, inf if lower == -inf or upper == inf else upper - lower)
        return reach

    def _warn_of_binary(self, v: int, effect: str) -> None:
        advice = "give it a ub, such as ub=math.inf, or ub=1 if a binary is meant"
        self._warn(self._variables[v], "size", f"has no ub, so it is binary, and {effect}; {advice}")

    def _warn(self, variable: Variable, kind: str, cause: str) -> None:
        """Once of each kind for a whole array."""
        if (key := (variable.name.partition("[")[0], kind)) not in self._warned:
            self._warned.add(key)
            warn(f"the variable {variable.name!r} {cause}")

    def _text(self, row: Row) -> str:
        sign = -1 if all(a < 0 for _, a in row.terms) else 1
        sense = row.sense if sign > 0 else {"<=": ">=", ">=": "<=", "=": "="}[row.sense]
        left = Form({v: sign * a for v, a in row.terms[:3]}, 0).text(self._variables) + " ..." * (
            len(row.terms) > 3
        )
        return f"'{left} {sense} {from_number(sign * row.rhs)}'"
