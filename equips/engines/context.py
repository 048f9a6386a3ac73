"""What the engines of one run share."""

from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property

from certify.deadline import Deadline
from certify.game import Game
from certify.lines import Line
from equips.errors import InputError
from equips.oracles import Factory, Oracle
from equips.qip import Number
from equips.result import Statistics
from equips.scaling import Problem
from equips.uncertainty import Uncertainty


@dataclass
class Context:
    problem: Problem
    deadline: Deadline
    statistics: Statistics
    oracle: Factory
    exact: bool  # whether the oracles' every answer is
    relaxed_first_move: bool
    cleanup: ExitStack  # closes when the run ends

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return Uncertainty(self.problem.game, self.deadline)

    @cached_property
    def witness(self) -> list[Number]:
        """A play that satisfies the universal rows."""
        play, qip = self.uncertainty.extend(self.problem.game.lower, 0), self.problem.qip
        if play is None:
            cause = "the uncertainty set is empty: no values of the universal variables satisfy its rows"
            raise InputError(cause, qip.source, qip.uncertainty[0].line)
        return play

    def without_quantifiers(self, game: Game) -> Oracle:
        """An oracle for all rows of the game over its own variables, as if one player had them all."""
        oracle = self.oracle(game.wide)
        for v, domain in enumerate(zip(game.lower, game.upper, game.integer, strict=True)):
            oracle.add_variable(*domain)
            if game.leanings[v] > 0:
                oracle.prefer(v, game.upper[v], False)
        for count, row in enumerate((*game.rows, *game.uncertainty)):
            if count & 1023 == 1023:
                self.deadline.check_final()
            oracle.add_line(Line(dict(row.terms), row.rhs, row.strict))
        return oracle
