"""Whether a rule of play is worth looking for."""

from equips.engines.context import Context
from equips.engines.engine import Offer
from equips.engines.expansion.cegar import Cegar
from equips.engines.expansion.policy.engine import Policy

_MOST_BLOCKS = 4  # with more, one path is hardly ever enough
_FEW = 8  # variables; if either player has no more, a tree of constant moves is small


def offers(context: Context, teacher: Cegar) -> list[Offer]:
    problem, blocks = context.problem, context.problem.game.blocks
    suits = (
        2 <= len(blocks) <= _MOST_BLOCKS
        and min(blocks[0].stop, sum(block.stop - block.first for block in blocks[1::2])) > _FEW
    )
    if not suits or problem.cost or not all(problem.declared.integer) or not context.unrestricted:
        return []
    return [Offer(Policy(context, teacher), 1)]
