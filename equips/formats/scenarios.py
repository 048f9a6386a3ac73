"""Listing every complete play of the universal player."""

from collections.abc import Iterator

from equips.errors import InputError
from equips.qip import QIP, Number

_DEAD_ENDS_PER_SCENARIO = 10


def scenarios(qip: QIP, limit: int) -> Iterator[dict[int, int]]:
    """The points of the uncertainty set, as position to value. More than `limit` of them is an error.

    The universal variables must be integer, with both bounds.
    """
    search = _Search(qip)
    found = dead_ends = 0
    for scenario in search.leaves():
        found += scenario is not None
        dead_ends += scenario is None
        if found > limit or dead_ends > _DEAD_ENDS_PER_SCENARIO * limit:
            cause = f"the full expansion is past the limit of {limit} scenarios"
            raise InputError(f"{cause}; raise --max-scenarios, or ask for the recorded one", qip.source)
        if scenario is not None:
            yield scenario
    if not found:
        raise InputError("the uncertainty set is empty", qip.source, qip.uncertainty[0].line)


class _Search:
    """Depth-first search. A row's slack is what it can spare if all open variables take their best value."""

    def __init__(self, qip: QIP) -> None:
        self._variables = qip.variables
        self._columns: dict[int, list[tuple[int, Number]]] = {
            position: [] for position, variable in enumerate(qip.variables) if variable.universal
        }
        self._slacks: list[Number] = []
        for row in qip.uncertainty:
            for sign in {">=": (1,), "<=": (-1,), "=": (1, -1)}[row.sense]:
                for position, value in row.terms:
                    self._columns[position].append((len(self._slacks), sign * value))
                best = sum(sign * value * self._best(v, sign * value) for v, value in row.terms)
                self._slacks.append(best - sign * row.rhs)

    def leaves(self) -> Iterator[dict[int, int] | None]:
        """Each scenario, and None for each dead end."""
        if any(slack < 0 for slack in self._slacks):
            return
        positions = list(self._columns)
        choices: list[Iterator[int]] = []
        values: dict[int, int] = {}
        while True:
            if len(choices) == len(positions):
                yield dict(values)
            elif domain := self._domain(positions[len(choices)]):
                choices.append(iter(domain))
            else:
                yield None
            while choices:
                position = positions[len(choices) - 1]
                if position in values:
                    self._charge(position, values.pop(position), -1)
                if (value := next(choices[-1], None)) is not None:
                    values[position] = value
                    self._charge(position, value, 1)
                    break
                choices.pop()
            else:
                return

    def _best(self, position: int, coefficient: Number) -> Number:
        return self._variables[position].upper if coefficient > 0 else self._variables[position].lower

    def _domain(self, position: int) -> range:
        variable = self._variables[position]
        lower, upper = variable.lower, variable.upper
        for row, coefficient in self._columns[position]:
            room = self._slacks[row] // abs(coefficient)
            if coefficient > 0:
                lower = max(lower, variable.upper - room)
            else:
                upper = min(upper, variable.lower + room)
        return range(int(lower), int(upper) + 1)

    def _charge(self, position: int, value: int, times: int) -> None:
        for row, coefficient in self._columns[position]:
            self._slacks[row] -= times * coefficient * (self._best(position, coefficient) - value)
