"""The linear relaxation under one scenario, as a bound for search."""

from certify.exact.linear.relaxation import Relaxation
from certify.model.game import GOAL
from certify.model.lines import Domains, Line, best_activity
from certify.model.sides import lower_side, upper_side
from equips.engines.context import Context


class Estimate:
    def __init__(self, context: Context) -> None:
        self.context, self.game = context, context.problem.game
        game, domains = context.problem.parametric, Domains()
        for lower, upper in zip(game.lower, game.upper, strict=True):
            domains.add(lower, upper, True)
        lines = {Line(dict(row.terms), row.rhs): row.label for row in game.rows}
        self.relaxation = Relaxation(domains, {line for line in lines if lines[line] == GOAL}, context.clock)
        self.relaxation.extend(list(lines))

    def is_hopeless(self, played: list[int], cost: int) -> bool:
        """Whether it shows, exactly, that no play from here costs less than `cost`."""
        game, relaxation = self.game, self.relaxation
        harmful = [game.upper[v] if leaning < 0 else game.lower[v] for v, leaning in enumerate(game.leanings)]
        scenario = self.context.uncertainty.extend([*played, *harmful[len(played) :]], len(played))
        if scenario is None:
            return False
        bound = [*relaxation.domains.bound[:-2], cost - 1, 1 - cost]
        for v, value in enumerate(scenario):
            if v < len(played) or game.universal[v]:
                bound[lower_side(v)], bound[upper_side(v)] = value, -value
        _, line = relaxation.solve([bound[side] for side in relaxation.sides])
        return line is not None and not line.admits(best_activity(line, bound))
