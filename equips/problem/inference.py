"""Bounds that rows imply, by propagation. Each keeps its reason, so that a proof can derive it again."""

from collections import deque
from collections.abc import Iterable, Sequence, Set
from math import inf

from gmpy2 import mpq

from certify.clock import MICRO, Clock
from certify.model.box import REMAINDER, Reason, Step
from certify.model.game import Inequality
from certify.model.lines import best_side
from certify.model.numbers import ceil, floor
from certify.model.sides import opposite, sides, sign_of
from equips.qip import Limit

_TIGHTENINGS = 8  # of one side, after it has become finite; rows in a cycle could go on for ever
_TERM = MICRO  # ticks


class Inference:
    """`bound` has each side's bound, or minus infinity. Only the `wanted` sides get new ones, all whole."""

    def __init__(self, bound: list[Limit], integer: Sequence[bool], wanted: Set[int], clock: Clock) -> None:
        self.bound, self.integer, self.clock = bound, integer, clock
        self.wanted = set(wanted)
        self.steps: dict[int, Step] = {}
        self.rows: dict[int, Inequality] = {}  # those that are not set aside
        self.columns: list[dict[int, int]] = [{} for _ in integer]  # over these
        self._count = 0
        self._tightened: dict[int, int] = {}
        self._waiting: deque[int] = deque()
        self._queued: set[int] = set()

    def unbounded(self, variable: int) -> bool:
        return any(self.bound[side] == -inf for side in sides(variable))

    def missing(self) -> list[int]:
        return sorted(side for side in self.wanted if self.bound[side] == -inf)

    def add(self, rows: Iterable[Inequality]) -> None:
        for row in rows:
            self._count += 1
            self.rows[self._count] = row
            for v, a in row.terms:
                self.columns[v][self._count] = a
            if any(side in self.wanted for v, _ in row.terms for side in sides(v)):
                self._wake([self._count])

    def set_aside(self, index: int) -> Inequality:
        row = self.rows.pop(index)
        for v, _ in row.terms:
            del self.columns[v][index]
        return row

    def release(self, side: int) -> None:
        """Forget a side's bound, which may be one that the instance states."""
        self.bound[side] = -inf
        self.wanted.add(side)
        self.steps.pop(side, None)
        self._tightened.pop(side, None)
        self._wake(self.columns[side >> 1])

    def assume(self, side: int, value: int) -> None:
        """A bound that loses no optimum, though no line shows it. Nothing is drawn from it."""
        terms = ((side >> 1, sign_of(side)),)
        self.bound[side] = value
        self.steps[side] = Step(Reason([(Inequality(REMAINDER, terms, value), 1)], terms, [None]), 0, value)

    def propagate(self) -> None:
        while self._waiting:
            index = self._waiting.popleft()
            self._queued.remove(index)
            if (row := self.rows.get(index)) is not None:
                self._tighten([(row, 1)], row.terms, row.rhs)

    def combine(self, multipliers: dict[int, int], aim: int) -> None:
        """Draw bounds from a weighted sum of rows, which is made for the side `aim`."""
        self._tightened.pop(aim, None)
        rows = [(self.rows[index], m) for index, m in multipliers.items()]
        terms: dict[int, int] = {}
        for row, m in rows:
            for v, a in row.terms:
                terms[v] = terms.get(v, 0) + m * a
        rhs = sum([m * row.rhs for row, m in rows])
        self._tighten(rows, [(v, a) for v, a in sorted(terms.items()) if a], rhs)

    def _wake(self, rows: Iterable[int]) -> None:
        fresh = [index for index in rows if index not in self._queued]
        self._queued.update(fresh)
        self._waiting.extend(fresh)

    def _tighten(
        self, rows: list[tuple[Inequality, int]], terms: Sequence[tuple[int, int]], rhs: int
    ) -> None:
        self.clock.check_final(_TERM * len(terms))
        bound, best = self.bound, [best_side(v, a) for v, a in terms]
        endless = [position for position, side in enumerate(best) if bound[side] == -inf]
        if len(endless) > 1:
            return
        shares = [
            0 if bound[side] == -inf else abs(a) * bound[side]
            for side, (_, a) in zip(best, terms, strict=True)
        ]
        total, reason = rhs + sum(shares), None
        for position in endless or range(len(terms)):
            (v, a), side = terms[position], opposite(best[position])
            if side not in self.wanted or self._tightened.get(side, 0) > _TIGHTENINGS:
                continue
            value = (ceil if self.integer[v] else floor)(mpq(total - shares[position]) / abs(a))
            if value > bound[side]:
                reason = reason or Reason(rows, terms, [self.steps.get(held) for held in best])
                bound[side], self.steps[side] = value, Step(reason, position, value)
                self._tightened[side] = self._tightened.get(side, 0) + 1
                self._wake([index for index, b in self.columns[v].items() if (a > 0) != (b > 0)])
