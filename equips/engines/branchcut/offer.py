"""How well branch and cut suits a game with a fixed uncertainty set."""

from collections.abc import Callable
from math import comb, log2

from gmpy2 import mpq

from certify.model.game import Game
from certify.model.sides import variable_of
from certify.proof.prover import Advice
from equips.engines.bounds import CostBounds
from equips.engines.branchcut import GENERATION, NESTED
from equips.engines.context import Context
from equips.engines.engine import Attempt, Claim, Engine, Offer
from equips.errors import InputError

_ONLY_WAY, _LIKELY, _USEFUL, _LONG_SHOT = 20, 8, 3, 0.15  # shares
_FEW_PLAYS, _VERY_FEW_PLAYS = 13, 4  # in bits
_WIDE_BLOCK, _WIDE_RANGE = 24, 4  # in bits; search enumerates smaller ones
_WEIGHTS = 4  # with fewer different ones in the cost, learning clauses tends to beat linear programming
_PROGRESS = 10  # a turn must close one part in so many of the gap
_DOUBT, _LEAST_PROMISE = 4, 1 / 16  # or else the share is divided by this, down to that
_TURNS_WAITED = 1  # by then the general engines have ended most runs, and numpy and HiGHS stay unloaded


def offers(context: Context) -> list[Offer]:
    """For a classical game. Verifying a move takes long and moves no bound, so where generation is the likely
    winner its promise stays."""
    generation, nested, game = _generation_share(context), _nested_share(context), context.problem.declared
    turns = _TURNS_WAITED if context.problem.integral else 0
    likely = generation == _ONLY_WAY or (
        generation == _LIKELY and _stages(game) == 1 and _plays(game) > _FEW_PLAYS
    )
    if generation >= _LIKELY and _adapts(game):
        nested = min(nested, _LONG_SHOT)
    found = [
        Offer(_Waiting(GENERATION, context, _generation, 0 if likely else turns, likely), generation),
        Offer(_Waiting(NESTED, context, _nested, turns, False), nested),
    ]
    return [offer for offer in found if offer.share]


def alone(context: Context, algorithm: str) -> list[Offer]:
    """For a game with products or continuous uncertainty, which no other engine understands."""
    problem, cause = context.problem, None
    what = "continuous universal variables" if problem.game.continuous_uncertainty else "products"
    if problem.game.decision_dependent:
        cause = f"{what} cannot be combined with universal rows that mention existential variables"
    elif algorithm != "auto":
        cause = f"the algorithm {algorithm!r} takes no {what}; leave the choice to equips"
    elif not context.exact:
        cause = f"only the exact oracle takes {what}; leave the choice to equips"
    elif not context.rounding:
        cause = f"a proof about {what} needs format 3; leave the calculus to equips"
    if cause is not None:
        raise InputError(cause, problem.qip.source)
    return [Offer(_generation(context), 1)]


def _generation(context: Context) -> Engine:
    from equips.engines.branchcut.engine import BranchAndCut

    return BranchAndCut(context)


def _nested(context: Context) -> Engine:
    from equips.engines.branchcut.nested.engine import Nested

    return Nested(context)


def _generation_share(context: Context) -> float:
    """Decision rules need recourse that can follow the scenario. Against binary choices there remains an
    adversary that optimises, which pays in two stages with many scenarios, if it has rows to keep."""
    problem, game = context.problem, context.problem.declared
    stages = _stages(game)
    if not stages or not context.rounding:
        return 0
    if not problem.integral:
        return _ONLY_WAY if stages == 1 or _adapts(game) else _USEFUL
    recourse = _recourse(game)
    adjustable = stages == 1 and problem.costly and any(game.upper[v] - game.lower[v] > 1 for v in recourse)
    endless = stages == 1 and not set(recourse).isdisjoint(map(variable_of, problem.box.missing))
    if _adapts(game) and (adjustable or endless or _bits(game, recourse) > _WIDE_RANGE * len(recourse)):
        return _LIKELY
    weighted = len({abs(a) for _, a in problem.cost}) >= _WEIGHTS
    if stages > 1 or not weighted or not game.uncertainty:
        return 0
    return _LIKELY if _plays(game) > _FEW_PLAYS else _USEFUL


def _nested_share(context: Context) -> float:
    """With continuous variables no search ends in good time. Over integers it wins where the existential
    player has a wide, weighted choice and the universal one has few plays."""
    problem, game = context.problem, context.problem.declared
    existential = [v for v, universal in enumerate(game.universal) if not universal]
    if not context.unrestricted and any(
        game.integer[v] and game.upper[v] - game.lower[v] > 1 for v in existential
    ):
        return 0
    if not problem.integral:
        return _ONLY_WAY if problem.cost else _USEFUL
    # The other engines could not go on from a first move that is whole only in effect.
    if not problem.cost or not all(game.integer[: game.blocks[-1].first]):
        return 0
    widest = max(_bits(game, range(block.first, block.stop)) for block in game.blocks)
    plays = _plays(game) if widest > _WIDE_BLOCK else _FEW_PLAYS + 1
    if plays <= _FEW_PLAYS and len({abs(a) for _, a in problem.cost}) >= _WEIGHTS:
        return _LIKELY
    return _LONG_SHOT if plays <= _VERY_FEW_PLAYS else 0


def _stages(game: Game) -> int:
    return sum([block.universal for block in game.blocks])


def _recourse(game: Game) -> list[int]:
    first = next(block.first for block in game.blocks if block.universal)
    return [v for v in range(first, len(game.names)) if not game.universal[v]]


def _adapts(game: Game) -> bool:
    """Whether no recourse variable is binary."""
    return not any(game.integer[v] and game.upper[v] - game.lower[v] == 1 for v in _recourse(game))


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
    """Lets some `turns` pass, and then loads an engine. Unless it is `trusted`, its promise falls while its
    turns achieve little."""

    def __init__(
        self, name: str, context: Context, load: Callable[[Context], Engine], turns: int, trusted: bool
    ) -> None:
        self._trusted = trusted
        self.name, self.context, self._load, self._turns = name, context, load, turns
        self.promise = 0.0 if turns else 1.0
        self._engine: Engine | None = None

    def run(self, bounds: CostBounds) -> None:
        if self._turns:
            self._turns -= 1
            self.promise = 0.0 if self._turns else 1.0
            self.context.clock.check()
        self._engine = self._engine or self._load(self.context)
        before = min(bounds.cutoff, bounds.most) - bounds.lower.cost
        try:
            self._engine.run(bounds)
        finally:
            after = min(bounds.cutoff, bounds.most) - bounds.lower.cost
            progress = after < before - mpq(before) / _PROGRESS
            self.promise = 1.0 if progress or self._trusted else max(self.promise / _DOUBT, _LEAST_PROMISE)

    def attempts(self, claim: Claim) -> list[Attempt]:
        return self._engine.attempts(claim) if self._engine else []

    def advise(self, claim: Claim) -> Advice | None:
        return self._engine.advise(claim) if self._engine else None
