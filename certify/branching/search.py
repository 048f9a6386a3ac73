"""Branch and bound: best bound first, with plunges."""

from collections.abc import Callable, Mapping, Sequence
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

import numpy as np

from certify.branching.matrix import FAR, Array, Combination, exact_array
from certify.branching.model import Model
from certify.branching.relaxed import Relaxed
from certify.branching.tree import Branch, Certificate
from certify.clock import MICRO
from certify.model.numbers import Number, ceil, floor

_PLUNGE = 0.5  # how far from the best open bound to the cutoff a plunge may go
_BASES_KEPT = 2 * 10**8  # bytes, about; further open branches start from whichever basis is at hand
_VISIT, _OPEN = 250 * MICRO, 100  # ticks for a branch, and for a look at an open one
_NOTHING: Array = np.zeros(0, dtype=np.int64)


class Candidate(NamedTuple):
    """Values within the bounds, whole for integer variables. With a `cost` they are all variables', and a
    solution of all lines; without one they are only those of the outer variables."""

    values: dict[int, Number]
    cost: Number | None
    estimate: float  # the cost of the relaxation


class _Nogood(NamedTuple):
    sides: Array
    values: Array
    reason: Certificate


class Search:
    """Looks for solutions that cost less than `cutoff`, which its owner may lower at any time.

    Some variables may be `fixed`. The `outer` ones are branched on first. If the search is to `delegate`,
    they must all be integer and no others are branched on: the owner decides the rest of each candidate, and
    calls `dismiss`. `lazy` sees the point of each relaxation, and says whether it has added lines to the
    model.
    """

    def __init__(
        self,
        model: Model,
        fixed: Mapping[int, Number] | None = None,
        outer: Sequence[int] = (),
        delegate: bool = False,
        lazy: Callable[[dict[int, float]], bool] | None = None,
    ) -> None:
        self.model, self.matrix, self.clock = model, model.matrix, model.clock
        self.cutoff: Number | float = inf
        self.delegate, self.lazy = delegate, lazy
        self.eager = inf  # from this visit on, one point is offered as soon as its outer integers are whole
        self.watch: Callable[[], None] | None = None  # called between visits
        self.visits = 0
        fixed = fixed or {}
        self._outer = np.array([self.matrix.column(v) for v in outer], dtype=np.int64)
        columns = np.array([self.matrix.column(v) for v in fixed], dtype=np.int64)
        self._given = np.concatenate((2 * columns, 2 * columns + 1))
        values = exact_array(list(fixed.values()), FAR)
        self._values = np.concatenate((values, -values))
        self._needed: set[int] = set()  # the given sides that the tree rests on
        self._root = Branch(None, _NOTHING, _NOTHING)
        self._current: Branch | None = self._root
        self._open: list[tuple[float, int, Branch]] = []
        self._pushed = 0
        self._nogoods: list[_Nogood] = []

    def next(self) -> Candidate | None:
        """None once nothing below the cutoff is left. Resumable after `OutOfTime`.

        The same candidate comes again unless the owner lowers the cutoff to its cost, adds a line that it
        violates, or dismisses it.
        """
        while self._current is not None or self._open:
            self.clock.check(_VISIT)
            if self.watch is not None:
                self.watch()
            began = self.clock.ticks
            self.model.refresh()
            if self._current is None:
                self._current = branch = heappop(self._open)[2]
                if branch.basis is not None and branch.proven < self.cutoff:
                    self.model.floating.restore(branch.basis)
                branch.basis = None
            candidate = self._visit(self._current)
            self.model.pseudocosts.effort += self.clock.ticks - began
            if candidate is not None:
                return candidate
        return None

    def dismiss(self, reason: Certificate) -> None:
        """`reason` shows that nothing within its core costs less than the cutoff. The core is of values of
        the last candidate and of fixed ones."""
        columns = self.matrix.columns
        sides = np.array([2 * columns[side >> 1] + (side & 1) for side in reason.core], dtype=np.int64)
        self._nogoods.append(_Nogood(sides, exact_array(list(reason.core.values()), FAR), reason))

    def lower(self) -> Number | float:
        """Nothing costs less than this, and the certificate shows it."""
        self.clock.charge(_OPEN * len(self._open))
        current = inf if self._current is None else self._current.proven
        return min(self.cutoff, current, *[branch.proven for _, _, branch in self._open])

    def certificate(self) -> Certificate:
        """Its tree grows with the search. Its core is complete only once the search is over."""
        variables, given = (
            self.matrix.variables,
            zip(self._given.tolist(), self._values.tolist(), strict=True),
        )
        core = {2 * variables[side >> 1] + (side & 1): value for side, value in given if side in self._needed}
        return Certificate(self.matrix, self._root, core)

    def _box(self, branch: Branch) -> Array:
        sides, values = [], []
        above: Branch | None = branch
        while above is not None:
            sides.append(above.sides)
            values.append(above.values)
            above = above.parent
        raised = np.concatenate((self._values, *values))
        box = self.matrix.box.astype(np.result_type(self.matrix.box, raised))
        np.maximum.at(box, np.concatenate((self._given, *sides)), raised)
        return box

    def _visit(self, branch: Branch) -> Candidate | None:
        box = self._box(branch)
        if branch.proven >= self.cutoff and branch.multipliers is not None:
            self._close(self.matrix.combine(branch.multipliers, box), box)
            return None
        relaxed = Relaxed(self.model.floating, box, self.cutoff)
        self.visits += 1
        if not self._note(branch, relaxed):
            return None
        if self.lazy and self.lazy(dict(zip(self.matrix.variables, relaxed.point.tolist(), strict=True))):
            return None
        fractional = relaxed.fractional()
        outer = fractional[np.isin(fractional, self._outer)] if len(fractional) else fractional
        if not len(outer if self.delegate else fractional) and self.model.wake(relaxed.point):
            return None
        if self.delegate and not len(outer):
            return self._delegate(branch, relaxed)
        if not len(fractional) or (self.visits >= self.eager and not len(outer)):
            self.eager = inf
            cost = relaxed.exact_cost()
            if not self._note(branch, relaxed):
                return None
            fractional = relaxed.fractional()
            outer = fractional[np.isin(fractional, self._outer)] if len(fractional) else fractional
            if not len(outer):
                assert relaxed.vertex is not None
                values = dict(zip(self.matrix.variables[1:], relaxed.vertex[1:], strict=True))
                return Candidate(values, None if len(fractional) else cost, relaxed.cost)
        if branch is not self._root or not self.model.cut_off(relaxed.point):
            self._split(self._fix(branch, relaxed), relaxed, outer if len(outer) else fractional)
        return None

    def _note(self, branch: Branch, relaxed: Relaxed) -> bool:
        """Record what the relaxation shows. False if that closes the branch."""
        if branch.distance:
            gain = min(relaxed.cost, relaxed.limit) - branch.estimate
            self.model.pseudocosts.observe(int(branch.sides[0]), branch.distance, gain)
        branch.estimate, branch.distance = relaxed.cost, 0
        if relaxed.combination is not None and relaxed.proven > branch.proven:
            branch.proven, branch.multipliers = relaxed.proven, relaxed.combination.multipliers
        if relaxed.closed:
            assert relaxed.combination is not None
            self._close(relaxed.combination, relaxed.box)
        return not relaxed.closed

    def _close(self, combination: Combination, box: Array) -> None:
        self._current = None
        self._rely(combination, box, -self._gap(combination))

    def _gap(self, combination: Combination) -> Number:
        """By how much the combination must grow before it excludes every cost below the cutoff."""
        room = combination.unit * self.matrix.limit(self.cutoff) if combination.unit else 0
        return room - combination.excess

    def _rely(self, combination: Combination, box: Array, margin: Number) -> None:
        """Add to the core the given sides without which the combination would lose `margin` or more."""
        if not len(self._given):
            return
        doubtful = np.zeros(len(box), dtype=bool)
        doubtful[self._given] = True
        doubtful[list(self._needed)] = False
        used = doubtful[combination.sides]
        sides = combination.sides[used]
        losses = combination.sizes[used] * (box[sides] - self.matrix.box[sides])
        sides, losses = sides[losses > 0], losses[losses > 0]
        order = np.argsort(losses, kind="stable")
        self._needed.update(sides[order[np.cumsum(losses[order]) > ceil(margin) - 1]].tolist())

    def _fix(self, branch: Branch, relaxed: Relaxed) -> Branch:
        """The part of the branch that is left once reduced costs keep integer columns at a declared bound."""
        combination, box = relaxed.combination, relaxed.box
        if combination is None or self.cutoff == inf:
            return branch
        gap, sides = self._gap(combination), combination.sides
        fixed = (
            (combination.sizes > floor(gap))
            & self.matrix.integer[sides >> 1]
            & (box[sides] == self.matrix.box[sides])
            & (box[sides] + box[sides ^ 1] < 0)
        )
        if not fixed.any():
            return branch
        self._rely(combination, box, int(combination.sizes[fixed].min()) - gap)
        child = Branch(branch, sides[fixed] ^ 1, -box[sides[fixed]])
        box[child.sides] = child.values
        relaxed.float_box[child.sides] = -relaxed.float_box[child.sides ^ 1]
        branch.fixing, branch.children, self._current = combination.multipliers, (child,), child
        return child

    def _split(self, branch: Branch, relaxed: Relaxed, columns: Array) -> None:
        box = relaxed.box
        columns = columns[box[2 * columns] + box[2 * columns + 1] < 0]
        if not len(columns):
            return  # fixing has moved the point
        if relaxed.combination is not None:
            # Only a column in the lines that give the bound can raise it.
            entries, _ = self.matrix.entries(relaxed.combination.multipliers.rows)
            binding = np.zeros(len(self.matrix.integer), dtype=bool)
            binding[self.matrix.indices[entries]] = True
            columns = columns[binding[columns]] if binding[columns].any() else columns
        point = relaxed.point
        column = self.model.pseudocosts.choose(columns, point, relaxed.float_box, relaxed.cost, relaxed.limit)
        below = int(point[column] // 1) if relaxed.vertex is None else floor(relaxed.vertex[column])
        below = min(max(below, int(box[2 * column])), -int(box[2 * column + 1]) - 1)
        part = float(point[column] % 1)
        first, second = self._halves(branch, 2 * column, below + 1, 1 - part, part)
        if part < 0.5:
            first, second = second, first
        self._push(second)
        best = self._open[0][0]
        if relaxed.limit == inf or relaxed.cost <= best + _PLUNGE * (relaxed.limit - best):
            self._current = first
        else:
            self._push(first)
            self._current = None

    @staticmethod
    def _halves(branch: Branch, side: int, value: int, near: float = 0, far: float = 0) -> tuple[Branch, ...]:
        """The child in which a side reaches `value`, and the one in which it does not."""
        branch.children = (
            Branch(branch, np.array([side]), exact_array([value], FAR), near),
            Branch(branch, np.array([side ^ 1]), exact_array([1 - value], FAR), far),
        )
        return branch.children

    def _push(self, branch: Branch) -> None:
        if len(self._open) * (len(self.matrix.lines) + len(self.matrix.variables)) < _BASES_KEPT:
            branch.basis = self.model.floating.save()
        self._pushed += 1
        heappush(self._open, (branch.estimate, -self._pushed, branch))

    def _delegate(self, branch: Branch, relaxed: Relaxed) -> Candidate | None:
        """The outer columns are whole. If that has been dismissed, split off the box that the reason
        covers."""
        values = relaxed.rounded(self._outer)
        exact = exact_array(values, FAR)
        inner = relaxed.box.astype(np.result_type(relaxed.box, exact))
        inner[2 * self._outer], inner[2 * self._outer + 1] = exact, -exact
        self.clock.charge(4 * MICRO * len(self._nogoods))
        nogood = next((it for it in reversed(self._nogoods) if (inner[it.sides] >= it.values).all()), None)
        if nogood is None:
            variables = self.matrix.variables
            return Candidate(
                {variables[j]: x for j, x in zip(self._outer.tolist(), values, strict=True)},
                None,
                relaxed.cost,
            )
        branch, box = self._fix(branch, relaxed), relaxed.box
        if (box[nogood.sides ^ 1] + nogood.values > 0).any():
            return None  # fixing has moved the point
        self._needed.update(nogood.sides.tolist())
        # Leaving a lower side's declared bound tends to cost most, so such children come last.
        missing = np.flatnonzero(box[nogood.sides] < nogood.values).tolist()
        for k in sorted(missing, key=lambda k: nogood.sides[k] & 1):
            branch, other = self._halves(branch, int(nogood.sides[k]), int(nogood.values[k]))
            self._push(other)
        branch.reason, self._current = nogood.reason, None
        return None
