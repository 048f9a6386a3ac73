"""One level's abstraction: an expansion, the live oracle that holds it, and the cores it has learned."""

from collections import Counter
from collections.abc import Sequence

from certify.clock import MICRO, MILLI, SECOND
from certify.exact.methods.budgets import SCENARIOS, Budgets
from certify.model.game import GOAL
from certify.model.numbers import Number
from certify.model.sides import exactly, negation, renamed, side_in, variable_in
from certify.proof.expansion import Expansion, Layout
from certify.proof.tree import Move, Node
from equips.engines.context import Context
from equips.oracles import Proposer

_EASY_CONFLICTS = 1000  # an abstraction that has needed no more is always solved whole
_WHOLE_SHARE = 0.5  # of the opponent's effort, for solving it whole
_WHOLE_SHARE_WITH_BUDGETS = 0.125  # since proposals are then nearly as good
_WHOLE_SHARE_IF_WIDE, _WIDE = 16, 32  # with so many values of a variable, a core excludes too few moves
_FREE, _FREE_PER_ROW = 30 * MILLI, 100 * MICRO  # what it may spend before the opponent has spent anything
_MOST_PATIENCE = SECOND
_CLAUSES_PER_PATH = 10  # while moves are only proposed
_FREE_PATHS, _PATHS_PER_CLAUSE = 8, 4  # otherwise


class Abstraction:
    """One player's expansion from one level on. Literals outside it number the limit as the game does."""

    def __init__(self, context: Context, layout: Layout, position: list[Number]) -> None:
        self.oracle = context.oracle(layout.game.wide_after(position[: layout.start]))
        self.expansion = Expansion(layout, self.oracle, context.clock, () if layout.parametric else position)
        self.expansion.keep_extendable(())
        self.layout = layout
        if layout.parametric and layout.start and not layout.universal and not layout.levels:
            self._prefer_robust_replies()
        self.clock = context.clock
        self.tried = False
        self.proposals = 0
        self.ticks = self.opponent_ticks = 0
        self.unexpanded = 0  # countermoves answered by a clause alone since the last new path
        self._patience = 0.0  # the least effort that is worth another try at solving it whole
        self._free = _FREE + _FREE_PER_ROW * len(layout.game.rows)
        self._budgets: dict[Node, Budgets | None] = {}
        game, block = layout.game, layout.own_blocks[0]
        wide = any(game.upper[v] - game.lower[v] >= _WIDE for v in range(block.first, block.stop))
        self._share = _WHOLE_SHARE_IF_WIDE if wide else _WHOLE_SHARE
        self._separable = layout.parametric and any(
            block.stop > block.first for block in layout.own_blocks[1:2]
        )

    def _prefer_robust_replies(self) -> None:
        """A last move that leaves room in the rows with universal variables answers more of their values."""
        game, start = self.layout.game, self.layout.start
        votes: Counter[int] = Counter()
        universal = {v for v in range(start) if game.universal[v]}
        for row in game.rows:
            if row.label != GOAL and any(v in universal for v, _ in row.terms):
                for v, a in row.terms:
                    votes[v] += 1 if a > 0 else -1
        for v in range(start, len(game.names)):
            if votes[v]:
                self.oracle.prefer(v, game.upper[v] if votes[v] > 0 else game.lower[v], True)

    def solve(self, values: list[Number], limit: int | None, cube: Sequence[int]) -> list[Number] | None:
        """The `cube`, literals of the first block, is only for the first level."""
        more = [*cube, *([] if limit is None else exactly(self.expansion.parameter, limit))]
        position = values[: self.layout.start] if self.layout.parametric else ()
        if self._separable and (proposer := self.oracle.proposer) is not None:
            proposer.assume(position, more)
            return self._solve_or_propose(proposer)
        began = self.clock.ticks
        solution = self.oracle.solve(position, more)
        self.ticks += self.clock.ticks - began
        return solution

    def _solve_or_propose(self, oracle: Proposer) -> list[Number] | None:
        """The whole expansion can be far harder than its subgames one by one. Once it has had its share of
        the effort, a move that obeys the cores and propagation is enough: the opponent tests it anyway."""
        root, clock = self.expansion.root, self.clock
        while True:
            began = clock.ticks
            share = _WHOLE_SHARE_WITH_BUDGETS if any(self._budgets.values()) else self._share
            credit = self._free + share * self.opponent_ticks - self.ticks
            if oracle.conflicts < _EASY_CONFLICTS:
                credit = max(credit, self._patience) + self._free
            if credit > self._patience:
                try:
                    with clock.turn(credit):
                        return oracle.resume()
                finally:
                    self.ticks += clock.ticks - began
                self._patience = min(2 * credit, _MOST_PATIENCE)
            else:
                with clock.turn(self._free + self._patience):
                    self.proposals += 1
                    return oracle.propose(root.first, root.stop, self._scenarios(oracle))
                self.opponent_ticks += 2 * (clock.ticks - began)

    def _scenarios(self, oracle: Proposer) -> list[Budgets]:
        """The search over budgets in the latest paths. Few moves survive even one, if it is a good one."""
        latest, known = self.expansion.leaves[-SCENARIOS:][::-1], self._budgets
        self._budgets = {
            leaf: known[leaf]
            if leaf in known
            else oracle.budgets([x for node in leaf.path() for x in node.lines])
            for leaf in latest
        }
        return [budgets for budgets in self._budgets.values() if budgets is not None]

    def core(self) -> list[int]:
        parameter, limit = self.expansion.parameter, len(self.layout.game.names)
        return [lit if variable_in(lit) < parameter else renamed(lit, limit) for lit in self.oracle.core]

    def exclude(self, core: list[int]) -> None:
        limit, parameter = len(self.layout.game.names), self.expansion.parameter
        strongest = {side_in(lit): lit for lit in sorted(core)}.values()
        self.oracle.add_clause(
            [negation(lit if variable_in(lit) < limit else renamed(lit, parameter)) for lit in strongest]
        )

    def wants_path(self, solution: list[Number], countermove: Move) -> bool:
        """A path says more than a core but slows every later call, so paths thin out as the oracle slows."""
        if self._separable and self.expansion.leaves and len(solution) == self.expansion.root.stop:
            # A proposal has no values for the copies, and little use for paths.
            is_new = countermove not in self.expansion.root.children
            return is_new and self.unexpanded >= _CLAUSES_PER_PATH * len(self.expansion.leaves)
        due = _PATHS_PER_CLAUSE * self.unexpanded >= len(self.expansion.leaves) - _FREE_PATHS
        return due or self.ticks <= self.opponent_ticks
