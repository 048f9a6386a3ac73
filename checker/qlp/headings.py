"""Decides whether a keyword at the start of a line is a heading, or a variable or label spelt like one."""

import re
from functools import cached_property
from typing import NamedTuple

from checker.errors import InstanceError, quoted
from checker.patterns import pattern
from checker.qlp.bounds import bound_sides
from checker.qlp.tokens import NAME, NAME_CHARACTER, NUMBER

_ROWS = ("subject to", "such that", "s.t.", "st.", "st")
_SPELLINGS = {
    "minimize": ("minimize", "minimise", "minimum", "min"),
    "maximize": ("maximize", "maximise", "maximum", "max"),
    "rows": _ROWS,
    "uncertainty": (*(f"uncertainty {rows}" for rows in _ROWS), "u s.t.", "u.s.t.", "ust"),
    "bounds": ("bounds", "bound"),
    "binaries": ("binaries", "binary", "bin"),
    "generals": ("generals", "general", "gen", "integers", "integer"),
    "exists": ("exists", "exist"),
    "all": ("all", "forall"),
    "order": ("order",),
    "end": ("end",),
    "unsupported": (
        *("semi-continuous", "semis", "semi", "sos", "random"),
        *("lazy constraints", "user cuts", "general constraints"),
    ),
}
SECTIONS = {spelling: section for section, spellings in _SPELLINGS.items() for spelling in spellings}
OBJECTIVES = ("minimize", "maximize")
SYSTEMS = ("rows", "uncertainty")

_ALTERNATIVES = "|".join(
    re.escape(spelling).replace(r"\ ", " ++") for spelling in sorted(SECTIONS, key=len, reverse=True)
)
_KEYWORD = pattern(rf"(?ai)\n( *+)(?=[a-z][a-z. ])({_ALTERNATIVES})(?=[ :\n]) *+(:?) *+")
_ROW_START = pattern(rf"\s*+(?:[0-9.+\-<>=\[]|{NAME}\s*+[*+\-<>=])")
_SIGNS = ("+", "-")


class Candidate(NamedTuple):
    """A keyword first on its line. It runs from the line end before it to the text after it."""

    section: str
    word: str
    indent: int
    colon: bool
    alone: bool
    start: int
    end: int


class Judge:
    """Each method returns whether a candidate is a heading, and None if it may be either."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._candidates = [
            Candidate(
                SECTIONS[" ".join(m[2].lower().split())],
                m[2],
                len(m[1]),
                bool(m[3]),
                text[m.end()] == "\n",
                *m.span(),
            )
            for m in _KEYWORD.finditer(text)
        ]
        self._headings = self._candidates[:1]
        self.doubt = ""
        self._is_variable: dict[str, bool] = {}

    def headings(self) -> list[Candidate]:
        for index, candidate in enumerate(self._candidates[1:], 1):
            verdict = self._decide(candidate, index)
            if verdict is None:
                other = "a row's label" if candidate.colon else "a variable"
                raise InstanceError(
                    f"{quoted(candidate.word)} is ambiguous: it may be a heading, or {other}; rename that",
                    self._text.count("\n", 0, candidate.start) + 1,
                )
            if verdict:
                self._headings.append(candidate)
            elif not candidate.colon:
                self._is_variable[candidate.word] = True
        return self._headings

    def _decide(self, c: Candidate, index: int) -> bool | None:
        current = self._headings[-1]
        indented = c.indent > current.indent
        if current.section == "bounds":
            if c.colon or c.alone:
                return True
            rest = self._next_text(c.end)
            return rest[0] not in "<>=" and not (rest.lower() == "free" and self._variable(c))
        if current.section not in (*OBJECTIVES, *SYSTEMS):
            return self._in_list(c, current, indented)
        if " " in c.word:
            return True
        last = c.start
        while last >= current.end and self._text[last] in " \n":
            last -= 1
        before = self._text[last] if last >= current.end else ""
        if current.section in OBJECTIVES:
            return self._in_objective(
                c,
                index,
                indented,
                self._text[current.end : last + 1] if before not in ("+", "-", "*") else "+",
            )
        if c.colon:
            return self._label_or_heading(c, current, indented)
        return self._among_rows(c, indented) if before not in tuple("+-*<>=:") else False

    def _in_objective(self, c: Candidate, index: int, indented: bool, so_far: str) -> bool | None:
        def sum_follows() -> bool:
            rows = next((other for other in self._candidates[index + 1 :] if other.section == "rows"), None)
            return rows is not None and not re.search("[<>=]", self._text[c.end : rows.start])

        if c.colon:
            return bool(so_far) or (not sum_follows() and (c.alone or c.section in SYSTEMS))
        if so_far == "+":
            return False
        # A variable can come only first, or after its coefficient.
        if not re.fullmatch(r"\s*+(?:[^\s:]++ *+:)?", so_far) and not re.search(
            rf"(?<![^+\-: ]){NUMBER}\Z", so_far.rpartition("\n")[2]
        ):
            return True
        following = self._next_text(c.end)
        if following.startswith(_SIGNS):
            return (
                not sum_follows()
                if c.section in SYSTEMS
                else c.section == "bounds" and bool(bound_sides(following))
            )
        after = self._candidates[index + 1 : index + 2]
        if not after or self._text[c.end : after[0].start].strip():
            return True
        if after[0].section == "rows":
            return False
        if c.section in SYSTEMS:
            return not (indented and self._variable(c))
        return False if indented or self._variable(c) else None

    def _among_rows(self, c: Candidate, indented: bool) -> bool | None:
        following = self._next_text(c.end)
        if not following.startswith(_SIGNS):
            return not following.startswith(tuple("<>=*"))
        if not c.alone or c.section not in (*SYSTEMS, "bounds"):
            return False
        variable = self._variable(c)
        if c.section == "bounds":
            return bool(bound_sides(following)) or not (indented or variable)
        if indented:
            return False if variable else None
        return not variable or self._margin_is_for_headings or None

    def _label_or_heading(self, c: Candidate, current: Candidate, indented: bool) -> bool | None:
        if not _ROW_START.match(self._text, c.end):
            return True
        if c.section in SYSTEMS and c.section != current.section and c.alone:
            return "." in c.word or (False if indented else self._margin_is_for_headings or None)
        if c.section != "bounds" or not bound_sides(self._next_text(c.end)):
            return False
        plural = c.word[-1] in "sS"
        others = [other for other in self._headings if other.section == "bounds"]
        others += [other for other in self._lone_bounds if other.start > c.start]
        if not c.alone:
            return False if others or indented or not plural else None
        if indented:
            return False if others else None
        return (not others and (plural or current.colon or self._margin_is_for_headings)) or None

    def _in_list(self, c: Candidate, current: Candidate, indented: bool) -> bool | None:
        if c.colon:
            return not (indented and current.section == "unsupported")
        if not self._variable(c):
            return c.alone or c.section not in (*OBJECTIVES, "rows")
        if indented or c.section in (*OBJECTIVES, *SYSTEMS):
            return False
        if c.section == "end":
            listed = current.section != "order" or c.word in self._text[current.end : c.start].split()
            return listed and not self._next_text(c.end)
        same_case = (c.word.isupper(), c.word.islower()) == (current.word.isupper(), current.word.islower())
        over_indented_line = re.compile(rf".*+(?>\n *+(?=\n))*+\n {{{c.indent + 1}}}").match(
            self._text, c.end
        )
        if not same_case and not over_indented_line:
            return False
        if self._margin_is_for_headings:
            return True
        other_types = {"binaries": ("generals", "unsupported"), "generals": ("binaries", "unsupported")}
        if current.section in other_types.get(c.section, ()) and c.section not in self._sure_sections:
            return None
        if not self.doubt:
            line = self._text.count("\n", 0, c.start) + 1
            self.doubt = (
                f"; {quoted(c.word)} on line {line} is ambiguous: it is read as a variable, not a heading"
            )
        return False

    def _next_text(self, at: int) -> str:
        """The rest of this line, or if there is none the next line that has text."""
        match = re.compile(r"[ \n]*+(.*+)").match(self._text, at)
        return match[1].rstrip() if match else ""

    def _variable(self, c: Candidate) -> bool:
        """Whether each word of `c` was taken for a variable before, or is used as one inside some line."""
        for word in c.word.split():
            if word not in self._is_variable:
                self._is_variable[word] = self._stands_inside_a_line(word)
        return all(self._is_variable[word] for word in c.word.split())

    def _stands_inside_a_line(self, word: str) -> bool:
        text = self._text
        for use in re.finditer(rf"{re.escape(word)}(?!{NAME_CHARACTER}| *+:)", text):
            coefficient = blanks = use.start()
            while text[coefficient - 1] in "0123456789.":
                coefficient -= 1
            while text[blanks - 1] == " ":
                blanks -= 1
            if text[blanks - 1] != "\n" and not re.match(NAME_CHARACTER, text[coefficient - 1]):
                return True
        return False

    @cached_property
    def _sure_sections(self) -> set[str]:
        return {c.section for c in self._candidates if not c.colon and not self._variable(c)}

    @cached_property
    def _lone_bounds(self) -> list[Candidate]:
        """The last of each form in which a BOUNDS heading may stand alone on a line."""
        last = {(c.word, c.colon): c for c in self._candidates if c.alone and c.section == "bounds"}
        return [c for c in last.values() if c.colon or not self._variable(c)]

    @cached_property
    def _margin_is_for_headings(self) -> bool:
        """Whether every line that starts no further right than the first heading starts with a keyword."""
        starts = {c.start for c in self._candidates}
        lines = re.finditer(rf"\n {{0,{self._headings[0].indent}}}[^ \n]", self._text)
        return all(line.start() in starts for line in lines)
