"""Verifies proofs about quantified integer programs. It needs only gmpy2, and trusts no solver."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from checker.errors import InstanceError
from checker.exact import number
from checker.proof import CALCULI, Request, verify
from checker.streams import Source

if TYPE_CHECKING:
    from checker.events import (
        Bounded,
        Closed,
        Copy,
        Defined,
        Deleted,
        Derived,
        Event,
        Inequality,
        Moved,
        Observer,
        Opened,
        Reaction,
        RowReference,
    )
    from checker.verdict import Statistics, Verdict
else:

    def __getattr__(name):
        """The events and the verdict load on first use, to keep start-up short."""
        if name not in __all__:
            raise AttributeError(f"module 'checker' has no attribute {name!r}")
        module = import_module("checker.verdict" if name in ("Statistics", "Verdict") else "checker.events")
        value = globals()[name] = getattr(module, name)
        return value


__all__ = [
    "Bounded",
    "Closed",
    "Copy",
    "Defined",
    "Deleted",
    "Derived",
    "Event",
    "Inequality",
    "InstanceError",
    "Moved",
    "Observer",
    "Opened",
    "Reaction",
    "RowReference",
    "Source",
    "Statistics",
    "Verdict",
    "check",
]


def check(
    instance: Source,
    proof: Source,
    *,
    observer: "Observer | None" = None,
    calculus: str = "extended",
    given: Mapping[Any, object] | None = None,
    budget: float = 1,
    model: Source | None = None,
) -> "Verdict":
    """Verify a proof. Each argument is a path, the file's content as `bytes`, or a binary file.

    Raises `OSError` if a file cannot be opened and `InstanceError` if the instance cannot be read. The
    observer is called with an `Event` after each statement of a refutation is checked. With
    `calculus="exp-cp"`, only format 1 is accepted, and with `"extended-2"` formats 1 and 2. `given` maps
    names to the values of a position: a proof is accepted only if it is about exactly that position. `budget`
    multiplies the limits on work and memory.
    `model` is the MPS or LP file that an AUX file speaks of, if it is not to be looked for beside that.
    """
    if calculus not in CALCULI:
        raise ValueError(f"calculus must be 'exp-cp', 'extended-2' or 'extended', not {calculus!r}")
    if not budget > 0:
        raise ValueError(f"budget must be a positive factor, not {budget!r}")
    from checker.verdict import verdict_of

    position = {str(name): number(value) for name, value in (given or {}).items()}
    return verdict_of(verify(instance, proof, Request(calculus, position, budget, observer, model)))
