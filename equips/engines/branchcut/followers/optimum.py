"""The follower's program after one move of the leader, solved exactly. Its tree refutes the follower."""

from collections.abc import Sequence
from functools import cached_property
from math import inf

from certify.branching.cuts import CuttingPlanes
from certify.branching.derivation import Derivation
from certify.branching.matrix import COST
from certify.branching.model import Model
from certify.branching.search import Search
from certify.model.game import Game
from certify.model.lines import Line, Sum
from certify.model.numbers import Number
from certify.proof.calculus import Calculus
from certify.proof.tree import GaveUp, Refutation
from equips.engines.branchcut.followers.cliques import refute_by_conflicts
from equips.engines.branchcut.followers.responses import Reply
from equips.engines.branchcut.followers.roles import Roles
from equips.engines.context import Context

_CUT_ROUNDS = 3


class Optimum:
    """Looks for replies that are better than a `known` one. `reply` is the best one so far."""

    def __init__(self, context: Context, roles: Roles, move: Sequence[Number], known: Reply | None) -> None:
        self.roles, self.move, self.clock = roles, tuple(move), context.clock
        self.reply: Reply | None = None
        self.calculus = calculus = Calculus(roles.game, not roles.universal, context.problem.box.missing)
        self._leaf = calculus.child(calculus.root, self.move)
        self._copies = {v: calculus.variable(v, self._leaf) for v in roles.variables}
        self._rows = [calculus.row(row, self._leaf) for row in roles.follower_rows]
        self._known, self._rounding = known, context.rounding
        self._derivation: Derivation | None = None

    @cached_property
    def search(self) -> Search:
        model = Model(self.calculus.domains, self.clock)
        model.add(Line({COST: 1, **{self._copies[v]: -a for v, a in self.roles.aim.items()}}, 0))
        for row in self._rows:
            model.add(row)
        search = Search(model, separators=[CuttingPlanes(model, self._rounding, _CUT_ROUNDS)])
        search.cutoff = inf if self._known is None else self.roles.value(self._known)
        return search

    def solve(self) -> Reply | None:
        """A best reply, if that is better than the known one. Resumable."""
        while (candidate := self.search.next()) is not None:
            assert candidate.cost is not None
            self.search.cutoff, lower = candidate.cost, self.roles.game.lower
            self.reply = {v: candidate.values.get(x, lower[v]) for v, x in self._copies.items()}
        return self.reply

    def best(self) -> Reply | None:
        """None if there is no reply at all. Resumable."""
        return self.solve() or self._known

    def refutation(self, game: Game, needed: Number, legal: Reply, pairwise: bool) -> Refutation:
        """Of the follower in `game`, where only an aim below `needed` wins. Conflicts are tried first if the
        rows are mostly `pairwise`. Resumable."""
        calculus = self.calculus
        calculus.game = game
        fallback = [*self.move, *legal.values()] if game.decision_dependent else None
        if calculus.universal and not calculus.breakable(self._leaf):
            return Refutation(calculus, calculus.some(self._leaf), fallback)
        if pairwise and (false := refute_by_conflicts(self._goal, self._rows, calculus.domains, self.clock)):
            return Refutation(calculus, false, fallback)
        if self._derivation is None:
            self.solve()
            if self.search.cutoff < needed:
                raise GaveUp
            self._derivation = Derivation(
                self.search.certificate(), needed, lambda _: self._goal, calculus, self.clock
            )
        return Refutation(calculus, self._derivation.contradiction(), fallback)

    @cached_property
    def _goal(self) -> Line:
        """The target is the only row that the follower can win by."""
        calculus, leaf = self.calculus, self._leaf
        target = calculus.game.rows[-1] if self.roles.costly else self.roles.target
        if not calculus.universal:
            return calculus.row(target, leaf)
        if calculus.literal(calculus.linear(target, leaf)) is not None:
            return calculus.some(leaf)
        total = Sum(calculus.violated(target, leaf))
        if (indicator := calculus.indicator(target, leaf)) in total.terms:
            total.cancel(indicator, calculus.some(leaf))
        return total.line()
