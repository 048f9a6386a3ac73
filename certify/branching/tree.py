"""The tree of a search. It is the certificate of every bound that the search has shown."""

from math import inf
from typing import Any, NamedTuple

from certify.branching.matrix import Array, Matrix, Multipliers
from certify.model.numbers import Number


class Branch:
    """A box: its parent's, with `sides` raised to `values`.

    `multipliers` show that nothing in it costs less than `proven`. Beyond that, either two `children` split
    it, or `fixing` excludes all but one child, or a `reason` from elsewhere excludes it.
    """

    __slots__ = (
        "basis",
        "children",
        "distance",
        "estimate",
        "fixing",
        "multipliers",
        "parent",
        "proven",
        "reason",
        "sides",
        "values",
    )

    def __init__(self, parent: "Branch | None", sides: Array, values: Array, distance: float = 0.0) -> None:
        self.parent, self.sides, self.values = parent, sides, values
        self.proven: Number | float = parent.proven if parent else -inf
        self.multipliers: Multipliers | None = parent.multipliers if parent else None
        self.children: tuple[Branch, ...] = ()
        self.fixing: Multipliers | None = None
        self.reason: Certificate | None = None
        # For steering only: the relaxation's cost, how far the parent's point lies outside, and its basis.
        self.estimate: float = parent.estimate if parent else -inf
        self.distance = distance
        self.basis: Any = None


class Certificate(NamedTuple):
    """The tree of a search over a matrix. Of the values that the search was given, it rests only on the
    `core`: bounds by side of a variable."""

    matrix: Matrix
    root: Branch
    core: dict[int, Number]
