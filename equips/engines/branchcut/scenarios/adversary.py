"""Bad scenarios against a first move, in floating point.

The recourse's multipliers price the universal variables, the worst scenario at those prices gives new
multipliers, and so on. That ends at a local optimum, so it finds most scenarios but excludes none.
"""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from math import inf

import numpy as np

from certify.clock import MICRO, Clock
from certify.exact.linear.highs import Array
from equips.engines.branchcut.cells import TOLERANCE, Cell, UncertaintySet
from equips.engines.branchcut.links import Link
from equips.engines.branchcut.scenarios.subproblem import Evaluation, Subproblem, subproblems
from equips.engines.branchcut.stages import Stages

_STEPS = 12  # of one ascent
THOROUGH = 12
_KEPT = 24  # scenarios that each subproblem remembers
_SWAPS = 60  # that are tried around one scenario


class Adversary:
    """*Points* are scenarios in floating point."""

    def __init__(
        self, stages: Stages, uncertainty: UncertaintySet, links: list[Link], clock: Clock, seed: int
    ) -> None:
        self.stages, self.uncertainty, self.clock = stages, uncertainty, clock
        self.subproblems = subproblems(stages, links, clock)
        self.random = np.random.default_rng(seed)
        self.block = slice(stages.opposed[0].start, stages.opposed[0].stop)
        self._values = np.zeros(len(stages.game.names))
        self._kept: dict[Subproblem, list[Array]] = {subproblem: [] for subproblem in self.subproblems}
        self._binary = np.array([stages.is_binary(u) for u in stages.universals])
        self._linked = bool(links) or any(map(stages.is_recourse, stages.factors))
        # Rows that the cost's subproblem has too are looked at apart only while they prove to be tight.
        last = self.subproblems[-1:]
        shared = set(last[0].recourse.tolist()) if last and last[0].priced else set()
        self._resting = {
            it for it in self.subproblems if not it.priced and shared & set(it.recourse[:1].tolist())
        }
        self._tight = 0
        self.covering = [it for it in self.subproblems if it not in self._resting and len(it.recourse)]

    def face(self, move: Sequence[float] | Array) -> None:
        self._values[: len(move)] = move

    def evaluate(self, subproblem: Subproblem, point: Array) -> Evaluation | None:
        self._values[self.block] = point
        return subproblem.evaluate(self._values)

    def point(self, evaluation: Evaluation) -> Array:
        return evaluation.values[self.block]

    def remember(self, point: Array, subproblem: Subproblem | None = None) -> None:
        for kept in self._kept.values() if subproblem is None else [self._kept[subproblem]]:
            kept[:] = [point, *[other for other in kept if (other != point).any()]][:_KEPT]

    def violations(
        self, cost: float, effort: int, cell: Cell, hints: Sequence[Array] = ()
    ) -> list[Evaluation]:
        """For each subproblem the worst that is found, if that about reaches the cost or infeasibility.

        `effort` is the number of places to start from. From `THOROUGH` on it also tries swaps.
        """
        found = []
        for subproblem in reversed(self.subproblems):
            if subproblem in self._resting and not self._tight and effort < THOROUGH:
                continue
            limit = cost if subproblem.priced else 0
            worst = self._worst(subproblem, limit, effort, cell, hints)
            if worst is not None and worst.value > limit - margin(limit):
                found.append(worst)
            if worst is not None and worst.value > limit + margin(limit):
                self.remember(self.point(worst), subproblem)
                self._tight = 3 if worst.value == inf or subproblem in self._resting else self._tight
        self._tight = max(self._tight - 1, 0)
        return found

    def ties(self, cost: float) -> list[Array]:
        """The scenarios that it remembers and that cost about this, or more."""
        points = [
            (it, point)
            for it in self.subproblems
            if it.priced and len(it.recourse)
            for point in self._kept[it]
        ]
        found = [self.evaluate(subproblem, point) for subproblem, point in points]
        return [self.point(it) for it in found if it is not None and it.value > cost - 100 * margin(cost)]

    def _worst(
        self, subproblem: Subproblem, limit: float, effort: int, cell: Cell, hints: Sequence[Array]
    ) -> Evaluation | None:
        best, static = None, not len(subproblem.recourse)
        for start in islice(self._starts(subproblem, cell, hints), 1 if static else effort + len(hints)):
            found = self.ascend(subproblem, start, cell)
            if found is not None and (best is None or found.value > best.value):
                best = found
            if best is not None and best.value > limit + margin(limit):
                return best
        return (
            self._swapped(best, cell) if best and effort >= THOROUGH and self._linked and not static else best
        )

    def _starts(self, subproblem: Subproblem, cell: Cell, hints: Sequence[Array]) -> Iterator[Array]:
        """They need not be in the set: a start only gives the first prices."""
        lower, upper = self.uncertainty.bounds(cell)
        kept = self._kept[subproblem]
        for point in (*hints, *kept[:1]):
            yield point.clip(lower, upper)
        for k in range(1, 10**9):
            yield lower + (upper - lower) * self.random.random(len(lower)) ** (1 + k % 3)
            if k < len(kept):
                yield kept[k].clip(lower, upper)

    def ascend(
        self, subproblem: Subproblem, start: Array, cell: Cell, steps: int = _STEPS
    ) -> Evaluation | None:
        current = self.evaluate(subproblem, start)
        legal = self.uncertainty.admits(start)
        best = current if legal else None
        for _ in range(steps):
            if current is None or (best is not None and best.value == inf):
                break
            point = self.uncertainty.worst(self._prices(current), cell)
            if point is None or (best is not None and (point == self.point(best)).all()):
                break
            current = self.evaluate(subproblem, point)
            if current is None or (best is not None and current.value <= best.value + margin(best.value)):
                break
            best = current
        return best

    def _prices(self, evaluation: Evaluation) -> Array:
        """With ties broken at random, towards the values that hurt most rows."""
        prices = evaluation.subproblem.prices(evaluation)[self.block]
        noise = -np.sign(self.stages.game.leanings[self.block]) * self.random.random(len(prices))
        return prices + 1e-6 * (np.abs(prices).max() or 1) * noise * (np.abs(prices) < 1e-12)

    def _swapped(self, best: Evaluation, cell: Cell) -> Evaluation:
        """Local search over pairs of binaries, for where the cost is not convex in them and prices
        mislead."""
        lower, upper = self.uncertainty.bounds(cell)
        free = self._binary & (lower < upper)
        for _ in range(_STEPS):
            point, prices = self.point(best), self._prices(best)
            ones, zeros = np.flatnonzero(free & (point == upper)), np.flatnonzero(free & (point == lower))
            pairs = product(
                zeros[np.argsort(-prices[zeros])].tolist(), ones[np.argsort(prices[ones])].tolist()
            )
            for rising, falling in islice(pairs, _SWAPS):
                other = point.copy()
                other[[rising, falling]] += 1, -1
                found = self.evaluate(best.subproblem, other) if self.uncertainty.admits(other) else None
                self.clock.charge(10 * MICRO)
                if found is not None and found.value > best.value + margin(best.value):
                    best = found
                    break
            else:
                break
        return best


def margin(value: float) -> float:
    """Floating point cannot tell a value from another that is closer than this."""
    return TOLERANCE * (1 + abs(value)) if abs(value) != inf else 0
