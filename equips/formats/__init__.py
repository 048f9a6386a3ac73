"""Reading and writing instances as QLP, QDIMACS and QCIR; docs/input-formats.md has the grammar."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

from equips.errors import InputError
from equips.files import AnyPath, atomic_write
from equips.formats import qcir, qdimacs, qlp, qlp_writer
from equips.formats.text import FormatWarning, decode, load
from equips.qip import QIP

__all__ = ["FormatWarning", "dumps", "format_of", "load", "parse", "read", "write"]

_WRITERS = {"qlp": qlp_writer.lines, "qdimacs": qdimacs.lines, "qcir": qcir.lines}


def read(path: AnyPath) -> QIP:
    """The instance in a file; `-` is standard input."""
    name = os.fspath(path)
    return parse(load(name), "<stdin>" if name == "-" else name)


def parse(data: bytes, source: str) -> QIP:
    """The instance in `data`, whose content tells its format. Messages call it `source`."""
    text = decode(data, source)
    with collector_paused():
        if qcir.recognises(text):
            return qcir.parse(text, source)
        return qdimacs.parse(text, source) if qdimacs.recognises(text) else qlp.parse(text, source)


def dumps(qip: QIP, format: str = "qlp") -> str:
    """The text of `qip` as `qlp`, `qdimacs` or `qcir`."""
    return "".join(_lines(qip, format))


def write(qip: QIP, path: AnyPath, format: str | None = None) -> None:
    """Write `qip`, by default in the format that the extension suggests, but never over its own source."""
    with atomic_write(path, protect=[qip.source] if qip.source else []) as stream:
        stream.writelines(_lines(qip, format or format_of(path)))


def format_of(path: AnyPath) -> str:
    """The format in which a file of this name is written."""
    name = os.fspath(path).lower().removesuffix(".gz").removesuffix(".xz")
    if name.endswith(".qcir"):
        return "qcir"
    return "qdimacs" if name.endswith((".qdimacs", ".dimacs", ".qcnf", ".cnf")) else "qlp"


def _lines(qip: QIP, format: str) -> Iterator[str]:
    if format not in _WRITERS:
        raise InputError(f"the format must be one of {', '.join(_WRITERS)}, not {format!r}")
    return (f"{line}\n" for line in _WRITERS[format](qip))


@contextmanager
def collector_paused() -> Iterator[None]:
    """A reader makes millions of objects and no cycle, so searching them for cycles is wasted time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
