"""The objective and the rows of QLP."""

import re
from collections.abc import Iterator
from itertools import islice

from checker.errors import InstanceError, quoted
from checker.exact import Number
from checker.instance import Objective, Row, scaled
from checker.memo import Memo
from checker.qlp.sections import Passage
from checker.qlp.tokens import DIRECTION, NAME, NAME_CHARACTER, NUMBER, RELATION, number, unexpected

_LABEL = r"(?:([^\x00-\x20\x7f<>=:]++) *+:)?+"
_OBJECTIVE = re.compile(rf"\s*+{_LABEL}")
# Every part is optional, so that a match always starts where the last one ended and no text is skipped.
_ROW = re.compile(rf"(?=\S){_LABEL}([^<>=]*+)({RELATION})?([\s+-]*+)({NUMBER})?(.*+)\s*+")
_TERM = re.compile(rf"([\s+-]*+)(?:({NAME})|({NUMBER})(?:({NAME_CHARACTER}++)|\s*+\*?\s*+({NAME}))?|(\S))")


class SumReader:
    """Reads linear expressions over known variables."""

    def __init__(self, names: list[str], *, plain: bool) -> None:
        self._names, self._plain = names, plain
        self._positions = {name: v for v, name in enumerate(names)}
        self._numbers = Memo(number)
        self._signs = Memo(_sign)

    def objective(self, passage: Passage) -> Objective | None:
        label = _OBJECTIVE.match(passage.text)
        start = label.end() if label else 0
        terms, constant = self._sum(passage.text[start:], passage.line + passage.text.count("\n", 0, start))
        terms = {v: a for v, a in terms.items() if a}
        return Objective(terms, constant, passage.section == "maximize") if terms else None

    def rows(self, passage: Passage) -> Iterator[Row]:
        text, line, position = passage.text, passage.line, 0
        for match in _ROW.finditer(text):
            line += text.count("\n", position, match.start())
            position = match.start()
            label, left, relation, signs, right, rest = match.groups()
            terms, constant = self._sum(left, line)
            try:
                if not relation:
                    raise InstanceError("a row ends without a relation and a right-hand side")
                if not right or rest.strip():
                    raise InstanceError(unexpected((right or "") + rest, "one number as the right-hand side"))
                if not label and not left:
                    raise InstanceError("a row has no left-hand side")
                rhs = (self._signs[signs] or 1) * self._numbers[right] - constant
                direction = DIRECTION[relation]
                row = Row(*scaled(terms, rhs, direction or 1), direction == 0, label, line)
            except InstanceError as error:
                raise InstanceError(error.cause, line + match[0].rstrip().count("\n")) from None
            yield row

    def _sum(self, text: str, line: int) -> tuple[dict[int, Number], Number]:
        """Coefficients by position, zeros included, and the constant."""
        text = text.rstrip()
        if text.endswith(("+", "-")):
            raise InstanceError("a sign has no term after it", line + text.count("\n"))
        terms: dict[int, Number] = {}
        constant: Number = 0
        index = 0
        try:
            for index, (signs, name, digits, glued, apart, stray) in enumerate(_TERM.findall(text)):
                coefficient = self._signs[signs]
                if stray or (index and not coefficient):
                    rest = text[_term_start(text, index) :].partition("\n")[0]
                    raise InstanceError(unexpected(rest, "a term" if stray else "a sign or a relation"))
                coefficient = coefficient or 1
                if digits:
                    digits, name = (digits, apart) if apart else self._unglued(digits, glued)
                    coefficient *= self._numbers[digits]
                if not name:
                    constant += coefficient
                elif (v := self._positions.get(name)) is not None:
                    terms[v] = terms.get(v, 0) + coefficient
                elif name[0] == ",":
                    raise InstanceError(unexpected(digits + name, "a term"))
                elif self._plain and re.fullmatch(NAME, name):
                    terms[self._positions.setdefault(name, len(self._names))] = coefficient
                    self._names.append(name)
                else:
                    raise InstanceError(f"{quoted(name)} is missing from ORDER")
        except InstanceError as error:
            raise InstanceError(error.cause, line + text.count("\n", 0, _term_start(text, index))) from None
        return terms, constant

    def _unglued(self, digits: str, glued: str) -> tuple[str, str]:
        """The number and the name of a term such as `2e1` or `2e1x`, whose `e` may start either."""
        at = digits.lower().find("e")
        if at < 0:
            return digits, glued
        signed = digits[at + 1] in "+-"
        name = digits[at] if signed else digits[at:] + glued
        if name not in self._positions:
            return digits, glued
        if signed or glued in self._positions:
            raise InstanceError(f"{quoted(digits + glued)} is ambiguous; put a blank before its variable")
        return digits[:at], name


def _sign(signs: str) -> int:
    """The product of a run of signs and blanks, and 0 if it has no sign."""
    return (-1) ** signs.count("-") if signs.strip() else 0


def _term_start(text: str, index: int) -> int:
    return next(islice(_TERM.finditer(text), index, None)).end(1)
