"""Cuts a QLP text into its sections."""

import re
from typing import NamedTuple

from checker.errors import InstanceError, quoted

_ROWS = ("subject to", "such that", "s.t.", "st.", "st")
_SPELLINGS = {
    "minimize": ("minimize", "minimise", "minimum", "min"),
    "maximize": ("maximize", "maximise", "maximum", "max"),
    "rows": _ROWS,
    "uncertainty": tuple(f"uncertainty {rows}" for rows in _ROWS),
    "bounds": ("bounds", "bound"),
    "binaries": ("binaries", "binary", "bin"),
    "generals": ("generals", "general", "gen", "integers", "integer"),
    "exists": ("exists",),
    "all": ("all", "forall"),
    "order": ("order",),
    "end": ("end",),
    "unsupported": (
        *("semi-continuous", "semis", "semi", "sos", "random"),
        *("lazy constraints", "user cuts", "general constraints"),
    ),
}
_SECTIONS = {spelling: section for section, spellings in _SPELLINGS.items() for spelling in spellings}
_OBJECTIVES = ("minimize", "maximize")
_ALTERNATIVES = "|".join(
    re.escape(spelling).replace(r"\ ", " ++") for spelling in sorted(_SECTIONS, key=len, reverse=True)
)
_KEYWORD = re.compile(rf"\n *+(?=[a-z][a-z.])({_ALTERNATIVES})(?=[ :\n]) *+(:?) *+", re.ASCII | re.IGNORECASE)
# A colon stays on the word before it, which then differs from every keyword.
_SEPARATORS = dict.fromkeys([*range(32), 127, *b"+-*/^<>=;"], " ")


class Passage(NamedTuple):
    """The text from one keyword to the next, which starts on the keyword's line."""

    section: str
    keyword: str
    line: int
    text: str


def split_sections(text: str) -> list[Passage]:
    """The passages in file order. The first is the objective or the rows."""
    text = "\n" + _without_comments(text) + "\n"
    passages: list[Passage] = []
    variables: set[str] = set()
    section = keyword = ""
    line = start = scanned = 0
    for match in _KEYWORD.finditer(text):
        if section in (*_OBJECTIVES, "rows", "uncertainty", "bounds"):
            variables |= _words(text[scanned : match.start()])
            scanned = match.start()
        words = match[1].split()
        found = _SECTIONS[" ".join(words).lower()]
        if words[0] not in variables and _opens(found, section, bool(match[2]), text[match.end()]):
            passages.append(Passage(section, keyword, line, text[start : match.start()]))
            line += text.count("\n", start, match.end())
            section, keyword, start, scanned = found, match[1], match.end(), match.end()
    passages.append(Passage(section, keyword, line, text[start:]))
    _check_layout(passages)
    return passages[1:]


def _without_comments(text: str) -> str:
    text = re.sub(r"\\.*", "", text)
    if text.isascii():
        return text
    if stray := re.search("[\ud800-\udfff]", text):
        raise InstanceError("a byte outside comments is not UTF-8", text.count("\n", 0, stray.start()) + 1)
    return text.replace("−", "-").replace("≤", "<=").replace("≥", ">=")


def _words(text: str) -> set[str]:
    """Whatever is used as a variable in this text, among other things that are no keywords."""
    if ":" in text:
        text = re.sub(r"(?<! ) *+:", ": ", text)
    return {word.lstrip("0123456789.") for word in set(text.translate(_SEPARATORS).split())}


def _opens(found: str, current: str, colon: bool, following: str) -> bool:
    if following == "\n" or not current or found == "uncertainty":
        return True
    if found == "rows":
        return current in _OBJECTIVES
    return found not in _OBJECTIVES and not colon and following not in "+-*<>="


def _check_layout(passages: list[Passage]) -> None:
    preamble, *rest = passages
    if preamble.text.strip() or not rest or rest[0].section not in (*_OBJECTIVES, "rows"):
        line = _first_line(preamble) if preamble.text.strip() else rest[0].line if rest else None
        raise InstanceError("expected MINIMIZE, MAXIMIZE or SUBJECT TO (QLP), or 'p cnf' (QDIMACS)", line)
    for passage in rest[1:]:
        if passage.section in _OBJECTIVES:
            raise InstanceError("the objective can only be the first section", passage.line)
        if passage.section == "unsupported" and passage.text.strip():
            raise InstanceError(f"the section {quoted(passage.keyword)} is not supported", passage.line)
        if passage.section == "end" and (passage.text.strip() or passage is not rest[-1]):
            raise InstanceError("only comments may follow END", _first_line(passage))
    if rest[-1].section not in ("end", "order"):
        last_line = rest[-1].line + rest[-1].text.rstrip().count("\n")
        raise InstanceError("END is missing; the file may be cut short", last_line)


def _first_line(passage: Passage) -> int:
    return passage.line + passage.text.count("\n", 0, len(passage.text) - len(passage.text.lstrip()))
