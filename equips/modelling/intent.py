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
        if not row.terms or row.products:
            return
        self._check_fraction(row, universal)
        for sign in {">=": (1,), "<=": (-1,), "=": (1, -1)}[row.sense]:
            self._check_slack(row, sign)
            self._check_reach(row, sign, universal)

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

    def _check_slack(self, row: Row, sign: int) -> None:
        """A default bound leaves `sign * row` slack whatever is played."""
        (first, weight), room = row.terms[0], -sign * row.rhs
        if len(row.terms) == 1 and sign * weight > 0 and room > 0 and self._variables[first].lower == 0:
            cause = (
                f"has the lower bound 0, so the row {self._text(row)} says nothing; write lb=None to lift it"
            )
            self._warn(self._variables[first], "sign", cause)
        left = room
        for v, a in row.terms if room > 1 else ():
            left += sign * a
            if left <= 0 or sign * a > 0 or v not in self.binary:
                return
        if room > 1:
            self._warn_of_binary(first, f"the row {self._text(row)} says nothing")

    def _check_reach(self, row: Row, sign: int, universal: bool) -> None:
        """A default bound keeps `sign * row` from holding: always, or against one universal non-binary."""
        rising, surplus = None, -sign * row.rhs
        reach: Limit = 0
        for v, a in row.terms:
            variable, a = self._variables[v], sign * a
            best, worst = (variable.upper, variable.lower) if a > 0 else (variable.lower, variable.upper)
            if isinstance(best, float):
                return
            surplus += a * best
            if variable.universal == universal:
                rising = v if rising is None and a > 0 and v in self.binary else rising
            elif variable.universal and (variable.lower, variable.upper) != (0, 1):
                reach = max(reach, inf if isinstance(worst, float) else a * (best - worst))
        if rising is not None and surplus < reach:
            self._warn_of_binary(rising, f"the row {self._text(row)} cannot always hold")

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
