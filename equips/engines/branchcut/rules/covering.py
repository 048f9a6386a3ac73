"""Whether pieces answer all scenarios. Asking is the refutation of the universal player, line by line.

Each piece is a path of reacting moves, under which some row is violated. A row that the piece keeps within
its cell gives a clause over the cell's bounds; the others stay as they are. The exact solver does the rest.
"""

from dataclasses import replace
from functools import cache
from math import lcm
from typing import NamedTuple

from gmpy2 import mpq

from certify.clock import MICRO, Clock
from certify.exact.solver import ExactSolver
from certify.model.game import GOAL, Inequality
from certify.model.lines import Line, Sum, best_activity, best_side, weighted
from certify.model.numbers import Number
from certify.model.sides import lower_side, sides, upper_side, variable_of
from certify.native import BOUND, WORD
from certify.proof.calculus import Calculus
from certify.proof.tree import Node, Refutation
from equips.engines.branchcut.cells import Cell
from equips.engines.branchcut.rules.pieces import Piece, Policy
from equips.engines.branchcut.stages import Scenario, Stages

_ROW, _TERM = 25 * MICRO, 2 * MICRO  # ticks for reading a row under a piece


class _Condition(NamedTuple):
    """A bound of a cell holds once the 0/1 variable of `side` leaves that side. If it is not that variable's
    own bound, `line` says so."""

    side: int
    line: Line | None = None


class Covering:
    """For strategies that cost `target` at most."""

    def __init__(self, stages: Stages, target: Number, clock: Clock) -> None:
        self.stages, self.target, self.clock = stages, target, clock
        problem = stages.problem
        self.game = problem.to_prove(problem.objective(target) if problem.optimising else None, False)
        self.game = replace(self.game, lower=stages.stated.lower, upper=stages.stated.upper)
        self.calculus = Calculus(self.game, True)
        self.breakable = cache(self.calculus.breakable)
        self.pieces: list[Piece] = []
        self.leaves: list[Node] = []  # of their paths
        self._copies: list[int] = []  # of the universal variables, on the first path
        self._lines: list[Line] = []
        self._entered = 0  # how many of them the solver has
        self._solver: ExactSolver | None = None
        self._wide = False
        self._axioms: dict[object, Line] = {}  # those that paths may share

    def add(self, piece: Piece) -> None:
        calculus, blocks = self.calculus, [self.game.blocks[level] for level in self.calculus.levels]
        leaf = calculus.descend(calculus.root, [tuple(piece.moves[b.first : b.stop]) for b in blocks])
        self.pieces.append(piece)
        self.leaves.append(leaf)
        self._copies = self._copies or [calculus.variable(u, leaf) for u in self.stages.universals]
        legal = [self._universal_row(row, leaf) for row in self.game.uncertainty]
        conditions = self._conditions(piece.cell or {}, leaf)
        some = Sum(calculus.some(leaf))
        self.clock.charge(_TERM * len(piece.moves) + _ROW * len(some.terms))
        for row in self.breakable(leaf) if any(calculus.names[x] < 0 for x in some.terms) else ():
            form = calculus.linear(row, leaf)
            self.clock.charge(_ROW + _TERM * (len(row.terms) + len(form.terms)))
            if calculus.literal(form) is not None:
                continue
            violated, indicator = calculus.violated(row, leaf), calculus.indicator(row, leaf)
            total = self._with_weights(violated, row, piece, legal)
            clause = self._clause(
                total, conditions | {lower_side(indicator): _Condition(lower_side(indicator))}
            )
            if clause is None:
                self._lines.append(violated)
            elif indicator in clause.terms:
                some.add(clause, 1)
            else:
                self._lines.append(clause)
                return  # the cell is empty
        everything = {side: _Condition(side) for v in some.terms for side in sides(v)}
        self._lines.append((len(some.parts) > 1 and self._clause(some, everything)) or some.line())

    def _shared(self, line: Line) -> Line:
        """The solver gets each such line once."""
        key = frozenset(line.terms.items()), line.rhs, line.strict
        if key not in self._axioms:
            self._axioms[key] = line
            self._lines.append(line)
        return self._axioms[key]

    def _universal_row(self, row: Inequality, leaf: Node) -> Line:
        return self._shared(self.calculus.row(row, leaf))

    def _conditions(self, cell: Cell, leaf: Node) -> dict[int, _Condition]:
        """By the side that they bound. Both halves of a split share one definition."""
        calculus, game, found = self.calculus, self.game, {}
        for u, (lower, upper) in cell.items():
            for side_of, end, stated in (
                (lower_side, lower, game.lower[u]),
                (upper_side, upper, game.upper[u]),
            ):
                if end == stated:
                    continue
                side = side_of(calculus.variable(u, leaf))
                if self.stages.is_binary(u):
                    found[side] = _Condition(side)
                    continue
                start = end + (side_of is upper_side and game.integer[u])
                name = calculus.define([(u, int(start.denominator))], int(start.numerator))
                holds, fails = (
                    self._shared(calculus.holds(name, leaf)),
                    self._shared(calculus.fails(name, leaf)),
                )
                flag = side_of(calculus.variable(name, leaf))
                found[side] = _Condition(flag, holds if side_of is lower_side else fails)
        return found

    def _with_weights(self, violated: Line, row: Inequality, piece: Piece, legal: list[Line]) -> Sum:
        """The weights are for the row as the game has it, and `violated` has a multiple of that."""
        row = self.stages.cost if row.label == GOAL else row
        weights = piece.weights.get(row[1:])
        if not weights or not (slopes := piece.slack(row, self.game.universal).terms):
            return Sum(violated)
        names, (u, slope) = self.calculus.names, slopes[0]
        multiple = next(-mpq(a) / slope for x, a in violated.terms.items() if names[x] == u)
        parts: dict[Line, Number] = {violated: 1}
        for index, weight in weights.items():
            parts[legal[index]] = parts.get(legal[index], 0) + weight * multiple
        scale = lcm(*[int(weight.denominator) for weight in parts.values()])
        return weighted({line: int(weight * scale) for line, weight in parts.items()})

    def _clause(self, total: Sum, conditions: dict[int, _Condition]) -> Line | None:
        """Over the conditions under which the sum is violated. None if it is not."""
        domains, assumed = self.calculus.domains, set()
        for v, a in list(total.terms.items()):
            if (condition := conditions.get(best_side(v, a))) is not None:
                assumed.add(condition.side)
                if condition.line is not None:
                    total.cancel(v, condition.line)
        assumed &= {best_side(v, a) for v, a in total.terms.items()}
        line = Line(total.terms, total.rhs, total.strict)
        lost = sum([abs(total.terms[variable_of(side)]) for side in assumed])
        return (
            None if line.admits(best_activity(line, domains.bound) - lost) else total.clause(assumed, domains)
        )

    def uncovered(self) -> Scenario | None:
        """The universal moves on the first path, if they escape all pieces. Resumable after `OutOfTime`."""
        point = self._loaded().solve()
        return None if point is None else tuple([point[x] for x in self._copies])

    def refutation(self) -> Refutation:
        """Once no scenario is uncovered."""
        return Refutation(self.calculus, self._loaded().refutation())

    def _loaded(self) -> ExactSolver:
        domains, names = self.calculus.domains, self.calculus.names
        if not self._wide and (
            any(domains.magnitude(line) >= WORD for line in self._lines[self._entered :])
            or (self._solver is None and any(abs(bound) >= BOUND // 4 for bound in domains.bound))
        ):
            self._wide, self._solver, self._entered = True, None, 0
        solver = self._solver = self._solver or ExactSolver(self.clock, wide=self._wide, logging=True)
        binary, leanings = all(map(self.stages.is_binary, self.stages.universals)), self.game.leanings
        for x in range(len(solver.domains.integer), len(names)):
            solver.add_variable(
                domains.lower(x), domains.upper(x), domains.integer[x], 0, binary and names[x] < 0
            )
            if 0 <= names[x] < len(leanings):
                solver.prefer(x, domains.lower(x) if leanings[names[x]] > 0 else domains.upper(x), True)
        for line in self._lines[self._entered :]:
            solver.add_line(line)
        self._entered = len(self._lines)
        return solver


class PolicyRefuter:
    """Refutes the universal player at a `cost` that is at least the policy's."""

    def __init__(self, stages: Stages, policy: Policy, cost: Number, clock: Clock) -> None:
        self.policy, self._covering = policy, Covering(stages, cost, clock)

    def refute(self) -> Refutation:
        covering, policy = self._covering, self.policy
        if policy.refutation is not None and policy.cost == covering.target:
            return policy.refutation()
        for piece in policy.pieces[len(covering.pieces) :]:
            covering.clock.check()
            covering.add(piece)
        escaping = covering.uncovered()
        assert escaping is None, "the policy does not answer every scenario"
        return covering.refutation()
