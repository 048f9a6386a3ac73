"""What an observer is told, in the order of the proof. Events are immutable copies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from checker.exact import Number, text
from checker.instance import Limit
from checker.notation import linear

Values: TypeAlias = tuple[tuple[str, Number], ...]
"""Names with their values, or with their coefficients."""


class Copy(NamedTuple):
    """`NAME@N`: a copy, a variable of an open move, a definition `#dK`, `#guard`, or an indicator.

    An indicator is named `#R` or `#uR`, and its node is the first path under which the proof used it. The
    bounds are those in force, and a missing one is an infinite float. `Bounded` changes them, so it is the
    name and the node that identify a variable.
    """

    name: str
    node: int
    lower: Limit
    upper: Limit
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
    """`label` is the proof's word for a row (`3`, `-3`, `obj`, `min:x`); `name` and `line` are the file's."""

    label: str
    universal: bool
    name: str | None
    line: int | None


@dataclass(frozen=True, slots=True)
class Opened:
    """A refutation begins. A complete path has `height` moves.

    `given` is the proof's position. `witness` and `fallback` are as listed, so other variables are 0.
    The `deferred` variables form the last move of a complete path.
    """

    player: Literal["exists", "forall"]
    value: Number | None
    height: int
    given: Values = ()
    witness: Values | None = None
    fallback: Values | None = None
    deferred: tuple[str, ...] = ()


class Reaction(NamedTuple):
    """`name = constant + terms`, over plain names, which are read under the parent's path."""

    name: str
    constant: Number
    terms: Values


@dataclass(frozen=True, slots=True)
class Moved:
    """A node is declared. Unless it is `open`, a variable in neither `values` nor `reactions` is 0.

    The reactions of the `loose` variables may leave their bounds.
    """

    node: int
    parent: int
    depth: int
    values: Values
    reactions: tuple[Reaction, ...] = ()
    open: bool = False
    loose: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Defined:
    """`name` is 1 exactly if `terms >= rhs`, over plain names. It has a copy at each node of this depth."""

    name: str
    terms: Values
    rhs: int
    depth: int


@dataclass(frozen=True, slots=True)
class Bounded:
    """Line `id` is a lemma that bounds all copies of a variable. From here on that bound is `value`."""

    id: int
    name: str
    side: Literal["lower", "upper"]
    value: Number


@dataclass(frozen=True, slots=True)
class Derived:
    """A line is an axiom or follows by a rule.

    `premises` pairs IDs with multipliers. `padding` is what bound axioms added to each coefficient before the
    division. `path` is the complete node of `row`, `violated`, `some` and `sole`, or the node of `holds`,
    `fails` and `use`. The premise of `use` is its lemma; `definition` is the name in `holds` and `fails`.
    `mir` has its two lines as premises, K as `divisor` and R as `step`.
    """

    id: int
    rule: str
    inequality: Inequality
    premises: tuple[tuple[int, int], ...] = ()
    divisor: int | None = None
    padding: tuple[tuple[Copy, int], ...] = ()
    row: RowReference | None = None
    path: int | None = None
    definition: str | None = None
    step: int | None = None


@dataclass(frozen=True, slots=True)
class Deleted:
    """These lines will not be used again."""

    ids: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Closed:
    """The refutation ends with the false line `id`."""

    id: int


Event: TypeAlias = Opened | Moved | Defined | Bounded | Derived | Deleted | Closed
Observer: TypeAlias = Callable[[Event], object]
