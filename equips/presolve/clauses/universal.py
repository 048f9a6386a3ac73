"""Against the universal player, one more move sets the removed variables, below each path that was complete.

A row of the larger game is then violated only if one of the smaller is. That gives the smaller game's `some`,
in which a definition stands for each indicator.
"""

from collections import Counter
from collections.abc import Sequence

from certify.clock import MICRO, Clock
from certify.model.circuit import FALSE, TRUE, Circuit
from certify.model.game import Game, Inequality
from certify.model.lines import Line
from certify.model.sides import variable_of
from certify.proof.calculus import Form
from certify.proof.circuits import CircuitLines
from certify.proof.resolution import Proved, resolve, rounded, step
from certify.proof.tree import GaveUp, Node, Refutation
from equips.presolve.clauses.lifting import Adopted, Lifting
from equips.presolve.clauses.restoring import Restoring
from equips.presolve.clauses.simplification import Simplification, clause_number
from equips.presolve.clauses.store import Work

_ROW = 40 * MICRO
_FAN = (
    8  # of the tree of disjunctions; from one wide definition, each clause would cost the checker its width
)


class AgainstUniversal(Lifting):
    """`smaller` reads the rows of the smaller game under the refutation's own paths."""

    def __init__(
        self, simplification: Simplification, game: Game, refutation: Refutation, clock: Clock
    ) -> None:
        self.deferred = sorted({*simplification.removed, *refutation.deferred})
        super().__init__(simplification, game, refutation, self.deferred, clock)
        self.smaller = Adopted(refutation.tree.game, refutation.tree, self.lines, refutation.deferred)
        self._rows = {row.label: row for row in self.smaller.game.rows}
        self._violations: dict[int, int] = {}  # by indicator
        self._leaves: dict[Node, _Leaf] = {}

    def violation(self, row: Inequality, node: Node) -> int:
        """The name that says that a row of the smaller game is violated. Paths share its copy wherever they
        share the indicator, since it speaks of the row as it reads there."""
        indicator = self.smaller.indicator(row, node)
        if indicator not in self._violations:
            form = self.smaller.linear(row, node)
            terms = [(self.smaller.names[x], -a) for x, a in form.terms.items()]
            self._violations[indicator] = self.calculus.define(terms, -form.threshold, fresh=True)
        return self._violations[indicator]

    def above_deferred(self, node: Node) -> Node:
        return node.parent if node.parent and node.depth > len(self.calculus.levels) else node

    def indicator(self, label: str, node: Node) -> int:
        return self.calculus.variable(self.violation(self._rows[label], node), self.above_deferred(node))

    def axiom(self, rule: str, label: str, node: Node) -> Line:
        if rule == "violated":
            return step("holds", (self.violation(self._rows[label], node), self.above_deferred(node)))
        if node not in self._leaves:
            self._leaves[node] = _Leaf(self, node)
        return self._leaves[node].some()


class _Leaf:
    """One complete path of the smaller game. The names that are variables there are inputs of `circuit`."""

    def __init__(self, lifting: AgainstUniversal, leaf: Node) -> None:
        self.lifting, self.smaller, self.leaf = lifting, lifting.smaller, leaf
        self.circuit = Circuit(())
        self.lines = CircuitLines(lifting.calculus, self.circuit, lifting.above_deferred(leaf), {})
        self._inputs: dict[int, int] = {}  # by name
        self._deferred = set(lifting.refutation.deferred)
        self._some: Line | None = None
        self._work = self._derive()

    def some(self) -> Line:
        """After `OutOfTime` the next call goes on."""
        for ticks in self._work:
            self.lifting.clock.check(ticks)
        assert self._some is not None
        return self._some

    def _derive(self) -> Work:
        store, rows = self.lifting.store, self.smaller.game.rows
        image = self._images()
        summands: dict[str, int] = {}
        for row in rows:
            if (form := self.smaller.linear(row, self.leaf)).can_fail:
                summands[row.label] = self._summand(row, form)
            yield _ROW
        breach = _Disjunction(self.lines, list(dict.fromkeys(summands.values())))
        proved: dict[int, Proved | None] = dict.fromkeys(store.present.values())
        for row in rows:
            if row.label in summands and (number := clause_number(row.label)) is not None:
                proved[number] = self._clause(
                    row, [image[x] for x in store.literals[number]], summands, breach
                )
                yield _ROW
        restoring = Restoring(store, self.lines, image, breach.literal, proved)
        yield from restoring.run()
        yield from self._conclude(restoring, summands, breach)

    def _input(self, name: int) -> int:
        if name not in self._inputs:
            self._inputs[name] = self.circuit.new_input()
            self.lines.names[self._inputs[name] >> 1] = name
        return self._inputs[name]

    def _literal(self, side: int) -> int:
        """Of a side of a variable of the smaller game's calculus."""
        x, domains = variable_of(side), self.smaller.domains
        if (domains.lower(x), domains.upper(x)) != (0, 1):
            raise GaveUp
        return self._input(self.smaller.names[x]) ^ (side & 1)

    def _images(self) -> list[int]:
        """Each literal of a clause is a constant, or a literal of a name. Removed variables are 0 so far."""
        store = self.lifting.store
        image = [FALSE, TRUE] * len(store.changed)
        for v in range(len(store.game.names)):
            if (store.changed[v] or v in self._deferred) and self.smaller.game.upper[v]:
                form = self.smaller.form([(v, 1)], 1, self.leaf)
                if (failing := self.smaller.literal(form)) is None and form.terms:
                    raise GaveUp
                image[2 * v + 1] = (
                    (TRUE if form.can_fail else FALSE) if failing is None else self._literal(failing)
                )
                image[2 * v] = image[2 * v + 1] ^ 1
        return image

    def _summand(self, row: Inequality, form: Form) -> int:
        side = self.smaller.literal(form)
        return self._input(self.lifting.violation(row, self.leaf)) if side is None else self._literal(side)

    def _fails(self, violation: int) -> Line:
        return step("fails", (self.lines.name(violation >> 1), self.lines.node))

    def _clause(
        self, row: Inequality, images: list[int], summands: dict[str, int], breach: "_Disjunction"
    ) -> Proved:
        """A clause of the smaller game holds, or there is a breach."""
        summand, weights = summands[row.label], Counter(x for x in images if x != FALSE)
        if len(weights) == 1:
            return breach.implied_by(summand)
        return resolve(
            [rounded({**weights, summand: 1}, {self._fails(summand): 1}), breach.implied_by(summand)]
        )

    def _conclude(self, restoring: Restoring, summands: dict[str, int], breach: "_Disjunction") -> Work:
        """Each summand of the larger game's `some` implies the breach."""
        calculus, lines, numbers = self.lifting.calculus, self.lines, self.lifting.simplification.numbers
        move = tuple([lines.copying(restoring.image[2 * v]) for v in self.lifting.deferred])
        leaf = lines.node.child(move) if move else lines.node
        excuses: dict[object, Line] = {}  # by the literal, or by the row that has an indicator
        for row in calculus.game.rows:
            if row.label in summands:
                excuses.update([self._other_row(row, leaf, summands[row.label], breach)])
            elif (number := numbers.get(row.label)) is not None and (proved := restoring.proved[number]):
                claim = restoring.claim(number) or ()
                reason, own = lines.weakened(proved, claim), [x for x in claim if x != breach.literal]
                if not own:
                    raise GaveUp  # as for opposite summands
                if len(own) == 1:
                    excuses[own[0] ^ 1] = reason.line
                else:
                    excuses[row.label] = lines.unless_violated(row, leaf, restoring.image, reason)
            yield _ROW
        premises = dict(Counter([step("some", ("", leaf)), *excuses.values()]))
        self._some = breach.spelled_out(step("round", (max(len(excuses), 1), ()), premises), bool(excuses))

    def _other_row(
        self, row: Inequality, leaf: Node, summand: int, breach: "_Disjunction"
    ) -> tuple[object, Line]:
        """Both games have this row, which is no clause."""
        form, implied = self.smaller.linear(row, self.leaf), breach.implied_by(summand)
        if self.smaller.literal(form) is not None:
            return summand, implied.line
        if form.most <= form.threshold:
            raise GaveUp  # as for opposite summands
        both = {step("violated", (row.label, leaf)): 1, self._fails(summand): 1}
        defined = step("round", (int(form.most - form.least), ()), both)
        return row.label, step("sum", None, {defined: 1, implied.line: 1})


class _Disjunction:
    """A `literal` for "one of the summands holds", as a tree of gates that no other gate shares."""

    def __init__(self, lines: CircuitLines, summands: Sequence[int]) -> None:
        if len({summand >> 1 for summand in summands}) < len(summands):
            raise GaveUp  # opposite summands make `some` trivial, and no refutation rests on it
        self.lines, circuit = lines, lines.circuit
        self._above: dict[int, int] = {}  # the number of the clause by which a literal implies the next
        self._gates: list[int] = []
        self._implied: dict[int, Proved] = {}
        layer = list(summands)
        while len(layer) > 1 or (layer and not self._gates):
            groups, layer = [layer[at : at + _FAN] for at in range(0, len(layer), _FAN)], []
            for group in groups:
                gate = circuit.new_gate(tuple([literal ^ 1 for literal in group])) >> 1
                self._above.update({x: circuit.first[gate] + place for place, x in enumerate(group, 1)})
                self._gates.append(gate)
                layer.append(2 * gate + 1)
        self.literal = layer[0] if layer else FALSE

    def implied_by(self, literal: int) -> Proved:
        if literal not in self._implied:
            clause = self.lines.defining(self._above[literal])
            above = clause.literals[0]
            self._implied[literal] = (
                clause if above == self.literal else resolve([clause, self.implied_by(above)])
            )
        return self._implied[literal]

    def spelled_out(self, holds: Line, mentioned: bool) -> Line:
        """That the summands add up to 1 at least, from the line that the literal holds, or from a
        contradiction in which it is not `mentioned`."""
        if self.literal == FALSE:
            return holds
        lines = self.lines
        unit = lines.weakened(Proved((self.literal,) if mentioned else (), holds), (self.literal,))
        return resolve(
            [unit, *[lines.defining(lines.circuit.first[gate]) for gate in reversed(self._gates)]]
        ).line
