"""The follower as plug-ins of the leader's search."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from math import inf

import numpy as np

from certify.branching.conditions import Condition, Nogood
from certify.branching.matrix import Array
from certify.branching.plugins import Subproblem
from certify.clock import MILLI, Clock
from certify.model.lines import Line
from certify.model.numbers import Number
from equips.engines.branchcut.followers.follower import Follower
from equips.engines.branchcut.followers.master import Master
from equips.engines.branchcut.followers.pool import Violation
from equips.engines.branchcut.followers.saddle import Saddle, SaddleProgram

_ROUNDS = 3  # cuts at one node; further ones raise its bound less than branching does
_EARLY_VISITS = 50  # relaxations at the top of the tree, where every cut pays
_DEPTH = 1e-3  # of the aim: by how much a cut must be violated
_WHOLE, _NEARLY_WHOLE = 1e-6, 1e-2
_FEW = 4  # open conditions; a nogood with no more is a better branching than a variable
_START = 200 * MILLI  # what a technique may take before the search has taken any
# Shares of the search's effort, for a technique that always succeeds.
_CUTS, _SEARCHES, _DIRECTIONS, _ROUNDINGS, _REPLIES = 4, 0.3, 0.6, 0.5, 0.2
_WHOLE_MOVES, _LONG_SEARCH, _FEW_NODES = 0.3, 2000 * MILLI, 20
_ANY_SOLUTION = {"mip_max_improving_sols": 1, "mip_pscost_minreliable": 0, "mip_allow_restart": False}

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
        if not self.roles.discrete or np.abs(linking - np.rint(linking)).max(initial=0) > _WHOLE:
            return None
        return self._rounded(node)

    def _rounded(self, node: Subproblem) -> list[Number]:
        return list(map(round, node.point[self._columns].tolist()))


class InterdictionCuts(_PlugIn):
    """At fractional points too, where each part counts as far as it is not blocked. For a follower who does
    not just pack, the saddle point of a branch says which replies to try, and what to branch on."""

    name = "interdiction cuts"

    def __init__(self, master: Master, follower: Follower, examine: Examiner) -> None:
        super().__init__(master, follower, examine)
        self._visits = 0
        self._all, self._searches = self._effort(_CUTS), self._effort(_SEARCHES)
        self._program: SaddleProgram | None = None
        self._saddle: Saddle | None = None
        self._balancing = follower.packing is None and not self.roles.shared and not self.roles.game.wide

    def separate(self, node: Subproblem) -> Iterable[Line]:
        master, changes = self.master, self.master.model.changes
        self._visits += 1
        early = not node.depth or self._visits < _EARLY_VISITS
        if master.reacting and (node.rounds < _ROUNDS or early or self._saddle) and self._all.allowed:
            with self._all.spent():
                around = self._balanced(node)
                self._all.successes += not self._is_futile(node) and self._tempt(node, around)
        due = master.model.changes == changes and (master.narrow or not self.roles.mirror)
        if due and (move := self._move(node)):
            self.examine(move)
        return []

    def _balanced(self, node: Subproblem) -> Array | None:
        """The reply of the branch's saddle point. Its move is tried, if that is whole."""
        charges, rates = self.master.charges, self.follower.responder.rates
        if not self._balancing or charges is None:
            self._saddle = None
            return None
        if self._program is None or self._program.rates != rates:
            self._program, self._saddle = SaddleProgram(self.roles, rates, charges, self.clock), None
        if self._saddle is None or not node.rounds:
            self._saddle = self._program.solve(node)
            if self._saddle is not None and not any(map(_fraction, self._saddle.move.values())):
                self.examine([round(self._saddle.move.get(v, x)) for v, x in enumerate(self._rounded(node))])
        return None if self._saddle is None else self._saddle.reply

    def _is_futile(self, node: Subproblem) -> bool:
        """Cuts are dear here, so a branch that they cannot close gets just one."""
        if self._saddle is None or not node.rounds:
            return False
        return bool(-self._saddle.value * float(self.master.opposed or 1) <= node.relaxed.limit)

    def _tempt(self, node: Subproblem, around: Array | None) -> bool:
        master, point = self.master, node.values
        needed = master.needed(point)
        depth = _DEPTH * (1 + abs(needed))
        with self._searches.spent():
            reply = self.follower.tempting(point, needed - depth, self._searches.allowed, around)
        if reply is None or (cut := master.cut(reply)) is None:
            return False
        self._balancing &= not cut.guards
        failing = sum([_failure(it, point) for it in cut.guards]) * max(-float(master.floor + cut.least), 1)
        share = sum([a * point[v] for v, a in self.roles.target.terms if v < self.roles.size])
        if (cut.guards and self.roles.mirror) or cut.at(
            point
        ) - share + self.roles.target.rhs + failing >= needed - depth:
            return False
        self._searches.successes += 1
        master.add(cut)
        return True

    def choose(self, node: Subproblem, variables: list[int]) -> int | None:
        """The leader's own point is just one corner of a flat face, so it says little."""
        move = {} if self._saddle is None else self._saddle.move
        open_ = [v for v, x in move.items() if _fraction(x) and node.lower(v) < node.upper(v)]
        return max(open_, key=lambda v: _fraction(move[v]), default=None)


class WholeMoves(_PlugIn):
    """A move that beats the incumbent against all cuts so far, from HiGHS. Where the relaxation is flat, a
    long search may never come to a whole point by itself."""

    name = "whole moves"

    def __init__(self, master: Master, follower: Follower, examine: Examiner) -> None:
        super().__init__(master, follower, examine)
        self._share = self._effort(_WHOLE_MOVES)

    def propose(self, node: Subproblem) -> dict[int, float] | None:
        model = self.master.model
        if model.pseudocosts.effort < _LONG_SEARCH or not self._share.allowed:
            return None
        with self._share.spent():
            point, _ = model.plain().search(
                model.matrix.box, node.relaxed.better, _FEW_NODES, **_ANY_SOLUTION
            )
        self._share.successes += point is not None
        return None if point is None else dict(zip(model.matrix.variables, point.tolist(), strict=False))


def _fraction(value: float) -> float:
    return distance if (distance := abs(value - round(value))) > _NEARLY_WHOLE else 0


def _failure(it: Condition, point: Mapping[int, float]) -> float:
    """About how far the literal of a guard is from holding."""
    return min(max(float(it.value) - it.sign * sum([a * point[v] for v, a in it.form]), 0), 1)


class FollowerNogoods(_PlugIn):
    """The pool first, then a new direction, and then replies to the point, rounded and as it is."""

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
