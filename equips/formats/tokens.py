"""The names and numbers of QLP: their patterns, and exact numbers to and from text."""

from collections.abc import Callable

from gmpy2 import mpq, mpz, remove

from certify.model.numbers import ceil, floor, whole
from equips.errors import InputError
from equips.formats.patterns import lazy
from equips.formats.text import quoted
from equips.qip import Limit, Number

MAX_NUMBER_LENGTH = 2000
MAX_EXPONENT = 1000

# The reader has replaced or refused these characters, which would make each pattern slow to compile.
FOREIGN = r"[\s\ud800-\udfff−≤≥]"
_NEVER_IN_NAME = r"\x00-\x20\x7f+\-*/^<>=:;\\"
NAME_CHARACTER = rf"[^{_NEVER_IN_NAME}]"
# Between brackets that close, nested at most once, a name may also hold `+`, `-` and `/`.
_OUTSIDE_BRACKETS = rf"[^{_NEVER_IN_NAME}()\[\]]"
_INSIDE = rf"{_OUTSIDE_BRACKETS}|[-+/]"
_SQUARE = rf"\[(?>{_INSIDE}|[()]|\[(?>{_INSIDE}|[()])*+\])*+\]"
_ROUND = rf"\((?>{_INSIDE}|[\[\]]|\((?>{_INSIDE}|[\[\]])*+\))*+\)"
NAME = rf"(?![0-9.,#]){_OUTSIDE_BRACKETS}++(?>(?:{_SQUARE}|{_ROUND}|[()\[\]]){_OUTSIDE_BRACKETS}*+)*+"
LABEL = r"[^\x00-\x20\x7f<>=:\\]++"
NUMBER = r"(?>[0-9]++/[0-9]++|(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?)"
RELATION = r"(?><=|=<|>=|=>|==|[<>=])"

_NAME, _LABEL, _FOREIGN = lazy(NAME), lazy(LABEL), lazy(FOREIGN)


def is_name(text: str) -> bool:
    return _NAME.fullmatch(text) is not None and (text.isascii() or not _FOREIGN.search(text))


def is_label(text: str) -> bool:
    return _LABEL.fullmatch(text) is not None and (
        text.isascii() or not _FOREIGN.search(text.replace("−", "-"))
    )


def renamed(names: list[str], is_unfit: Callable[[str], object], mend: Callable[[str], str]) -> list[str]:
    """`names`, with each unfit one mended, and followed by as many `_` as keep it distinct."""
    taken, result = set(names), []
    for name in names:
        if is_unfit(name):
            name = mend(name)
            while name in taken:
                name += "_"
            taken.add(name)
        result.append(name)
    return result


def rounded_inwards(lower: Limit, upper: Limit) -> tuple[Limit, Limit]:
    """The bounds of an integer variable."""
    return (
        lower if isinstance(lower, float) else ceil(lower),
        upper if isinstance(upper, float) else floor(upper),
    )


def to_number(text: str) -> Number:
    """The value of a text that matches `NUMBER`. The `InputError` for a bad one has no place yet."""
    if len(text) > MAX_NUMBER_LENGTH:
        raise InputError(f"the number {quoted(text)} is past the limit of {MAX_NUMBER_LENGTH} characters")
    if text.isdigit():
        return int(text)
    if "/" in text:
        numerator, denominator = map(int, text.split("/"))
        if denominator == 0:
            raise InputError(f"{quoted(text)} divides by zero")
        return whole(mpq(numerator, denominator))
    mantissa, _, exponent = text.lower().partition("e")
    power = int(exponent or 0)
    if abs(power) > MAX_EXPONENT:
        raise InputError(f"the exponent of {quoted(text)} is past the limit of {MAX_EXPONENT}")
    before, _, after = mantissa.partition(".")
    return whole(int(before + after) * mpq(10) ** (power - len(after)))


def from_number(value: Limit) -> str:
    """A decimal if one is exact, else `p/q`."""
    if isinstance(value, float):
        return "+inf" if value > 0 else "-inf"
    rest, twos = remove(value.denominator, 2)
    rest, fives = remove(rest, 5)
    places = max(twos, fives)
    if rest != 1 or not 0 < places <= MAX_EXPONENT:
        text = str(mpq(value))
    else:
        digits = str(mpz(abs(value) * 10**places)).zfill(places + 1)
        text = f"{'-' if value < 0 else ''}{digits[:-places]}.{digits[-places:]}"
    if len(text.lstrip("-")) > MAX_NUMBER_LENGTH:
        raise InputError(f"the number {quoted(text)} is past the limit of {MAX_NUMBER_LENGTH} characters")
    return text
