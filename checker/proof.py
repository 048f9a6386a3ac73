"""Reads a proof line by line: the header, the witness, each refutation, the closing line."""

from codecs import BOM_UTF8
from collections.abc import Iterator
from io import BufferedReader
from typing import TYPE_CHECKING

from checker.axioms import Axioms
from checker.conclusion import check_claim, check_witness
from checker.errors import Rejection, printable, quoted
from checker.exact import Number, rational
from checker.instance import Instance
from checker.moves import MoveReader
from checker.refutation import RULES, Refutation
from checker.streams import DamagedArchive
from checker.tally import Tally
from checker.verdict import Verdict

if TYPE_CHECKING:
    from checker.events import Observer

MAX_LINE_BYTES = 1 << 26

_COMMENT = ord("%")
_KEYWORDS = (b"witness", b"refute", b"node", b"del", b"qed", b"end")


class Proof:
    """One pass over one proof."""

    def __init__(self, instance: Instance, stream: BufferedReader, observer: "Observer | None") -> None:
        self._instance, self._observer = instance, observer
        self._moves, self._tally = MoveReader(instance), Tally()
        self._statements = self._read(stream)
        self._line = self._last_id = 0
        self._current: list[bytes] = []
        self._refuted: dict[bool, Number | None] = {}

    def verdict(self) -> Verdict:
        try:
            claim = self._claim()
        except (Rejection, DamagedArchive) as fault:
            rule = [word.decode() for word in self._current[:2] if word in _KEYWORDS or word in RULES]
            reason = printable(": ".join([*rule[:1], str(fault)]))
            return Verdict(False, None, self._line, reason, self._tally.statistics())
        return Verdict(True, claim, None, None, self._tally.statistics())

    def _claim(self) -> str:
        header = self._next()
        if len(header) != 2 or header[0] != b"equips-proof":
            raise Rejection("a proof starts with 'equips-proof 1'")
        if header[1] != b"1":
            raise Rejection(f"unknown format version {quoted(header[1])}; this checker reads version 1")
        tokens = self._next()
        if tokens[0] == b"witness":
            check_witness(tokens[1:], self._instance, self._moves)
            tokens = self._next()
        elif self._instance.uncertainty:
            raise Rejection("a witness must first show that the uncertainty set is not empty")
        while tokens[0] == b"refute":
            self._refute(tokens)
            tokens = self._next()
        if tokens[0] != b"end":
            raise Rejection(f"expected 'refute' or 'end', not {quoted(tokens[0])}")
        claim = check_claim(tokens[1:], self._refuted, self._instance)
        if next(self._statements, None) is not None:
            raise Rejection("a statement follows the closing line")
        return claim

    def _refute(self, opening: list[bytes]) -> None:
        if len(opening) not in (2, 3) or opening[1] not in (b"exists", b"forall"):
            raise Rejection("expected 'refute exists' or 'refute forall', and at most one value")
        universal = opening[1] == b"forall"
        if universal in self._refuted:
            raise Rejection("this player is already refuted")
        value = rational(opening[2]) if len(opening) == 3 else None
        axioms = Axioms(self._instance, self._moves, universal, value)
        narrator = None
        if self._observer is not None:
            from checker.narrator import Narrator

            narrator = Narrator(self._observer, axioms, value)
        refutation = Refutation(axioms, self._last_id, self._tally, narrator)
        for tokens in self._statements:
            if tokens[0].isdigit():
                refutation.derive(tokens)
            elif tokens[0] == b"node":
                refutation.node(tokens)
            elif tokens[0] == b"del":
                refutation.delete(tokens)
            elif tokens[0] == b"qed":
                refutation.close(tokens)
                self._refuted[universal] = value
                self._last_id = refutation.last_id
                return
            else:
                raise Rejection(f"expected an ID, 'node', 'del' or 'qed', not {quoted(tokens[0])}")

    def _next(self) -> list[bytes]:
        tokens = next(self._statements, None)
        if tokens is None:
            raise Rejection("the file ends before its closing line")
        return tokens

    def _read(self, stream: BufferedReader) -> Iterator[list[bytes]]:
        """The tokens of each statement. At the end of the file, the position is one line past the last."""
        tally, readline = self._tally, stream.readline
        while True:
            self._line += 1
            self._current = []
            text = readline(MAX_LINE_BYTES + 1)
            if not text:
                return
            if len(text) > MAX_LINE_BYTES:
                raise Rejection(f"the line is longer than {MAX_LINE_BYTES} bytes, which is the limit")
            tally.bytes += len(text)
            tokens = self._current = (text.removeprefix(BOM_UTF8) if self._line == 1 else text).split()
            if tokens and tokens[0][0] != _COMMENT:
                yield tokens
