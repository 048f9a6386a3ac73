"""The follower as plug-ins of the leader's search."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from math import inf

import numpy as np

from certify.branching.conditions import Condition, Nogood
from certify.branching.plugins import Subproblem
from certify.clock import MILLI, Clock
from certify.model.lines import Line
from certify.model.numbers import Number
from equips.engines.branchcut.followers.follower import Follower
from equips.engines.branchcut.followers.master import Master
from equips.engines.branchcut.followers.pool import Violation

_ROUNDS = 3  # cuts at one node; further ones raise its bound less than branching does
_EARLY_VISITS = 50  # relaxations at the top of the tree, where every cut pays
_DEPTH = 1e-3  # of the aim: by how much a cut must be violated
_FEW = 4  # open conditions; a nogood with no more is a better branching than a variable
_START = 200 * MILLI  # what a technique may take before the search has taken any
# Shares of the search's effort, for a technique that always succeeds.
_CUTS, _SEARCHES, _DIRECTIONS, _ROUNDINGS, _REPLIES = 4, 0.3, 0.6, 0.5, 0.2

Examiner = Callable[[Sequence[Number]], bool]
"""Learns from the follower's best reply to a move whose linking variables are whole. True if that gives
an incumbent."""


class Effort:
    """A technique may take a share of the search's ticks, which grows with its rate of success."""

    def __init__(self, clock: Clock, total: Callable[[], int], share: float) -> None:
        self.clock, self.total, self.share = clock, total, share
        self.ticks, self.calls, self.successes = 0, 0, 0

    @property
    def allowed(self) -> bool:
        return bool(
            self.ticks <= (_START + self.share * self.total()) * (1 + self.successes) / (1 + self.calls)
        )

    @contextmanager
    def spent(self) -> Iterator[None]:
        began, self.calls = self.clock.ticks, self.calls + 1
        try:
            yield
        finally:
            self.ticks += self.clock.ticks - began


class _PlugIn:
    def __init__(self, master: Master, follower: Follower, examine: Examiner) -> None:
        self.master, self.follower, self.examine = master, follower, examine
        self.roles, self.clock, self.calculus = master.roles, follower.clock, master.reasons.calculus
        columns = master.model.matrix.columns
        self._columns = np.array([columns[v] for v in range(self.roles.size)])
        self._linking = self._columns[self.roles.linking]

    def _effort(self, share: float) -> Effort:
        return Effort(self.clock, lambda: self.master.model.pseudocosts.effort, share)

    def _move(self, node: Subproblem) -> list[Number] | None:
        """The point rounded, if its linking variables are whole."""
        linking = node.point[self._linking]
        if not self.roles.discrete or np.abs(linking - np.rint(linking)).max(initial=0) > 1e-6:
            return None
        return self._rounded(node)

    def _rounded(self, node: Subproblem) -> list[Number]:
        return list(map(round, node.point[self._columns].tolist()))


class InterdictionCuts(_PlugIn):
    """At fractional points too, where each part counts as far as it is not blocked."""

    name = "interdiction cuts"

    def __init__(self, master: Master, follower: Follower, examine: Examiner) -> None:
        super().__init__(master, follower, examine)
        self._visits = 0
        self._all, self._searches = self._effort(_CUTS), self._effort(_SEARCHES)

    def separate(self, node: Subproblem) -> Iterable[Line]:
        master, changes = self.master, self.master.model.changes
        self._visits += 1
        early = not node.depth or self._visits < _EARLY_VISITS
        if master.reacting and (node.rounds < _ROUNDS or early) and self._all.allowed:
            with self._all.spent():
                self._all.successes += self._tempt(node)
        if (
            master.model.changes == changes
            and (master.narrow or not self.roles.mirror)
            and (move := self._move(node))
        ):
            self.examine(move)
        return []

    def _tempt(self, node: Subproblem) -> bool:
        master, point = self.master, node.values
        needed = master.needed(point)
        depth = _DEPTH * (1 + abs(needed))
        with self._searches.spent():
            reply = self.follower.tempting(point, needed - depth, self._searches.allowed)
        cut = None if reply is None else master.cut(reply)
        if cut is None or (cut.guards and self.roles.mirror):
            return False
        failing = sum([self._failure(it, point) for it in cut.guards])
        share = sum([a * point[v] for v, a in self.roles.target.terms if v < self.roles.size])
        aim = cut.at(point) - share + self.roles.target.rhs
        if aim + failing * max(-float(master.floor + cut.least), 1) >= needed - depth:
            return False
        self._searches.successes += 1
        master.add(cut)
        return True

    def _failure(self, it: Condition, point: Mapping[int, float]) -> float:
        value = it.sign * sum([a * point[v] for v, a in it.form])
        return min(max(float(it.value) - value, 0), 1)


class FollowerNogoods(_PlugIn):
    """The pool first, then a new direction, and then replies: to the point rounded, and to the point itself."""

    name = "follower's nogoods"

    def __init__(self, master: Master, follower: Follower, examine: Examiner) -> None:
        super().__init__(master, follower, examine)
        self._found: list[Violation] = []
        self._branched = False
        self._roundings = self._effort(_ROUNDINGS)
        self._directions, self._replies = self._effort(_DIRECTIONS), self._effort(_REPLIES)

    def exclusions(self, node: Subproblem) -> list[Nogood]:
        if self.master.narrow:
            return []
        pool, move = self.master.improvements.pool, self._move(node)
        pool.look(node)
        self._found = pool.violations(everywhere=not self._branched)
        if self._fewest > 1 and self.master.context.rounding and self._directions.allowed:
            self._attempt(self._directions, self._direction)
        if self._fewest > 1 and self.roles.discrete and self._roundings.allowed:
            with self._roundings.spent():
                self._roundings.successes += self.examine(self._rounded(node))
            self._found = pool.violations()
        if self._fewest > _FEW and move is not None:
            self.examine(move)
            self._found = pool.violations()
        elif self._fewest > _FEW and not self.follower.continuous and self._replies.allowed:
            self._attempt(self._replies, partial(self._reply, node))
        self._branched |= self._fewest > 1
        return (
            [pool.nogood(it.number) for it in self._found] if self._fewest <= _FEW or move is not None else []
        )

    @property
    def _fewest(self) -> float:
        return self._found[0].undecided if self._found else inf

    def _attempt(self, effort: Effort, find: Callable[[], Nogood | None]) -> None:
        """It succeeds if it finds a better branching."""
        with effort.spent():
            if (nogood := find()) is not None:
                pool, before = self.master.improvements.pool, self._fewest
                pool.add(nogood)
                self._found = pool.violations()
                effort.successes += self._fewest < min(before, _FEW + 1)

    def _direction(self) -> Nogood | None:
        return self.master.improvements.find()

    def _reply(self, node: Subproblem) -> Nogood | None:
        reply = self.follower.near(node.values)
        better = reply is not None and self.roles.value(reply) < self.master.needed(node.values) - _DEPTH
        return self.master.improvements.of_reply(reply) if reply is not None and better else None
