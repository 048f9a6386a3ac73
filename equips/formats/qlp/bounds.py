"""One line of BOUNDS."""

from equips.errors import InputError
from equips.formats.patterns import lazy
from equips.formats.text import quoted
from equips.formats.tokens import NAME, NAME_CHARACTER, NUMBER, RELATION

VALUE = lazy(rf"(?>[+-] *+)*+(?:{NUMBER}|(?ai:infinity|inf))")
DECIMAL_COMMA = lazy(rf"(?<!{NAME_CHARACTER})[0-9.]++,[0-9]++")

_BOUND = lazy(rf"(?:({VALUE.pattern}) *+({RELATION}) *+)??({NAME}) *+(?:({RELATION}) *+({VALUE.pattern}))?")
_FREE = lazy(rf"({NAME}) ++(?ai:free)")


def is_bound(line: str) -> bool:
    return _sides(line) is not None


def read_bound(line: str) -> tuple[str, str | None, str | None]:
    """The variable of a stripped line, and the texts of the lower and the upper bound that it gives."""
    if sides := _sides(line):
        return sides
    if match := DECIMAL_COMMA.search(line):
        raise InputError(comma_cause(match[0]))
    hint = "; is it a misspelt heading?" * line.removesuffix(":").isalpha()
    raise InputError(f"expected one bound such as '0 <= x <= 5', found {quoted(line)}{hint}")


def comma_cause(number: str) -> str:
    return f"{quoted(number)} has a decimal comma or a thousands separator; write numbers like 1234.5"


def _sides(line: str) -> tuple[str, str | None, str | None] | None:
    if match := _BOUND.fullmatch(line):
        left, before, name, after, right = match.groups()
        if before and after:
            if "<" in before and "<" in after:
                return name, left, right
            return (name, right, left) if ">" in before and ">" in after else None
        if before:
            return name, None if ">" in before else left, None if "<" in before else left
        if after:
            return name, None if "<" in after else right, None if ">" in after else right
    match = _FREE.fullmatch(line)
    return (match[1], "-inf", "inf") if match else None
