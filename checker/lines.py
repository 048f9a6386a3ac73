"""Lines of an instance's text."""

import re
from collections.abc import Iterator

from checker.errors import InstanceError

# Work on this many characters at a time is done in bulk, and its temporary lists stay small.
_RUN = 1 << 16


def line_of(text: str, at: int) -> int:
    return text.count("\n", 0, at) + 1


def runs(text: str, first_line: int = 1) -> Iterator[tuple[int, str]]:
    """Runs of whole lines without their last line end, each after the number of its first line."""
    start = 0
    while (stop := text.find("\n", start + _RUN)) >= 0:
        yield first_line, text[start:stop]
        first_line += text.count("\n", start, stop) + 1
        start = stop + 1
    yield first_line, text[start:].removesuffix("\n")


def require_utf8(text: str) -> None:
    """Bytes that are not UTF-8 were decoded as lone surrogates. Only comments may have held them."""
    if not text.isascii() and (stray := re.search("[\ud800-\udfff]", text)):
        raise InstanceError("a byte outside comments is not UTF-8", line_of(text, stray.start()))
