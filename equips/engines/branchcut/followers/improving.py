"""Nogoods for a follower who can copy its twins, as in a bilevel program.

A *reply* rules out the moves that leave it legal and whose twins are worse (Xu and Wang, 2014). A *direction*
that improves the aim rules out the twins that have room to move along it (Wang and Xu, 2017). Both are boxes
of a few fixed forms: the rows' activities, the leader's shares of them, the twins, and their aim.
"""

from collections.abc import Mapping
from functools import cache, cached_property, partial
from itertools import combinations, product
from math import comb, gcd, inf
from typing import NamedTuple

import numpy as np

from certify.branching.conditions import Condition, Nogood, condition
from certify.branching.matrix import Array, Matrix, floats
from certify.clock import MICRO
from certify.exact.linear.highs import LinearProgram, sparse
from certify.model.numbers import Number
from certify.model.sides import lower_side, upper_side
from certify.proof.tree import Node
from equips.engines.branchcut.followers.follower import SMALL_SEARCH
from equips.engines.branchcut.followers.pool import Bounds, Pool
from equips.engines.branchcut.followers.reasons import Reasons
from equips.engines.branchcut.followers.responses import Reply, Response
from equips.engines.branchcut.followers.roles import Roles

_MOST_CELLS, _MOST_SHORT = 2_000_000, 60_000  # for the short directions, which are all tried
_LONGEST_SHORT = 3
_NODES = 20
_DECIDED = 0.1  # what a condition weighs that the box meets anyway
_CELL, _TERM = 25, MICRO // 2  # ticks


class Limit(NamedTuple):
    """A row or a bound that limits a direction: its `own` terms on the follower's variables, and all of it
    over the twins."""

    own: dict[int, int]
    terms: dict[int, int]
    rhs: Number


class Improvements:
    """A direction has a whole step for some of the follower's variables."""

    def __init__(self, reasons: Reasons, matrix: Matrix, missing: frozenset[int]) -> None:
        self.reasons, self.domains, self.clock = reasons, reasons.domains, matrix.clock
        self.roles: Roles = reasons.roles
        roles, game, mirror = self.roles, self.roles.game, self.roles.mirror
        assert mirror is not None
        self.twins = mirror.twins
        self.shares = [{v: a for v, a in row.terms if v < roles.size} for row in roles.follower_rows]
        self.aim = {self.twins[v]: a for v, a in roles.aim.items()}
        self.limits = [
            Limit({v: sign}, {self.twins[v]: sign}, bound)
            for sign, side, bounds in ((1, lower_side, game.lower), (-1, upper_side, game.upper))
            for v in roles.variables
            for bound in [sign * bounds[v]]
            if side(v) not in missing
        ]
        self.limits += [
            Limit({v: a for v, a in row.terms if v >= roles.size}, dict(mirror.reflected(row.terms)), row.rhs)
            for row in roles.follower_rows
            if row.terms
        ]
        stated = [condition(terms, 0, self.domains) for _, terms, _ in self.limits]
        others = [condition(terms, 0, self.domains) for terms in (*self.shares, self.aim) if terms]
        self.pool = Pool([it.form for it in (*stated, *others)], matrix)
        self.sides: Array = np.array([self.pool.side(it) for it in stated], dtype=np.int64)
        self.divisors = floats([gcd(*terms.values()) for _, terms, _ in self.limits])
        self.needs = floats([rhs for *_, rhs in self.limits])

    def _nogood(self, conditions: list[Condition], leaf: "partial[Node]") -> Nogood:
        bound = self.domains.bound.__getitem__
        needed = [it for it in dict.fromkeys(conditions) if not it.admits(it.least(bound))]
        self.clock.charge(_TERM * sum([len(it.form) + 10 for it in conditions]))
        return Nogood(needed, cache(lambda: self.reasons.nogood(leaf(), needed)))

    def of_reply(self, reply: Reply) -> Nogood:
        conditions = [condition(self.aim, activity(self.roles.aim, reply), self.domains, True)]
        for row, share in zip(self.roles.follower_rows, self.shares, strict=True):
            if share:
                need = row.rhs - sum([a * reply[v] for v, a in row.terms[len(share) :]])
                conditions.append(condition(share, need, self.domains))
        return self._nogood(conditions, partial(self.reasons.leaf, Response(reply, [], [])))

    def of_direction(self, direction: Mapping[int, Number]) -> Nogood:
        changes = [(activity(own, direction), terms, rhs) for own, terms, rhs in self.limits]
        conditions = [
            condition(terms, rhs - change, self.domains) for change, terms, rhs in changes if change < 0
        ]
        return self._nogood(conditions, partial(self.reasons.shifted, direction))

    # Short directions

    def seed(self) -> None:
        """Put the directions with few steps, all of length 1, into the pool."""
        variables, count = self.roles.variables, len(self.roles.variables)
        if 2 * count * len(self.limits) > _MOST_CELLS:
            return
        harms = np.zeros((count, len(self.limits)), dtype=np.float64)
        for number, (own, _, _) in enumerate(self.limits):
            harms[[v - variables[0] for v in own], number] = [-float(a) for a in own.values()]
        harms, gains = np.concatenate((harms, -harms)), -floats([self.roles.aim.get(v, 0) for v in variables])
        gains = np.concatenate((gains, -gains))
        declared = self.pool.least(self.pool.matrix.box)
        room = -declared[self.sides ^ 1] * self.divisors - self.needs
        rows = np.arange(len(self.limits)) >= len(self.limits) - len(self.shares)
        for length in range(1, _LONGEST_SHORT + 1):
            size = comb(count, length) << length
            if size == 0 or size > _MOST_SHORT or size * (rows.sum() + 8) > _MOST_CELLS:
                break
            self._add_short(_steps(count, length), harms, gains, room, rows)

    def _add_short(self, steps: Array, harms: Array, gains: Array, room: Array, rows: Array) -> None:
        """Each row of `steps` picks rows of `harms`. One that an improving step of its own makes needless is
        left out."""
        steps, on_rows, numbers = steps[gains[steps].sum(axis=1) > 0], harms[:, rows], rows.nonzero()[0]
        total = sum([on_rows[step] for step in steps.T], np.zeros((len(steps), len(numbers))))
        possible = np.logical_and.reduce((harms <= room)[:, ~rows], axis=1)
        kept = (total <= room[rows]).all(axis=1) & possible[steps].all(axis=1)
        for step in steps.T if steps.shape[1] > 1 else ():
            kept &= (gains[step] <= 0) | (np.maximum(total, 0) < on_rows[step]).any(axis=1)
        self.clock.charge(_CELL * total.size + MICRO * int(kept.sum()))
        steps, total = steps[kept], total[kept]
        # A step harms one bound at most, and those at which twins tend to rest come first.
        bounds = np.where(
            (harms[:, ~rows] > 0).any(axis=1),
            np.hstack((harms[:, ~rows], 0 * gains[:, None])).argmax(axis=1),
            -1,
        )
        bounds = np.sort(bounds[steps], axis=1)
        limits = np.hstack((bounds, np.broadcast_to(numbers, total.shape)))
        changes = np.hstack(((bounds >= 0).astype(float), total))
        usable = (changes > 0).any(axis=1)
        steps, limits, changes = steps[usable], limits[usable], changes[usable]
        limits, harmed = limits[changes > 0], changes[changes > 0]
        values, sides = (self.needs[limits] + harmed) / self.divisors[limits], self.sides[limits]
        values = np.where(self.pool.integer[sides], np.ceil(values - 1e-9), values)
        self.pool.extend(
            Bounds((changes > 0).sum(axis=1), sides, values),
            [partial(self._short, step) for step in steps.tolist()],
        )

    def _short(self, steps: list[int]) -> Nogood:
        variables = self.roles.variables
        return self.of_direction(
            {variables[k % len(variables)]: 1 if k < len(variables) else -1 for k in steps}
        )

    # Directions that suit a point

    @cached_property
    def _program(self) -> LinearProgram:
        """Its columns are the steps up, the steps down, and the harm to each limit."""
        roles, count, program = (
            self.roles,
            len(self.roles.variables),
            LinearProgram(self.clock, **SMALL_SEARCH),
        )
        size = 2 * count + len(self.limits)
        program.add_columns(np.zeros(size), np.full(size, inf))

        def both(terms: Mapping[int, int], sign: int) -> dict[int, float]:
            return {
                v - roles.size + k * count: sign * float(a) * (1 - 2 * k)
                for v, a in terms.items()
                for k in (0, 1)
            }

        rows = [both(own, 1) | {2 * count + k: 1.0} for k, (own, _, _) in enumerate(self.limits)]
        program.add_rows(
            [*[0] * len(rows), 1], np.full(len(rows) + 1, inf), sparse([*rows, both(roles.aim, -1)])
        )
        return program

    def find(self) -> Nogood | None:
        """One whose box holds the pool's point, and which harms little that the node leaves open."""
        pool, count, program = self.pool, 2 * len(self.roles.variables), self._program
        point = np.where(
            pool.integer[self.sides], np.ceil(pool.point[self.sides] - 1e-4), pool.point[self.sides]
        )
        slacks = np.maximum(np.floor(point * self.divisors - self.needs + 1e-9), 0)
        decided = pool.floor[self.sides] * self.divisors - self.needs >= 1
        program.set_bounds(np.arange(count, count + len(slacks)), 0 * slacks, slacks)
        program.set_costs(
            np.concatenate((np.full(count, 1e-4), np.where(decided, _DECIDED, 1) / (slacks + 1)))
        )
        found = program.search(np.arange(count + len(slacks)) < count, _NODES)
        if found is None:
            return None
        steps = np.rint(found[: count // 2] - found[count // 2 : count]).tolist()
        direction = {v: int(step) for v, step in zip(self.roles.variables, steps, strict=True) if step}
        return self.of_direction(direction) if activity(self.roles.aim, direction) < 0 else None


def activity(terms: Mapping[int, int], values: Mapping[int, Number]) -> Number:
    few, many = (terms, values) if len(terms) < len(values) else (values, terms)
    return sum([a * many[v] for v, a in few.items() if v in many])


def _steps(count: int, length: int) -> Array:
    """All ways to step so many variables: k is a step up, and `count` + k one down."""
    chosen = np.array(list(combinations(range(count), length)))
    return np.concatenate([chosen + signs for signs in product((0, count), repeat=length)])
