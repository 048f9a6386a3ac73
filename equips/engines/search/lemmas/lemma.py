"""Lemmas "the refuted player loses from here", and how one follows from lemmas of later positions."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from certify.model.game import Inequality
from equips.engines.search.lemmas.stages import INTACT, YES, Cube, Stages

Limits: TypeAlias = tuple[tuple[int, int, int], ...]
"""Triples (variable, a, mark): the variable, negated if a is negative, reaches the mark."""


class Stretch:
    """From position `start` to `stop`, with the marks of some variables held between `low` and `high`."""

    __slots__ = ("_shifts", "closing", "high", "low", "stages", "start", "stop")

    def __init__(
        self, stages: Stages, start: int, stop: int, low: dict[int, int], high: dict[int, int]
    ) -> None:
        self.stages, self.start, self.stop, self.low, self.high = stages, start, stop, low, high
        self.closing = [need for cube in stages.closing[start:stop] for need in cube.items()]
        self._shifts: dict[int, tuple[int, int, Limits]] = {}

    def shift(self, number: int) -> tuple[int, int, Limits]:
        """What a sum was at `start`, the mark that it gains at least, and the limits that make it so."""
        known = self._shifts.get(number)
        if known is None:
            sums, earlier, gain, limits = self.stages.sums, number, 0, []
            while sums[earlier].stage >= self.start:
                for v, a in sums[earlier].terms:
                    mark = self.low[v] if a > 0 else -self.high[v]
                    gain = gain + abs(a) * (mark & ~1) | mark & 1
                    limits.append((v, a, mark))
                earlier = sums[earlier].parent
            known = self._shifts[number] = earlier, gain, tuple(limits)
        return known

    def back(self, number: int, threshold: int) -> tuple[int, int] | None:
        """The sum and threshold at `start` that ensure this one at `stop`; None if nothing is needed."""
        earlier, gain, _ = self._shifts.get(number) or self.shift(number)
        threshold = (threshold & ~1) - (gain - 1) if gain & 1 else threshold - gain
        part = self.stages.sums[earlier]
        if threshold <= part.least:
            return None
        return earlier, threshold + (threshold & 1) if part.integer else threshold

    def pull(self, later: Cube, cube: Cube) -> None:
        """Narrow `cube` to the positions from which this stretch ends in `later`."""
        sums, start = self.stages.sums, self.start
        for number, threshold in [*later.items(), *self.closing] if INTACT in later else later.items():
            if sums[number].stage >= start:
                need = self.back(number, threshold)
                if need is None:
                    continue
                number, threshold = need
            if number not in cube or cube[number] < threshold:
                cube[number] = threshold
        if start <= self.stages.first_closing and cube.get(INTACT) == YES:
            del cube[INTACT]


class Case(NamedTuple):
    stretch: Stretch
    later: "Lemma"


class Breach(NamedTuple):
    """A multiple of one of the player's rows, and the sum that holds what has been played of it."""

    row: Inequality
    multiplier: int
    sum: int


class Lemma:
    """The refuted player loses the positions of `cube`. That is so

    - by `cases` that cover the values of the player's next variable, in rising order;
    - by one case that is the opponent's move;
    - by `breaches` that add up to a row which cannot hold;
    - or, without either, because the play is over and all of the opponent's rows hold.
    """

    __slots__ = ("breaches", "by_opponent", "cases", "cube", "position")

    def __init__(
        self,
        position: int,
        cube: Cube,
        cases: Sequence[Case] = (),
        by_opponent: bool = False,
        breaches: Sequence[Breach] = (),
    ) -> None:
        self.position, self.cube, self.cases = position, cube, cases
        self.by_opponent, self.breaches = by_opponent, breaches


def from_cases(cases: Sequence[Case], by_opponent: bool) -> Lemma:
    cube: Cube = {}
    for stretch, later in cases:
        stretch.pull(later.cube, cube)
    return Lemma(cases[0].stretch.start, cube, cases, by_opponent)
