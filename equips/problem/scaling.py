"""From a QIP to the games that the engines play and the proofs speak of."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import gcd, lcm

from gmpy2 import mpq

from certify.clock import Clock
from certify.model.game import GOAL, Game, Inequality
from certify.model.numbers import ceil, floor, whole
from certify.model.products import product_range
from equips.problem.bounding import bounded
from equips.problem.enclosure import Escape
from equips.problem.integrality import integral_in_effect
from equips.qip import QIP, Number, Objective, Products, Row, Terms


def inequality(
    label: str, terms: Terms, rhs: Number, sign: int, strict: bool = False, products: Products = ()
) -> Inequality:
    """`sign * (terms + products) >= sign * rhs`, multiplied by the least common denominator."""
    denominators = [int(a.denominator) for _, a in terms if type(a) is not int]
    if sign == 1 and type(rhs) is int and not denominators and not products:
        return Inequality(label, tuple(sorted(terms)), rhs, strict)
    scale = lcm(int(rhs.denominator), *denominators)
    scale = sign * lcm(scale, *[int(a.denominator) for _, _, a in products])
    scaled = tuple(sorted([(v, int(a * scale)) for v, a in terms]))
    bilinear = tuple(sorted([(x, u, int(a * scale)) for x, u, a in products]))
    return Inequality(label, scaled, int(rhs * scale), strict, bilinear)


def goal_row(objective: Objective, value: Number, strict: bool) -> Inequality:
    """The row "better than `value`", strictly or not."""
    sign = 1 if objective.maximize else -1
    return inequality(GOAL, objective.terms, value - objective.constant, sign, strict, objective.products)


def _inequalities(rows: Sequence[Row]) -> list[Inequality]:
    result = []
    for number, row in enumerate(rows, 1):
        sign = -1 if row.sense == "<=" else 1
        result.append(inequality(str(number), row.terms, row.rhs, sign, products=row.products))
        if row.sense == "=":
            result.append(inequality(str(-number), row.terms, row.rhs, -1, products=row.products))
    return result


def stated_game(qip: QIP) -> Game:
    """With infinite bounds where the instance has none, so it is not for engines."""
    variables = qip.variables
    return Game(
        [v.name for v in variables],
        [v.universal for v in variables],
        [v.lower if isinstance(v.lower, float) else whole(v.lower) for v in variables],
        [v.upper if isinstance(v.upper, float) else whole(v.upper) for v in variables],
        [v.integer for v in variables],
        _inequalities(qip.rows),
        _inequalities(qip.uncertainty),
    )


class Problem:
    """A QIP as the minimisation of `cost` plus `cost_products`, whose coefficients are coprime integers.

    A decision problem has the cost 0. `game` has no goal row, and counts a continuous variable as an integer
    if all of them are integral in effect; `declared` leaves them continuous, as a proof must.

    Both have finite bounds, and `box` tells those that the instance lacks. They hold every strategy that
    costs `ceiling` at most, so above that the games say nothing of the instance. If every win can be made
    cheaper without end, `runaway` is a side that falls, and what is left is the decision problem.
    """

    def __init__(
        self, qip: QIP, clock: Clock | None = None, ceiling: int | None = None, stated: Game | None = None
    ) -> None:
        self._weigh(qip)
        self.runaway: int | None = None
        stated, clock = stated or stated_game(qip), clock or Clock()
        try:
            enclosure = bounded(qip, stated, self.cost, ceiling, clock, self.cost_products)
        except Escape as escape:
            self.runaway = escape.falling[0]
            self._weigh(replace(qip, objective=None))
            enclosure = bounded(qip, stated, (), None, clock)
        self.declared, self.box, self.ceiling = enclosure.game, enclosure.box, enclosure.ceiling
        self.integral = integral_in_effect(self.declared, self.cost_products)
        self.game = (
            replace(self.declared, integer=[True] * len(qip.variables)) if self.integral else self.declared
        )
        ends = [(a * self.game.lower[v], a * self.game.upper[v]) for v, a in self.cost]
        ends.append(product_range(self.cost_products, self.game.lower, self.game.upper))
        self.least: Number = min(whole(sum(map(min, ends))), self.ceiling)
        self.most: Number = whole(sum(map(max, ends)))

    def inherit(self, problem: "Problem") -> None:
        """For a restatement: start as a copy, but for what is cached from the game."""
        vars(self).update({name: it for name, it in vars(problem).items() if not hasattr(Problem, name)})

    def _weigh(self, qip: QIP) -> None:
        self.qip, objective = qip, qip.objective
        self.optimising = objective is not None  # even if given moves have left the cost no term
        self.maximize = objective is not None and objective.maximize
        terms, products = (objective.terms, objective.products) if objective else ((), ())
        weights = [*[a for _, a in terms], *[a for _, _, a in products]]
        denominator = lcm(*[int(a.denominator) for a in weights])
        self._scale = mpq(
            -denominator if self.maximize else denominator,
            gcd(*[int(a * denominator) for a in weights]) or 1,
        )
        self.cost = tuple(sorted((v, int(a * self._scale)) for v, a in terms))
        self.cost_products = tuple(sorted((x, u, int(a * self._scale)) for x, u, a in products))

    @property
    def costly(self) -> bool:
        """Whether the cost depends on the play."""
        return bool(self.cost or self.cost_products)

    @property
    def classical(self) -> bool:
        """Whether it is a QIP as the paper defines one: no products, and integer universal variables. Only
        code that knows about both may be given any other."""
        game = self.declared
        return not (self.cost_products or game.has_products or game.continuous_uncertainty)

    def objective(self, cost: Number) -> Number:
        assert self.qip.objective is not None
        return whole(cost / self._scale + self.qip.objective.constant)

    def cost_of(self, objective: Number) -> Number:
        assert self.qip.objective is not None
        return whole((objective - self.qip.objective.constant) * self._scale)

    def limit_below(self, cost: Number) -> tuple[Number, bool]:
        """ "Strictly less than `cost`" as a limit and whether it is strict."""
        return (ceil(cost) - 1, False) if self.integral else (cost, True)

    def limited(self, limit: Number, strict: bool) -> Game:
        """The game in which the cost may not exceed `limit`, nor reach it if `strict`."""
        return self._with_goal(self.game, inequality(GOAL, self.cost, limit, -1, strict, self.cost_products))

    @cached_property
    def parametric(self) -> Game:
        """The integral game whose one parameter is the limit on the cost."""
        game = self.game
        goal = inequality(GOAL, (*self.cost, (len(game.names), -1)), 0, -1, products=self.cost_products)
        lower, upper = [*game.lower, self.least - 1], [*game.upper, self.most]
        return self._with_goal(replace(game, lower=lower, upper=upper, integer=[*game.integer, True]), goal)

    def to_prove(self, value: Number | None, strict: bool) -> Game:
        """The game of the proof format with the row "better than `value`", strictly or not."""
        objective = self.qip.objective
        if value is None or objective is None:
            return self.declared
        return replace(self.declared, rows=[*self.declared.rows, goal_row(objective, value, strict)])

    def _with_goal(self, game: Game, goal: Inequality) -> Game:
        return replace(game, rows=[*game.rows, goal]) if self.costly else game

    def in_effect(self, values: list[Number]) -> list[Number]:
        """Values of the declared game as ones of `game` that are as good for the existential player."""
        for v, a in self._roundable:
            if type(values[v]) is not int:
                values = list(values)
                values[v] = floor(values[v]) if a > 0 else ceil(values[v])
        return values

    @cached_property
    def _roundable(self) -> list[tuple[int, int]]:
        cost, early = dict(self.cost), self.game.blocks[-1].first
        return [(v, cost.get(v, 0)) for v in range(early) if self.game.integer[v] != self.declared.integer[v]]
