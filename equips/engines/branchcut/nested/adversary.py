"""The universal player's next move at a position: a legal one that no plan so far answers."""

from collections.abc import Sequence

from certify.exact.solver import ExactSolver
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.model.sides import at_least, at_most
from certify.proof.tree import Move
from equips.engines.branchcut.nested.plans import Cover, Terms, covers
from equips.engines.context import Context


class Countermoves:
    """For the `block` that follows `values`. It tries the `favourites` first, and then moves that hurt as
    many rows as they can."""

    def __init__(
        self, context: Context, block: range, values: Sequence[Number], favourites: Sequence[Move]
    ) -> None:
        self.context, self.game, self.block = context, context.problem.declared, block
        self._values = list(values)
        self._favourites = list(reversed(favourites))
        self._covers: list[Cover] = []
        self._entered = 0  # how many of them the solver has
        self._solver: ExactSolver | None = None
        self._copies: dict[int, int] = {}
        self._breaches: dict[tuple[Terms, int], int] = {}

    def exclude(self, cover: Cover) -> None:
        self._covers.append(cover)

    def next(self) -> Move | None:
        """Resumable after `OutOfTime`."""
        block, values = self.block, self._values
        if self._covers and not self._covers[-1]:
            return None
        while self._favourites:
            values[block.start : block.stop] = move = self._favourites[-1]
            fresh = not any(covers(cover, values) for cover in self._covers)
            fresh = fresh and self.context.uncertainty.extend(values, block.stop) is not None
            self._favourites.pop()
            if fresh:
                return tuple(move)
        solver = self._solver = self._solver or self._legal_moves()
        for cover in self._covers[self._entered :]:
            solver.add_clause([self._breach(solver, *condition) for condition in cover])
        self._entered = len(self._covers)
        point = solver.solve()
        return None if point is None else tuple(point[: len(block)])

    def _legal_moves(self) -> ExactSolver:
        game, start, cost = self.game, self.block.start, dict(self.context.problem.cost)
        wide = (
            game.wide or self.context.problem.limited(0, False).wide
            if cost.keys() & self.block
            else game.wide
        )
        solver = ExactSolver(self.context.clock, wide=wide, seed=self.context.seed)
        later = [v for v in self.context.uncertainty.variables if v >= self.block.stop]
        for v in (*self.block, *later):
            self._copies[v] = solver.add_variable(game.lower[v], game.upper[v], True)
            if hurting := cost.get(v) or -game.leanings[v]:
                solver.prefer(self._copies[v], game.upper[v] if hurting > 0 else game.lower[v], True)
        for row in game.uncertainty:
            played = sum([a * self._values[v] for v, a in row.terms if v < start])
            if terms := {self._copies[v]: a for v, a in row.terms if v >= start}:
                solver.add_line(Line(terms, int(row.rhs - played)))
        return solver

    def _breach(self, solver: ExactSolver, terms: Terms, rhs: int) -> int:
        """A literal under which `terms >= rhs` fails."""
        if len(terms) == 1:
            ((v, a),) = terms
            return (
                at_most(self._copies[v], (rhs - 1) // a) if a > 0 else at_least(self._copies[v], rhs // a + 1)
            )
        if (terms, rhs) not in self._breaches:
            most = int(sum([a * (self.game.upper[v] if a > 0 else self.game.lower[v]) for v, a in terms]))
            indicator = solver.add_variable(0, 1, True, 0, True)
            solver.add_line(
                Line({self._copies[v]: -a for v, a in terms} | {indicator: rhs - 1 - most}, -most)
            )
            self._breaches[terms, rhs] = at_least(indicator, 1)
        return self._breaches[terms, rhs]
