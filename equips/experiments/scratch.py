"""A temporary folder in which commands run under limits."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from select import select
from typing import Literal

_WATCHDOG = str(Path(__file__).with_name("watchdog.py"))
_OUTPUT_BYTES = 64 << 20


@dataclass(frozen=True)
class Limits:
    seconds: float
    check_seconds: float
    memory_bytes: int

    @property
    def kill_seconds(self) -> float:
        """A solver that keeps its own time limit gets a moment to say what it found."""
        return self.seconds + 1 + self.seconds / 20


@dataclass(frozen=True)
class Finished:
    """How a command ended, what it used, and what it printed."""

    code: int
    stopped: Literal["timeout", "memory"] | None = None
    wall: float = 0.0
    cpu: float = 0.0
    peak: int = 0
    stdout: str = ""
    stderr: str = ""

    @property
    def complaint(self) -> str:
        ending = f"signal {-self.code}" if self.code < 0 else f"exit code {self.code}"
        last = (self.stderr.strip() or self.stdout.strip()).rpartition("\n")[2][:300]
        return f"{ending}: {last}" if last else ending


@dataclass(frozen=True)
class Scratch:
    folder: Path
    abandoned: Callable[[], bool]

    def run(self, command: Sequence[str], seconds: float, memory_bytes: int) -> Finished:
        """Run `command` here. Raises `CancelledError`, after stopping it, once `abandoned` says so."""
        with subprocess.Popen(
            [sys.executable, "-I", "-S", _WATCHDOG, str(seconds), str(memory_bytes), *command],
            cwd=self.folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as watchdog:
            assert watchdog.stdout is not None
            while not select([watchdog.stdout], [], [], 0.1)[0]:
                if self.abandoned():
                    raise CancelledError
            report = watchdog.stdout.read().decode(errors="replace")
        if watchdog.returncode:
            return Finished(127, stderr=report)
        return Finished(**json.loads(report), stdout=self._tail(".stdout"), stderr=self._tail(".stderr"))

    def _tail(self, name: str) -> str:
        with open(self.folder / name, "rb") as stream:
            stream.seek(max(os.fstat(stream.fileno()).st_size - _OUTPUT_BYTES, 0))
            return stream.read().decode(errors="replace")


@contextmanager
def scratch(abandoned: Callable[[], bool]) -> Iterator[Scratch]:
    with tempfile.TemporaryDirectory(prefix="equips-", ignore_cleanup_errors=True) as folder:
        yield Scratch(Path(folder), abandoned)
