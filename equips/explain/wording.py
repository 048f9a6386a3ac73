"""Moves, sums and what a refutation sets out to show, in the instance's names."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from gmpy2 import mpq

import checker
from equips.qip import QIP, Number
from equips.strategy.notation import linear

LOOSE = (
    "A loose move may leave its bounds. Each bound that it can break counts as one more row of its player."
)

_SMALL_BLOCK = 3


def title(opened: checker.Opened, qip: QIP) -> str:
    player, value, objective = opened.player, opened.value, qip.objective
    if value is None or objective is None:
        return f"The {'existential' if player == 'exists' else 'universal'} player cannot win"
    if player == "exists":
        side = "above" if objective.maximize else "below"
        return f"The existential player cannot force a value {side} {mpq(value)}"
    side = "below" if objective.maximize else "above"
    return f"The universal player cannot force a value {side} {mpq(value)}"


def notes(opened: checker.Opened) -> list[str]:
    said = []
    if opened.given:
        said.append(f"This is about the position after {_values(opened.given)}.")
    if opened.fallback is not None:
        values = f"{_values(opened.fallback)}, all others 0" if opened.fallback else "all 0"
        said.append(f"The fallback ({values}) shows that a universal winner obeys the universal rows.")
    if opened.deferred:
        said.append(f"The last existential move has two steps; the second sets {_some(opened.deferred)}.")
    return said


def opponents_blocks(qip: QIP, opened: checker.Opened) -> list[list[str]]:
    """The variables that the nodes of each depth set."""
    deferred = set(opened.deferred)
    blocks = [
        [variable.name for variable in block if variable.name not in deferred]
        for universal, block in groupby(
            qip.variables[len(opened.given) :], lambda variable: variable.universal
        )
        if universal == (opened.player == "exists")
    ]
    return [*blocks, list(opened.deferred)] if deferred else blocks


def move(event: checker.Moved, block: list[str]) -> str:
    """A large block shows only what is not 0, so this may be empty."""
    if event.open:
        return f"open, for any {_some(block)}" if block else "open"
    replies = {
        name: linear([("", constant), *terms] if constant else terms) + " (loose)" * (name in event.loose)
        for name, constant, terms in event.reactions
    }
    values = dict(event.values)
    shown = block if len(block) <= _SMALL_BLOCK else [name for name, value in event.values if value]
    constants = _values((name, values.get(name, 0)) for name in shown if name not in replies)
    return ", ".join(
        [*[constants] * bool(constants), *[f"{name} := {reply}" for name, reply in replies.items()]]
    )


def rounding(event: checker.Derived) -> str:
    (first, _), (second, _) = event.premises
    numbers = f"divisor {mpq(event.divisor)}, step {mpq(event.step)}"
    return f"mixed-integer rounding of ({mpq(first)}) and ({mpq(second)}), {numbers}"


def _values(values: Iterable[tuple[str, Number]]) -> str:
    return " ".join(f"{name}={mpq(value)}" for name, value in values)


def _some(names: Sequence[str]) -> str:
    more = len(names) - _SMALL_BLOCK
    return ", ".join(names[:_SMALL_BLOCK]) + (f" and {more} more" if more > 0 else "")
