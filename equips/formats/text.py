"""From a file's bytes to text with LF line ends, whatever compressed or encoded it."""

import codecs
import io
import os
import re
import sys
import warnings

from equips.errors import InputError
from equips.files import AnyPath

MAX_BYTES = 1 << 30

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_ARCHIVES = {b"PK\x03\x04": "zip", b"BZh": "bzip2", b"\x28\xb5\x2f\xfd": "zstd"}


class FormatWarning(UserWarning):
    """A file or a model was accepted, but something in it deserves a look."""


def warn(message: str) -> None:
    """Issue a `FormatWarning` for the line that called into this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "equips":
        level, frame = level + 1, frame.f_back
    warnings.warn(message, FormatWarning, stacklevel=level)


def quoted(text: str) -> str:
    """A piece of the file, short and printable enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def load(path: AnyPath) -> bytes:
    """The bytes of a file as they are; `-` is standard input."""
    name = os.fspath(path)
    try:
        if name == "-":
            return _bounded(sys.stdin.buffer, "<stdin>")  # type: ignore[arg-type]
        with open(name, "rb") as stream:
            _check_size(os.fstat(stream.fileno()).st_size, name)
            return _bounded(stream, name)
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}", name) from None


def stem(path: str) -> str:
    """The path without its extension, and without that of a compression."""
    return os.path.splitext(re.sub(r"(?i)\.(?:gz|xz)$", "", path))[0]


def existing(path: str) -> list[str]:
    """The file of this name, or else a compressed one, or none."""
    return [path + packing for packing in ("", ".gz", ".xz") if os.path.isfile(path + packing)][:1]


def decode(data: bytes, source: str) -> str:
    """Bytes that are not UTF-8 become lone surrogates, which a reader accepts only in comments."""
    data = _decompressed(data, source)
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8-sig" else "strict")
    except UnicodeDecodeError:
        raise InputError(f"this is a binary file, or damaged {encoding.upper()} text", source) from None
    if "\0" in text:
        raise InputError("this is a binary file, not text", source)
    text = text.removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError("the file is empty", source)
    return text


def spaced(text: str) -> str:
    """`text` with a space for every blank but the line end."""
    if not text.isascii():
        return re.sub(r"[^\S\n ]", " ", text)
    for blank in "\t\v\f\x1c\x1d\x1e\x1f":
        text = text.replace(blank, " ")
    return text


def refuse_foreign_bytes(text: str, source: str, first_line: int) -> None:
    """For a text whose comments are gone."""
    if not text.isascii() and (byte := re.search("[\ud800-\udfff]", text)):
        line = first_line + text.count("\n", 0, byte.start())
        raise InputError("a byte outside comments is not UTF-8; save the file as UTF-8", source, line)


def _encoding(data: bytes) -> str:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    # Every format starts with an ASCII character, which gives away UTF-16 that has no mark.
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def _decompressed(data: bytes, source: str) -> bytes:
    for magic, kind in _ARCHIVES.items():
        if data.startswith(magic):
            raise InputError(f"this is a {kind} file; unpack it, or compress with gzip or xz", source)
    if not data.startswith((b"\x1f\x8b", b"\xfd7zXZ\0")):
        return data
    import gzip
    import lzma
    import zlib

    packed = io.BytesIO(data)
    try:
        with gzip.GzipFile(fileobj=packed) if data[0] == 0x1F else lzma.LZMAFile(packed) as stream:
            return _bounded(stream, source)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the compressed file is damaged or cut short ({error})", source) from None


def _bounded(stream: io.BufferedIOBase, source: str) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(1 << 24):
        size += len(piece)
        _check_size(size, source)
        pieces.append(piece)
    return b"".join(pieces)


def _check_size(size: int, source: str) -> None:
    if size > MAX_BYTES:
        raise InputError("the instance is larger than the limit of 1 GiB", source)
