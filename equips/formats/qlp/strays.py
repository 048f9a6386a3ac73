"""Words that the grammar would take for a name or a label, but that are more likely a misspelt heading."""

from equips.formats.patterns import lazy
from equips.formats.qlp.bounds import is_bound
from equips.formats.qlp.declarations import Declarations
from equips.formats.qlp.keywords import KINDS, ROWS, TYPES
from equips.formats.qlp.sections import Section
from equips.formats.qlp.sums import Sums
from equips.formats.text import quoted

# Headings of this format and of its relatives.
_HEADINGS = (*KINDS, "int", "sec", "sin", "free", "continuous")
_SIMILARITY = 0.75

_LONE_LABEL = lazy(r"\n *+([A-Za-z]{4,}+) *+: *+\n(?=\s*+(.*+))")
_LONE_WORD = lazy(r"(?:\A|[0-9.A-Za-z])\s*?\n *+([A-Za-z]{3,}+)(?= *+\n\s*+[-+<>=])")
_FIRST_WORD = lazy(r"\n( *+)([A-Za-z]{3,}+)(?=\s++\S)(?=.*+(?:\n *+)*?\n( *+)\S|)")


def refuse_misspelt_headings(sections: list[Section], declared: Declarations, sums: Sums) -> None:
    """With a prefix, a stray name is missing from ORDER. Without one, any word can be a variable."""
    has_bounds = any(section.kind == "BOUNDS" for section in sections)
    for section in sections:
        if section.kind in ROWS:
            _check_labels(section, has_bounds)
            for match in () if declared.quantified else _LONE_WORD.finditer(section.text):
                if sums.is_stray(match[1]):
                    _refuse(section, match.start(1), match[1], "a variable; if so, list it in BOUNDS")
        elif section.kind in TYPES and not declared.quantified:
            for match in _FIRST_WORD.finditer(section.text):
                indent, word, deeper = match.groups("")
                if declared.positions[word] < declared.bounded or word in sums.uses:
                    continue
                if word[0].isupper() or len(deeper) > len(indent) or _resembles(word, _HEADINGS):
                    _refuse(
                        section, match.start(2), word, "a variable that no row uses; if so, list it in BOUNDS"
                    )


def _check_labels(section: Section, has_bounds: bool) -> None:
    for match in _LONE_LABEL.finditer(section.text) if ":" in section.text else ():
        word = match[1]
        like_bounds = word.lower() not in KINDS and not has_bounds and is_bound(match[2].rstrip())
        if word.lower() == "uncertainty" or (like_bounds and _resembles(word, ("bounds",))):
            _refuse(section, match.start(1), word, "a row's label; if so, write the row on its line")


def _resembles(word: str, headings: tuple[str, ...]) -> bool:
    from difflib import get_close_matches

    return bool(get_close_matches(word.lower(), headings, 1, _SIMILARITY))


def _refuse(section: Section, at: int, word: str, other: str) -> None:
    headings = "UNCERTAINTY SUBJECT TO, BOUNDS, BINARIES and GENERALS"
    raise section.error(
        f"{quoted(word)} is ambiguous: it may be an unknown heading (there are {headings}), or {other}", at
    )
