"""Reading MPS, free and fixed."""

import re
from collections.abc import Callable
from functools import cache
from math import inf

from certify.model.numbers import whole
from equips.errors import InputError
from equips.formats.patterns import lazy
from equips.formats.reading import Reading, pieces
from equips.formats.text import quoted, refuse_foreign_bytes, spaced
from equips.formats.tokens import NUMBER, from_number, renamed, rounded_inwards
from equips.qip import QIP, Limit, Number, Objective, Row, Sense, Variable

_COMMENT = lazy(r"^ *+\*.*| \$(?!\S).*", re.MULTILINE)
# PuLP states the direction only in this comment.
_MAXIMISING_COMMENT = lazy(r"^ *+\* *+SENSE *+: *+MAX", re.MULTILINE | re.IGNORECASE | re.ASCII)
_VALUE = lazy(rf"([+-]?)(?:({NUMBER})|(?ai:infinity|inf))")
_FIELDS = lazy(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) *")
_FIXED_WIDTH = 61
# A proof could not name a variable with one of these.
_UNFIT = lazy(r"^#|[\x00-\x20\x7f=;]")

_SECTIONS = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "SOS sets"),
    "INDICATORS": "indicator rows",
    "LAZYCONS": "lazy rows",
    "USERCUTS": "user cuts",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear objectives",
}
_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
_DIRECTIONS = {
    "MAX": True,
    "MAXIMIZE": True,
    "MAXIMISE": True,
    "MIN": False,
    "MINIMIZE": False,
    "MINIMISE": False,
}
_SENSES: dict[str, Sense] = {"L": "<=", "G": ">=", "E": "="}
_WITH_VALUE = ("UP", "LO", "FX", "LI", "UI")
_WITHOUT_VALUE = {"FR": (-inf, inf), "MI": (-inf, None), "PL": (None, inf), "BV": (0, 1)}


def parse(text: str, reading: Reading) -> QIP:
    """Fixed columns matter only for names with blanks, so they are tried if splitting at blanks fails."""
    text = spaced(text)
    maximize = "*" in text and _MAXIMISING_COMMENT.search(text) is not None
    text = _COMMENT.sub("", text) if "*" in text or "$" in text else text
    refuse_foreign_bytes(text, reading.source, 1)
    faults = []
    for split in (str.split, _fixed_fields):
        model = _Model(reading, maximize)
        try:
            model.read(text, split)
        except InputError as error:
            faults.append(error)
        else:
            reading.warn_of_noise([(1, text)])
            return model.qip()
    raise max(faults, key=lambda fault: fault.line or 0)


def _fixed_fields(line: str) -> list[str]:
    match = _FIELDS.fullmatch(line.ljust(_FIXED_WIDTH))
    return line.split() if match is None else list(filter(None, map(str.strip, match.groups())))


class _Model:
    """The sections as read so far. Columns are kept by position, and rows by name."""

    def __init__(self, reading: Reading, maximize: bool) -> None:
        self._reading, self._maximize = reading, maximize
        self._objective: str | None = None
        self._kinds: dict[str, tuple[str, int]] = {}
        self._terms: dict[str, dict[int, Number]] = {}
        self._sides: dict[str, dict[str, Number]] = {"RHS": {}, "RANGES": {}}
        self._set_names: dict[str, str] = {}
        self._columns: dict[str, int] = {}
        self._lines: list[int] = []
        self._lower: dict[int, Limit] = {}
        self._upper: dict[int, Limit] = {}
        self._integer: set[int] = set()
        self._marking = False
        self._section, self._line = "", 0
        self._limit = cache(self._read_limit)

    def read(self, text: str, split: Callable[[str], list[str]]) -> None:
        readers = {
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": self._side,
            "RANGES": self._side,
            "BOUNDS": self._bound,
        }
        read = self._other
        try:
            for first, piece in pieces(text, 1):
                for self._line, line in enumerate(piece.split("\n"), first):
                    words = split(line)
                    if len(words) > 1 and line[0] == " ":
                        read(words)
                    elif words and self._opens(words):
                        read = readers.get(self._section, self._other)
                    elif words:
                        read(words)
        except InputError as error:
            raise self._reading.error(error.cause, self._line) from None
        if self._section != "ENDATA":
            raise self._reading.error(
                "ENDATA is missing; is the file cut short?", text.rstrip().count("\n") + 1
            )

    def _opens(self, words: list[str]) -> bool:
        word = words[0].upper()
        if self._section == "ENDATA" or (word not in _SECTIONS and word not in _UNSUPPORTED):
            return False
        if len(words) > 1 and (word not in _WITH_ARGUMENT or (word == "NAME" and self._kinds)):
            return False
        self._section = word
        if len(words) > 1 and word.startswith("OBJ"):
            self._other(words[1:])
        return True

    def _other(self, words: list[str]) -> None:
        if self._section in _UNSUPPORTED:
            raise InputError(f"{_UNSUPPORTED[self._section]} ({self._section}) are not supported")
        if self._section.startswith("OBJSENS") and len(words) == 1 and words[0].upper() in _DIRECTIONS:
            self._maximize = _DIRECTIONS[words[0].upper()]
        elif self._section == "OBJNAME" and len(words) == 1 and self._objective is None:
            self._objective = words[0]
        elif not self._section and words[0].upper() in _WITH_ARGUMENT:
            self._opens(words)
        else:
            raise self._unexpected(
                words, "nothing" if self._section == "ENDATA" else "a section such as ROWS"
            )

    def _unexpected(self, words: list[str], expected: str) -> InputError:
        if len(words) == 1 and self._section in ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS"):
            return InputError(
                f"{quoted(words[0])} is neither a section of MPS nor a whole line of {self._section}"
            )
        return InputError(
            f"expected {expected} after {self._section or 'comments'}, found {quoted(' '.join(words))}"
        )

    def _row(self, words: list[str]) -> None:
        if len(words) != 2 or words[0].upper() not in ("N", *_SENSES):
            raise self._unexpected(words, "N, L, G or E and a name")
        kind, name = words[0].upper(), words[1]
        if name in self._kinds:
            raise InputError(f"the row {quoted(name)} is declared twice")
        self._kinds[name], self._terms[name] = (kind, self._line), {}

    def _column(self, words: list[str]) -> None:
        if len(words) not in (3, 5):
            raise self._unexpected(words, "a column, and one or two pairs of a row and a number")
        if words[1] not in self._terms and words[1].strip("'\"").upper() == "MARKER":
            marker = words[2].strip("'\"").upper()
            if marker not in ("INTORG", "INTEND") or len(words) > 3:
                raise InputError(f"the marker {quoted(marker)} is not supported; there are INTORG and INTEND")
            self._marking = marker == "INTORG"
            return
        position = self._columns.setdefault(words[0], len(self._lines))
        if position == len(self._lines):
            self._lines.append(self._line)
        if self._marking:
            self._integer.add(position)
        for at in range(1, len(words), 2):
            terms = self._terms_of(words[at])
            if position in terms:
                raise InputError(
                    f"the column {quoted(words[0])} has two entries in the row {quoted(words[at])}"
                )
            terms[position] = self._number(words[at + 1])

    def _side(self, words: list[str]) -> None:
        if not 2 <= len(words) <= 5:
            raise self._unexpected(words, "one or two pairs of a row and a number")
        if len(words) % 2:
            self._one_set(words.pop(0))
        values = self._sides[self._section]
        for name, number in zip(words[::2], words[1::2], strict=True):
            self._terms_of(name)
            if name in values:
                raise InputError(f"the row {quoted(name)} has two entries in {self._section}")
            values[name] = self._number(number)

    def _bound(self, words: list[str]) -> None:
        kind, *rest = words[0].upper(), *words[1:]
        if kind in ("SC", "SI"):
            raise InputError("semi-continuous variables are not supported")
        valued = kind in _WITH_VALUE
        if not (valued or kind in _WITHOUT_VALUE) or not 1 + valued <= len(rest) <= 3:
            raise self._unexpected(words, "a bound such as 'UP BND x 5'")
        if len(rest) == 3 or (
            len(rest) == 2 and not valued and (rest[1] in self._columns or rest[0] not in self._columns)
        ):
            self._one_set(rest.pop(0))
        if rest[0] not in self._columns:
            raise InputError(f"the column {quoted(rest[0])} is not in COLUMNS")
        position, value = self._columns[rest[0]], self._limit(rest[1]) if len(rest) > 1 else None
        lower, upper = _WITHOUT_VALUE.get(kind) or (
            None if kind[0] == "U" else value,
            None if kind[0] == "L" else value,
        )
        if lower is not None:
            self._lower[position] = lower
        if upper is not None:
            self._upper[position] = upper
        if kind in ("BV", "LI", "UI"):
            self._integer.add(position)
        self._lines[position] = self._line

    def _one_set(self, name: str) -> None:
        if self._set_names.setdefault(self._section, name) != name:
            raise InputError(
                f"{self._section} has a second set, {quoted(name)}; keep only the one that is meant"
            )

    def _terms_of(self, row: str) -> dict[int, Number]:
        if row not in self._terms:
            raise InputError(f"the row {quoted(row)} is not in ROWS")
        return self._terms[row]

    def _number(self, text: str) -> Number:
        value = self._limit(text)
        if isinstance(value, float):
            raise InputError("only a bound can be infinite")
        return value

    def _read_limit(self, text: str) -> Limit:
        match = _VALUE.fullmatch(text.replace("D", "E").replace("d", "e"))
        if match is None:
            raise InputError(
                f"expected a number, found {quoted(text)}" + "; write a decimal point" * ("," in text)
            )
        size = self._reading.number(match[2]) if match[2] else inf
        return -size if match[1] == "-" else size

    def qip(self) -> QIP:
        free = [name for name, (kind, _) in self._kinds.items() if kind == "N"]
        if self._objective is not None and self._objective not in free:
            raise self._reading.error(
                f"OBJNAME names {quoted(self._objective)}, which is no row of type N", None
            )
        goal = self._objective or next(iter(free), None)
        objective, rows, upper_halves = None, [], []
        for name, (kind, line) in self._kinds.items():
            terms = tuple(term for term in self._terms.pop(name).items() if term[1])
            rhs, width = self._sides["RHS"].get(name, 0), self._sides["RANGES"].get(name)
            if kind == "N":
                objective = Objective(terms, -rhs, self._maximize) if name == goal and terms else objective
            elif width is None:
                rows.append(Row(terms, _SENSES[kind], rhs, name, line))
            else:
                other = whole(rhs + {"E": width, "G": abs(width), "L": -abs(width)}[kind])
                rows.append(Row(terms, ">=", min(rhs, other), name, line))
                upper_halves.append(Row(terms, "<=", max(rhs, other), name, line))
        return QIP(self._variables(), (*rows, *upper_halves), (), objective, self._reading.source)

    def _variables(self) -> tuple[Variable, ...]:
        names = renamed(list(self._columns), _UNFIT.search, lambda name: _UNFIT.sub("_", name))
        variables = []
        doubts: dict[str, tuple[str, int]] = {}
        for position, (name, line) in enumerate(zip(names, self._lines, strict=True)):
            lower, upper = self._lower.get(position, 0), self._upper.get(position, inf)
            integer = position in self._integer
            if position not in self._lower and upper < 0:
                lower = -inf
                doubts.setdefault(
                    "has a negative upper bound and no lower one, so that is -inf and not 0", (name, line)
                )
            elif integer and position not in self._lower and position not in self._upper:
                upper = 1
                doubts.setdefault(
                    "is integer without bounds, so it is binary; a PL bound lifts that", (name, line)
                )
            least, greatest = rounded_inwards(lower, upper) if integer else (lower, upper)
            if least > greatest or least == inf or greatest == -inf:
                cause = (
                    f"has no {'integer ' * integer}value from {from_number(lower)} to {from_number(upper)}"
                )
                raise self._reading.error(f"the column {quoted(name)} {cause}", line)
            variables.append(Variable(name, False, least, greatest, integer, line=line))
        for cause, (name, line) in doubts.items():
            self._reading.warn(f"the column {quoted(name)} {cause} (MPS readers differ on this)", line)
        return tuple(variables)
