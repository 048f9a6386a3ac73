"""The box's `some` from the instance's, where bounds cannot be adopted.

Without the bound behind a row's least value, the checker gives the row an indicator, even if in the box the
row cannot be violated, or is a literal.
"""

from collections import Counter
from typing import NamedTuple

from certify.model.game import Inequality
from certify.model.lines import Line, Sum, best_side
from certify.proof.calculus import Form
from certify.proof.repair.bounds import Bounds
from certify.proof.repair.implied import Multiple, total
from certify.proof.tree import Node


class _Summand(NamedTuple):
    """`sign * x - offset`, which is 0 or 1."""

    x: int
    sign: int = 1
    offset: int = 0


def some_in_format_1(bounds: Bounds, leaf: Node) -> Line:
    tree = bounds.tree
    stated: dict[_Summand, _Summand | None] = {}  # the checker's summands, and the box's for each
    links: list[Line] = []
    for row in tree.opposing.values():
        form = tree.form(row.terms, row.rhs, leaf)
        boxed = _summand(bounds, row, form, leaf)
        lacking = any(bounds.lacks(best_side(x, -a)) for x, a in form.terms.items())
        if tree.literal(form) is not None or (lacking and boxed is None):
            bounds.require_least([(x, -a) for x, a in form.terms.items()])
        if lacking and (boxed is None or tree.literal(form) is not None):
            stated[_Summand(tree.indicator(row, leaf))] = boxed
            links.append(_link(bounds, row, form, leaf))
        elif boxed is not None:
            stated[boxed] = boxed
    terms: Counter[int] = Counter()
    for summand in stated:
        terms[summand.x] += summand.sign
    rhs = 1 + sum([summand.offset for summand in stated])
    result = Sum(Line({x: a for x, a in terms.items() if a}, rhs, False, "some", ("", leaf)))
    for link in links:
        result.add(link, 1)
    # Several rows may be one literal, which must count once.
    counts = Counter(filter(None, stated.values()))
    most = max(counts.values(), default=1)
    for summand, count in counts.items():
        if count < most:
            result.add(tree.domains.axiom(best_side(summand.x, -summand.sign)), most - count)
    return result.divide(most) if most > 1 else result.line()


def _summand(bounds: Bounds, row: Inequality, form: Form, leaf: Node) -> _Summand | None:
    tree = bounds.tree
    if tree.literal(form) is None:
        return _Summand(tree.indicator(row, leaf)) if form.can_fail else None
    ((x, a),) = form.terms.items()
    return _Summand(x, -1, -tree.domains.upper(x)) if a > 0 else _Summand(x, 1, tree.domains.lower(x))


def _link(bounds: Bounds, row: Inequality, form: Form, leaf: Node) -> Line:
    """The row's indicator is at most its literal, or 0 if the row cannot be violated."""
    tree = bounds.tree
    violated, weight = tree.violated(row, leaf), form.most - form.threshold
    if not form.can_fail:
        least = [(bounds.line(best_side(x, -a)), abs(a)) for x, a in form.terms.items()]
        summed, scale = total([(Multiple(violated), 1), *least])
        return summed.divide(weight * scale)
    step = abs(*form.terms.values())
    result = Sum(violated)
    if step > weight:
        result.add(tree.domains.axiom(best_side(tree.indicator(row, leaf), 1)), step - weight)
    return result.divide(step)
