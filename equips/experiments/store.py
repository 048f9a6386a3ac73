"""`runs.jsonl`: a header, then one run a line. Lines are only ever appended, so no result is lost."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, BinaryIO, get_args, get_origin

from equips.errors import InputError
from equips.experiments.answers import is_answer
from equips.experiments.runs import Outcome, Run

_VERSION = 1


class Store:
    """The runs of one output folder; of several with one key, the last."""

    def __init__(self, stream: BinaryIO, name: str, kind: str) -> None:
        self._stream = stream
        self.runs: dict[tuple[str, str], Run] = {}
        header = {"format": f"equips-{kind}", "version": _VERSION}
        stream.seek(0)
        lines = stream.readlines()
        if not lines:
            self._append(header)
            return
        _check_header(_decoded(lines[0]), kind, name)
        torn = lines.pop() if not lines[-1].endswith(b"\n") and _decoded(lines[-1]) is None else b""
        for number, line in enumerate(lines[1:], 2):
            if line.strip():
                if (run := _run(_decoded(line))) is None:
                    raise InputError("this line is not a stored run; mend or delete it", name, number)
                self.runs[run.key] = run
        if torn:
            # A kill cut this line short, so its run is made again.
            stream.truncate(stream.tell() - len(torn))
        elif not lines[-1].endswith(b"\n"):
            stream.write(b"\n")

    def has(self, planned: Run) -> bool:
        """Whether this run was made with the same settings. An error may pass, so it does not count."""
        run = self.runs.get(planned.key)
        return run is not None and run.settings == planned.settings and run.outcome != "error"

    def add(self, run: Run) -> None:
        self._append(asdict(run))
        self.runs[run.key] = run

    def _append(self, record: dict[str, Any]) -> None:
        self._stream.write(json.dumps(record).encode() + b"\n")
        self._stream.flush()
        os.fsync(self._stream.fileno())


@contextmanager
def open_store(folder: Path, kind: str, *, create: bool) -> Iterator[Store]:
    """The store of a `study` or `bench`, locked against a second command."""
    if os.name != "posix":
        raise InputError(f"equips {kind} needs a POSIX system, such as Linux or macOS")
    import fcntl

    path = folder / "runs.jsonl"
    try:
        if not path.exists():
            if not create:
                raise InputError("there is nothing to run, and no stored result to report", str(folder))
            if folder.is_dir() and any(folder.iterdir()):
                raise InputError("this folder holds other files; give --out a new or empty one", str(folder))
            folder.mkdir(parents=True, exist_ok=True)
        stream = path.open("a+b")
    except OSError as error:
        raise InputError(f"cannot keep results here: {error.strerror}", str(folder)) from None
    with stream:
        try:
            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("another command is writing to this folder", str(folder)) from None
        yield Store(stream, str(path), kind)


def _decoded(line: bytes) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _check_header(header: Any, kind: str, name: str) -> None:
    if not isinstance(header, dict) or header.get("format") != f"equips-{kind}":
        raise InputError(f"these are not the results of equips {kind}", name, 1)
    if header.get("version") != _VERSION:
        raise InputError(f"format version {header.get('version')} needs a later release of equips", name, 1)


def _run(record: Any) -> Run | None:
    """The run that a decoded line holds, if it is one. Fields of later releases are passed over."""
    try:
        run = Run(**{f.name: record[f.name] for f in fields(Run) if f.name in record})
    except TypeError:
        return None
    typed = all(_fits(getattr(run, f.name), f.type) for f in fields(Run))
    return (
        run if typed and all(text is None or is_answer(text) for text in (run.answer, run.expected)) else None
    )


def _fits(value: Any, kind: Any) -> bool:
    if kind is Outcome:
        return value in get_args(Outcome)
    if get_origin(kind) is dict:
        return isinstance(value, dict) and all(isinstance(count, int) for count in value.values())
    return isinstance(value, kind) or (isinstance(value, int) and isinstance(0.0, kind))
