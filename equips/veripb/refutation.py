"""One refutation, as the checker saw it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import checker
from checker import Closed, Defined, Derived, Event, Opened
from equips.errors import EquipsError, InputError


@dataclass
class Refutation:
    """The lines of one refutation, the ID of its false line, and its definitions in the proof's order."""

    player: str
    lines: list[Derived] = field(default_factory=list)
    contradiction: int = 0
    definitions: list[Defined] = field(default_factory=list)


def verified_refutation(
    instance: checker.Source,
    proof: checker.Source,
    player: str | None,
    *,
    given: Mapping[Any, object] | None = None,
    budget: float = 1,
) -> Refutation:
    """The refutation of `player`, or else the first, from a proof that the checker accepts as a whole."""
    found: list[Refutation] = []

    def observe(event: Event) -> None:
        if isinstance(event, Opened) and not found and player in (None, event.player):
            found.append(Refutation(event.player))
        elif found and not found[0].contradiction:
            if isinstance(event, Derived):
                found[0].lines.append(event)
            elif isinstance(event, Defined):
                found[0].definitions.append(event)
            elif isinstance(event, Closed):
                found[0].contradiction = event.id

    verdict = checker.check(instance, proof, observer=observe, given=given, budget=budget)
    if not verdict.verified:
        raise EquipsError(f"the proof is not valid, so nothing is exported: {verdict.message}")
    if not found:
        raise InputError(f"the proof has no 'refute {player}'")
    return found[0]
