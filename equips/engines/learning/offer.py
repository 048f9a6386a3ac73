"""Whether clause learning suits a problem: a decision game of clauses, in which both players move."""

from equips.engines.context import Context
from equips.engines.engine import Offer
from equips.engines.learning.recovery import clauses_of

_DEEP, _SHALLOW = 8, 1  # shares; with up to three blocks, expansion is as likely to win
_FEW_BLOCKS = 3


def offers(context: Context) -> list[Offer]:
    problem = context.problem
    if problem.cost or len(problem.game.blocks) < 2 or not context.unrestricted:
        return []
    clauses = clauses_of(problem.declared)
    if clauses is None:
        return []
    from equips.engines.learning.engine import Learning

    share = _DEEP if len(problem.game.blocks) > _FEW_BLOCKS else _SHALLOW
    return [Offer(Learning(context, clauses, share), share)]
