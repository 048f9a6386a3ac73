"""The values that a search is given, and which of them its tree rests on."""

from collections.abc import Mapping

import numpy as np

from certify.branching.combination import Combination
from certify.branching.matrix import ROUNDOFF, Array, Box, Matrix
from certify.model.numbers import Number


class Core:
    def __init__(self, matrix: Matrix, fixed: Mapping[int, Number]) -> None:
        self.matrix = matrix
        self._values = {matrix.column(v): value for v, value in fixed.items()}
        self._box: Box | None = None
        self._doubtful: set[int] = {side for column in self._values for side in (2 * column, 2 * column + 1)}

    @property
    def open(self) -> bool:
        """Whether any given side is not yet known to be needed."""
        return bool(self._doubtful)

    def box(self) -> Box:
        """A new one with the given values."""
        if self._box is None:
            self._box = Box(self.matrix)
            for column, value in self._values.items():
                self._box.fix(column, value)
        return self._box.copy()

    def bounds(self) -> dict[int, Number]:
        """Those that are needed, by side of a variable."""
        variables = self.matrix.variables
        return {
            2 * variables[column] + upper: -value if upper else value
            for column, value in self._values.items()
            for upper in (0, 1)
            if 2 * column + upper not in self._doubtful
        }

    def need(self, sides: Array) -> None:
        if self._doubtful:
            self._doubtful.difference_update(sides.tolist())

    def need_for(self, rows: Array) -> None:
        """All that these rows may lean on."""
        if self._doubtful:
            entries, _ = self.matrix.entries(rows)
            self.need(2 * self.matrix.indices[entries] + (self.matrix.values[entries] > 0))

    def rely(self, combination: Combination, box: Box, margin: float) -> None:
        """Need the sides without which the combination would lose `margin` or more."""
        doubtful = np.zeros(len(box.floats), dtype=bool)
        doubtful[list(self._doubtful)] = True
        used = doubtful[combination.sides]
        sides, sizes = combination.sides[used], combination.sizes[used]
        given, declared = box.floats[sides], self.matrix.box[sides]
        losses = sizes * (given - declared + ROUNDOFF * (np.abs(given) + np.abs(declared)))
        order = np.argsort(losses, kind="stable")
        needed = sides[order[~(np.cumsum(losses[order]) * (1 + 1e-9) < margin)]]
        self._doubtful.difference_update([s for s in needed.tolist() if box[s] != self.matrix.bound[s]])
