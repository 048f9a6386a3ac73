"""Sums of terms and of products in brackets, over the variables that the other sections declare."""

import re
from collections import Counter
from functools import cache, cached_property

from gmpy2 import mpq

from certify.model.numbers import whole
from equips.errors import InputError
from equips.formats.patterns import lazy
from equips.formats.products import NEEDS_PREFIX, as_products, product_fault, same_player
from equips.formats.qlp.bounds import DECIMAL_COMMA, comma_cause
from equips.formats.qlp.declarations import Declarations
from equips.formats.qlp.keywords import OBJECTIVES, ROWS
from equips.formats.qlp.sections import Section
from equips.formats.reading import Reading
from equips.formats.text import quoted
from equips.formats.tokens import LABEL, NAME, NUMBER
from equips.qip import Number, Objective, Products, Terms

LABELLED = rf"(?>({LABEL}) *+:)?+"

_OBJECTIVE = lazy(rf"\s*+{LABELLED}")
_TERM = lazy(rf"(?!\Z)([-+\s]*+)(?:({NUMBER})(?:(\s*+(?:\*\s*+)?)({NAME}))?|({NAME})|(.?))")
# Cuts any text into pairs with nothing left over, so that looking both parts up shows whether it is simple.
_SIMPLE_TERM = lazy(r"(?!\Z)([-+ \n]*+(?>[0-9.]++(?![eE])[ \n]*+)?+)([^-+ \n]*+)")
_SIMPLE_COEFFICIENT = lazy(rf"\s*+([-+][-+\s]*+)({NUMBER})?\s*+")
_EXPONENT = lazy(r"([0-9.]+)([eE])([+-]?)([0-9]+)")
_SECOND_FACTOR = lazy(rf"\s*+(?:\*\s*+({NAME})|\^\s*+2(?![0-9.]))")
_CLOSING = lazy(rf"\s*+\](?:\s*+/\s*+({NUMBER}))?")
_NOT_VARIABLES = ("inf", "infinity", "nan")


class Sums:
    def __init__(self, sections: list[Section], declared: Declarations, reading: Reading) -> None:
        self._sections, self._declared, self._reading = sections, declared, reading
        self._positions = declared.positions
        self._declared_count = len(declared.positions)
        self._at = 0  # where the term that is being read starts, for messages
        self.value = cache(self._value)
        self._coefficient = cache(self._simple_coefficient)

    def objective(self, section: Section) -> Objective:
        """It may have no variable."""
        if section.kind not in OBJECTIVES:
            return Objective(())
        label = _OBJECTIVE.match(section.text)
        assert label is not None
        terms, constant, products = self.read(section, label.end(), section.text[label.end() :])
        return Objective(terms, constant, section.kind == "MAXIMIZE", products=products)

    def read(self, section: Section, start: int, text: str) -> tuple[Terms, Number, Products]:
        """The merged terms, constant and products of `text`, which begins at `start` in the section."""
        text, positions, coefficient = text.rstrip(), self._positions, self._coefficient
        pairs = _SIMPLE_TERM.findall(f"+{text}")
        try:
            merged = {positions[name]: coefficient(number) for number, name in pairs}
            if len(merged) == len(pairs):
                return tuple(merged.items()), 0, ()
        except (KeyError, InputError):
            pass
        try:
            return self._read_any(text, halved=section.kind in OBJECTIVES)
        except InputError as error:
            comma = DECIMAL_COMMA.search(text, text.rfind("\n", 0, self._at) + 1)
            cause = comma_cause(comma[0]) if comma and comma.start() <= self._at else error.cause
            raise section.error(cause, start + self._at) from None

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

    def _read_any(self, text: str, *, halved: bool) -> tuple[Terms, Number, Products]:
        merged: dict[int, Number] = {}
        products: dict[tuple[int, int], Number] = {}
        constant: Number = 0
        at = 0
        while term := _TERM.match(text, at):
            value, name = self._term(term, is_first=not at)
            at = term.end()
            if name == "[":
                at = self._read_products(text, at, value, halved, products)
            elif (position := self._position(name)) is not None:
                merged[position] = whole(merged[position] + value) if position in merged else value
            elif (fixed := self._declared.helper(name) if name else 1) is None:
                raise InputError(_unlisted(name, is_first=term[0].strip() == name and not term.start()))
            else:
                constant = whole(constant + value * fixed)
        return tuple(term for term in merged.items() if term[1]), constant, as_products(products)

    def _term(self, term: re.Match[str], *, is_first: bool) -> tuple[Number, str]:
        """The coefficient, and a name, an opening bracket, or nothing for a constant."""
        signs, number, gap, factor, name, other = term.groups("")
        self._at = term.end(1)
        if not (number or name or other == "["):
            raise InputError(_unexpected(other))
        if not is_first and "+" not in signs and "-" not in signs:
            raise InputError(_unjoined(number or name or other))
        name = name or factor or other
        if not gap and ("e" in number or "E" in number):
            number, name = self._glued_exponent(number, name)
        return self.value(signs, number), name

    def _position(self, name: str) -> int | None:
        if name and name not in self._positions and not self._declared.quantified:
            self._add(name)
        return self._positions.get(name)

    def _read_products(
        self, text: str, start: int, sign: Number, halved: bool, products: dict[tuple[int, int], Number]
    ) -> int:
        """Add what stands between the bracket before `start` and its partner, and say where that ends."""
        at = start
        while not (closing := _CLOSING.match(text, at)):
            if (term := _TERM.match(text, at)) is None:
                raise InputError("a bracket '[' opens and never closes")
            value, first = self._term(term, is_first=at == start)
            factor = _SECOND_FACTOR.match(text, term.end())
            if factor is None or first in ("", "["):
                raise InputError("only products such as '3 x * u' stand between '[' and ']'")
            second, at = factor[1] or first, factor.end()
            if factor[1] and self._ends_with_closing(second):
                second, at = second[:-1], at - 1
            pair = self._pair(first, second)
            products[pair] = products.get(pair, 0) + sign * (mpq(value, 2) if halved else value)
        self._at = closing.end()
        if halved and (closing[1] is None or self.value("", closing[1]) != 2):
            raise InputError("in the objective '/ 2' follows ']', as in CPLEX: 3 x u is '[ 6 x * u ] / 2'")
        if closing[1] and not halved:
            raise InputError("only in the objective does '/ 2' follow ']'; in a row, 3 x u is '[ 3 x * u ]'")
        return closing.end()

    def _ends_with_closing(self, name: str) -> bool:
        return name[-1] == "]" and name.count("]") > name.count("[") and name not in self._positions

    def _pair(self, first: str, second: str) -> tuple[int, int]:
        """The existential factor, and the universal one."""
        x, u = self._position(first), self._position(second)
        if x is None or u is None:
            raise InputError(_unlisted(first if x is None else second, is_first=False))
        if not self._declared.quantified and x != u:
            if not self._reading.awaits_prefix:
                raise InputError(product_fault(first, second, NEEDS_PREFIX))
            return min(x, u), max(x, u)
        universal = self._declared.is_universal(x)
        if universal == self._declared.is_universal(u):
            raise InputError(same_player(first, second, universal))
        return (u, x) if universal else (x, u)

    def _add(self, name: str) -> None:
        """Declare a variable of a plain LP file by its use, unless it is more likely something else."""
        if name.lower() in _NOT_VARIABLES:
            raise InputError(f"{quoted(name)} is not a finite number; if it is a variable, list it in BOUNDS")
        if name.count("[") != name.count("]") or name.count("(") != name.count(")"):
            raise InputError(f"the brackets of {quoted(name)} do not close; a name cannot hold a blank")
        self._declared.add([name])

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
    if character in "^*":
        return f"unexpected {character!r}: a quadratic term stands in square brackets, as in '[ 3 x * u ]'"
    if character in "<>=":
        return "the objective has a relation; is SUBJECT TO missing?"
    return f"unexpected {character!r}"
