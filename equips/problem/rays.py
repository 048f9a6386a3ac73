"""Farkas' alternative for a side that propagation leaves unbounded: a sum of rows bounds it, or a ray
escapes."""

from collections.abc import Collection
from math import gcd, inf, lcm
from typing import NamedTuple

from certify.exact.linear.simplex import Simplex
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.model.sides import opposite, sides, sign_of, variable_of
from equips.problem.inference import Inference

_SMALL = 200  # coefficients; the exact simplex method is done with these before HiGHS is loaded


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
    if sum(map(len, rows.values())) > _SMALL:
        from equips.problem.floating import Program

        # A ray of fewer variables is a ray, and a sum of fewer rows is a sum.
        escapes, chosen = Program(
            {index: (terms, 0) for index, terms in rows.items()}, bound, inference.clock
        ).support()
        part = (
            _over(rows, {*chosen, variable_of(side)}) if escapes else {index: rows[index] for index in chosen}
        )
        found = _exactly(part, bound, inference)
        if variable_of(side) in found.steps if isinstance(found, Ray) else not escapes:
            return found
    return _exactly(rows, bound, inference)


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
    bound[opposite(side)] = 1
    return rows, bound


def _over(rows: dict[int, dict[int, int]], variables: Collection[int]) -> dict[int, dict[int, int]]:
    parts = {index: {v: a for v, a in terms.items() if v in variables} for index, terms in rows.items()}
    return {index: terms for index, terms in parts.items() if terms}


def _exactly(
    rows: dict[int, dict[int, int]], bound: dict[int, Number | float], inference: Inference
) -> Ray | dict[int, int]:
    lines = {Line(terms, 0): index for index, terms in rows.items()}
    found = Simplex(list(lines), inference.clock).solve(bound, {})
    if isinstance(found, Line):
        return {lines[line]: m for line, m in (found.premises or {found: 1}).items()}
    scale = lcm(*[int(step.denominator) for step in found.values()])
    steps = {v: int(step * scale) for v, step in sorted(found.items()) if step}
    common = gcd(*steps.values())
    return Ray({v: step // common for v, step in steps.items()})
