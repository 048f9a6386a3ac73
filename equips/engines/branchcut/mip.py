"""A game in which only the existential player moves is a mixed-integer program."""

from copy import copy
from functools import partial
from math import inf
from typing import TYPE_CHECKING

from certify.clock import MILLI
from certify.model.lines import Line
from certify.proof.calculus import Calculus
from certify.proof.prover import Misguided
from certify.proof.tree import GaveUp, Move, Refutation
from equips.engines.bounds import CostBounds, shortened
from equips.engines.context import Context
from equips.engines.engine import REPLAYING, Attempt, Claim, Engine, Offer

if TYPE_CHECKING:
    from certify.branching.derivation import Derivation
    from certify.branching.solver import Solver

_SUITED, _SECOND = 50, 0.6  # shares; the last leaves the first turn to expansion
_REPORT_EVERY = 100 * MILLI


def suits(context: Context) -> bool:
    game = context.problem.declared
    return not any(game.universal) and not game.uncertainty


def offers(context: Context) -> list[Offer]:
    """Without a cost or a continuous variable, learning clauses is as likely to win."""
    problem, game = context.problem, context.problem.declared
    general = any(
        whole and upper - lower > 1
        for lower, upper, whole in zip(game.lower, game.upper, game.integer, strict=True)
    )
    if not suits(context) or (general and not context.unrestricted):
        return []
    suited = game.rows and (problem.cost or not problem.integral)
    return [Offer(Program(context), _SUITED if suited else _SECOND)]


class Program(Engine):
    """The game's variables have the same numbers in the solver and in the proof."""

    name = "branch and cut"

    def __init__(self, context: Context) -> None:
        self.context, self.problem, self.clock = context, context.problem, context.clock
        self.calculus = Calculus(self.problem.declared, False)
        self.solver: Solver | None = None
        self._reported = 0

    def _started(self) -> "Solver":
        from certify.branching.matrix import COST
        from certify.branching.solver import Solver

        if self.solver is None:
            calculus, game = self.calculus, self.problem.declared
            for v in range(len(game.names)):
                calculus.variable(v, calculus.root)
            lines = [
                Line(dict(row.terms), row.rhs, False, "row", (row.label, calculus.root)) for row in game.rows
            ]
            if self.problem.cost:
                lines.append(Line({COST: 1, **{v: -a for v, a in self.problem.cost}}, 0))
            self.solver = Solver(lines, calculus.domains, self.clock, self.context.rounding)
        return self.solver

    def run(self, bounds: CostBounds) -> None:
        solver, domains = self._started(), self.calculus.domains
        solver.watch = partial(self._watch, bounds)
        try:
            while not bounds.settled:
                solver.cutoff = min(solver.cutoff, bounds.cutoff if bounds.cutoff <= bounds.most else inf)
                if (candidate := solver.next()) is None:
                    break
                values, count = candidate.values, len(self.problem.declared.names)
                move = tuple([values[v] if v in values else domains.clamp(v, 0) for v in range(count)])
                bounds.reduce_upper(candidate.cost, self.name, move)
        finally:
            solver.watch = None
            self._report(bounds)

    def _watch(self, bounds: CostBounds) -> None:
        if self.clock.ticks >= self._reported + _REPORT_EVERY:
            self._report(bounds)

    def _report(self, bounds: CostBounds) -> None:
        solver, self._reported = self._started(), self.clock.ticks
        self.context.statistics.search_nodes += solver.visits
        solver.visits = 0
        lower = solver.lower()
        if lower == solver.cutoff or -inf < lower <= bounds.most:
            bounds.raise_lower(
                lower if lower == solver.cutoff else shortened(lower, self.problem.integral), self.name
            )

    def attempts(self, claim: Claim) -> list[Attempt]:
        if claim.universal:
            move = claim.bound.move
            return (
                [] if move is None else [Attempt("the solution", REPLAYING, partial(_Solution, claim, move))]
            )
        if not self.problem.cost and claim.bound.cost != inf:
            return []  # no search has seen the goal, which contradicts itself
        shown = self.solver is not None and self.solver.lower() >= claim.bound.cost
        return [Attempt(self.name, REPLAYING if shown else _SECOND, partial(_Tree, self, claim))]


class _Solution:
    """Refutes the universal player, who has no move: no row is violated."""

    def __init__(self, claim: Claim, move: Move) -> None:
        self.claim, self.move = claim, move

    def refute(self) -> Refutation:
        calculus = Calculus(self.claim.game, True)
        if not calculus.levels:
            raise GaveUp
        line = calculus.some(calculus.child(calculus.root, self.move))
        if line.terms or line.admits(0):
            raise GaveUp
        return Refutation(calculus, line)


class _Tree:
    """Refutes the existential player. If the search has not shown the bound yet, it goes on first."""

    def __init__(self, program: Program, claim: Claim) -> None:
        self.program, self.claim = program, claim
        self._derivation: Derivation | None = None

    def _held(self, _: Line) -> Line:
        return self.program.calculus.row(self.claim.game.rows[-1], self.program.calculus.root)

    def refute(self) -> Refutation:
        solver, calculus, cost = self.program._started(), self.program.calculus, self.claim.bound.cost
        if self._derivation is None:
            if solver.lower() < cost:
                solver.cutoff = min(solver.cutoff, cost)
                if solver.next() is not None:
                    raise Misguided
            self._derivation = solver.derivation(
                cost, self._held, calculus if self.program.context.extended else None
            )
        contradiction, tree = self._derivation.contradiction(), copy(calculus)
        tree.game = self.claim.game
        return Refutation(tree, contradiction)
