"""Farkas' alternative for a side that propagation leaves unbounded: a sum of rows bounds it, or a ray
escapes."""

from math import gcd, inf
from typing import NamedTuple

from certify.exact.linear.basis import in_proportion
from certify.exact.linear.simplex import Simplex
from certify.model.game import GOAL
from certify.model.lines import Line
from certify.model.numbers import Number, ceil
from certify.model.sides import opposite, sides, sign_of, variable_of
from equips.problem.inference import Inference

_SMALL = 200  # coefficients; the exact simplex method is done with these before HiGHS is loaded
_LEAST_BITS = 32


class Ray(NamedTuple):
    """Coprime steps by variable, which tighten no row and no finite bound."""

    steps: dict[int, int]


def lone_ray(inference: Inference, side: int) -> Ray | None:
    """The ray of this side's variable alone, if it is one."""
    v, step = variable_of(side), -sign_of(side)
    return Ray({v: step}) if all(a * step > 0 for a in inference.columns[v].values()) else None


def examine(inference: Inference, side: int) -> Ray | dict[int, int]:
    """A ray along which `side` falls, or else multipliers of rows whose sum bounds it."""
    if ray := lone_ray(inference, side):
        return ray
    rows, bound = _cone(inference, side)
    lines = {Line(terms, 0): index for index, terms in rows.items()}
    found = _solved(list(lines), bound | {opposite(side): 1}, inference)
    return _ray(found) if isinstance(found, dict) else {lines[line]: m for line, m in found}


def paying_ray(inference: Inference) -> Ray | None:
    """One that loosens the goal, if there is any."""
    variables = [v for v in range(len(inference.columns)) if inference.unbounded(v)]
    bound = {side: -inf if inference.bound[side] == -inf else 0 for v in variables for side in sides(v)}
    lines = [
        Line({v: a for v, a in row.terms if inference.unbounded(v)}, int(row.label == GOAL))
        for row in inference.rows.values()
    ]
    if not any(line.rhs for line in lines):
        return None
    found = _solved([line for line in lines if line.terms or line.rhs], bound, inference)
    return _ray(found) if isinstance(found, dict) else None


def vertex_bound(inference: Inference) -> int:
    """Whatever the bounded variables are, the rows have a best solution this small if they have any.

    By Cramer's rule it is made of determinants, which Hadamard's inequality bounds. The square leaves such
    room that no basis of the linear program rests on this bound.
    """
    free = [v for v in range(len(inference.columns)) if inference.unbounded(v)]
    largest = max([ceil(abs(x)) for x in inference.bound if x != -inf], default=0) + 1
    rhs = sum(
        [abs(row.rhs) + largest * sum([abs(a) for _, a in row.terms]) for row in inference.rows.values()]
    )
    bits = sum([sum([a * a for a in inference.columns[v].values()]).bit_length() // 2 + 1 for v in free])
    return 1 << 2 * (bits + (rhs + largest).bit_length() + _LEAST_BITS)


def _cone(inference: Inference, side: int) -> tuple[dict[int, dict[int, int]], dict[int, Number | float]]:
    """The rows that link the side to other unbounded variables, over only those; and the bounds of a step."""
    rows: dict[int, dict[int, int]] = {}
    bound: dict[int, Number | float] = {}
    queue, seen = [variable_of(side)], {variable_of(side)}
    for v in queue:
        bound.update({held: -inf if inference.bound[held] == -inf else 0 for held in sides(v)})
        for index in inference.columns[v]:
            if index not in rows:
                rows[index] = {u: a for u, a in inference.rows[index].terms if inference.unbounded(u)}
                queue += [u for u in rows[index] if u not in seen]
                seen.update(rows[index])
    return rows, bound


def _solved(
    lines: list[Line], bound: dict[int, Number | float], inference: Inference
) -> dict[int, Number] | list[tuple[Line, int]]:
    """A solution, or the multipliers of a violated sum."""
    if sum([len(line.terms) for line in lines]) <= _SMALL:
        found = Simplex(lines, inference.clock).solve(bound, {})
        return list((found.premises or {found: 1}).items()) if isinstance(found, Line) else found
    from certify.branching.lp import Infeasible, Optimum, minimise

    # A short solution moves few variables.
    signs = {
        side >> 1: sign_of(side) for side, value in bound.items() if value != -inf == bound[opposite(side)]
    }
    answer = minimise(signs, lines, bound, inference.clock)
    assert isinstance(answer, Optimum | Infeasible)
    return answer.point if isinstance(answer, Optimum) else list(in_proportion(answer.multipliers).items())


def _ray(point: dict[int, Number]) -> Ray:
    steps = in_proportion(dict(sorted(point.items())))
    common = gcd(*steps.values())
    return Ray({v: step // common for v, step in steps.items()})
