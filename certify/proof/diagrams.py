"""A row of binaries as gates of a circuit: its decision diagram, and the proof that the two agree."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from certify.model.circuit import FALSE, TRUE, Circuit
from certify.model.clauses import degree_of, literals_of
from certify.model.game import Inequality
from certify.model.lines import Line, weighted
from certify.proof.circuits import CircuitLines
from certify.proof.resolution import Proved, entailed, resolve, step
from certify.proof.tree import Node

_TERMS = 200_000  # in the lines of one diagram's proof


def has_small_diagram(row: Inequality) -> bool:
    size, degree = len(row.terms), degree_of(row)
    slack = sum([abs(a) for _, a in row.terms]) - degree
    return size * size * min(degree, slack + 1, 1 << size // 2) <= _TERMS


class Diagram:
    """The *state* `(i, k)` says that the weights of the true literals from the i-th on add up to k at least.
    `gates` has the circuit's literal for each state, later states first."""

    def __init__(self, row: Inequality, circuit: Circuit) -> None:
        self.row, self.literals = row, literals_of(row)
        self.weights = [abs(a) for _, a in row.terms]
        self._most = [*accumulate(reversed(self.weights), initial=0)][::-1]
        self.root = 0, degree_of(row)
        states = {self.root: None}
        for state in (reached := [self.root]):
            reached += [new for new in self.successors(state) if new not in states]
            states.update(dict.fromkeys(self.successors(state)))
        self.gates: dict[tuple[int, int], int] = {}
        self.taking: dict[tuple[int, int], int] = {}  # the gate for the case that the i-th literal holds
        for state in reversed(reached):
            if successors := self.successors(state):
                without, taken = (self.gates[successor] for successor in successors)
                self.taking[state] = circuit.conjunction([self.literals[state[0]], taken])
                self.gates[state] = circuit.disjunction([without, self.taking[state]])
            else:
                self.gates[state] = TRUE if state[1] <= 0 else FALSE

    @property
    def output(self) -> int:
        return self.gates[self.root]

    def successors(self, state: tuple[int, int]) -> tuple[tuple[int, int], ...]:
        """If its first literal fails, and if it holds; none for a state that is decided."""
        i, k = state
        return ((i + 1, k), (i + 1, k - self.weights[i])) if 0 < k <= self._most[i] else ()


class Agreement:
    """Each state is also a definition, whose literal is negative. By induction it implies its gate, for a row
    that is known to hold; or its gate implies it, for a row that is known to be violated."""

    def __init__(self, diagram: Diagram, lines: CircuitLines) -> None:
        self.diagram, self.lines, self.calculus = diagram, lines, lines.calculus
        self._defined: dict[tuple[int, int], int] = {}
        for i, k in diagram.gates:
            terms = diagram.row.terms[i:]
            self._defined[i, k] = -2 * self.calculus.define(
                terms, k + sum([min(a, 0) for _, a in terms]), fresh=True
            )

    def output_holds(self) -> Proved:
        root = self._defined[self.diagram.root]
        row = self.calculus.row(self.diagram.row, self.lines.node)
        return resolve([self._clause([root], [row]), *self._induction(0)])

    def unless_violated(self, leaf: Node) -> Line:
        """The row's indicator is 0, or the output fails."""
        calculus, row, root = self.calculus, self.diagram.row, self._defined[self.diagram.root]
        sides = {2 * calculus.indicator(row, leaf), self._side(root ^ 1)}
        fails = weighted({calculus.violated(row, leaf): 1, self._axiom(root ^ 1): 1}).clause(
            sides, calculus.domains
        )
        implied = [self.lines.weakened(part, (root, self.diagram.output ^ 1)) for part in self._induction(1)]
        return step("sum", None, {fails: 1, implied[0].line: 1})

    def _induction(self, sign: int) -> list[Proved]:
        """For the root: "not its definition, or its gate", with both negated if `sign` is 1."""
        diagram, known = self.diagram, dict[tuple[int, int], list[Proved]]()
        for state, gate in diagram.gates.items():
            if gate ^ sign == TRUE:
                known[state] = []
                continue
            premises = [
                *self._cases(state, sign),
                *[x for later in diagram.successors(state) for x in known[later]],
            ]
            premises += [
                x
                for literal in {gate, diagram.taking.get(state, gate)}
                for x in self.lines.definition(literal)
            ]
            known[state] = [entailed([self._defined[state] ^ 1 ^ sign, gate ^ sign], premises)]
        return known[diagram.root]

    def _cases(self, state: tuple[int, int], sign: int) -> Iterator[Proved]:
        """What a state's definition says of those of its successors."""
        own = self._defined[state] ^ 1 ^ sign
        if not (successors := self.diagram.successors(state)):
            yield self._clause([own], [])
            return
        without, taken = (self._defined[successor] ^ sign for successor in successors)
        literal = self.diagram.literals[state[0]] ^ sign
        yield self._clause([own, without] if sign else [own, without, literal], [])
        yield self._clause([own, taken, literal] if sign else [own, taken], [])

    def _clause(self, literals: Sequence[int], more: Sequence[Line]) -> Proved:
        """A part of a clause that follows from the sum of `more` and an axiom for each definition in it."""
        sides = {self._side(literal): literal for literal in literals}
        parts = dict.fromkeys([*more, *[self._axiom(x) for x in literals if x < 0]], 1)
        line = weighted(parts).clause(set(sides), self.calculus.domains)
        return Proved(tuple([sides[2 * x + (a > 0)] for x, a in line.terms.items()]), line)

    def _name(self, literal: int) -> int:
        return -(literal >> 1) if literal < 0 else literal >> 1

    def _side(self, literal: int) -> int:
        return 2 * self.calculus.variable(self._name(literal), self.lines.node) + (~literal & 1)

    def _axiom(self, literal: int) -> Line:
        """The one that says what follows if a definition's literal is false."""
        return (self.calculus.holds if literal & 1 else self.calculus.fails)(
            self._name(literal), self.lines.node
        )
