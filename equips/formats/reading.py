"""What all readers share while they read one file: its name, its numbers and its warnings."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from equips.errors import InputError
from equips.formats.noise import meant
from equips.formats.tokens import from_number, to_number
from equips.qip import Number

# Large enough that the work per piece is negligible, small enough that its words stay in the cache.
_PIECE_CHARACTERS = 1 << 16


@dataclass
class Reading:
    """With `rounding`, a number that floating point has blurred is read as the one that was meant.

    With `awaits_prefix`, the file is an ordinary model whose products are judged once it has quantifiers.
    `doubt` is an earlier choice between two readings, which may explain an error in the lists of names.
    """

    source: str
    rounding: bool = False
    awaits_prefix: bool = False
    doubt: str = ""
    warnings: list[str] = field(default_factory=list)
    _noisy: dict[str, Number] = field(default_factory=dict)

    def error(self, cause: str, line: int | None) -> InputError:
        return InputError(cause, self.source, line)

    def warn(self, cause: str, line: int | None) -> None:
        self.warnings.append(str(self.error(cause, line)))

    def number(self, text: str) -> Number:
        """The value of a text that matches `NUMBER`."""
        value, short = to_number(text), meant(text)
        if short is None:
            return value
        if not self.rounding:
            self._noisy[text] = short
        return short if self.rounding else value

    def warn_of_noise(self, pieces: Iterable[tuple[int, str]]) -> None:
        """One warning for all noisy numbers, at the first. `pieces` are the file's text, with first lines."""
        if not self._noisy:
            return
        number, short = next(iter(self._noisy.items()))
        lines = (line + text.count("\n", 0, text.find(number)) for line, text in pieces if number in text)
        more = f" (and {len(self._noisy) - 1} more like it)" * (len(self._noisy) > 1)
        self.warn(
            f"{number} is taken exactly, but looks like {from_number(short)} with floating-point noise"
            f"{more}; `equips convert FILE OUT --round` rounds such numbers",
            next(lines, None),
        )


def pieces(text: str, line: int, start: int = 0) -> Iterator[tuple[int, str]]:
    """`text` from `start` on in runs of whole lines, each with the number of its first line."""
    while start < len(text):
        stop = text.find("\n", start + _PIECE_CHARACTERS) + 1 or len(text)
        yield line, text[start:stop]
        line += text.count("\n", start, stop)
        start = stop
