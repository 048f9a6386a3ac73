"""Puts exact reasoning before and behind a solver that is not exact."""

from collections.abc import Sequence

from certify.clock import MICRO
from certify.exact.linear.faces import nearby_rational
from certify.exact.solver import ExactSolver
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.model.sides import bound_in, literal, renamed, side_in, sign_of, variable_in
from equips.oracles.protocols import Backend
from equips.result import Statistics

_SENDING, _CHECKING = 20 * MICRO, 2 * MICRO  # ticks for each line


class Screened:
    """Propagation and modular elimination answer first. The backend's solutions are checked exactly, and
    where it is wrong or has no opinion the exact solver decides. Only its "infeasible" is taken on trust."""

    proposer = None

    def __init__(self, exact: ExactSolver, backend: Backend, statistics: Statistics) -> None:
        self.exact, self.backend, self.statistics = exact, backend, statistics
        self.core: list[int] = []
        self._clauses: list[list[int]] = []
        self._sent_variables = self._sent_lines = self._sent_clauses = 0
        # The backend also gets indicators for bound literals, so the two number their variables apart.
        self._columns: list[int] = []
        self._indicators: dict[int, int] = {}
        self.add_variable, self.prefer, self.add_line = exact.add_variable, exact.prefer, exact.add_line

    def busiest(self, stop: int) -> list[int]:
        return self.exact.busiest(stop)

    def add_clause(self, literals: list[int]) -> None:
        self._clauses.append(literals)
        self.exact.add_clause(literals)

    def solve(self, values: Sequence[Number] = (), more: Sequence[int] = ()) -> list[Number] | None:
        exact = self.exact
        exact.assume(values, more)
        screened = exact.screen()
        self.core = exact.core
        if screened is not True:
            return None if screened is False else screened
        self._catch_up()
        supposed = exact.suppositions
        bounds = {self._side(lit): bound_in(lit) for lit in supposed}
        answer = self.backend.solve(bounds, exact.clock)
        exact.clock.check_final(_CHECKING * len(exact.lines))
        if not exact.clock.seconds_left():
            exact.clock.check()
        if answer.blame is not None:
            blamed = set(answer.blame)
            self.core = [lit for lit in supposed if self._side(lit) in blamed]
            return None
        if answer.point is not None:
            proposal = [answer.point[column] for column in self._columns]
            point = [
                round(x) if whole else nearby_rational(x)
                for x, whole in zip(proposal, exact.domains.integer, strict=True)
            ]
            if self._is_solution(point, supposed):
                return point
            # Continuous values are only ever approximate.
            self.statistics.oracle_errors += all(exact.domains.integer)
            for v, value in enumerate(point):
                exact.prefer(v, exact.domains.clamp(v, value), False)
        solution = exact.resume()
        self.core = exact.core
        return solution

    def _is_solution(self, point: list[Number], supposed: list[int]) -> bool:
        sides = [side for value in point for side in (value, -value)]
        return (
            all(side >= bound for side, bound in zip(sides, self.exact.domains.bound, strict=True))
            and all(sides[side_in(lit)] >= bound_in(lit) for lit in supposed)
            and all(line.holds_at(point) for line in self.exact.lines)
            and all(any(sides[side_in(lit)] >= bound_in(lit) for lit in clause) for clause in self._clauses)
        )

    def _side(self, packed: int) -> int:
        return side_in(renamed(packed, self._columns[variable_in(packed)]))

    def _catch_up(self) -> None:
        """Many programs are settled by screening alone, so the backend is filled only when it is asked."""
        domains = self.exact.domains
        for v in range(len(self._columns), len(domains.integer)):
            self._columns.append(self._column(domains.lower(v), domains.upper(v), domains.integer[v]))
        for line in self.exact.lines[self._sent_lines :]:
            self.exact.clock.check(_SENDING)
            tighter = line.strict and all(domains.integer[v] for v in line.terms)
            terms = {self._columns[v]: a for v, a in line.terms.items()}
            self.backend.add_line(Line(terms, line.rhs + tighter, line.strict and not tighter))
            self._sent_lines += 1
        for clause in self._clauses[self._sent_clauses :]:
            summands = [self._summand(lit) for lit in clause]
            terms = {}
            for column, sign, _ in summands:
                terms[column] = terms.get(column, 0) + sign
            rhs = 1 + sum(bound for _, _, bound in summands)
            self.backend.add_line(Line({column: a for column, a in terms.items() if a}, rhs))
        self._sent_clauses = len(self._clauses)

    def _column(self, lower: Number, upper: Number, integer: bool) -> int:
        self.backend.add_variable(lower, upper, integer)
        self._sent_variables += 1
        return self._sent_variables - 1

    def _summand(self, packed: int) -> tuple[int, int, int]:
        """(column, sign, bound) such that `sign * column - bound` is never negative, and is positive only
        if the literal holds."""
        side, wanted = side_in(packed), bound_in(packed)
        column, sign, least = (
            self._columns[variable_in(packed)],
            sign_of(side),
            self.exact.domains.bound[side],
        )
        if packed == literal(side, least + 1):
            return column, sign, least
        if packed not in self._indicators:
            self._indicators[packed] = self._column(0, 1, True)
            if wanted > least:
                self.backend.add_line(Line({column: sign, self._indicators[packed]: least - wanted}, least))
        return self._indicators[packed], 1, 0
