# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""The order of decisions, by VSIDS. `order.pxd` gives the C types for the compiled build."""

from certify.native import grown, is_compiled, table

COMPILED = is_compiled(__file__)
FIRST_INCREMENT = 1 << 20  # activities are integers, so this is their resolution
DECAY = 19  # each conflict counts a 19th more than the last, as with MiniSat's 0.95
RESCALE_AT, RESCALE_BY = 52, 32  # in bits


class Order:
    """A heap of variables, from index 1, with the most active on top."""

    def __init__(self) -> None:
        self.size = 0
        self.increment = FIRST_INCREMENT
        self.activity, self.heap, self.place = table(COMPILED, 1), table(COMPILED, 1), table(COMPILED, 1)

    def reserve(self, room: int) -> None:
        self.activity = grown(self.activity, room)
        self.heap = grown(self.heap, room)
        self.place = grown(self.place, room)

    def offer(self, v: int) -> None:
        if not self.place[v]:
            self.size += 1
            self._sift_up(v, self.size)

    def pop(self) -> int:
        top, last, at = self.heap[1], self.heap[self.size], 1
        self.size -= 1
        while 2 * at <= self.size:
            child = 2 * at
            if child < self.size and self._before(self.heap[child + 1], self.heap[child]):
                child += 1
            self.heap[at] = self.heap[child]
            self.place[self.heap[at]] = at
            at = child
        self._sift_up(last, at)
        self.place[top] = 0
        return top

    def clear(self) -> None:
        for at in range(1, self.size + 1):
            self.place[self.heap[at]] = 0
        self.size = 0

    def bump(self, v: int) -> None:
        self.activity[v] += self.increment
        if self.place[v]:
            self._sift_up(v, self.place[v])

    def decay(self) -> None:
        self.increment += self.increment // DECAY
        if self.increment >> RESCALE_AT:
            self.increment >>= RESCALE_BY
            for v in range(len(self.activity)):
                self.activity[v] >>= RESCALE_BY

    def _before(self, u: int, v: int) -> bool:
        return self.activity[u] > self.activity[v] or (self.activity[u] == self.activity[v] and u < v)

    def _sift_up(self, v: int, at: int) -> None:
        while at > 1 and self._before(v, self.heap[at >> 1]):
            self.heap[at] = self.heap[at >> 1]
            self.place[self.heap[at]] = at
            at >>= 1
        self.heap[at] = v
        self.place[v] = at
