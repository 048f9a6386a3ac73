"""Runs engines on a game whose clauses are simplified, beside those on the game itself.

Simplifying destroys the gates that clause learning lives on, so neither form is always the better one.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from math import inf
from typing import TYPE_CHECKING

from certify.model.clauses import clause_rows
from certify.model.game import Game
from certify.proof.prover import Prover
from certify.proof.tree import Refutation, Refuter
from equips.engines.bounds import CostBounds
from equips.engines.context import Board, Context
from equips.engines.engine import Attempt, Claim, Engine, Offer
from equips.engines.expansion.engine import expansion
from equips.problem.scaling import Problem

if TYPE_CHECKING:
    from equips.presolve.clauses.lifting import Lifting
    from equips.presolve.clauses.simplification import Simplification

_WORTHWHILE = 0.9  # the smaller game is played if it has at most this share of the rows or of the variables
_MANY_CLAUSES, _MOSTLY = 50, 0.5  # for a game with other rows too: their number, and their share
_SHARE = 0.5
_PLAYING = 0.3  # the factor on it once the passes are done, whose effort is bounded and may decide the game
_MUCH_SMALLER = (
    0.5  # unless it has lost so many variables of the inner blocks, whose gates learning cannot use
)
_GUIDED = 4  # the share of the prover that follows the engine of the smaller game

log = logging.getLogger(__name__)


def applies(context: Context) -> bool:
    """Its proofs need lemmas, which universal rows and missing bounds would rule out."""
    problem = context.problem
    return (
        context.presolve and context.unrestricted and not problem.game.uncertainty and not problem.box.steps
    )


def offers(context: Context) -> list[Offer]:
    """Expansion, for a game that is more than clauses. Clause learning offers itself for the others."""
    problem, rows = context.problem, len(context.problem.declared.rows)
    if rows < _MANY_CLAUSES or len(problem.game.blocks) < 2 or not applies(context):
        return []
    clauses = len(clause_rows(problem.declared))
    if clauses < max(_MANY_CLAUSES, _MOSTLY * rows) or (clauses == rows and not problem.costly):
        return []
    return [Offer(Simplified("expansion on simplified clauses", context, expansion), _SHARE)]


class _Smaller(Problem):
    def __init__(self, problem: Problem, game: Game) -> None:
        self.inherit(problem)
        self.declared, self.game = game, replace(game, integer=problem.game.integer)


class Simplified(Engine):
    """Both games have the same costs and first moves, so the engine that `make` gives works on the same
    bounds, under this engine's name. If it is `one_sided`, for a decision game, only a loss is reported,
    since a win could not be proved."""

    def __init__(
        self, name: str, context: Context, make: Callable[[Context, str], Engine], one_sided: bool = False
    ) -> None:
        self.name, self.context, self._make, self._one_sided = name, context, make, one_sided
        self._inner: tuple[Context, Engine] | None = None

    @cached_property
    def simplification(self) -> "Simplification":
        from equips.presolve.clauses.simplification import Simplification

        problem = self.context.problem
        return Simplification(
            problem.declared, [v for v, _ in problem.cost], self.context.clock, self._one_sided
        )

    def run(self, bounds: CostBounds) -> None:
        self._inner = self._inner or self._prepare()
        if self._inner is None:
            return
        found = CostBounds(bounds.lower, bounds.most) if self._one_sided else bounds
        self._inner[1].run(found)
        if found.lower.cost == inf:
            bounds.raise_lower(*found.lower)

    def _prepare(self) -> tuple[Context, Engine] | None:
        simplification = self.simplification
        simplification.run()
        game, smaller = simplification.game, simplification.smaller()
        for name, count in simplification.store.counts.items():
            log.info("presolve: %s: %d", name, count)
        variables = len(game.names) - len(simplification.removed)
        log.info("presolve: simplified clauses: %d variables, %d rows", variables, len(smaller.rows))
        if len(smaller.rows) > _WORTHWHILE * len(game.rows) and variables > _WORTHWHILE * len(game.names):
            return None
        self.promise = 1 if self._one_sided and variables < _MUCH_SMALLER * len(game.names) else _PLAYING
        context = replace(self.context, problem=_Smaller(self.context.problem, smaller), board=Board())
        return context, self._make(context, self.name)

    def attempts(self, claim: Claim) -> list[Attempt]:
        if self._inner is None or claim.bound.engine not in (self.name, None):
            return []
        context, engine = self._inner
        inner = replace(claim, problem=context.problem)
        attempts = engine.attempts(inner) or [
            Attempt("the guided prover", _GUIDED, partial(_guided, context, engine, inner))
        ]
        return [
            Attempt(f"{attempt.name}, lifted", attempt.share, partial(_Refuter, self, claim, attempt.start))
            for attempt in attempts
        ]


def _guided(context: Context, engine: Engine, claim: Claim) -> Refuter:
    advice, move = engine.advise(claim), claim.bound.move
    assert advice is not None
    play = context.play_after(move or ())
    return Prover(claim.game, claim.universal, advice.opening_with(move), play, context.clock, context.seed)


class _Refuter:
    def __init__(self, engine: Simplified, claim: Claim, start: Callable[[], Refuter]) -> None:
        self.engine, self.claim, self._inner = engine, claim, start()
        self._lifting: Lifting | None = None

    def refute(self) -> Refutation:
        from equips.presolve.clauses.existential import AgainstExistential
        from equips.presolve.clauses.universal import AgainstUniversal

        if self._lifting is None:
            engine, against = self.engine, AgainstUniversal if self.claim.universal else AgainstExistential
            self._lifting = against(
                engine.simplification, self.claim.game, self._inner.refute(), engine.context.clock
            )
        return self._lifting.refute()
