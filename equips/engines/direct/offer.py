"""Whether this engine suits a problem."""

from equips.engines.context import Context
from equips.engines.engine import Offer


def offers(context: Context) -> list[Offer]:
    problem = context.problem
    if problem.integral:
        return []
    from equips.engines.direct.engine import Direct

    return [Offer(Direct(context, 1), 20)]
