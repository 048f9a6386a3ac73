"""Whether one player's rows still have a solution after some moves. Only the opponent is judged by this."""

from collections.abc import Sequence
from math import prod

from certify.clock import Clock
from certify.exact.solver import ExactSolver
from certify.model.game import Game, Inequality
from certify.model.lines import Line
from certify.model.numbers import ceil
from equips.problem.scaling import inequality
from equips.qip import Limit, Number, Row, Variable

SIGNS = {">=": (1,), "<=": (-1,), "=": (1, -1)}
"""The factors that turn a row into inequalities `>=`."""

# Stands for a missing bound on the first try, since it keeps the exact solver on machine words.
_MODEST = 1 << 20


class System:
    """Rows, over the bounds of the variables."""

    def __init__(self, rows: Sequence[Row], variables: Sequence[Variable]) -> None:
        self._rows, self._variables = rows, variables
        self._solution = [nearest_zero(variable) for variable in variables]

    def broken(self, played: Sequence[Number]) -> int | None:
        """The position of a row that no later values within their bounds can satisfy."""
        for at, row in enumerate(self._rows):
            for sign in SIGNS[row.sense]:
                best = [(sign * a, self._best(v, sign * a, played)) for v, a in row.terms]
                if (
                    not any(isinstance(x, float) for _, x in best)
                    and sum(a * x for a, x in best) < sign * row.rhs
                ):
                    return at
        return None

    def solvable(self, played: Sequence[Number]) -> bool:
        """Most moves leave the rest of the last solution standing, so that is tried first."""
        point = [*played, *self._solution[len(played) :]]
        if all(holds(row, point) for row in self._rows):
            return True
        if self.broken(played) is not None:
            return False
        rows = self._after(played)
        free = sorted({v for row in rows for v, _ in row.terms})
        found = self._solve(rows, free, _MODEST)
        limits = [x for v in free for x in (self._variables[v].lower, self._variables[v].upper)]
        if found is None and any(isinstance(x, float) for x in limits):
            found = self._solve(rows, free, _sufficient(rows, limits))
        for v, value in zip(free, found or (), strict=False):
            self._solution[v] = value
        return found is not None

    def _best(self, v: int, coefficient: Number, played: Sequence[Number]) -> Limit:
        variable = self._variables[v]
        return played[v] if v < len(played) else variable.upper if coefficient > 0 else variable.lower

    def _after(self, played: Sequence[Number]) -> list[Inequality]:
        """The rows that still have variables."""
        rows, stop = [], len(played)
        for row in self._rows:
            if terms := tuple((v, a) for v, a in row.terms if v >= stop):
                rhs = row.rhs - sum(a * played[v] for v, a in row.terms if v < stop)
                rows += [inequality("", terms, rhs, sign) for sign in SIGNS[row.sense]]
        return rows

    def _solve(self, rows: list[Inequality], free: list[int], reach: int) -> list[Number] | None:
        variables, place = [self._variables[v] for v in free], {v: at for at, v in enumerate(free)}
        lower = [nearest_zero(v) - reach if isinstance(v.lower, float) else v.lower for v in variables]
        upper = [nearest_zero(v) + reach if isinstance(v.upper, float) else v.upper for v in variables]
        integer = [v.integer for v in variables]
        rows = [row._replace(terms=tuple((place[v], a) for v, a in row.terms)) for row in rows]
        game = Game([v.name for v in variables], [False] * len(free), lower, upper, integer, rows, [])
        solver = ExactSolver(Clock(), wide=game.wide)
        for domain in zip(lower, upper, integer, strict=True):
            solver.add_variable(*domain)
        for row in rows:
            solver.add_line(Line(dict(row.terms), row.rhs))
        return solver.solve()


def holds(row: Row, values: Sequence[Number]) -> bool:
    excess = sum([a * values[v] for v, a in row.terms]) - row.rhs
    return not excess or (row.sense != "=" and (excess > 0) == (row.sense == ">="))


def nearest_zero(variable: Variable) -> Number:
    return variable.lower if variable.lower > 0 else variable.upper if variable.upper < 0 else 0


def _sufficient(rows: list[Inequality], limits: list[Limit]) -> int:
    """A solvable system in n variables has a solution within n + 1 times its largest subdeterminant.

    The product of the rows' 1-norms, right sides and the rows of bounds included, exceeds that determinant.
    """
    norms = [abs(row.rhs) + sum(abs(a) for _, a in row.terms) for row in rows]
    norms += [abs(x.numerator) + x.denominator for x in limits if not isinstance(x, float)]
    size = len(limits) // 2 + 1
    return ceil(size * prod(sorted(norms)[-size:]))
