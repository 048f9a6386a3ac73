"""Whether clause learning suits a problem: a decision game of clauses, in which both players move."""

from functools import cache, partial

from equips.engines.context import Context
from equips.engines.engine import Offer
from equips.engines.interleaving import Interleaved
from equips.engines.learning.recovery import Formula, clauses_of

_DEEP, _SHALLOW = 8, 2  # shares; with up to three blocks, expansion often wins
_FEW_BLOCKS = 3
_REACTING_IF_DEEP = 0.2  # of the share of constant moves, of which a deep game needs very many


def offers(context: Context) -> list[Offer]:
    problem = context.problem
    if problem.cost or len(problem.game.blocks) < 2 or not context.unrestricted:
        return []
    clauses = clauses_of(problem.declared)
    if clauses is None:
        return []
    from equips.engines.learning.engine import Learning

    deep = len(problem.game.blocks) > _FEW_BLOCKS
    share = _DEEP if deep else _SHALLOW
    formula = cache(partial(Formula, problem.declared, clauses, context.clock))
    variants = [
        Offer(Learning("learning", context, formula, share), 1),
        Offer(
            Learning("learning with reactions", context, formula, reacting=True),
            _REACTING_IF_DEEP if deep else 1,
        ),
    ]
    return [Offer(Interleaved("learning", variants, context.clock), share)]
