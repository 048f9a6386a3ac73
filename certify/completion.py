"""Values for the variables that the kernel does not branch on: continuous ones, and hidden integers."""

from collections.abc import Callable, Container, Sequence
from typing import TYPE_CHECKING

from certify.codes import CONTINUOUS, HIDDEN, literal
from certify.deadline import Deadline
from certify.faces import FaceSearch
from certify.lines import Domains, Line, Number

if TYPE_CHECKING:
    from certify.exact import ExactSolver


class Completion:
    """Lines that share no such variable are independent. `finder` makes a solver that derives nothing."""

    def __init__(
        self,
        lines: Sequence[Line],
        domains: Domains,
        kinds: Sequence[int],
        goals: Container[Line],
        deadline: Deadline,
        finder: Callable[[], "ExactSolver"],
    ) -> None:
        self.domains, self.kinds, self.goals, self.finder = domains, kinds, goals, finder
        self.components = [FaceSearch(group, domains, goals, deadline) for group in self._split(lines)]
        self._finders: dict[FaceSearch, ExactSolver] = {}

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

    def extend(self, point: list[Number], upper: Callable[[int], int]) -> Line | None:
        """Turn the kernel's lower bounds into a solution, or return a line that its values violate."""
        kinds, bound = self.kinds, self.domains.bound
        for v, kind in enumerate(kinds):
            if kind == CONTINUOUS:
                point[v] = min(max(point[v], bound[2 * v]), -bound[2 * v + 1])
        for at, component in enumerate(self.components):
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
        variables, bound = component.variables, self.domains.bound
        if not any(self.kinds[v] == HIDDEN for v in variables):
            return None
        at = {v: number for number, v in enumerate(variables)}
        if component not in self._finders:
            finder = self._finders[component] = self.finder()
            for v in variables:
                finder.add_variable(bound[2 * v], -bound[2 * v + 1], self.domains.integer[v])
            for line in component.given:
                terms = {at[v]: a for v, a in line.terms.items()}
                finder.add_line(Line(terms, line.rhs, line.strict), line in self.goals)
        values = [literal(2 * at[v] + up, -x if up else x) for v, x in fixed.items() for up in (0, 1)]
        point = self._finders[component].solve((), values)
        return None if point is None else dict(zip(variables, point, strict=True))
