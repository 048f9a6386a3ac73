"""Whether an optimum rests on a bound that its author may have meant as infinite."""

from collections.abc import Mapping

from certify.clock import Clock
from certify.model.lines import best_side
from certify.model.sides import opposite, sign_of, variable_of
from equips.problem.bounding import HUGE, without_huge
from equips.problem.enclosure import Escape, enclose, side_bounds
from equips.problem.scaling import Problem, stated_game
from equips.qip import Number


def supporting_side(problem: Problem, cost: Number, move: Mapping[str, Number], clock: Clock) -> int | None:
    """A side with a huge bound that the first move reaches, that accounts for the size of the optimal `cost`,
    or without which there would be no optimum."""
    game = problem.declared
    bound = side_bounds(game)
    huge = [
        side
        for side, value in enumerate(bound)
        if abs(value) >= HUGE and (side not in problem.box.steps or side in problem.box.stated)
    ]
    pushed = {
        (best_side(v, a) if game.universal[v] else opposite(best_side(v, a))): abs(a) for v, a in problem.cost
    }
    for side in huge:
        name = game.names[variable_of(side)]
        if name in move:
            if sign_of(side) * move[name] == bound[side]:
                return side
        elif side in pushed and 2 * abs(cost) >= pushed[side] * abs(bound[side]):
            return side
    if huge:
        stated = stated_game(problem.qip)
        try:
            enclose(stated, without_huge(stated), problem.cost, None, clock, problem.cost_products)
        except Escape as escape:
            return next((side for side in (*escape.falling, *huge) if side in huge and escape.pays), None)
    return None
