"""Holds a check to work and memory in proportion to the size of its inputs. It can only reject.

Both are counted in terms: one coefficient that is added or stored. A long number counts as several terms.
The counts do not depend on the machine, and neither does the verdict.
"""

from collections.abc import Collection, Mapping, Sized
from math import lcm
from typing import NoReturn

from checker.errors import Rejection
from checker.exact import TOO_LARGE, Number
from checker.instance import Instance
from checker.rules import Line

# Each allowance is a base, which small proofs cannot come near, and a rate for each byte of input. The rates
# are far above what the solver's proofs use; `benchmarks/checker_budget.py` measures that.
WORK_BASE, WORK_RATE = 30_000_000, 200
MEMORY_BASE, MEMORY_RATE = 4_000_000, 8
READING_BASE, READING_RATE = 4_000_000, 400
"""Unpacked bytes, for each byte of a compressed proof."""

TERM_BYTES = 64
"""About what a stored term takes."""
OBJECT = 6
"""The terms that an empty line, node, definition or indicator is worth."""
WORD_BITS = 256
"""Numbers shorter than this all cost about the same."""
LONG = 1 << WORD_BITS - 1
_PACKING = 16
"""A compressed proof earns allowance for what it unpacks to, up to this many times its own size."""
_LINE_BYTES = 16
"""What reading a line costs, even an empty one."""
_SUBSTITUTION = 3
"""What substituting a term costs, next to adding one."""
_REVIEWS = 8
"""Weighing the live lines takes time, so the memory may pass its limit by this part of it."""
_ITEM_BYTES = 4
"""What a variable, row or coefficient of the instance counts as, whatever its format."""


class Budget:
    """The allowances grow with the proof as it is read, so a disproportionate one is refused early.

    A live line was paid for in work. So the live lines are weighed only when the work since the last time
    could have filled the memory.
    """

    def __init__(self, instance: Instance, factor: float) -> None:
        self.work = self.reading = self.text = self.packed = 0
        self.long_numbers = False
        """Until one is seen, the size of a sum is its length."""
        self.live: Mapping[bytes, Line] = {}
        """The refutation's lines, which it owns."""
        self.objects: list[Sized] = []
        """The refutation's nodes, indicators and guards."""
        rows = [*instance.rows, *instance.uncertainty]
        items = len(instance.names) + len(rows) + sum([len(row.terms) + len(row.products) for row in rows])
        self._instance_bytes, self._factor = _ITEM_BYTES * items, factor
        self.held = 0
        self._next_review = 0.0

    def read_packed(self, count: int) -> None:
        self.packed += count

    def read(self, piece: bytes) -> None:
        """Whole lines. A long one may have a token for every two bytes."""
        lines = piece.count(b"\n")
        self.text += len(piece)
        self.reading += len(piece) + _LINE_BYTES * lines
        if self.reading > (limit := self.limits()[2]):
            _refuse("unpacks to more than", f"{limit / 1e6:,.0f} MB", "unpacking")
        self.spend(OBJECT * lines + len(piece) // _ITEM_BYTES)
        self._afford(len(piece) // 2)

    def spend(self, work: int) -> None:
        """Before the work is done, unless the work follows from what is already counted."""
        self.work += work
        if self.work > self._next_review:
            self._review()

    def substitute(self, terms: dict[int, Number], weight: int) -> None:
        self.work += _SUBSTITUTION * weight * (self.size(terms) if self.long_numbers else len(terms))
        if self.work > self._next_review:
            self._review()

    def hold(self, memory: int) -> None:
        """Until the refutation ends."""
        self.held += memory
        self.spend(memory)

    def release(self) -> None:
        self.held, self.objects, self.live = 0, [], {}

    def notice(self, numbers: Collection[Number]) -> None:
        if any(abs(number.numerator) >= LONG for number in set(numbers)):
            self.long_numbers = True

    def size(self, terms: dict[int, Number]) -> int:
        return sum(map(words, terms.values())) if self.long_numbers else len(terms)

    def afford_long_sum(self, premises: list[tuple[int, Line]]) -> None:
        """Long products take time, and may fill the memory before the sum can be measured."""
        growth = 0
        for multiplier, (terms, _, _, _) in premises:
            self.spend(words(multiplier) * self.size(terms))
            growth = max(growth, words(multiplier) * len(terms))
        self._afford(growth)

    def limits(self) -> tuple[float, float, float]:
        """On work, on memory and on reading."""
        inputs, factor = self._instance_bytes + min(self.text, _PACKING * self.packed), self._factor
        return (
            factor * (WORK_BASE + WORK_RATE * inputs),
            factor * (MEMORY_BASE + MEMORY_RATE * inputs),
            factor * (READING_BASE + READING_RATE * self.packed),
        )

    def memory_in_use(self) -> int:
        terms = sum([self.size(line[0]) for line in self.live.values()])
        return self.held + OBJECT * sum(map(len, [self.live, *self.objects])) + terms

    def _afford(self, memory: int) -> None:
        if self.work + memory > self._next_review:
            self._review(memory)

    def _review(self, coming: int = 0) -> None:
        work_limit, memory_limit, _ = self.limits()
        self.work += len(self.live)
        memory = self.memory_in_use()
        if memory + coming > memory_limit:
            _refuse("needs more than", f"{memory_limit * TERM_BYTES / 1e6:,.0f} MB", "memory")
        if self.work > work_limit:
            _refuse("needs more than", f"{work_limit:,.0f} operations", "work")
        room = max(memory_limit - memory, memory_limit / _REVIEWS)
        self._next_review = min(work_limit, self.work + room)


def words(number: Number) -> int:
    """The terms that a number counts as."""
    return 1 + int(number.numerator.bit_length()) // WORD_BITS


def weight(numbers: Collection[Number]) -> int:
    """The words by which these numbers can lengthen a sum of their multiples; 0 for short integers."""
    common, beyond = 1, 0
    for q in sorted({int(number.denominator) for number in numbers}):
        if common < TOO_LARGE:
            common = lcm(common, q)
        else:
            beyond += q.bit_length()
    return words(max(map(abs, numbers), default=0)) - 1 + (common.bit_length() + beyond) // WORD_BITS


def _refuse(verb: str, amount: str, limit: str) -> NoReturn:
    raise Rejection(
        f"the proof {verb} {amount}, the {limit} limit for inputs of this size; --budget FACTOR raises it"
    )
