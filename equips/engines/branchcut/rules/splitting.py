"""Where to split a cell: between the scenarios in which different rows limit its rule."""

from collections.abc import Sequence

from certify.branching.matrix import approximately
from certify.model.game import GOAL
from equips.engines.branchcut.cells import TOLERANCE, Cell
from equips.engines.branchcut.rules.program import Binding
from equips.engines.branchcut.stages import Stages, unit_of


def mean_scenario(binding: Sequence[Binding], cell: Cell) -> dict[int, float]:
    """Where the cost is worst, or else the rows are. Between scenarios, as a rule."""
    rows = [it for it in binding if it.row.label == GOAL] or [it for it in binding if not it.equality]
    mean = {}
    for u, ends in cell.items():
        lower, upper = map(approximately, ends)
        known = [(it.weight, it.worst[u]) for it in rows if u in it.worst]
        weight = sum([weight for weight, _ in known])
        mean[u] = sum([w * value for w, value in known]) / weight if known else (lower + upper) / 2
    return mean


def splitting_variable(stages: Stages, binding: Sequence[Binding], cell: Cell, mean: dict[int, float]) -> int:
    """The rule overestimates the cost because rows see other scenarios than the cost does. This is the
    variable that accounts for most of that in its own rows; failing that the one on which rows differ most,
    or else the widest."""
    game = stages.game
    widths = {u: approximately(upper - lower) for u, (lower, upper) in cell.items() if lower < upper}
    excess, spread = dict.fromkeys(widths, 0.0), dict.fromkeys(widths, 0.0)
    for it in binding:
        for u, a in it.row.terms:
            if u in it.worst:
                excess[u] -= a / unit_of(it.row) * it.weight * (it.worst[u] - mean[u])
        for u, value in () if it.equality else it.worst.items():
            inside = min(value - approximately(cell[u][0]), approximately(cell[u][1]) - value)
            spread[u] += it.weight * (abs(value - mean[u]) + inside) / widths[u]
    for score in (excess, spread):
        if max(score.values()) > TOLERANCE:
            return max(score, key=score.__getitem__)
    return max(widths, key=lambda u: widths[u] / approximately(game.upper[u] - game.lower[u]))
