"""Has the exact solver derive a step of a larger refutation from a few of its lines."""

from collections.abc import Mapping

from certify.clock import MICRO, Clock
from certify.exact.solver import ExactSolver
from certify.model.lines import Domains, Line
from certify.model.numbers import Number
from certify.model.sides import at_least, at_most

_TRANSLATING = 4 * MICRO  # ticks for each line


class Subproblem:
    """Lines over any variables of `domains`. The solver numbers only those that they mention, and results are
    translated back. `wide` is as for `ExactSolver`."""

    def __init__(self, domains: Domains, clock: Clock, *, wide: bool) -> None:
        self.domains, self.clock = domains, clock
        self._solver = ExactSolver(clock, wide=wide, logging=True)
        self._inner: dict[int, int] = {}
        self._outer: list[int] = []
        self._lines: dict[Line, Line] = {}  # from the solver's

    def add(self, line: Line, goal: bool = False) -> None:
        """A `goal` bounds the objective."""
        terms = {self._variable(x): a for x, a in line.terms.items()}
        inner = Line(terms, line.rhs, line.strict)
        self._lines[inner] = line
        self._solver.add_line(inner, goal)

    def solve(self, assumed: Mapping[int, int] | None = None) -> dict[int, Number] | Line:
        """A solution in which some two-valued variables have the `assumed` values; or else a derived line
        that excludes one: a clause over these variables, or a contradiction. Resumable after `OutOfTime`."""
        literals = [
            (at_least if value > self.domains.lower(x) else at_most)(self._variable(x), value)
            for x, value in (assumed or {}).items()
        ]
        point = self._solver.solve((), literals)
        return (
            self._translated(self._solver.lesson())
            if point is None
            else dict(zip(self._outer, point, strict=True))
        )

    def _variable(self, x: int) -> int:
        if x not in self._inner:
            domains = self.domains
            self._inner[x] = self._solver.add_variable(domains.lower(x), domains.upper(x), domains.integer[x])
            self._outer.append(x)
        return self._inner[x]

    def _translated(self, wanted: Line) -> Line:
        lines, outer = self._lines, self._outer
        for line in wanted.ancestry(lines):
            detail = line.detail
            premises: dict[Line, int] | None = None
            if line.premises is None:
                detail = outer[detail]  # a bound axiom
            else:
                premises = {}
                for premise, m in line.premises.items():
                    premises[lines[premise]] = premises.get(lines[premise], 0) + m
                if line.rule in ("cut", "round"):
                    detail = detail[0], [outer[x] for x in detail[1]]
            terms = {outer[x]: a for x, a in line.terms.items()}
            lines[line] = Line(terms, line.rhs, line.strict, line.rule, detail, premises)
            self.clock.charge(_TRANSLATING)
        return lines[wanted]
