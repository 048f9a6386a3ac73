"""Finds a network of spreading losses among the rows of a game.

The game has three blocks: *early* picks under a budget, the universal player's *triggers*, and *late* picks
under a budget together with *states* between 0 and 1, which bear the cost. A clause reads as an arc: its head
is lost, unless its tail is kept, its trigger is off, or a pick blocks it. An early and a late pick form a
*slot* if the early one blocks every arc that the late one does; any other pick is a slot by itself.

All other rows are *side rows*. Without them the existential player only has it easier, so the network's
bounds hold for the game.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from certify.model.clauses import degree_of
from certify.model.game import Game, Inequality

NONE = -1
_HEAVIEST = 1 << 32  # the cost of all states; the search's sums of such weights then fit a machine word
_SHORTEST_BUDGET = 3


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
    """A knapsack row that has room for `fitting` picks at most, and the picks that it leaves `free`."""

    row: Inequality
    fitting: int
    free: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        return self.fitting + len(self.free)

    @property
    def counts(self) -> bool:
        """Whether it says no more than how many picks there may be."""
        return not self.free and all(a == -1 for _, a in self.row.terms)


@dataclass(frozen=True)
class Network:
    """The first `picks` slots have their own number as their early variable, and the others have none. `late`
    has each slot's late variable, or NONE. Trigger t is variable `picks + t`. If it is `complete`, the
    network says all that the existential rows and the cost do."""

    states: list[State]
    picks: int
    late: list[int]
    triggers: int
    arcs: list[Arc]
    early_budget: Budget
    late_budget: Budget
    complete: bool


def network_of(game: Game, cost: Sequence[tuple[int, int]]) -> Network | None:
    """None unless most rows are arcs, and most of the cost is on states."""
    if not cost or len(game.blocks) != 3 or game.blocks[0].universal or game.decision_dependent:
        return None
    picks, last, weights = game.blocks[0].stop, game.blocks[2].first, dict(cost)
    early, late = _budget(game, range(picks)), _budget(game, range(last, len(game.names)))
    if early is None or late is None or not all(_is_binary(game, v) for v in range(last)):
        return None
    early = early._replace(free=tuple(sorted(set(range(picks)) - dict(early.row.terms).keys())))
    late_picks = dict(late.row.terms)
    variables = [v for v in range(last, len(game.names)) if v not in late_picks and _is_unit(game, v)]
    rows = [row for row in game.rows if row is not early.row and row is not late.row]
    clauses = [row for row in rows if all(abs(a) == 1 for _, a in row.terms) and degree_of(row) == 1]
    signs = _signs(clauses, set(variables), weights)
    states = [State(v, signs.get(v, 1), abs(weights.get(v, 0))) for v in variables]
    reader = _Reader(game, states, list(late_picks))
    arcs, borne = reader.arcs(clauses), sum([state.weight for state in states])
    total = sum(map(abs, weights.values()))
    if 2 * len(arcs) < len(rows) or 2 * borne <= total or total >= _HEAVIEST:
        return None
    if any(bound.denominator != 1 for v in weights for bound in (game.lower[v], game.upper[v])):
        return None
    complete = len(arcs) == len(rows) and borne == total and early.counts and late.counts
    return Network(states, picks, reader.late, last - picks, arcs, early, late, complete)


def _is_unit(game: Game, v: int) -> bool:
    return bool(game.lower[v] == 0 and game.upper[v] == 1)


def _is_binary(game: Game, v: int) -> bool:
    return game.integer[v] and _is_unit(game, v)


def _budget(game: Game, block: range) -> Budget | None:
    """Of the knapsack rows within a block, the one that keeps the most picks out."""
    budgets = [
        Budget(row, sum([total <= -row.rhs for total in accumulate(sorted([-a for _, a in row.terms]))]))
        for row in game.rows
        if len(row.terms) >= _SHORTEST_BUDGET
        and row.rhs <= 0
        and all(a < 0 and v in block and _is_binary(game, v) for v, a in row.terms)
    ]
    binding = [budget for budget in budgets if budget.fitting < len(budget.row.terms)]
    return max(binding, key=lambda budget: len(budget.row.terms) - budget.fitting, default=None)


def _signs(clauses: Sequence[Inequality], states: set[int], cost: dict[int, int]) -> dict[int, int]:
    """Which end of each state is its loss. Of the two states in an arc, just one is the head."""
    signs = {v: 1 if a > 0 else -1 for v, a in cost.items() if v in states}
    neighbours: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for row in clauses:
        terms = [term for term in row.terms if term[0] in states]
        if len(terms) == 1:
            signs.setdefault(*terms[0])
        elif len(terms) == 2:
            (u, a), (v, b) = terms
            neighbours[u].append((v, -a * b))
            neighbours[v].append((u, -a * b))
    known = list(signs)
    for u in known:
        for v, factor in neighbours[u]:
            if v not in signs:
                signs[v] = signs[u] * factor
                known.append(v)
    return signs


class _Reader:
    """Reads clauses as arcs, and pairs the picks up as it goes."""

    def __init__(self, game: Game, states: Sequence[State], late_picks: list[int]) -> None:
        self._game, self._late_picks = game, late_picks
        self._states = {state.variable: (number, state.sign) for number, state in enumerate(states)}
        self._slots = dict.fromkeys(late_picks, NONE)
        self.late = [NONE] * game.blocks[0].stop

    def arcs(self, clauses: Sequence[Inequality]) -> list[Arc]:
        read = [(row, parts) for row in clauses if (parts := self._parts(row)) is not None]
        for _, parts in read:
            early, late = parts.get("early", NONE), parts.get("late", NONE)
            if NONE not in (early, late) and self.late[early] == self._slots[late] == NONE:
                self.late[early], self._slots[late] = late, early
        for late in self._late_picks:
            if self._slots[late] == NONE:
                self._slots[late] = len(self.late)
                self.late.append(late)
        return [arc for row, parts in read if (arc := self._arc(row, parts)) is not None]

    def _parts(self, row: Inequality) -> dict[str, int] | None:
        game, parts = self._game, dict[str, int]()
        for v, a in row.terms:
            if v in self._states:
                number, sign = self._states[v]
                part = "head" if a == sign else "tail"
            elif game.universal[v] and a < 0:
                part, number = "trigger", v - game.blocks[1].first
            elif a > 0 and (v in self._slots or not game.levels[v]):
                part, number = "late" if game.levels[v] else "early", v
            else:
                return None
            if parts.setdefault(part, number) != number:
                return None
        return parts if "head" in parts else None

    def _arc(self, row: Inequality, parts: dict[str, int]) -> Arc | None:
        slot = early = parts.get("early", NONE)
        if "late" in parts:
            slot = self._slots[parts["late"]]
            if early != (slot if slot < self._game.blocks[0].stop else NONE):
                return None
        only_early = slot != NONE and "late" not in parts
        return Arc(row, parts.get("tail", NONE), parts["head"], slot, only_early, parts.get("trigger", NONE))
