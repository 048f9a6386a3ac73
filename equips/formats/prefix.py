"""Giving a model from another tool its quantifiers."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from certify.model.numbers import whole
from equips.errors import InputError
from equips.formats.assembly import assembled, stated_objective
from equips.formats.doubts import misplaced_rows
from equips.formats.products import as_products, same_player
from equips.formats.text import quoted, warn
from equips.qip import QIP, Number, Objective, Products, Row, Terms

_SHOWN_NAMES = 5


def quantify(qip: QIP, prefix: Iterable[tuple[str, str]], uncertainty: Iterable[str] = ()) -> QIP:
    """`qip` with its variables played as `prefix` says, and the rows that `uncertainty` matches universal."""
    if any(variable.universal or variable.gate for variable in qip.variables):
        raise InputError("this instance has its quantifiers already", qip.source)
    fixed = _fixed_values(qip)
    order = _order(qip, prefix, fixed)
    variables = tuple(replace(qip.variables[v], universal=universal) for v, universal in order.items())
    sums = _Renumbering(qip, order, fixed)
    marked = _marked(qip, [uncertainty] if isinstance(uncertainty, str) else uncertainty)
    rows = [sums.row(row) for row in qip.rows if row.name not in marked]
    universal_rows = [*qip.uncertainty, *(row for row in qip.rows if row.name in marked)]
    objective = sums.objective(stated_objective(qip))
    game = assembled(variables, rows, list(map(sums.row, universal_rows)), objective, qip.source)
    for message in misplaced_rows(game):
        warn(message)
    return game


class _Renumbering:
    """Sums over the new positions. A fixed variable that no pattern took is its value."""

    def __init__(self, qip: QIP, order: dict[int, bool], fixed: dict[int, Number]) -> None:
        self._qip, self._universal, self._fixed = qip, order, fixed
        self._moved = {old: new for new, old in enumerate(order)}

    def row(self, row: Row) -> Row:
        terms, constant, products = self._sum(row, row.line)
        return replace(row, terms=terms, rhs=whole(row.rhs - constant), products=products)

    def objective(self, objective: Objective) -> Objective:
        terms, constant, products = self._sum(objective, None)
        return Objective(terms, whole(objective.constant + constant), objective.maximize, products=products)

    def _sum(self, old: Row | Objective, line: int | None) -> tuple[Terms, Number, Products]:
        moved, fixed, linear = self._moved, self._fixed, dict(old.terms)
        products: dict[tuple[int, int], Number] = {}
        for first, second, value in old.products:
            if first in moved and second in moved:
                products[self._pair(first, second, line)] = value
            else:
                kept, known = (first, second) if first in moved else (second, first)
                linear[kept] = whole(linear.get(kept, 0) + value * fixed[known])
        constant = sum(value * fixed[v] for v, value in linear.items() if v not in moved)
        terms = tuple((moved[v], value) for v, value in linear.items() if v in moved and value)
        return terms, constant, as_products(products)

    def _pair(self, first: int, second: int, line: int | None) -> tuple[int, int]:
        universal, variables = self._universal[first], self._qip.variables
        if universal == self._universal[second]:
            cause = same_player(variables[first].name, variables[second].name, universal)
            raise InputError(cause, self._qip.source, line)
        x, u = (second, first) if universal else (first, second)
        return self._moved[x], self._moved[u]


def _fixed_values(qip: QIP) -> dict[int, Number]:
    """The helper variables on which writers carry constants: fixed by their bounds, or by a row `x = 1`."""
    fixed = {
        v: variable.lower for v, variable in enumerate(qip.variables) if variable.lower == variable.upper
    }
    for row in qip.rows:
        if row.sense == "=" and len(row.terms) == 1 and not row.products and row.terms[0][1] == 1:
            variable = qip.variables[row.terms[0][0]]
            if variable.lower <= row.rhs <= variable.upper and not variable.integer:
                fixed[row.terms[0][0]] = row.rhs
    return fixed


def _order(qip: QIP, prefix: Iterable[tuple[str, str]], fixed: dict[int, Number]) -> dict[int, bool]:
    """The old positions in the order of play, each with whether it is universal."""
    order: dict[int, bool] = {}
    names = [variable.name for variable in qip.variables]
    for entry in prefix:
        is_pair = not isinstance(entry, str) and len(entry) == 2 and isinstance(entry[1], str)
        if not is_pair or entry[0] not in ("exists", "forall"):
            raise InputError(
                f"a prefix is a list of pairs such as ('exists', 'x*') or ('forall', 'u*'), not {entry!r}"
            )
        quantifier, pattern = entry
        matches = _matcher(pattern)
        found = [v for v, name in enumerate(names) if matches(name)]
        if not found:
            cause = f"the pattern {quoted(pattern)} matches no variable; there are {_some(names)}"
            raise InputError(cause, qip.source)
        # A last `*` says "whatever is left", which may be nothing.
        if pattern != "*" and all(v in order for v in found):
            raise InputError(
                f"the pattern {quoted(pattern)} matches only variables that earlier ones took", qip.source
            )
        order |= {v: quantifier == "forall" for v in found if v not in order}
    if left := [x.name for v, x in enumerate(qip.variables) if v not in order and v not in fixed]:
        raise InputError(
            f"no pattern matches {_some(left)}; a last pattern '*' takes all that are left", qip.source
        )
    return order


def _marked(qip: QIP, patterns: Iterable[str]) -> set[str]:
    labels = list(dict.fromkeys(row.name for row in qip.rows if row.name))
    marked: set[str] = set()
    for pattern in patterns:
        found = list(filter(_matcher(pattern), labels))
        if not found:
            # Some writers decorate labels, as in c_u_budget_.
            alike = list(filter(_matcher(f"*{pattern}*"), labels)) or labels
            hint = f"there are {_some(alike)}" if alike else "no row has one"
            raise InputError(f"the pattern {quoted(pattern)} matches no row's label; {hint}", qip.source)
        marked.update(found)
    return marked


def _matcher(pattern: str) -> Callable[[str], object]:
    """Taking each inner piece at its first occurrence loses no match, and needs no backtracking."""
    first, *rest = map(re.escape, pattern.split("*"))
    tail = "".join(f"(?>.*?{piece})" for piece in rest[:-1]) + "".join(f".*{piece}" for piece in rest[-1:])
    return re.compile(first + tail).fullmatch


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _SHOWN_NAMES} more" * (len(names) > _SHOWN_NAMES)
    return ", ".join(map(quoted, names[:_SHOWN_NAMES])) + more
