"""Forked processes that carry on from the state of their parent, and end as soon as it does."""

import os
import pickle
import signal
import warnings
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

from certify.clock import Clock
from equips.errors import EquipsError

AVAILABLE = hasattr(os, "fork")
_POLL = 0.02  # seconds between looks at the time limit while waiting


class Died(EquipsError):
    """The process at the other end of a channel is gone."""


class Channel:
    """Messages to and from one other process. A thread takes them in, so that neither side can block the
    other."""

    def __init__(self, reading: int, writing: int, closed: Callable[[], object]) -> None:
        self._reading, self._writing = reading, writing
        self._inbox: SimpleQueue[Any] = SimpleQueue()
        Thread(target=self._listen, args=(closed,), daemon=True).start()

    def _listen(self, closed: Callable[[], object]) -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError), open(self._reading, "rb") as stream:
            while True:
                self._inbox.put(pickle.load(stream))
        closed()
        self._inbox.put(Died("a worker process has died"))

    def send(self, message: object) -> None:
        data = memoryview(pickle.dumps(message))
        with suppress(BrokenPipeError):
            while data:
                data = data[os.write(self._writing, data) :]

    def waiting(self) -> bool:
        return not self._inbox.empty()

    def receive(self, clock: Clock) -> Any:
        """The next message, within the time limit. One that is an exception is raised."""
        while True:
            with suppress(Empty):
                message = self._inbox.get(timeout=_POLL)
                if isinstance(message, BaseException):
                    raise message
                return message
            clock.check(0)


class Worker(Channel):
    """Runs `job` with its end of the channel, and sends back what that returns or raises."""

    def __init__(self, job: Callable[[Channel], object], clock: Clock) -> None:
        (down_from, down_to), (up_from, up_to) = os.pipe(), os.pipe()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about our own listening threads
            self._pid = os.fork()
        if self._pid == 0:
            try:
                os.close(down_to)
                os.close(up_from)
                signal.signal(signal.SIGINT, signal.SIG_IGN)
                signal.signal(signal.SIGTERM, signal.SIG_IGN)
                clock.pulse = None
                _serve(job, Channel(down_from, up_to, lambda: os._exit(0)))
            finally:
                os._exit(0)
        os.close(down_from)
        os.close(up_to)
        super().__init__(up_from, down_to, lambda: None)

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *_: object) -> None:
        self.end()

    def end(self) -> None:
        if self._pid:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(self._pid, signal.SIGKILL)
                os.waitpid(self._pid, 0)
            os.close(self._writing)
            self._pid = 0


def _serve(job: Callable[[Channel], object], channel: Channel) -> None:
    try:
        channel.send(job(channel))
    except Exception as error:
        channel.send(error)
