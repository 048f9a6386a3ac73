"""Whether enough of a problem is integers written in binary."""

from certify.model.digits import Digits
from equips.engines.context import Context
from equips.engines.engine import Offer

_SHARE = 16
_MOST_BLOCKS = 4  # with more, search over the digits tends to beat expansion in either form
_IDLE = 0.25  # of the variables must go, or the game is hardly another


def offers(context: Context) -> list[Offer]:
    """Propagation cannot keep a bound on a number in its digits, and so learns little from such rows."""
    problem, game = context.problem, context.problem.declared
    if len(game.blocks) > _MOST_BLOCKS or problem.box.steps or not all(game.integer):
        return []
    if not any(abs(a) > 2 for row in game.rows for _, a in row.terms):
        return []
    digits = Digits(game, problem.cost)
    if len(digits.idle) < _IDLE * len(game.names):
        return []
    from equips.engines.digits.engine import InNumbers

    return [Offer(InNumbers(context, digits), _SHARE)]
