"""Best moves in any position of a game that only branch and cut understands, for a principal line."""

from collections.abc import Callable
from dataclasses import replace

from certify.model.numbers import Number
from certify.proof.tree import Affine, Move
from equips.engines.bounds import Bound, CostBounds
from equips.engines.branchcut.rules.pieces import Policy, value_at
from equips.engines.branchcut.stages import Stages
from equips.engines.context import Context
from equips.engines.engine import Engine
from equips.errors import InputError
from equips.problem.position import position
from equips.problem.scaling import Problem


class PolicyGuide:
    """Plays for the existential player: a piece that has played alike so far, and answers the moves so
    far."""

    def __init__(self, stages: Stages, policy: Policy) -> None:
        self.stages, self.policy = stages, policy

    def move(self, level: int, values: list[Number]) -> Move | None:
        game, block = self.stages.game, self.stages.game.blocks[level]
        seen = dict(enumerate(values[: block.first]))
        for piece in self.policy.pieces:
            moves = piece.moves[: block.stop]
            played = [value_at(it, seen) if isinstance(it, Affine) else it for it in moves]
            play = [seen[v] if game.universal[v] else value for v, value in enumerate(played)]
            if piece.cell is None:
                answers = block.stop < len(game.names) or self._wins(play)
            else:
                answers = all(
                    lower <= seen[u] <= upper for u, (lower, upper) in piece.cell.items() if u in seen
                )
            if answers and play[: block.first] == values[: block.first]:
                return tuple(play[block.first :])
        return None

    def _wins(self, play: list[Number]) -> bool:
        game = self.stages.stated
        inside = all(
            lower <= x <= upper for lower, x, upper in zip(game.lower, play, game.upper, strict=True)
        )
        holds = all(row.activity(play) >= row.rhs for row in game.rows)
        return inside and holds and -self.stages.cost.activity(play) <= self.policy.cost

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        return values


class SolvingGuide:
    """Plays for the universal player, by solving the position."""

    def __init__(self, context: Context, engine: Callable[[Context], Engine]) -> None:
        self.context, self.engine = context, engine

    def move(self, level: int, values: list[Number]) -> Move | None:
        context, game, qip = self.context, self.context.problem.declared, self.context.problem.qip
        boxed = [replace(it, lower=game.lower[v], upper=game.upper[v]) for v, it in enumerate(qip.variables)]
        try:
            rest = position(
                replace(qip, variables=tuple(boxed)), values[: game.blocks[level].first], context.clock
            )
        except InputError:
            return None  # the existential player has lost already
        problem = Problem(rest, context.clock)
        bounds = CostBounds(Bound(problem.least), problem.most)
        self.engine(replace(context, problem=problem)).run(bounds)
        return bounds.lower.move

    def continuation(self, level: int, values: list[Number]) -> list[Number]:
        return values
