"""When a box leaves a decision-dependent game as it is.

There a move is legal if the mover's rows have a solution within the bounds that the instance states, and a
player without a legal move loses at any cost. If the universal player always has one, every play runs to its
end, and the game is an ordinary one. Otherwise the box must not change what is legal, nor limit the cost.
"""

from math import inf

from certify.model.game import Game
from certify.model.lines import best_side
from certify.model.sides import opposite, variable_of
from equips.problem.enclosure import Enclosure, side_bounds


def doubtful_side(stated: Game, enclosure: Enclosure) -> int | None:
    """A side whose bound in the box might change the outcome."""
    if not stated.decision_dependent or _can_always_retreat(stated):
        return None
    first = 0 if stated.blocks[0].universal else stated.blocks[0].stop
    in_hers = {v for row in stated.rows for v, _ in row.terms}
    in_his = {v for row in stated.uncertainty for v, _ in row.terms if v >= first}
    for side in sorted(enclosure.box.missing):
        v = variable_of(side)
        if v in in_hers if stated.universal[v] else (v in in_his or enclosure.ceiling != inf):
            return side
    return None


def _can_always_retreat(game: Game) -> bool:
    """Whether each universal variable has a bound that is best for all universal rows, and these hold there
    whatever the existential player does. In each row the existential variables must come first, so that the
    universal player knows what a move uses up."""
    bound, best = side_bounds(game), set()
    for row in game.uncertainty:
        players = [game.universal[v] for v, _ in row.terms]
        best.update([best_side(v, a) for v, a in row.terms if game.universal[v]])
        ends = [
            (a, -bound[best_side(v, a)] if game.universal[v] else bound[opposite(best_side(v, a))])
            for v, a in row.terms
        ]
        if players != sorted(players) or any(isinstance(end, float) for _, end in ends):
            return False
        if sum([abs(a) * end for a, end in ends]) < row.rhs:
            return False
    return not any(opposite(side) in best for side in best)
