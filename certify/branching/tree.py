"""The tree of a search. It is the certificate of every bound that the search has shown."""

from math import inf
from typing import Any, NamedTuple

from certify.branching.combination import Multipliers
from certify.branching.conditions import Condition, Nogood
from certify.branching.matrix import Array, Matrix
from certify.model.numbers import Number


class Deductions(NamedTuple):
    """Each of these sides of integer columns reaches its whole value: one step short of that, its reason is
    violated. The reasons are one sum for all, or a row for each."""

    sides: Array
    values: Array
    reasons: Multipliers | Array


class Branch:
    """A box: its parent's, with `side` raised to `value`, and then its `deductions` in their order.

    `multipliers` show that nothing in it costs less than `proven`. Beyond that, either two `children` split
    it, or a `reason` from elsewhere excludes it.
    """

    __slots__ = (
        "basis",
        "children",
        "deductions",
        "depth",
        "distance",
        "estimate",
        "multipliers",
        "parent",
        "proven",
        "reason",
        "rounds",
        "side",
        "strict",
        "value",
    )

    def __init__(
        self, parent: "Branch | None", side: int = 0, value: Number = 0, distance: float = 0.0
    ) -> None:
        self.parent, self.side, self.value = parent, side, value
        self.strict = False  # whether a continuous side must pass its value, which only the proof heeds
        self.depth: int = parent.depth + 1 if parent else 0
        self.deductions: list[Deductions] = []
        self.proven: Number | float = parent.proven if parent else -inf
        self.multipliers: Multipliers | None = parent.multipliers if parent else None
        self.children: tuple[Branch, ...] = ()
        self.reason: Certificate | Nogood | None = None
        # For steering only: the relaxation's cost, how far the parent's point lies outside, its basis, and
        # how often this one's relaxation has been solved.
        self.estimate: float = parent.estimate if parent else -inf
        self.distance = distance
        self.basis: Any = None
        self.rounds = 0

    def split(self, side: int, value: int, near: float = 0, far: float = 0) -> "tuple[Branch, ...]":
        """The child in which a side reaches `value`, and the one in which it does not."""
        self.children = Branch(self, side, value, near), Branch(self, side ^ 1, 1 - value, far)
        return self.children

    def decide(self, side: int, it: Condition) -> "tuple[Branch, ...]":
        """The child in which a condition on this side holds, and the one in which it fails."""
        self.children = Branch(self, side, it.value), Branch(self, side ^ 1, it.negation.value)
        self.children[0].strict, self.children[1].strict = it.strict, it.negation.strict
        return self.children

    def passes(self, side: int, value: Number) -> bool:
        """Whether a split has put the side strictly above this value."""
        above: Branch | None = self
        while above is not None and not (above.strict and above.side == side and above.value == value):
            above = above.parent
        return above is not None


class Certificate(NamedTuple):
    """The tree of a search over a matrix. Of the values that the search was given, it rests only on the
    `core`: bounds by side of a variable."""

    matrix: Matrix
    root: Branch
    core: dict[int, Number]
