"""Cutting QLP text into its sections."""

import re
from dataclasses import dataclass
from itertools import pairwise

from equips.errors import InputError
from equips.formats.patterns import lazy
from equips.formats.qlp.headings import Headings
from equips.formats.qlp.keywords import OBJECTIVES
from equips.formats.reading import Reading
from equips.formats.text import quoted, refuse_foreign_bytes, spaced

# A label that starts a line is matched only to keep it whole, since it may hold a slash.
_COMMENT = lazy(r"(^ *+(?!/[/*])[^\s<>=:\\]++ *+:)|(?:\\|//).*|/\*(?s:.*?\*/|(.*))", re.MULTILINE)
_TYPOGRAPHY = {"−": "-", "≤": "<=", "≥": ">="}


@dataclass(frozen=True)
class Section:
    """`text` follows the heading, and starts on line `line` of `source`. Its blanks are spaces and LFs."""

    kind: str
    text: str
    source: str
    line: int
    indent: int = 0

    def line_at(self, offset: int) -> int:
        return self.line + self.text.count("\n", 0, offset)

    def error(self, cause: str, offset: int) -> InputError:
        return InputError(cause, self.source, self.line_at(offset))


def split(text: str, reading: Reading) -> list[Section]:
    """The sections up to END, without comments."""
    text = f"\n{_without_comments(spaced(text), reading)}\n"
    if not text.isascii():
        for symbol, plain in _TYPOGRAPHY.items():
            text = text.replace(symbol, plain)
    if ending := re.search(r"; *+\n", text):
        cause = (
            "a statement ends in ';': lp_solve's LP syntax is not supported; export MPS or CPLEX LP instead"
        )
        raise reading.error(cause, text.count("\n", 0, ending.start()))
    sections: list[Section] = []
    kind, start, line, indent = "", 0, 0, 0
    headings = Headings(text, reading)
    for heading in headings:
        sections.append(Section(kind, text[start : heading.start], reading.source, line, indent))
        line += text.count("\n", start, heading.end)
        kind, start, indent = heading.kind, heading.end, heading.indent
    sections.append(Section(kind, text[start:], reading.source, line, indent))
    if keyword := headings.doubtful:
        number = text.count("\n", 0, keyword.start + 1)
        reading.doubt = (
            f"; {quoted(keyword.word)} on line {number} is ambiguous: it is read as a variable, not a heading"
        )
    _check_layout(sections, reading)
    refuse_foreign_bytes(text, reading.source, 0)
    return sections[1:]


def _without_comments(text: str, reading: Reading) -> str:
    if "//" not in text and "/*" not in text:
        return re.sub(r"\\.*", "", text)

    def replacement(match: re.Match[str]) -> str:
        if match[2] is not None:
            raise reading.error(
                "a comment opens with /* and never closes", text.count("\n", 0, match.start()) + 1
            )
        return match[1] or "\n" * match[0].count("\n") or " "

    return _COMMENT.sub(replacement, text)


def _check_layout(sections: list[Section], reading: Reading) -> None:
    """`sections[0]` is whatever precedes the first keyword."""
    expected = "MINIMIZE or MAXIMIZE (QLP), 'p cnf' (QDIMACS), #QCIR or NAME (MPS)"
    _refuse_text(sections[0], f"expected {expected}, found {{}}")
    if len(sections) == 1:
        raise reading.error("the file is empty apart from comments", None)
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
    if last.kind != "END":
        cause, line = "END is missing; is the file cut short?", last.line_at(len(last.text.rstrip()))
        if last.kind != "ORDER":
            raise reading.error(cause, line)
        reading.warn(cause, line)


def _refuse_text(section: Section, message: str) -> None:
    if found := re.search(r"\S.*", section.text):
        raise section.error(message.format(quoted(found[0])), found.start())
