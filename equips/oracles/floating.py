"""What the two floating-point solvers share: when to ask them, and the bounds of their columns."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from certify.clock import Clock
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.model.sides import sides, variable_of
from equips.oracles.protocols import Answer

# Past this, tolerances of a millionth no longer tell feasible from infeasible.
_LARGEST = 10**7


class Floating(ABC):
    """A backend that has no opinion on a program whose numbers are too large for its tolerances."""

    def __init__(self) -> None:
        self._bounds: list[float] = []
        self._moved: set[int] = set()
        self._usable = True

    @abstractmethod
    def _add_column(self, lower: float, upper: float, integer: bool) -> None: ...

    @abstractmethod
    def _add_row(self, terms: dict[int, int], rhs: int) -> None: ...

    @abstractmethod
    def _set_bounds(self, column: int, lower: float, upper: float) -> None: ...

    @abstractmethod
    def _run(self, clock: Clock) -> list[float] | bool:
        """A point, False for infeasible, or True for no opinion."""

    def add_variable(self, lower: Number, upper: Number, integer: bool) -> None:
        self._usable = self._usable and max(-lower, upper) < _LARGEST
        if self._usable:
            self._bounds += (float(lower), -float(upper))
            self._add_column(float(lower), float(upper), integer)

    def add_line(self, line: Line) -> None:
        self._usable = self._usable and max(map(abs, (line.rhs, *line.terms.values()))) < _LARGEST
        if self._usable:
            self._add_row(line.terms, line.rhs)

    def solve(self, bounds: Mapping[int, int], clock: Clock) -> Answer:
        if not self._usable:
            return Answer()
        moved = {variable_of(side) for side in bounds}
        for column in sorted(moved | self._moved):
            lower, upper = (bounds.get(side, self._bounds[side]) for side in sides(column))
            self._set_bounds(column, lower, -upper)
        self._moved = moved
        outcome = self._run(clock)
        if isinstance(outcome, list):
            return Answer(point=outcome)
        return Answer() if outcome else Answer(blame=list(bounds))
