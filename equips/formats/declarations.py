"""The variables of a QLP file, from its bounds, types, quantifiers and order."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import filterfalse
from math import inf

from equips.errors import InputError
from equips.formats.sections import Section
from equips.formats.text import quoted
from equips.formats.tokens import (
    NAME,
    NAME_CHARACTER,
    NUMBER,
    RELATION,
    from_number,
    is_name,
    rounded_inwards,
    to_number,
)
from equips.qip import Limit, Variable

_LISTS = ("BINARIES", "GENERALS", "EXISTS", "ALL", "ORDER")
_VALUE = rf"([+-]?+\s*+(?:{NUMBER}|(?ai:infinity|inf)))"
_BOUND = re.compile(rf"\s*+(?:{_VALUE}\s*+({RELATION})\s*+)??({NAME})\s*+(?:({RELATION})\s*+{_VALUE}\s*+)?")
_FREE = re.compile(rf"\s*+({NAME})\s++(?ai:free)\s*+")
DECIMAL_COMMA = re.compile(rf"(?<!{NAME_CHARACTER})[0-9.]++,[0-9]++")


def variables(sections: list[Section]) -> tuple[Variable, ...]:
    """The variables in the order of play."""
    declared = _Declarations(sections)
    for section in sections:
        if section.kind == "BOUNDS":
            declared.read_bounds(section)
        elif section.kind in _LISTS:
            declared.read_list(section)
    return declared.variables()


def is_quantified(sections: list[Section]) -> bool:
    return any(section.kind in ("EXISTS", "ALL", "ORDER") for section in sections)


def comma_cause(number: str) -> str:
    return f"{quoted(number)} has a decimal comma or a thousands separator; write numbers like 1234.5"


@dataclass
class _Declarations:
    sections: list[Section]
    lower: dict[str, Limit] = field(default_factory=dict)
    upper: dict[str, Limit] = field(default_factory=dict)
    lists: dict[str, dict[str, None]] = field(default_factory=lambda: {kind: {} for kind in _LISTS})
    values: dict[str, Limit] = field(default_factory=dict)

    def read_bounds(self, section: Section) -> None:
        lower, upper, values = self.lower, self.upper, self.values
        for number, line in enumerate(section.text.split("\n"), section.line):
            # Nearly every line of a large file has this form and repeats earlier values.
            words = line.split(" <= ")
            if len(words) == 3 and words[0] in values and words[2] in values and words[1].isidentifier():
                lower[words[1]], upper[words[1]] = values[words[0]], values[words[2]]
                continue
            try:
                self._read_bound(line)
            except InputError as error:
                raise InputError(error.cause, section.source, number) from None

    def _read_bound(self, line: str) -> None:
        if match := _BOUND.fullmatch(line):
            left, before, name, after, right = match.groups()
            one_sided = bool(before) != bool(after)
            if one_sided or (before and any(sign in before and sign in after for sign in "<>")):
                if before:
                    self._set(name, left, lower=">" not in before, upper="<" not in before)
                if after:
                    self._set(name, right, lower="<" not in after, upper=">" not in after)
                return
        if match := _FREE.fullmatch(line):
            self.lower[match[1]], self.upper[match[1]] = -inf, inf
        elif match := DECIMAL_COMMA.search(line):
            raise InputError(comma_cause(match[0]))
        elif line.strip():
            raise InputError(f"expected one bound such as '0 <= x <= 5', found {quoted(line.strip())}")

    def _set(self, name: str, text: str, *, lower: bool, upper: bool) -> None:
        if lower:
            self.lower[name] = self._value(text)
        if upper:
            self.upper[name] = self._value(text)

    def _value(self, text: str) -> Limit:
        if text not in self.values:
            digits = text.lstrip("+-").strip()
            size = inf if digits[0] in "iI" else to_number(digits)
            self.values[text] = -size if text[0] == "-" else size
        return self.values[text]

    def read_list(self, section: Section) -> None:
        names, listed = section.text.split(), self.lists[section.kind]
        expected = len(listed) + len(names)
        listed.update(dict.fromkeys(names))
        if len(listed) < expected and section.kind not in ("BINARIES", "GENERALS"):
            self._refuse_repeat(section.kind)

    def _refuse_repeat(self, kind: str) -> None:
        seen = set()
        for section in (section for section in self.sections if section.kind == kind):
            for match in re.finditer(r"\S+", section.text):
                if match[0] in seen:
                    raise section.error(f"{quoted(match[0])} is listed twice in {kind}", match.start())
                seen.add(match[0])

    def variables(self) -> tuple[Variable, ...]:
        binaries, generals, exists, universal, order = self.lists.values()
        mentioned = self.lower | self.upper | binaries | generals | exists | universal | order
        for name in filterfalse(is_name, mentioned):
            raise self._error(name, "is not a valid name", *_LISTS)
        if not is_quantified(self.sections):
            exists = order = dict.fromkeys(mentioned)
        if len(order) < len(mentioned):
            name = next(name for name in mentioned if name not in order)
            hint = "; blanks separate names, not commas" if "," in name and name[-1] not in ")]" else ""
            raise self._error(name, f"is missing from ORDER{hint}", "EXISTS", "ALL", "BOUNDS", *_LISTS)
        for name in order:
            if name in universal:
                if name in exists:
                    raise self._error(name, "is under both EXISTS and ALL", "ALL")
            elif name not in exists:
                raise self._error(name, "is under neither EXISTS nor ALL", "ORDER")
        return tuple(
            self._variable(name, name in universal, name in binaries, name in generals) for name in order
        )

    def _variable(self, name: str, universal: bool, binary: bool, general: bool) -> Variable:
        lower, upper = self.lower.get(name, 0), self.upper.get(name, inf)
        if binary and lower == 0 and upper >= 1:
            return Variable(name, universal, 0, 1)
        integer = binary or general
        if binary:
            lower, upper = max(lower, 0), min(upper, 1)
        if universal and not integer:
            cause = "is universal and continuous, which is not supported; list it in BINARIES or GENERALS"
            raise self._error(name, cause, "ALL")
        if lower == inf or upper == -inf:
            raise self._error(name, "has no value, since a bound is infinite on the wrong side", "BOUNDS")
        least, greatest = rounded_inwards(lower, upper) if integer else (lower, upper)
        if least > greatest:
            cause = f"has no {'integer ' * integer}value from {from_number(lower)} to {from_number(upper)}"
            hint = "" if name in self.lower else " (the default lower bound is 0)"
            raise self._error(name, cause + hint, "BOUNDS")
        line = self._lines.get(name) if least == -inf or greatest == inf else None
        return Variable(name, universal, least, greatest, integer, line=line)

    @cached_property
    def _lines(self) -> dict[str, int]:
        """Where a list first names each variable."""
        return {
            name: number
            for section in reversed(self.sections)
            if section.kind in _LISTS
            for number, line in enumerate(section.text.split("\n"), section.line)
            for name in line.split()
        }

    def _error(self, name: str, cause: str, *kinds: str) -> InputError:
        """An error at the first mention of `name` in the first of these kinds of section that has one."""
        cause = f"the variable {quoted(name)} {cause}"
        for kind in kinds:
            inside = NAME_CHARACTER if kind == "BOUNDS" else r"\S"
            mention = re.compile(rf"(?<!{inside}){re.escape(name)}(?!{inside})")
            for section in self.sections:
                if section.kind == kind and (match := mention.search(section.text)):
                    return section.error(cause, match.start())
        return InputError(cause, self.sections[0].source)
