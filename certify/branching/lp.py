"""A plain linear program, solved exactly. Its variables may be free."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from gmpy2 import mpq

from certify.branching.floating import Floating
from certify.branching.matrix import COST, Box, Matrix
from certify.branching.relaxed import Relaxed
from certify.clock import Clock
from certify.exact.linear.basis import Point, in_proportion
from certify.model.lines import Domains, Line
from certify.model.numbers import Number, whole

__all__ = ["Infeasible", "Optimum", "Unbounded", "in_proportion", "minimise"]

_FIRST_BOUND = 10**30  # stands for a missing one, and is squared if the answer rests on it


class Optimum(NamedTuple):
    """The cost less the lines times their `multipliers` is least at `point`, within the bounds."""

    value: Number
    point: Point
    multipliers: dict[Line, Number]


class Infeasible(NamedTuple):
    """The bounds violate this sum of lines."""

    multipliers: dict[Line, Number]


class Unbounded(NamedTuple):
    """From any solution the cost falls along this ray."""

    ray: Point


def minimise(
    cost: Mapping[int, Number],
    lines: Sequence[Line],
    bound: Mapping[int, Number | float] | Sequence[Number | float],
    clock: Clock,
) -> Optimum | Infeasible | Unbounded:
    """`bound` is by side; one that is left out or minus infinity is missing. All variables count as
    continuous, and strict lines as weak. Only the time limit stops it."""
    given = bound if isinstance(bound, Mapping) else dict(enumerate(bound))
    variables = {v for terms in (cost, *[line.terms for line in lines]) for v in terms}
    stated: list[Number | float] = [0] * (2 * max(variables, default=-1) + 2)
    for side in [side for v in variables for side in (2 * v, 2 * v + 1)]:
        stated[side] = given.get(side, -inf)
    own, far = clock.unturned(), _FIRST_BOUND * int(max([1, *[abs(x) for x in stated if x != -inf]]) + 1)
    try:
        while True:
            found, sides = _within(cost, lines, [-far if x == -inf else x for x in stated], own)
            if all(stated[side] != -inf for side in sides):
                return found
            if isinstance(found, Optimum):
                cone = [Line(line.terms, 0) for line in lines]
                ray, _ = _within(cost, cone, [-1 if x == -inf else 0 for x in stated], own)
                if isinstance(ray, Optimum) and ray.value < 0:
                    return Unbounded(ray.point)
            far *= far
    finally:
        clock.charge(own.ticks)


def _within(
    cost: Mapping[int, Number], lines: Sequence[Line], bound: list[Number], clock: Clock
) -> tuple[Optimum | Infeasible, list[int]]:
    """The answer within finite bounds, and the sides that its multipliers rest on."""
    domains = Domains()
    for lower, negated in zip(bound[::2], bound[1::2], strict=True):
        domains.add(lower, -negated, False)
    matrix = Matrix(domains, clock, {})
    goal = Line(in_proportion({COST: 1, **{v: -a for v, a in cost.items()}}), 0)
    for line in (goal, *lines):
        matrix.add(line)
    matrix.whole = False
    matrix.refresh()
    floating = Floating(matrix)
    floating.refresh()
    relaxed = Relaxed(floating, Box(matrix), inf)
    if not relaxed.closed:
        relaxed.optimise()
    assert relaxed.combination is not None
    weights = relaxed.combination.multipliers.of_lines(matrix)
    rest: dict[int, int] = {}
    for line, weight in weights.items():
        for v, a in line.terms.items():
            rest[v] = rest.get(v, 0) + weight * a
    unit, sides = rest.pop(COST, 1), [2 * v + (a > 0) for v, a in rest.items() if a]
    multipliers = {line: whole(mpq(weight, unit)) for line, weight in weights.items() if line is not goal}
    if relaxed.vertex is None:
        return Infeasible(multipliers), sides
    point = {v: domains.clamp(v, 0) for v in cost} | relaxed.vertex
    return Optimum(whole(point.pop(COST)), point, multipliers), sides
