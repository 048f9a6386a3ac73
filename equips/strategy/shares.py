"""The right sides of a line's parts, as cells, and what each rule of the calculus makes of them.

Whether a share is strict may depend on the play, so that is a cell too, with the values 0 and 1.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from equips.qip import Number
from equips.strategy.cells import Cells, Multiple, Values, combined

NO, YES = Multiple(0), Multiple(1)

Range = tuple[Number | None, Number | None]


class Share(NamedTuple):
    """A part of a line is at least `value`, and above it where `strict` is 1."""

    value: Multiple
    strict: Multiple


class Pending(NamedTuple):
    """A share whose value, `constant + terms`, has no cell yet."""

    constant: Number
    terms: Values
    strict: Multiple


class Shares:
    """Each result follows from its arguments as the rule's line follows from its premises."""

    def __init__(self, cells: Cells) -> None:
        self._cells = cells

    def summed(self, constant: Number, shares: Sequence[tuple[int, Share]]) -> Pending:
        total = combined(constant, [(factor, share.value) for factor, share in shares])
        flags = [(1, share.strict) for _, share in shares if share.strict != NO]
        return Pending(*total, self._flag(0, flags) if flags else NO)

    def left_over(self, whole: Share, terms: list[tuple[Number, Multiple]], others: list[Share]) -> Pending:
        """What one part must make up, given the other parts and the negated terms that the play has set."""
        total = combined(0, [(1, whole.value), *terms, *[(-1, share.value) for share in others]])
        if whole.strict == NO:
            return Pending(*total, NO)
        return Pending(*total, self._flag(0, [(1, whole.strict), *[(-1, share.strict) for share in others]]))

    def kept(self, share: Pending, limits: Range) -> Share:
        return Share(self._cells.clamped(share.constant, share.terms, 0, False, *limits), share.strict)

    def divided(self, share: Pending, divisor: int, limits: Range) -> Share:
        """Of a part that is an integer after the division."""
        return Share(self._rounded(share, divisor, limits), NO)

    def shrunk(self, share: Pending, divisor: int) -> Pending:
        terms = {cell: mpq(a, divisor) for cell, a in share.terms.items()}
        return Pending(mpq(share.constant, divisor), terms, share.strict)

    def mixed(self, first: Share, second: Share, divisor: int, step: int, strict: bool) -> Pending:
        """Mixed-integer rounding gives `c + R q + min(R, f)`, which is subadditive and nondecreasing in the
        two right sides c and b. So the parts' results add up to the line's at least. That stays so if a
        strict share is read as one that is larger by an infinitesimal, which gives the rule for `strict`.
        """
        cells, gap = self._cells, [(1, second.value), (-1, first.value)]
        q = cells.clamped(*combined(-divisor, gap), divisor, True, None, None)
        f = cells.clamped(*combined(0, [*gap, (-divisor, q)]), 0, False, 0, divisor)
        gain = cells.clamped(*combined(0, [(1, f)]), 0, False, None, step)
        total = combined(0, [(1, first.value), (step, q), (1, gain)])
        if not strict or step == divisor:
            return Pending(*total, second.strict if strict else NO)
        above = cells.positive(*combined(-step, [(1, f)]), or_zero=True)
        below = cells.positive(*combined(step, [(-1, f)]), or_zero=True)
        lacking = [
            self._flag(0, [(1, case), (-1, s.strict)]) for case, s in ((above, first), (below, second))
        ]
        by_cases = self._flag(1, [(-1, flag) for flag in lacking])
        at_a_step = self._flag(0, [(1, first.strict), (-1, cells.positive(*combined(0, [(1, f)]), False))])
        return Pending(*total, self._flag(0, [(1, by_cases), (1, at_a_step)]))

    def is_false(self, share: Pending) -> Multiple:
        """Whether a part without terms falls short of it."""
        return self._rounded(share, 1, (0, 1))

    def _rounded(self, share: Pending, divisor: int, limits: Range) -> Multiple:
        """Strictness adds 1 at most to the quotient, rounded up."""
        constant, terms, flag = share
        if not flag.weight:
            return self._cells.clamped(constant, terms, divisor, bool(flag.constant), *limits)
        weak, strong = (self._cells.clamped(constant, terms, divisor, s, *limits) for s in (False, True))
        gain = self._flag(-1, [(1, flag), (1, strong), (-1, weak)])
        return self._cells.clamped(*combined(0, [(1, weak), (1, gain)]), 1, False, *limits)

    def _flag(self, constant: int, parts: Iterable[tuple[Number, Multiple]]) -> Multiple:
        """1 if this sum is positive, and otherwise 0."""
        return self._cells.positive(*combined(constant, parts), or_zero=False)
