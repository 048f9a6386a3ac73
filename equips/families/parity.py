"""Games on chains of partial sums modulo m, as equations or, modulo 2, as clauses."""

from collections.abc import Sequence
from random import Random

from equips.families.building import MAX_SIZE, Prefix, numbered, require_whole, row, shuffled
from equips.qip import QIP, Row

_ODD_ASSIGNMENTS = ((0, 0, 1), (0, 1, 0), (1, 0, 0), (1, 1, 1))


class _Chains(Prefix):
    """A prefix that starts with the summands `x`, and the rows of the chains that add them up."""

    def __init__(self, size: int | None, modulus: int, *, universal: bool, clausal: bool = False) -> None:
        super().__init__()
        self._size = require_whole("the size", size, 2, MAX_SIZE)
        self._modulus = require_whole("the modulus", modulus, 2)
        self._clausal = clausal
        self.top = self._modulus - 1
        self.rows: list[Row] = []
        self.x = self.declare(numbered("x", 1, self._size), universal=universal, upper=self.top)

    def chain(self, summands: Sequence[int], sums: str, carries: str, *, universal: bool = False) -> int:
        """Add a chain over `summands`, and return the variable that holds their sum."""
        t: list[int] = [
            summands[0],
            *self.declare(numbered(sums, 2, self._size), universal=universal, upper=self.top),
        ]
        links = zip(t[1:], t[:-1], summands[1:], strict=True)
        if self._clausal:
            self.rows.extend(_excluding(link, values) for link in links for values in _ODD_ASSIGNMENTS)
        else:
            e = self.declare(numbered(carries, 2, self._size), universal=universal, upper=self.top)
            self.rows.extend(
                row({new: self.top, old: 1, x: 1, carry: -self._modulus}, "=", 0)
                for (new, old, x), carry in zip(links, e, strict=True)
            )
        return t[-1]

    def contradiction(self, z: int, first: int, second: int) -> QIP:
        """The game in which `z = 1` demands `first = 0`, and `z = 0` demands `second > 0`."""
        demands = row({z: self.top, first: 1}, "<=", self.top), row({z: 1, second: 1}, ">=", 1)
        return QIP(tuple(self.variables), (*self.rows, *demands))


def _excluding(variables: Sequence[int], values: Sequence[int]) -> Row:
    """The clause that only this assignment violates."""
    return row({v: 1 - 2 * value for v, value in zip(variables, values, strict=True)}, ">=", 1 - sum(values))


def qrandomparity(size: int | None, random: Random, modulus: int = 2, clausal: bool = False) -> QIP:
    game = _Chains(size, modulus, universal=False, clausal=clausal)
    [z] = game.declare(["z"], universal=True)
    return game.contradiction(z, game.chain(game.x, "t", "e"), game.chain(shuffled(game.x, random), "s", "f"))


def qparity(size: int | None, _: Random, modulus: int = 2, clausal: bool = False) -> QIP:
    game = _Chains(size, modulus, universal=False, clausal=clausal)
    [z] = game.declare(["z"], universal=True)
    total = game.chain(game.x, "t", "e")
    return game.contradiction(z, total, total)


def qtrueparity(size: int | None, random: Random, modulus: int = 2) -> QIP:
    game = _Chains(size, modulus, universal=True)
    first = game.chain(game.x, "t", "e", universal=True)
    second = game.chain(shuffled(game.x, random), "s", "f", universal=True)
    [z] = game.declare(["z"], upper=game.top)
    agreements = tuple(row({z: 1, total: -1}, "=", 0) for total in (first, second))
    return QIP(tuple(game.variables), agreements, tuple(game.rows))


def qtrueparity_hard(size: int | None, _: Random, modulus: int = 2) -> QIP:
    game = _Chains(size, modulus, universal=True)
    game.chain(game.x, "t", "e")
    return QIP(tuple(game.variables), tuple(game.rows))
