"""Columns that stand for linear forms, so that a search can bound a form as it bounds a variable.

A proof has no such variable. Lines that speak of one are *virtual*: with the form put in its place, each is
the sum of its premises, which for the two rows that define the column is `0 >= 0`.
"""

from collections.abc import Mapping

from certify.branching.conditions import Condition, Form
from certify.model.lines import Line, Sum
from certify.proof.calculus import Calculus

VIRTUAL = "virtual"


class Forms:
    """The forms of one matrix."""

    def __init__(self) -> None:
        self.variables: dict[Form, int] = {}
        self.forms: dict[int, Form] = {}
        self.rows: dict[int, tuple[Line, Line]] = {}  # with the variable's coefficient 1, and with -1

    def side(self, it: Condition) -> int | None:
        """The side of a variable that the condition bounds, if there is one yet."""
        variable = it.form[0][0] if len(it.form) == 1 else self.variables.get(it.form)
        return None if variable is None else 2 * variable + (it.sign < 0)

    def add(self, it: Condition, calculus: Calculus) -> tuple[Line, Line]:
        """The rows that define a new variable for the condition's form."""
        domains, rising = calculus.domains, it._replace(sign=1)
        ends = rising.least(domains.bound.__getitem__), -rising.negation.least(domains.bound.__getitem__)
        variable = self.variables[it.form] = calculus.auxiliary(*ends, it.integer)
        domains.binary[variable] = False  # it cannot stand in a clause
        self.forms[variable] = it.form
        up, down = ({variable: sign, **{v: -sign * a for v, a in it.form}} for sign in (1, -1))
        self.rows[variable] = Line(up, 0, False, VIRTUAL, None, {}), Line(down, 0, False, VIRTUAL, None, {})
        return self.rows[variable]

    def through(self, variable: int, line: Line) -> Line:
        """A line that has a multiple of the variable's form, with the variable in its place."""
        total, first = Sum(line), self.forms[variable][0][0]
        total.cancel(first, self.rows[variable][line.terms[first] < 0])
        return self.line(total)

    def line(self, total: Sum) -> Line:
        if len(total.parts) > 1 and any(part.rule == VIRTUAL for part in total.parts):
            return Line(total.terms, total.rhs, total.strict, VIRTUAL, None, _real(total.parts))
        return total.line()

    def realise(self, total: Sum) -> None:
        """Put the forms in place of their variables."""
        for variable in total.terms.keys() & self.forms.keys():
            total.cancel(variable, self.rows[variable][total.terms[variable] > 0])
        parts = _real(total.parts)
        total.parts.clear()
        total.parts.update(parts)


def _real(parts: Mapping[Line, int]) -> dict[Line, int]:
    found: dict[Line, int] = {}
    for part, weight in parts.items():
        for line, factor in (part.premises or {}).items() if part.rule == VIRTUAL else ((part, 1),):
            found[line] = found.get(line, 0) + weight * factor
    return found
