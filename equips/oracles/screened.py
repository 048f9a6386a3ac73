"""Puts exact reasoning before and behind a solver that is not exact."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from certify.codes import SHIFT, SIDE, literal
from certify.deadline import Deadline
from certify.exact import ExactSolver
from certify.faces import nearby_rational
from certify.lines import Line
from equips.qip import Number
from equips.result import Statistics


class Answer(NamedTuple):
    """A proposed `point`, or the sides whose bounds are to `blame` for there being none, or no opinion."""

    point: Sequence[float] | None = None
    blame: Sequence[int] | None = None


class Backend(Protocol):
    def add_variable(self, lower: Number, upper: Number, integer: bool) -> None: ...

    def add_line(self, line: Line) -> None:
        """A strict line may be taken as not strict."""

    def solve(self, bounds: Mapping[int, int], deadline: Deadline) -> Answer:
        """Under these bounds of sides (see `certify.codes`), for this call only."""


class Screened:
    """Propagation and modular elimination answer first. The backend's solutions are checked exactly, and
    where it is wrong or has no opinion the exact solver decides. Only its "infeasible" is taken on trust."""

    def __init__(self, exact: ExactSolver, backend: Backend, statistics: Statistics) -> None:
        self.exact, self.backend, self.statistics = exact, backend, statistics
        self.core: list[int] = []
        self._clauses: list[list[int]] = []
        self._sent_variables = self._sent_lines = self._sent_clauses = 0
        # The backend also gets indicators for bound literals, so the two number their variables apart.
        self._columns: list[int] = []
        self._indicators: dict[int, int] = {}
        self.add_variable, self.prefer, self.add_line = exact.add_variable, exact.prefer, exact.add_line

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
        supposed = exact.kernel.assumptions
        bounds = {self._side(lit): lit >> SHIFT for lit in supposed}
        answer = self.backend.solve(bounds, exact.deadline)
        exact.deadline.check()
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
                exact.prefer(
                    v, min(max(value, exact.domains.bound[2 * v]), -exact.domains.bound[2 * v + 1]), False
                )
        solution = exact.resume()
        self.core = exact.core
        return solution

    def _is_solution(self, point: list[Number], supposed: list[int]) -> bool:
        sides = [side for value in point for side in (value, -value)]
        return (
            all(side >= bound for side, bound in zip(sides, self.exact.domains.bound, strict=True))
            and all(sides[lit & SIDE] >= lit >> SHIFT for lit in supposed)
            and all(line.holds_at(point) for line in self.exact.lines)
            and all(any(sides[lit & SIDE] >= lit >> SHIFT for lit in clause) for clause in self._clauses)
        )

    def _side(self, packed: int) -> int:
        return 2 * self._columns[(packed & SIDE) >> 1] + (packed & 1)

    def _catch_up(self) -> None:
        """Many programs are settled by screening alone, so the backend is filled only when it is asked."""
        domains = self.exact.domains
        for v in range(len(self._columns), len(domains.integer)):
            self._columns.append(
                self._column(domains.bound[2 * v], -domains.bound[2 * v + 1], domains.integer[v])
            )
        for line in self.exact.lines[self._sent_lines :]:
            self.exact.deadline.check()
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
        side, wanted = packed & SIDE, packed >> SHIFT
        column, sign, least = self._columns[side >> 1], -1 if side & 1 else 1, self.exact.domains.bound[side]
        if packed == literal(side, least + 1):
            return column, sign, least
        if packed not in self._indicators:
            self._indicators[packed] = self._column(0, 1, True)
            if wanted > least:
                self.backend.add_line(Line({column: sign, self._indicators[packed]: least - wanted}, least))
        return self._indicators[packed], 1, 0
