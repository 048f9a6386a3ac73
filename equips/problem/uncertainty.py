"""The uncertainty set: which universal moves are legal."""

from collections.abc import Sequence
from dataclasses import replace

from certify.clock import Clock
from certify.exact.solver import ExactSolver
from certify.model.game import Game
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.model.sides import at_least, at_most
from equips.problem.scaling import Problem
from equips.qip import QIP


def with_universal_bounds(qip: QIP) -> QIP:
    """The same instance, with the missing universal bounds that the universal rows imply."""
    game = Problem(replace(qip, rows=(), objective=None)).declared
    variables = [
        replace(variable, lower=game.lower[v], upper=game.upper[v]) if variable.universal else variable
        for v, variable in enumerate(qip.variables)
    ]
    return replace(qip, variables=tuple(variables))


class Uncertainty:
    def __init__(self, game: Game, clock: Clock) -> None:
        self.game = game
        self.variables = sorted({v for row in game.uncertainty for v, _ in row.terms})
        self.solver = ExactSolver(clock, wide=bool(game.uncertainty) and game.wide)
        copy = {
            v: self.solver.add_variable(game.lower[v], game.upper[v], game.integer[v]) for v in self.variables
        }
        for row in game.uncertainty:
            self.solver.add_line(Line({copy[v]: a for v, a in row.terms}, row.rhs))
        self._coupling: dict[int, list[list[tuple[int, int]]]] = {}

    def extend(self, values: Sequence[Number], stop: int) -> list[Number] | None:
        """`values`, changed from variable `stop` on if they must be, so that the universal rows hold."""
        play = list(values)
        if self.game.is_legal(play):
            return play
        point = self.solver.solve([play[v] for v in self.variables if v < stop])
        if point is None:
            return None
        for v, value in zip(self.variables, point, strict=True):
            play[v] = value
        return play

    def _coupled(self, stop: int) -> list[list[tuple[int, int]]]:
        """The terms before `stop` of each universal row that has variables on both sides of it."""
        if stop not in self._coupling:
            rows = [
                row.terms
                for row in self.game.uncertainty
                if row.terms and row.terms[0][0] < stop <= row.terms[-1][0]
            ]
            self._coupling[stop] = [[(v, a) for v, a in terms if v < stop] for terms in rows]
        return self._coupling[stop]

    def state(self, values: Sequence[Number], stop: int) -> tuple[Number, ...]:
        """Positions with the same state have the same legal moves from variable `stop` on."""
        return tuple([sum([a * values[v] for v, a in terms]) for terms in self._coupled(stop)])

    def preserving(self, values: Sequence[Number], stop: int) -> list[int]:
        """Literals of this position under which its legal moves from `stop` on stay legal."""
        lower, upper = self.game.lower, self.game.upper
        return [
            (at_least if a > 0 else at_most)(v, values[v])
            for terms in self._coupled(stop)
            for v, a in terms
            if values[v] != (lower[v] if a > 0 else upper[v])
        ]
