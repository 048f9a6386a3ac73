"""Cutting QLP text into its sections, and telling a keyword from a variable that is spelt like one."""

import re
from dataclasses import dataclass
from itertools import pairwise

from equips.errors import InputError
from equips.formats.text import quoted
from equips.formats.tokens import NAME_CHARACTER

_SPELLINGS = {
    "MINIMIZE": "minimize, minimise, minimum, min",
    "MAXIMIZE": "maximize, maximise, maximum, max",
    "SUBJECT TO": "subject to, such that, s.t., st., st",
    "UNCERTAINTY": "uncertainty subject to, uncertainty such that, uncertainty s.t., uncertainty st., "
    "uncertainty st",
    "BOUNDS": "bounds, bound",
    "BINARIES": "binaries, binary, bin",
    "GENERALS": "generals, general, gen, integers, integer",
    "EXISTS": "exists",
    "ALL": "all, forall",
    "ORDER": "order",
    "END": "end",
    "unsupported": "semi-continuous, semis, semi, sos, random, lazy constraints, user cuts, "
    "general constraints",
}
_KINDS = {spelling: kind for kind, spellings in _SPELLINGS.items() for spelling in spellings.split(", ")}
FIRST_WORDS = frozenset(spelling.split()[0] for spelling in _KINDS)
OBJECTIVES = ("MINIMIZE", "MAXIMIZE")
_WITH_VARIABLES = (*OBJECTIVES, "SUBJECT TO", "UNCERTAINTY", "BOUNDS")

_BLANK = r"[^\S\n]"
_KEYWORDS = "|".join(
    f"{_BLANK}+".join(f"(?ai:{re.escape(word)})" for word in spelling.split())
    for spelling in sorted(_KINDS, key=len, reverse=True)
)
_INITIALS = "".join(sorted({letter for word in _KINDS for letter in (word[0], word[0].upper())}))
# The look-ahead turns most lines away before the long alternation is tried.
_CANDIDATE = re.compile(
    rf"\n{_BLANK}*+(?=[{_INITIALS}][A-Za-z.])({_KEYWORDS})(?![^\s:]){_BLANK}*+(:?){_BLANK}*+(?=(.?))"
)
_COMMENT = re.compile(r"\\.*")
_NOT_UTF8 = re.compile(r"[\ud800-\udfff]")
_TYPOGRAPHY = {"−": "-", "≤": "<=", "≥": ">="}


@dataclass(frozen=True)
class Section:
    """`text` follows the keyword, and starts on line `line` of `source`."""

    kind: str
    text: str
    source: str
    line: int

    def line_at(self, offset: int) -> int:
        return self.line + self.text.count("\n", 0, offset)

    def error(self, cause: str, offset: int) -> InputError:
        return InputError(cause, self.source, self.line_at(offset))


def split(text: str, source: str) -> list[Section]:
    """The sections up to END, without comments."""
    text = "\n" + _COMMENT.sub("", text)
    for symbol, plain in _TYPOGRAPHY.items():
        text = text.replace(symbol, plain)
    sections: list[Section] = []
    variables = _VariableWords(text)
    kind, start, line = "", 0, 0
    for match in _CANDIDATE.finditer(text):
        keyword, colon, following = match.groups()
        new = _KINDS[" ".join(keyword.lower().split())]
        if not _opens(new, kind, colon, following):
            continue
        variables.advance(kind, start, match.start())
        if keyword.split()[0] in variables:
            continue
        sections.append(Section(kind, text[start : match.start()], source, line))
        line += text.count("\n", start, match.end())
        kind, start = new, match.end()
    sections.append(Section(kind, text[start:], source, line))
    _check_layout(sections)
    if not text.isascii() and (byte := _NOT_UTF8.search(text)):
        line = text.count("\n", 0, byte.start())
        raise InputError("a byte outside comments is not UTF-8; save the file as UTF-8", source, line)
    return sections[1:]


def _opens(new: str, current: str, colon: str, following: str) -> bool:
    """Whether a keyword at the start of a line opens a section, given the character that follows it."""
    if not following or not current or new == "UNCERTAINTY":
        return True
    if new == "SUBJECT TO":
        return current in OBJECTIVES
    return new not in OBJECTIVES and not colon and following not in "+-*<>="


class _VariableWords:
    """The words that the objective, rows and bounds have used as variables so far."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._spans: list[tuple[int, int]] = []
        self._searched: dict[str, int] = {}
        self._found: set[str] = set()

    def advance(self, kind: str, start: int, stop: int) -> None:
        if kind in _WITH_VARIABLES:
            self._spans.append((max(start, self._spans[-1][1]) if self._spans else start, stop))

    def __contains__(self, word: str) -> bool:
        if word in self._found:
            return True
        # No span is searched twice for one word, which keeps reading linear.
        for start, stop in self._spans[self._searched.get(word, 0) :]:
            if self._text.find(word, start, stop) >= 0:
                use = rf"(?<!{NAME_CHARACTER})[0-9.]*+{re.escape(word)}(?!{NAME_CHARACTER}|\s*:)"
                if re.compile(use).search(self._text, start, stop):
                    self._found.add(word)
                    return True
        self._searched[word] = len(self._spans)
        return False


def _check_layout(sections: list[Section]) -> None:
    """`sections[0]` is whatever precedes the first keyword."""
    source = sections[0].source
    _refuse_text(sections[0], "expected MINIMIZE or MAXIMIZE (QLP) or 'p cnf' (QDIMACS), found {}")
    if len(sections) == 1:
        raise InputError("the file is empty apart from comments", source)
    if sections[1].kind not in (*OBJECTIVES, "SUBJECT TO"):
        raise sections[1].error("a QLP file starts with MINIMIZE, MAXIMIZE or SUBJECT TO", 0)
    for before, section in pairwise(sections[1:]):
        if before.kind == "END":
            raise section.error("a section follows END", 0)
        if section.kind in OBJECTIVES:
            raise section.error("the objective must come first, and only once", 0)
        if section.kind == "END":
            _refuse_text(section, "{} follows END")
        if section.kind == "unsupported":
            _refuse_text(
                section,
                "semi-continuous and random variables, SOS, lazy rows, user cuts and general constraints "
                "are not supported; found {}",
            )
    last = sections[-1]
    if last.kind not in ("END", "ORDER"):
        raise last.error("the file stops without END; is it cut short?", len(last.text.rstrip()))


def _refuse_text(section: Section, message: str) -> None:
    if found := re.search(r"\S.*", section.text):
        raise section.error(message.format(quoted(found[0])), found.start())
