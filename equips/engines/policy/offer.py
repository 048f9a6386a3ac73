"""Whether a rule of play is worth looking for."""

from equips.engines.context import Context
from equips.engines.engine import Offer
from equips.engines.expansion.cegar import Cegar
from equips.engines.policy.engine import Policy

_MOST_BLOCKS = 4  # with more, one path is hardly ever enough
_SMALL_FIRST_BLOCK = 8  # in variables; a tree of constant moves answers all its moves
_SHARE = 0.25  # it soon gives up where no rule fits


def offers(context: Context, teacher: Cegar) -> list[Offer]:
    problem, blocks = context.problem, context.problem.game.blocks
    suits = 2 <= len(blocks) <= _MOST_BLOCKS and blocks[0].stop > _SMALL_FIRST_BLOCK
    if (
        not suits
        or problem.cost
        or not all(problem.declared.integer)
        or (context.proving and not context.extended)
    ):
        return []
    return [Offer(Policy(context, teacher), _SHARE)]
