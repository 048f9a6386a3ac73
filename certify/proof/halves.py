"""Turns the clauses of a parity constraint into an equation, by defining half of the sum.

That is how Gocht and Nordström (AAAI 2021) certify parity reasoning. With one literal negated if need be, the
sum s of the literals is even, and so `s = 2 (d_1 + d_2 + ...)` where `d_j` stands for `s >= 2j`.
"""

from certify.clock import MICRO, Clock
from certify.model.lines import Domains, Line, Sum, least_activity, weighted
from certify.model.xors import Xor
from certify.proof.expansion import Expansion
from certify.proof.subproblem import Subproblem
from certify.proof.tree import Definition, Node

_THREE = 60 * MICRO  # ticks for the equation of three literals


class Halves:
    """Adds its definitions to an expansion, whose variables have the bounds in `domains`."""

    def __init__(self, expansion: Expansion, domains: Domains, clock: Clock) -> None:
        self.expansion, self.domains, self.clock = expansion, domains, clock

    def equation(self, xor: Xor) -> tuple[Line, Line]:
        """Two opposite lines, with odd coefficients on just the constraint's variables."""
        terms = dict.fromkeys(xor.variables, 1)
        terms[xor.variables[0]] = 1 - 2 * xor.parity  # so s is these terms plus the parity
        halves = [self._define(terms, 2 * j - xor.parity) for j in range(1, len(terms) // 2 + 1)]
        if len(terms) == 3:
            return halves[0][1], self._at_most_twice(xor, terms, halves[0][2])
        known = [*xor.clauses, *[line for _, *axioms in halves for line in axioms]]
        terms |= {d: -2 for d, _, _ in halves}
        return self._entail(known, terms, -xor.parity), self._entail(known, _negated(terms), xor.parity)

    def _at_most_twice(self, xor: Xor, terms: dict[int, int], fails: Line) -> Line:
        """`s <= 2 d` for three literals. One of them implies another, and so d; and `s <= 2`."""
        self.clock.check_final(_THREE)
        total = Sum()
        for clause in xor.clauses:
            if clause.terms == _negated(terms):
                total.add(clause, 1)
            else:
                total.add(weighted({clause: 1, fails: 1}).divide(2), 2)
        return total.divide(3)

    def _entail(self, known: list[Line], terms: dict[int, int], rhs: int) -> Line:
        """`terms >= rhs`, from the proof that its definition cannot be 0."""
        d, holds, fails = self._define(terms, rhs)
        step = Subproblem(self.domains, self.clock.unturned(), wide=False)
        for line in (*known, fails):
            step.add(line)
        true = step.solve({d: 0})
        assert isinstance(true, Line) and true.terms == {d: 1}
        return weighted({holds: 1, true: -holds.terms[d]}).line()

    def _define(self, terms: dict[int, int], rhs: int) -> tuple[int, Line, Line]:
        """The variable for `terms >= rhs`, which the bounds leave open, and its two axioms."""
        expansion, bound = self.expansion, self.domains.bound
        node: Node = max([expansion.origins[x][1] for x in terms], key=lambda owner: owner.depth)
        d, name = expansion.define(
            Definition(tuple([(expansion.names[x], a) for x, a in terms.items()]), rhs), node
        )
        least, most = least_activity(terms, bound), -least_activity(_negated(terms), bound)
        holds = Line({**terms, d: least - rhs}, least, False, "holds", (name, node))
        return d, holds, Line({**_negated(terms), d: most - rhs + 1}, 1 - rhs, False, "fails", (name, node))


def _negated(terms: dict[int, int]) -> dict[int, int]:
    return {x: -a for x, a in terms.items()}
