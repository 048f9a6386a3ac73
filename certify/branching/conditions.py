"""Bounds on linear forms, the literals that stand for them in a proof, and nogoods over them."""

from collections.abc import Callable, Mapping, Sequence
from math import gcd
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from certify.model.lines import Domains, Line
from certify.model.numbers import Number, ceil, floor, whole
from certify.proof.calculus import Calculus

Form: TypeAlias = tuple[tuple[int, int], ...]
"""Sorted terms with coprime coefficients, of which the first is positive."""


class Condition(NamedTuple):
    """`sign * form >= value`, or `>` if `strict`. If the form is `integer`, the value is whole and it is not
    strict."""

    form: Form
    sign: int
    value: Number
    integer: bool = True
    strict: bool = False

    @property
    def negation(self) -> "Condition":
        if self.integer:
            return Condition(self.form, -self.sign, 1 - self.value)
        return Condition(self.form, -self.sign, -self.value, False, not self.strict)

    def implies(self, other: "Condition") -> bool:
        return self[:2] == other[:2] and (self.value, self.strict) >= (other.value, other.strict)

    def admits(self, activity: Number) -> bool:
        """For a value of `sign * form`."""
        return bool(activity > self.value or (activity == self.value and not self.strict))

    def least(self, bound: Callable[[int], Number]) -> Number:
        """Of `sign * form`, given the bound of each side of a variable."""
        return sum([abs(a) * bound(2 * v + (a * self.sign < 0)) for v, a in self.form])


def condition(terms: Mapping[int, int], rhs: Number, domains: Domains, strict: bool = False) -> Condition:
    """`terms >= rhs`, with at least one term."""
    ordered, divisor = sorted(terms.items()), gcd(*terms.values())
    sign, value = (1 if ordered[0][1] > 0 else -1), mpq(rhs, divisor)
    form = tuple([(v, sign * a // divisor) for v, a in ordered])
    if all(domains.integer[v] for v in terms):
        return Condition(form, sign, floor(value) + 1 if strict else ceil(value))
    return Condition(form, sign, whole(value), False, strict)


def strongest(conditions: Sequence[Condition]) -> list[Condition] | None:
    """Those that no other implies. None if two contradict each other."""
    found: dict[object, Condition] = {}
    for it in conditions:
        if it.implies(found.setdefault(it[:2], it)):
            found[it[:2]] = it
    opposed = [(found.get((it.form, -it.sign)), it.negation) for it in found.values()]
    return None if any(other and other.implies(denial) for other, denial in opposed) else list(found.values())


class Nogood(NamedTuple):
    """Not all of these conditions hold. `derive` gives that clause, over their `Literals`."""

    conditions: Sequence[Condition]
    derive: Callable[[], Line]


class Literal(NamedTuple):
    """A condition holds exactly if this side of a two-valued variable has left its bound. `line` says that it
    holds then; a condition on that variable itself needs none."""

    side: int
    line: Line | None


class Literals:
    """Opposite conditions get opposite sides."""

    def __init__(self, calculus: Calculus) -> None:
        self.calculus = calculus
        self._known: dict[Condition, Literal] = {}

    def __getitem__(self, it: Condition) -> Literal:
        if it not in self._known:
            self._known[it] = self._own(it) or self._defined(it)
        return self._known[it]

    def _own(self, it: Condition) -> Literal | None:
        domains, side = self.calculus.domains, 2 * it.form[0][0] + (it.sign < 0)
        if len(it.form) > 1 or not domains.binary[side >> 1]:
            return None
        return Literal(side, None) if domains.bound[side] < it.value <= -domains.bound[side ^ 1] else None

    def _defined(self, it: Condition) -> Literal:
        calculus, negated = self.calculus, it.sign < 0 if it.integer else it.strict
        form, sign, value, _, _ = it.negation if negated else it
        node = max([calculus.origins[v][1] for v, _ in form], key=lambda node: node.depth)
        scale = sign * int(value.denominator)
        name = calculus.define([(calculus.names[v], scale * a) for v, a in form], int(value.numerator))
        line = calculus.fails(name, node) if negated else calculus.holds(name, node)
        return Literal(2 * calculus.variable(name, node) + negated, line)
