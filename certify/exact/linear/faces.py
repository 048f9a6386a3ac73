"""A complete search for general integers and continuous variables, written as cutting planes.

A *face* is a derived integer line `s >= 0`, supposed tight. A `Fact` is what holds on the current faces:
its `local` line equals a `real`, unconditionally derived one less `penalty[i] * s_i` for each face i.
To branch on x, the line that gives its lower bound becomes a face; refuting that face raises the bound.
"""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import gcd
from typing import TYPE_CHECKING

from gmpy2 import f2q, mpq

from certify.clock import MICRO, Clock
from certify.exact.linear.simplex import Simplex
from certify.model.lines import Domains, Line, Sum, best_activity, best_side, weighted
from certify.model.numbers import Number, whole
from certify.model.sides import lower_side, opposite, sides, sign_of, upper_side, variable_of

if TYPE_CHECKING:
    from certify.exact.linear.relaxation import Relaxation

# Below this many coefficients exact pivots cost less than setting up a floating-point model.
_SMALL = 150
_PROPAGATION_ROUNDS = 3  # two lines can tighten each other for ever
_TERM = 3 * MICRO  # ticks for each coefficient at a node of the search


@dataclass(frozen=True, slots=True)
class Fact:
    local: Line
    real: Line | None  # None stands for 0 >= 0
    penalty: dict[int, int]


class FaceSearch:
    """Decides one set of lines, again and again, with some of its integer variables fixed."""

    def __init__(self, lines: Sequence[Line], domains: Domains, goals: Container[Line], clock: Clock) -> None:
        self.domains = domains
        self.goals = goals
        self.clock = clock
        self.given = lines
        self.lines = [self._normalised(line) for line in lines]
        self.variables = list({v: None for line in lines for v in line.terms})
        self.simplex = Simplex(self.lines, clock)
        self.faces: list[Line] = []
        self._size = sum(len(line.terms) for line in lines)

    def _normalised(self, line: Line) -> Line:
        divisor = gcd(*line.terms.values())
        if (divisor > 1 or line.strict) and all(self.domains.integer[v] for v in line.terms):
            return Sum(line).divide(divisor)
        return line

    def solve(self, fixed: Mapping[int, int]) -> dict[int, Number] | Line:
        """A solution, or a line over the fixed variables that their values violate.

        The line has a derivation if every fixed variable stands at one of its declared bounds.
        """
        self.faces = []
        axiom = self.domains.axiom
        facts = {side: Fact(axiom(side), axiom(side), {}) for v in self.variables for side in sides(v)}
        for v, value in fixed.items():
            for side in sides(v):
                sign = sign_of(side)
                if sign * value > self.domains.bound[side]:
                    at_bound = -sign * value == self.domains.bound[opposite(side)]
                    facts[side] = Fact(Line({v: sign}, sign * value), None, {len(self.faces): 1})
                    self.faces.append(axiom(opposite(side)) if at_bound else Line({v: -sign}, -sign * value))
        outcome = self._search(facts)
        if isinstance(outcome, dict):
            return outcome
        assert outcome.real is not None
        return outcome.real

    def _search(self, facts: dict[int, Fact]) -> dict[int, Number] | Fact:
        """`facts` holds the bound of each side; returns a solution or a fact that is locally false."""
        while True:
            self.clock.check(_TERM * self._size)
            bound = {side: _bound(side, fact) for side, fact in facts.items()}
            outcome = self._propagate(facts, bound) or self._relax(bound)
            if isinstance(outcome, Line):
                return self._bounded(outcome, facts, None)
            if isinstance(outcome, Fact):
                return outcome
            fractional = [
                v for v in self.variables if self.domains.integer[v] and outcome[v].denominator != 1
            ]
            if not fractional:
                return outcome
            v = min(fractional, key=lambda v: _width(bound, v))
            lower, face = facts[lower_side(v)], len(self.faces)
            assert lower.real is not None
            self.faces.append(lower.real)
            slack = (
                weighted({self.faces[i]: m for i, m in lower.penalty.items()}).line()
                if lower.penalty
                else None
            )
            below = self._search(
                {**facts, upper_side(v): Fact(Line({v: -1}, -lower.local.rhs), slack, {face: 1})}
            )
            self.faces.pop()
            if isinstance(below, dict) or face not in below.penalty:
                return below
            # Back on the outer faces, the refutation says weight * (x - lower) >= its violation.
            penalty = dict(below.penalty)
            weight = penalty.pop(face)
            for i, m in lower.penalty.items():
                penalty[i] = penalty.get(i, 0) + weight * m
            local = Line({v: weight}, weight * lower.local.rhs + below.local.rhs, below.local.strict)
            facts[lower_side(v)] = self._divided(Fact(local, below.real, penalty))

    def _propagate(self, facts: dict[int, Fact], bound: dict[int, Number]) -> Line | Fact | None:
        integer = self.domains.integer
        for v in self.variables:
            if _width(bound, v) < 0:
                return _combined([(facts[lower_side(v)], 1), (facts[upper_side(v)], 1)])
        for _ in range(_PROPAGATION_ROUNDS):
            changed = False
            for line in self.lines:
                best = best_activity(line, bound)
                if not line.admits(best):
                    return line
                for v, a in line.terms.items():
                    if integer[v] and not line.admits(best - abs(a) * _width(bound, v)):
                        side = opposite(best_side(v, a))
                        facts[side] = self._divided(self._bounded(line, facts, v))
                        bound[side] = facts[side].local.rhs
                        changed = True
            if not changed:
                break
        return None

    def _bounded(self, line: Line, facts: dict[int, Fact], spared: int | None) -> Fact:
        """The line with every variable but one replaced by its limiting bound."""
        limits = [(facts[best_side(v, a)], v, abs(a)) for v, a in line.terms.items() if v != spared]
        scale = 1
        for fact, v, _ in limits:
            scale *= abs(fact.local.terms[v]) // gcd(scale, fact.local.terms[v])
        parts = [(fact, size * scale // abs(fact.local.terms[v])) for fact, v, size in limits]
        return _combined([(Fact(line, line, {}), scale), *parts])

    def _divided(self, fact: Fact) -> Fact:
        """A fact about one integer variable, brought to the coefficient 1."""
        ((_, a),) = fact.local.terms.items()
        divisor = abs(a)
        assert fact.real is not None
        real = Sum(fact.real)
        for i, m in fact.penalty.items():
            if m % divisor:
                real.add(self.faces[i], -m % divisor)
        local = Sum(fact.local).divide(divisor)
        penalty = {i: -(-m // divisor) for i, m in fact.penalty.items()}
        return Fact(Line(local.terms, local.rhs), real.divide(divisor), penalty)

    @cached_property
    def _relaxation(self) -> "Relaxation":
        from certify.exact.linear.relaxation import Relaxation

        goals = {line for line, given in zip(self.lines, self.given, strict=True) if given in self.goals}
        relaxation = Relaxation(self.domains, goals, self.clock)
        relaxation.extend(self.lines)
        return relaxation

    def _relax(self, bound: dict[int, Number]) -> dict[int, Number] | Line:
        """A violated sum of lines, or a point: exact if its integer variables are whole."""
        point: dict[int, Number] = {}
        if self._size > _SMALL:
            relaxation = self._relaxation
            values, line = relaxation.solve([bound[side] for side in relaxation.sides])
            if line and not line.admits(best_activity(line, bound)):
                return line
            if values is not None:
                for v, value in zip(relaxation.columns, values, strict=True):
                    point[v] = min(max(nearby_rational(value), bound[lower_side(v)]), -bound[upper_side(v)])
                branchable = any(self.domains.integer[v] and x.denominator != 1 for v, x in point.items())
                if (branchable and relaxation.margin > 0) or all(line.holds_at(point) for line in self.lines):
                    return point
        return self.simplex.solve(bound, point)


def nearby_rational(value: float) -> Number:
    """The simplest number that a floating-point solver may have meant."""
    nearest = round(value)
    return nearest if abs(value - nearest) < 1e-7 else whole(mpq(f2q(value, 1e-9)))


def _width(bound: dict[int, Number], v: int) -> Number:
    return -bound[upper_side(v)] - bound[lower_side(v)]


def _bound(side: int, fact: Fact) -> Number:
    size = abs(fact.local.terms[variable_of(side)])
    return fact.local.rhs if size == 1 else mpq(fact.local.rhs, size)


def _combined(parts: Sequence[tuple[Fact, int]]) -> Fact:
    local, real = Sum(), Sum()
    penalty: dict[int, int] = {}
    for fact, multiplier in parts:
        local.add(fact.local, multiplier)
        if fact.real is not None:
            real.add(fact.real, multiplier)
        for i, m in fact.penalty.items():
            penalty[i] = penalty.get(i, 0) + m * multiplier
    return Fact(Line(local.terms, local.rhs, local.strict), real.line() if real.parts else None, penalty)
