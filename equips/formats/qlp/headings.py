"""Telling a heading from a variable or a label that is spelt like one.

The grammar decides where only one reading can go on, and the layout where it is clear. The rest is refused.
"""

import re
from collections.abc import Iterator
from functools import cached_property

from equips.errors import InputError
from equips.formats.patterns import lazy
from equips.formats.qlp.bounds import is_bound
from equips.formats.qlp.keywords import OBJECTIVES, ROWS, TYPES, Keyword, keywords
from equips.formats.reading import Reading
from equips.formats.text import quoted
from equips.formats.tokens import NAME, NAME_CHARACTER, NUMBER

_ROW_START = lazy(rf"\s*+(?:[-+0-9.<>=\[]|{NAME}\s*+[-+*<>=])")
_NEXT_LINE = lazy(r"(?> *+\n)*+( *+)(.*+)")
_NO_TERMS = lazy(r"\s*+(?:[^\s:]++ *+:\s*+)?")
_OPEN_TERM = lazy(rf"(?:\A|[-+: \n]){NUMBER}\Z")
_RELATION = lazy("[<>=]")
_IN_NAME = lazy(NAME_CHARACTER)


class Headings:
    """Walks through the keywords of a text, and yields those that open a section."""

    def __init__(self, text: str, reading: Reading) -> None:
        self._text, self._reading = text, reading
        self._keywords = list(keywords(text))
        self._opened: list[Keyword] = []
        self._variables: dict[str, bool] = {}
        self._index = 0
        self.doubtful: Keyword | None = None

    def __iter__(self) -> Iterator[Keyword]:
        for index, keyword in enumerate(self._keywords):
            self._index = index
            if not self._opened or self._opens(keyword):
                self._opened.append(keyword)
                yield keyword
            elif not keyword.colon:
                self._variables[keyword.word] = True

    def _opens(self, keyword: Keyword) -> bool:
        current = self._opened[-1].kind
        if current == "BOUNDS":
            rest = self._line_after(keyword) if not keyword.alone else ""
            bounded = rest.startswith(("<", ">", "=")) or (
                rest.lower() == "free" and self._is_variable(keyword)
            )
            return keyword.colon or not bounded
        if current not in (*OBJECTIVES, *ROWS):
            return self._ends_list(keyword)
        if " " in keyword.word:
            return True
        if current in OBJECTIVES:
            return self._ends_objective(keyword)
        return self._is_no_label(keyword) if keyword.colon else self._is_no_term(keyword)

    def _ends_objective(self, keyword: Keyword) -> bool:
        start, last = self._opened[-1].end, self._last_character(keyword)
        following = self._line_after(keyword)
        if keyword.colon:
            if last >= start:
                return True
            return not self._sum_follows(keyword) and (keyword.alone or keyword.kind in ROWS)
        if last >= start and self._text[last] in "+-*":
            return False
        line = self._text[max(start, self._text.rfind("\n", 0, last)) : last + 1]
        if not _NO_TERMS.fullmatch(self._text, start, keyword.start) and not _OPEN_TERM.search(line):
            return True
        if following.startswith(("+", "-")):
            if keyword.kind in ROWS:
                return not self._sum_follows(keyword)
            return keyword.kind == "BOUNDS" and is_bound(following)
        after = self._keyword_after(keyword)
        if after is None:
            return True
        if after.kind == "SUBJECT TO":
            return False
        if keyword.kind in ROWS:
            return not (self._is_indented(keyword) and self._is_variable(keyword))
        if self._is_indented(keyword) or self._is_variable(keyword):
            return False
        raise self._ambiguous(keyword, "the objective's variable", "put + before a variable")

    def _is_no_term(self, keyword: Keyword) -> bool:
        """For a keyword without a colon among rows."""
        last, following = self._last_character(keyword), self._line_after(keyword)
        if (last >= self._opened[-1].end and self._text[last] in "+-*<>=:") or following.startswith(
            ("<", ">", "=", "*")
        ):
            return False
        if not following.startswith(("+", "-")):
            return True
        if not keyword.alone or keyword.kind not in (*ROWS, "BOUNDS"):
            return False
        indented, variable = self._is_indented(keyword), self._is_variable(keyword)
        if keyword.kind == "BOUNDS":
            return is_bound(following) or not (indented or variable)
        if indented and variable:
            return False
        if not indented and (not variable or self._only_keywords_at_margin):
            return True
        raise self._ambiguous(keyword, "a row's first variable", "put + before a variable")

    def _is_no_label(self, keyword: Keyword) -> bool:
        """For a keyword with a colon among rows."""
        if not _ROW_START.match(self._text, keyword.end):
            return True
        indented = self._is_indented(keyword)
        if keyword.kind == "BOUNDS" and is_bound(self._line_after(keyword)):
            plural, another = len(keyword.word) == len("bounds"), self._has_other_bounds(keyword)
            if (another and indented) or (not keyword.alone and (another or indented or not plural)):
                return False
            like_heading = plural or self._opened[-1].colon or self._only_keywords_at_margin
            if keyword.alone and not another and not indented and like_heading:
                return True
        elif keyword.kind in ROWS and keyword.kind != self._opened[-1].kind and keyword.alone:
            if "." in keyword.word or (not indented and self._only_keywords_at_margin):
                return True
            if indented:
                return False
        else:
            return False
        raise self._ambiguous(
            keyword, "a row's label", "rename a label, or put a heading alone without a colon"
        )

    def _ends_list(self, keyword: Keyword) -> bool:
        current = self._opened[-1]
        if keyword.colon:
            return current.kind != "unsupported" or not self._is_indented(keyword)
        if not self._is_variable(keyword):
            return keyword.alone or keyword.kind not in (*OBJECTIVES, "SUBJECT TO")
        if self._is_indented(keyword) or keyword.kind in (*OBJECTIVES, *ROWS):
            return False
        if keyword.kind == "END":
            if self._line_after(keyword):
                return False
            return current.kind != "ORDER" or keyword.word in self._text[current.end : keyword.start].split()
        line = _NEXT_LINE.match(self._text, self._text.index("\n", keyword.end))
        assert line is not None
        if _style(keyword) != _style(current) and len(line[1]) <= keyword.indent:
            return False
        if self._only_keywords_at_margin:
            return True
        retypes = (
            keyword.kind in TYPES and current.kind in (*TYPES, "unsupported") and keyword.kind != current.kind
        )
        if retypes and keyword.kind not in self._plain_headings:
            raise self._ambiguous(
                keyword, "a variable", "indent a variable, or write a heading in another case"
            )
        # A heading of the prefix that is taken for a name leaves some variable listed twice, or not at all.
        self.doubtful = self.doubtful or keyword
        return False

    def _is_indented(self, keyword: Keyword) -> bool:
        return keyword.indent > self._opened[-1].indent

    def _is_variable(self, keyword: Keyword) -> bool:
        """Whether each of its words is a variable: an earlier line showed it, or it stands inside a line."""
        for word in keyword.word.split():
            if word not in self._variables:
                uses = re.finditer(rf"{re.escape(word)}(?!{NAME_CHARACTER}| *+:)", self._text)
                self._variables[word] = any(self._is_inside_line(use.start()) for use in uses)
        return all(self._variables[word] for word in keyword.word.split())

    def _is_inside_line(self, at: int) -> bool:
        """Whether a word that starts here, perhaps after a coefficient, has something before it."""
        text, before = self._text, at - 1
        while text[before] in "0123456789.":
            before -= 1
        if _IN_NAME.match(text[before]):
            return False
        before = at - 1
        while text[before] == " ":
            before -= 1
        return text[before] != "\n"

    def _last_character(self, keyword: Keyword) -> int:
        at = keyword.start
        while self._text[at] in " \n":
            at -= 1
        return at

    def _line_after(self, keyword: Keyword) -> str:
        """The rest of the keyword's line, or else the next line that is not empty."""
        line = _NEXT_LINE.match(self._text, keyword.end)
        assert line is not None
        return line[2].rstrip()

    def _keyword_after(self, keyword: Keyword) -> Keyword | None:
        """The next keyword, if only blanks stand before it."""
        after = self._keywords[self._index + 1 : self._index + 2]
        return after[0] if after and not self._text[keyword.end : after[0].start].strip() else None

    def _sum_follows(self, keyword: Keyword) -> bool:
        """Whether text without a relation leads from here to a rows keyword."""
        for index in range(self._index + 1, len(self._keywords)):
            if (later := self._keywords[index]).kind == "SUBJECT TO":
                return not _RELATION.search(self._text, keyword.end, later.start)
        return False

    def _has_other_bounds(self, keyword: Keyword) -> bool:
        """Whether BOUNDS has opened before, or seems to open later."""
        earlier = any(other.kind == "BOUNDS" for other in self._opened)
        return earlier or any(other.start > keyword.start for other in self._last_bounds)

    @cached_property
    def _plain_headings(self) -> set[str]:
        """The sections that some keyword opens which is no variable."""
        return {
            keyword.kind for keyword in self._keywords if not keyword.colon and not self._is_variable(keyword)
        }

    @cached_property
    def _last_bounds(self) -> list[Keyword]:
        lone = {(k.word, k.colon): k for k in self._keywords if k.kind == "BOUNDS" and k.alone}
        return [keyword for keyword in lone.values() if keyword.colon or not self._is_variable(keyword)]

    @cached_property
    def _only_keywords_at_margin(self) -> bool:
        margin = self._opened[0].indent
        lines = sum(1 for _ in re.finditer(rf"\n {{0,{margin}}}\S", self._text))
        return lines == sum(keyword.indent <= margin for keyword in self._keywords)

    def _ambiguous(self, keyword: Keyword, other: str, advice: str) -> InputError:
        section = "a section" if keyword.kind == "unsupported" else f"the {keyword.kind} section"
        cause = (
            f"{quoted(keyword.word)} is ambiguous: it may be the heading of {section}, or {other}; {advice}"
        )
        return self._reading.error(cause, self._text.count("\n", 0, keyword.start + 1))


def _style(keyword: Keyword) -> tuple[bool, bool]:
    return keyword.word.isupper(), keyword.word.islower()
