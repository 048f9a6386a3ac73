"""The linear expressions of QLP."""

import re
from collections import Counter
from functools import cached_property
from itertools import islice

from checker.errors import InstanceError, quoted
from checker.exact import Number
from checker.memo import Memo
from checker.patterns import pattern
from checker.qlp.sections import Passage
from checker.qlp.tokens import LABEL, NAME, NAME_CHARACTER, NUMBER, number, unexpected
from checker.qlp.variables import Variables

_TERM = pattern(rf"([\s+-]*+)(?:({NAME})|({NUMBER})(?:({NAME})|\s*+\*?\s*+({NAME}))?|(\S))")
# Any text falls apart into these pairs. If each is a signed number and a variable, `_TERM` would agree.
_PAIR = pattern(r"(?=.|\n)([ \n+-]*+(?:[0-9.]++(?![eE])[ \n]*+)?+)([^ \n+-]*+)")


class SumReader:
    """Reads the sums in `passages`."""

    def __init__(self, variables: Variables, passages: list[Passage]) -> None:
        self._variables, self._positions, self._passages = variables, variables.position, passages
        self._numbers = Memo(number)
        self._coefficients = Memo(self._coefficient)

    def read(self, passage: Passage, start: int, stop: int) -> tuple[dict[int, Number], Number]:
        """The coefficients by position, none of them zero, and the constant."""
        text, positions, coefficients = passage.text[start:stop].rstrip(), self._positions, self._coefficients
        pairs = _PAIR.findall("+" + text)
        try:
            terms = {positions[name]: coefficients[signed] for signed, name in pairs}
            if len(terms) == len(pairs):
                return terms, 0
        except (KeyError, InstanceError):
            pass
        return self._term_by_term(text, passage, start)

    def signed(self, signs: str, digits: str) -> Number:
        value = self._numbers[digits] if digits else 1
        return -value if signs.count("-") % 2 else value

    def is_declared(self, name: str) -> bool:
        return 0 <= self._positions.get(name, -1) < self._variables.declared

    def is_stray(self, name: str) -> bool:
        """Whether one term of a plain LP file is the only mention of this name."""
        return self._variables.plain and not self.is_declared(name) and self.mentions[name] == 1

    @cached_property
    def mentions(self) -> Counter[str]:
        """How many terms have each name, not counting one that is glued to an exponent."""
        texts = [re.sub(rf"(?<![^ \n]){LABEL} *+:", "", passage.text) for passage in self._passages]
        return Counter(
            name or apart or ("" if "e" in digits.lower() else glued)
            for text in texts
            for _, name, digits, glued, apart, _ in _TERM.findall(text)
        )

    def _coefficient(self, text: str) -> Number:
        digits = text.strip(" \n+-")
        if (
            not text.lstrip().startswith(("+", "-"))
            or not re.fullmatch(f"{NUMBER}|", digits)
            or not self.signed("", digits)
        ):
            raise KeyError(text)
        return self.signed(text, digits)

    def _term_by_term(self, text: str, passage: Passage, start: int) -> tuple[dict[int, Number], Number]:
        if text.endswith(("+", "-")):
            raise passage.error("a sign has no term after it", start + len(text))
        terms: dict[int, Number] = {}
        constant: Number = 0
        index = 0
        try:
            for index, (signs, name, digits, glued, apart, stray) in enumerate(_TERM.findall(text)):
                if stray or (index and not signs.strip()):
                    at = _term_start(text, index)
                    number_before = re.search(rf"(?<!{NAME_CHARACTER})[0-9]*+\Z", text[max(at - 30, 0) : at])
                    rest = (number_before[0] if number_before else "") + text[at:].partition("\n")[0]
                    raise InstanceError(
                        unexpected(rest, "a term" if stray else "a sign, a relation or a heading")
                    )
                if digits:
                    digits, name = (digits, apart) if apart else self._unglued(digits, glued)
                coefficient = self.signed(signs, digits)
                if name and (v := self._position(name)) is not None:
                    terms[v] = terms.get(v, 0) + coefficient
                elif (value := self._variables.constant(name) if name else 1) is not None:
                    constant += coefficient * value
                else:
                    is_word = not (index or signs.strip() or digits) and name.isalpha() and len(name) > 2
                    heading = ", or an unknown heading" * is_word
                    raise InstanceError(f"{quoted(name)} is missing from ORDER{heading}")
        except InstanceError as error:
            raise passage.error(error.cause, start + _term_start(text, index)) from None
        return {v: a for v, a in terms.items() if a}, constant

    def _position(self, name: str) -> int | None:
        """In a plain LP file, a name's first use declares it."""
        if self._variables.plain and name not in self._positions:
            if name.lower() in ("inf", "infinity", "nan"):
                raise InstanceError(
                    f"{quoted(name)} is not a finite number; list a variable of this name in BOUNDS"
                )
            if any(name.count(opening) != name.count(closing) for opening, closing in ("[]", "()")):
                raise InstanceError(f"the brackets of {quoted(name)} do not close")
            self._variables.add([name])
        return self._positions.get(name)

    def _unglued(self, digits: str, glued: str) -> tuple[str, str]:
        """The number and the name of a term such as `2e1` or `2e1x`, whose `e` may start either."""

        def exists(name: str) -> bool:
            return self.is_declared(name) or (self._variables.plain and name != "" and name in self.mentions)

        at = digits.lower().find("e")
        if at < 0:
            return digits, glued
        signed = digits[at + 1] in "+-"
        name = digits[at] if signed else digits[at:] + glued
        if not exists(name):
            return digits, glued
        if signed or exists(glued):
            raise InstanceError(f"{quoted(digits + glued)} is ambiguous; put a blank before its variable")
        return digits[:at], name


def _term_start(text: str, index: int) -> int:
    return next(islice(_TERM.finditer(text), index, None)).end(1)
