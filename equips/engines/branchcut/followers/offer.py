"""Which of these engines suit a problem."""

from equips.engines.branchcut.followers.adapting import adaptation
from equips.engines.branchcut.followers.readings import Solving
from equips.engines.branchcut.followers.roles import Roles, roles
from equips.engines.context import Context
from equips.engines.engine import Offer
from equips.errors import InputError

_FEWEST_BLOCKABLE = 12  # with fewer, plain expansion is done before a linear program is loaded
_INTERDICTION_SHARE, _ADAPTIVE_SHARE = 20, 5


def offers(context: Context) -> list[Offer]:
    """For a game with a fixed uncertainty set."""
    if not context.unrestricted:
        return []
    if (found := roles(context.problem)) is not None and _blocks_much(found):
        return [_branch_and_cut(context, found)]
    adapting = adaptation(context.problem)
    if adapting is not None and len(adapting.wanted) >= _FEWEST_BLOCKABLE:
        from equips.engines.branchcut.followers.adaptive import Adaptive

        return [Offer(Adaptive(context, adapting), _ADAPTIVE_SHARE)]
    return []


def dependent(context: Context, solving: Solving, chosen: str | None) -> list[Offer]:
    """The whole line-up for a decision-dependent game. `solving` makes an engine for the restated game. If
    the user has `chosen` that by an option, it works alone."""
    from equips.engines.branchcut.followers.dependent import Dependent

    problem = context.problem
    found = None if chosen else roles(problem)
    if found is not None and found.mirror is not None:
        return [_branch_and_cut(context, found)]
    if problem.classical:
        leading = [_branch_and_cut(context, found)] if found and _blocks_much(found) else []
        return [*leading, Offer(Dependent(context, solving), 1)]
    if found is not None and found.discrete:
        return [_branch_and_cut(context, found)]
    cause = (
        f"{chosen} does not apply to decision-dependent uncertainty with continuous universal variables"
        if chosen and roles(problem)
        else "with decision-dependent uncertainty, continuous universal variables need a game of two moves "
        "in which they touch just one row or the objective, and products are not taken"
    )
    raise InputError(cause, problem.qip.source)


def _blocks_much(found: Roles) -> bool:
    return found.discrete and len(found.links) >= _FEWEST_BLOCKABLE


def _branch_and_cut(context: Context, found: Roles) -> Offer:
    from equips.engines.branchcut.followers.engine import BranchAndCut

    return Offer(BranchAndCut(context, found), _INTERDICTION_SHARE)
