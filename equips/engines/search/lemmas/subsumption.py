# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""The cubes of one position's lemmas, searched for one that covers a state."""

from certify.native import grown, is_compiled, table

COMPILED = is_compiled(__file__)


class SubsumptionIndex:
    """`marks` is the table in which the owner keeps the current mark of each sum. `cost` is the objective's
    sum, whose mark is never below `cheapest`."""

    def __init__(self, marks: list[int], cost: int, cheapest: int) -> None:
        self.marks, self.cost, self.cheapest = marks, cost, cheapest
        self.items: list[object] = []
        # For each item, by rising threshold on the cost: that threshold, and where its other ones are.
        self.order = table(COMPILED, 4 * 4)
        self.needs = table(COMPILED, 16)
        self.size = self.used = self.effort = 0

    def add(self, cube: dict[int, int], item: object) -> None:
        if 4 * self.size == len(self.order):
            self.order = grown(self.order, 8 * self.size)
        if self.used + 2 * len(cube) > len(self.needs):
            self.needs = grown(self.needs, 2 * (self.used + 2 * len(cube)))
        first, price = self.used, self.cheapest
        for number, threshold in cube.items():
            if number == self.cost:
                price = threshold
            else:
                self.needs[self.used] = number
                self.needs[self.used + 1] = threshold
                self.used += 2
        at = 4 * self.size
        while at > 0 and self.order[at - 4] >= price:
            for field in range(at - 4, at):
                self.order[field + 4] = self.order[field]
            at -= 4
        self.effort += self.size - at // 4
        self.order[at] = price
        self.order[at + 1] = first
        self.order[at + 2] = self.used
        self.order[at + 3] = len(self.items)
        self.items.append(item)
        self.size += 1

    def find(self) -> object:
        """Of the items whose cube has the current state, the one that asks least of the cost; or None."""
        spent = self.marks[self.cost]
        for at in range(0, 4 * self.size, 4):
            if self.order[at] > spent:
                break
            self.effort += 1
            need, stop = self.order[at + 1], self.order[at + 2]
            while need < stop and self.marks[self.needs[need]] >= self.needs[need + 1]:
                need += 2
            if need == stop:
                return self.items[self.order[at + 3]]
        return None
