"""The follower's replies in an interdiction game, to whole moves of the leader and to fractional ones."""

from collections.abc import Mapping, Sequence
from operator import le, sub

from gmpy2 import mpq

from certify.branching.matrix import COST
from certify.branching.model import Model
from certify.branching.search import Search
from certify.clock import MICRO, Clock
from certify.model.lines import Domains, Line
from certify.model.numbers import Number
from equips.engines.branchcut.followers.knapsack import best_packing
from equips.engines.branchcut.followers.packing import Interdiction

_RESOLUTION = 1 << 12  # profits at a fractional point are rounded to this part of a unit
_ITEM = MICRO  # ticks for each weight


class Follower:
    """A reply is a list of items by number. It may hold blocked ones, which count for nothing until the
    leader frees them."""

    def __init__(self, game: Interdiction, clock: Clock) -> None:
        self.items, self.capacities, self.clock = game.items, game.capacities, clock
        # Several rows count as one where only a good guess is needed.
        top = max(self.capacities, default=0) + 1
        factors = [top * _RESOLUTION // (capacity + 1) for capacity in self.capacities]
        self._sizes = [
            sum([f * w for f, w in zip(factors, item.weights, strict=True)]) for item in self.items
        ]
        self._room = sum([f * capacity for f, capacity in zip(factors, self.capacities, strict=True)])
        self._by_merit = self._ranked([item.profit for item in self.items])
        self._model: Model | None = None
        self._solving: tuple[list[int], Search, list[int]] | None = None

    def best(self, move: Sequence[Number]) -> list[int]:
        """A best reply to a whole move. Resumable after `OutOfTime`."""
        values = [
            item.profit if item.link is None or move[item.link.blocker] == item.link.free else 0
            for item in self.items
        ]
        if len(self.capacities) > 1:
            return self._filled(self._searched([i for i, value in enumerate(values) if not value]))
        return self._filled(best_packing(values, self._sizes, self._room, -1, self.clock) or [])

    def better(self, point: Mapping[int, float], floor: float) -> list[int] | None:
        """A reply that seems to earn more than `floor` at a fractional point."""
        values = [
            profit
            * (
                _RESOLUTION
                if link is None
                else round(_RESOLUTION * (1 - abs(point[link.blocker] - link.free)))
            )
            for _, _, profit, _, link in self.items
        ]
        needed = int(floor * _RESOLUTION)
        reply = best_packing(values, self._sizes, self._room, needed, self.clock)
        if reply is None or len(self.capacities) <= 1:
            return None if reply is None else self._filled(reply)
        ranked, chosen = self._ranked(values), set(reply)
        reply = self._greedy([], sorted(ranked, key=lambda i: i not in chosen))
        return self._filled(reply) if sum([values[i] for i in reply]) > needed else None

    def _ranked(self, values: Sequence[int]) -> list[int]:
        return sorted(
            [i for i, value in enumerate(values) if value > 0], key=lambda i: mpq(self._sizes[i], values[i])
        )

    def _filled(self, reply: list[int]) -> list[int]:
        """Any room that is left goes to items that count once they are freed."""
        taken = set(reply)
        return self._greedy(reply, [i for i in self._by_merit if i not in taken])

    def _greedy(self, reply: list[int], candidates: list[int]) -> list[int]:
        items = self.items
        self.clock.charge(_ITEM * len(items) * len(self.capacities))
        room = [left - sum([items[i].weights[k] for i in reply]) for k, left in enumerate(self.capacities)]
        for i in candidates:
            if all(map(le, items[i].weights, room)):
                room = list(map(sub, room, items[i].weights))
                reply = [*reply, i]
        return reply

    def _searched(self, blocked: list[int]) -> list[int]:
        if self._solving is None or self._solving[0] != blocked:
            self._model = self._model or self._program()
            self._solving = blocked, Search(self._model, dict.fromkeys(blocked, 0)), []
        _, search, best = self._solving
        while (candidate := search.next()) is not None:
            assert candidate.cost is not None
            search.cutoff, best[:] = candidate.cost, [i for i, taken in candidate.values.items() if taken]
        return list(best)

    def _program(self) -> Model:
        domains = Domains()
        for _ in self.items:
            domains.add(0, 1, True)
        model = Model(domains, self.clock)
        model.add(Line({COST: 1, **{i: item.profit for i, item in enumerate(self.items)}}, 0))
        for k, capacity in enumerate(self.capacities):
            model.add(
                Line({i: -item.weights[k] for i, item in enumerate(self.items) if item.weights[k]}, -capacity)
            )
        return model
