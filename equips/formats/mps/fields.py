"""From a line of MPS to its fields: which text is data, and which is a comment."""

import re
from collections.abc import Callable, Collection
from typing import TypeAlias

from equips.formats.patterns import lazy
from equips.formats.text import quoted
from equips.formats.tokens import NUMBER

Split: TypeAlias = Callable[[str], list[str]]
Doubt: TypeAlias = Callable[[str, str], None]
"""Takes a subject and a cause. Each cause is reported once, for its first subject."""

VALUE = lazy(rf"([+-]?)(?:({NUMBER})|(?ai:infinity|inf))")
WITH_VALUE = ("UP", "LO", "FX", "LI", "UI")

_FIELDS = lazy(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_FIXED_WIDTH = 61
_DOLLAR_WORD = lazy(r"(?<= )\$\S*+")
_WITHOUT_LEADING_NAME = ("", "NAME", "OBJSENSE", "ROWS", "BOUNDS")


def without_comment_lines(text: str) -> str:
    return re.sub(r"(?m)^\*.*", "", text) if "*" in text else text


def fixed_fields(line: str) -> list[str]:
    match = _FIELDS.fullmatch(line.ljust(_FIXED_WIDTH))
    fields = [field.strip() for field in match.groups()] if match else []
    # A bound has its column in the third field.
    fits = fields and (fields[2] or len(fields[0]) < 2)
    return list(filter(None, fields)) if fits else line.split()


def is_marker(word: str) -> bool:
    return word.strip("'\"").upper() == "MARKER"


def is_value(word: str) -> bool:
    return VALUE.fullmatch(word.replace("D", "E").replace("d", "e")) is not None


class Comments:
    """`*` and `$` start both names and comments, so the rows and columns so far help to tell them apart."""

    def __init__(self, rows: Collection[str], columns: Collection[str], split: Split, doubt: Doubt) -> None:
        self._rows, self._columns, self._split, self._doubt = rows, columns, split, doubt

    def data(self, line: str, section: str) -> str:
        """`line` without its comment."""
        text = line.lstrip()
        for word in _DOLLAR_WORD.finditer(line, len(line) - len(text) + 1):
            if not self._is_name(line, word, section):
                line = line[: word.start()]
                break
        if not text.startswith(("*", "$")):
            return line
        first = text.split(maxsplit=1)[0]
        if self._is_data(self._split(line), section):
            if first[0] == "*" and first[-1] != "*":
                self._doubt(quoted(first), "is read as a name; only a * in column 1 starts a comment")
            return line
        if first != "$":
            self._doubt(f"the line {quoted(text.rstrip())}", "is skipped; start a comment with * in column 1")
        return ""

    def _is_data(self, fields: list[str], section: str) -> bool:
        """For a line whose first character also marks comments. Two signs of three make it data."""
        if section in _WITHOUT_LEADING_NAME:
            return False
        if len(fields) == 3 and is_marker(fields[1]):
            return True
        is_word = bool(fields[0].strip("*$"))
        is_known = any(field in self._rows or field in self._columns for field in fields[:2])
        is_complete = len(fields) == 1 if section == "OBJNAME" else is_value(fields[-1])
        return is_word + is_known + is_complete >= 2

    def _is_name(self, line: str, word: re.Match[str], section: str) -> bool:
        """For a word that starts with `$`, after the first of its line."""
        before, rest = self._split(line[: word.start()]), line[word.end() :].split()
        if len(before) == 1 and before[0].upper() in ("OBJNAME", "QSECTION", "QCMATRIX"):
            return word[0] != "$"
        if section == "ROWS":
            return len(before) == 1 and len(before[0]) == 1
        if section == "BOUNDS":
            if len(before) == 2:
                return before[0].upper() in WITH_VALUE or word[0] in self._columns
            return len(before) == 1 and len(before[0]) == 2
        if len(before) > 3 or not (rest and is_value(rest[0])):
            return False
        if len(before) == 1 and word[0] != "$":
            return True
        # Where rows have such names, a misspelt one must not vanish with its number.
        return word[0] in self._rows or (
            len(rest) == 1 and word[0] != "$" and any(row[0] == "$" for row in self._rows)
        )
