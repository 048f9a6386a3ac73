"""The last step from any source of instances to a `QIP`."""

from collections.abc import Sequence

from equips.errors import InputError
from equips.formats.products import IN_UNIVERSAL_ROW, product_fault
from equips.qip import QIP, Objective, Row, Variable


def assembled(
    variables: Sequence[Variable],
    rows: Sequence[Row],
    uncertainty: Sequence[Row],
    objective: Objective,
    source: str | None = None,
) -> QIP:
    """An objective without a variable leaves a decision problem."""
    for row in uncertainty:
        require_linear(row, variables, source)
    stated = tuple(variables), tuple(rows), tuple(uncertainty)
    if objective.terms or objective.products:
        return QIP(*stated, objective, source)
    return QIP(*stated, None, source, constant_objective=objective.constant)


def require_linear(universal_row: Row, variables: Sequence[Variable], source: str | None = None) -> None:
    for x, u, _ in universal_row.products:
        cause = product_fault(variables[x].name, variables[u].name, IN_UNIVERSAL_ROW)
        raise InputError(cause, source, universal_row.line)


def stated_objective(qip: QIP) -> Objective:
    """The objective, even if it has no variable."""
    return qip.objective or Objective((), qip.constant_objective)
