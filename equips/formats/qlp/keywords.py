"""The headings of QLP, and the lines that start like one."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_SPELLINGS = {
    "MINIMIZE": "minimize, minimise, minimum, min",
    "MAXIMIZE": "maximize, maximise, maximum, max",
    "SUBJECT TO": "subject to, such that, s.t., st., st",
    "UNCERTAINTY": "uncertainty subject to, uncertainty such that, uncertainty s.t., uncertainty st., "
    "uncertainty st, u s.t., u.s.t., ust",
    "BOUNDS": "bounds, bound",
    "BINARIES": "binaries, binary, bin",
    "GENERALS": "generals, general, gen, integers, integer",
    "EXISTS": "exists, exist",
    "ALL": "all, forall",
    "ORDER": "order",
    "END": "end",
    "unsupported": "semi-continuous, semis, semi, sos, random, lazy constraints, user cuts, "
    "general constraints",
}
KINDS = {spelling: kind for kind, spellings in _SPELLINGS.items() for spelling in spellings.split(", ")}
FIRST_WORDS = frozenset(spelling.split()[0] for spelling in KINDS)
OBJECTIVES = ("MINIMIZE", "MAXIMIZE")
ROWS = ("SUBJECT TO", "UNCERTAINTY")
TYPES = ("BINARIES", "GENERALS")
QUANTIFIERS = ("EXISTS", "ALL", "ORDER")

_KEYWORDS = "|".join(re.escape(word).replace(r"\ ", " ++") for word in sorted(KINDS, key=len, reverse=True))
_INITIALS = "".join(sorted({word[0] for word in KINDS}))
# The look-ahead turns most lines away before the long alternation is tried.
_LINE = re.compile(rf"(?ai)\n( *+)(?=[{_INITIALS}][a-z. ])({_KEYWORDS})(?![^ \n:]) *+(:?) *+")


class Keyword(NamedTuple):
    """A keyword that starts a line. `start` is the line end before it, `end` where the line goes on."""

    kind: str
    word: str
    indent: int
    colon: bool
    alone: bool
    start: int
    end: int


def keywords(text: str) -> Iterator[Keyword]:
    """`text` starts and ends with a line end, and its only other blank is the space."""
    for match in _LINE.finditer(text):
        indent, word, colon = match.groups()
        kind = KINDS[" ".join(word.lower().split())]
        yield Keyword(kind, word, len(indent), bool(colon), text[match.end()] == "\n", *match.span())
