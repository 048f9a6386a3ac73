"""Narrows a wide box of integers, whose values some engines try one by one."""

from math import ceil, log2

from certify.model.game import GOAL, Game, Inequality
from certify.model.sides import lower_side, opposite, upper_side
from equips.problem.ceiling import Cost
from equips.problem.inference import Inference

_FEW_BITS = 48  # in all inferred ranges together; such a game is solved before HiGHS is loaded
_MOST_WORK = 4 * 10**6  # sides times coefficients: about a second of linear programs
_LARGEST = 10**9  # floating point has little to say of numbers beyond this
_MARGIN = 1 / 8  # of the cost with foresight, for having to move without it


def goal(cost: Cost, ceiling: int) -> Inequality:
    return Inequality(GOAL, tuple((v, -a) for v, a in cost), -ceiling)


def is_worth_narrowing(inference: Inference) -> bool:
    bound, rows = inference.bound, inference.rows.values()
    bits = sum([log2(max(int(-bound[side] - bound[opposite(side)]), 1)) for side in inference.steps])
    if bits <= _FEW_BITS or len(inference.steps) * sum([len(row.terms) for row in rows]) > _MOST_WORK:
        return False
    numbers = [*bound, *[row.rhs for row in rows], *[a for row in rows for _, a in row.terms]]
    return bool(max(map(abs, numbers)) < _LARGEST)


def lower_ceiling(inference: Inference, game: Game, cost: Cost, ceiling: int) -> int:
    """A better guess: the cost with foresight, if the universal variables are all at their lower or all at
    their upper bounds."""
    from equips.problem.floating import Program

    bound, costs = inference.bound, []
    opposing = [v for v, universal in enumerate(game.universal) if universal]
    program = Program(_rows(inference), bound, inference.clock)
    lowest, highest = (
        {v: bound[lower_side(v)] for v in opposing},
        {v: -bound[upper_side(v)] for v in opposing},
    )
    for corner in [lowest, highest] if opposing else [lowest]:
        if (found := program.cheapest(dict(cost), corner, game.integer)) is None:
            return ceiling
        costs.append(found)
    return min(ceiling, ceil(max(costs) + (max(costs) - min(costs)) / 2 + _MARGIN * abs(max(costs)) + 1))


def narrow(inference: Inference) -> None:
    """Give each inferred side the bound of the linear relaxation."""
    from equips.problem.floating import Program

    program = Program(_rows(inference), inference.bound, inference.clock)
    for side in sorted(inference.steps):
        inference.combine(program.multipliers(side), side)


def _rows(inference: Inference) -> dict[int, tuple[dict[int, int], int]]:
    return {index: (dict(row.terms), row.rhs) for index, row in inference.rows.items() if row.terms}
