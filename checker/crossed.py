"""Bounds that leave a variable no value."""

from collections.abc import Callable
from math import inf

from checker.errors import InstanceError, quoted
from checker.instance import Limit, Row, domain, scaled_row
from checker.notes import Notes


class Crossed:
    """An existential variable without a value leaves the existential rows no solution. So does that
    variable fixed at its lower bound, with its upper bound among `rows`, the last existential rows."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self.rows: list[Row] = []

    def add(
        self,
        v: int,
        name: str,
        bounds: tuple[Limit, Limit],
        integer: bool,
        universal: bool,
        line: Callable[[], int | None],
    ) -> tuple[Limit, Limit]:
        """The bounds that the variable keeps."""
        cause = f"the bounds of {quoted(name)} leave it no value"
        from_below, from_above = domain(bounds[0], inf, integer), domain(-inf, bounds[1], integer)
        if universal or not from_below or not from_above:
            raise InstanceError(cause, line())
        if not self.rows:
            self._notes.append((line(), f"{cause}, so the existential player loses"))
        self.rows.append(scaled_row({v: 1}, (), from_above[1], -1))
        return from_below[0], from_below[0]
