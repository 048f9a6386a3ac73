"""How a first move is refuted, whatever its further picks: enough to run the searches again."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

BRANCHED, CLOSED, BEATEN, EXHAUSTED, PAUSED = range(5)
"""The outcomes of a `Search`."""

Attack: TypeAlias = tuple[int, ...]
"""The triggers that are on, in order."""


class Round(NamedTuple):
    """A search under an attack, with the early picks `outside` taken not to be made. It leaves *suspects*:
    a first move that survives has one of them."""

    attack: Attack
    outside: tuple[int, ...]


@dataclass
class Plan:
    """For first moves with the early picks `inside`. The first round names suspects. With one pick to go,
    each further round leaves only those that it names too. `cases` refute the rest, one after the other."""

    inside: tuple[int, ...]
    rounds: list[Round] = field(default_factory=list)
    cases: "list[Plan]" = field(default_factory=list)
