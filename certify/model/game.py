"""The decision game that a refutation is about, with every row scaled to integers as in the proof format."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from math import lcm
from typing import NamedTuple, TypeAlias

from certify.model.numbers import Number
from certify.native import BOUND, WORD

GOAL = "obj"

Products: TypeAlias = tuple[tuple[int, int, int], ...]
"""Sorted triples of an existential variable, a universal one and a coefficient."""


class Inequality(NamedTuple):
    """`terms + products >= rhs`, or `>` if strict. The terms are sorted by variable; `label` is its name in a
    proof."""

    label: str
    terms: tuple[tuple[int, int], ...]
    rhs: int
    strict: bool = False
    products: Products = ()

    def activity(self, values: Sequence[Number] | Mapping[int, Number]) -> Number:
        linear = sum([a * values[v] for v, a in self.terms])
        return linear + sum([a * values[x] * values[u] for x, u, a in self.products])

    def variables(self) -> list[int]:
        """Those that it mentions, in the order of play."""
        return sorted({*[v for v, _ in self.terms], *[v for x, u, _ in self.products for v in (x, u)]})


class Block(NamedTuple):
    universal: bool
    first: int
    stop: int


@dataclass(frozen=True)
class Game:
    """The variables that have a name are played in order, block by block; a block's index is its *level*.

    Any variables after those are parameters, which the solver fixes from outside.
    """

    names: Sequence[str]
    universal: Sequence[bool]
    lower: Sequence[Number]
    upper: Sequence[Number]
    integer: Sequence[bool]
    rows: Sequence[Inequality]
    uncertainty: Sequence[Inequality]

    @cached_property
    def blocks(self) -> list[Block]:
        blocks: list[Block] = []
        for universal, run in groupby(self.universal):
            first = blocks[-1].stop if blocks else 0
            blocks.append(Block(universal, first, first + len(list(run))))
        return blocks or [Block(False, 0, 0)]

    @cached_property
    def levels(self) -> list[int]:
        """The level of each variable; 0 for a parameter."""
        played = [level for level, block in enumerate(self.blocks) for _ in range(block.first, block.stop)]
        return played + [0] * (len(self.lower) - len(played))

    def level_of(self, row: Inequality) -> int:
        """The level whose move settles the row."""
        if row.products:
            return max([self.levels[v] for v in row.variables()])
        return max([self.levels[v] for v, _ in row.terms[-2:]], default=0)

    @cached_property
    def has_products(self) -> bool:
        return any(row.products for row in self.rows)

    @cached_property
    def continuous_uncertainty(self) -> bool:
        """Whether a universal variable is continuous."""
        return any(
            universal and not whole for universal, whole in zip(self.universal, self.integer, strict=False)
        )

    @cached_property
    def decision_dependent(self) -> bool:
        """Whether a universal row mentions an existential variable."""
        return not all(self.universal[v] for row in self.uncertainty for v, _ in row.terms)

    def binds_first_move(self, row: Inequality) -> bool:
        """Whether an existential row needs no guard: a winner's first move is legal whatever follows."""
        first = self.decision_dependent and not self.blocks[0].universal
        return first and row.label != GOAL and not self.level_of(row)

    def is_legal(self, values: Sequence[Number]) -> bool:
        """Whether a complete play satisfies the universal rows."""
        return all(sum([a * values[v] for v, a in row.terms]) >= row.rhs for row in self.uncertainty)

    @cached_property
    def _magnitude(self) -> Number:
        """At least the size of any row's activity; WORD if a variable's bounds alone are too large."""
        sizes = [abs(lower) + abs(upper) + 2 for lower, upper in zip(self.lower, self.upper, strict=True)]
        if any(size >= (BOUND if whole else WORD) for size, whole in zip(sizes, self.integer, strict=True)):
            return WORD
        rows = (*self.rows, *self.uncertainty)
        linear = [abs(row.rhs) + sum([abs(a) * sizes[v] for v, a in row.terms]) for row in rows]
        products = [abs(a) * sizes[x] * sizes[u] for row in rows for x, u, a in row.products]
        return max(linear, default=0) + sum(products)

    @property
    def wide(self) -> bool:
        """Whether machine words could overflow on these numbers."""
        return bool(self._magnitude >= WORD)

    def wide_after(self, moves: Sequence[Number]) -> bool:
        """The same once these values are substituted, and the rows are scaled to integers again."""
        return self.wide_by(lcm(*[int(value.denominator) for value in moves]))

    def wide_by(self, factor: int) -> bool:
        """The same once the rows are multiplied by this."""
        return self.wide or bool(self._magnitude * factor >= WORD)

    @cached_property
    def leanings(self) -> list[int]:
        """Per variable, whether raising it helps the existential player: 2 if it improves the objective or
        hurts no row, 1 if it helps most of its rows; negative for lowering it."""
        helps, hurts = [0] * len(self.lower), [0] * len(self.lower)
        goal: dict[int, int] = {}
        for row in self.rows:
            if row.label == GOAL:
                goal = dict(row.terms)
            for v, a in row.terms:
                (helps if a > 0 else hurts)[v] += 1
        leanings = [
            ((up > down) - (up < down)) * (1 if up and down else 2)
            for up, down in zip(helps, hurts, strict=True)
        ]
        for v, a in goal.items():
            leanings[v] = 2 if a > 0 else -2
        return leanings
