"""The rules of the game: whose turn it is, what a legal move is, and how a play came out."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Literal, NamedTuple, TypeAlias

from gmpy2 import mpq

from certify.model.numbers import whole
from equips.errors import InputError
from equips.formats.text import quoted
from equips.qip import QIP, Number, Row, Variable
from equips.strategy.legality import System, activity, holds

Player: TypeAlias = Literal["exists", "forall"]

PLAYER_NAMES = {"exists": "existential", "forall": "universal"}

_NAMES_SHOWN = 8


class Turn(NamedTuple):
    """One block of the order of play, without gates."""

    player: Player
    variables: range


class Referee:
    """A play lists the values so far, in the order of play. It starts with the `first` given ones."""

    def __init__(self, qip: QIP, first: int) -> None:
        self.qip, variables = qip, qip.variables
        moved = [v for v in range(first, len(variables)) if not variables[v].gate]
        runs = [(universal, list(run)) for universal, run in groupby(moved, lambda v: variables[v].universal)]
        self.turns = [
            Turn("forall" if universal else "exists", range(r[0], r[-1] + 1)) for universal, r in runs
        ]
        self.dependent = any(not variables[v].universal for row in qip.uncertainty for v, _ in row.terms)
        self._positions = {variable.name: at for at, variable in enumerate(variables)}
        self._systems = {"forall": System(qip.uncertainty, variables), "exists": System(qip.rows, variables)}
        # Where the uncertainty set is fixed, the existential player may break a row, and then has lost.
        self._bound_by_rows = ("forall", "exists") if self.dependent else ("forall",)

    def can_move(self, turn: Turn, played: Sequence[Number]) -> bool:
        return not self.dependent or self._systems[turn.player].solvable(played)

    def prepare(self, player: Player, played: Sequence[Number]) -> None:
        """Finds one way to satisfy the player's rows, which then settles most questions of legality."""
        if player in self._bound_by_rows:
            self._systems[player].solvable(played)

    def accept(self, turn: Turn, move: Mapping[str, Number], played: Sequence[Number]) -> list[Number]:
        """The values of a legal move, in order. Any other raises an `InputError` that names its fault."""
        variables = [self.qip.variables[v] for v in turn.variables]
        for name in move:
            if name not in self._positions:
                raise InputError(f"the instance has no variable {quoted(name)}")
            if self._positions[name] not in turn.variables:
                raise InputError(
                    f"{name} is not in this move, which sets {listed([v.name for v in variables])}"
                )
        if missing := [variable.name for variable in variables if variable.name not in move]:
            raise InputError(f"the move is incomplete: it gives no value to {listed(missing)}")
        values = [move[variable.name] for variable in variables]
        for variable, value in zip(variables, values, strict=True):
            if not variable.lower <= value <= variable.upper:
                raise InputError(f"{variable.name}={mpq(value)} is outside its bounds {bounds(variable)}")
            if variable.integer and value.denominator != 1:
                raise InputError(f"{variable.name} is an integer variable and cannot be {value}")
        system, after = self._systems[turn.player], [*played, *values]
        if turn.player in self._bound_by_rows and not system.solvable(after):
            row, kind = system.broken(after), PLAYER_NAMES[turn.player]
            fault = (
                f"leaves the {kind} rows no solution"
                if row is None
                else f"breaks {self.title(turn.player, row)}"
            )
            raise InputError(f"the move is illegal: it {fault}")
        return values

    def title(self, player: Player, at: int) -> str:
        row = (self.qip.uncertainty if player == "forall" else self.qip.rows)[at]
        name = f" ({row.name})" if row.name else ""
        return f"{'universal ' * (player == 'forall')}row {at + 1}{name}"

    def broken(self, played: Sequence[Number]) -> str | None:
        """The first existential row that a complete play violates."""
        values = self._with_gates(played)
        at = next((at for at, row in enumerate(self.qip.rows) if not holds(row, values)), None)
        if at is not None and len(values) > len(played):
            return "the circuit's output"
        return None if at is None else self.title("exists", at)

    def cost(self, played: Sequence[Number]) -> Number | None:
        """The objective's constant and its terms and products so far."""
        goal = self.qip.objective
        return goal and whole(goal.constant + activity(goal, played))

    def _with_gates(self, played: Sequence[Number]) -> Sequence[Number]:
        """A gate comes after its inputs, and the rows that end with it leave it one value."""
        if len(played) == len(self.qip.variables):
            return played
        values, ending = list(played), defaultdict[int, list[Row]](list)
        for row in self.qip.rows[:-1]:
            ending[max([v for v, _ in row.terms], default=-1)].append(row)
        for gate in range(len(played), len(self.qip.variables)):
            values.append(0)
            values[gate] = int(not all(holds(row, values) for row in ending[gate]))
        return values


def other(player: Player) -> Player:
    return "forall" if player == "exists" else "exists"


def promise(qip: QIP, player: Player, value: Number | None) -> str:
    """In words, what a strategy of `player` guarantees if it keeps this value, or without one just wins."""
    who = f"the {PLAYER_NAMES[player]} player"
    if qip.objective is None or value is None:
        return f"{who} wins"
    side = "least" if qip.objective.maximize == (player == "exists") else "most"
    return (
        f"{who} wins{' with' if player == 'exists' else ', or forces'} an objective of at {side} {mpq(value)}"
    )


def bounds(variable: Variable) -> str:
    return f"[{variable.lower}, {variable.upper}]"


def listed(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
