"""The BOUNDS section of QLP."""

from collections.abc import Iterator
from math import inf

from checker.errors import InstanceError
from checker.instance import Limit
from checker.lines import runs
from checker.memo import Memo
from checker.patterns import pattern
from checker.qlp.tokens import DIRECTION, NAME, NUMBER, RELATION, number, unexpected

_VALUE = rf"((?>[+-] *+)*+(?:{NUMBER}|(?ai:infinity|inf)))"
_NAME_FIRST = pattern(rf"({NAME})(?: *+({RELATION}) *+{_VALUE}| ++(?ai:free))")
_VALUE_FIRST = pattern(rf"{_VALUE} *+({RELATION}) *+({NAME})(?: *+({RELATION}) *+{_VALUE})?")
# Nearly every line of a large file is of this kind, which needs no look at each line.
_SHORT = r"(-?[0-9]{1,30}+(?:\.[0-9]{1,30}+)?)"
_USUAL = pattern(rf"(?am)^ *+{_SHORT} *+<= *+([a-zA-Z_][\w.]*+) *+<= *+{_SHORT} *+$")


def read_bounds(
    text: str, first_line: int
) -> Iterator[tuple[list[str], list[Limit | None], list[Limit | None]]]:
    """Runs of names, with the lower and the upper bound that their lines give, if any."""
    values = Memo(limit)
    for start, run in runs(text, first_line):
        usual = _USUAL.findall(run)
        if usual and len(usual) == run.strip().count("\n") + 1:
            yield [b[1] for b in usual], [values[b[0]] for b in usual], [values[b[2]] for b in usual]
            continue
        stated: list[tuple[str, int, Limit]] = []
        for line, bound in enumerate(map(str.strip, run.split("\n")), start):
            try:
                sides = bound_sides(bound)
                if bound and not sides:
                    raise InstanceError(unexpected(bound, "a bound such as '0 <= x <= 5', or a heading"))
                stated += [(name, direction, values[value]) for name, direction, value in sides]
            except InstanceError as error:
                raise InstanceError(error.cause, line) from None
        lower = [value if direction >= 0 else None for _, direction, value in stated]
        upper = [value if direction <= 0 else None for _, direction, value in stated]
        yield [name for name, _, _ in stated], lower, upper


def bound_sides(line: str) -> list[tuple[str, int, str]]:
    """Triples that read `variable direction value`, or none if the line is no bound."""
    if match := _NAME_FIRST.fullmatch(line):
        name, relation, value = match.groups()
        return [(name, DIRECTION[relation], value)] if relation else [(name, 1, "-inf"), (name, -1, "inf")]
    if match := _VALUE_FIRST.fullmatch(line):
        first, relation, name, second_relation, second = match.groups()
        direction = DIRECTION[relation]
        if not second:
            return [(name, -direction, first)]
        if direction == DIRECTION[second_relation] != 0:
            return [(name, -direction, first), (name, direction, second)]
    return []


def limit(text: str) -> Limit:
    """The value of a number or an infinity, after any signs."""
    unsigned = text.lstrip("+- ")
    value = inf if unsigned[0] in "iI" else number(unsigned)
    return -value if text.removesuffix(unsigned).count("-") % 2 else value
