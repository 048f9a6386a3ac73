"""Expansion as an engine: Algorithm 1 for the decision games, and a way to choose their limits."""

from certify.model.numbers import Number
from certify.proof.cubes import divisible
from certify.proof.tree import Move
from equips.engines.bounds import CostBounds
from equips.engines.context import Context
from equips.engines.engine import Engine
from equips.engines.expansion.cegar import Cegar
from equips.engines.expansion.deciding import Bisection
from equips.engines.expansion.dividing import Dividing
from equips.engines.expansion.plain import Plain

_STREAK = 4  # improvements in a row, after which the limit falls by growing strides
_EVALUATING_STRIDE = 4  # the factor by which they grow while one move is evaluated


def plain(context: Context) -> Engine:
    return Bisection("plain", context, Plain(context))


def expansion(context: Context, name: str = "expansion") -> Bisection:
    return Descent(name, context, Cegar(context))


class Descent(Bisection):
    """Finds out what the incumbent's move really costs, then asks for a better one.

    So the limit mostly falls, and only the last, hard refutation is made near the optimum.
    """

    def __init__(self, name: str, context: Context, cegar: Cegar) -> None:
        super().__init__(name, context, cegar)
        self._cegar, self._abstractions = cegar, cegar.abstractions
        self._stride = self._streak = 1
        self._incumbent: Move | None = None

    def run(self, bounds: CostBounds) -> None:
        self._abstractions.catch_up()
        super().run(bounds)

    def take_seat(self, seat: int, size: int) -> bool:
        if not (self.problem.integral and divisible(self.problem.game)):
            return False
        self.decider = Dividing(self._cegar, seat, size)
        return True

    def share(self, bounds: CostBounds) -> None:
        self.context.board.play = self._abstractions.last_play(int(self.universal_first))

    def step(self, bounds: CostBounds) -> None:
        if self.universal_first:
            return super().step(bounds)
        move = bounds.upper.move
        if move is not None and move != self._incumbent:
            self._evaluate(bounds, move)
            self._incumbent = move
        if not bounds.settled:
            limit = max(bounds.target + 1 - self._stride, (bounds.lower.cost + bounds.target + 1) // 2)
            improved = self.decide(bounds, limit)
            self._streak = self._streak + 1 if improved else 0
            self._stride = 2 * self._stride if self._streak > _STREAK else 1

    def _evaluate(self, bounds: CostBounds, move: Move) -> None:
        values: list[Number] = [*move, *self.start()[len(move) :]]
        if self.problem.cost[-1][0] < len(move):
            # The move settles the cost, so no later level answers for it.
            return bounds.reduce_upper(sum(a * values[v] for v, a in self.problem.cost), self.name, move)
        lower, stride = bounds.lower.cost, 1
        while lower <= bounds.target and not bounds.settled:
            limit = max(bounds.target + 1 - stride, (lower + bounds.target) // 2)
            self.decider.set_limit(limit, False)
            if self.decider.wins(1, values) is None:
                bounds.reduce_upper(limit, self.name, move)
                stride *= _EVALUATING_STRIDE
            else:
                lower = limit + 1
