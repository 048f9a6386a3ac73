"""The nogoods that are known, as arrays, so that all can be held against a point at once."""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from certify.branching.conditions import Condition, Form, Nogood
from certify.branching.matrix import Array, Matrix, approximately
from certify.branching.plugins import Subproblem
from certify.clock import MICRO

_TOLERANCE = 1e-6
_CALL, _ENTRY = 25 * MICRO, 12  # ticks


class Bounds(NamedTuple):
    """Nogoods in floating point: so many conditions each, which raise sides of forms to values."""

    lengths: Array
    sides: Array
    values: Array


class Violation(NamedTuple):
    """A nogood that a point does not escape, and how many of its conditions the box leaves open."""

    number: int
    undecided: int


class Pool:
    """Over a fixed list of forms. Form f has the sides 2f and 2f + 1, as a variable has."""

    def __init__(self, forms: Sequence[Form], matrix: Matrix) -> None:
        self.matrix, self.clock = matrix, matrix.clock
        self.forms = list(dict.fromkeys(forms))
        self.numbers = {form: number for number, form in enumerate(self.forms)}
        integer = matrix.domains.integer
        self.integer: Array = np.array([all(integer[v] for v, _ in form) for form in self.forms]).repeat(2)
        lengths = np.array([len(form) for form in self.forms])
        weights = np.array([float(a) for form in self.forms for _, a in form])
        columns = np.array([matrix.column(v) for form in self.forms for v, _ in form])
        self._firsts, self._columns, self._weights = lengths.cumsum() - lengths, columns, weights
        self._limiting, self._sizes = 2 * columns + (weights < 0), np.abs(weights)
        self._own: list[Array] = [np.zeros(0, dtype=np.int64)] * 2  # sides here, and those of their columns
        self._makers: list[Callable[[], Nogood]] = []
        self._made: dict[int, Nogood] = {}
        self._starts: Array = np.zeros(1, dtype=np.int64)
        self._sides: Array = np.zeros(0, dtype=np.int64)
        self._values: Array = np.zeros(0)
        self._thresholds: Array = np.zeros(0)  # a point below this escapes
        self._keys: list[Array] = [self._sides, self._values]  # each nogood's first side and threshold
        self.point: Array = np.zeros(0)  # each side's value at the node that was last looked at
        self.floor: Array = np.zeros(0)  # and its bound there

    def side(self, it: Condition) -> int:
        return 2 * self.numbers[it.form] + (it.sign < 0)

    def add(self, nogood: Nogood) -> None:
        if its := nogood.conditions:
            sides, values = [self.side(it) for it in its], [approximately(it.value) for it in its]
            self.extend(Bounds(np.array([len(its)]), np.array(sides), np.array(values)), [lambda: nogood])

    def extend(self, bounds: Bounds, makers: Sequence[Callable[[], Nogood]]) -> None:
        """The condition that fails most often should come first. Nogoods are made when needed."""
        lengths, sides, values = bounds
        margins = np.where(self.integer[sides], _TOLERANCE - 1, _TOLERANCE * (1 + np.abs(values)))
        self._makers += makers
        self._starts = np.concatenate((self._starts, self._starts[-1] + lengths.cumsum()))
        self._sides = np.concatenate((self._sides, sides))
        self._values = np.concatenate((self._values, values))
        self._thresholds = np.concatenate((self._thresholds, values + margins))
        self._keys = [self._sides[self._starts[:-1]], self._thresholds[self._starts[:-1]]]
        self.clock.charge(_CALL + _ENTRY * (len(self._sides) // 4 + len(sides)))

    def least(self, box: Array) -> Array:
        """The bound of each side, from the bounds of the matrix's columns."""
        floor = np.empty(2 * len(self.forms))
        floor[::2] = np.add.reduceat(self._sizes * box[self._limiting], self._firsts)
        floor[1::2] = np.add.reduceat(self._sizes * box[self._limiting ^ 1], self._firsts)
        own, columns = self.matrix.forms.variables, self.matrix.columns
        if len(self._own[0]) != 2 * len(own):
            pairs = np.array([(self.numbers[form], columns[v]) for form, v in own.items()])
            self._own = [(2 * numbers[:, None] + (0, 1)).ravel() for numbers in pairs.T]
        floor[self._own[0]] = np.maximum(floor[self._own[0]], box[self._own[1]])
        return floor

    def look(self, node: Subproblem) -> None:
        values = np.add.reduceat(self._weights * node.point[self._columns], self._firsts)
        self.point, self.floor = np.stack((values, -values), axis=1).ravel(), self.least(node.box.floats)
        self.clock.charge(_CALL + 2 * _ENTRY * len(self._columns))

    def violations(self, everywhere: bool = False) -> list[Violation]:
        """At the node that was last looked at: all with one open condition at most, or else the one with the
        fewest. `everywhere` adds those with one open condition that the point escapes."""
        if everywhere and (units := self._best(self._units())):
            return units
        near = (self.point[self._keys[0]] > self._keys[1]).nonzero()[0]
        self.clock.charge(_CALL + _ENTRY * len(self._makers) // 2)
        if len(near):
            entries, lengths = self._entries(near)
            inside = self.point[self._sides[entries]] > self._thresholds[entries]
            near = near[np.logical_and.reduceat(inside, lengths.cumsum() - lengths)]
            self.clock.charge(_CALL + _ENTRY * len(entries))
        return self._best(near)

    def _entries(self, numbers: Array) -> tuple[Array, Array]:
        """The positions of these nogoods' conditions, and how many each has."""
        first = self._starts[numbers]
        lengths = self._starts[numbers + 1] - first
        return (first - lengths.cumsum() + lengths).repeat(lengths) + np.arange(lengths.sum()), lengths

    def _units(self) -> Array:
        if not self._makers:
            return self._sides
        undecided = self.floor[self._sides] < self._values + np.where(self.integer[self._sides], 0, inf)
        impossible = self._values > -self.floor[self._sides ^ 1]
        self.clock.charge(_CALL + 2 * _ENTRY * len(self._sides))
        return (
            np.add.reduceat(undecided + 2 * impossible + ~self.integer[self._sides], self._starts[:-1]) <= 1
        ).nonzero()[0]

    def _best(self, near: Array) -> list[Violation]:
        if not len(near):
            return []
        entries, lengths = self._entries(near)
        sides, values, firsts = self._sides[entries], self._values[entries], lengths.cumsum() - lengths
        undecided = self.floor[sides] < values + np.where(self.integer[sides], 0, _TOLERANCE * _TOLERANCE)
        counts = np.add.reduceat(undecided.astype(np.int64), firsts)
        self.clock.charge(2 * _CALL + 2 * _ENTRY * len(entries))
        if counts.min() <= 1:
            units = (counts == counts.min()).nonzero()[0]
            owners = np.maximum.reduceat(np.where(undecided, sides, -1), firsts)[units]
            order = np.argsort(np.add.reduceat(np.where(undecided, values, 0), firsts)[units], kind="stable")
            chosen = units[order[np.unique(owners[order], return_index=True)[1]]]
            return [Violation(int(near[k]), int(counts[k])) for k in chosen]
        depths = np.minimum.reduceat(np.where(undecided, self.point[sides] - values + 1, inf), firsts)
        best = int(np.argmin(counts - 0.5 * np.minimum(depths, 1) - 0.4 * depths / (1 + np.abs(depths))))
        return [Violation(int(near[best]), int(counts[best]))]

    def nogood(self, number: int) -> Nogood:
        """Its conditions in the order for branching: first those that the point barely meets."""
        if number not in self._made:
            self._made[number] = self._makers[number]()
        conditions, derive = self._made[number]
        self.clock.charge(MICRO * len(conditions))

        def excess(it: Condition) -> tuple[bool, float]:
            return not it.integer, self.point[self.side(it)] - float(it.value)

        return Nogood(sorted(conditions, key=excess), derive)
