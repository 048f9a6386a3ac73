"""Names, numbers and relations of QLP. In the text that these patterns see, every blank is a space."""

import re

from checker.errors import InstanceError, quoted
from checker.exact import Number, from_digits, ratio

NAME_CHARACTER = r"[^\x00-\x20\x7f+\-*/^<>=:;\\]"
_PLAIN = r"[^\x00-\x20\x7f+\-*/^<>=:;\\()\[\]]"
# What stands between brackets may have `+`, `-` and `/`, and one more level of the same brackets.
_SQUARE, _ROUND = r"[^\x00-\x20\x7f*^<>=:;\\\[\]]", r"[^\x00-\x20\x7f*^<>=:;\\()]"
_BRACKETS = rf"\[(?>{_SQUARE}|\[{_SQUARE}*+\])*+\]|\((?>{_ROUND}|\({_ROUND}*+\))*+\)"
NAME = rf"(?![0-9.,#]){_PLAIN}(?>{_PLAIN}++|{_BRACKETS}|[()\[\]])*+"
LABEL = r"[^\x00-\x20\x7f<>=:]++"
NUMBER = r"(?>[0-9]++/[0-9]++|(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?)"
RELATION = r"(?><=|=<|>=|=>|==|[<>=])"

DIRECTION = {"<=": -1, "=<": -1, "<": -1, ">=": 1, "=>": 1, ">": 1, "=": 0, "==": 0}

NEEDS_PREFIX = "needs one existential and one universal factor, and this file has no prefix"

_MAX_CHARACTERS = 2000
_MAX_EXPONENT = 1000


def number(token: str) -> Number:
    """The value of text that matches `NUMBER`. The caller adds the line to an error."""
    if len(token) > _MAX_CHARACTERS:
        raise InstanceError(f"a number is longer than the limit of {_MAX_CHARACTERS} characters")
    if "/" in token:
        numerator, denominator = map(from_digits, token.split("/"))
        if denominator == 0:
            raise InstanceError(f"{quoted(token)} divides by zero")
        return ratio(numerator, denominator)
    mantissa, _, power = token.lower().partition("e")
    magnitude = from_digits(power.lstrip("+-") or "0")
    if magnitude > _MAX_EXPONENT:
        raise InstanceError(f"the exponent of {quoted(token)} is past the limit of {_MAX_EXPONENT}")
    whole, _, decimals = mantissa.partition(".")
    exponent = (-magnitude if power.startswith("-") else magnitude) - len(decimals)
    return ratio(from_digits(whole + decimals) * 10 ** max(exponent, 0), 10 ** max(-exponent, 0))


def unexpected(text: str, expected: str) -> str:
    """The cause for text that does not parse, which names the usual slips."""
    if re.search(r"(?<![^\s+\-<>=])[0-9]++,[0-9]", text[:200]):
        return f"a decimal comma in {quoted(text.strip())}; write a point"
    if re.match(r"\s*[*^]", text):
        return f"a quadratic term at {quoted(text.strip())}; write a product as '[ 3 x * u ]'"
    return f"expected {expected}, not {quoted(text.strip())}"
