"""Whether clause learning suits a problem: a decision game, mostly of clauses, in which both players move."""

from functools import cache, partial

from equips.engines import simplified
from equips.engines.context import Context
from equips.engines.engine import Engine, Offer
from equips.engines.interleaving import Interleaved
from equips.engines.learning.formula import Formula, sorted_rows

_DEEP, _SHALLOW = 8, 2  # shares; with up to three blocks, expansion often wins
_FEW_BLOCKS = 3
_ONE_SIDED = 0.5  # the share if some rows are ignored
_MOSTLY = 0.5  # of the rows
_REACTING_IF_DEEP = 0.2  # of the share of constant moves, of which a deep game needs very many
_SIMPLIFIED_IF_DEEP = 0.2  # likewise


def offers(context: Context) -> list[Offer]:
    problem, game = context.problem, context.problem.declared
    if (
        problem.cost
        or len(game.blocks) < 2
        or game.uncertainty
        or problem.box.steps
        or not context.unrestricted
    ):
        return []
    rows = sorted_rows(game)
    if len(rows.clauses) < _MOSTLY * len(game.rows):
        return []
    from equips.engines.learning.engine import Learning

    deep = len(game.blocks) > _FEW_BLOCKS
    share = _ONE_SIDED if rows.ignored else _DEEP if deep else _SHALLOW
    formula = cache(partial(Formula, game, rows, context.clock))
    reacting = Learning("learning with reactions", context, formula, reacting=True)
    variants = [
        Offer(Learning("learning", context, formula, share), 1),
        Offer(reacting, _REACTING_IF_DEEP if deep else 1),
    ]
    if len(rows.clauses) == len(game.rows) and simplified.applies(context):
        engine = simplified.Simplified("learning on simplified clauses", context, on_simplified)
        variants.append(Offer(engine, _SIMPLIFIED_IF_DEEP if deep else 1))
    return [Offer(Interleaved("learning", variants, context.clock), share)]


def on_simplified(context: Context, name: str) -> Engine:
    from equips.engines.learning.engine import Learning

    game = context.problem.declared
    return Learning(name, context, partial(Formula, game, sorted_rows(game), context.clock))
