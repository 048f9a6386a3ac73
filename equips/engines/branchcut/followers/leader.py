"""The leader's side of an interdiction game: one branch and cut, whose tree is also the proof.

A reply that drops just its blocked items is legal after every move, so its profit is a linear lower bound on
the leader's loss: an interdiction cut (Fischetti, Ljubić, Monaci and Sinnl, 2019). In a proof the cut is the
objective's row under one reacting move. Cuts are added as the search needs them, at fractional points too.
"""

from certify.branching.derivation import Derivation
from certify.branching.matrix import COST
from certify.branching.model import Model
from certify.branching.plugins import Subproblem
from certify.branching.search import Search
from certify.clock import MICRO
from certify.model.game import Game
from certify.model.lines import Line, Sum, best_activity
from certify.model.numbers import Number
from certify.proof.calculus import Calculus
from certify.proof.tree import Move, Node, Refutation
from equips.engines.branchcut.followers.blocking import own_rows, reacting
from equips.engines.branchcut.followers.follower import Follower
from equips.engines.branchcut.followers.packing import Interdiction
from equips.engines.context import Context

_ROUNDS = 3  # cuts at one node; further ones raise its bound less than branching does
_EARLY_VISITS = 50  # relaxations at the top of the tree, where every cut pays
_DEPTH = 1e-3  # of the profit: by how much a cut must be violated
_CUT = 40 * MICRO  # ticks


class Leader:
    """Minimises the loss. The leader's variables have the same numbers in the game, the model and the
    proof."""

    name = "interdiction cuts"

    def __init__(self, context: Context, game: Interdiction) -> None:
        self.game, self.clock, self.statistics = game, context.clock, context.statistics
        declared = context.problem.declared
        self.universal, _, self.size = declared.blocks[0]
        self.follower = Follower(game, self.clock)
        self.calculus = Calculus(declared, self.universal)
        for v in range(self.size):
            self.calculus.variable(v, self.calculus.root)
        self.model = Model(self.calculus.domains, self.clock)
        self._cuts: dict[frozenset[int], Line] = {}  # by reply, which is also their `detail`
        self._rounds = 0
        self._derivation: Derivation | None = None
        for row in own_rows(declared, self.universal):
            self.model.add(self.calculus.row(row, self._leaf([])))
        self._cut([])
        self.search = Search(self.model, outer=range(self.size), separators=[self])

    def improve(self) -> tuple[int, Move] | None:
        """The next move that loses less than the search's cutoff, which falls to that loss. Resumable."""
        while (candidate := self.search.next()) is not None:
            move = tuple(candidate.values[v] for v in range(self.size))
            cut = self._cut(self.follower.best(move))
            self.statistics.oracle_calls += 1
            loss = cut.rhs - sum([a * move[v] for v, a in cut.terms.items() if v != COST])
            if loss < self.search.cutoff:
                self.search.cutoff = loss
                return int(loss), move
        return None

    def _cut(self, reply: list[int]) -> Line:
        key, game = frozenset(reply), self.game
        if key not in self._cuts:
            terms, constant = {COST: 1, **{v: -a for v, a in game.charges.items()}}, game.constant
            for i in reply:
                _, _, profit, _, link = game.items[i]
                constant += profit
                if link is not None:
                    terms[link.blocker] = terms.get(link.blocker, 0) - profit * link.freeing
                    constant -= profit * link.freeing * link.free
            self._cuts[key] = Line({v: a for v, a in terms.items() if a}, constant, detail=reply)
            self.statistics.refinements += 1
        self.model.add(self._cuts[key], optional=True)
        self.clock.charge(_CUT)
        return self._cuts[key]

    def separate(self, node: Subproblem) -> list[Line]:
        self.statistics.search_nodes += 1
        reply, game, point = None, self.game, node.values
        if self._rounds < _ROUNDS or self.search.visits < _EARLY_VISITS:
            profit = point[COST] - game.constant - sum([a * point[v] for v, a in game.charges.items()])
            reply = self.follower.better(point, profit + _DEPTH * (1 + abs(profit)))
        self._rounds = 0 if reply is None else self._rounds + 1
        return [] if reply is None else [self._cut(reply)]

    def refutation(self, game: Game, loss: Number | float) -> Refutation:
        """Of "the leader loses less than `loss`", which `game` says. Resumable, with the same arguments."""
        if self._derivation is None:
            self.search.cutoff = min(self.search.cutoff, loss)
            if self.search.lower() < loss:
                better = self.improve()
                assert better is None, "the bound is wrong"
            self.calculus.game = game
            for cut in self._cuts.values() if self.universal else ():
                if cut.rhs - best_activity(_without_cost(cut), self.calculus.domains.bound) >= loss:
                    # No move helps against this reply, so no row can be violated.
                    return Refutation(self.calculus, self.calculus.some(self._leaf(cut.detail)))
            self._derivation = Derivation(
                self.search.certificate(), loss, self._held, self.calculus, self.clock
            )
        return Refutation(self.calculus, self._derivation.contradiction())

    def _leaf(self, reply: list[int]) -> Node:
        move, items = list(self.game.rest), self.game.items
        for i in reply:
            move[items[i].variable - self.size] += items[i].amount
        return self.calculus.child(self.calculus.root, reacting(tuple(move), self.size, self.game.links))

    def _held(self, cut: Line) -> Line:
        """The cut with the loss that is refuted. Under its reply the objective is the only row that can
        fail."""
        calculus, leaf = self.calculus, self._leaf(cut.detail)
        goal = calculus.game.rows[-1]
        if not self.universal:
            return calculus.row(goal, leaf)
        some = calculus.some(leaf)
        (summand,) = some.terms
        if summand < self.size:
            return some
        total = Sum(calculus.violated(goal, leaf))
        if summand in total.terms:
            total.cancel(summand, some)
        return total.line()


def _without_cost(cut: Line) -> Line:
    return Line({v: a for v, a in cut.terms.items() if v != COST}, cut.rhs)
