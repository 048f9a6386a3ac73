"""What the families share: declaring variables in order of play, rows, and checks of parameters."""

from collections.abc import Iterable
from numbers import Integral
from random import Random
from typing import TypeVar

from equips.errors import InputError
from equips.qip import Row, Sense, Variable

MAX_SIZE = 5_000_000

_Item = TypeVar("_Item")


class Prefix:
    """The variables declared so far."""

    def __init__(self) -> None:
        self.variables: list[Variable] = []

    def declare(self, names: Iterable[str], *, universal: bool = False, upper: int = 1) -> range:
        """Append integer variables from 0 to `upper`, and return their positions."""
        first = len(self.variables)
        self.variables.extend(Variable(name, universal, 0, upper) for name in names)
        return range(first, len(self.variables))


def numbered(letter: str, first: int, last: int) -> list[str]:
    return [f"{letter}_{i}" for i in range(first, last + 1)]


def shuffled(items: Iterable[_Item], random: Random) -> list[_Item]:
    # Python promises the same stream across versions for `random()`, but not for `shuffle`.
    return sorted(items, key=lambda _: random.random())


def row(terms: dict[int, int], sense: Sense, rhs: int) -> Row:
    return Row(tuple(terms.items()), sense, rhs)


def require_whole(what: str, value: object, least: int, most: int | None = None) -> int:
    if value is None:
        raise InputError(f"{what} is missing")
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {value!r}")
    if most is not None and int(value) > most:
        raise InputError(f"{what} may be at most {most:,}, not {int(value):,}")
    return int(value)
