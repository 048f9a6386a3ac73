"""Reads `NAME=VALUE ...` as a move that respects bounds and integrality."""

from collections.abc import Iterable, Set
from typing import TypeAlias

from checker.budget import LONG
from checker.errors import Rejection, quoted
from checker.exact import Number, brief, rational
from checker.instance import Instance
from checker.memo import Memo

Move: TypeAlias = dict[int, Number]
"""Values by a variable's position. A variable of the block that is not listed is 0."""


class Block:
    """The variables that one move sets, and those among them whose bounds exclude 0."""

    __slots__ = ("never_zero", "variables")

    def __init__(self, instance: Instance, variables: Iterable[int]) -> None:
        self.variables = frozenset(variables)
        self.never_zero = {v for v in self.variables if not instance.lower[v] <= 0 <= instance.upper[v]}


class MoveReader:
    """Resolves the instance's names."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._positions = {name: v for v, name in enumerate(instance.names)}
        self._assignments = Memo(self._assignment)
        self.heavy = False
        """Whether a value has been long, or a fraction."""

    def position(self, name: bytes) -> int:
        v = self._positions.get(name.decode(errors="surrogateescape"))
        if v is None:
            raise Rejection(f"the instance has no variable {quoted(name)}")
        return v

    def values(self, tokens: list[bytes]) -> Move:
        values = dict(map(self._assignments.__getitem__, tokens))
        if len(values) < len(tokens):
            raise Rejection("a variable is given a value twice")
        return values

    def move(self, tokens: list[bytes], block: Block, reacting: Set[int] = frozenset()) -> Move:
        """The `reacting` variables get their values elsewhere."""
        move = dict(map(self._assignments.__getitem__, tokens))
        listed = move.keys() | reacting if reacting else move.keys()
        if len(listed) < len(tokens) + len(reacting):
            raise Rejection("a variable is given a value twice")
        if not block.variables.issuperset(listed):
            stranger = self._instance.names[min(listed - block.variables)]
            raise Rejection(f"{stranger} is not among the variables that this move sets")
        if block.never_zero:
            self.require_zero_in_bounds(block.never_zero - listed)
        return move

    def deferred(self, names: list[bytes]) -> frozenset[int]:
        """No universal move follows the last block, so the existential player may write it in two steps."""
        variables, players = frozenset(map(self.position, names)), self._instance.universal
        if not names or len(variables) < len(names):
            raise Rejection("expected 'defer' and at least one name, each once")
        if any(players[min(variables) :]):
            raise Rejection("only variables of the game's last block can be deferred, if it is existential")
        return variables

    def require_zero_in_bounds(self, unlisted: Iterable[int]) -> None:
        for v in sorted(unlisted):
            if not self._instance.lower[v] <= 0 <= self._instance.upper[v]:
                raise Rejection(self._outside(v, 0))

    def _assignment(self, token: bytes) -> tuple[int, Number]:
        name, equals, number = token.rpartition(b"=")
        if not equals:
            raise Rejection(f"expected NAME=VALUE, not {quoted(token)}")
        instance, v, value = self._instance, self.position(name), rational(number)
        if not instance.lower[v] <= value <= instance.upper[v]:
            raise Rejection(self._outside(v, value))
        if value.denominator != 1 and v not in instance.continuous:
            raise Rejection(f"{instance.names[v]} is an integer variable and cannot be {brief(value)}")
        self.heavy |= not isinstance(value, int) or abs(value) >= LONG
        return v, value

    def _outside(self, v: int, value: Number) -> str:
        bounds = f"[{brief(self._instance.lower[v])}, {brief(self._instance.upper[v])}]"
        return f"{self._instance.names[v]}={brief(value)} is outside its bounds {bounds}"
