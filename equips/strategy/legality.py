"""Whether one player's rows still have a solution after some moves. Only the opponent is judged by this."""

from collections.abc import Iterator, Sequence
from math import prod

from certify.clock import Clock
from certify.exact.solver import ExactSolver
from certify.model.game import Game, Inequality
from certify.model.lines import Line
from certify.model.numbers import ceil
from equips.problem.scaling import inequality
from equips.qip import Limit, Number, Objective, Row, Terms, Variable

SIGNS = {">=": (1,), "<=": (-1,), "=": (1, -1)}
"""The factors that turn a row into inequalities `>=`."""

# Stands for a missing bound on the first try, since it keeps the exact solver on machine words.
_MODEST = 1 << 20


class System:
    """Rows, within the bounds. A row is left out until one factor of each product is played."""

    def __init__(self, rows: Sequence[Row], variables: Sequence[Variable]) -> None:
        self._rows, self._variables = rows, variables
        self._solution = [nearest_zero(variable) for variable in variables]

    def broken(self, played: Sequence[Number]) -> int | None:
        """The position of a row that no later values within their bounds can satisfy."""
        for at, terms, rhs in self._after(played):
            best = [(a, self._variables[v].upper if a > 0 else self._variables[v].lower) for v, a in terms]
            if not any(isinstance(x, float) for _, x in best) and sum(a * x for a, x in best) < rhs:
                return at
        return None

    def solvable(self, played: Sequence[Number]) -> bool:
        """Most moves leave the rest of the last solution standing, so that is tried first."""
        point = [*played, *self._solution[len(played) :]]
        if all(holds(row, point) for row in self._rows):
            return True
        if self.broken(played) is not None:
            return False
        rows = [inequality("", terms, rhs, 1) for _, terms, rhs in self._after(played) if terms]
        free = sorted({v for row in rows for v, _ in row.terms})
        found = self._solve(rows, free, _MODEST)
        limits = [x for v in free for x in (self._variables[v].lower, self._variables[v].upper)]
        if found is None and any(isinstance(x, float) for x in limits):
            found = self._solve(rows, free, _sufficient(rows, limits))
        for v, value in zip(free, found or (), strict=False):
            self._solution[v] = value
        return found is not None

    def _after(self, played: Sequence[Number]) -> Iterator[tuple[int, Terms, Number]]:
        """Each row's position, and each direction of it as `terms >= rhs` over the variables not played."""
        stop = len(played)
        for at, row in enumerate(self._rows):
            if any(min(x, u) >= stop for x, u, _ in row.products):
                continue
            terms = {v: a for v, a in row.terms if v >= stop}
            for x, u, a in row.products:
                if (later := max(x, u)) >= stop:
                    terms[later] = terms.get(later, 0) + a * played[min(x, u)]
            rhs = row.rhs - activity(row, played)
            for sign in SIGNS[row.sense]:
                yield at, tuple([(v, sign * a) for v, a in sorted(terms.items()) if a]), sign * rhs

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


def activity(owner: Row | Objective, played: Sequence[Number]) -> Number:
    """The sum of the terms and the products whose variables are all played."""
    stop = len(played)
    products = sum([a * played[x] * played[u] for x, u, a in owner.products if max(x, u) < stop])
    return sum([a * played[v] for v, a in owner.terms if v < stop], products)


def holds(row: Row, values: Sequence[Number]) -> bool:
    excess = activity(row, values) - row.rhs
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
