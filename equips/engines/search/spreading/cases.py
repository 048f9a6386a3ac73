"""How a first move is refuted, whatever its further picks: enough to run the searches again."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from certify.model.game import Inequality

BRANCHED, CLOSED, BEATEN, EXHAUSTED, PAUSED = range(5)
"""The outcomes of a `SlotSearch`."""

Attack: TypeAlias = tuple[int, ...]
"""The triggers that are on, in order."""


class Round(NamedTuple):
    """A search under an attack, with the early picks `outside` taken not to be made. It leaves *suspects*:
    a first move that survives has one of them.

    Where the network is not enough, it takes the exact solver on the rows `needed`, all if there are several.
    The suspects are then the picks that are `helpful` to one of these or to the cost."""

    attack: Attack
    outside: tuple[int, ...]
    needed: Sequence[Inequality] = ()
    helpful: frozenset[int] = frozenset()


@dataclass
class Case:
    """For first moves with the early picks `inside`. The first round names suspects. With one pick to go,
    each further round leaves only those that it names too. `cases` refute the rest, one after the other."""

    inside: tuple[int, ...]
    rounds: list[Round] = field(default_factory=list)
    cases: "list[Case]" = field(default_factory=list)
