"""Holds a check to work and memory in proportion to the size of its inputs. It can only reject.

Both are counted in terms: one coefficient that is added or stored. A long number counts as several terms.
The counts do not depend on the machine, and neither does the verdict.
"""

from collections.abc import Collection
from typing import NoReturn

from checker.errors import Rejection
from checker.exact import Number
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
_LONG_LINE = 1 << 16
"""Past this length, the memory that a line's tokens take is counted before it is split."""
_ITEM_BYTES = 4
"""What a variable, row or coefficient of the instance counts as, whatever its format."""


class Budget:
    """The allowances grow with the proof as it is read, so a disproportionate one is refused early."""

    def __init__(self, instance: Instance, factor: float) -> None:
        self.work = self.memory = self.reading = self.text = self.packed = 0
        self.long_numbers = False
        """Until one is seen, the size of a sum is its length."""
        rows = [*instance.rows, *instance.uncertainty]
        items = len(instance.names) + len(rows) + sum([len(row.terms) for row in rows])
        self._instance_bytes, self._factor = _ITEM_BYTES * items, factor
        self._work_limit = self._memory_limit = self._reading_limit = 0.0

    def read_packed(self, count: int) -> None:
        self.packed += count

    def read_line(self, length: int) -> None:
        self.text += length
        self.reading += length + _LINE_BYTES
        if self.reading > self._reading_limit:
            self._review()
        if length > _LONG_LINE:
            self._afford(length // 2)

    def spend(self, work: int) -> None:
        """Before the work is done, unless the work follows from what is already counted."""
        self.work += work
        if self.work > self._work_limit:
            self._review()

    def hold(self, memory: int) -> None:
        self.memory += memory
        if self.memory > self._memory_limit:
            self._review()

    def notice(self, numbers: Collection[Number]) -> None:
        if any(abs(number.numerator) >= LONG for number in numbers):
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

    def _afford(self, memory: int) -> None:
        self.hold(memory)
        self.hold(-memory)

    def _review(self) -> None:
        """The limits are brought up to date only when one seems to be passed."""
        inputs = self._instance_bytes + min(self.text, _PACKING * self.packed)
        self._work_limit = self._factor * (WORK_BASE + WORK_RATE * inputs)
        self._memory_limit = self._factor * (MEMORY_BASE + MEMORY_RATE * inputs)
        self._reading_limit = self._factor * (READING_BASE + READING_RATE * self.packed)
        if self.reading > self._reading_limit:
            _refuse("unpacks to more than", f"{self._reading_limit / 1e6:,.0f} MB", "unpacking")
        if self.memory > self._memory_limit:
            _refuse("needs more than", f"{self._memory_limit * TERM_BYTES / 1e6:,.0f} MB", "memory")
        if self.work > self._work_limit:
            _refuse("needs more than", f"{self._work_limit:,.0f} operations", "work")


def words(number: Number) -> int:
    """The terms that a number counts as."""
    return 1 + int(number.numerator.bit_length()) // WORD_BITS


def weight(numbers: Collection[Number]) -> int:
    """The words by which these numbers can lengthen a sum of their multiples; 0 for short integers."""
    denominators = sum([int(q.bit_length()) for q in {number.denominator for number in numbers}])
    return words(max(map(abs, numbers), default=0)) - 1 + denominators // WORD_BITS


def _refuse(verb: str, amount: str, limit: str) -> NoReturn:
    raise Rejection(
        f"the proof {verb} {amount}, the {limit} limit for inputs of this size; --budget FACTOR raises it"
    )
