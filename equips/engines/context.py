"""What the engines of one run share."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from certify.clock import Clock
from certify.model.game import Game
from certify.model.lines import Line
from certify.model.numbers import Number
from equips.errors import InputError
from equips.oracles import Factory, Oracle
from equips.presolve.smaller import Smaller
from equips.problem.scaling import Problem
from equips.problem.uncertainty import Uncertainty
from equips.result import Statistics

_ROWS_PER_CHECK = 1024


class Findings(NamedTuple):
    """Plays worth expanding, and beginnings of the first move that lose if the cost is held to `limit`."""

    limit: Number
    plays: list[list[Number]]
    beginnings: list[list[Number]]
    cores: Sequence[list[int]] = ()  # of first moves that lose; each names the limit itself


class Note(NamedTuple):
    """A piece of work that is done, for the copies of its engine in other processes."""

    task: Hashable
    result: object


@dataclass
class Board:
    """Hints between engines. A proof derives all of it again."""

    findings: list[Findings] = field(default_factory=list)  # for expansion to take
    notes: dict[Hashable, object] = field(default_factory=dict)  # what is done, by task
    outgoing: list[Findings | Note] = field(default_factory=list)  # for other processes
    play: list[Number] | None = None  # the latest countermoves that the existential player was given


@dataclass
class Context:
    problem: Problem
    clock: Clock
    statistics: Statistics
    oracle: Factory
    exact: bool = True  # whether the oracles' every answer is
    relaxed_first_move: bool = True
    proving: bool = False  # whether a proof will be asked for; it must not change the course of solving
    extended: bool = True  # whether that proof may be in format 2
    rounding: bool = True  # whether an answer may rest on what only format 3 can prove
    presolve: bool = True  # whether engines may simplify the game further
    smaller: Smaller | None = None  # the way back to the user's game, if presolve has changed it
    seed: int = 0
    board: Board = field(default_factory=Board)
    obstacle: str | None = None  # why an engine has stopped with bounds that do not meet

    @property
    def unrestricted(self) -> bool:
        """Whether an answer may rest on methods that only format 2 can prove."""
        return self.extended or not self.proving

    @cached_property
    def uncertainty(self) -> Uncertainty:
        return Uncertainty(self.problem.game, self.clock)

    @cached_property
    def witness(self) -> list[Number]:
        """A play that satisfies the universal rows."""
        play, qip = self.uncertainty.extend(self.problem.game.lower, 0), self.problem.qip
        if play is None:
            cause = "the uncertainty set is empty: no values of the universal variables satisfy its rows"
            raise InputError(cause, qip.source, qip.uncertainty[0].line)
        return play

    def play_after(self, move: Sequence[Number]) -> list[Number]:
        """A legal play that opens with this first move."""
        play = [*move, *self.witness[len(move) :]]
        return self.uncertainty.extend(play, len(move)) or play

    def without_quantifiers(self, game: Game) -> Oracle:
        """An oracle for all rows of the game over its own variables, as if one player had them all."""
        oracle = self.oracle(game.wide)
        for v, domain in enumerate(zip(game.lower, game.upper, game.integer, strict=True)):
            oracle.add_variable(*domain)
            if game.leanings[v] > 0:
                oracle.prefer(v, game.upper[v], False)
        for count, row in enumerate((*game.rows, *game.uncertainty), 1):
            if not count % _ROWS_PER_CHECK:
                self.clock.check_final()
            oracle.add_line(Line(dict(row.terms), row.rhs, row.strict))
        return oracle
