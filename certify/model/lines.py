"""Lines of a cutting-planes derivation, and the rules that make new ones. All of it is exact.

`lines.pxd` gives the C types for the compiled build; coefficients stay Python integers there too.
"""

from collections.abc import Callable, Container, Mapping, Sequence
from math import gcd
from typing import Any, TypeAlias

from certify.model.numbers import Number, ceil

Values: TypeAlias = Mapping[int, Number] | Sequence[Number]


class Line:
    """`terms >= rhs`, or `>` if strict, with the step that gives it. Lines are never changed.

    `rule` is a keyword of the proof format. `detail` is what follows it, apart from the premises.
    """

    __slots__ = ("detail", "premises", "rhs", "rule", "strict", "terms")

    def __init__(
        self,
        terms: dict[int, int],
        rhs: int,
        strict: bool = False,
        rule: str = "",
        detail: Any = None,
        premises: "dict[Line, int] | None" = None,
    ) -> None:
        self.terms = terms
        self.rhs = rhs
        self.strict = strict
        self.rule = rule
        self.detail = detail
        self.premises = premises

    def holds_at(self, point: Values) -> bool:
        activity: Number = 0
        for v, a in self.terms.items():
            activity += a * point[v]
        return self.admits(activity)

    def admits(self, activity: Number) -> bool:
        return bool(activity > self.rhs or (activity == self.rhs and not self.strict))

    def ancestry(self, known: "Container[Line]", pulse: "Callable[[], None] | None" = None) -> "list[Line]":
        """This line and all that it rests on, premises first, up to the `known` lines. `pulse` is called now
        and then."""
        order: list[Line] = []
        seen = {self}
        stack = [] if self in known else [(self, iter(self.premises or ()))]
        while stack:
            line, premises = stack[len(stack) - 1]
            for premise in premises:
                if premise not in seen and premise not in known:
                    seen.add(premise)
                    stack.append((premise, iter(premise.premises or ())))
                    break
            else:
                stack.pop()
                order.append(line)
                if pulse is not None and not len(order) & 0xFFF:
                    pulse()
        return order


def best_side(variable: int, coefficient: int) -> int:
    """The side whose bound limits how much a term can contribute to `>=`."""
    return 2 * variable + 1 if coefficient > 0 else 2 * variable


def best_activity(line: Line, bound: Values) -> Number:
    """The most that the left side of a line reaches within these bounds of sides."""
    return -sum([abs(a) * bound[best_side(v, a)] for v, a in line.terms.items()])


def least_activity(terms: dict[int, int], bound: Values) -> Number:
    """The least that these terms reach within these bounds of sides."""
    return sum([abs(a) * bound[best_side(v, a) ^ 1] for v, a in terms.items()])


def _is_whole(bound: Number) -> bool:
    """A missing bound is infinite."""
    return isinstance(bound, float) or bound.denominator == 1


class Domains:
    """The declared bounds of the variables, as bounds of sides (see `certify.model.sides`), and their
    axioms."""

    def __init__(self) -> None:
        self.bound: list[Number] = []
        self.integer: list[bool] = []
        self.binary: list[bool] = []  # an integer with two values at most
        self.whole_bounds = True
        self._axioms: dict[int, Line] = {}

    def add(self, lower: Number, upper: Number, integer: bool) -> None:
        self.bound += (lower, -upper)
        self.integer.append(integer)
        self.whole_bounds = self.whole_bounds and _is_whole(lower) and _is_whole(upper)
        self.binary.append(integer and upper - lower <= 1)

    def lower(self, variable: int) -> Number:
        return self.bound[2 * variable]

    def upper(self, variable: int) -> Number:
        return -self.bound[2 * variable + 1]

    def clamp(self, variable: int, value: Number) -> Number:
        return min(max(value, self.lower(variable)), self.upper(variable))

    def axiom(self, side: int) -> Line:
        line = self._axioms.get(side)
        if line is None:
            p, q = int(self.bound[side].numerator), int(self.bound[side].denominator)
            rule = "upper" if side & 1 else "lower"
            line = self._axioms[side] = Line({side >> 1: -q if side & 1 else q}, p, False, rule, side >> 1)
        return line

    def magnitude(self, line: Line) -> int:
        """At least the absolute value of any partial activity of the line, less its right-hand side."""
        total: Number = abs(line.rhs)
        for v, a in line.terms.items():
            total += abs(a) * (abs(self.bound[2 * v]) + abs(self.bound[2 * v + 1]) + 2)
        return ceil(total)


class Sum:
    """A weighted sum of lines under construction."""

    __slots__ = ("parts", "rhs", "strict", "terms")

    def __init__(self, first: Line | None = None) -> None:
        self.terms: dict[int, int] = {} if first is None else dict(first.terms)
        self.rhs = 0 if first is None else first.rhs
        self.strict = first is not None and first.strict
        self.parts: dict[Line, int] = {} if first is None else {first: 1}

    def add(self, line: Line, multiplier: int) -> None:
        terms = self.terms
        unit = multiplier == 1
        for v, a in line.terms.items():
            total = a if unit else a * multiplier
            if v in terms:
                total += terms[v]
            if total:
                terms[v] = total
            else:
                del terms[v]
        self.rhs += line.rhs * multiplier
        self.strict = self.strict or line.strict
        self.parts[line] = self.parts.get(line, 0) + multiplier

    def scale(self, factor: int) -> None:
        self.terms = {v: a * factor for v, a in self.terms.items()}
        self.parts = {line: m * factor for line, m in self.parts.items()}
        self.rhs *= factor

    def cancel(self, variable: int, line: Line) -> None:
        """Add the multiple of `line` that removes `variable`, on which the two have opposite signs."""
        mine, its = abs(self.terms[variable]), abs(line.terms[variable])
        if its != 1:
            common = gcd(mine, its)
            mine //= common
            if its != common:
                self.scale(its // common)
        self.add(line, mine)

    def line(self) -> Line:
        if len(self.parts) == 1:
            ((only, multiplier),) = self.parts.items()
            if multiplier == 1:
                return only
        return Line(self.terms, self.rhs, self.strict, "sum", None, self.parts)

    def divide(self, divisor: int) -> Line:
        """Division, for a sum over integer variables whose coefficients `divisor` divides."""
        terms = {v: a // divisor for v, a in self.terms.items()}
        return Line(terms, self._rounded(self.rhs, divisor), False, "div", divisor, self.parts)

    def shrink(self, divisor: int) -> Line:
        """Division over any variables, which rounds the right side down."""
        terms = {v: a // divisor for v, a in self.terms.items()}
        return Line(terms, self.rhs // divisor, self.strict, "shrink", divisor, self.parts)

    def cut(self, divisor: int, away: dict[int, int], domains: Domains) -> Line:
        """Division after padding with bound axioms: `away` from zero, all other variables towards it."""
        terms = {}
        rhs: Number = self.rhs
        padded_away, padded_towards = [], []
        bound, integer = domains.bound, domains.integer
        for v, a in self.terms.items():
            if integer[v]:
                size = abs(a) // divisor
                rest = abs(a) != size * divisor
                if rest and v in away:
                    size += 1
                    padded_away.append(v)
                elif rest:
                    padded_towards.append(v)
                if size:
                    terms[v] = size = size if a > 0 else -size
                change = size * divisor - a
            else:
                change = -a
            if change:
                rhs += change * bound[2 * v] if change > 0 else -change * bound[2 * v + 1]
        rule, listed = (
            ("cut", padded_away) if len(padded_away) < len(padded_towards) else ("round", padded_towards)
        )
        return Line(terms, self._rounded(rhs, divisor), False, rule, (divisor, listed), self.parts)

    def clause(self, assumed: set[int], domains: Domains) -> Line:
        """The `cut` by a divisor above every coefficient. The sum must be violated once the binaries of the
        `assumed` sides leave their bounds there; what remains says that one of them does not."""
        terms = {}
        dropped = []
        violation: Number = self.rhs
        rhs = 1
        divisor = 0
        bound, integer = domains.bound, domains.integer
        for v, a in self.terms.items():
            side = best_side(v, a)
            size = abs(a)
            if side in assumed:
                terms[v] = 1 if side & 1 else -1
                rhs += bound[side ^ 1]
                violation -= size * bound[side ^ 1]
            else:
                if integer[v]:
                    dropped.append(v)
                if bound[side]:
                    violation += size * bound[side]
            if size > divisor:
                divisor = size
        assert violation > 0 or (violation == 0 and self.strict), "the sum is not violated"
        divisor = max(divisor, int(violation)) + 1
        if len(terms) < len(dropped):
            return Line(terms, rhs, False, "cut", (divisor, list(terms)), self.parts)
        return Line(terms, rhs, False, "round", (divisor, dropped), self.parts)

    def _rounded(self, rhs: Number, divisor: int) -> int:
        return int(rhs // divisor) + 1 if self.strict else -int(-rhs // divisor)


def weighted(multipliers: Mapping[Line, int]) -> Sum:
    total = Sum()
    for line, multiplier in multipliers.items():
        total.add(line, multiplier)
    return total


def mixed_rounding(first: Line, second: Line, divisor: int, weight: int) -> Line:
    """From `s >= c` and `s + divisor * z >= b`, a line over `s + weight * z`, where z is an integer."""
    terms = {}
    for v in {**first.terms, **second.terms}:
        a = first.terms.get(v, 0)
        if total := a + (second.terms.get(v, 0) - a) // divisor * weight:
            terms[v] = total
    quotient, rest = divmod(second.rhs - first.rhs, divisor)
    strict = (first.strict or weight > rest) and (second.strict or weight < rest)
    rhs = first.rhs + weight * quotient + min(weight, rest)
    return Line(terms, rhs, strict, "mir", (divisor, weight), {first: 1, second: 1})
