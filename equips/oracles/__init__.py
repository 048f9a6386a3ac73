"""Integer-programming oracles behind one incremental interface, and the choice between them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol, TypeAlias

from certify.deadline import Deadline
from certify.exact import ExactSolver
from certify.expansion import Program
from certify.game import Game
from certify.kernel import COMPILED
from equips.errors import OracleError
from equips.oracles.screened import Backend, Screened
from equips.qip import Number
from equips.result import Statistics

NAMES = ("auto", "exact", "highs", "gurobi", "sat")


class Oracle(Program, Protocol):
    """Lines are only ever added. Literals are those of `certify.codes`."""

    core: list[int]

    def add_clause(self, literals: list[int]) -> None:
        """A consequence of the game that the oracle must respect from now on."""

    def solve(self, values: Sequence[Number] = (), more: Sequence[int] = ()) -> list[Number] | None:
        """A solution in which the first variables have `values` and the literals `more` hold.

        If there is none, `core` holds suppositions, as literals, that already exclude one.
        """


Factory: TypeAlias = Callable[[bool], Oracle]
"""Makes an empty oracle, given whether its numbers may be too wide for machine words."""


def factory(
    choice: str | Callable[[], Backend], game: Game, deadline: Deadline, statistics: Statistics
) -> Factory:
    """`auto` takes the exact solver where it runs compiled, and otherwise the SAT solver if that fits."""
    if choice == "auto":
        clausal = all(abs(a) == 1 for row in game.rows for _, a in row.terms)
        binary = all(game.integer) and all(
            u - low <= 1 for low, u in zip(game.lower, game.upper, strict=True)
        )
        choice = "sat" if clausal and binary and not COMPILED else "exact"
    if choice == "exact":
        return lambda wide: ExactSolver(deadline, wide=wide)
    backend = _backend(choice, game) if isinstance(choice, str) else choice
    return lambda wide: Screened(ExactSolver(deadline, wide=wide), backend(), statistics)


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
