"""Reads MPS, free or fixed, as `docs/input-formats.md` specifies it."""

import re
from collections.abc import Callable, Iterator
from math import inf

from checker.errors import InstanceError, quoted
from checker.exact import Number
from checker.instance import Instance, Limit, Objective, Row, domain, scaled
from checker.lines import require_utf8
from checker.memo import Memo
from checker.notes import Notes
from checker.qlp.bounds import limit
from checker.qlp.tokens import NUMBER, unexpected

_FOREIGN = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "SOS sets"),
    **dict.fromkeys(("LAZYCONS", "USERCUTS", "GENCONS", "PWLOBJ"), "such sections"),
    "INDICATORS": "indicator rows",
}
_HEADERS = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
_SECTIONS = (*_HEADERS, "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA", *_FOREIGN)
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_DIRECTION = {"G": 1, "L": -1, "E": 0, "N": 0}
# The lower and the upper bound that each type sets: "value", an infinity, a number, or None for no change.
_BOUND_TYPES = {
    **dict.fromkeys(("LO", "LI"), ("value", None)),
    **dict.fromkeys(("UP", "UI"), (None, "value")),
    "FX": ("value", "value"),
    "FR": ("-inf", "inf"),
    "MI": ("-inf", None),
    "PL": (None, "inf"),
    "BV": ("0", "1"),
}


def read_mps(text: str, notes: Notes) -> Instance:
    """A file that cannot be read as words between blanks is read by its columns."""
    maximize = re.search(r"(?aim)^ *+\* *+sense *+: *+max", text) is not None
    text = re.sub(r"(?m)^ *+\*.*| \$(?![^ \n]).*", "", text)
    require_utf8(text)
    try:
        model = _Model(text, str.split, maximize)
    except InstanceError as free:
        try:
            model = _Model(text, _by_columns, maximize)
        except InstanceError as fixed:
            raise fixed if (fixed.line or 0) > (free.line or 0) else free from None
    notes.add_noise(text, 1)
    return model.instance(notes)


def _by_columns(line: str) -> list[str]:
    fields = [line[start:stop].strip() for start, stop in _FIXED_FIELDS]
    inside = "".join(fields).replace(" ", "")
    return [field for field in fields if field] if inside == line.replace(" ", "") else line.split()


def _value(word: str) -> Limit:
    text = word.replace("d", "e").replace("D", "E")
    if not re.fullmatch(rf"[+-]?(?:{NUMBER}|(?ai:inf|infinity))", text):
        raise InstanceError(unexpected(word, "a number"))
    return limit(text)


class _Model:
    def __init__(self, text: str, split: Callable[[str], list[str]], maximize: bool) -> None:
        self._maximize, self._objective_name = maximize, ""
        self._rows: dict[str, tuple[str, int, dict[int, Number]]] = {}
        self._vectors: dict[str, dict[str, Number]] = {"RHS": {}, "RANGES": {}}
        self._sets: dict[str, str] = {}
        self._position: dict[str, int] = {}
        self._line: dict[int, int] = {}
        self._bounds: tuple[dict[int, Limit], dict[int, Limit]] = ({}, {})
        self._integer: set[int] = set()
        self._between_markers = False
        self._values = Memo(_value)
        section = ""
        for number, line in enumerate(text.split("\n"), 1):
            words = split(line)
            if words and section != "ENDATA" and self._is_heading(words, section, line[0] != " "):
                section = words.pop(0).upper()
                words = words if section.startswith("OBJ") else []
            try:
                if words:
                    self._read(section, words, number)
            except InstanceError as error:
                raise InstanceError(error.cause, number) from None
        if section != "ENDATA":
            raise InstanceError("ENDATA is missing; the file may be cut short", text.rstrip().count("\n") + 1)

    def _is_heading(self, words: list[str], section: str, at_margin: bool) -> bool:
        word = words[0].upper()
        if len(words) == 1:
            return word in _SECTIONS
        takes_argument = word in (*_HEADERS, "QSECTION", "QCMATRIX", "CSECTION")
        return takes_argument and (at_margin or not section) and not (word == "NAME" and self._rows)

    def _read(self, section: str, words: list[str], line: int) -> None:
        first = words[0].upper()
        if section in _FOREIGN:
            raise InstanceError(f"{_FOREIGN[section]} ({section}) are not supported")
        if section == "COLUMNS" and len(words) in (3, 5):
            self._column(words, line)
        elif section == "ROWS" and len(words) == 2 and first in _DIRECTION:
            if words[1] in self._rows:
                raise InstanceError(f"the row {quoted(words[1])} is declared twice")
            self._rows[words[1]] = first, line, {}
        elif section in self._vectors and 2 <= len(words) <= 5:
            for row, value in self._entries(self._without_set(section, words, len(words) % 2 == 1)):
                if row in self._vectors[section]:
                    raise InstanceError(f"the row {quoted(row)} has two entries in {section}")
                self._vectors[section][row] = value
        elif section == "BOUNDS" and first in ("SC", "SI"):
            raise InstanceError("semi-continuous variables are not supported")
        elif (
            section == "BOUNDS"
            and first in _BOUND_TYPES
            and 2 + ("value" in _BOUND_TYPES[first]) <= len(words) <= 4
        ):
            self._bound(first, words[1:], line)
        elif (
            section.startswith("OBJSENS") and len(words) == 1 and re.fullmatch("(MAX|MIN)(IMI[SZ]E)?", first)
        ):
            self._maximize = first.startswith("MAX")
        elif section == "OBJNAME" and len(words) == 1 and not self._objective_name:
            self._objective_name = words[0]
        else:
            raise InstanceError(
                f"{quoted(' '.join(words))} is neither a section nor a line of {section or 'MPS'}"
            )

    def _entries(self, words: list[str]) -> Iterator[tuple[str, Number]]:
        for row, word in zip(words[::2], words[1::2], strict=True):
            if row not in self._rows:
                raise InstanceError(f"the row {quoted(row)} is not in ROWS")
            if isinstance(value := self._values[word], float):
                raise InstanceError("only a bound can be infinite")
            yield row, value

    def _without_set(self, section: str, words: list[str], named: bool) -> list[str]:
        if named and self._sets.setdefault(section, words[0]) != words[0]:
            raise InstanceError(f"{section} has a second set, {quoted(words[0])}")
        return words[named:]

    def _column(self, words: list[str], line: int) -> None:
        if words[1] not in self._rows and words[1].upper().strip("\"'") == "MARKER":
            marker = " ".join(words[2:]).upper().strip("\"'")
            if marker not in ("INTORG", "INTEND"):
                raise InstanceError(f"the marker {quoted(marker)} is not supported")
            self._between_markers = marker == "INTORG"
            return
        v = self._position.setdefault(words[0], len(self._position))
        self._line.setdefault(v, line)
        if self._between_markers:
            self._integer.add(v)
        for row, value in self._entries(words[1:]):
            if v in self._rows[row][2]:
                raise InstanceError(f"the column {quoted(words[0])} has two entries in the row {quoted(row)}")
            self._rows[row][2][v] = value

    def _bound(self, kind: str, words: list[str], line: int) -> None:
        named = len(words) == 3
        if len(words) == 2 and "value" not in _BOUND_TYPES[kind]:
            named = words[1] in self._position or words[0] not in self._position
        column, *given = self._without_set("BOUNDS", words, named)
        if (v := self._position.get(column)) is None:
            raise InstanceError(f"the column {quoted(column)} is not in COLUMNS")
        values = [self._values[word] for word in given]
        for side, effect in zip(self._bounds, _BOUND_TYPES[kind], strict=True):
            if effect:
                side[v] = values[0] if effect == "value" else self._values[effect]
        if kind in ("LI", "UI", "BV"):
            self._integer.add(v)
        self._line[v] = line

    def instance(self, notes: Notes) -> Instance:
        free = [name for name, (kind, _, _) in self._rows.items() if kind == "N"]
        if self._objective_name and self._objective_name not in free:
            raise InstanceError(f"OBJNAME names {quoted(self._objective_name)}, which is no row of type N")
        objective = None
        if free:
            name = self._objective_name or free[0]
            if terms := {v: a for v, a in self._rows[name][2].items() if a}:
                objective = Objective(terms, -self._vectors["RHS"].get(name, 0), self._maximize)
        names, doubts = _provable(list(self._position)), Notes()
        bounds = [self._domain(v, name, doubts) for v, name in enumerate(names)]
        notes += doubts
        lower, upper = [pair[0] for pair in bounds], [pair[1] for pair in bounds]
        continuous = frozenset(range(len(names))) - self._integer
        return Instance(
            names, [False] * len(names), lower, upper, continuous, self._inequalities(), [], objective
        )

    def _inequalities(self) -> list[Row]:
        """A ranged row keeps its number for its `>=` half. The `<=` halves follow all other rows."""
        rows, second_halves = [], []
        for name, (kind, line, terms) in self._rows.items():
            if kind == "N":
                continue
            rhs, direction = self._vectors["RHS"].get(name, 0), _DIRECTION[kind]
            if name in self._vectors["RANGES"]:
                width = self._vectors["RANGES"][name]
                low, high = sorted([rhs, rhs + (direction * abs(width) if direction else width)])
                rows.append(Row(*scaled(terms, low, 1), False, name, line))
                second_halves.append(Row(*scaled(terms, high, -1), False, name, line))
            else:
                rows.append(Row(*scaled(terms, rhs, direction or 1), direction == 0, name, line))
        return rows + second_halves

    def _domain(self, v: int, name: str, doubts: Notes) -> tuple[Limit, ...]:
        lower, upper = self._bounds[0].get(v), self._bounds[1].get(v)
        doubt = ""
        if lower is None and upper is None and v in self._integer:
            upper, doubt = 1, "is integer without bounds, so it is binary"
        elif lower is None and upper is not None and upper < 0:
            lower, doubt = -inf, "has a negative upper bound and no lower one, so that is -inf and not 0"
        if doubt and not any(doubt in cause for _, cause in doubts):
            doubts.append((self._line[v], f"the column {quoted(name)} {doubt} (MPS readers differ on this)"))
        bounds = domain(lower or 0, inf if upper is None else upper, v in self._integer)
        if not bounds:
            raise InstanceError(f"the bounds of {quoted(name)} leave it no value", self._line[v])
        return bounds


def _provable(names: list[str]) -> list[str]:
    """Distinct names that a proof can write."""
    taken = set(names)
    for v, name in enumerate(names):
        if (mended := re.sub(r"\A#|[\x00- \x7f;=]", "_", name)) != name:
            while mended in taken:
                mended += "_"
            names[v] = mended
            taken.add(mended)
    return names
