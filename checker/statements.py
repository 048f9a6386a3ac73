"""Splits a proof into statements, and keeps the place."""

from codecs import BOM_UTF8
from collections.abc import Iterator
from io import BufferedReader, BytesIO

from checker.budget import Budget
from checker.errors import Rejection

_COMMENT = ord("%")
_PIECE = 1 << 16
"""Lines are split many at a time, which is quicker."""


class Statements:
    """`line` and `tokens` are those in hand. At the end of the file, `line` is one past the last."""

    def __init__(self, stream: BufferedReader, budget: Budget, longest: int) -> None:
        self._stream, self._budget, self._longest = stream, budget, longest
        self.line = 0
        self.tokens: list[bytes] = []
        self._unread: Iterator[bytes] = iter(())
        self.remaining = self._read()

    def next(self) -> list[bytes]:
        tokens = next(self.remaining, None)
        if tokens is None:
            raise Rejection("the file ends before its closing line")
        return tokens

    def bytes_read(self) -> int:
        """Up to the end of the line in hand. Reading cannot go on after this."""
        return self._budget.text - sum(map(len, self._unread))

    def _read(self) -> Iterator[list[bytes]]:
        while lines := self._piece():
            self._unread = iter(lines)
            for line, tokens in enumerate(map(bytes.split, self._unread), self.line):
                self.line, self.tokens = line, tokens
                if tokens and tokens[0][0] != _COMMENT:
                    yield tokens

    def _piece(self) -> list[bytes]:
        """The next lines, with their ends."""
        self.line, self.tokens = self.line + 1, []
        piece = self._stream.read1(_PIECE)
        if not piece.endswith(b"\n"):
            piece += self._stream.readline(self._longest + 1)
        self._budget.read(piece)
        lines = BytesIO(piece.removeprefix(BOM_UTF8) if self.line == 1 else piece).readlines()
        if len(piece) > self._longest and (longest := max(map(len, lines))) > self._longest:
            self.line += list(map(len, lines)).index(longest)
            raise Rejection(f"the line is longer than {self._longest} bytes, which is the limit")
        return lines
