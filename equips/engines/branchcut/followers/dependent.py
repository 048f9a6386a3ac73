"""The complete engine for integer universal rows that depend on decisions; see `docs/uncertainty.md`.

A lower bound under the proof format's reading is one under the documented reading. An upper bound is one only
with a fallback, or if it holds against a universal player who ignores those rows. So the restated game is
solved first. If its best move has no fallback, other moves as good are looked for, and failing that the game
is refused.
"""

from collections.abc import Callable
from functools import cached_property, partial
from math import inf

from certify.model.numbers import Number
from certify.proof.prover import Advice
from certify.proof.tree import Refuter, Reply
from equips.engines.bounds import Bound, CostBounds
from equips.engines.branchcut.followers import refusals
from equips.engines.branchcut.followers.blocking import reacting
from equips.engines.branchcut.followers.fallback import Kind, opening, retreating
from equips.engines.branchcut.followers.provers import ReactingProver, RestrictedProver
from equips.engines.branchcut.followers.readings import Reading, Solving
from equips.engines.branchcut.followers.restating import Condition, Restated
from equips.engines.context import Context
from equips.engines.engine import Attempt, Claim, Engine

# So many better costs in a row, each a third closer to a lower bound that stays, will never reach it.
_MOST_APPROACHES = 200


class Dependent(Engine):
    name = "the restated game"

    def __init__(self, context: Context, solving: Solving) -> None:
        self.context, self.problem, self.game = context, context.problem, context.problem.game
        self._standing = CostBounds(Bound(-inf), self.problem.most)  # the caller's, once there is one
        self._ignoring: set[Bound] = set()  # upper bounds that hold whatever the universal player does
        self._latest: Bound | None = None
        self._approaches = 0
        self._solving = solving

    def _reading(self, problem: Restated, found: Callable[[bool, Bound], None]) -> Reading:
        return Reading(self.context, problem, self.name, found, self._solving)

    @cached_property
    def _main(self) -> Reading:
        return self._reading(Restated(self.problem, Condition()), self._found)

    @cached_property
    def _unrestricted(self) -> Reading:
        problem = Restated(self.problem, Condition(), restricted=False)
        return self._reading(problem, partial(self._found_otherwise, True))

    @cached_property
    def _kinds(self) -> list[Kind]:
        """With an objective, a first move that only the second kind supports has an infinite value."""
        second = None if self.problem.optimising else opening(self.game)
        return [retreating(self.game), *([second] if second else [])]

    @cached_property
    def _others(self) -> list[Reading]:
        found = partial(self._found_otherwise, False)
        kinds = () if self.game.blocks[0].universal else self._kinds
        choosy = [self._reading(Restated(self.problem, k.condition), found) for k in kinds]
        return [*choosy, self._unrestricted]

    def run(self, bounds: CostBounds) -> None:
        self._standing, main = bounds, self._main
        if main.problem.least == self.problem.least and main.bounds.lower.engine is None:
            first = self.game.blocks[0]
            move = tuple(main.context.witness[: first.stop]) if first.universal else None
            main.bounds.raise_lower(self.problem.least, self.name, move)
        # Another engine may have moved the bounds.
        if bounds.upper.cost < main.bounds.upper.cost:
            main.bounds.upper = bounds.upper._replace(move=None)
        if bounds.lower.cost > main.bounds.lower.cost:
            main.bounds.lower = bounds.lower._replace(move=None)
        self._support()
        main.run(bounds.question, bounds.gap)
        if not bounds.settled:
            main.run()
        for reading in () if bounds.settled else self._others:
            # Only a cost that would settle the matter is of any use.
            reading.bounds.raise_lower(bounds.lower.cost, None)
            reading.run(bounds.question, bounds.gap)
            if bounds.settled:
                return
        if not bounds.settled:
            raise refusals.unsupported(self.problem)

    def _found(self, upper: bool, bound: Bound) -> None:
        if not upper:
            self._approaches = 0
            return self._standing.raise_lower(max(bound.cost, self.problem.least), self.name, bound.move)
        self._latest = bound
        self._approach(bound)
        self._support()

    def _support(self) -> None:
        """Pass the latest upper bound on if it has a fallback. The search for one may be interrupted."""
        problem, bound = self.problem, self._latest
        if bound is None:
            return
        if bound.cost < problem.least:
            raise refusals.unbounded(problem, self._fallback(bound, opening(self.game)) is not None)
        if self.fallback(bound) is not None:
            self._standing.reduce_upper(*bound)
        self._latest = None

    def _found_otherwise(self, ignoring: bool, upper: bool, bound: Bound) -> None:
        if upper:
            self._approach(bound)
            if ignoring:
                self._ignoring.add(bound)
            self._standing.reduce_upper(*bound)

    def _approach(self, bound: Bound) -> None:
        self._approaches += 1
        if self._approaches > _MOST_APPROACHES and self._main.problem.open_ended:
            raise refusals.unattained(self.problem, bound.cost)

    def fallback(self, bound: Bound) -> list[Number] | None:
        found = (self._fallback(bound, kind) for kind in self._kinds)
        return next((values for values in found if values is not None), None)

    def _fallback(self, bound: Bound, kind: Kind | None) -> list[Number] | None:
        return kind and kind.find(self.game, bound.move or (), self.context.clock)

    def advise(self, claim: Claim) -> Advice:
        ignoring = claim.universal and claim.bound in self._ignoring
        return (self._unrestricted if ignoring else self._main).advise(claim)

    def attempts(self, claim: Claim) -> list[Attempt]:
        return [Attempt("the guarded prover", 1, partial(self._prover, claim))]

    def _prover(self, claim: Claim) -> Refuter:
        context, first = self.context, claim.bound.move or ()
        play = [*first, *self.game.lower[len(first) :]]
        if not claim.universal:
            padded = [*play, *self._main.problem.game.lower[len(play) :]]
            legal = self._main.context.uncertainty.extend(padded, len(first))
            assert legal is not None, "a winning move is legal"
            return ReactingProver(claim.game, False, self.advise(claim), legal, context, self._reaction)
        values = None if claim.bound in self._ignoring else self.fallback(claim.bound)
        return RestrictedProver(claim.game, values, self.advise(claim), play, context)

    def _reaction(self, level: int, play: list[Number]) -> Reply:
        _, first, stop = self.game.blocks[level]
        return reacting(tuple(play[first:stop]), first, self._main.problem.blockable)
