"""The variables of a QLP file, from its bounds, types, quantifiers and order."""

import re
from collections import deque
from collections.abc import Iterator, MutableSequence, Sequence
from functools import cache, cached_property
from itertools import compress, count, filterfalse, repeat
from math import inf
from operator import itemgetter
from typing import Any

from equips.errors import InputError
from equips.formats.domains import uncross
from equips.formats.patterns import lazy
from equips.formats.qlp.bounds import VALUE, read_bound
from equips.formats.qlp.keywords import QUANTIFIERS, ROWS, TYPES
from equips.formats.qlp.sections import Section
from equips.formats.reading import Reading, pieces
from equips.formats.records import records
from equips.formats.text import quoted
from equips.formats.tokens import NAME, NAME_CHARACTER, NUMBER, is_name, rounded_inwards
from equips.qip import Limit, Number, Row, Variable

_LISTS = (*TYPES, *QUANTIFIERS)
_COMMON_NAMES = lazy(r"(?>[ \n]*+[A-Za-z_][\w.,\[\]()]*+)*+[ \n]*+", re.ASCII)
_FIXING_ROW = lazy(rf":\s*+\+?\s*+(?:1(?:\.0*+)?\s++)?({NAME})\s*+==?\s*+((?>[+-] *+)*+{NUMBER}) *+$", re.M)


class Declarations:
    """What the sections say of each name. Those in ORDER come first in `positions`."""

    def __init__(self, sections: list[Section], reading: Reading) -> None:
        self._sections, self._reading = sections, reading
        self.quantified = any(section.kind in QUANTIFIERS for section in sections)
        self.positions: dict[str, int] = {}
        self._names: list[str] = []
        self._lower: list[Limit] = []
        self._upper: list[Limit] = []
        self._listed = {kind: bytearray() for kind in _LISTS}
        self._value = cache(self._read_value)
        self._ordered = 0
        self._helpers: dict[str, Number] = {}
        self._read_list("ORDER")
        self._ordered = len(self.positions)
        for section in self._of("BOUNDS"):
            for line, text in pieces(section.text, section.line):
                self._read_bounds(text, line)
        self.bounded = len(self.positions)
        for kind in _LISTS[:-1]:
            self._read_list(kind)
        if self.quantified:
            self._check_quantifiers()

    def add(self, names: list[str]) -> None:
        """New variables, with the default bounds."""
        before = len(self.positions)
        self.positions.update(zip(names, count(before)))
        self._names += names
        self._lower += repeat(0, len(names))
        self._upper += repeat(inf, len(names))
        for flags in self._listed.values():
            flags += bytes(len(names))

    def is_universal(self, position: int) -> bool:
        return bool(self._listed["ALL"][position])

    def helper(self, name: str) -> Number | None:
        """The value of a name that ORDER lacks, if a bound or a row of its own fixes it."""
        if name not in self._helpers and name in self._fixing_rows:
            value = self._value(self._fixing_rows[name])
            return value if value >= 0 else None
        return self._helpers.get(name)

    def variables(self) -> tuple[list[Variable], list[Row]]:
        """The variables in the order of play, and rows for the bounds that cross."""
        names = self._names
        domains = list(map(cache(_domain), self._lower, self._upper, *(self._listed[kind] for kind in TYPES)))
        lower, upper, integer, unbounded, empty = (map(itemgetter(at), domains) for at in range(5))
        lines: list[int | None] = [None] * len(names)
        for position in compress(count(), unbounded):
            lines[position] = self._lines.get(names[position])
        universal = map(bool, self._listed["ALL"])
        variables = records(
            Variable,
            len(names),
            name=names,
            universal=universal,
            lower=lower,
            upper=upper,
            integer=integer,
            line=lines,
        )
        return variables, uncross(variables, self._stated, self._reading) if any(empty) else []

    def _stated(self, position: int) -> tuple[Limit, Limit, int | None]:
        lower, upper = self._lower[position], self._upper[position]
        if self._listed["BINARIES"][position]:
            lower, upper = max(lower, 0), min(upper, 1)
        return lower, upper, self._error(self._names[position], "", "BOUNDS").line

    def _of(self, *kinds: str) -> Iterator[Section]:
        return (section for section in self._sections if section.kind in kinds)

    def _locate(self, names: list[str], text: str = "") -> Sequence[int]:
        """The positions of `names`, which are added if new. `text`, if given, holds just these names."""
        # Most lists follow ORDER, and comparing with it is far faster than looking each name up.
        start = self.positions.get(names[0], 0) if names else 0
        if self._names[start : start + len(names)] == names:
            return range(start, start + len(names))
        new = list(filterfalse(self.positions.__contains__, dict.fromkeys(names)))
        if new and not (text and _COMMON_NAMES.fullmatch(text)):
            for name in filterfalse(is_name, new):
                raise self._error(name, "is not a valid name", *_LISTS)
        self.add(new)
        if len(new) == len(names):
            return range(len(self._names) - len(new), len(self._names))
        return list(map(self.positions.__getitem__, names))

    def _read_list(self, kind: str) -> None:
        flags, mentions = self._listed[kind], 0
        for section in self._of(kind):
            for _, text in pieces(section.text, section.line):
                positions = self._locate(text.split(), text)
                mentions += len(positions)
                _assign(flags, positions, b"\1" * len(positions))
        if kind in QUANTIFIERS and flags.count(1) < mentions:
            self._refuse_repeat(kind)

    def _read_bounds(self, text: str, first_line: int) -> None:
        if self._read_uniform_bounds(text):
            return
        for number, line in enumerate(map(str.strip, text.split("\n")), first_line):
            if line:
                try:
                    name, lower, upper = read_bound(line)
                    if name not in self.positions:
                        self.add([name])
                    position = self.positions[name]
                    if lower:
                        self._lower[position] = self._value(lower)
                    if upper:
                        self._upper[position] = self._value(upper)
                except InputError as error:
                    raise self._reading.error(error.cause, number) from None

    def _read_uniform_bounds(self, text: str) -> bool:
        """Read all lines at once if each is `a <= x <= b`, as nearly every line of a large file is."""
        words = f"{text.strip()}\n".replace("<=", " <= ").replace("\n", " : ").split()
        lines = len(words) // 6
        marks = words[1::2]
        if len(words) % 6 or marks != ["<=", "<=", ":"] * lines or ":" in text:
            return False
        try:
            lower, upper = list(map(self._value, words[0::6])), list(map(self._value, words[4::6]))
            positions = self._locate(words[2::6])
        except InputError:
            return False
        _assign(self._lower, positions, lower)
        _assign(self._upper, positions, upper)
        return True

    def _read_value(self, text: str) -> Limit:
        if not VALUE.fullmatch(text):
            raise InputError(f"{quoted(text)} is not a number")
        digits = text.lstrip("+- ")
        size = inf if digits[0] in "iI" else self._reading.number(digits)
        return -size if text[: -len(digits)].count("-") % 2 else size

    def _check_quantifiers(self) -> None:
        exists, universal = self._listed["EXISTS"], self._listed["ALL"]
        names = self._names
        for position in range(self._ordered, len(names)):
            name = names[position]
            value = None if exists[position] or universal[position] else self._fixed_value(name, position)
            if value is None:
                hint = "; blanks separate names, not commas" if "," in name and name[-1] not in ")]" else ""
                hint += "; if it is meant as a heading, there is none of this spelling" * (
                    name.isalpha() and len(name) > 2
                )
                raise self._error(name, f"is missing from ORDER{hint}", "EXISTS", "ALL", "BOUNDS", *_LISTS)
            self._helpers[name] = value
            del self.positions[name]
        del names[self._ordered :], self._lower[self._ordered :], self._upper[self._ordered :]
        for flags in self._listed.values():
            del flags[self._ordered :]
        if exists.translate(b"\1" + bytes(255)) != universal:
            position = next(at for at in range(self._ordered) if exists[at] == universal[at])
            if exists[position]:
                raise self._error(names[position], "is under both EXISTS and ALL", "ALL")
            raise self._error(names[position], "is under neither EXISTS nor ALL", "ORDER")

    def _fixed_value(self, name: str, position: int) -> Number | None:
        lower, upper = self._lower[position], self._upper[position]
        if lower != upper and name in self._fixing_rows:
            value = self._value(self._fixing_rows[name])
            lower, upper = max(lower, value), min(upper, value)
        binary, general = (self._listed[kind][position] for kind in TYPES)
        lower, upper, _, _, empty = _domain(lower, upper, binary, general)
        return lower if lower == upper and not empty else None

    @cached_property
    def _fixing_rows(self) -> dict[str, str]:
        """The value's text for each name that a labelled row `name = value` fixes."""
        return dict(pair for section in self._of(ROWS[0]) for pair in _FIXING_ROW.findall(section.text))

    @cached_property
    def _lines(self) -> dict[str, int]:
        """Where a list names each variable."""
        return {
            name: number
            for kind in (*TYPES, "EXISTS", "ALL")
            for section in self._of(kind)
            for number, line in enumerate(section.text.split("\n"), section.line)
            for name in line.split()
        }

    def _refuse_repeat(self, kind: str) -> None:
        seen = set()
        for section in self._of(kind):
            for match in re.finditer(r"\S+", section.text):
                if match[0] in seen:
                    raise section.error(f"{quoted(match[0])} is listed twice in {kind}", match.start())
                seen.add(match[0])

    def _error(self, name: str, cause: str, *kinds: str) -> InputError:
        """An error at the first mention of `name` in the first of these kinds of section that has one."""
        cause = f"the variable {quoted(name)} {cause}"
        for kind in kinds:
            inside = NAME_CHARACTER if kind == "BOUNDS" else r"\S"
            mention = re.compile(rf"(?<!{inside}){re.escape(name)}(?!{inside})")
            for section in self._of(kind):
                if match := mention.search(section.text):
                    return section.error(cause, match.start())
        return self._reading.error(cause, None)


def _assign(column: MutableSequence[Any], positions: Sequence[int], values: Sequence[Any]) -> None:
    if isinstance(positions, range):
        column[positions.start : positions.stop] = values
    else:
        deque(map(column.__setitem__, positions, values), 0)


def _domain(lower: Limit, upper: Limit, binary: int, general: int) -> tuple[Limit, Limit, bool, bool, bool]:
    """The bounds, and whether the variable is integer, lacks a bound, and has no value."""
    integer = bool(binary or general)
    if binary:
        lower, upper = max(lower, 0), min(upper, 1)
    if integer:
        lower, upper = rounded_inwards(lower, upper)
    return (
        lower,
        upper,
        integer,
        lower == -inf or upper == inf,
        lower > upper or lower == inf or upper == -inf,
    )
