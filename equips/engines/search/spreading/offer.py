"""Whether a problem is one of a few picks against a spreading loss."""

from equips.engines.context import Context
from equips.engines.engine import Offer
from equips.engines.expansion.cegar import Cegar
from equips.engines.search.spreading.network import network_of

_SHARE, _SHARE_WITH_SIDE_ROWS = 12, 3
_SLOTS_PER_PICK = 3  # with fewer, the budgets bound too little


def offers(context: Context, adversary: Cegar) -> list[Offer]:
    problem = context.problem
    if not problem.integral or not context.unrestricted:
        return []
    network = network_of(problem.declared, problem.cost)
    if network is None:
        return []
    if _SLOTS_PER_PICK * (network.early_budget.size + network.late_budget.size) > network.picks:
        return []
    from equips.engines.search.spreading.engine import Fortification

    return [
        Offer(
            Fortification(context, network, adversary), _SHARE if network.complete else _SHARE_WITH_SIDE_ROWS
        )
    ]
