"""Values for the variables that the kernel does not branch on: continuous ones, and hidden integers."""

from collections.abc import Callable, Sequence
from typing import Protocol

from certify.clock import MICRO
from certify.exact.kernel.codes import CONTINUOUS, HIDDEN
from certify.exact.linear.faces import FaceSearch
from certify.exact.program import Program
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.model.sides import exactly

_SPLITTING, _TESTING = 8 * MICRO, 2 * MICRO  # ticks for each line


class Finder(Protocol):
    """A solver that derives nothing, and so may branch on every integer."""

    @property
    def add_variable(self) -> Callable[[Number, Number, bool], int]: ...

    @property
    def add_line(self) -> Callable[[Line, bool], None]: ...

    def solve(self, values: Sequence[Number], more: Sequence[int]) -> list[Number] | None: ...


class Completion:
    """Lines that share no such variable are independent."""

    def __init__(self, program: Program, lines: Sequence[Line], finder: Callable[[], Finder]) -> None:
        self.program, self.finder = program, finder
        self.domains, self.kinds, self.goals = program.domains, program.kinds, program.goals
        self.components = [
            FaceSearch(group, self.domains, self.goals, program.clock) for group in self._split(lines)
        ]
        self._finders: dict[FaceSearch, Finder] = {}
        program.clock.charge(_SPLITTING * len(lines))

    def _split(self, lines: Sequence[Line]) -> list[list[Line]]:
        lines_of: dict[int, list[Line]] = {}
        for line in lines:
            for v in line.terms:
                if self.kinds[v] >= HIDDEN:
                    lines_of.setdefault(v, []).append(line)
        groups = []
        while lines_of:
            group = lines_of.popitem()[1]
            members = set(group)
            for line in group:
                for v in line.terms:
                    fresh = [other for other in lines_of.pop(v, ()) if other not in members]
                    members.update(fresh)
                    group += fresh
            groups.append(group)
        return groups

    def extend(self, point: list[Number]) -> Line | None:
        """Turn the kernel's lower bounds into a solution, or return a line that its values violate."""
        kinds, upper = self.kinds, self.program.kernel.upper
        for v, kind in enumerate(kinds):
            if kind == CONTINUOUS:
                point[v] = self.domains.clamp(v, point[v])
        for at, component in enumerate(self.components):
            self.program.clock.charge(_TESTING * len(component.given))
            if all(line.holds_at(point) for line in component.given):
                continue
            fixed = {v: point[v] for v in component.variables if kinds[v] < HIDDEN and point[v] == upper(v)}
            outcome = self._find(component, fixed) or component.solve(fixed)
            if isinstance(outcome, Line):
                self.components.insert(0, self.components.pop(at))
                return outcome
            for v, value in outcome.items():
                point[v] = value
        return None

    def _find(self, component: FaceSearch, fixed: dict[int, int]) -> dict[int, Number] | None:
        """Faces refute general integers well, but are slow to find solutions."""
        variables, domains = component.variables, self.domains
        if not any(self.kinds[v] == HIDDEN for v in variables):
            return None
        at = {v: number for number, v in enumerate(variables)}
        if component not in self._finders:
            finder = self._finders[component] = self.finder()
            for v in variables:
                finder.add_variable(domains.lower(v), domains.upper(v), domains.integer[v])
            for line in component.given:
                terms = {at[v]: a for v, a in line.terms.items()}
                finder.add_line(Line(terms, line.rhs, line.strict), line in self.goals)
        values = [lit for v, x in fixed.items() for lit in exactly(at[v], x)]
        point = self._finders[component].solve((), values)
        return None if point is None else dict(zip(variables, point, strict=True))
