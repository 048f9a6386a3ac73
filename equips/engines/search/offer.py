"""Whether game-tree search suits a problem."""

from equips.engines.context import Context
from equips.engines.engine import Offer
from equips.engines.search.engine import AlphaBeta
from equips.errors import InputError


def offers(context: Context) -> list[Offer]:
    if not context.problem.integral or context.problem.game.decision_dependent:
        return []
    search = AlphaBeta(context)
    return [Offer(search, search.first_share)]


def alone(context: Context) -> Offer:
    """For `--algorithm search`."""
    if context.problem.game.decision_dependent:
        raise InputError("the search algorithm does not take decision-dependent uncertainty")
    return Offer(_required(context, "search"), 1)


def _required(context: Context, name: str) -> AlphaBeta:
    if not context.problem.integral:
        raise InputError(
            "the search algorithm needs integer variables, and this instance has continuous ones"
        )
    return AlphaBeta(context, name)
