"""Takes continuous variables out of a cost line where one row alone sets each of them.

Models choose a scenario's cost with one big-M row for each. Under a scenario all rows but one are switched
off, and that one can stand for the variable. The relaxation loses its densest rows, and the cost line becomes
one over integers, which a proof may round.
"""

from typing import NamedTuple

from gmpy2 import mpq

from certify.branching.matrix import COST
from certify.model.lines import Domains, Line, Sum, best_activity
from certify.model.numbers import Number, whole

_SWITCHED_OFF = 4  # a row that has room for so many of its largest terms is unlikely to matter


class Epigraphs(NamedTuple):
    """The row that sets each variable, and all lines that were left out."""

    rows: dict[int, Line]
    spare: list[Line]

    def complete(self, values: dict[int, Number], domains: Domains) -> bool:
        """Add the variables to a solution of the other lines. False if that violates something."""
        for v, row in self.rows.items():
            rest = sum([a * values[x] for x, a in row.terms.items() if x != v])
            values[v] = whole(mpq(row.rhs - rest) / row.terms[v])
        inside = all(domains.clamp(v, values[v]) == values[v] for v in self.rows)
        return inside and all(line.holds_at(values) for line in self.spare if COST not in line.terms)


def without_epigraphs(lines: list[Line], domains: Domains) -> tuple[list[Line], Epigraphs] | None:
    """A relaxation of lines that end with a cost line, if it can do without that line's continuous variables.
    No other lines may mention them."""
    if not lines or COST not in lines[-1].terms:
        return None
    *rows, cost = lines
    holders: dict[int, list[Line]] = {v: [] for v in cost.terms if v != COST and not domains.integer[v]}
    kept = []
    for row in rows if holders else ():
        continuous = [v for v in row.terms if not domains.integer[v]]
        if not any(v in holders for v in continuous):
            kept.append(row)
        elif len(continuous) > 1:
            return None
        else:
            holders[continuous[0]].append(row)
    total, setting = Sum(cost), {}
    for v, its_rows in holders.items():
        only = _setting_row(v, cost.terms[v], its_rows, domains)
        if only is None:
            return None
        setting[v] = only
        total.cancel(v, only)
    spare = [row for its_rows in holders.values() for row in its_rows]
    return ([*kept, total.line()], Epigraphs(setting, [*spare, cost])) if holders else None


def _setting_row(v: int, in_cost: int, rows: list[Line], domains: Domains) -> Line | None:
    """The row that always asks for at least the bound that the cost prefers, if each of the others starts
    far short of it."""
    width, setting = domains.upper(v) - domains.lower(v), []
    for row in rows:
        a = row.terms[v]
        if a * in_cost > 0:
            return None
        # By how much the row can hold while the variable stands at that bound.
        slack = best_activity(row, domains.bound) - row.rhs - abs(a) * width
        if slack <= 0 and in_cost % a == 0:
            setting.append(row)
        elif slack < min(abs(a) * width, _SWITCHED_OFF * max(map(abs, row.terms.values()))):
            return None
    return setting[0] if len(setting) == 1 else None
