"""A quantified integer program, with exact numbers, as its author wrote it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from certify.model.numbers import Number

__all__ = ["QIP", "Follower", "Limit", "Number", "Objective", "Products", "Row", "Sense", "Terms", "Variable"]

Limit: TypeAlias = Number | float
"""A bound. The only floats are `-math.inf` and `math.inf`, for a bound that is missing."""

Terms: TypeAlias = tuple[tuple[int, Number], ...]
"""Pairs of (position in `QIP.variables`, coefficient): each variable once, no zero coefficient."""

Products: TypeAlias = tuple[tuple[int, int, Number], ...]
"""Triples of (existential variable, universal variable, coefficient): each pair once, no zero coefficient."""

Sense: TypeAlias = Literal["<=", ">=", "="]


@dataclass(frozen=True, slots=True)
class Variable:
    """`lower <= upper`, and finite bounds are whole if `integer`.

    A `gate` stands for a gate of a circuit, not for a move; gates come after all other variables. `line` is
    where a file declares a variable that lacks a bound.
    """

    name: str
    universal: bool
    lower: Limit
    upper: Limit
    integer: bool = True
    line: int | None = field(default=None, compare=False, repr=False, kw_only=True)
    gate: bool = False


@dataclass(frozen=True, slots=True)
class Row:
    """`terms + products sense rhs`. `line` is where a file states the row."""

    terms: Terms
    sense: Sense
    rhs: Number
    name: str | None = field(default=None, compare=False)
    line: int | None = field(default=None, compare=False)
    products: Products = field(default=(), kw_only=True)


@dataclass(frozen=True, slots=True)
class Objective:
    """What the existential player optimises; it has a term or a product."""

    terms: Terms
    constant: Number = 0
    maximize: bool = False
    products: Products = field(default=(), kw_only=True)


@dataclass(frozen=True, slots=True)
class Follower:
    """What to report of a bilevel program: the positions of the follower's variables, and its objective.

    `model` is the path of the MPS or LP file, if the program was read from a pair of files.
    """

    variables: tuple[int, ...]
    objective: Objective | None
    model: str | None = None


@dataclass(frozen=True, slots=True)
class QIP:
    """`variables` stand in the order of play. The rows of `uncertainty` bind the universal player.

    Without an objective it is a decision problem. `source` names the file it was read from, and
    `constant_objective` is the value of an objective that was stated without a variable. `maxima` has the
    auxiliary variables of a Python model, each with the sums whose greatest it stands for.
    """

    variables: tuple[Variable, ...]
    rows: tuple[Row, ...]
    uncertainty: tuple[Row, ...] = ()
    objective: Objective | None = None
    source: str | None = field(default=None, compare=False)
    follower: Follower | None = field(default=None, compare=False, kw_only=True)
    constant_objective: Number = field(default=0, compare=False, kw_only=True)
    maxima: Mapping[int, tuple[Objective, ...]] = field(
        default_factory=dict, compare=False, repr=False, kw_only=True
    )

    @property
    def model(self) -> str | None:
        """The MPS or LP file that belongs to `source`, if that is an AUX file."""
        return self.follower.model if self.follower else None

    @property
    def files(self) -> list[str]:
        """All that it was read from."""
        return [name for name in (self.source, self.model) if name]
