"""Expansion in several processes at once: each refutes its own cubes of the first move, and then the
others'."""

from certify.clock import MILLI
from certify.model.numbers import Number
from certify.proof.cubes import cubes, literals
from certify.proof.tree import Move
from equips.engines.context import Findings
from equips.engines.expansion.cegar import Cegar

_WORTH_TELLING = MILLI


class Dividing:
    """A `Decider` at one of `size` seats. A cube that another has refuted costs it one propagation."""

    def __init__(self, cegar: Cegar, seat: int, size: int) -> None:
        self.cegar, self.board = cegar, cegar.context.board
        self.set_limit, self.continuation, self.record = cegar.set_limit, cegar.continuation, cegar.record
        game = cegar.problem.game
        found = [literals(game, cube) for cube in cubes(game, cegar.abstractions.busiest())]
        own = found[seat::size]
        self._cubes = own + [cube for cube in reversed(found) if cube not in own]

    def wins(self, level: int, values: list[Number]) -> Move | None:
        if level:
            return self.cegar.wins(level, values)
        for cube in (*self._cubes, []):
            self.cegar.abstractions.catch_up()
            began = self.cegar.context.clock.ticks
            if (move := self.cegar.wins(0, values, cube)) is not None:
                return move
            core = self.cegar.core
            assert core is not None
            self.cegar.abstractions.latest[0].exclude(core)
            if cube and self.cegar.context.clock.ticks - began > _WORTH_TELLING:
                self.board.outgoing.append(Findings(0, [], [], [core]))
        return None
