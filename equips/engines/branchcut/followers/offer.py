"""Which of these engines suit a problem."""

from equips.engines.branchcut.followers.adapting import adaptation
from equips.engines.branchcut.followers.packing import recognise
from equips.engines.context import Context
from equips.engines.engine import Offer

_FEWEST_BLOCKABLE = 12  # with fewer, plain expansion is done before a linear program is loaded
_INTERDICTION_SHARE, _ADAPTIVE_SHARE = 20, 5


def offers(context: Context) -> list[Offer]:
    """For a decision-dependent game this is the whole line-up, and its last engine is complete."""
    found = _reacting(context) if context.unrestricted else []
    if context.problem.game.decision_dependent:
        from equips.engines.branchcut.followers.dependent import Dependent

        found.append(Offer(Dependent(context), 1))
    return found


def _reacting(context: Context) -> list[Offer]:
    problem = context.problem
    if (game := recognise(problem)) is not None and len(game.links) >= _FEWEST_BLOCKABLE:
        from equips.engines.branchcut.followers.interdiction import BranchAndCut

        return [Offer(BranchAndCut(context, game), _INTERDICTION_SHARE)]
    adapting = None if problem.game.decision_dependent else adaptation(problem)
    if adapting is not None and len(adapting.wanted) >= _FEWEST_BLOCKABLE:
        from equips.engines.branchcut.followers.adaptive import Adaptive

        return [Offer(Adaptive(context, adapting), _ADAPTIVE_SHARE)]
    return []
