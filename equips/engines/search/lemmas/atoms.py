"""The definitions that lemmas speak of, and the clauses that link one to another across a stretch."""

from typing import NamedTuple

from certify.model.lines import Line
from certify.model.sides import lower_side, upper_side
from certify.proof.calculus import Calculus
from certify.proof.resolution import step
from certify.proof.tree import Definition, Node
from equips.engines.search.lemmas.lemma import Limits
from equips.engines.search.lemmas.stages import Stages, Terms


class Atom(NamedTuple):
    """A statement about a position, as a definition: the axioms "if it is true ..." and "if it is false
    ..."."""

    name: int
    if_true: Line
    if_false: Line


class Limit(NamedTuple):
    """A bound on one variable. `premise` states it, unless the variable is binary and so its own literal.

    `literal` is the name that stands for it in a clause; None if it is a declared bound.
    """

    variable: int
    premise: Line | None
    literal: int | None


class Atoms:
    def __init__(self, stages: Stages) -> None:
        self.stages, self.game = stages, stages.game
        self.calculus = Calculus(stages.game, stages.universal)
        self.leaf = self.calculus.open(len(self.calculus.levels))
        guard = self.calculus.guard(self.leaf)
        self.guards = [] if guard is None else [guard]
        rows = (*self.game.rows, *self.game.uncertainty)
        sizes = [abs(low) + abs(high) + 1 for low, high in zip(self.game.lower, self.game.upper, strict=True)]
        largest = max(
            [abs(row.rhs) + sum([abs(a) * sizes[v] for v, a in row.terms]) for row in rows], default=0
        )
        # Dividing by more than any coefficient and any violation leaves a clause.
        self.divisor = 10 ** (len(str(4 * (largest + len(stages.sums) + len(rows)))))
        self._saturating = (self.divisor, ())
        self._atoms: dict[tuple[int, int], Atom] = {}
        self._terms: dict[tuple[int, int], tuple[Terms, Node]] = {}
        self._splits: dict[tuple[int, int], Atom] = {}
        self._limits: dict[tuple[int, bool, int], Limit] = {}

    def define(self, terms: Terms, rhs: int, node: Node, negated: bool = False) -> Atom:
        """Always a new name, so that two literals of a clause are never the same variable."""
        calculus = self.calculus
        name = len(calculus.depth)
        calculus.definitions.append(Definition(terms, rhs))
        calculus.depth.append(node.depth)
        detail = (name, node)
        holds, fails = step("holds", detail), step("fails", detail)
        return Atom(name, fails, holds) if negated else Atom(name, holds, fails)

    def atom(self, number: int, threshold: int) -> Atom:
        """That a sum reaches a threshold."""
        atom = self._atoms.get((number, threshold))
        if atom is None:
            strict = threshold & 1
            if (number, strict) not in self._terms:
                terms = tuple([(v, -a if strict else a) for v, a in self.stages.terms(number)])
                self._terms[number, strict] = terms, self.owner(terms)
            terms, node = self._terms[number, strict]
            rhs = -(threshold >> 1) if strict else threshold >> 1
            atom = self._atoms[number, threshold] = self.define(terms, rhs, node, bool(strict))
        return atom

    def owner(self, terms: Terms) -> Node:
        depth = self.calculus.depth
        return self.calculus.open(max([depth[name] for name, _ in terms], default=0))

    def variable(self, name: int) -> int:
        return self.calculus.variable(name, self.calculus.open(self.calculus.depth[name]))

    def is_binary(self, v: int) -> bool:
        return self.game.integer[v] and self.game.upper[v] - self.game.lower[v] == 1

    def limit(self, v: int, lower: bool, mark: int) -> Limit:
        """That v, or else -v, reaches the mark. One definition serves both sides of a split."""
        known = self._limits.get((v, lower, mark))
        if known is None:
            game = self.game
            if mark <= 2 * (game.lower[v] if lower else -game.upper[v]):
                side = (lower_side if lower else upper_side)(self.variable(v))
                known = Limit(v, self.calculus.domains.axiom(side), None)
            elif self.is_binary(v):
                known = Limit(v, None, v)
            else:
                split = self._split(v, mark if lower else 1 + game.integer[v] - mark)
                known = Limit(v, split.if_true if lower else split.if_false, split.name)
            self._limits[v, lower, mark] = known
        return known

    def _split(self, v: int, mark: int) -> Atom:
        if (v, mark) not in self._splits:
            sign = -1 if mark & 1 else 1
            terms = ((v, sign),)
            self._splits[v, mark] = self.define(terms, sign * (mark >> 1), self.owner(terms), sign < 0)
        return self._splits[v, mark]

    def link(self, earlier: Atom | None, later: Atom, limits: Limits) -> tuple[Line, list[Limit]]:
        """The clause "the earlier atom and the limits imply the later one", and the limits that are in it."""
        premises, literals = {later.if_false: 1}, []
        for v, a, mark in limits:
            limit = self.limit(v, a > 0, mark)
            if limit.premise is not None:
                premises[limit.premise] = abs(a)
            if limit.literal is not None:
                literals.append(limit)
        if earlier is None:
            names = [later.name, *[limit.literal for limit in literals if limit.literal is not None]]
            return self.clause_over(premises, [self.variable(name) for name in names]), literals
        premises[earlier.if_true] = 1
        return self.clause(premises), literals

    def clause(self, premises: dict[Line, int]) -> Line:
        """Of all variables that remain in the sum."""
        return step("round", self._saturating, premises)

    def clause_over(self, premises: dict[Line, int], variables: list[int], scale: int = 1) -> Line:
        """Of these variables; the others go by their bounds."""
        return step("cut", (self.divisor * scale, variables), premises)
