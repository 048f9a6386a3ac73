"""Whether clause learning suits a problem: a decision game, mostly of clauses, in which both players move."""

from functools import cache, partial
from typing import NamedTuple

from certify.clock import MICRO, MILLI
from equips.engines import simplified
from equips.engines.context import Context
from equips.engines.engine import Engine, Offer
from equips.engines.expansion.cegar import Cegar
from equips.engines.expansion.engine import Descent
from equips.engines.interleaving import Interleaved
from equips.engines.learning.formula import Formula, row_kinds

_MOSTLY = 0.5  # of the rows
_ONE_SIDED = 0.5  # the share if some rows are ignored
_FEW_BLOCKS = 3
_FEW_UNIVERSALS = 16  # with no more, the whole expansion is small however deep the game is
_INNER = 0.3  # with this share of the variables in inner existential blocks, those are simplified too
_RECOVERING = 20 * MICRO  # ticks for each row, which the first variant spends for all


class _Shares(NamedTuple):
    """Of the engine in the portfolio; the head start of the search with constant moves; and of the other
    variants, for each of its ticks."""

    total: float
    head_start: int
    reacting: float
    simplified: float
    expansion: float


_SHALLOW = _Shares(2, 50 * MILLI, 1, 0.5, 0.3)
_DEEP = _Shares(8, 500 * MILLI, 0.2, 0.2, 0.1)  # such games need very many moves, and constant ones are cheap


def offers(context: Context, cegar: Cegar) -> list[Offer]:
    """Expansion on `cegar` takes turns with it: on large formulas, the portfolio's turns are too long."""
    problem, game = context.problem, context.problem.declared
    if (
        problem.cost
        or len(game.blocks) < 2
        or game.uncertainty
        or problem.box.steps
        or not context.unrestricted
    ):
        return []
    rows = row_kinds(game)
    if len(rows.clauses) < _MOSTLY * len(game.rows):
        return []
    from equips.engines.learning.engine import Learning

    shares = _DEEP if len(game.blocks) > _FEW_BLOCKS else _SHALLOW
    head_start = shares.head_start + _RECOVERING * len(game.rows)
    formula = cache(partial(Formula, game, rows, context.clock))
    variants = [
        Offer(Learning("learning", context, formula, shares.total), 1),
        Offer(Learning("learning with reactions", context, formula, reacting=True), shares.reacting),
    ]
    if rows.ignored:
        return [Offer(Interleaved("learning", variants, head_start, context.clock), _ONE_SIDED)]
    few = sum(game.universal) <= _FEW_UNIVERSALS
    variants.append(Offer(Descent("expansion", context, cegar), 1 if few else shares.expansion))
    if not rows.weighted and simplified.applies(context):
        inner = sum([block.stop - block.first for block in game.blocks[1:-1] if not block.universal])
        one_sided = inner >= _INNER * len(game.names)
        engine = simplified.Simplified("learning on simplified clauses", context, on_simplified, one_sided)
        variants.append(Offer(engine, 1 if one_sided else shares.simplified))
    return [Offer(Interleaved("learning", variants, head_start, context.clock), shares.total)]


def on_simplified(context: Context, name: str) -> Engine:
    from equips.engines.learning.engine import Learning

    game = context.problem.declared
    return Learning(name, context, partial(Formula, game, row_kinds(game), context.clock))
