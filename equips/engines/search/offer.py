"""How well game-tree search suits a problem."""

from math import log2

from equips.engines.context import Context
from equips.engines.engine import Offer
from equips.engines.search.engine import Search
from equips.errors import InputError

_SMALL_BLOCK = 24  # in bits


def offers(context: Context) -> list[Offer]:
    """Search enumerates the moves of a block; expansion, which gets the rest, suffers from each further
    alternation."""
    game = context.problem.game
    if not context.problem.integral or game.decision_dependent:
        return []
    bits = max(
        sum(log2(game.upper[v] - game.lower[v] + 1) for v in range(block.first, block.stop))
        for block in game.blocks
    )
    return [Offer(Search(context), 0.04 if bits > _SMALL_BLOCK else 0.85 if len(game.blocks) > 3 else 0.3)]


def alone(context: Context) -> Offer:
    """For `--algorithm search`."""
    if not context.problem.integral:
        raise InputError(
            "the search algorithm needs integer variables, and this instance has continuous ones"
        )
    if context.problem.game.decision_dependent:
        raise InputError("the search algorithm does not take decision-dependent uncertainty")
    return Offer(Search(context), 1)
