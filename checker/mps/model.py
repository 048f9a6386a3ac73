"""The sections of an MPS file."""

import re
from collections.abc import Callable, Iterator
from math import inf

from checker.crossed import Crossed
from checker.errors import InstanceError, quoted
from checker.exact import Number
from checker.instance import Instance, Limit, Objective, Row, scaled
from checker.lines import line_of, require_utf8
from checker.memo import Memo
from checker.mps.columns import BOUND_TYPES, Columns
from checker.mps.lines import TAKES_VALUE, Lines, is_marker, value_of
from checker.notes import Notes
from checker.qlp.tokens import NEEDS_PREFIX

_FOREIGN = {
    "CSECTION": "cones",
    **dict.fromkeys(("SOS", "SETS"), "SOS sets"),
    **dict.fromkeys(("LAZYCONS", "DELAYEDROWS", "USERCUTS", "MODELCUTS", "GENCONS"), "such sections"),
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise linear terms"),
    "INDICATORS": "indicator rows",
}
_OF_A_ROW = ("QSECTION", "QCMATRIX")
_QUADRATIC = ("QUADOBJ", "QMATRIX", *_OF_A_ROW)
_HEADERS = ("NAME", "OBJSENSE", "OBJSENS", "OBJSEN", "OBJNAME")
_DATA = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", *_QUADRATIC)
_SECTIONS = (*_HEADERS, *_DATA, *_FOREIGN, "ENDATA")
_DIRECTION = {"G": 1, "L": -1, "E": 0, "N": 0}


class Model:
    def __init__(self, text: str, split: Callable[[str], list[str]]) -> None:
        self._text, self._section, self._objective_name = text, "", ""
        self._maximize: bool | None = None
        self._rows: dict[str, tuple[str, int, dict[int, Number]]] = {}
        self._vectors: dict[str, dict[str, Limit]] = {"RHS": {}, "RANGES": {}}
        self._infinite: dict[str, int] = {}
        self._sets: dict[str, str] = {}
        position: dict[str, int] = {}
        self._lines = Lines(split, self._rows, position)
        self._columns = Columns(position, self._lines)
        self._between_markers, self._column_name = False, ""
        self._values = Memo(value_of)
        self._data: list[str] = text.split("\n")
        try:
            self._read_lines()
        except InstanceError as error:
            raise InstanceError(error.cause, self._lines.number) from None
        if self._section != "ENDATA":
            last = "\n".join(self._data).rstrip().count("\n") + 1
            raise InstanceError("ENDATA is missing; the file may be cut short", last)

    def _read_lines(self) -> None:
        """Leaves the lines without their comments."""
        lines = self._lines
        for lines.number, line in enumerate(self._data, 1):
            if self._section == "ENDATA":
                self._data[lines.number - 1] = ""
                if line.strip() and line[0] != "*":
                    lines.doubt("the text", "that follows ENDATA is skipped")
                continue
            if "*" in line or "$" in line:
                line = self._data[lines.number - 1] = lines.data(line, self._section)
            require_utf8(line)
            words = lines.split(line)
            if words and self._is_heading(words, line[0] != " "):
                words = self._open(words[0].upper(), words[1:])
            if words:
                self._read(self._section, words)

    def _is_heading(self, words: list[str], at_margin: bool) -> bool:
        word = words[0].upper()
        if len(words) == 1:
            return word in _SECTIONS
        if word in _HEADERS and (at_margin or self._section not in (*_DATA, *_FOREIGN)):
            return not self._rows if word == "NAME" else len(words) == 2
        return at_margin and (word == "CSECTION" or (word in _OF_A_ROW and len(words) == 2))

    def _open(self, section: str, rest: list[str]) -> list[str]:
        """The data that stands on the heading's line."""
        self._section = "OBJSENSE" if section.startswith("OBJSEN") else section
        if section == "CSECTION":
            raise InstanceError("cones (CSECTION) are not supported")
        if section in _OF_A_ROW and not (rest and rest[0] in self._rows):
            raise InstanceError(f"{section} is followed by the name of its row, which is in ROWS")
        return rest if section.startswith("OBJ") else []

    def _read(self, section: str, words: list[str]) -> None:
        first = words[0].upper()
        if section == "COLUMNS" and len(words) in (3, 5):
            self._column(words)
        elif section == "ROWS" and len(words) == 2 and first in _DIRECTION:
            if words[1] in self._rows:
                raise InstanceError(f"the row {quoted(words[1])} is declared twice")
            self._rows[words[1]] = first, self._lines.number, {}
        elif section in self._vectors and 2 <= len(words) <= 5:
            self._vector(section, self._without_set(section, words, len(words) % 2 == 1))
        elif section == "BOUNDS" and first in ("SC", "SI"):
            raise InstanceError("semi-continuous variables are not supported")
        elif section == "BOUNDS" and first in BOUND_TYPES and 2 + (first in TAKES_VALUE) <= len(words) <= 4:
            column, *given = self._without_set(section, words[1:], self._columns.has_set(first, words[1:]))
            self._columns.bound(first, column, [self._values[word] for word in given])
        elif section == "OBJSENSE" and len(words) == 1 and re.fullmatch("(MAX|MIN)(IMI[SZ]E|IMUM)?", first):
            if self._maximize is first.startswith("MIN"):
                raise InstanceError("OBJSENSE says both MAX and MIN")
            self._maximize = first.startswith("MAX")
        elif section == "OBJNAME" and len(words) == 1 and not self._objective_name:
            self._objective_name = words[0]
        else:
            raise InstanceError(_refusal(section, words))

    def _entries(self, words: list[str]) -> Iterator[tuple[str, Limit]]:
        for row, word in zip(words[::2], words[1::2], strict=True):
            if row not in self._rows:
                raise InstanceError(f"the row {quoted(row)} is not in ROWS")
            yield row, self._values[word]

    def _without_set(self, section: str, words: list[str], named: bool) -> list[str]:
        if named and self._sets.setdefault(section, words[0]) != words[0]:
            raise InstanceError(f"{section} has a second set, {quoted(words[0])}")
        return words[named:]

    def _vector(self, section: str, words: list[str]) -> None:
        for row, value in self._entries(words):
            if row in self._vectors[section]:
                raise InstanceError(f"the row {quoted(row)} has two entries in {section}")
            self._vectors[section][row] = value
            if section == "RHS" and isinstance(value, float):
                self._infinite[row] = self._lines.number

    def _column(self, words: list[str]) -> None:
        if words[1] not in self._rows and is_marker(words[1]):
            marker = " ".join(words[2:]).upper().strip("\"'")
            if marker not in ("INTORG", "INTEND"):
                raise InstanceError(f"the marker {quoted(marker)} is not supported")
            self._between_markers, self._column_name = marker == "INTORG", ""
            return
        if words[0] != self._column_name:
            self._columns.enter(words[0], self._between_markers)
            self._column_name = words[0]
        v = self._columns.position[words[0]]
        for row, value in self._entries(words[1:]):
            if v in self._rows[row][2]:
                raise InstanceError(f"the column {quoted(words[0])} has two entries in the row {quoted(row)}")
            if isinstance(value, float):
                raise InstanceError("a coefficient cannot be infinite")
            self._rows[row][2][v] = value

    def instance(self, notes: Notes) -> Instance:
        notes.add_noise("\n".join(self._data), 1)
        objective = self._objective(
            self._comment_maximizes(notes) if self._maximize is None else self._maximize
        )
        notes += self._lines.doubts.values()
        rows, crossed = self._inequalities(notes), Crossed(notes)
        names, lower, upper = self._columns.finished(notes, crossed)
        continuous = frozenset(range(len(names))) - self._columns.integer
        return Instance(
            names, [False] * len(names), lower, upper, continuous, rows + crossed.rows, [], objective
        )

    def _comment_maximizes(self, notes: Notes) -> bool:
        """PuLP has no other way to say so than exactly this line, before the rows."""
        if not (comment := re.search(r"(?aim)^ *+\* *+sense *+: *+max(?:imi[sz]e)? *+$", self._text)):
            return False
        line, first_row = line_of(self._text, comment.start()), next((r[1] for r in self._rows.values()), inf)
        if comment[0].rstrip() == "*SENSE:Maximize" and line < first_row:
            return True
        notes.append((line, f"{quoted(comment[0].strip())} is only a comment; OBJSENSE MAX maximises"))
        return False

    def _objective(self, maximize: bool) -> Objective | None:
        free = [name for name, (kind, _, _) in self._rows.items() if kind == "N"]
        if self._objective_name and self._objective_name not in free:
            raise InstanceError(f"OBJNAME names {quoted(self._objective_name)}, which is no row of type N")
        if not free:
            return None
        name = self._objective_name or free[0]
        if name in self._infinite:
            raise InstanceError("the objective's constant cannot be infinite", self._infinite[name])
        terms = {v: a for v, a in self._rows[name][2].items() if a}
        return Objective(terms, -self._vectors["RHS"].get(name, 0), maximize) if terms else None

    def _inequalities(self, notes: Notes) -> list[Row]:
        """A ranged row keeps its number for its first half. The second halves follow all other rows."""
        rows, second_halves = [], []
        for name, (kind, line, terms) in self._rows.items():
            if kind != "N":
                halves = []
                for direction, rhs in self._sides(name, _DIRECTION[kind]):
                    halves.append(Row(*scaled(terms, rhs, direction or 1), direction == 0, name, line))
                    notes.watch(halves[-1], rhs)
                rows += halves[:1] or [Row({}, 0, False, name, line)]
                second_halves += halves[1:]
        return rows + second_halves

    def _sides(self, name: str, direction: int) -> list[tuple[int, Number]]:
        """Pairs of a direction and a right-hand side. An infinite side that always holds is left out."""
        rhs, width = self._vectors["RHS"].get(name, 0), self._vectors["RANGES"].get(name)
        if name in self._infinite:
            if width is not None or direction * rhs != -inf:
                cause = f"an infinite side leaves the row {quoted(name)} no solution"
                raise InstanceError(cause, self._infinite[name])
            return []
        if width is None:
            return [(direction, rhs)]
        step = direction * abs(width) if direction else width
        if isinstance(step, float):
            return [(1 if step > 0 else -1, rhs)]
        return [(1, min(rhs, rhs + step)), (-1, max(rhs, rhs + step))]


def _refusal(section: str, words: list[str]) -> str:
    if section in _FOREIGN:
        return f"{_FOREIGN[section]} ({section}) are not supported"
    if section in _QUADRATIC and len(words) in (3, 5):
        cause = "is a square; quadratic terms are not supported" if words[0] == words[1] else NEEDS_PREFIX
        return f"the product {quoted(' * '.join(words[:2]))} {cause}"
    return f"{quoted(' '.join(words))} is neither a section nor a line of {section or 'MPS'}"
