"""Writing free MPS that reads back as the same instance."""

from collections.abc import Iterator
from math import inf

from equips.errors import InputError
from equips.formats.assembly import stated_objective
from equips.formats.tokens import from_number
from equips.qip import QIP

_KINDS = {"<=": "L", ">=": "G", "=": "E"}


def lines(qip: QIP) -> Iterator[str]:
    """Rows are called `r1`, `r2` and so on, since labels need not be distinct."""
    if qip.uncertainty or any(variable.universal for variable in qip.variables):
        raise InputError("MPS cannot state universal variables or rows", qip.source)
    objective = stated_objective(qip)
    yield from ("NAME", "OBJSENSE", " MAX" if objective.maximize else " MIN", "ROWS", " N obj")
    costs = dict(objective.terms)
    columns = [[f"obj {from_number(costs.get(v, 0))}"] for v in range(len(qip.variables))]
    for number, row in enumerate(qip.rows, 1):
        yield f" {_KINDS[row.sense]} r{number}"
        for position, value in row.terms:
            columns[position].append(f"r{number} {from_number(value)}")
    yield "COLUMNS"
    for variable, entries in zip(qip.variables, columns, strict=True):
        yield from [" M 'MARKER' 'INTORG'"] * variable.integer
        yield from (f" {variable.name} {entry}" for entry in entries)
        yield from [" M 'MARKER' 'INTEND'"] * variable.integer
    yield from ("RHS", f" RHS obj {from_number(-objective.constant)}")
    yield from (f" RHS r{number} {from_number(row.rhs)}" for number, row in enumerate(qip.rows, 1))
    yield "BOUNDS"
    for v in qip.variables:
        yield f" MI BND {v.name}" if v.lower == -inf else f" LO BND {v.name} {from_number(v.lower)}"
        yield f" PL BND {v.name}" if v.upper == inf else f" UP BND {v.name} {from_number(v.upper)}"
    yield "ENDATA"
