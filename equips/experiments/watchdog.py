"""Run one command under limits, and print what it used: `watchdog.py SECONDS BYTES PROGRAM ARGUMENT...`.

This is a process of its own for two reasons. It outlives a killed parent, whose end it sees as the end of
standard input, and so can still stop the command. And it is small, which matters because a child's peak
memory starts at its parent's. It imports only the standard library.
"""

import ctypes
import json
import os
import select
import shutil
import signal
import sys
import threading
from contextlib import suppress
from time import monotonic

_PR_SET_CHILD_SUBREAPER = 36
_POLL_SECONDS = 0.1


def _descendants() -> dict[int, int]:
    """The resident bytes of each process below this one; nothing on a system without /proc."""
    children: dict[int, list[tuple[int, int]]] = {}
    for entry in os.listdir("/proc") if sys.platform == "linux" else ():
        if entry.isdecimal():
            with suppress(OSError, IndexError), open(f"/proc/{entry}/stat", "rb") as stat:
                fields = stat.read().rpartition(b")")[2].split()
                children.setdefault(int(fields[1]), []).append((int(entry), int(fields[21])))
    found, waiting = {}, [os.getpid()]
    while waiting:
        for pid, pages in children.pop(waiting.pop(), ()):
            found[pid] = pages * os.sysconf("SC_PAGE_SIZE")
            waiting.append(pid)
    return found


class _Watch(threading.Thread):
    """Kills the command's process group when it passes a limit or the parent has gone."""

    def __init__(self, group: int, deadline: float, memory: int) -> None:
        super().__init__(daemon=True)
        self._group, self._deadline, self._memory = group, deadline, memory
        self.peak = 0
        self.stopped: str | None = None

    def run(self) -> None:
        while self.stopped is None:
            if select.select([0], [], [], _POLL_SECONDS)[0]:
                self.stopped = "abandoned"
            self.peak = max(self.peak, sum(_descendants().values()))
            if self.peak > self._memory:
                self.stopped = self.stopped or "memory"
            elif monotonic() > self._deadline:
                self.stopped = self.stopped or "timeout"
        self.kill()

    def kill(self) -> None:
        with suppress(OSError):
            os.killpg(self._group, signal.SIGKILL)
        for pid in _descendants():
            with suppress(OSError):
                os.kill(pid, signal.SIGKILL)


def _supervise(seconds: float, memory: int, command: list[str]) -> dict[str, object]:
    if sys.platform == "linux":
        # Orphans then come to this process, even those that left the group, so none escapes the kill.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    streams = [
        (os.POSIX_SPAWN_OPEN, descriptor, path, os.O_RDWR | os.O_CREAT | os.O_TRUNC, 0o600)
        for descriptor, path in enumerate((os.devnull, ".stdout", ".stderr"))
    ]
    began = monotonic()
    ignored_by_python = (signal.SIGPIPE, signal.SIGXFSZ)
    pid = os.posix_spawnp(
        command[0], command, os.environ, file_actions=streams, setpgroup=0, setsigdef=ignored_by_python
    )
    watch = _Watch(pid, began + seconds, memory)
    signal.signal(signal.SIGTERM, lambda *_: watch.kill())
    watch.start()
    _, status, usage = os.wait4(pid, 0)
    wall, stopped, usages = monotonic() - began, watch.stopped, [usage]
    with suppress(ChildProcessError):
        while True:
            watch.kill()
            usages.append(os.wait4(-1, 0)[2])
    peak = max(watch.peak, *(u.ru_maxrss * (1 if sys.platform == "darwin" else 1024) for u in usages))
    if stopped == "abandoned":
        shutil.rmtree(os.getcwd(), ignore_errors=True)
    return {
        "code": os.waitstatus_to_exitcode(status),
        "stopped": stopped or ("memory" if peak > memory else None),
        "wall": wall,
        "cpu": sum(u.ru_utime + u.ru_stime for u in usages),
        "peak": peak,
    }


if __name__ == "__main__":
    try:
        print(json.dumps(_supervise(float(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])))
    except OSError as error:
        sys.exit(f"cannot run {sys.argv[3]}: {error.strerror}")
