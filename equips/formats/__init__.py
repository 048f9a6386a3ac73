"""Reading and writing instances as QLP, QDIMACS, QCIR and MPS; docs/input-formats.md has the grammar."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

from equips.errors import InputError
from equips.files import AnyPath, atomic_write
from equips.formats import mps, mps_writer, qcir, qdimacs, qlp
from equips.formats.qlp import writer
from equips.formats.reading import Reading
from equips.formats.text import FormatWarning, decode, load, warn
from equips.qip import QIP

__all__ = ["FormatWarning", "dumps", "format_of", "load", "parse", "read", "write"]

_WRITERS = {"qlp": writer.lines, "qdimacs": qdimacs.lines, "qcir": qcir.lines, "mps": mps_writer.lines}


def read(path: AnyPath, *, round: bool = False) -> QIP:
    """The instance in a file; `-` is standard input. `round` takes floating-point noise out of numbers."""
    name = os.fspath(path)
    source = "<stdin>" if name == "-" else name
    return _parse(decode(load(name), source), Reading(source, round))


def parse(data: bytes, source: str, *, round: bool = False) -> QIP:
    """The instance in `data`, whose content tells its format. Messages call it `source`."""
    return _parse(decode(data, source), Reading(source, round))


def _parse(text: str, reading: Reading) -> QIP:
    reader = next((reader.parse for reader in (qdimacs, qcir, mps) if reader.recognises(text)), qlp.parse)
    with collector_paused():
        qip = reader(text, reading)
    for message in reading.warnings:
        warn(message)
    return qip


def dumps(qip: QIP, format: str = "qlp") -> str:
    """The text of `qip` as `qlp`, `qdimacs`, `qcir` or `mps`."""
    return "".join(_lines(qip, format))


def write(qip: QIP, path: AnyPath, format: str | None = None) -> None:
    """Write `qip`, by default in the format that the extension suggests, but never over its own source."""
    with atomic_write(path, protect=[qip.source] if qip.source else []) as stream:
        stream.writelines(_lines(qip, format or format_of(path)))


def format_of(path: AnyPath) -> str:
    """The format in which a file of this name is written."""
    name = os.fspath(path).lower().removesuffix(".gz").removesuffix(".xz")
    if name.endswith((".qcir", ".mps")):
        return name.rpartition(".")[2]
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
