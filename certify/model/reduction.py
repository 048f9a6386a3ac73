"""How a smaller game stands for a larger one: all that a proof needs to know of a presolve.

Everything is stated over the variables of the larger game. A row goes by its label in proofs, with a `u` in
front if it is universal, and a bound by its side.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from certify.model.game import Game, Inequality
from certify.model.numbers import Number, whole

Key: TypeAlias = str | int


def key_of(row: Inequality, universal: bool) -> str:
    return f"u{row.label}" if universal else row.label


class Expression(NamedTuple):
    """`constant + terms`."""

    constant: Number
    terms: tuple[tuple[int, Number], ...] = ()

    def at(self, values: Sequence[Number]) -> Number:
        return whole(self.constant + sum([a * values[v] for v, a in self.terms]))


@dataclass(frozen=True, eq=False, slots=True)
class Derived:
    """A weighted sum of rows, bounds and other such sums. If it is `integer`, so are its variables and
    coefficients, and its right side is rounded up."""

    parts: "Sequence[tuple[Premise, Number]]"
    integer: bool


Premise: TypeAlias = Inequality | int | Derived
"""A row of the larger game, the bound of a side, or a sum of such."""


class Kept(NamedTuple):
    """A row of the smaller game: its key there, and the multiple of it that a row of the larger is."""

    key: str
    multiple: Number


@dataclass(frozen=True)
class Reduction:
    """Each variable of the smaller game has an `image`: a variable of `game`, the complement of a binary, or
    a sum of digits, greatest first. Each other variable has one of the `values`, over what is played no later
    and has no value itself, or is the other player's and earlier.

    A player's rows in the smaller game have `derivations` from that player's rows in the larger. Conversely,
    once the values are put in, each row of the larger and each bound with a value is either `kept`, or
    follows from the weighted sum that `covers` it.
    """

    game: Game
    images: Sequence[Expression]
    values: Mapping[int, Expression]
    derivations: Mapping[str, Premise]
    kept: Mapping[Key, Kept]
    covers: Mapping[Key, Sequence[tuple[Key, Number]]]

    def play(self, small: Sequence[Number]) -> list[Number]:
        """The play that a play of the smaller game stands for. Given only a beginning of that, it is right as
        far as the blocks in it reach."""
        play: list[Number] = [0] * len(self.game.names)
        for image, value in zip(self.images, small, strict=False):
            for v, part in spelled(image, value):
                play[v] = part
        for v in sorted(self.values):  # in a lost play a value may pass its bounds
            play[v] = min(max(self.values[v].at(play), self.game.lower[v]), self.game.upper[v])
        return play

    def terms(self, small: Sequence[tuple[int, Number]]) -> tuple[list[tuple[int, Number]], Number]:
        """Terms of the smaller game as terms of the larger, and a constant."""
        images = [(self.images[v], a) for v, a in small]
        constant = sum([a * image.constant for image, a in images])
        return [(v, a * b) for image, a in images for v, b in image.terms], constant

    def row(self, small: Inequality) -> Inequality:
        """A row of the smaller game, over the variables of the larger. A factor is its own image."""
        terms, constant = self.terms(small.terms)
        factors = [(self.images[x].terms[0][0], self.images[u].terms[0][0], a) for x, u, a in small.products]
        return small._replace(terms=tuple(sorted(terms)), rhs=small.rhs - constant, products=tuple(factors))


def spelled(image: Expression, value: Number) -> list[tuple[int, Number]]:
    """Values for the variables of an image that give it this one."""
    if len(image.terms) == 1:
        ((v, sign),) = image.terms
        return [(v, (value - image.constant) * sign)]
    digits: list[tuple[int, Number]] = []
    for v, weight in image.terms:
        on = int(value >= abs(weight))
        digits.append((v, on if weight > 0 else 1 - on))
        value -= on * abs(weight)
    return digits
