"""Binaries that only ever occur as the digits of one number, and the game with that number in their place."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import gcd

from certify.model.game import Game
from certify.model.numbers import Number

_FEWEST_DIGITS = 3

Terms = tuple[tuple[int, int], ...]


class Digits:
    """A number takes the place of its digit of value 1, and its other digits stay, fixed at 0 and unused. So
    all variables keep their positions. `numbers` has each one's digits with their values, greatest first."""

    def __init__(self, game: Game, cost: Terms) -> None:
        columns: list[list[tuple[int, int]]] = [[] for _ in game.names]
        for r, terms in enumerate([cost, *[row.terms for row in game.rows]]):
            for v, a in terms:
                columns[v].append((r, a))
        parallel: dict[object, list[tuple[int, int]]] = defaultdict(list)
        for v, column in enumerate(columns):
            if (
                column
                and not game.universal[v]
                and (game.lower[v], game.upper[v], game.integer[v]) == (0, 1, True)
            ):
                size = gcd(*[a for _, a in column])
                parallel[game.levels[v], *[(r, a // size) for r, a in column]].append((size, v))
        self.numbers = {digits[-1][0]: digits for group in parallel.values() for digits in _numbers(group)}
        self.idle = {v for digits in self.numbers.values() for v, _ in digits[:-1]}

    def terms(self, terms: Terms) -> Terms:
        return tuple([term for term in terms if term[0] not in self.idle])

    def game(self, game: Game) -> Game:
        upper = [0 if v in self.idle else bound for v, bound in enumerate(game.upper)]
        for v, digits in self.numbers.items():
            upper[v] = sum([value for _, value in digits])
        return replace(
            game, upper=upper, rows=[row._replace(terms=self.terms(row.terms)) for row in game.rows]
        )

    def read(self, move: Sequence[Number]) -> tuple[Number, ...]:
        """A first move in digits, as one in numbers."""
        values = [0 if v in self.idle else x for v, x in enumerate(move)]
        for v in self.numbers.keys() & range(len(move)):
            values[v] = sum([value * move[digit] for digit, value in self.numbers[v]])
        return tuple(values)

    def spell(self, move: Sequence[Number], first: int) -> tuple[Number, ...]:
        """A move in numbers for the block that begins at `first`, as one in digits."""
        values = list(move)
        for v in self.numbers.keys() & range(first, first + len(move)):
            rest = move[v - first]
            for digit, value in self.numbers[v]:
                values[digit - first] = int(rest >= value)
                rest -= value * (rest >= value)
        return tuple(values)


def _numbers(columns: list[tuple[int, int]]) -> Iterator[list[tuple[int, int]]]:
    """Among (size, variable) of parallel columns. No digit exceeds the sum of the smaller ones by more than
    1, so every number up to their sum can be spelled."""
    digits: list[tuple[int, int]] = []
    unit = total = 0
    for size, v in [*sorted(columns), (0, -1)]:
        if not (unit and size and size % unit == 0 and size <= total + unit):
            if len(digits) >= _FEWEST_DIGITS:
                yield digits[::-1]
            digits, unit, total = [], size or 1, 0
        digits.append((v, size // unit))
        total += size
