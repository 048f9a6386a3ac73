"""Expansion as an engine: Algorithm 1 for the decision games, and a way to choose their limits."""

from certify.model.numbers import Number
from certify.proof.cubes import divisible
from certify.proof.tree import Move
from equips.engines.context import Context
from equips.engines.engine import Engine
from equips.engines.expansion.cegar import Cegar
from equips.engines.expansion.deciding import Bisection
from equips.engines.expansion.dividing import Dividing
from equips.engines.expansion.plain import Plain
from equips.engines.standing import Standing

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

    def run(self, standing: Standing) -> None:
        self._abstractions.catch_up()
        super().run(standing)

    def take_seat(self, seat: int, size: int) -> bool:
        if not (self.problem.integral and divisible(self.problem.game)):
            return False
        self.decider = Dividing(self._cegar, seat, size)
        return True

    def share(self, standing: Standing) -> None:
        self.context.board.play = self._abstractions.last_play(int(self.universal_first))

    def step(self, standing: Standing) -> None:
        if self.universal_first:
            return super().step(standing)
        move = standing.upper.move
        if move is not None and move != self._incumbent:
            self._evaluate(standing, move)
            self._incumbent = move
        if not standing.settled:
            limit = max(standing.target + 1 - self._stride, (standing.lower.cost + standing.target + 1) // 2)
            improved = self.decide(standing, limit)
            self._streak = self._streak + 1 if improved else 0
            self._stride = 2 * self._stride if self._streak > _STREAK else 1

    def _evaluate(self, standing: Standing, move: Move) -> None:
        values: list[Number] = [*move, *self.start()[len(move) :]]
        if self.problem.cost[-1][0] < len(move):
            # The move settles the cost, so no later level answers for it.
            return standing.reduce_upper(sum(a * values[v] for v, a in self.problem.cost), self.name, move)
        lower, stride = standing.lower.cost, 1
        while lower <= standing.target and not standing.settled:
            limit = max(standing.target + 1 - stride, (lower + standing.target) // 2)
            self.decider.set_limit(limit, False)
            if self.decider.wins(1, values) is None:
                standing.reduce_upper(limit, self.name, move)
                stride *= _EVALUATING_STRIDE
            else:
                lower = limit + 1
