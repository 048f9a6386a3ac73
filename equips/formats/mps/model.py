"""The sections of an MPS file, line by line."""

from functools import cache
from math import inf

from equips.errors import InputError
from equips.formats.assembly import assembled
from equips.formats.mps.columns import WITHOUT_VALUE, Columns
from equips.formats.mps.fields import VALUE, WITH_VALUE, Comments, Split, is_marker
from equips.formats.mps.matrices import OF_NAMED_ROW, OF_OBJECTIVE, Matrix
from equips.formats.mps.rows import Rows
from equips.formats.patterns import lazy
from equips.formats.products import NEEDS_PREFIX, product_fault, same_player
from equips.formats.reading import Reading, pieces
from equips.formats.text import quoted, refuse_foreign_bytes
from equips.qip import QIP, Limit, Number

_HEADERS = ("NAME", "OBJSENSE", "OBJNAME")
_SPELLINGS = {"OBJSEN": "OBJSENSE", "OBJSENS": "OBJSENSE"}
_UNSUPPORTED = {
    "CSECTION": "cones",
    **dict.fromkeys(("SOS", "SETS"), "SOS sets"),
    "INDICATORS": "indicator rows",
    **dict.fromkeys(("LAZYCONS", "DELAYEDROWS"), "lazy rows"),
    **dict.fromkeys(("USERCUTS", "MODELCUTS"), "user cuts"),
    "GENCONS": "general constraints",
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise linear terms"),
}
_LINEAR = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_SECTIONS = (*_HEADERS, *_LINEAR, *OF_OBJECTIVE, *OF_NAMED_ROW, *_UNSUPPORTED, "ENDATA")
_DIRECTION = lazy(r"(MAX|MIN)(?:IMI[SZ]E|IMUM)?")
_SENSE_COMMENT = lazy(r"(?aim)^ *+\* *+sense *+: *+max(?:imi[sz]e)? *+$")
# PuLP states the direction only in this line.
_PULP_MAXIMIZES = "*SENSE:Maximize"


class Model:
    """The sections as read so far."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._rows, self._columns = Rows(), Columns(self._doubt)
        self._maximize: bool | None = None
        self._set_names: dict[str, str] = {}
        self._doubts: dict[str, tuple[str, int]] = {}
        self._marking = False
        self._section, self._line = "", 0
        self._column_name, self._position = "", 0
        self._matrix: Matrix | None = None
        self._limit = cache(self._read_limit)

    def read(self, text: str, split: Split) -> None:
        try:
            self._read_to_end(text, split)
        except InputError as error:
            raise self._reading.error(error.cause, self._line) from None
        if self._section != "ENDATA":
            last = text.rstrip().count("\n") + 1
            raise self._reading.error("ENDATA is missing; is the file cut short?", last)

    def _read_to_end(self, text: str, split: Split) -> None:
        readers = {"ROWS": self._row, "COLUMNS": self._column, "RHS": self._side, "RANGES": self._side}
        readers |= {"BOUNDS": self._bound} | dict.fromkeys((*OF_OBJECTIVE, *OF_NAMED_ROW), self._products)
        read = self._other
        comments = Comments(self._rows.terms, self._columns.positions, split, self._doubt)
        for first, piece in pieces(text, 1):
            tidy = piece.isascii() and "*" not in piece and "$" not in piece
            for self._line, line in enumerate(piece.split("\n"), first):
                if not tidy and self._section != "ENDATA":
                    line = comments.data(line, self._section)
                    refuse_foreign_bytes(line, self._reading.source, self._line)
                words = split(line)
                if len(words) > 1 and line[0] == " ":
                    read(words)
                elif words and self._opens(words):
                    read = readers.get(self._section, self._other)
                elif words:
                    read(words)

    def _doubt(self, subject: str, cause: str) -> None:
        self._doubts.setdefault(cause, (subject, self._line))

    def _opens(self, words: list[str]) -> bool:
        """Whether these words are a heading. A line of data may start at the margin too."""
        word = _SPELLINGS.get(words[0].upper(), words[0].upper())
        if self._section == "ENDATA" or word not in _SECTIONS:
            return False
        if word == "CSECTION":
            raise InputError(f"{_UNSUPPORTED[word]} ({word}) are not supported")
        if word == "NAME" and len(words) > 1:
            if self._rows.terms:
                return False
        elif len(words) > 1 + (word in (*_HEADERS, *OF_NAMED_ROW)):
            return False
        self._section = word
        if word in (*OF_OBJECTIVE, *OF_NAMED_ROW):
            self._matrix = self._rows.new_matrix(Matrix(word, self._line), words[1:])
        elif len(words) > 1 and word != "NAME":
            self._other(words[1:])
        return True

    def _other(self, words: list[str]) -> None:
        section, word = self._section, words[0].upper()
        if section == "ENDATA":
            self._doubt("the text", "that follows ENDATA is skipped")
        elif section in _UNSUPPORTED:
            raise InputError(f"{_UNSUPPORTED[section]} ({section}) are not supported")
        elif section == "OBJSENSE" and len(words) == 1 and (direction := _DIRECTION.fullmatch(word)):
            if self._maximize not in (None, direction[1] == "MAX"):
                raise InputError("OBJSENSE says both MAX and MIN")
            self._maximize = direction[1] == "MAX"
        elif section == "OBJNAME" and len(words) == 1 and self._rows.objective is None:
            self._rows.objective = words[0]
        elif not (_SPELLINGS.get(word, word) in _HEADERS and self._opens(words)):
            raise self._unexpected(words, "a section such as ROWS")

    def _unexpected(self, words: list[str], expected: str) -> InputError:
        if len(words) == 1 and self._section in _LINEAR:
            return InputError(
                f"{quoted(words[0])} is neither a section of MPS nor a whole line of {self._section}"
            )
        return InputError(
            f"expected {expected} after {self._section or 'comments'}, found {quoted(' '.join(words))}"
        )

    def _row(self, words: list[str]) -> None:
        if len(words) != 2 or words[0].upper() not in ("N", "L", "G", "E"):
            raise self._unexpected(words, "N, L, G or E and a name")
        self._rows.declare(words[1], words[0].upper(), self._line)

    def _column(self, words: list[str]) -> None:
        if len(words) not in (3, 5):
            raise self._unexpected(words, "a column, and one or two pairs of a row and a number")
        if words[1] not in self._rows.terms and is_marker(words[1]):
            marker = words[2].strip("'\"").upper()
            if marker not in ("INTORG", "INTEND") or len(words) > 3:
                raise InputError(f"the marker {quoted(marker)} is not supported; there are INTORG and INTEND")
            self._marking, self._column_name = marker == "INTORG", ""
            return
        if words[0] != self._column_name:
            self._column_name = words[0]
            self._position = self._columns.enter(words[0], self._marking, self._line)
        for at in range(1, len(words), 2):
            terms = self._rows.terms_of(words[at])
            if self._position in terms:
                raise InputError(
                    f"the column {quoted(words[0])} has two entries in the row {quoted(words[at])}"
                )
            terms[self._position] = self._coefficient(words[at + 1])

    def _side(self, words: list[str]) -> None:
        if not 2 <= len(words) <= 5:
            raise self._unexpected(words, "one or two pairs of a row and a number")
        if len(words) % 2:
            self._one_set(words.pop(0))
        for name, number in zip(words[::2], words[1::2], strict=True):
            self._rows.terms_of(name)
            self._rows.set_side(self._section, name, self._limit(number), self._line)

    def _bound(self, words: list[str]) -> None:
        kind, *rest = words[0].upper(), *words[1:]
        if kind in ("SC", "SI"):
            raise InputError("semi-continuous variables are not supported")
        valued = kind in WITH_VALUE
        if not (valued or kind in WITHOUT_VALUE) or not 1 + valued <= len(rest) <= 3:
            raise self._unexpected(words, "a bound such as 'UP BND x 5'")
        if self._columns.names_a_set(kind, rest):
            self._one_set(rest.pop(0))
        self._columns.bound(kind, rest[0], self._limit(rest[1]) if len(rest) > 1 else None, self._line)

    def _products(self, words: list[str]) -> None:
        assert self._matrix is not None
        if len(words) not in (3, 5):
            raise self._unexpected(words, "two columns and a number")
        for other, number in zip(words[1::2], words[2::2], strict=True):
            if words[0] == other:
                raise InputError(same_player(other, other, False))
            if not self._reading.awaits_prefix:
                raise InputError(product_fault(words[0], other, NEEDS_PREFIX))
            self._matrix.add(self._factor(words[0]), self._factor(other), self._coefficient(number))

    def _factor(self, column: str) -> int:
        if column not in self._columns.positions:
            raise InputError(f"the column {quoted(column)} is in neither COLUMNS nor BOUNDS")
        self._columns.unused.discard(self._columns.positions[column])
        return self._columns.positions[column]

    def _one_set(self, name: str) -> None:
        if self._set_names.setdefault(self._section, name) != name:
            raise InputError(
                f"{self._section} has a second set, {quoted(name)}; keep only the one that is meant"
            )

    def _coefficient(self, text: str) -> Number:
        value = self._limit(text)
        if isinstance(value, float):
            raise InputError("a coefficient cannot be infinite")
        return value

    def _read_limit(self, text: str) -> Limit:
        match = VALUE.fullmatch(text.replace("D", "E").replace("d", "e"))
        if match is None:
            raise InputError(
                f"expected a number, found {quoted(text)}" + "; write a decimal point" * ("," in text)
            )
        size = self._reading.number(match[2]) if match[2] else inf
        return -size if match[1] == "-" else size

    def qip(self, text: str) -> QIP:
        """`text` is the file with its comments."""
        maximize = self._maximize if self._maximize is not None else self._comment_maximizes(text)
        for cause, (subject, line) in self._doubts.items():
            self._reading.warn(f"{subject} {cause}", line)
        objective, rows = self._rows.finished(maximize, self._reading)
        variables, crossed = self._columns.variables(self._reading)
        return assembled(variables, rows + crossed, (), objective, self._reading.source)

    def _comment_maximizes(self, text: str) -> bool:
        comment = _SENSE_COMMENT.search(text) if "*" in text else None
        if comment is None:
            return False
        line = text.count("\n", 0, comment.start()) + 1
        if comment[0].rstrip() == _PULP_MAXIMIZES and line < self._rows.first_line:
            return True
        self._reading.warn(f"{quoted(comment[0].strip())} is only a comment; OBJSENSE MAX maximises", line)
        return False
