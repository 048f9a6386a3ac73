"""Arithmetic on the values of a play, as a graph of cells that all do the same thing.

The first cells stand for the instance's variables. Each later one is a weighted sum of earlier cells, perhaps
divided and rounded up, and then clamped. A comparison is such a cell too, rounded and clamped to [0, 1].
"""

from collections.abc import Container, Iterable, Iterator, Sequence
from operator import mul
from typing import NamedTuple, TypeAlias

from equips.qip import Limit, Number, Variable

Values: TypeAlias = dict[int, Number]
"""What is known in one play, by cell."""


class Cell(NamedTuple):
    """With a `divisor`, the sum becomes the least integer at or, if `strict`, above the quotient."""

    constant: Number
    inputs: tuple[int, ...]
    weights: tuple[Number, ...]
    divisor: int
    strict: bool
    low: Number | None
    high: Number | None

    def finish(self, total: Number) -> Number:
        """The cell's value for this sum, which includes the constant."""
        _, _, _, divisor, strict, low, high = self
        if divisor:
            total = total // divisor + 1 if strict else -(-total // divisor)
        if low is not None and total < low:
            return low
        return high if high is not None and total > high else total


class Multiple(NamedTuple):
    """`constant + weight * cell`. With the weight 0 it is a constant."""

    constant: Number
    weight: Number = 0
    cell: int = 0


def finite(limit: Limit) -> Number | None:
    return None if isinstance(limit, float) else limit


class Cells:
    """Builds the graph. Equal cells are made once, and a cell that bounds decide is not made at all."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.all = [Cell(0, (), (), 0, False, finite(v.lower), finite(v.upper)) for v in variables]
        self._binary = {at for at, v in enumerate(variables) if v.integer and (v.lower, v.upper) == (0, 1)}
        self._known: dict[Cell, int] = {}
        self.whole = all(v.integer for v in variables)

    def add(self, cell: Cell) -> int:
        at = self._known.setdefault(cell, len(self.all))
        if at == len(self.all):
            self.all.append(cell)
            if (cell.divisor or self.whole) and cell.low == 0 and cell.high == 1:
                self._binary.add(at)
        return at

    def clamped(
        self,
        constant: Number,
        terms: Values,
        divisor: int,
        strict: bool,
        low: Number | None,
        high: Number | None,
    ) -> Multiple:
        """What such a cell would be. Cells are shifted to start at 0, so that more of them are equal."""
        cell = Cell(constant, tuple(terms), tuple(terms.values()), divisor, strict, low, high)
        if not terms:
            return Multiple(cell.finish(constant))
        if len(terms) == 1 and cell.inputs[0] in self._binary:
            off = cell.finish(constant)
            return Multiple(off, cell.finish(constant + cell.weights[0]) - off, cell.inputs[0])
        least, greatest = self._range(constant, terms)
        low = low if least is None else cell.finish(least)
        high = high if greatest is None else cell.finish(greatest)
        if low is not None and low == high:
            return Multiple(low)
        shift = 0 if low is None or low.denominator != 1 else low
        if shift:
            constant -= shift * (divisor or 1)
            low, high = 0, None if high is None else high - shift
        return Multiple(
            shift, 1, self.add(Cell(constant, cell.inputs, cell.weights, divisor, strict, low, high))
        )

    def positive(self, constant: Number, terms: Values, or_zero: bool) -> Multiple:
        """1 if the sum is positive, or with `or_zero` not negative. Otherwise 0."""
        return self.clamped(constant, terms, 1, or_zero, 0, 1)

    def _range(self, constant: Number, terms: Values) -> tuple[Number | None, Number | None]:
        cells = self.all
        least: Number | None = constant
        greatest: Number | None = constant
        for at, weight in terms.items():
            cell = cells[at]
            low, high = (cell.low, cell.high) if weight > 0 else (cell.high, cell.low)
            least = None if least is None or low is None else least + weight * low
            greatest = None if greatest is None or high is None else greatest + weight * high
        return least, greatest


def combined(constant: Number, parts: Iterable[tuple[Number, Multiple]]) -> tuple[Number, Values]:
    """The constant and the terms of `constant + sum of factor * part`."""
    terms: Values = {}
    for factor, (offset, weight, cell) in parts:
        constant += factor * offset
        if weight:
            terms[cell] = terms.get(cell, 0) + factor * weight
    return constant, terms if all(terms.values()) else {cell: a for cell, a in terms.items() if a}


def in_order(cells: Sequence[Cell], target: int, known: Container[int]) -> Iterator[int]:
    """The unknown cells that `target` rests on, inputs first. The caller makes each known before the next."""
    waiting = [target]
    while waiting:
        at = waiting.pop()
        if at not in known:
            inputs = cells[at].inputs
            assert inputs, "a variable is read before it is played"
            if missing := [source for source in inputs if source not in known]:
                waiting.append(at)
                waiting += missing
            else:
                yield at


def evaluate(cells: Sequence[Cell], wanted: Multiple, values: Values) -> Number:
    """Computes only the cells that `wanted` rests on, and leaves them in `values` for later questions."""
    constant, weight, target = wanted
    if not weight:
        return constant
    value = values.__getitem__
    for at in in_order(cells, target, values):
        cell = cells[at]
        values[at] = cell.finish(sum(map(mul, cell.weights, map(value, cell.inputs)), cell.constant))
    return constant + weight * values[target]
