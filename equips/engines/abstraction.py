"""One level's abstraction: an expansion, the live oracle that holds it, and the cores it has learned."""

from collections import Counter
from time import monotonic

from certify.budgets import SCENARIOS, Budgets
from certify.codes import SIDE, literal, negation
from certify.exact import ExactSolver
from certify.expansion import Expansion, Layout, Move, Node
from certify.game import GOAL
from equips.engines.context import Context
from equips.qip import Number

_EASY_CONFLICTS = 1000  # an abstraction that has needed no more is always solved whole
_WHOLE_SHARE = 0.5  # of the opponent's time


class Abstraction:
    """One player's expansion from one level on. Literals outside it number the limit as the game does."""

    def __init__(self, context: Context, layout: Layout, position: list[Number]) -> None:
        self.oracle = context.oracle(layout.game.wide_after(position[: layout.start]))
        self.expansion = Expansion(
            layout, self.oracle, context.deadline, () if layout.parametric else position
        )
        self.expansion.keep_extendable(())
        self.layout = layout
        if layout.parametric and layout.start and not layout.universal and not layout.levels:
            self._prefer_robust_replies()
        self.named = 2 * len(layout.game.names)
        self.offset = self.named - 2 * self.expansion.parameter
        self.tried = False
        self.patience = 0.0
        self.proposals = 0
        self._budgets: dict[Node, Budgets | None] = {}
        self.free_seconds = 0.03 + 1e-4 * len(layout.game.rows)
        self.separable = layout.parametric and any(
            block.stop > block.first for block in layout.own_blocks[1:2]
        )
        self.seconds = self.opponent_seconds = 0.0
        self.unexpanded = 0  # countermoves answered by a clause alone since the last new path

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

    def solve(self, values: list[Number], limit: int | None) -> list[Number] | None:
        side = 2 * self.expansion.parameter
        more = [] if limit is None else [literal(side, limit), literal(side + 1, -limit)]
        position = values[: self.layout.start] if self.layout.parametric else ()
        # With clauses alone, learning across the copies is what keeps expansion ahead of enumeration.
        if self.separable and isinstance(self.oracle, ExactSolver) and self.oracle.kernel.counts:
            self.oracle.assume(position, more)
            return self._solve_or_propose(self.oracle)
        began = monotonic()
        solution = self.oracle.solve(position, more)
        self.seconds += monotonic() - began
        return solution

    def _solve_or_propose(self, oracle: ExactSolver) -> list[Number] | None:
        """The whole expansion can be far harder than its subgames one by one. Once it has had its share of
        the time, a move that obeys the cores and propagation is enough: the opponent tests it anyway."""
        root = self.expansion.root
        while True:
            began = monotonic()
            share = _WHOLE_SHARE / 4 if any(self._budgets.values()) else _WHOLE_SHARE
            credit = self.free_seconds + share * self.opponent_seconds - self.seconds
            if oracle.kernel.conflicts < _EASY_CONFLICTS:
                credit = max(credit, self.patience) + self.free_seconds
            if credit > self.patience:
                try:
                    with oracle.deadline.turn(credit):
                        return oracle.resume()
                finally:
                    self.seconds += monotonic() - began
                self.patience = min(2 * credit, 1.0)
            else:
                with oracle.deadline.turn(self.free_seconds + self.patience):
                    self.proposals += 1
                    return oracle.propose(root.first, root.stop, self._scenarios(oracle))
                self.opponent_seconds += (monotonic() - began) * 2

    def _scenarios(self, oracle: ExactSolver) -> list[Budgets]:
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
        start = 2 * self.layout.start
        return [lit if lit & SIDE < start else lit + self.offset for lit in self.oracle.core]

    def exclude(self, core: list[int]) -> None:
        strongest = {lit & SIDE: lit for lit in sorted(core)}
        self.oracle.add_clause(
            [negation(lit if side < self.named else lit - self.offset) for side, lit in strongest.items()]
        )

    def wants_path(self, solution: list[Number], countermove: Move) -> bool:
        """A path says more than a core but slows every later call, so paths thin out as the oracle slows."""
        if self.separable and self.expansion.leaves and len(solution) == self.expansion.root.stop:
            # A proposal has no values for the copies, and little use for paths.
            is_new = countermove not in self.expansion.root.children
            return is_new and self.unexpanded >= 10 * len(self.expansion.leaves)
        return 4 * self.unexpanded >= len(self.expansion.leaves) - 8 or self.seconds <= self.opponent_seconds
