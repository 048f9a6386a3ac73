"""What an observer is told, in the order of the proof. Events are immutable copies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from checker.exact import Number, text
from checker.notation import linear


class Copy(NamedTuple):
    """`NAME@N`. An indicator is named `#R`, and its node is the first path under which the proof used it."""

    name: str
    node: int
    lower: Number
    upper: Number
    integer: bool

    def __str__(self) -> str:
        return f"{self.name}@{text(self.node)}"


@dataclass(frozen=True, slots=True)
class Inequality:
    """`terms >= rhs`, or `>` if strict."""

    terms: tuple[tuple[Copy, int], ...]
    rhs: int
    strict: bool

    def __str__(self) -> str:
        return f"{linear((str(x), a) for x, a in self.terms)} {'>' if self.strict else '>='} {text(self.rhs)}"


@dataclass(frozen=True, slots=True)
class RowReference:
    """`label` is the proof's word for a row (`3`, `-3`, `obj`); `name` and `line` are the instance file's."""

    label: str
    universal: bool
    name: str | None
    line: int | None


@dataclass(frozen=True, slots=True)
class Opened:
    """A refutation begins. A complete path has `height` moves."""

    player: Literal["exists", "forall"]
    value: Number | None
    height: int


@dataclass(frozen=True, slots=True)
class Moved:
    """A node is declared. Variables of its block that are missing from `values` are 0."""

    node: int
    parent: int
    depth: int
    values: tuple[tuple[str, Number], ...]


@dataclass(frozen=True, slots=True)
class Derived:
    """A line is an axiom or follows by a rule.

    `premises` pairs IDs with multipliers. `padding` is what bound axioms added to each coefficient before the
    division. `path` is the complete node of `row`, `violated` and `some`.
    """

    id: int
    rule: str
    inequality: Inequality
    premises: tuple[tuple[int, int], ...] = ()
    divisor: int | None = None
    padding: tuple[tuple[Copy, int], ...] = ()
    row: RowReference | None = None
    path: int | None = None


@dataclass(frozen=True, slots=True)
class Deleted:
    """These lines will not be used again."""

    ids: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Closed:
    """The refutation ends with the false line `id`."""

    id: int


Event: TypeAlias = Opened | Moved | Derived | Deleted | Closed
Observer: TypeAlias = Callable[[Event], object]
