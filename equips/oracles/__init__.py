"""Integer-programming oracles behind one incremental interface, and the choice between them."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from certify.clock import Clock
from certify.exact.kernel.kernel import COMPILED
from certify.exact.solver import ExactSolver
from certify.model.game import Game
from equips.errors import OracleError
from equips.oracles.protocols import Backend, Oracle, Proposer
from equips.oracles.screened import Screened
from equips.result import Statistics

__all__ = ["NAMES", "Backend", "Factory", "Oracle", "Proposer", "factory"]

NAMES = ("auto", "exact", "highs", "gurobi", "sat")


Factory: TypeAlias = Callable[[bool], Oracle]
"""Makes an empty oracle, given whether its numbers may be too wide for machine words."""


def factory(
    choice: str | Callable[[], Backend], game: Game, clock: Clock, statistics: Statistics, seed: int = 0
) -> Factory:
    """`auto` takes the exact solver where it runs compiled, and otherwise the SAT solver if that fits."""
    if choice == "auto":
        clausal = all(abs(a) == 1 for row in game.rows for _, a in row.terms)
        binary = all(game.integer) and all(
            u - low <= 1 for low, u in zip(game.lower, game.upper, strict=True)
        )
        choice = "sat" if clausal and binary and not COMPILED else "exact"
    if choice == "exact":
        return lambda wide: ExactSolver(clock, wide=wide, seed=seed)
    backend = _backend(choice, game) if isinstance(choice, str) else choice
    return lambda wide: Screened(ExactSolver(clock, wide=wide, seed=seed), backend(), statistics)


def _backend(name: str, game: Game) -> Callable[[], Backend]:
    if name == "highs":
        from equips.oracles.highs import Highs

        return Highs
    if name == "gurobi":
        from equips.oracles.gurobi import Gurobi, environment

        return partial(Gurobi, environment())
    if not all(game.integer):
        raise OracleError(
            "the sat oracle takes only integer variables, and this instance has continuous ones"
        )
    from equips.oracles.sat import Sat

    return Sat
