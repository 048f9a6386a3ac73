"""What takes the place of a line, and the terms of such lines where they are needed after all."""

from collections.abc import Iterable, Mapping, Set
from math import lcm
from types import MappingProxyType
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from certify.model.game import Inequality
from certify.model.lines import Line, Sum, mixed_rounding, weighted
from certify.model.numbers import Number, whole
from certify.model.sides import lower_side, upper_side
from certify.proof.calculus import Calculus
from certify.proof.resolution import Proved, step
from certify.proof.tree import GaveUp

Excused: TypeAlias = Mapping[int, int]
"""Excuses in a line, with their coefficients, which are positive."""

_NONE: Excused = MappingProxyType({})


class Translated(NamedTuple):
    """Apart from its `excuses`, it has `scale` times the terms of the line that it stands for, and a right
    side that is no weaker. None stands for `0 >= 0`."""

    line: Line | None
    scale: Number = 1
    excuses: Excused = _NONE


def combined(parts: Iterable[tuple[Translated, Number]]) -> tuple[dict[Line, int], int, Excused]:
    """The premises of a weighted sum, its scale, and its excuses."""
    weights: dict[Line, Number] = {}
    excuses: dict[int, Number] = {}
    for (line, scale, own), m in parts:
        if line is not None:
            weight = m if scale == 1 else m / mpq(scale)
            weights[line] = weights.get(line, 0) + weight
            for x, a in own.items():
                excuses[x] = excuses.get(x, 0) + a * weight
    common = lcm(*[int(m.denominator) for m in weights.values() if type(m) is not int])
    premises = {line: int(m * common) for line, m in weights.items()}
    return premises, common, {x: int(a * common) for x, a in excuses.items()}


def summed(premises: dict[Line, int]) -> Line | None:
    if len(premises) == 1 and 1 in premises.values():
        return next(iter(premises))
    return step("sum", None, premises) if premises else None


def added(parts: Iterable[tuple[Translated, Number]]) -> Translated:
    premises, scale, excuses = combined(parts)
    return Translated(summed(premises), scale, excuses)


def ratio(terms: Mapping[int, Number], others: Mapping[int, Number], otherwise: Number = 1) -> Number:
    """The factor between terms that are known to be parallel, but for some 0/1 variables in the first."""
    return next((whole(terms.get(x, 0) / mpq(a)) for x, a in others.items() if a), otherwise)


def at_least_zero(literal: int) -> Line:
    """A literal `2 x` says that a variable with two values has the greater, and `2 x + 1` the smaller."""
    return step("upper" if literal & 1 else "lower", literal >> 1)


def clause(total: Sum, allowed: Set[int], tree: Calculus) -> Proved:
    """From a sum that is violated wherever these literals are all false."""
    bound = tree.domains.bound
    assumed = {literal ^ 1 for literal in allowed}
    best = [(abs(a), upper_side(x) if a > 0 else lower_side(x)) for x, a in total.terms.items()]
    ends = [(a, bound[side ^ 1] if side in assumed else -bound[side]) for a, side in best]
    if not total.parts or any(isinstance(end, float) for _, end in ends):
        raise GaveUp
    if Line({}, total.rhs, total.strict).admits(sum([a * end for a, end in ends])):
        raise GaveUp
    line = total.clause(assumed, tree.domains)
    return Proved(tuple([2 * x + (a < 0) for x, a in line.terms.items()]), line)


class Evaluator:
    """Works out what the checker will make of a line, whose producer may have left out its terms."""

    def __init__(
        self, tree: Calculus, own: Mapping[str, Inequality], opposing: Mapping[str, Inequality]
    ) -> None:
        self.tree, self._own, self._opposing = tree, own, opposing
        self._known: dict[Line, Line] = {}

    def full(self, goal: Line) -> Line:
        """The same step, with its terms."""
        known = self._known
        for line in goal.ancestry(known):
            found = self._axiom(line) if line.premises is None else self._inference(line, line.premises)
            known[line] = Line(found.terms, found.rhs, found.strict, line.rule, line.detail, line.premises)
            known[known[line]] = known[line]
        return known[goal]

    def _axiom(self, line: Line) -> Line:
        tree, rule = self.tree, line.rule
        if rule in ("lower", "upper"):
            return tree.domains.axiom((lower_side if rule == "lower" else upper_side)(line.detail))
        subject, node = line.detail
        if rule == "some":
            return tree.some(node)
        if rule == "row":
            return tree.row(self._own[subject], node)
        if rule in ("violated", "sole"):
            return (tree.sole if rule == "sole" else tree.violated)(self._opposing[subject], node)
        return (tree.holds if rule == "holds" else tree.fails)(subject, node)

    def _inference(self, line: Line, premises: Mapping[Line, int]) -> Line:
        rule, lines = line.rule, [self._known[premise] for premise in premises]
        if rule == "use":
            return self.tree.use(lines[0], line.detail)
        if rule == "mir":
            return mixed_rounding(lines[0], lines[1], *line.detail)
        total = weighted(dict(zip(lines, premises.values(), strict=True)))
        if rule == "sum":
            return total.line()
        if rule in ("div", "shrink"):
            return (total.divide if rule == "div" else total.shrink)(line.detail)
        divisor, listed = line.detail[0], set(line.detail[1])
        return total.cut(
            divisor, {x: 1 for x in total.terms if (x in listed) == (rule == "cut")}, self.tree.domains
        )
