"""The branches that are still open, the order in which they are visited, and the ways to split one."""

from collections.abc import Sequence
from heapq import heappop, heappush
from math import inf

import numpy as np

from certify.branching.conditions import Condition, Nogood, strongest
from certify.branching.core import Core
from certify.branching.matrix import Box
from certify.branching.model import Model
from certify.branching.relaxed import Relaxed
from certify.branching.tree import Branch, Certificate
from certify.clock import MICRO
from certify.model.numbers import Number, floor
from certify.proof.calculus import Calculus

_PLUNGE = 0.5  # how far from the best open bound to the cutoff a plunge may go
_BASES_KEPT = 2 * 10**8  # bytes, about; further open branches start from whichever basis is at hand
_OPEN, _LEVEL = 100, 2 * MICRO  # ticks for a look at an open branch, and at an ancestor


class Frontier:
    """Best bound first, with plunges. The `current` branch is not among the waiting ones, and setting it to
    None closes it."""

    def __init__(self, model: Model, core: Core) -> None:
        self.model, self.matrix, self.clock, self.core = model, model.matrix, model.clock, core
        self.root = Branch(None)
        self.current: Branch | None = self.root
        self._box: Box | None = None  # the current branch's
        self._waiting: list[tuple[float, int, Branch]] = []
        self._pushed = 0
        self._shelved: Number | float = inf  # the least that a branch which was given up may cost

    @property
    def empty(self) -> bool:
        return self.current is None and not self._waiting

    def lower(self) -> Number | float:
        self.clock.charge(_OPEN * len(self._waiting))
        current = inf if self.current is None else self.current.proven
        return min(self._shelved, current, *[branch.proven for _, _, branch in self._waiting])

    def take(self, cutoff: Number | float) -> tuple[Branch, Box]:
        """The current branch, or else the best one that waits."""
        if self.current is None:
            self.current, self._box = heappop(self._waiting)[2], None
            if self.current.basis is not None and self.current.proven < cutoff:
                self.model.floating.restore(self.current.basis)
            self.current.basis = None
        return self.current, self._current_box(self.current)

    def _current_box(self, branch: Branch) -> Box:
        if self._box is None or len(self._box.floats) != len(self.matrix.box):
            self._box = self.box_of(branch)
        return self._box

    def box_of(self, branch: Branch) -> Box:
        box, deductions = self.core.box(), []
        above: Branch | None = branch
        while above is not None:
            deductions += above.deductions
            if above.parent is not None:
                box.tighten(above.side, above.value)
            above = above.parent
        if deductions:
            sides, values, _ = zip(*deductions, strict=True)
            np.maximum.at(box.floats, np.concatenate(sides), np.concatenate(values))
        self.clock.charge(_LEVEL * (branch.depth + len(deductions)))
        return box

    def _push(self, branch: Branch) -> None:
        if len(self._waiting) * (len(self.matrix.lines) + len(self.matrix.variables)) < _BASES_KEPT:
            branch.basis = self.model.floating.save()
        self._pushed += 1
        heappush(self._waiting, (branch.estimate, -self._pushed, branch))

    def split(self, branch: Branch, relaxed: Relaxed, column: int) -> None:
        """Around the column's value in the relaxation. A plunge goes on in the nearer half."""
        box, near = relaxed.box, float(relaxed.point[column])
        below = (
            int(near // 1) if relaxed.vertex is None else floor(relaxed.vertex[self.matrix.variables[column]])
        )
        below = min(max(below, int(box[2 * column])), -int(box[2 * column + 1]) - 1)
        first, second = branch.split(2 * column, below + 1, 1 - near % 1, near % 1)
        if near % 1 < 0.5:
            first, second = second, first
        self._push(second)
        best = self._waiting[0][0]
        if relaxed.limit == inf or relaxed.cost <= best + _PLUNGE * (relaxed.limit - best):
            self.current = first
            box.tighten(first.side, first.value)
        else:
            self._push(first)
            self.current = None

    def split_off(self, branch: Branch, bounds: Sequence[tuple[int, int]], reason: Certificate) -> None:
        """Close the part in which these sides reach their values."""
        for side, value in bounds:
            branch, other = branch.split(side, value)
            self._push(other)
        branch.reason, self.current = reason, None

    def exclude(self, nogood: Nogood, calculus: Calculus) -> bool:
        """Close the part of the current branch in which all conditions hold, and go on where only the last
        one fails. False if there is no such part."""
        branch = self.current
        if branch is None:
            return False
        box = self._box or self.box_of(branch)
        conditions = strongest(nogood.conditions)
        if conditions is None or any(self._implied(it.negation, branch, box) for it in conditions):
            return False
        undecided = [it for it in conditions if not self._implied(it, branch, box)]
        sides = [self.model.side(it, calculus) for it in undecided]
        self.model.refresh()
        box, self.current = self._current_box(branch), None
        for side, it in zip(sides, undecided, strict=True):
            if self.current is not None:
                self._push(self.current)
                box.tighten(branch.side, branch.value)
            branch, self.current = branch.decide(side, it)
        branch.reason = nogood
        if self.current is not None:
            box.tighten(self.current.side, self.current.value)
        return True

    def shelve(self, branch: Branch, part: Condition | None, calculus: Calculus) -> None:
        self._shelved, self.current, self._box = min(self._shelved, branch.proven), None, None
        if part is not None and not self._implied(part, branch, self.box_of(branch)):
            self.current = branch.decide(self.model.side(part, calculus), part)[1]

    def _implied(self, it: Condition, branch: Branch, box: Box) -> bool:
        """By the bound of its form, or by those of the form's variables."""
        columns, side = self.matrix.columns, self.matrix.forms.side(it)
        self.clock.charge(MICRO * (2 + len(it.form)))
        if side is not None and side >> 1 in columns:
            side = 2 * columns[side >> 1] + (side & 1)
            if it.admits(box[side]) or (box[side] == it.value and branch.passes(side, it.value)):
                return True
        return it.admits(it.least(lambda side: box[2 * columns[side >> 1] + (side & 1)]))
