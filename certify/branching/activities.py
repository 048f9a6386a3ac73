# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""The inner loop of propagation: rows wait in a queue, and each in turn tightens what it can.

`activities.pxd` gives the C types for the compiled build.
"""

from typing import Any

SAFER = 1 + 1e-9  # covers the error of a division
WHOLE_FLOATS = 2.0**52
WORTH = 0.67  # a wide range must shrink to this part; creeping bounds would cost a line of the proof each


class Activities:
    """A row says that the `sizes` of its entries, times the bounds of the `held` sides, come to `-needs` at
    most. The entries of one column are chained from `first` by `following`, and `owners` has their rows."""

    def __init__(self, arrays: dict[str, Any]) -> None:
        self.starts, self.held, self.sizes = arrays["starts"], arrays["held"], arrays["sizes"]
        self.needs, self.widest, self.integer = arrays["needs"], arrays["widest"], arrays["integer"]
        self.first, self.following, self.owners = arrays["first"], arrays["following"], arrays["owners"]
        self.queue, self.queued, self.bounds = arrays["queue"], arrays["queued"], arrays["bounds"]
        self.sides, self.values, self.reasons = arrays["sides"], arrays["values"], arrays["reasons"]
        self.rows = len(self.needs)
        self.head = self.waiting = self.found = self.ticks = 0
        for row in range(self.rows):
            self._enqueue(row)

    def _enqueue(self, row: int) -> None:
        if not self.queued[row]:
            self.queued[row] = 1
            self.queue[(self.head + self.waiting) % self.rows] = row
            self.waiting += 1

    def _wake(self, side: int, both: bool) -> None:
        """The rows that lean on this side, or on either of its column."""
        entry = self.first[side >> 1]
        while entry >= 0:
            if both or self.held[entry] == side:
                self._enqueue(self.owners[entry])
            entry = self.following[entry]
            self.ticks += 3

    def run(self, box: Any) -> int:
        """Leaves `found` tighter bounds in `sides`, `values` and `reasons`. If there are none, it returns a
        row that the box violates, or else -1."""
        for side in range(len(self.bounds)):
            if box[side] != self.bounds[side]:
                self._wake(side, box[side] < self.bounds[side])
                self.bounds[side] = box[side]
        self.found = 0
        self.ticks += 2 * len(self.bounds)
        while self.waiting and 2 * self.found < len(self.sides):
            row = self.queue[self.head]
            if not self._tighten(row):
                return -1 if self.found else row
            self.queued[row] = 0
            self.head = (self.head + 1) % self.rows
            self.waiting -= 1
        return -1

    def _tighten(self, row: int) -> bool:
        """False if the row is violated."""
        gap = -self.needs[row]
        for entry in range(self.starts[row], self.starts[row + 1]):
            gap -= self.sizes[entry] * self.bounds[self.held[entry]]
        self.ticks += 20 + 3 * (self.starts[row + 1] - self.starts[row])
        if not gap < self.widest[row]:
            return True
        if gap < 0:
            return False
        for entry in range(self.starts[row], self.starts[row + 1]):
            side = self.held[entry]
            width = -self.bounds[side] - self.bounds[side ^ 1]
            room = gap * SAFER / self.sizes[entry]
            if self.integer[side >> 1] and room < width and room + abs(self.bounds[side]) < WHOLE_FLOATS:
                steps = int(room)
                if steps <= WORTH * width:
                    self._raise(side ^ 1, -self.bounds[side] - steps, row)
        return True

    def _raise(self, side: int, value: float, row: int) -> None:
        self.bounds[side] = value
        self.sides[self.found], self.values[self.found], self.reasons[self.found] = side, value, row
        self.found += 1
        self._wake(side, False)
