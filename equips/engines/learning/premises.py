"""From the rows of a game to the clauses over its circuit that each player starts from."""

from collections import Counter

from certify.clock import MICRO, Clock
from certify.model.circuit import FALSE, TRUE, Clause, clause_of
from certify.proof.circuits import OpenPath
from certify.proof.diagrams import Agreement
from certify.proof.resolution import Proved, entailed, resolve, rounded, step
from equips.engines.learning.formula import Formula
from equips.engines.learning.recovery import Gate

_ROW = 30 * MICRO


class Constraints:
    """The existential player's. Where its rows hold, each literal of a gate implies its image; so does its
    negation, unless the gate is one-sided, and then no constraint has that."""

    def __init__(self, formula: Formula, path: OpenPath, clock: Clock) -> None:
        self.formula, self.path = formula, path
        self._implies: dict[int, Proved] = {}
        self._rows: dict[int, Proved] = {}
        for gate in formula.gates:
            clock.check_final(_ROW * (len(gate.limiting) + len(gate.forcing)))
            self._tie(gate)

    def premise(self, index: int) -> Proved:
        formula, r = self.formula, self.formula.sources[index]
        diagram = formula.diagrams.get(r)
        proved = self._translated(r) if diagram is None else Agreement(diagram, self.path).output_holds()
        return self.path.weakened(proved, formula.constraints[index])

    def _row(self, r: int) -> Proved:
        if r not in self._rows:
            self._rows[r] = self.path.row(self.formula.game.rows[r])
        return self._rows[r]

    def _translated(self, r: int, but: int = FALSE) -> Proved:
        """A row with images in place of the gates. They must not make it a tautology."""
        row = self._row(r)
        return resolve([row, *[self._implies[x] for x in row.literals if x != but and x in self._implies]])

    def _usable(self, rows: list[int], but: int) -> list[int]:
        return [r for r in rows if self.formula.rest(r, but) != TRUE]

    def _tie(self, gate: Gate) -> None:
        formula, path, x = self.formula, self.path, gate.literal
        value, limiting = formula.image[x], self._usable(gate.limiting, x ^ 1)
        rests = [formula.rest(r, x ^ 1) for r in limiting]
        if value != TRUE:
            implied = [
                self._abridged(self._translated(r, x ^ 1), x ^ 1, rest)
                for r, rest in zip(limiting, rests, strict=True)
            ]
            self._implies[x] = self._implication(x, value, [*implied, *path.definition(value)])
        if gate.forcing and value != FALSE:
            forcing = [self._translated(r, x) for r in self._usable(gate.forcing, x)]
            defining = [clause for y in dict.fromkeys([value, *rests]) for clause in path.definition(y)]
            self._implies[x ^ 1] = self._implication(x ^ 1, value ^ 1, [*defining, *forcing])

    def _abridged(self, row: Proved, literal: int, rest: int) -> Proved:
        """`literal`, or the gate for the rest of the row."""
        if len(row.literals) <= 2:
            return row
        return entailed((literal, rest), [*self.path.definition(rest), row])

    def _implication(self, literal: int, value: int, premises: list[Proved]) -> Proved:
        clause = clause_of((literal ^ 1, value)) or ()
        return self.path.weakened(entailed(clause, premises), clause)


class Breach:
    """The universal player's. Its opponent's very last move sets each gate to its image, so the row that
    fails in the end is a constraint."""

    def __init__(self, formula: Formula, path: OpenPath, clock: Clock) -> None:
        self.formula, self.path, self.clock = formula, path, clock
        move = tuple([path.copying(formula.image[2 * v]) for v in formula.defined])
        self.leaf = path.node.child(move) if move else path.node

    def premise(self, index: int) -> Proved:
        """`some` has a summand for each row that can fail: a literal, or an indicator that is resolved
        away."""
        formula, literals = self.formula, {}
        premises = {step("some", ("", self.leaf)): 1}
        weights: Counter[int] = Counter()
        for r in range(len(formula.clauses)):
            self.clock.check_final(_ROW)
            clause = formula.translated(r)
            if clause is None:
                continue
            if len(clause) == 1:
                literals[clause[0] ^ 1] = 1
                continue
            if r in formula.explained:
                reason = self._explanation(r, clause)
            else:
                failure = formula.circuit.disjunction(clause) ^ 1
                reason = self.path.defining(formula.circuit.first[failure >> 1])
                weights[failure] += 1
            premises[self.path.unless_violated(formula.game.rows[r], self.leaf, formula.image, reason)] = 1
        for diagram in formula.diagrams.values():
            premises[Agreement(diagram, self.path).unless_violated(self.leaf)] = 1
            weights[diagram.output ^ 1] += 1
        weights.update(literals)
        failures = rounded(weights, premises)
        if not formula.stages:
            return failures
        parts = dict.fromkeys([failures.line, *map(self.path.holds, formula.stages)], 1)
        return Proved(formula.breach or (), step("round", (len(weights), ()), parts))

    def _explanation(self, r: int, clause: Clause) -> Proved:
        """A row of a gate follows from the definitions of its image."""
        formula, gate = self.formula, self.formula.explained[r]
        limiting = [r] if gate.literal ^ 1 in (formula.clauses[r] or ()) else gate.limiting
        rests = [formula.rest(row, gate.literal ^ 1) for row in limiting]
        value = formula.image[gate.literal]
        defining = [clause for y in dict.fromkeys([value, *rests]) for clause in self.path.definition(y)]
        return self.path.weakened(entailed(clause, defining), clause)
