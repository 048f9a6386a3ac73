"""Followers who pack items. The rows that limit a packing give a reply fast, and the others test it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from certify.clock import MICRO, Clock
from certify.model.numbers import Number, floor
from equips.engines.branchcut.followers.cliques import best_compatible
from equips.engines.branchcut.followers.knapsack import best_packing
from equips.engines.branchcut.followers.responses import Reply
from equips.engines.branchcut.followers.roles import Roles

_RESOLUTION = 1 << 12  # several rows count as one, with weights rounded to this part of a capacity
_DENSE = 0.2  # of all pairs of items; with fewer conflicts a linear program bounds better than colours
_MOST_LIMITS = 12  # that one row can stand for
_ITEM, _ENTRY = MICRO, 100  # ticks


class Item(NamedTuple):
    """Packing it changes a variable of the follower by `amount`. It has weights in some of the limits."""

    variable: int
    amount: int
    profit: int
    weights: list[tuple[int, int]]


class Packing:
    """The follower starts from the reply `rest`. The *limits* are its own rows that no item helps."""

    def __init__(self, roles: Roles, droppable: Mapping[int, tuple[int, int]], clock: Clock) -> None:
        game, aim, self.clock = roles.game, roles.aim, clock
        own = [row for at, row in enumerate(roles.follower_rows) if at not in droppable]
        steps = {v: -1 if a > 0 else 1 for v, a in aim.items()}
        for v, a in [*droppable.values(), *[term for row in own for term in row.terms]]:
            steps.setdefault(v, -1 if a > 0 else 1)
        self.rest: Reply = {
            v: (game.upper if steps.get(v, 1) < 0 else game.lower)[v] for v in roles.variables
        }
        limits = [row for row in own if all(v >= roles.size and a * steps[v] < 0 for v, a in row.terms)]
        self.others = [
            row for row in own if not all(v >= roles.size and a * steps[v] < 0 for v, a in row.terms)
        ]
        self.capacities = [int(sum([a * self.rest[v] for v, a in row.terms])) - row.rhs for row in limits]
        columns: dict[int, list[tuple[int, int]]] = {v: [] for v in roles.variables}
        for number, row in enumerate(limits):
            for v, a in row.terms:
                columns[v].append((number, abs(a)))
        self.items = [
            Item(v, k * steps[v], k * abs(a), [(number, k * weight) for number, weight in columns[v]])
            for v, a in aim.items()
            for k in _portions(game.upper[v] - game.lower[v])
        ]
        self.usable = min(self.capacities, default=0) >= 0 and all(
            steps[v] * a < 0 for v, a in droppable.values()
        )
        if self.usable:
            self._prepare()

    def _prepare(self) -> None:
        members: list[list[tuple[int, int]]] = [[] for _ in self.capacities]
        for i, item in enumerate(self.items):
            for number, weight in item.weights:
                members[number].append((weight, i))
        loads = [
            sum([w for w, _ in row]) / (room + 1) for row, room in zip(members, self.capacities, strict=True)
        ]
        tightest = max(range(len(loads)), key=loads.__getitem__, default=None)
        self._tightest = self._merged({} if tightest is None else {tightest: 1})
        top = max(self.capacities, default=0) + 1
        self._all = self._merged(
            {k: top * _RESOLUTION // (room + 1) for k, room in enumerate(self.capacities)}
        )
        self._by_merit = self._ranked([item.profit for item in self.items])
        self._conflicts, exclusive = [0] * len(self.items), 0
        for row, room in zip(members, self.capacities, strict=True):
            if len(row) > 1 and sum(sorted([w for w, _ in row])[:2]) > room >= max(row)[0]:
                exclusive, mask = exclusive + 1, sum([1 << i for _, i in row])
                for _, i in row:
                    self._conflicts[i] |= mask ^ 1 << i
        dense = sum(map(int.bit_count, self._conflicts)) >= _DENSE * len(self.items) ** 2
        self.pairwise = dense and 2 * exclusive > len(members) > 1
        self.usable = self.pairwise or len(members) <= _MOST_LIMITS

    def _merged(self, factors: Mapping[int, int]) -> tuple[list[int], int]:
        """The sizes and the room of a weighted sum of the limits."""
        sizes = [sum([factors.get(k, 0) * weight for k, weight in item.weights]) for item in self.items]
        return sizes, sum([factor * self.capacities[k] for k, factor in factors.items()])

    def _ranked(self, values: Sequence[int]) -> list[int]:
        sizes = self._all[0]
        return sorted(
            [i for i, value in enumerate(values) if value > 0], key=lambda i: (sizes[i] << 32) // values[i]
        )

    def best(self, values: Sequence[int]) -> tuple[list[int], bool]:
        """The items of a valuable packing, and whether none is worth more."""
        relaxed = self._relaxed(values, -1, True) or []
        chosen = self._greedy([], relaxed)
        return (chosen, True) if len(chosen) == len(relaxed) else (self.better(values, -1) or [], False)

    def better(self, values: Sequence[int], floor: int) -> list[int] | None:
        """The items of a packing that is worth more than `floor`, if one is found."""
        if (relaxed := self._relaxed(values, floor, False)) is None or len(self.capacities) <= 1:
            return relaxed
        first = set(relaxed)
        chosen = self._greedy([], sorted(self._ranked(values), key=lambda i: i not in first))
        return chosen if sum([values[i] for i in chosen]) > floor else None

    def _relaxed(self, values: Sequence[int], floor: int, exactly: bool) -> list[int] | None:
        if self.pairwise:
            return best_compatible(values, self._conflicts, floor, exactly, self.clock)
        found = best_packing(values, *self._tightest, floor, self.clock)
        if found is None or len(self.capacities) <= 1 or len(self._greedy([], found)) == len(found):
            return found
        return best_packing(values, *self._all, floor, self.clock)

    def _greedy(self, chosen: list[int], candidates: Sequence[int]) -> list[int]:
        room, chosen, entries = list(self.capacities), list(chosen), len(self.capacities) // 20
        for i in chosen:
            for number, weight in self.items[i].weights:
                room[number] -= weight
        for i in candidates:
            weights = self.items[i].weights
            entries += len(weights)
            if all(weight <= room[number] for number, weight in weights):
                chosen.append(i)
                for number, weight in weights:
                    room[number] -= weight
        self.clock.charge(_ITEM * len(candidates) + _ENTRY * entries)
        return chosen

    def filled(self, chosen: list[int]) -> list[int]:
        """Any room that is left goes to items that count once they are freed."""
        taken = set(chosen)
        return self._greedy(chosen, [i for i in self._by_merit if i not in taken])

    def reply(self, chosen: list[int]) -> Reply:
        reply = dict(self.rest)
        for i in chosen:
            reply[self.items[i].variable] += self.items[i].amount
        return reply


def _portions(span: Number) -> list[int]:
    """Few numbers whose subsets add up to each distance from a bound."""
    left, portions = floor(span), [0]
    while left:
        portions.append(min(max(2 * portions[-1], 1), left))
        left -= portions[-1]
    return portions[1:]
