"""The sums of QLP: terms, and products in square brackets."""

import re
from collections import Counter
from functools import cached_property
from typing import TypeAlias

from checker.errors import InstanceError, quoted
from checker.exact import Number, ratio
from checker.instance import Product
from checker.memo import Memo
from checker.patterns import pattern
from checker.qlp.headings import OBJECTIVES
from checker.qlp.sections import Passage
from checker.qlp.tokens import LABEL, NAME, NAME_CHARACTER, NEEDS_PREFIX, NUMBER, number, unexpected
from checker.qlp.variables import Variables

Sum: TypeAlias = tuple[dict[int, Number], Number, list[Product]]

_TERM = pattern(rf"([\s+-]*+)(?:({NAME})|({NUMBER})(?:({NAME})|\s*+\*?\s*+({NAME}))?|(\S))")
# Any text falls apart into these pairs. If each is a signed number and a variable, `_TERM` would agree.
_PAIR = pattern(r"(?=.|\n)([ \n+-]*+(?>[0-9.]++(?![eE])[ \n]*+)?+)([^ \n+-]*+)")
_TIMES = pattern(rf"\s*+\*\s*+({NAME})|\s*+\^\s*+2(?![0-9.])")
_CLOSE = pattern(rf"\s*+\](?:\s*+/\s*+({NUMBER}))?")


class SumReader:
    """Reads the sums in `passages`."""

    def __init__(self, variables: Variables, passages: list[Passage]) -> None:
        self._variables, self._positions, self._passages = variables, variables.position, passages
        self._numbers = Memo(number)
        self._coefficients = Memo(self._coefficient)
        self._at = 0  # where the current term starts, for messages

    def read(self, passage: Passage, start: int, stop: int) -> Sum:
        """The coefficients by position, none of them zero, the constant, and the products, not yet merged."""
        text, positions, coefficients = passage.text[start:stop].rstrip(), self._positions, self._coefficients
        pairs = _PAIR.findall("+" + text)
        try:
            terms = {positions[name]: coefficients[signed] for signed, name in pairs}
            if len(terms) == len(pairs):
                return terms, 0, []
        except (KeyError, InstanceError):
            pass
        if text.endswith(("+", "-")):
            raise passage.error("a sign has no term after it", start + len(text))
        try:
            return self._term_by_term(text, 2 if passage.section in OBJECTIVES else 1)
        except InstanceError as error:
            raise passage.error(error.cause, start + self._at) from None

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

    def _term_by_term(self, text: str, divisor: int) -> Sum:
        terms: dict[int, Number] = {}
        constant: Number = 0
        products: list[Product] = []
        at = 0
        while term := _TERM.match(text, at):
            coefficient, name = self._term(term, first=at == 0)
            at = term.end()
            if name == "[":
                inside, at = self._bracket(text, at, divisor)
                share = ratio(int(coefficient), divisor)
                products += [(x, u, a * share) for x, u, a in inside]
            elif name and (v := self._position(name)) is not None:
                terms[v] = terms.get(v, 0) + coefficient
            elif (value := self._variables.constant(name) if name else 1) is not None:
                constant += coefficient * value
            else:
                is_word = text[:at].strip() == name and name.isalpha() and len(name) > 2
                raise InstanceError(
                    f"{quoted(name)} is missing from ORDER" + ", or an unknown heading" * is_word
                )
        return {v: a for v, a in terms.items() if a}, constant, products

    def _term(self, term: re.Match[str], first: bool) -> tuple[Number, str]:
        """The coefficient, and what it stands before: a name, `[`, or nothing."""
        signs, name, digits, glued, apart, stray = term.groups("")
        text, at = term.string, term.end(1)
        self._at = at
        if stray not in ("", "[") or not (first or signs.strip()):
            number_before = re.search(rf"(?<!{NAME_CHARACTER})[0-9]*+\Z", text[max(at - 30, 0) : at])
            rest = (number_before[0] if number_before else "") + text[at:].partition("\n")[0]
            expected = "a sign, a relation or a heading" if stray in ("", "[") else "a term"
            raise InstanceError(unexpected(rest, expected))
        if digits:
            digits, name = (digits, apart) if apart else self._unglued(digits, glued)
        return self.signed(signs, digits), name or stray

    def _bracket(self, text: str, start: int, divisor: int) -> tuple[list[Product], int]:
        """The products from `start` to the closing bracket, and where the sum goes on."""
        products: list[Product] = []
        at = start
        while not (close := _CLOSE.match(text, at)):
            if not (term := _TERM.match(text, at)):
                raise InstanceError("a bracket '[' opens and never closes")
            coefficient, name = self._term(term, first=at == start)
            if name in ("", "[") or not (times := _TIMES.match(text, term.end())):
                raise InstanceError("only products such as '3 x * u' stand between '[' and ']'")
            other, at = times[1] or "", times.end()
            # A name may hold brackets, so one that is glued to the closing bracket has swallowed it.
            if other.endswith("]") and other.count("]") > other.count("[") and other not in self._positions:
                other, at = other[:-1], at - 1
            products.append((*self._factors(name, other or name), coefficient))
        self._at = close.end()
        if divisor == 2 and self.signed("", close[1] or "") != 2:
            raise InstanceError("in the objective '/ 2' follows ']', as in CPLEX")
        if divisor == 1 and close[1]:
            raise InstanceError("only in the objective does '/ 2' follow ']'")
        return products, close.end()

    def _factors(self, *names: str) -> tuple[int, int]:
        """The existential one, then the universal one."""
        product, universal = f"the product {quoted(' * '.join(names))}", self._variables.universal
        if names[0] == names[1]:
            raise InstanceError(f"{product} is a square; quadratic terms are not supported")
        if self._variables.plain:
            raise InstanceError(f"{product} {NEEDS_PREFIX}")
        for name in names:
            if name not in self._positions:
                raise InstanceError(f"{quoted(name)} is missing from ORDER")
        x, u = sorted((self._positions[name] for name in names), key=universal.__getitem__)
        if universal[x] == universal[u]:
            own, other = ("universal", "existential") if universal[x] else ("existential", "universal")
            raise InstanceError(f"{product} is quadratic in the {own} variables; one factor must be {other}")
        return x, u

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


def merged(products: list[Product]) -> tuple[Product, ...]:
    total: dict[tuple[int, int], Number] = {}
    for x, u, a in products:
        total[x, u] = total.get((x, u), 0) + a
    return tuple((x, u, a) for (x, u), a in total.items() if a)
