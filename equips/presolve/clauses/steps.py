"""What the passes log, for proofs. A number is a clause's; literals are those of a circuit.

A refutation of the existential player needs to know how each clause was added. One of the universal player
needs to know why each removed clause holds again, with the variables set as the steps say, last step first.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias


class Given(NamedTuple):
    """A row of the game."""

    place: int


class Resolved(NamedTuple):
    """The first clause, resolved with each of the others."""

    chain: Sequence[int]


class Reduced(NamedTuple):
    """A clause without its last level, which is universal."""

    clause: int
    level: int


class Cofactor(NamedTuple):
    """A clause under a move of the last universal block, which makes these literals true."""

    clause: int
    move: Sequence[int]


Origin: TypeAlias = Given | Resolved | Reduced | Cofactor


class Implied(NamedTuple):
    """The clause follows from a few that remain."""

    clause: int
    reasons: Sequence[int]


class Eliminated(NamedTuple):
    """`literal` is made true wherever the clauses `limiting`, which have its negation, allow that.

    `forcing` has each clause with the literal, and for each limiting clause their resolvent, or None if that
    always holds. The `others` with its negation follow from the limiting clauses and their resolvents.
    """

    literal: int
    limiting: Sequence[int]
    forcing: Sequence[tuple[int, Sequence[int | None]]]
    others: Sequence[Implied]


class Blocked(NamedTuple):
    """`literal` is made true if nothing else satisfies the clause. The `neighbours`, which are all the other
    clauses with its variable, still hold then."""

    literal: int
    clause: int
    neighbours: Sequence[int]


class Expanded(NamedTuple):
    """Each variable of the last block follows its copy for the move that was played. `cofactors` has each
    removed clause's for each move, or None if the move satisfies it."""

    moves: Sequence[Sequence[int]]
    copies: Sequence[Mapping[int, int]]
    cofactors: Mapping[int, Sequence[int | None]]


Removal: TypeAlias = Implied | Eliminated | Blocked | Expanded
