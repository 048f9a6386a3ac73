"""Cuts a QLP text into its sections."""

import re
from typing import NamedTuple

from checker.errors import InstanceError, quoted
from checker.lines import line_of, require_utf8
from checker.notes import Notes
from checker.patterns import pattern
from checker.qlp.headings import OBJECTIVES, Judge

# A label at the start of a line may hold slashes, so it is matched too, and put back.
_COMMENT = pattern(r"(?m)(?P<label>^ *+(?!//|/\*)[^ \n<>=:\\]++ *+:)|\\.*|//.*|/\*(?s:.*?)\*/|(?P<open>/\*)")


class Passage(NamedTuple):
    """The text from one heading to the next, which starts on the heading's line."""

    section: str
    keyword: str
    line: int
    text: str

    def error(self, cause: str, at: int) -> InstanceError:
        return InstanceError(cause, self.line + self.text.count("\n", 0, at))


def split_sections(text: str, notes: Notes) -> tuple[list[Passage], str]:
    """The passages, from the objective or the rows on, and a doubt that may explain a later error."""
    text = _without_comments(text)
    if statement := re.search(r"; *+$", text, re.MULTILINE):
        raise InstanceError(
            "a statement ends in ';'; lp_solve's syntax is not supported", line_of(text, statement.start())
        )
    text = f"\n{text}\n"
    passages: list[Passage] = []
    section = keyword = ""
    line = start = 0
    judge = Judge(text)
    for heading in judge.headings():
        passages.append(Passage(section, keyword, line, text[start : heading.start]))
        line += text.count("\n", start, heading.end)
        section, keyword, start = heading.section, heading.word, heading.end
    passages.append(Passage(section, keyword, line, text[start:]))
    _check_layout(passages, notes)
    return passages[1:], judge.doubt


def _without_comments(text: str) -> str:
    def kept(match: re.Match[str]) -> str:
        if match["open"]:
            raise InstanceError(
                "a comment opens with /* and never closes", line_of(match.string, match.start())
            )
        return match["label"] or "\n" * match[0].count("\n") or " "

    text = _COMMENT.sub(kept, text) if "//" in text or "/*" in text else re.sub(r"\\.*", "", text)
    if text.isascii():
        return text
    require_utf8(text)
    return text.replace("−", "-").replace("≤", "<=").replace("≥", ">=")


def _check_layout(passages: list[Passage], notes: Notes) -> None:
    preamble, *rest = passages
    if preamble.text.strip() or not rest or rest[0].section not in (*OBJECTIVES, "rows"):
        line = _first_line(preamble) if preamble.text.strip() else rest[0].line if rest else None
        raise InstanceError(
            "expected MINIMIZE, MAXIMIZE or SUBJECT TO (QLP), 'p cnf', #QCIR or NAME (MPS)", line
        )
    for passage in rest[1:]:
        if passage.section in OBJECTIVES:
            raise InstanceError("the objective can only be the first section", passage.line)
        if passage.section == "unsupported" and passage.text.strip():
            raise InstanceError(f"the section {quoted(passage.keyword)} is not supported", passage.line)
        if passage.section == "end" and (passage.text.strip() or passage is not rest[-1]):
            raise InstanceError("only comments may follow END", _first_line(passage))
    if rest[-1].section != "end":
        missing = rest[-1].error("END is missing; the file may be cut short", len(rest[-1].text.rstrip()))
        if rest[-1].section != "order":
            raise missing
        notes.append((missing.line, missing.cause))


def _first_line(passage: Passage) -> int:
    return passage.line + passage.text.count("\n", 0, len(passage.text) - len(passage.text.lstrip()))
