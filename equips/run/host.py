"""What a run borrows from the process that hosts it, and gives back."""

import gc
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_MOST_FRAMES = 10**6
# The engines build millions of lasting objects, which the collector would only scan again and again.
_ALLOCATIONS, _ALLOCATIONS_PER_VARIABLE, _OLDER_GENERATIONS = 200_000, 100, (20, 100)


class _Interpreter:
    """Its limits belong to the whole process, so the first run to begin saves them and the last to end
    restores them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._runs = 0

    @contextmanager
    def roomy(self, variables: int) -> Iterator[None]:
        """The engines recurse once per block in plain Python frames."""
        with self._lock:
            if not self._runs:
                self._saved = sys.getrecursionlimit(), sys.get_int_max_str_digits(), gc.get_threshold()
            self._runs += 1
            frames = self._saved[0] + min(4 * variables + variables**2, _MOST_FRAMES)
            sys.setrecursionlimit(max(frames, sys.getrecursionlimit()))
            sys.set_int_max_str_digits(0)
            gc.set_threshold(_ALLOCATIONS + _ALLOCATIONS_PER_VARIABLE * variables, *_OLDER_GENERATIONS)
        try:
            yield
        finally:
            with self._lock:
                self._runs -= 1
                if not self._runs:
                    sys.setrecursionlimit(self._saved[0])
                    sys.set_int_max_str_digits(self._saved[1])
                    gc.set_threshold(*self._saved[2])


_INTERPRETER = _Interpreter()


@contextmanager
def borrowed(variables: int, interrupt: Callable[[], None]) -> Iterator[None]:
    """Room for an instance of this size. A signal that would raise `KeyboardInterrupt` calls `interrupt`
    instead."""
    with ExitStack() as stack:
        stack.enter_context(_INTERPRETER.roomy(variables))
        stack.callback(_release_highs)
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) is signal.default_int_handler:
                    signal.signal(number, lambda *_: interrupt())
                    stack.callback(signal.signal, number, signal.default_int_handler)
        yield


def _release_highs() -> None:
    if (highs := sys.modules.get("certify.exact.linear.highs")) is not None and hasattr(highs, "release"):
        highs.release()
