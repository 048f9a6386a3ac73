"""The part of `explain`'s page in which a reader plays against the strategies, block by block."""

from collections.abc import Iterable, Sequence
from importlib.resources import files

from gmpy2 import mpq

from checker import Event, Opened, Verdict
from equips.qip import QIP, Number, Objective, Row
from equips.strategy.cells import Multiple, finite, in_order
from equips.strategy.legality import SIGNS, nearest_zero
from equips.strategy.plan import Plan
from equips.strategy.referee import Player, Referee, other, promise
from equips.strategy.splitting import extract
from equips.strategy.transcript import Transcript

# JavaScript reads larger integers inexactly.
_SAFE = 2**53


def script() -> str:
    """Defines `strategyWalker(data, index)`, which makes the element for one refutation's strategy."""
    return "".join(_asset(name) for name in ("walker-game.js", "walker-view.js"))


def style() -> str:
    return _asset("walker.css")


def _asset(name: str) -> str:
    return files("equips.strategy").joinpath(name).read_text("utf-8")


class Walks:
    """Hears the checker's events, and then gives the script its data."""

    def __init__(self) -> None:
        self._transcripts: list[Transcript] = []

    def hear(self, event: Event) -> None:
        if isinstance(event, Opened):
            self._transcripts.append(Transcript(event))
        else:
            self._transcripts[-1].hear(event)

    def data(self, qip: QIP, verdict: Verdict) -> dict[str, object] | None:
        """For JSON, with one strategy for each refutation. A rejected proof has none."""
        if not verdict.verified:
            return None
        given = [value for _, value in self._transcripts[0].opened.given]
        referee, goal = Referee(qip, len(given)), qip.objective
        return {
            "variables": [
                (v.name, *_numbers([finite(v.lower), finite(v.upper), nearest_zero(v)]), v.integer)
                for v in qip.variables
            ],
            "given": _numbers(given),
            "turns": [(turn.player, turn.variables.start, turn.variables.stop) for turn in referee.turns],
            "dependent": referee.dependent,
            "rows": {
                "exists": _rows(referee, "exists", qip.rows),
                "forall": _rows(referee, "forall", qip.uncertainty),
            },
            "objective": goal and (_sum(goal.constant, goal.terms), _products(goal, 1)),
            "strategies": [_strategy(transcript, qip) for transcript in self._transcripts],
        }


def _strategy(transcript: Transcript, qip: QIP) -> dict[str, object]:
    plan, player = extract(transcript, qip.variables), other(transcript.opened.player)
    labels = [0, *[move.node for move in transcript.moves]]
    return {
        "player": player,
        "promise": promise(qip, player, transcript.opened.value),
        "cells": _cells(plan, len(qip.variables)),
        "nodes": [
            (
                str(mpq(label)),
                [(v, _multiple(value)) for v, value in node.move.items()],
                node.children[0] if node.children else None,
                [(t.step, _multiple(t.condition), t.child) for t in node.triggers],
            )
            for label, node in zip(labels, plan.nodes, strict=True)
        ],
        "openPath": plan.open_path,
        "blocks": plan.blocks,
        "deferred": plan.deferred,
        "idle": {v: _number(value) for v, value in plan.idle.items() if value},
    }


def _cells(plan: Plan, variables: int) -> dict[int, object]:
    """Those that a move or a trigger rests on."""
    found: dict[int, object] = dict.fromkeys(range(variables))
    for node in plan.nodes:
        for value in (*node.move.values(), *[trigger.condition for trigger in node.triggers]):
            for at in in_order(plan.cells, value.cell, found):
                constant, inputs, weights, divisor, strict, low, high = plan.cells[at]
                found[at] = (
                    _sum(constant, zip(inputs, weights, strict=True)),
                    int(strict),
                    *_numbers([divisor, low, high]),
                )
    return {at: cell for at, cell in found.items() if cell is not None}


def _rows(referee: Referee, player: Player, rows: Sequence[Row]) -> list[object]:
    """Each as a title, a sum and products, which together must not be negative."""
    return [
        (
            referee.title(player, at),
            _sum(-sign * row.rhs, [(v, sign * a) for v, a in row.terms]),
            _products(row, sign),
        )
        for at, row in enumerate(rows)
        for sign in SIGNS[row.sense]
    ]


def _products(owner: Row | Objective, sign: int) -> list[object]:
    """The earlier factor, the later one, and the coefficient."""
    return [(min(x, u), max(x, u), _number(sign * a)) for x, u, a in owner.products]


def _multiple(value: Multiple) -> list[object]:
    return _sum(value.constant, [(value.cell, value.weight)] if value.weight else [])


def _sum(constant: Number, terms: Iterable[tuple[int, Number]]) -> list[object]:
    """The constant, then each cell and its weight."""
    return [_number(constant), *[entry for cell, weight in terms for entry in (cell, _number(weight))]]


def _numbers(values: Iterable[Number | None]) -> list[int | str | None]:
    return [None if value is None else _number(value) for value in values]


def _number(value: Number) -> int | str:
    return int(value) if value.denominator == 1 and -_SAFE < value < _SAFE else str(mpq(value))
