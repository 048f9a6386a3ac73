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
from equips.engines.learning.formula import Formula, RowKinds, row_kinds

_MOSTLY = 0.5  # of the rows
_ONE_SIDED = 0.5  # the share if some rows are ignored
_FEW_BLOCKS = 3
_FEW_UNIVERSALS = 16  # with no more, the whole expansion is small however deep the game is
_HARDLY_ANY = 3  # with no more, expansion goes first
_INNER = 0.3  # with this share of the variables in inner existential blocks, those are simplified too
_SETUP = 20 * MICRO  # ticks for each row, on top of the head start


class _Shares(NamedTuple):
    """Of the engine in the portfolio, and in the proof of another's answer; the head start of its first
    variant; and of the others, for each tick of the search with constant moves."""

    total: float
    proving: float
    head_start: int
    reacting: float
    simplified: float
    expansion: float


_SHALLOW = _Shares(2, 0.5, 50 * MILLI, 1, 0.5, 0.3)
_DEEP = _Shares(8, 8, 500 * MILLI, 0.2, 0.2, 0.1)  # such games need many moves, and constant ones are cheap


def offers(context: Context, cegar: Cegar) -> list[Offer]:
    """Expansion on `cegar` takes turns with it: on large formulas, the portfolio's turns are too long."""
    problem, game = context.problem, context.problem.declared
    if problem.cost or len(game.blocks) < 2 or game.uncertainty or problem.box.steps:
        return []
    rows = row_kinds(game)
    if len(rows.clauses) < _MOSTLY * len(game.rows) or not context.unrestricted:
        return []
    shares = _DEEP if len(game.blocks) > _FEW_BLOCKS else _SHALLOW
    variants = _on_circuit(context, rows, shares)
    if not rows.ignored:
        universals = sum(game.universal)
        expanding = Descent("expansion", context, cegar)
        place = 0 if universals <= _HARDLY_ANY else len(variants)
        variants.insert(place, Offer(expanding, 1 if universals <= _FEW_UNIVERSALS else shares.expansion))
    if len(rows.clauses) == len(game.rows) and simplified.applies(context):
        variants.append(_simplifying(context, shares))
    engine = Interleaved("learning", variants, shares.head_start + _SETUP * len(game.rows), context.clock)
    return [Offer(engine, _ONE_SIDED if rows.ignored else shares.total)]


def _on_circuit(context: Context, rows: RowKinds, shares: _Shares) -> list[Offer]:
    from equips.engines.learning.engine import Learning

    formula = cache(partial(Formula, context.problem.declared, rows, context.clock))
    return [
        Offer(Learning("learning", context, formula, shares.proving), 1),
        Offer(Learning("learning with reactions", context, formula, reacting=True), shares.reacting),
    ]


def _simplifying(context: Context, shares: _Shares) -> Offer:
    game = context.problem.declared
    inner = sum([block.stop - block.first for block in game.blocks[1:-1] if not block.universal])
    one_sided = inner >= _INNER * len(game.names)
    engine = simplified.Simplified("learning on simplified clauses", context, on_simplified, one_sided)
    return Offer(engine, 1 if one_sided else shares.simplified)


def on_simplified(context: Context, name: str) -> Engine:
    from equips.engines.learning.engine import Learning

    game = context.problem.declared
    return Learning(name, context, partial(Formula, game, row_kinds(game), context.clock))
