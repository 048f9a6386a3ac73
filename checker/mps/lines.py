"""The fields of a line of MPS. `*` and `$` start names as well as comments."""

import re
from collections.abc import Callable, Collection

from checker.errors import InstanceError, quoted
from checker.instance import Limit
from checker.patterns import pattern
from checker.qlp.bounds import limit
from checker.qlp.tokens import NUMBER, unexpected

TAKES_VALUE = ("LO", "LI", "UP", "UI", "FX")

_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_VALUE = pattern(rf"[+-]?(?:{NUMBER}|(?ai:inf|infinity))")


def by_columns(line: str) -> list[str]:
    fields = [line[start:stop].strip() for start, stop in _FIXED_FIELDS]
    inside = "".join(fields).replace(" ", "")
    bound_without_column = len(fields[0]) == 2 and not fields[2]
    if inside != line.replace(" ", "") or bound_without_column:
        return line.split()
    return [field for field in fields if field]


def is_marker(word: str) -> bool:
    return word.upper().strip("\"'") == "MARKER"


def is_value(word: str) -> bool:
    return _VALUE.fullmatch(re.sub("[dD]", "e", word)) is not None


def value_of(word: str) -> Limit:
    if not is_value(word):
        raise InstanceError(unexpected(word, "a number"))
    return limit(re.sub("[dD]", "e", word))


class Lines:
    """Tells data from comments by the `rows` and `columns` so far. `doubts` has each cause once."""

    def __init__(
        self, split: Callable[[str], list[str]], rows: Collection[str], columns: Collection[str]
    ) -> None:
        self.split, self._rows, self._columns = split, rows, columns
        self.number = 0
        self.doubts: dict[str, tuple[int, str]] = {}

    def doubt(self, subject: str, cause: str) -> None:
        self.doubts.setdefault(cause, (self.number, f"{subject} {cause}"))

    def data(self, line: str, section: str) -> str:
        if line.startswith("*") or line.isspace():
            return ""
        first, *others = re.finditer(r"\S++", line)
        comments = (word for word in others if word[0][0] == "$" and not self._is_name(word, section))
        data = line[: next((word.start() for word in comments), None)]
        if first[0][0] not in "*$":
            return data
        if self._votes(self.split(data), section) < 2:
            if first[0] != "$":
                self.doubt(
                    f"the line {quoted(line.strip())}", "is skipped; start a comment with * in column 1"
                )
            return ""
        if first[0].startswith("*") and not first[0].endswith("*"):
            self.doubt(quoted(first[0]), "is read as a name; only a * in column 1 starts a comment")
        return data

    def _votes(self, fields: list[str], section: str) -> int:
        """How many signs say that a line which starts with `*` or `$` is data."""
        if section in ("", "NAME", "OBJSENSE", "ROWS", "BOUNDS"):
            return 0
        if len(fields) == 3 and is_marker(fields[1]):
            return 3
        return (
            (fields[0].strip("*$") != "")
            + any(field in names for field in fields[:2] for names in (self._rows, self._columns))
            + (len(fields) == 1 if section == "OBJNAME" else is_value(fields[-1]))
        )

    def _is_name(self, word: re.Match[str], section: str) -> bool:
        """Whether a later word that starts with `$` stands where its line needs, or may have, that name."""
        before, after = self.split(word.string[: word.start()]), word.string[word.end() :].split()
        kind, lone = before[0].upper(), word[0] == "$"
        if len(before) == 1 and kind in ("OBJNAME", "QSECTION", "QCMATRIX"):
            return not lone
        if section in ("ROWS", "BOUNDS") and len(before) == 1:
            return len(kind) == (1 if section == "ROWS" else 2)
        if section == "BOUNDS":
            return len(before) == 2 and (kind in TAKES_VALUE or word[0] in self._columns)
        if section == "ROWS" or len(before) > 3 or not after or not is_value(after[0]):
            return False
        may_be_misspelt = len(after) == 1 and any(row.startswith("$") for row in self._rows)
        return word[0] in self._rows or (not lone and (len(before) == 1 or may_be_misspelt))
