"""Reading QLP: the objective and the rows, over the variables that the other sections declare."""

import re
from collections.abc import Iterator
from itertools import islice
from math import inf

from certify.model.numbers import whole
from equips.errors import InputError
from equips.formats import declarations
from equips.formats.declarations import DECIMAL_COMMA, comma_cause
from equips.formats.sections import OBJECTIVES, Section, split
from equips.formats.text import quoted
from equips.formats.tokens import LABEL, NAME, NUMBER, RELATION, to_number
from equips.qip import QIP, Number, Objective, Row, Sense, Terms, Variable

_LABELLED = rf"(?:({LABEL})[^\S\n]*+:)?+"
_OBJECTIVE = re.compile(rf"\s*+{_LABELLED}")
_ROW = re.compile(rf"{_LABELLED}([^<>=]*+)({RELATION})([-+\s]*+)({NUMBER})[^\S\n]*+(?:\n\s*+|\Z)")
_TERM = re.compile(rf"(?!\Z)([-+\s]*+)(?:({NUMBER})(?:(\s*+(?:\*\s*+)?)({NAME}))?|({NAME})|(.?))")
_EXPONENT = re.compile(r"([0-9.]+)([eE])([+-]?)([0-9]+)")
_SENSES: dict[str, Sense] = {
    "<=": "<=", "=<": "<=", "<": "<=", ">=": ">=", "=>": ">=", ">": ">=", "=": "=", "==": "=",
}  # fmt: skip


def parse(text: str, source: str) -> QIP:
    sections = split(text, source)
    variables = declarations.variables(sections)
    reader = _Reader({v.name: i for i, v in enumerate(variables)}, declarations.is_quantified(sections))
    objective = reader.objective(sections[0]) if sections[0].kind in OBJECTIVES else None
    rows, uncertainty = [], []
    for section in (section for section in sections if section.kind in ("SUBJECT TO", "UNCERTAINTY")):
        for row in reader.rows(section):
            if section.kind == "SUBJECT TO" and not (row.name and row.name.startswith("U_")):
                rows.append(row)
            else:
                uncertainty.append(row)
    variables += tuple(Variable(name, False, 0, inf, False) for name in reader.undeclared)
    return QIP(variables, tuple(rows), tuple(uncertainty), objective, source)


class _Reader:
    def __init__(self, positions: dict[str, int], quantified: bool) -> None:
        self._positions = positions
        self._quantified = quantified
        self.undeclared: list[str] = []
        self._values: dict[tuple[str, str], Number] = {}

    def objective(self, section: Section) -> Objective | None:
        label = _OBJECTIVE.match(section.text)
        assert label is not None
        terms, constant = self._sum(section, label.end(), section.text[label.end() :])
        return Objective(terms, constant, section.kind == "MAXIMIZE") if terms else None

    def rows(self, section: Section) -> Iterator[Row]:
        text = section.text
        at = len(text) - len(text.lstrip())
        line = section.line_at(at)
        while at < len(text):
            match = _ROW.match(text, at)
            if match is None:
                raise self._broken_row(section, at)
            label, left, relation, signs, right = match.groups()
            if not left and not label:
                raise section.error(f"nothing stands before {relation!r}; write a range as two rows", at)
            terms, constant = self._sum(section, match.start(2), left)
            try:
                rhs = self._value(signs, right)
            except InputError as error:
                raise section.error(error.cause, match.start(5)) from None
            yield Row(terms, _SENSES[relation], whole(rhs - constant) if constant else rhs, label, line)
            line += text.count("\n", at, match.end())
            at = match.end()

    def _value(self, signs: str, number: str) -> Number:
        value = self._values.get((signs, number))
        if value is None:
            size = to_number(number) if number else 1
            value = self._values[signs, number] = -size if signs.count("-") % 2 else size
        return value

    def _sum(self, section: Section, start: int, text: str) -> tuple[Terms, Number]:
        """The merged terms and the constant of `text`, which begins at offset `start` of the section."""
        merged: dict[int, Number] = {}
        constant: Number = 0
        positions, values, text, count = self._positions, self._values, text.rstrip(), 0
        try:
            for count, (signs, number, gap, factor, name, other) in enumerate(_TERM.findall(text)):
                if not (number or name):
                    raise InputError(_unexpected(other))
                if count and "+" not in signs and "-" not in signs:
                    raise InputError(f"expected +, - or a relation before {quoted(number or name)}")
                name = name or factor
                if not gap and ("e" in number or "E" in number):
                    number, name = self._glued_exponent(number, name)
                value = values.get((signs, number)) or self._value(signs, number)
                if not name:
                    constant = whole(constant + value)
                elif (position := positions.get(name)) is None:
                    if self._quantified:
                        raise InputError(f"the variable {quoted(name)} is missing from ORDER")
                    merged[positions.setdefault(name, len(positions))] = value
                    self.undeclared.append(name)
                else:
                    merged[position] = whole(merged[position] + value) if position in merged else value
        except InputError as error:
            at = next(islice(_TERM.finditer(text), count, None)).end(1)
            comma = DECIMAL_COMMA.search(text, text.rfind("\n", 0, at) + 1)
            cause = comma_cause(comma[0]) if comma and comma.start() <= at else error.cause
            raise section.error(cause, start + at) from None
        terms = merged.items() if all(merged.values()) else (term for term in merged.items() if term[1])
        return tuple(terms), constant

    def _glued_exponent(self, number: str, name: str) -> tuple[str, str]:
        """The coefficient and variable in `2e1` or `2e1x`, where the `e` may start a variable's name."""
        parts = _EXPONENT.fullmatch(number)
        assert parts is not None
        mantissa, letter, sign, digits = parts.groups()
        if sign and letter in self._positions:
            raise InputError(
                f"{quoted(number + name)} is ambiguous beside the variable {letter!r}: "
                f"put a blank before {letter!r}, or between the number and its variable"
            )
        variable = letter + digits + name
        if sign or variable not in self._positions:
            return number, name
        if name in self._positions:
            raise InputError(
                f"{quoted(number + name)} may mean {quoted(variable)} or {quoted(name)}: "
                "put a blank between the number and its variable"
            )
        return mantissa, variable

    def _broken_row(self, section: Section, at: int) -> InputError:
        """Why no row starts at `at`. A fault in the left side comes first in the file, so it is raised."""
        match = re.compile(rf"{_LABELLED}([^<>=]*)({RELATION})?\s*(.*)").match(section.text, at)
        assert match is not None
        _, left, relation, right = match.groups()
        self._sum(section, match.start(2), left)
        if relation is None:
            return section.error("this row has no relation (<=, >= or =)", at)
        if comma := DECIMAL_COMMA.search(right):
            cause = comma_cause(comma[0])
        elif re.search("[<>=]", right):
            cause = "a second relation follows; write one row a line, and a range as two rows"
        else:
            cause = (
                f"the right-hand side must be one number that ends the line, found {quoted(right.strip())}"
            )
        return section.error(cause, match.start(3))


def _unexpected(character: str) -> str:
    if not character:
        return "a sign has no term after it"
    if character in "[^*":
        return f"unexpected {character!r}: quadratic terms are not supported; a term is a number times a name"
    if character in "<>=":
        return "the objective has a relation; is SUBJECT TO missing?"
    return f"unexpected {character!r}"
