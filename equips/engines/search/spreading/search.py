# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""Branch and bound over the slots of a network, under one *attack*: the triggers that are on.

Once the attack is known it hardly matters which picks are early, so the search does not tell them apart: that
spares it all the ways to split a set of slots. Its bound comes from a tree along which the loss spreads, in
which a slot regains at most what lies below its arcs. Where the picks do keep the loss within the limit, one
of them is *deferred*: it is taken to be late from then on, and the caller deals with its being early.
`search.pxd` gives the C types for the compiled build.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING

from certify.native import filled, is_compiled, table
from equips.engines.search.spreading.cases import BEATEN, BRANCHED, CLOSED, EXHAUSTED, PAUSED
from equips.engines.search.spreading.network import NONE, Network

if TYPE_CHECKING:
    from certify.model.lines import Line

COMPILED = is_compiled(__file__)
FREE, PICKED, BARRED = 0, 1, 2
INSIDE, OUTSIDE = 1, 2  # of the first move; 0 is undecided
BOUND_WEIGHT = 64  # in an attack's strength, the loss after greedy picks counts so many times the bound


class SlotSearch:
    """Arcs are numbered as in `arcs`, by tail. The tail of a source is one more state, always lost."""

    def __init__(self, network: Network) -> None:
        self.states, self.slots = len(network.states), len(network.late)
        self.late_picks, self.early_slots = network.late_budget.size, network.picks
        self.arcs = sorted(network.arcs, key=lambda arc: (arc.tail == NONE, arc.tail))
        counts = [0] * (self.states + 1)
        for arc in self.arcs:
            counts[self.states if arc.tail == NONE else arc.tail] += 1
        self.start = filled(COMPILED, [0, *accumulate(counts)])
        self.head = filled(COMPILED, [arc.head for arc in self.arcs])
        self.tail = filled(COMPILED, [self.states if arc.tail == NONE else arc.tail for arc in self.arcs])
        self.slot = filled(COMPILED, [self.slots if arc.slot == NONE else arc.slot for arc in self.arcs])
        self.early = filled(COMPILED, [arc.early for arc in self.arcs])
        self.trigger = filled(COMPILED, [arc.trigger for arc in self.arcs])
        varying = [at for at, arc in enumerate(self.arcs) if arc.early or arc.trigger != NONE]
        self.varying, self.varying_size = filled(COMPILED, varying), len(varying)
        self.weight = filled(COMPILED, [state.weight for state in network.states])
        self.on = table(COMPILED, network.triggers)
        # What blocks each arc: its slot, or one of two more that are always barred and always picked.
        self.guard = filled(COMPILED, [self.slot[at] for at in range(len(self.arcs))])
        self.status = filled(COMPILED, [*[FREE] * self.slots, BARRED, PICKED])
        self.place, self.side = table(COMPILED, self.slots), table(COMPILED, self.slots)
        self.stack, self.gain = table(COMPILED, self.slots), table(COMPILED, self.slots + 2)
        self.ranked = table(COMPILED, self.slots)
        self.order, self.parent = table(COMPILED, self.states + 1), table(COMPILED, self.states + 1)
        self.seen, self.below = table(COMPILED, self.states + 1), table(COMPILED, self.states + 1)
        self.deferred: list[int] = []
        self.limit = self.picks = self.room = self.late_room = self.depth = 0
        self.reached = self.candidates = self.epoch = self.loss = self.ticks = 0
        self.price = self.late_price = 0

    def stand(self, inside: Sequence[int], outside: Sequence[int]) -> None:
        """The slots whose early pick is known to be made, and not to be made."""
        for slot in range(self.slots):
            self.place[slot] = 0 if slot < self.early_slots else OUTSIDE
        for slot in inside:
            self.place[slot] = INSIDE
        for slot in outside:
            self.place[slot] = OUTSIDE

    def begin(self, attack: Sequence[int], early_picks: int, limit: int) -> None:
        """Look for a loss of at most `limit`, with so many more early picks. An early pick that can do more
        than its twin is deferred at once."""
        self.limit, self.depth, self.deferred = limit, 0, []
        self.picks = self.room = early_picks + self.late_picks
        self.late_room = self.late_picks
        for slot in range(self.slots):
            self.side[slot] = self.place[slot]
            self.status[slot] = PICKED if self.place[slot] == INSIDE else FREE
        for trigger in attack:
            self.on[trigger] = 1
        for i in range(self.varying_size):
            at = self.varying[i]
            slot = self.slot[at]
            if self.trigger[at] != NONE and not self.on[self.trigger[at]]:
                self.guard[at] = self.slots + 1
            elif not self.early[at]:
                self.guard[at] = slot
            else:
                self.guard[at] = self.slots + (self.side[slot] == INSIDE)
                if not self.side[slot]:
                    self._defer(slot)
        for trigger in attack:
            self.on[trigger] = 0
        self.ticks += self.slots + self.varying_size

    def _defer(self, slot: int) -> None:
        self.side[slot] = OUTSIDE
        self.late_room -= self.status[slot] == PICKED
        self.deferred.append(slot)

    def _spread(self) -> None:
        """Grow the tree, first where no pick can stop it, so that free slots are credited with little."""
        self.epoch += 1
        self.order[0] = self.states
        self.reached = 1
        self._grow(BARRED)
        self._grow(FREE)
        for slot in range(self.slots + 1):
            self.gain[slot] = 0
        self.below[self.states] = self.candidates = 0
        for i in range(self.reached - 1, 0, -1):
            state = self.order[i]
            at, below = self.parent[state], self.below[state]
            slot = self.guard[at]
            self.below[self.tail[at]] += below
            if self.status[slot] == FREE and below and not self.gain[slot]:
                self.ranked[self.candidates] = slot
                self.candidates += 1
            self.gain[slot] += below
        self.loss = self.below[self.states]
        self.ticks += self.slots + 4 * self.reached

    def _grow(self, allowed: int) -> None:
        done, reached, epoch, ticks = 0, self.reached, self.epoch, 0
        while done < reached:
            first, stop = self.start[self.order[done]], self.start[self.order[done] + 1]
            for at in range(first, stop):
                state = self.head[at]
                if self.seen[state] != epoch:
                    status = self.status[self.guard[at]]
                    if status in (allowed, BARRED):
                        self.seen[state] = epoch
                        self.parent[state] = at
                        self.below[state] = self.weight[state]
                        self.order[reached] = state
                        reached += 1
            ticks += stop - first
            done += 1
        self.reached = reached
        self.ticks += ticks

    def _regainable(self) -> int:
        """What the best picks regain at most. They come first in `ranked`; the prices are the dual's."""
        total = taken = self.price = self.late_price = 0
        late_room = self.late_room
        while taken < self.room:
            best, most = NONE, 0
            for i in range(taken, self.candidates):
                slot = self.ranked[i]
                if self.gain[slot] >= most and (late_room or self.side[slot] != OUTSIDE):
                    best, most = i, self.gain[slot]
            self.ticks += self.candidates
            self.price = most
            if best == NONE:
                break
            slot = self.ranked[best]
            self.ranked[best] = self.ranked[taken]
            self.ranked[taken] = slot
            late_room -= self.side[slot] == OUTSIDE
            total += most
            taken += 1
        for i in range(taken, self.candidates if not late_room else taken):
            if self.side[self.ranked[i]] == OUTSIDE:
                self.late_price = max(self.late_price, self.gain[self.ranked[i]] - self.price)
        return total

    def step(self) -> int:
        """Look at the current picks. BRANCHED has made one more. BEATEN means that late ones are enough."""
        if self.late_room < 0:
            return CLOSED
        self._spread()
        if self.loss <= self.limit:
            if self.picks - self.room <= self.late_picks:
                return BEATEN
            for i in range(self.depth):
                slot = self.stack[i]
                if self.status[slot] == PICKED and not self.side[slot] and self.late_room >= 0:
                    self._defer(slot)
            return CLOSED
        if self.loss - self._regainable() > self.limit:
            return CLOSED
        self._pick(self.ranked[0])
        return BRANCHED

    def _pick(self, slot: int) -> None:
        self.stack[self.depth] = slot
        self.depth += 1
        self.status[slot] = PICKED
        self.room -= 1
        self.late_room -= self.side[slot] == OUTSIDE

    def retreat(self) -> int:
        """Bar the latest pick, and return its slot. NONE if there is none."""
        while self.depth:
            slot = self.stack[self.depth - 1]
            if self.status[slot] == PICKED:
                self.status[slot] = BARRED
                self.room += 1
                self.late_room += self.side[slot] == OUTSIDE
                return slot
            self.status[slot] = FREE
            self.depth -= 1
        return NONE

    def run(self, ticks: int) -> int:
        """BEATEN, EXHAUSTED, or PAUSED after so many ticks."""
        until = self.ticks + ticks
        while self.ticks < until:
            outcome = self.step()
            if outcome == BEATEN:
                return BEATEN
            if outcome == CLOSED and self.retreat() == NONE:
                return EXHAUSTED
        return PAUSED

    def strength(self, attack: Sequence[int], early_picks: int) -> int:
        """A guess: under a strong attack few picks are deferred, and the search is short."""
        self.begin(attack, early_picks, 0)
        self._spread()
        bound = self.loss - self._regainable()
        while self.room and self._regainable():
            self._pick(self.ranked[0])
            self._spread()
        return BOUND_WEIGHT * self.loss + bound

    @property
    def overdrawn(self) -> bool:
        """Whether the late budget alone closes the branch."""
        return self.late_room < 0

    def premises(self, base: "Line", lines: "list[Line]") -> "dict[Line, int]":
        """After CLOSED: `base`, and the `lines` of the tree's arcs, each times the weight below it."""
        premises = {base: 1}
        for i in range(1, self.reached if self.late_room >= 0 else 1):
            if self.below[self.order[i]]:
                premises[lines[self.parent[self.order[i]]]] = self.below[self.order[i]]
        return premises

    def learn(self) -> list[int]:
        """After CLOSED: sets the prices of the two budgets, and returns the clause that they give with the
        goal and the tree. Its literals are `2 s` for a slot, `2 s + 1` for its negation, and `2 (slots + s)`
        for its early pick; those that come with the late budget are left out."""
        literals = []
        if self.late_room < 0:
            self.price, self.late_price = 0, 1
            for slot in range(self.slots):
                if self.status[slot] == PICKED and self.side[slot] == OUTSIDE:
                    literals.append(2 * slot + 1)
            return literals
        for i in range(1, self.reached):
            at = self.parent[self.order[i]]
            if (
                self.early[at]
                and self.below[self.order[i]]
                and 2 * (self.slots + self.slot[at]) not in literals
            ):
                literals.append(2 * (self.slots + self.slot[at]))
        margin = self._raise_price()
        for slot in range(self.slots):
            net = self._net(slot)
            size = -net if self.status[slot] == PICKED else net if self.status[slot] == BARRED else 0
            if size >= margin:
                literals.append(2 * slot + (self.status[slot] == PICKED))
            elif size > 0:
                margin -= size
        return literals

    def _net(self, slot: int) -> int:
        return self.gain[slot] - self.price - (self.late_price if self.side[slot] == OUTSIDE else 0)

    def _raise_price(self) -> int:
        """A higher price takes barred slots out of the clause. Returns by how much the sum is violated."""
        if not self.room:
            self.late_price = 0
            for slot in range(self.slots):
                self.price = max(self.price, self.gain[slot])
            return self.loss - self.limit
        margin = self.loss - self.limit - self._regainable()
        self.price += (margin - 1) // self.room
        margin = self.loss - self.limit - self.price * self.room - self.late_price * self.late_room
        for i in range(self.candidates):
            margin -= max(self._net(self.ranked[i]), 0)
        return margin
