"""Which of these engines suit a problem."""

from equips.engines.context import Context
from equips.engines.engine import Offer
from equips.engines.reacting.packing import recognise

_FEWEST_BLOCKABLE = 12  # with fewer, expansion is done before a linear program is loaded
_INTERDICTION_SHARE = 20


def offers(context: Context) -> list[Offer]:
    """For a decision-dependent game this is the whole line-up, and its last engine is complete."""
    found = []
    interdiction = recognise(context.problem) if context.extended or not context.proving else None
    if interdiction is not None and len(interdiction.links) >= _FEWEST_BLOCKABLE:
        from equips.engines.reacting.interdiction import BranchAndCut

        found.append(Offer(BranchAndCut(context, interdiction), _INTERDICTION_SHARE))
    if context.problem.game.decision_dependent:
        from equips.engines.reacting.dependent import Dependent

        found.append(Offer(Dependent(context), 1))
    return found
