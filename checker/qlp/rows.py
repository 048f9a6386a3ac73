"""The rows of QLP."""

import re
from collections.abc import Iterator
from math import inf
from typing import TypeAlias

from checker.errors import InstanceError, quoted
from checker.exact import Number
from checker.instance import Limit, Product, Row, scaled_row
from checker.notes import Notes
from checker.patterns import pattern
from checker.qlp.sections import Passage
from checker.qlp.sums import SumReader, merged
from checker.qlp.tokens import DIRECTION, LABEL, NAME, NUMBER, RELATION

_Side: TypeAlias = tuple[dict[int, Number], Limit, list[Product]]
_Half: TypeAlias = tuple[dict[int, Number], list[Product], int, Number]
"""Terms, products, direction and right-hand side."""

# Every part is optional, so that a match always starts where the last row ended and no text is skipped.
_START = pattern(rf"(?>({LABEL}) *+:)?+([^<>=]*+)({RELATION})?(?:([\s+-]*+)({NUMBER}) *+(?:\n\s*+|\Z))?")
_NO_OWN_ROW = pattern(r"[<>=]|[+-][^<>=:]*+(?::|\Z)")
_LABELLED = pattern(rf"{LABEL} *+:")
_LINE = pattern(r"(.*+)\s*+")
_RELATION = pattern(RELATION)
_VALUE = pattern(rf"([\s+-]*+)({NUMBER}|(?ai:infinity|inf))\s*+")
_ONE_TERM = pattern(rf"[\s+-]*+{NUMBER}\s*+({NAME})\s*+")


def read_rows(passage: Passage, sums: SumReader, notes: Notes) -> Iterator[list[Row]]:
    """Each row as a list of one, or for a range as its `>=` half and its `<=` half."""
    text = passage.text
    at = len(text) - len(text.lstrip())
    line = passage.line + text.count("\n", 0, at)
    while at < len(text) and (start := _START.match(text, at)):
        label, left, relation, signs, digits = start.groups()
        if not relation:
            sums.read(passage, *start.span(2))
            raise passage.error("a row ends without a relation and a right-hand side", at)
        if not label and not left:
            raise passage.error("a row has no left-hand side", at)
        end = start.end()
        try:
            if digits and not _NO_OWN_ROW.match(text, end):
                terms, constant, products = sums.read(passage, *start.span(2))
                halves = [(terms, products, DIRECTION[relation], sums.signed(signs, digits) - constant)]
            else:
                end = _end_of_row(passage, start)
                halves = _halves(passage, sums, start.start(2), end)
            rows = []
            for terms, products, direction, rhs in halves:
                rows.append(_row(terms, products, direction, rhs, label, line))
                notes.watch(rows[-1], rhs)
            yield rows
        except InstanceError as error:
            raise InstanceError(error.cause, error.line or line + text[at:end].rstrip().count("\n")) from None
        line += text.count("\n", at, end)
        at = end


def _row(
    terms: dict[int, Number],
    products: list[Product],
    direction: int,
    rhs: Number,
    label: str | None,
    line: int,
) -> Row:
    if products or not isinstance(sum(terms.values(), rhs), int):
        row = scaled_row(terms, products, rhs, direction or 1)
        return Row(row.terms, row.rhs, direction == 0, label, line, row.products)
    if direction < 0:
        return Row({v: -a for v, a in terms.items()}, -rhs, False, label, line)
    return Row(terms, rhs, direction == 0, label, line)


def _end_of_row(passage: Passage, start: re.Match[str]) -> int:
    """Where the next row begins: after the line of the relation, unless what follows can only go on."""
    text = passage.text

    def next_line(at: int) -> tuple[str, int]:
        match = _LINE.match(text, at)
        assert match is not None
        return match[1].rstrip(), match.end()

    def column(at: int) -> int:
        return at - text.rfind("\n", 0, at)

    last, end = next_line(start.start(3))
    while end < len(text):
        if last[-1] in "+-*<>=" or text[end] in "<>=":
            last, end = next_line(end)
            continue
        if text[end] not in "+-" or _LABELLED.match(text, end):
            break
        # Follow the lines that start here up to a relation, a label or the end.
        line, stop = "", end
        while (
            stop < len(text)
            and not _LABELLED.match(text, stop)
            and not re.search("[<>=:]", next_line(stop)[0])
        ):
            line, stop = next_line(stop)
        if stop == len(text) or _LABELLED.match(text, stop):
            last, end = line, stop
            continue
        relation = _RELATION.search(text, stop)
        right = _RELATION.split(text[start.end(3) : end])
        if relation is None or _VALUE.fullmatch(right[-1]):
            break
        ranged = (
            len(right) == 1
            and _VALUE.fullmatch(start[2])
            and DIRECTION[relation[0]] == DIRECTION[start[3]] != 0
        )
        if ranged and column(end) > column(start.start()):
            last, end = next_line(relation.start())
        elif ranged or "\n" in text[end : relation.start()]:
            raise passage.error(
                "this line is ambiguous: it may go on with the row above, or start a new one", end
            )
        else:
            break
    return end


def _halves(passage: Passage, sums: SumReader, start: int, stop: int) -> list[_Half]:
    """The row from `start` to `stop`."""
    if "->" in passage.text[start:stop]:
        raise passage.error("indicator rows (->) are not supported", passage.text.index("->", start))
    relations = list(_RELATION.finditer(passage.text, start, stop))
    directions = [DIRECTION[relation[0]] for relation in relations]
    cuts = [start, *(edge for relation in relations for edge in relation.span()), stop]
    if len(directions) == 1:
        sides = [_side(passage, sums, *cuts[:2]), _side(passage, sums, *cuts[2:], last=True)]
        comparisons = [(sides[0], directions[0], sides[1])]
    else:
        ranged = directions in ([1, 1], [-1, -1])
        sides = [_side(passage, sums, *cuts[at : at + 2], last=at == 4) for at in (0, 2, 4) if ranged]
        if not ranged or any(terms or merged(products) for terms, _, products in sides[::2]):
            raise passage.error(
                "a second relation follows, but this is no range like '1 <= x + y <= 3'", cuts[3]
            )
        low, middle, high = sides[:: -directions[0]]
        comparisons = [(middle, 1, low), (middle, -1, high)]
    halves = []
    for (terms, constant, products), direction, (others, rhs, subtracted) in comparisons:
        if inf not in (abs(constant), abs(rhs)):
            difference = {v: terms.get(v, 0) - others.get(v, 0) for v in terms | others}
            products = products + [(x, u, -a) for x, u, a in subtracted]
            halves.append(({v: a for v, a in difference.items() if a}, products, direction, rhs - constant))
        elif not direction or direction * constant == -inf or direction * rhs == inf:
            raise passage.error("an infinite side leaves this row no solution", start)
    return halves or [({}, [], 1, 0)]


def _side(passage: Passage, sums: SumReader, start: int, stop: int, *, last: bool = False) -> _Side:
    text = passage.text[start:stop]
    if passage.text[start - 1 : start] in ("<", ">", "=") and not text.strip():
        raise passage.error("nothing follows the relation", start)
    if value := _VALUE.fullmatch(text):
        if value[2][0] in "iI" and not sums.is_declared(value[2]):
            return {}, sums.signed(value[1], "") * inf, []
        if value[2][0] not in "iI" and last:
            return {}, sums.signed(value[1], value[2]), []
    if last and (term := _ONE_TERM.fullmatch(text)) and sums.is_stray(term[1]):
        cause = "is ambiguous: it may be a variable, or a unit or heading; list a variable in BOUNDS"
        raise passage.error(f"{quoted(term[1])} {cause}", start + term.start(1))
    return sums.read(passage, start, stop)
