"""Verifies proofs about quantified integer programs. It needs only gmpy2, and trusts no solver."""

from importlib import import_module
from typing import TYPE_CHECKING

from checker.errors import InstanceError
from checker.proof import Proof
from checker.reading import read_instance
from checker.streams import Source, opened
from checker.verdict import Statistics, Verdict

if TYPE_CHECKING:
    from checker.events import (
        Closed,
        Copy,
        Deleted,
        Derived,
        Event,
        Inequality,
        Moved,
        Observer,
        Opened,
        RowReference,
    )
else:

    def __getattr__(name):
        """The events load on first use, to keep start-up short."""
        if name not in __all__:
            raise AttributeError(f"module 'checker' has no attribute {name!r}")
        return getattr(import_module("checker.events"), name)


__all__ = [
    "Closed",
    "Copy",
    "Deleted",
    "Derived",
    "Event",
    "Inequality",
    "InstanceError",
    "Moved",
    "Observer",
    "Opened",
    "RowReference",
    "Source",
    "Statistics",
    "Verdict",
    "check",
]


def check(instance: Source, proof: Source, *, observer: "Observer | None" = None) -> Verdict:
    """Verify a proof. Each argument is a path, the file's content as `bytes`, or a binary file.

    Raises `OSError` if a file cannot be opened and `InstanceError` if the instance cannot be read. The
    observer is called with an `Event` after each statement of a refutation is checked.
    """
    game = read_instance(instance)
    with opened(proof) as stream:
        return Proof(game, stream, observer).verdict()
