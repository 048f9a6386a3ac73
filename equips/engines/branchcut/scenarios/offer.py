"""How well direct optimisation suits a problem."""

from math import comb, log2

from gmpy2 import mpq

from certify.model.game import Game
from certify.proof.prover import Advice
from equips.engines.bounds import CostBounds
from equips.engines.context import Context
from equips.engines.engine import Attempt, Claim, Engine, Offer
from equips.errors import InputError

_ONLY_WAY, _LIKELY, _USEFUL, _LONG_SHOT = 20, 8, 3, 0.15  # shares
_FEW_PLAYS, _VERY_FEW_PLAYS = 13, 4  # in bits
_WIDE_BLOCK = 24  # in bits; search enumerates smaller ones
_WEIGHTS = 4  # with fewer different ones in the cost, learning clauses tends to beat linear programming
_PROGRESS = 10  # a turn must close one part in so many of the gap
_DOUBT, _LEAST_PROMISE = 4, 1 / 16  # or else the share is divided by this, down to that
_TURNS_WAITED = 1  # by then the general engines have ended most runs, and numpy and HiGHS stay unloaded


def offers(context: Context) -> list[Offer]:
    """With continuous variables nothing else ends in good time. Over integers it wins where the existential
    player has a wide, weighted choice and the universal one has few plays."""
    problem, game = context.problem, context.problem.declared
    general = any(game.integer[v] and game.upper[v] - game.lower[v] > 1 for v in _existential(game))
    if general and not context.unrestricted:
        return []
    if not problem.integral:
        return [Offer(_Waiting(context, 0), _ONLY_WAY if problem.cost else _USEFUL)]
    # The other engines could not go on from a first move that is whole only in effect.
    if not problem.cost or not all(game.integer[: game.blocks[-1].first]):
        return []
    widest = max(_bits(game, range(block.first, block.stop)) for block in game.blocks)
    plays = _plays(game) if widest > _WIDE_BLOCK else _FEW_PLAYS + 1
    if plays <= _FEW_PLAYS and len({abs(a) for _, a in problem.cost}) >= _WEIGHTS:
        return [Offer(_Waiting(context, _TURNS_WAITED), _LIKELY)]
    return [Offer(_Waiting(context, _TURNS_WAITED), _LONG_SHOT)] if plays <= _VERY_FEW_PLAYS else []


def alone(context: Context, algorithm: str) -> list[Offer]:
    """For a game with products or continuous uncertainty, which no other engine understands."""
    raise InputError("no engine takes products or continuous universal variables", context.problem.qip.source)


def _existential(game: Game) -> list[int]:
    return [v for v, universal in enumerate(game.universal) if not universal]


def _bits(game: Game, variables: range | list[int]) -> float:
    return sum([log2(int(game.upper[v] - game.lower[v]) + 1) for v in variables])


def _plays(game: Game) -> float:
    """At least the logarithm of the number of legal plays. Only disjoint budgets on binaries lower it."""
    free, bits = {v for v, universal in enumerate(game.universal) if universal}, 0.0
    for row in game.uncertainty:
        binary = all(v in free and a < 0 and (game.lower[v], game.upper[v]) == (0, 1) for v, a in row.terms)
        if binary and row.terms:
            picks = min(row.rhs // max(a for _, a in row.terms), len(row.terms), _FEW_PLAYS + 1)
            bits += log2(sum([comb(len(row.terms), k) for k in range(max(picks, 0) + 1)]))
            free -= {v for v, _ in row.terms}
    return bits + _bits(game, sorted(free))


class _Waiting(Engine):
    """Lets some `turns` pass, and then loads the engine. Its promise falls while its turns achieve little."""

    name = "direct"

    def __init__(self, context: Context, turns: int) -> None:
        self.context, self._turns = context, turns
        self.promise = 0.0 if turns else 1.0
        self._engine: Engine | None = None

    def run(self, bounds: CostBounds) -> None:
        if self._turns:
            self._turns -= 1
            self.promise = 0.0 if self._turns else 1.0
            self.context.clock.check()
        if self._engine is None:
            from equips.engines.branchcut.scenarios.engine import Direct

            self._engine = Direct(self.context, 1)
        before = min(bounds.cutoff, bounds.most) - bounds.lower.cost
        try:
            self._engine.run(bounds)
        finally:
            after = min(bounds.cutoff, bounds.most) - bounds.lower.cost
            progress = after < before - mpq(before) / _PROGRESS
            self.promise = 1.0 if progress else max(self.promise / _DOUBT, _LEAST_PROMISE)

    def attempts(self, claim: Claim) -> list[Attempt]:
        return self._engine.attempts(claim) if self._engine else []

    def advise(self, claim: Claim) -> Advice | None:
        return self._engine.advise(claim) if self._engine else None
