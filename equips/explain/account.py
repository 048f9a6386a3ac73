"""What an explanation says, before it is laid out as text or as a page."""

from dataclasses import dataclass, field
from typing import NamedTuple

from checker import Verdict


class Step(NamedTuple):
    """One line of the derivation. `reason` cites premises as `(ID)`; `row` is the title of an axiom's row."""

    id: int
    inequality: str
    reason: str
    premises: tuple[int, ...]
    row: str | None
    path: int | None


@dataclass(slots=True)
class Node:
    """A move of the opponent. `annotation` follows a variable's name to make it this node's copy."""

    id: int
    parent: int
    depth: int
    move: str
    annotation: str
    axioms: int = 0


@dataclass(slots=True)
class UsedRow:
    """A row of the instance, and the scenarios under which the contradiction needs it."""

    title: str
    line: int | None
    text: str
    scenarios: set[int] = field(default_factory=set)


class Definition(NamedTuple):
    """`name` is 1 exactly if `text` holds."""

    name: str
    text: str


@dataclass
class Refutation:
    """`nodes` are in depth-first order, without the root. `unused` steps do not lead to the contradiction.

    `notes` say what the refutation assumes or fixes.
    """

    title: str
    closed: bool
    nodes: list[Node]
    rows: list[UsedRow]
    steps: list[Step]
    unused: set[int]
    summary: str
    definitions: list[Definition] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class Account:
    """The refutations as far as the checker accepted them, and its verdict."""

    instance: str
    proof: str
    refutations: list[Refutation]
    verdict: Verdict
    walks: dict[str, object] | None = None
    """What the page needs to let a reader play against the strategies."""

    def size(self) -> str:
        counts = self.verdict.statistics
        return (
            f"axioms {counts.axioms}, additions {counts.additions}, "
            f"multiplications {counts.multiplications}, divisions {counts.divisions}, "
            f"Chvátal rank {counts.rank}, bytes {counts.bytes}"
        )
