"""Opens a path, bytes or a binary file as a stream, and unpacks gzip and xz by their content."""

import io
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, TypeAlias

Source: TypeAlias = str | os.PathLike[str] | bytes | IO[bytes]

_GZIP = b"\x1f\x8b"
_XZ = b"\xfd7zXZ\x00"
_BUFFER = 1 << 16


class DamagedArchive(Exception):
    """Compressed data is corrupt or cut short."""


def name_of(source: Source) -> str:
    """What messages call a source."""
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return name if isinstance(name, str) else "<input>"


@contextmanager
def opened(source: Source, on_read: Callable[[int], object] | None = None) -> Iterator[io.BufferedReader]:
    """Never seeks, so a pipe will do. A file that the caller opened is left open.

    `on_read` is told the size of each piece that is read, before it is unpacked.
    """
    with ExitStack() as stack:
        if isinstance(source, bytes):
            source = io.BytesIO(source)
        elif isinstance(source, str | os.PathLike):
            source = stack.enter_context(open(source, "rb"))
        head = b""
        while len(head) < len(_XZ) and (more := source.read(len(_XZ) - len(head))):
            head += more
        stream: io.BufferedReader = io.BufferedReader(_Reader(source, head, on_read=on_read), _BUFFER)
        if head.startswith(_GZIP):
            import gzip
            import zlib

            faults = (EOFError, gzip.BadGzipFile, zlib.error)
            stream = io.BufferedReader(
                _Reader(stack.enter_context(gzip.open(stream)), faults=faults), _BUFFER
            )
        elif head == _XZ:
            import lzma

            unpacked = stack.enter_context(lzma.open(stream))
            stream = io.BufferedReader(_Reader(unpacked, faults=(EOFError, lzma.LZMAError)), _BUFFER)
        yield stream


class _Reader(io.RawIOBase):
    """`head` followed by the rest of `file`, whose `faults` mean damage."""

    def __init__(
        self,
        file: IO[bytes] | io.BufferedIOBase,
        head: bytes = b"",
        faults: tuple[type[Exception], ...] = (),
        on_read: Callable[[int], object] | None = None,
    ) -> None:
        self._file, self._head, self._faults, self._on_read = file, head, faults, on_read

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._head[: len(buffer)] or self._file.read(len(buffer))
        except self._faults as error:
            raise DamagedArchive(f"the compressed data is damaged or cut short ({error})") from None
        self._head = self._head[len(data) :]
        buffer[: len(data)] = data
        if self._on_read is not None:
            self._on_read(len(data))
        return len(data)
