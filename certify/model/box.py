"""Finite bounds for a game whose instance lacks some, with the reasons that a proof needs for them.

Most follow from rows. Where the existential player can go on along a *ray* at no cost, none does. The rows
and bounds that a ray loosens are then set aside, since going far enough satisfies them. All other rows do not
change along the ray, so the moves may slide along it until an *anchor* holds. The bounds are those of the
variables after that slide; each is a sum of rows over the variables before it.
"""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import NamedTuple

from certify.model.game import Inequality
from certify.model.numbers import Number

ANCHOR = "anchor"
"""The label of an anchor that a linear slide establishes. Before the slide it says nothing: `0 >= 0`."""

REMAINDER = "remainder"
"""The label of a row that no line can express, such as an anchor that takes a division with remainder."""

CAP = "cap"
"""The label of a row that limits a follower's aim, since a reply that is worse wins nothing."""


@dataclass(frozen=True, eq=False)
class Reason:
    """A weighted sum of `rows`, whose left side is `terms`. The best side of each term is held by the step
    beside it in `supports`, or else by a bound that the instance states."""

    rows: Sequence[tuple[Inequality, int]]
    terms: Sequence[tuple[int, int]]
    supports: Sequence["Step | None"]


class Step(NamedTuple):
    """The term at `position` must make up for all others, so its side is at least `value`."""

    reason: Reason
    position: int
    value: Number


@dataclass(frozen=True)
class Box:
    """`steps` gives every side whose bound is no axiom, or is set aside. Of these, the instance has no bound
    for the `missing` sides, and states the box's own for the `stated` ones. `moved` are the variables of
    rays, and `aside` the labels of the rows that they loosen. A `safe` reply is legal after every first
    move, and gives the cap."""

    steps: Mapping[int, Step] = field(default_factory=dict)
    missing: Set[int] = frozenset()
    stated: Set[int] = frozenset()
    moved: Set[int] = frozenset()
    aside: Set[str] = frozenset()
    safe: tuple[Number, ...] | None = None
