"""The BOUNDS section of QLP."""

import re
from math import inf
from typing import TypeAlias

from checker.errors import InstanceError
from checker.instance import Limit
from checker.memo import Memo
from checker.qlp.sections import Passage
from checker.qlp.tokens import DIRECTION, NAME, NUMBER, RELATION, number, unexpected

Bound: TypeAlias = tuple[Limit, Limit, int]
"""Lower and upper bound, and the last line that gave one."""

_VALUE = rf"([+-]? *+(?:{NUMBER}|(?ai:infinity|inf)))"
_NAME_FIRST = re.compile(rf"({NAME})(?: *+({RELATION}) *+{_VALUE}| ++(?ai:free))")
_VALUE_FIRST = re.compile(rf"{_VALUE} *+({RELATION}) *+({NAME})(?: *+({RELATION}) *+{_VALUE})?")


def read_bounds(passages: list[Passage]) -> dict[str, Bound]:
    bounds: dict[str, Bound] = {}
    values = Memo(_value)
    for passage in passages:
        for line, text in enumerate(map(str.strip, passage.text.split("\n")), passage.line):
            if not text:
                continue
            try:
                name, sides = _sides(text, values)
            except InstanceError as error:
                raise InstanceError(error.cause, line) from None
            lower, upper, _ = bounds.get(name, (0, inf, line))
            for direction, value in sides:
                if direction >= 0:
                    lower = value
                if direction <= 0:
                    upper = value
            bounds[name] = lower, upper, line
    return bounds


def _sides(text: str, values: Memo[str, Limit]) -> tuple[str, list[tuple[int, Limit]]]:
    """The variable of one line, and pairs (direction, value) that read `variable direction value`."""
    if match := _NAME_FIRST.fullmatch(text):
        name, relation, value = match.groups()
        return name, [(DIRECTION[relation], values[value])] if relation else [(1, -inf), (-1, inf)]
    if match := _VALUE_FIRST.fullmatch(text):
        first, relation, name, second_relation, second = match.groups()
        direction = DIRECTION[relation]
        if not second:
            return name, [(-direction, values[first])]
        if direction == DIRECTION[second_relation] != 0:
            return name, [(-direction, values[first]), (direction, values[second])]
    raise InstanceError(unexpected(text, "a bound such as '0 <= x <= 5'"))


def _value(text: str) -> Limit:
    unsigned = text.lstrip("+- ")
    value = inf if unsigned[0] in "iI" else number(unsigned)
    return -value if text[0] == "-" else value
