"""PySAT's MiniCard as a backend for integer programs: clauses, native cardinality, and adders."""

from collections.abc import Mapping
from itertools import pairwise, product

from pysat.solvers import Solver

from certify.clock import MILLI, Clock
from certify.model.clauses import as_clauses
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.model.sides import sign_of, variable_of
from equips.oracles.protocols import Answer

_UNARY_UP_TO = 128
_CONFLICTS_PER_CALL = 300
_PROPAGATIONS_PER_CALL = 1_000_000
_CALL = MILLI  # ticks


class Sat:
    """An integer is its lower bound plus weighted digits: unary for a small domain, else binary."""

    def __init__(self) -> None:
        self._solver = Solver(name="minicard")  # Gluecard looks at its budget only when it restarts
        self._top = 0
        self._lower: list[int] = []
        self._digits: list[dict[int, int]] = []
        self._selectors: dict[tuple[int, int], int] = {}

    def _fresh(self) -> int:
        self._top += 1
        return self._top

    def add_variable(self, lower: Number, upper: Number, integer: bool) -> None:
        span = upper - lower
        unary = span <= _UNARY_UP_TO
        digits = {self._fresh(): 1 if unary else 1 << i for i in range(span if unary else span.bit_length())}
        self._lower.append(lower)
        self._digits.append(digits)
        if unary:
            self._solver.append_formula([[below, -above] for below, above in pairwise(digits)])
        else:
            self.add_line(Line({len(self._lower) - 1: -1}, -upper))

    def add_line(self, line: Line, unless: int = 0) -> None:
        weights, degree = {}, line.rhs
        for v, a in line.terms.items():
            degree -= a * self._lower[v]
            for digit, weight in self._digits[v].items():
                weights[digit if a > 0 else -digit] = abs(a) * weight
                degree -= min(a, 0) * weight
        if unless and degree > 0:
            weights[unless] = degree
        clauses = as_clauses(weights, degree)
        if clauses is not None:
            self._solver.append_formula(clauses)
        elif len(set(weights.values())) == 1:
            needed = -(-degree // next(iter(weights.values())))
            self._solver.add_atmost([-lit for lit in weights], len(weights) - needed)
        else:
            self._at_least({lit: min(weight, degree) for lit, weight in weights.items()}, degree)

    def _at_least(self, weights: dict[int, int], degree: int) -> None:
        """Add the weights up column by column, and compare the binary digits of the sum with `degree`."""
        width = sum(weights.values()).bit_length()
        columns = [[lit for lit, weight in weights.items() if weight >> i & 1] for i in range(width)]
        columns.append([])
        for column, carries in pairwise(columns):
            while len(column) > 1:
                inputs, column[:3] = column[:3], []
                digit, carry = self._fresh(), self._fresh()
                for signs in product((1, -1), repeat=len(inputs)):
                    other = [-sign * lit for sign, lit in zip(signs, inputs, strict=True)]
                    ones = signs.count(1)
                    self._solver.add_clause([*other, digit if ones & 1 else -digit])
                    self._solver.add_clause([*other, carry if ones > 1 else -carry])
                column.append(digit)
                carries.append(carry)
        for i in range(width):
            if degree >> i & 1:
                higher = [lit for j in range(i + 1, width) if not degree >> j & 1 for lit in columns[j]]
                self._solver.add_clause([*columns[i], *higher])

    def _selector(self, side: int, bound: int) -> int:
        """A literal that implies `side >= bound`."""
        v, sign = variable_of(side), sign_of(side)
        digits = self._digits[v]
        if (side, bound) not in self._selectors:
            above = -bound - self._lower[v] if sign < 0 else bound - self._lower[v] - 1
            if max(digits.values(), default=0) == 1 and 0 <= above < len(digits):
                selector = (next(iter(digits)) + above) * sign
            else:
                selector = self._fresh()
                self.add_line(Line({v: sign}, bound), unless=-selector)
            self._selectors[side, bound] = selector
        return self._selectors[side, bound]

    def solve(self, bounds: Mapping[int, int], clock: Clock) -> Answer:
        sides = {self._selector(side, bound): side for side, bound in bounds.items()}
        satisfiable = None
        while satisfiable is None:
            clock.check(_CALL)
            self._solver.conf_budget(_CONFLICTS_PER_CALL)
            self._solver.prop_budget(_PROPAGATIONS_PER_CALL)
            satisfiable = self._solver.solve_limited(
                list(sides), expect_interrupt=True
            )  # or PySAT would take over SIGINT
        if not satisfiable:
            return Answer(blame=[sides[lit] for lit in self._solver.get_core() or ()])
        true = set(self._solver.get_model())
        return Answer(
            [
                lower + sum([weight for digit, weight in digits.items() if digit in true])
                for lower, digits in zip(self._lower, self._digits, strict=True)
            ]
        )
