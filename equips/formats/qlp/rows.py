"""Rows: where each ends, and what its two or three sides say."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from certify.model.numbers import whole
from equips.errors import InputError
from equips.formats.patterns import lazy
from equips.formats.products import as_products
from equips.formats.qlp.sections import Section
from equips.formats.qlp.sums import LABELLED, Sums
from equips.formats.text import quoted
from equips.formats.tokens import LABEL, NAME, NUMBER, RELATION
from equips.qip import Limit, Products, Row, Sense, Terms

# Lines that start with a sign and reach a label, or the end, without a relation are no row of their own.
_TAIL = rf"(?=[-+])(?>(?!{LABEL} *+:)[^<>=:\n]++(?:\n\s*+|\Z))++(?={LABEL} *+:|\Z)"
_COMMON_ROW = lazy(
    rf"{LABELLED}([^<>=]*+)({RELATION})([-+\s]*+)({NUMBER}) *+(?:\n\s*+|\Z)"
    rf"(?![<>=]|(?=[-+][^<>=:]*+(?::|\Z)){_TAIL})"
)
_HEAD = lazy(rf"{LABELLED}([^<>=]*+)({RELATION})?")
_TAIL_LINES = lazy(_TAIL)
_NEXT_LINE = lazy(r"\s*+(.*+)")
_RELATION = lazy(RELATION)
_CONSTANT = lazy(rf"([-+\s]*+)(?:({NUMBER})|((?ai:infinity|inf)))\s*+")
_UNIT = lazy(rf"[-+\s]*+{NUMBER}\s*+({NAME})\s*+")
_SENSES: dict[str, Sense] = {
    "<=": "<=", "=<": "<=", "<": "<=", ">=": ">=", "=>": ">=", ">": ">=", "=": "=", "==": "=",
}  # fmt: skip


class _Side(NamedTuple):
    terms: Terms
    constant: Limit
    products: Products = ()


def read_rows(section: Section, sums: Sums) -> Iterator[tuple[Row, Row | None]]:
    """Each row, and for a range its upper half."""
    text, read, value = section.text, sums.read, sums.value
    at = len(text) - len(text.lstrip())
    line = section.line_at(at)
    while at < len(text):
        match = _COMMON_ROW.match(text, at)
        if match is not None and (match[2] or match[1]):
            label, left, relation, signs, right = match.groups()
            terms, constant, products = read(section, match.start(2), left)
            try:
                rhs = value(signs, right)
            except InputError as error:
                raise section.error(error.cause, match.start(5)) from None
            rhs = whole(rhs - constant) if constant else rhs
            yield Row(terms, _SENSES[relation], rhs, label, line, products=products), None
            stop = match.end()
        else:
            row = _AnyRow(section, sums, at)
            yield row.read(line)
            stop = row.next
        line += text.count("\n", at, stop)
        at = stop


class _AnyRow:
    """A row with more than one number after its relation. It runs from `at` to `next`."""

    def __init__(self, section: Section, sums: Sums, at: int) -> None:
        self._section, self._sums, self._text, self._at = section, sums, section.text, at
        head = _HEAD.match(self._text, at)
        assert head is not None
        self._label, self._left, self._relation = head.groups()
        self._start, self._right = head.start(2), head.end()
        if self._relation is None:
            # A fault in the left side comes first in the file.
            sums.read(section, self._start, self._left)
            raise section.error("this row has no relation (<=, >= or =), or a heading is misspelt", at)
        if not self._left and not self._label:
            raise section.error(f"nothing stands before {self._relation!r}", at)
        self._stop = self._line_end(head.start(3))
        while True:
            following = _NEXT_LINE.match(self._text, self._stop)
            assert following is not None
            self.next = following.start(1)
            if not following[1] or (stop := self._continuation(self.next)) is None:
                return
            self._stop = stop

    def _line_end(self, at: int) -> int:
        end = self._text.find("\n", at)
        return len(self._text) if end < 0 else end

    def _continuation(self, at: int) -> int | None:
        """How far the row goes on, if the line that starts at `at` belongs to it."""
        text = self._text
        last = text[text.rfind("\n", 0, self._stop) + 1 : self._stop].rstrip()
        if last[-1] in "+-*<>=" or text[at] in "<>=":
            return self._line_end(at)
        if tail := _TAIL_LINES.match(text, at):
            return at + len(tail[0].rstrip())
        head = _HEAD.match(text, at)
        assert head is not None
        sides = _RELATION.split(text[self._right : self._stop])
        if text[at] not in "+-" or head[1] or not head[3] or _CONSTANT.fullmatch(sides[-1]):
            return None
        closes_range = (
            len(sides) == 1
            and _CONSTANT.fullmatch(self._left)
            and _SENSES[head[3]] == _SENSES[self._relation] != "="
        )
        if closes_range and self._indent(at) > self._indent(self._at):
            return self._line_end(head.start(3))
        if closes_range or "\n" in head[2]:
            raise self._section.error(
                "this line is ambiguous: it may go on with the row above, or start a new one; "
                "end a line that goes on with its sign, or give a new row a label",
                at,
            )
        return None

    def _indent(self, at: int) -> int:
        return at - self._text.rfind("\n", 0, at)

    def read(self, line: int) -> tuple[Row, Row | None]:
        if (arrow := self._text.find("->", self._start, self._stop)) >= 0:
            cause = "indicator rows (->) are not supported; state the implication as a row with a big M"
            raise self._section.error(cause, arrow)
        relations = list(_RELATION.finditer(self._text, self._start, self._stop))
        senses = [_SENSES[relation[0]] for relation in relations]
        if len(senses) > 1 and senses not in (["<=", "<="], [">=", ">="]):
            raise self._no_range(relations[1].start())
        starts = [self._start, *(relation.end() for relation in relations)]
        stops = [*(relation.start() for relation in relations), self._stop]
        sides = [self._side(start, stop) for start, stop in zip(starts, stops, strict=True)]
        if len(sides) == 2:
            halves = [(sides[0], senses[0], sides[1])]
        elif any(side.terms or side.products for side in sides[::2]):
            raise self._no_range(relations[1].start())
        else:
            least, middle, greatest = sides if senses[0] == "<=" else sides[::-1]
            halves = [(middle, ">=", least), (middle, "<=", greatest)]
        rows = [row for half in halves if (row := self._row(*half, line))]
        return rows[0] if rows else Row((), ">=", 0, self._label, line), rows[1] if len(rows) > 1 else None

    def _no_range(self, at: int) -> InputError:
        cause = "a second relation follows; write one row a line, and a range like '1 <= x + y <= 3'"
        return self._section.error(cause, at)

    def _side(self, start: int, stop: int) -> _Side:
        text, sums, first = self._text[start:stop], self._sums, start == self._start
        if not first and not text.strip():
            raise self._section.error("nothing follows the relation", start)
        constant = _CONSTANT.fullmatch(text)
        if constant and constant[3] and not sums.is_declared(constant[3]):
            return _Side((), -inf if constant[1].count("-") % 2 else inf)
        if constant and constant[2] and stop == self._stop:
            try:
                return _Side((), sums.value(constant[1], constant[2]))
            except InputError as error:
                raise self._section.error(error.cause, start + constant.start(2)) from None
        if stop == self._stop and (unit := _UNIT.fullmatch(text)) and sums.is_stray(unit[1]):
            cause = "is ambiguous: it may be a unit, a heading or a variable; list a variable in BOUNDS"
            raise self._section.error(f"{quoted(unit[1])} {cause}", start + unit.start(1))
        return _Side(*sums.read(self._section, start, text))

    def _row(self, left: _Side, sense: Sense, right: _Side, line: int) -> Row | None:
        """`left sense right` with the variables on the left, or None if an infinite side makes it true."""
        if isinstance(left.constant, float) or isinstance(right.constant, float):
            small, large = (left, right) if sense == "<=" else (right, left)
            if sense == "=" or small.constant == inf or large.constant == -inf:
                raise self._section.error("an infinite side leaves this row no solution", self._at)
            return None
        merged = dict(left.terms)
        for position, value in right.terms:
            merged[position] = whole(merged.get(position, 0) - value)
        terms = tuple(term for term in merged.items() if term[1])
        pairs = {(x, u): value for x, u, value in left.products}
        for x, u, value in right.products:
            pairs[x, u] = pairs.get((x, u), 0) - value
        rhs = whole(right.constant - left.constant)
        return Row(terms, sense, rhs, self._label, line, products=as_products(pairs))
