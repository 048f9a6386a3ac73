"""Linear expressions, over the variables that the other sections declare."""

import re
from collections import Counter
from functools import cache, cached_property
from itertools import islice

from certify.model.numbers import whole
from equips.errors import InputError
from equips.formats.patterns import lazy
from equips.formats.qlp.bounds import DECIMAL_COMMA, comma_cause
from equips.formats.qlp.declarations import Declarations
from equips.formats.qlp.keywords import OBJECTIVES, ROWS
from equips.formats.qlp.sections import Section
from equips.formats.reading import Reading
from equips.formats.text import quoted
from equips.formats.tokens import LABEL, NAME, NUMBER
from equips.qip import Number, Objective, Terms

LABELLED = rf"(?:({LABEL}) *+:)?+"

_OBJECTIVE = lazy(rf"\s*+{LABELLED}")
_TERM = lazy(rf"(?!\Z)([-+\s]*+)(?:({NUMBER})(?:(\s*+(?:\*\s*+)?)({NAME}))?|({NAME})|(.?))")
# Cuts any text into pairs with nothing left over, so that looking both parts up shows whether it is simple.
_SIMPLE_TERM = lazy(r"(?!\Z)([-+ \n]*+(?:[0-9.]++(?![eE])[ \n]*+)?+)([^-+ \n]*+)")
_SIMPLE_COEFFICIENT = lazy(rf"\s*+([-+][-+\s]*+)({NUMBER})?\s*+")
_EXPONENT = lazy(r"([0-9.]+)([eE])([+-]?)([0-9]+)")
_NOT_VARIABLES = ("inf", "infinity", "nan")


class Sums:
    def __init__(self, sections: list[Section], declared: Declarations, reading: Reading) -> None:
        self._sections, self._declared, self._reading = sections, declared, reading
        self._positions = declared.positions
        self._declared_count = len(declared.positions)
        self.value = cache(self._value)
        self._coefficient = cache(self._simple_coefficient)

    def objective(self, section: Section) -> Objective | None:
        if section.kind not in OBJECTIVES:
            return None
        label = _OBJECTIVE.match(section.text)
        assert label is not None
        terms, constant = self.read(section, label.end(), section.text[label.end() :])
        return Objective(terms, constant, section.kind == "MAXIMIZE") if terms else None

    def read(self, section: Section, start: int, text: str) -> tuple[Terms, Number]:
        """The merged terms and the constant of `text`, which begins at offset `start` of the section."""
        text, positions, coefficient = text.rstrip(), self._positions, self._coefficient
        pairs = _SIMPLE_TERM.findall(f"+{text}")
        try:
            merged = {positions[name]: coefficient(number) for number, name in pairs}
            if len(merged) == len(pairs):
                return tuple(merged.items()), 0
        except (KeyError, InputError):
            pass
        return self._read_any(section, start, text)

    def is_declared(self, name: str) -> bool:
        return self._positions.get(name, self._declared_count) < self._declared_count

    def is_stray(self, name: str) -> bool:
        """Whether a plain LP file mentions this name just once, in a sum."""
        return not self._declared.quantified and not self.is_declared(name) and self.uses[name] == 1

    @cached_property
    def uses(self) -> Counter[str]:
        """How often the objective and the rows mention each name, other than glued to an exponent."""
        texts = (
            re.sub(rf"(?<!\S){LABEL} *+:", "", s.text)
            for s in self._sections
            if s.kind in (*OBJECTIVES, *ROWS)
        )
        terms = (match for text in texts for match in _TERM.finditer(text))
        return Counter(
            term[5] or term[4] for term in terms if term[5] or term[3] or "e" not in (term[2] or "").lower()
        )

    def _value(self, signs: str, number: str) -> Number:
        size = self._reading.number(number) if number else 1
        return -size if signs.count("-") % 2 else size

    def _simple_coefficient(self, text: str) -> Number:
        match = _SIMPLE_COEFFICIENT.fullmatch(text)
        if match is None or not (value := self.value(match[1], match[2] or "")):
            raise KeyError(text)
        return value

    def _read_any(self, section: Section, start: int, text: str) -> tuple[Terms, Number]:
        merged: dict[int, Number] = {}
        constant: Number = 0
        count = 0
        try:
            for count, (signs, number, gap, factor, name, other) in enumerate(_TERM.findall(text)):
                if not (number or name):
                    raise InputError(_unexpected(other))
                if count and "+" not in signs and "-" not in signs:
                    raise InputError(_unjoined(number or name))
                name = name or factor
                if not gap and ("e" in number or "E" in number):
                    number, name = self._glued_exponent(number, name)
                value = self.value(signs, number)
                if name in self._positions or (name and not self._declared.quantified and self._add(name)):
                    position = self._positions[name]
                    merged[position] = whole(merged[position] + value) if position in merged else value
                elif (fixed := self._declared.helper(name) if name else 1) is None:
                    raise InputError(_unlisted(name, is_first=not (count or signs.strip() or number)))
                else:
                    constant = whole(constant + value * fixed)
        except InputError as error:
            at = next(islice(_TERM.finditer(text), count, None)).end(1)
            comma = DECIMAL_COMMA.search(text, text.rfind("\n", 0, at) + 1)
            cause = comma_cause(comma[0]) if comma and comma.start() <= at else error.cause
            raise section.error(cause, start + at) from None
        return tuple(term for term in merged.items() if term[1]), constant

    def _add(self, name: str) -> bool:
        """Declare a variable of a plain LP file by its use, unless it is more likely something else."""
        if name.lower() in _NOT_VARIABLES:
            raise InputError(f"{quoted(name)} is not a finite number; if it is a variable, list it in BOUNDS")
        if name.count("[") != name.count("]") or name.count("(") != name.count(")"):
            raise InputError(f"the brackets of {quoted(name)} do not close; a name cannot hold a blank")
        self._declared.add([name])
        return True

    def _is_variable(self, name: str) -> bool:
        return self.is_declared(name) or (not self._declared.quantified and name in self.uses)

    def _glued_exponent(self, number: str, name: str) -> tuple[str, str]:
        """The coefficient and variable in `2e1` or `2e1x`, where the `e` may start a variable's name."""
        parts = _EXPONENT.fullmatch(number)
        assert parts is not None
        mantissa, letter, sign, digits = parts.groups()
        if sign and self._is_variable(letter):
            raise InputError(
                f"{quoted(number + name)} is ambiguous beside the variable {letter!r}: "
                f"put a blank before {letter!r}, or between the number and its variable"
            )
        variable = letter + digits + name
        if sign or not self._is_variable(variable):
            return number, name
        if self._is_variable(name):
            raise InputError(
                f"{quoted(number + name)} may mean {quoted(variable)} or {quoted(name)}: "
                "put a blank between the number and its variable"
            )
        return mantissa, variable


def _unlisted(name: str, *, is_first: bool) -> str:
    heading = ", or an unknown heading" * (is_first and name.isalpha() and len(name) > 2)
    return f"the variable {quoted(name)} is missing from ORDER{heading}"


def _unjoined(word: str) -> str:
    return f"expected +, - or a relation before {quoted(word)}; is a sign missing, or a heading misspelt?"


def _unexpected(character: str) -> str:
    if not character:
        return "a sign has no term after it"
    if character in "[^*":
        return f"unexpected {character!r}: quadratic terms are not supported; a term is a number times a name"
    if character in "<>=":
        return "the objective has a relation; is SUBJECT TO missing?"
    return f"unexpected {character!r}"
