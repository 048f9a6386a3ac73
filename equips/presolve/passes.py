"""The passes in their order, repeated until none applies."""

import logging
from collections import Counter
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from certify.clock import MICRO, Clock
from certify.model.clauses import degree_of
from certify.model.game import Game
from equips.presolve import binaries, fixing, rows, substitution
from equips.presolve.smaller import Smaller
from equips.presolve.workspace import Constraint, Workspace
from equips.problem.mirror import mirror
from equips.qip import QIP

_ROUNDS = 12  # each takes linear time at most
_ITEM = 2 * MICRO  # ticks

Item = TypeVar("Item", Constraint, int)

log = logging.getLogger(__name__)


class Pass(NamedTuple, Generic[Item]):
    """`apply` looks at the rows or variables that have changed since its last call, and says how often it
    did what `effect` tells. Its proofs may need `format`."""

    name: str
    effect: str
    format: int
    apply: Callable[[Workspace, list[Item]], int]


_TIDYING = (
    Pass("scale", "rows divided", 1, rows.scale),
    Pass("trivial", "rows dropped that always hold", 1, rows.trivial),
)
_DOMINATED = Pass("dominated", "variables fixed at their best value", 1, fixing.dominated)
_FEW = (
    0.05  # of the variables; if no more are dominated and that is all, translating costs more than it saves
)
_ON_VARIABLES = (
    Pass("defined", "variables replaced by what an equality makes them", 2, substitution.defined),
    Pass("fixed", "variables removed that have one value", 1, fixing.fixed),
    Pass("idle", "variables removed that nothing mentions", 1, fixing.idle),
    _DOMINATED,
    Pass("epigraph", "cost variables replaced by what bounds them", 2, substitution.epigraph),
)
_ON_ROWS = (
    Pass("parallel", "rows dropped for a stronger copy", 2, rows.parallel),
    Pass("implied", "rows dropped that one or two others imply", 2, rows.implied),
)
_LAST = (
    Pass("digits", "integers found behind their binary digits", 1, binaries.digits),
    Pass("orientation", "binaries complemented", 1, binaries.orientation),
)


def presolve(qip: QIP, game: Game, format: int, clock: Clock) -> Smaller | None:
    """With the passes that a proof in this `format` can follow. None if they change nothing.

    `game` is the instance as it is stated. One of clauses alone is left to the passes in `clauses/`.
    """
    if qip.objective is None and _is_formula(game):
        return None
    run = _Run(Workspace(qip, game, clock, format))
    if mirror(run.work.game, qip.follower) is not None:
        return None  # a bilevel program's rows come in pairs, which no pass keeps
    run.on_rows(*_TIDYING)
    for _ in range(_ROUNDS):
        before = run.counts.total()
        for step in _ON_VARIABLES:
            if run.on_variables(step):
                run.on_rows(*_TIDYING)
        run.on_rows(*_ON_ROWS)
        if run.counts.total() == before:
            break
    for step in _LAST:
        run.on_variables(step)
    few = run.counts[_DOMINATED[:2]] if run.counts[_DOMINATED[:2]] < _FEW * len(game.names) else 0
    if run.counts.total() == few or run.work.dependent != _is_dependent(run.work):
        return None
    for (name, effect), count in (+run.counts).items():
        log.info("presolve: %s: %d %s", name, count, effect)
    return Smaller(run.work)


def _is_formula(game: Game) -> bool:
    domains = set(zip(game.lower, game.upper, game.integer, strict=True))
    if game.uncertainty or domains != {(0, 1, True)} or game.has_products:
        return False
    terms = {term for row in game.rows for term in row.terms}
    plain = all(a in (1, -1) for _, a in terms) and all(degree_of(row) <= 1 for row in game.rows)
    return plain and len({game.levels[v] for v, _ in terms}) == len(game.blocks)


def _is_dependent(work: Workspace) -> bool:
    """Proofs about the two kinds of uncertainty differ, so presolve must not turn one into the other."""
    return any(not work.game.universal[v] for row in work.rows if row.universal for v in row.terms)


class _Run:
    def __init__(self, work: Workspace) -> None:
        self.work = work
        self.counts: Counter[tuple[str, str]] = Counter()
        self._seen: Counter[str] = Counter()

    def on_rows(self, *passes: Pass[Constraint]) -> None:
        for step in passes:
            self._apply(
                step, [row for row in self._news(step, self.work.changed_rows) if row in self.work.rows]
            )

    def on_variables(self, step: Pass[int]) -> int:
        news = self._news(step, self.work.changed_variables)
        return self._apply(step, sorted([v for v in news if v < len(self.work.game.names)]))

    def _news(self, step: Pass[Item], changed: list[Item]) -> dict[Item, None]:
        seen, self._seen[step.name] = self._seen[step.name], len(changed)
        return dict.fromkeys(changed[seen:])

    def _apply(self, step: Pass[Item], items: list[Item]) -> int:
        self.work.spend(_ITEM * len(items))
        count = step.apply(self.work, items) if items and step.format <= self.work.format else 0
        self.counts[step.name, step.effect] += count
        return count
