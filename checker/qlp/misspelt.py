"""Refuses a word that reads as a name or a label, but may well be a heading that QLP does not have."""

import re

from checker.errors import InstanceError, quoted
from checker.qlp.bounds import bound_sides
from checker.qlp.headings import SECTIONS, SYSTEMS
from checker.qlp.sections import Passage
from checker.qlp.sums import SumReader
from checker.qlp.variables import Variables

_HEADINGS = [*SECTIONS, "continuous", "free", "int", "sec", "sin"]


def refuse_unknown_headings(passages: list[Passage], variables: Variables, sums: SumReader) -> None:
    bounded = any(passage.section == "bounds" for passage in passages)
    for passage in passages:
        if passage.section in SYSTEMS:
            for match in re.finditer(r"\n *+([a-zA-Z]{4,}+) *+: *+(?=\n\s*+(.*+))", passage.text):
                word = match[1].lower()
                may_be_bounds = not bounded and word not in SECTIONS and bound_sides(match[2].rstrip())
                if word == "uncertainty" or (may_be_bounds and _is_like(word, ["bounds"])):
                    raise _ambiguous(passage, match, "a row's label")
        # With a prefix, ORDER lists the variables, so no other word can pass for one.
        if variables.plain and passage.section in SYSTEMS:
            for match in re.finditer(
                r"(?:\A|(?<=[0-9a-zA-Z.]))[ \n]*?\n *+([a-zA-Z]{3,}+)(?= *+\n\s*+[+\-<>=])", passage.text
            ):
                if sums.is_stray(match[1]):
                    raise _ambiguous(passage, match, "a variable that BOUNDS should list")
        elif variables.plain and passage.section in ("binaries", "generals"):
            for match in re.finditer(r"\n *+([a-zA-Z]{3,}+)(?=\s++\S)", passage.text):
                word, indent = match[1], len(match[0]) - len(match[1])
                if variables.position[word] >= variables.bounded and word not in sums.mentions:
                    deeper = re.compile(rf".*+(?>\n *+(?=\n))*+\n {{{indent}}} *+\S").match(
                        passage.text, match.end()
                    )
                    if word[0].isupper() or deeper or _is_like(word.lower(), _HEADINGS):
                        raise _ambiguous(passage, match, "an unused variable that BOUNDS should list")


def _is_like(word: str, headings: list[str]) -> bool:
    from difflib import SequenceMatcher

    return any(SequenceMatcher(None, heading, word).ratio() >= 0.75 for heading in headings)


def _ambiguous(passage: Passage, match: re.Match[str], other: str) -> InstanceError:
    return passage.error(
        f"{quoted(match[1])} is ambiguous: it may be an unknown heading, or {other}", match.start(1)
    )
