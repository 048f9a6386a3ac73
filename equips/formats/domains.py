"""Bounds that leave a variable no value."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

from equips.formats.reading import Reading
from equips.formats.text import quoted
from equips.formats.tokens import from_number
from equips.qip import Limit, Row, Variable


def uncross(
    variables: list[Variable], stated: Callable[[int], tuple[Limit, Limit, int | None]], reading: Reading
) -> list[Row]:
    """Fix each variable whose bounds cross at its lower one, and return its upper bound as a row.

    The existential player loses, as the file says, and a proof can name that row. `stated` gives the bounds
    at a position before they were rounded, and their line.
    """
    rows: list[Row] = []
    empty = [at for at, v in enumerate(variables) if v.lower > v.upper or v.lower == inf or v.upper == -inf]
    for position in empty:
        variable = variables[position]
        infinite = variable.lower == inf or variable.upper == -inf
        if infinite or variable.universal or not rows:
            lower, upper, line = stated(position)
            cause = (
                f"the variable {quoted(variable.name)} has no {'integer ' * variable.integer}value "
                f"from {from_number(lower)} to {from_number(upper)}"
            ) + " (the default lower bound is 0)" * (lower == 0)
            if infinite or variable.universal:
                raise reading.error(cause, line)
            more = f", like {len(empty) - 1} more" * (len(empty) > 1)
            reading.warn(f"{cause}{more}, so the existential player loses", line)
        rows.append(Row(((position, 1),), "<=", variable.upper))
        variables[position] = replace(variable, upper=variable.lower)
    return rows
