"""A finite box in which a game has the same outcome as without it; see `certify.model.box`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import gcd, inf
from typing import NamedTuple

from gmpy2 import gcdext, mpq

from certify.clock import Clock
from certify.model.box import ANCHOR, REMAINDER, Box, Step
from certify.model.game import GOAL, Game, Inequality, Products
from certify.model.lines import best_side
from certify.model.numbers import ceil, floor
from certify.model.products import product_range, relaxed
from certify.model.sides import opposite, sides, sign_of, variable_of
from equips.problem.ceiling import Cost, likely_ceiling
from equips.problem.inference import Inference
from equips.problem.narrowing import goal, is_worth_narrowing, lower_ceiling, narrow
from equips.problem.rays import Ray, examine, lone_ray, paying_ray, vertex_bound
from equips.qip import Limit

_FEW_SIDES = 60  # so many are worth a linear program each, which gives them bounds that a proof can derive


class Escape(Exception):
    """No box will do, since the `falling` sides can fall without end. It `pays` if the first of them lowers
    the cost that way."""

    def __init__(self, falling: list[int], pays: bool = False) -> None:
        self.falling, self.pays = falling, pays


class Enclosure(NamedTuple):
    """`game` has finite bounds. They hold only the strategies that cost `ceiling` at most."""

    game: Game
    box: Box
    ceiling: int | float = inf
    linear: bool = True  # whether every anchor is


class _Slide(NamedTuple):
    """A ray, and the rows and the stated bounds that it has set aside."""

    steps: dict[int, int]
    rows: list[Inequality]


def side_bounds(game: Game) -> list[Limit]:
    return [x for lower, upper in zip(game.lower, game.upper, strict=True) for x in (lower, -upper)]


def enclose(
    game: Game, bound: Sequence[Limit], cost: Cost, ceiling: int | None, clock: Clock, products: Products = ()
) -> Enclosure:
    """`bound` has the bound of each side, or minus infinity where the game's own is missing or ignored.

    The cost, with its `products`, is held to `ceiling`, or to a guess, only if the rows alone leave
    something unbounded.
    """
    lacking = {side for side, value in enumerate(bound) if value == -inf}
    opposing = Inference(
        list(bound), game.integer, {s for s in lacking if game.universal[variable_of(s)]}, clock
    )
    if opposing.wanted:
        _bound_universal(opposing, game)
    inference = Inference(list(opposing.bound), game.integer, lacking - opposing.wanted, clock)
    stated = list(opposing.bound)

    def linear(rows: Iterable[Inequality]) -> list[Inequality]:
        return [implied for row in rows if (implied := relaxed(row, stated))]

    def held(limit: int) -> Inequality:
        return goal(cost, limit)._replace(products=tuple((x, u, -a) for x, u, a in products))

    if inference.wanted:
        inference.add(linear(game.rows))
        inference.propagate()
    limit: int | None = None
    if (cost or products) and inference.missing():
        limit = likely_ceiling(linear(game.rows), inference.bound, cost) if ceiling is None else ceiling
        inference.add(linear([held(limit)]))
        inference.propagate()
    sliding = _Sliding(inference, game, stated, [row for row in (*game.rows, held(0)) if row.products])
    slides = sliding.finish()
    contested = any(game.universal)  # otherwise no engine tries values one by one
    if (
        contested
        and limit is not None
        and _rests_on_goal(inference.steps.values())
        and is_worth_narrowing(inference)
    ):
        if ceiling is None:
            limit = lower_ceiling(inference, game, cost, limit)
            inference.add(linear([held(limit)]))
        narrow(inference)
    inner = _slid(inference.bound, slides)
    outer = [inner[side] if side in lacking else value for side, value in enumerate(bound)]
    for side in sorted(lacking):
        # Bounds cross only if the rows have no solution, which the engines find out in any box.
        outer[side] = min(outer[side], floor(-outer[opposite(side)]))
    steps = opposing.steps | inference.steps
    own = side_bounds(game)
    box = Box(
        steps,
        missing={side for side in lacking if own[side] == -inf},
        stated={side for side in steps if own[side] == outer[side]},
        moved={v for slide in slides for v in slide.steps},
        aside={row.label for slide in slides for row in slide.rows},
    )
    boxed = replace(game, lower=outer[::2], upper=[-value for value in outer[1::2]])
    if limit is None or not _rests_on_goal(inference.steps.values()):
        return Enclosure(boxed, box, inf, sliding.linear)
    return Enclosure(boxed, box, limit, sliding.linear)


def _bound_universal(inference: Inference, game: Game) -> None:
    """Universal moves are limited by the universal rows alone."""
    inference.add(game.uncertainty)
    inference.propagate()
    for side in inference.missing():
        if inference.bound[side] == -inf:
            found = examine(inference, side)
            if isinstance(found, Ray):
                raise Escape([side])
            inference.combine(found, side)
            inference.propagate()


class _Sliding:
    """Bounds the existential variables that propagation has left: by sums of rows, or by sliding on rays."""

    def __init__(
        self, inference: Inference, game: Game, stated: Sequence[Limit], bilinear: list[Inequality]
    ) -> None:
        self.inference, self.game, self.stated = inference, game, stated
        self.slides: list[_Slide] = []
        self.linear = True
        self._examined = 0
        self._goal_holds = False  # whether it is known that no ray pays
        self._pinned = {v for row in game.uncertainty for v, _ in row.terms}
        # A ray of the relaxed rows is one of the rows themselves if it moves no factor, and none is missing.
        self._bilinear = {row.label: row for row in bilinear}
        self._factors = {x for row in bilinear for x, _, _ in row.products}
        self._factors.update([v for row in bilinear if not relaxed(row, stated) for v in row.variables()])

    def finish(self) -> list[_Slide]:
        inference = self.inference
        while missing := inference.missing():
            slides = len(self.slides)
            # Rays of one variable go first: they need no linear program, and their anchors are linear.
            for side in reversed(missing):
                if inference.bound[side] == -inf and (ray := lone_ray(inference, side)):
                    self._slide(ray.steps)
            if len(self.slides) == slides:
                self._examine(missing)
            inference.propagate()
        return self.slides

    def _examine(self, missing: list[int]) -> None:
        """One side by a linear program. Without an opponent, many continuous variables need none: they go to
        the solver's relaxation as they are, within bounds that no vertex reaches."""
        inference = self.inference
        whole = [side for side in missing if self.game.integer[variable_of(side)]]
        self._examined += 1
        crowded = not any(self.game.universal) and self._examined + len(missing) > _FEW_SIDES
        if crowded and not self._goal_holds:
            self._goal_holds = True
            if ray := paying_ray(inference):
                self._slide(ray.steps)
        if crowded and not whole:
            far, self.linear = vertex_bound(inference), False
            for side in missing:
                inference.assume(side, -far)
            return
        side = whole[-1] if crowded else missing[-1]
        found = examine(inference, side)
        self._slide(found.steps) if isinstance(found, Ray) else inference.combine(found, side)

    def _slide(self, steps: dict[int, int]) -> None:
        inference = self.inference
        if moved := [best_side(v, step) for v, step in steps.items() if v in self._factors]:
            raise Escape(moved)
        growth: dict[int, int] = {}
        for v, step in steps.items():
            for index, a in inference.columns[v].items():
                growth[index] = growth.get(index, 0) + a * step
        rows = [inference.set_aside(index) for index, change in growth.items() if change]
        rows = [self._bilinear.get(row.label, row) for row in rows]
        for row in rows:
            if row.label == GOAL:
                paying = [v for v, a in row.terms if a * steps.get(v, 0) > 0]
                raise Escape([best_side(v, steps[v]) for v in (*paying, *steps)], True)
        for v, step in steps.items():
            if v in self._pinned:
                raise Escape([best_side(v, step)])
            side = opposite(best_side(v, step))
            if side not in inference.wanted:
                value = mpq(self.stated[side])
                rows.append(
                    Inequality("", ((v, sign_of(side) * int(value.denominator)),), int(value.numerator))
                )
            # A bound that was inferred on this side rests on something that is now set aside.
            inference.release(side)
        inference.add(self._anchor(steps))
        self.slides.append(_Slide(steps, rows))

    def _anchor(self, steps: dict[int, int]) -> list[Inequality]:
        """Rows that a slide can satisfy while it keeps integers whole. They are over the first block that the
        ray moves, since the player must know how far to slide when that is played."""
        levels, integer = self.game.levels, self.game.integer
        level = levels[min(steps)]
        first = sorted([v for v in steps if levels[v] == level], key=lambda v: (abs(steps[v]), -v))
        unit = gcd(*[step for v, step in steps.items() if integer[v]])
        form, reached = ({}, 0) if unit else ({first[0]: 1}, 0)
        for v in first:
            if integer[v] and gcd(reached, steps[v]) != reached:
                reached, old, new = map(int, gcdext(reached, steps[v]))
                form = {u: a * old for u, a in form.items()} | {v: new}
        label, width = ANCHOR, 0
        if reached != unit:
            v, self.linear = first[0], False
            label, form, width = REMAINDER, {v: 1}, ceil(mpq(abs(steps[v]), unit)) - integer[v]
        terms = sorted((v, a) for v, a in form.items() if a)
        return [
            Inequality(label, tuple(terms), 0),
            Inequality(label, tuple((v, -a) for v, a in terms), -width),
        ]


def _slid(anchored: Sequence[Limit], slides: list[_Slide]) -> list[Limit]:
    """The bounds, moved along each ray just so far that all that it has set aside holds within them.

    A ray does not change the rows that later ones set aside, so the last goes first.
    """
    bound = list(anchored)
    for steps, rows in reversed(slides):
        distances = []
        for row in rows:
            least = sum([abs(a) * bound[opposite(best_side(v, a))] for v, a in row.terms])
            if row.products:
                least += product_range(row.products, bound[::2], [-value for value in bound[1::2]])[0]
            distances.append(ceil(mpq(row.rhs - least) / sum([a * steps.get(v, 0) for v, a in row.terms])))
        distance = max(distances, default=0)
        for v, step in steps.items():
            for side in sides(v):
                bound[side] += sign_of(side) * step * distance
    return bound


def _rests_on_goal(steps: Iterable[Step]) -> bool:
    queue = list({step.reason: None for step in steps})
    seen = set(queue)
    for reason in queue:
        if any(row.label == GOAL for row, _ in reason.rows):
            return True
        fresh = {step.reason: None for step in reason.supports if step and step.reason not in seen}
        seen.update(fresh)
        queue += fresh
    return False
