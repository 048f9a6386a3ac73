"""Recognises a game of spreading losses, from its rows alone.

The game has three blocks, each with a budget: *early* picks, the universal player's *triggers*, and *late*
picks together with *states* between 0 and 1, which bear the cost. Every other row is a clause, and reads as
an arc: its head is lost, unless its tail is kept, its trigger is off, or a pick blocks it. An early and a
late pick form a *slot* if the early one blocks every arc that the late one does.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from certify.model.clauses import degree_of
from certify.model.game import Game, Inequality

NONE = -1
_HEAVIEST = 1 << 32  # the cost of all states; the search's sums of such weights then fit a machine word


class Arc(NamedTuple):
    """Over the numbers of states, slots and triggers. If `early`, only the slot's early pick blocks it."""

    row: Inequality
    tail: int
    head: int
    slot: int
    early: bool
    trigger: int


class State(NamedTuple):
    """It is lost at 1 if `sign` is positive, and at 0 otherwise."""

    variable: int
    sign: int
    weight: int


class Budget(NamedTuple):
    row: Inequality
    size: int


@dataclass(frozen=True)
class Network:
    """A slot's number is its early variable, and `late` has the other. Trigger t is variable `len(late) + t`,
    and takes `prices[t]` out of `funds`."""

    states: list[State]
    late: list[int]
    arcs: list[Arc]
    early_budget: Budget
    late_budget: Budget
    prices: list[int]
    funds: float


class _Mismatch(Exception):
    pass


def _require(condition: object) -> None:
    if not condition:
        raise _Mismatch


def network_of(game: Game, cost: Sequence[tuple[int, int]]) -> Network | None:
    try:
        return _network(game, dict(cost))
    except _Mismatch:
        return None


def _network(game: Game, cost: dict[int, int]) -> Network:
    _require(len(game.blocks) == 3 and not game.blocks[0].universal and not game.decision_dependent)
    _require(cost and len(game.uncertainty) < 2 and sum(map(abs, cost.values())) < _HEAVIEST)
    _require(not any(game.lower) and all(upper == 1 for upper in game.upper))
    first, last = game.blocks[0].stop, game.blocks[2].first
    early_budget, late_budget = _budgets(game, first, last)
    picks = {v for budget in (early_budget, late_budget) for v, _ in budget.row.terms}
    _require(all(game.integer[v] for v in picks) and picks.isdisjoint(cost) and min(cost) >= last)
    rows = [row for row in game.rows if row is not early_budget.row and row is not late_budget.row]
    variables = [v for v in range(last, len(game.names)) if v not in picks]
    signs = _signs(rows, set(variables), cost)
    states = [State(v, signs.get(v, 1), abs(cost.get(v, 0))) for v in variables]
    numbers, twins = {v: number for number, v in enumerate(variables)}, dict[int, int]()
    arcs = [_arc(row, game, numbers, signs, twins) for row in rows]
    taken = set(twins.values())
    _require(len(twins) == len(taken))
    idle = (v for v, _ in late_budget.row.terms if v not in taken)  # these block nothing, so any twin will do
    late = [twins[v] if v in twins else next(idle) for v in range(first)]
    prices, funds = [0] * (last - first), inf
    for row in game.uncertainty:
        _require(row.rhs <= 0 and all(a < 0 for _, a in row.terms))
        funds = -row.rhs
        for v, a in row.terms:
            prices[v - first] = -a
    return Network(states, late, arcs, early_budget, late_budget, prices, funds)


def _budgets(game: Game, first: int, last: int) -> tuple[Budget, Budget]:
    """The rows "at most k" over the whole first block, and over as many variables of the last."""
    rows = [
        row
        for row in game.rows
        if len(row.terms) == first > 2 and row.rhs <= 0 and all(a == -1 for _, a in row.terms)
    ]
    early = [row for row in rows if row.terms[-1][0] < first]
    late = [row for row in rows if row.terms[0][0] >= last]
    _require(len(early) == len(late) == 1)
    return Budget(early[0], -early[0].rhs), Budget(late[0], -late[0].rhs)


def _signs(rows: Sequence[Inequality], states: set[int], cost: dict[int, int]) -> dict[int, int]:
    """Which end of each state is its loss. Of the two states in a row, just one is the head."""
    signs = {v: 1 if a > 0 else -1 for v, a in cost.items()}
    neighbours: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for row in rows:
        terms = [term for term in row.terms if term[0] in states]
        _require(1 <= len(terms) <= 2)
        (u, a), (v, b) = terms[0], terms[-1]
        if u == v:
            signs.setdefault(v, a)
        else:
            neighbours[u].append((v, -a * b))
            neighbours[v].append((u, -a * b))
    known = list(signs)
    for u in known:
        for v, factor in neighbours[u]:
            if v not in signs:
                signs[v] = signs[u] * factor
                known.append(v)
    return signs


def _arc(
    row: Inequality, game: Game, states: dict[int, int], signs: dict[int, int], twins: dict[int, int]
) -> Arc:
    _require(all(abs(a) == 1 for _, a in row.terms) and degree_of(row) == 1)
    parts: dict[str, int] = {}
    for v, a in row.terms:
        if v in states:
            part, number = "head" if a == signs.get(v) else "tail", states[v]
        elif game.universal[v]:
            part, number = "trigger", v - game.blocks[1].first
        else:
            part, number = "late" if game.levels[v] else "early", v
        _require(part not in parts and (v in states or (a < 0) == game.universal[v]))
        parts[part] = number
    _require("head" in parts)
    slot = parts.get("early", NONE)
    if "late" in parts:
        _require(slot != NONE and twins.setdefault(slot, parts["late"]) == parts["late"])
    early = slot != NONE and "late" not in parts
    return Arc(row, parts.get("tail", NONE), parts["head"], slot, early, parts.get("trigger", NONE))
