"""What can be plugged into a search, and what a plug-in sees of it.

Each has a `name`, under which the clock books its work. After `OutOfTime` the visit is repeated.
"""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Protocol

import numpy as np

from certify.branching.combination import Multipliers
from certify.branching.conditions import Nogood
from certify.branching.matrix import COST, Array, Box
from certify.branching.relaxed import Relaxed
from certify.branching.tree import Branch, Deductions
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.proof.calculus import Calculus

_NEGLIGIBLE = 1e-11  # of the largest weight


class Subproblem:
    """A branch whose relaxation has `cost` at `point`, which is by column. It has been solved `rounds` times
    before."""

    def __init__(self, branch: Branch, relaxed: Relaxed) -> None:
        self.relaxed, self.matrix, self.box = relaxed, relaxed.matrix, relaxed.box
        self.depth, self.rounds = branch.depth, branch.rounds
        self.point, self.cost, self.cutoff = relaxed.point, relaxed.cost, relaxed.cutoff
        self.fractional: Array = relaxed.fractional()  # columns

    @property
    def integral(self) -> bool:
        return not len(self.fractional)

    @cached_property
    def values(self) -> dict[int, float]:
        """The point by variable, `COST` among them."""
        return dict(zip(self.matrix.variables, self.point.tolist(), strict=False))

    def lower(self, variable: int) -> Number:
        return self.box[2 * self.matrix.columns[variable]]

    def upper(self, variable: int) -> Number:
        return -self.box[2 * self.matrix.columns[variable] + 1]

    def express(self, terms: Mapping[int, float]) -> tuple[dict[Line, float], dict[int, float]]:
        """A linear form as weights of the tight lines, and a rest on the variables that are not basic."""
        matrix, floating = self.matrix, self.relaxed.floating
        target = np.zeros(len(self.point))
        target[[matrix.columns[v] for v in terms]] = list(terms.values())
        if (basics := floating.program.basics()) is None:
            return {}, dict(terms)
        weights = floating.express(target, basics)
        used = np.abs(weights) > _NEGLIGIBLE * np.abs(weights).max(initial=0)
        rows, weights = floating.rows[used], weights[used]
        entries, lengths = matrix.entries(rows)
        parts = matrix.values[entries] * weights.repeat(lengths)
        rest = target - np.bincount(matrix.indices[entries], parts, len(target))
        rest[basics[basics >= 0]] = 0
        by_line = zip(rows.tolist(), np.ldexp(weights, -matrix.shifts[rows]).tolist(), strict=True)
        by_variable = zip(matrix.variables, rest.tolist(), strict=False)
        return {matrix.lines[i]: w for i, w in by_line}, {v: a for v, a in by_variable if a and v != COST}


class Propagator(Protocol):
    name: str

    def propagate(self, box: Box, limit: float) -> Deductions | Multipliers | None:
        """For the solutions that cost `limit` at most: tighter bounds that do not cross, or a sum that the
        box violates. It is called again while it finds any."""


class Separator(Protocol):
    name: str

    def separate(self, node: Subproblem) -> Iterable[Line]:
        """Optional lines for the model, at any point, whole or not. It may also add lines itself."""


class Excluder(Protocol):
    name: str
    calculus: Calculus

    def exclusions(self, node: Subproblem) -> Iterable[Nogood]:
        """Nogoods to branch on in place of a variable. All but the last have one open condition at most."""


class Heuristic(Protocol):
    name: str

    def propose(self, node: Subproblem) -> Mapping[int, float] | None:
        """Values for the integer variables of a solution, in this box or not."""


class BranchingRule(Protocol):
    name: str

    def choose(self, node: Subproblem, variables: list[int]) -> int | None:
        """One of these fractional variables, or None to leave it to the next rule."""
