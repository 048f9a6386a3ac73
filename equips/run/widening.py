"""The problems that settle one instance: mostly one, more if its box turns out too small.

A strategy in any box is one of the instance. A lower bound holds only up to the box's ceiling. Past that,
a strategy that is known gives the next ceiling. Without one, the decision problem shows whether there is any;
then the cost is finite, and a ceiling that keeps rising gets above it.
"""

import logging
from dataclasses import replace
from math import inf

from certify.clock import Clock
from certify.model.game import Game
from certify.model.numbers import ceil
from certify.model.sides import sign_of, variable_of
from equips.engines.bounds import Bound, CostBounds
from equips.errors import InputError
from equips.problem.scaling import Problem
from equips.qip import QIP

_FIRST_WIDENING = 2  # times the size of the cost so far; each later factor is the square of the last

log = logging.getLogger(__name__)


class Widening:
    """Each problem is a box for `qip`."""

    def __init__(self, qip: QIP, clock: Clock) -> None:
        self.qip, self.clock = qip, clock
        self._winnable = False
        self._factor = _FIRST_WIDENING
        self._outgrown: Problem | None = None
        self._lower = self._upper = Bound(inf)  # in that problem

    def first(self, stated: Game | None) -> Problem:
        return _described(Problem(self.qip, self.clock, stated=stated))

    def next(self, problem: Problem, bounds: CostBounds) -> Problem | None:
        """The problem to go on with, if any. Whatever `bounds` says afterwards holds for the instance."""
        if self.qip.objective is not None and not problem.optimising and bounds.upper.cost != inf:
            bounds.upper, self._winnable = Bound(inf), True
            if problem.runaway is not None:
                raise self._unbounded(problem.runaway)
        elif bounds.lower.cost > problem.ceiling:
            bounds.lower = bounds.lower._replace(cost=problem.ceiling)
            if bounds.settled:
                return None
            self._outgrown, self._lower, self._upper = problem, bounds.lower, bounds.upper
            log.info("no strategy reaches %s, which the box was made for", problem.objective(problem.ceiling))
        else:
            return None
        self.clock.check_final()
        return _described(self._wider())

    def _wider(self) -> Problem:
        assert self._outgrown is not None
        if self._upper.cost != inf:
            return Problem(self.qip, self.clock, ceil(self._upper.cost))
        if not self._winnable:
            log.info("setting the objective aside, to see whether the existential player can win at all")
            return Problem(replace(self.qip, objective=None), self.clock)
        old = self._outgrown
        ceiling = ceil(old.ceiling + self._factor * max(old.ceiling - old.least, abs(old.ceiling), 1))
        self._factor **= 2
        return Problem(self.qip, self.clock, ceiling)

    def carry_over(self, problem: Problem, bounds: CostBounds) -> None:
        """What an outgrown box has shown. A first move need not win in another box after a slide."""
        if self._outgrown is None or not problem.optimising:
            return
        if self._lower.cost >= bounds.lower.cost:
            bounds.lower = self._lower._replace(engine=None)
        game, move = problem.game, self._upper.move or ()
        inside = all(game.lower[v] <= value <= game.upper[v] for v, value in enumerate(move))
        if inside and not problem.box.moved and problem.least <= self._upper.cost <= problem.most:
            bounds.upper = self._upper._replace(engine=None)

    def _unbounded(self, side: int) -> InputError:
        variable, way = self.qip.variables[variable_of(side)], "fall" if sign_of(side) > 0 else "grow"
        return InputError(
            f"the objective is unbounded: the existential player wins, and can let {variable.name!r} {way}"
            " without limit",
            self.qip.source,
            variable.line,
        )


def _described(problem: Problem) -> Problem:
    box, game = problem.box, problem.game
    if replaced := box.steps.keys() - box.stated:
        universal = sum(game.universal[variable_of(side)] for side in replaced)
        widest = max(
            sorted({variable_of(side) for side in replaced}), key=lambda v: game.upper[v] - game.lower[v]
        )
        log.info(
            "presolve: inferred %d bounds, %d of them universal; the widest range is %s <= %s <= %s",
            *(len(replaced), universal, game.lower[widest], game.names[widest], game.upper[widest]),
        )
    if problem.ceiling != inf:
        log.info("presolve: these hold for objectives as good as %s", problem.objective(problem.ceiling))
    if box.moved:
        log.info("presolve: %d variables can go on at no cost, and are kept within reach", len(box.moved))
    if problem.runaway is not None:
        log.info("presolve: the objective is unbounded if the existential player can win at all")
    return problem
