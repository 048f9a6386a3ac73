"""Reading and writing instances as QLP, QDIMACS, QCIR and MPS, and reading AUX; docs/input-formats.md has the
grammar."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module

from equips.errors import InputError
from equips.files import AnyPath, atomic_write
from equips.formats.patterns import lazy
from equips.formats.reading import Reading
from equips.formats.text import FormatWarning, decode, existing, load, stem, warn
from equips.qip import QIP

__all__ = ["FormatWarning", "dumps", "format_of", "load", "parse", "read", "write"]

# The modules are imported on first use, to keep start-up short. A text that starts otherwise is QLP.
_STARTS = {
    "qdimacs": lazy(r"(?>\s*+[cC].*+)*+\s*+(?ai:p)[^\S\n]"),
    "qcir": lazy(r"(?ai:\s*+#\s*+qcir)|(?>\s*+#.*+)*+\s*+(?ai:free|exists|forall|output)\s*+\("),
    "mps": lazy(r"(?>\s*+\*.*+)*+\s*+(?ai:name|rows|objsen|objsense?|objname)(?!\S)"),
    "aux": lazy(r"(?>\s*+#.*+)*+\s*+(?ai:@[a-z]|(?:[nm]|os|l[cro]|i[cb])\s)"),
}
_WRITERS = {"qlp": "qlp.writer", "qdimacs": "qdimacs", "qcir": "qcir.writer", "mps": "mps.writer"}


def read(path: AnyPath, *, round: bool = False, model: AnyPath | None = None) -> QIP:
    """The instance in a file; `-` is standard input. `round` takes floating-point noise out of numbers.

    `model` is the MPS or LP file that an AUX file speaks of, if it is not to be looked for beside that.
    """
    return _read(path, round, False, model)


def read_for_prefix(path: AnyPath, *, round: bool = False) -> QIP:
    """As `read`, for `quantify` alone: any two variables of an LP or MPS model may still be multiplied."""
    return _read(path, round, awaits_prefix=True)


def _read(path: AnyPath, rounding: bool, awaits_prefix: bool, model: AnyPath | None = None) -> QIP:
    name = os.fspath(path)
    source = "<stdin>" if name == "-" else name
    return _parse(decode(load(name), source), Reading(source, rounding, awaits_prefix), model)


def parse(data: bytes, source: str, *, round: bool = False, model: AnyPath | None = None) -> QIP:
    """The instance in `data`, whose content tells its format. Messages call it `source`."""
    return _parse(decode(data, source), Reading(source, round), model)


def _parse(text: str, reading: Reading, model: AnyPath | None) -> QIP:
    if _format(text) == "aux":
        from equips.formats import pair

        qip = pair.parse(text, reading, None if model is None else os.fspath(model), _single)
    elif model is not None:
        raise reading.error("a model is named, but this is no AUX file", None)
    else:
        qip, format = _single(text, reading)
        if format in ("mps", "qlp") and not any(variable.universal for variable in qip.variables):
            _warn_of_aux(reading)
    for message in reading.warnings:
        warn(message)
    return qip


def files(path: str) -> list[str]:
    """Those that an instance is read from, which no output may replace."""
    with suppress(InputError):
        if os.path.isfile(path) and _format(text := decode(load(path), path)) == "aux":
            from equips.formats import auxiliary, pair

            return [path, pair.locate(auxiliary.statements(text, Reading(path)))]
    return [] if path == "-" else [path]


def _format(text: str) -> str:
    return next((name for name, start in _STARTS.items() if start.match(text)), "qlp")


def _single(text: str, reading: Reading) -> tuple[QIP, str]:
    """The instance in a file that needs no other, and its format."""
    if (format := _format(text)) == "aux":
        raise reading.error("the model must be an MPS or LP file, but this is an AUX file", None)
    with collector_paused():
        return import_module(f"{__name__}.{format}").parse(text, reading), format


def _warn_of_aux(reading: Reading) -> None:
    for path in existing(f"{stem(reading.source)}.aux") or existing(f"{reading.source}.aux"):
        reading.warn(f"this file is read alone, with no follower; the bilevel program is {path!r}", None)


def dumps(qip: QIP, format: str = "qlp") -> str:
    """The text of `qip` as `qlp`, `qdimacs`, `qcir` or `mps`."""
    return "".join(_lines(qip, format))


def write(qip: QIP, path: AnyPath, format: str | None = None) -> None:
    """Write `qip`, by default in the format that the extension suggests, but never over its own source."""
    with atomic_write(path, protect=qip.files) as stream:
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
    return (f"{line}\n" for line in import_module(f"{__name__}.{_WRITERS[format]}").lines(qip))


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
