"""The full expansion at once, for a large game in which the universal player has hardly any plays.

The nested abstractions of the general loop would each hold all rows again. Here one program answers, and its
refutation is the proof.
"""

from functools import cached_property
from itertools import product
from math import inf, prod

from certify.exact.solver import ExactSolver
from certify.proof.expansion import Expansion, Layout
from certify.proof.halves import Halves
from certify.proof.tree import Refutation
from equips.engines.bounds import CostBounds
from equips.engines.context import Context
from equips.engines.engine import Attempt, Claim, Engine, Offer
from equips.engines.expansion.policy.determined import idle

_MOST_PLAYS = 2  # the general loop would write down as many
_LARGE = 2000  # rows
_SHARE = 8


def offers(context: Context) -> list[Offer]:
    problem, game = context.problem, context.problem.declared
    if problem.optimising or len(game.rows) < _LARGE or game.blocks[0].universal or not all(game.integer):
        return []
    sizes = [
        (upper - lower + 1, universal)
        for lower, upper, universal in zip(game.lower, game.upper, game.universal, strict=True)
    ]
    few = (
        prod([size for size, universal in sizes if universal and size > 1][: _MOST_PLAYS + 1]) <= _MOST_PLAYS
    )
    # A solver that logs branches on binaries only.
    return [Offer(Whole(context), _SHARE)] if few and all(size <= 2 for size, _ in sizes) else []


class Whole(Engine):
    name = "full expansion"

    def __init__(self, context: Context) -> None:
        self.context, self.game = context, context.problem.declared

    @cached_property
    def _program(self) -> tuple[Expansion, ExactSolver]:
        game, context = self.game, self.context
        solver = ExactSolver(context.clock, wide=game.wide, logging=True, seed=context.seed)
        expansion = Expansion(Layout(game, False), solver, context.clock)
        if context.unrestricted:
            solver.lift_parities(Halves(expansion, solver.domains, context.clock).equation)
        play, universal = list(game.lower), [v for v in range(len(game.names)) if game.universal[v]]
        for values in product(*[range(game.lower[v], game.upper[v] + 1) for v in universal]):
            for v, value in zip(universal, values, strict=True):
                play[v] = value
            if game.is_legal(play):
                expansion.skipped = idle(game, play)
                expansion.add(expansion.moves(play))
        expansion.skipped, expansion.layout.rows = (), []  # no path follows, and they are large
        return expansion, solver

    def run(self, bounds: CostBounds) -> None:
        self.context.statistics.oracle_calls += 1
        if (point := self._program[1].solve()) is None:
            bounds.raise_lower(inf, self.name)
        else:
            bounds.reduce_upper(0, self.name, tuple(point[: self.game.blocks[0].stop]))
            del self._program

    def refute(self) -> Refutation:
        expansion, solver = self._program
        return Refutation(expansion, solver.refutation())

    def attempts(self, claim: Claim) -> list[Attempt]:
        return (
            [Attempt("the full expansion", _SHARE, lambda: self)]
            if claim.bound.engine == self.name and not claim.universal
            else []
        )
