"""The last move's continuous variables that share rows: no single value decides, so a linear program does."""

from collections.abc import Sequence

from certify.clock import Clock
from certify.exact.linear.simplex import Simplex
from certify.model.lines import Line, best_activity
from certify.model.numbers import Number
from certify.model.sides import lower_side, upper_side
from equips.engines.search.lemmas.lemma import Breach
from equips.engines.search.lemmas.stages import Cube, Stages


class Ending:
    """Each row has one more column, fixed to the sum of what has been played."""

    def __init__(self, stages: Stages, clock: Clock) -> None:
        self.stages, self.clock = stages, clock
        game, self._tangled = stages.game, set(stages.tangled)
        self._rows = [row for row in game.rows if any(v in self._tangled for v, _ in row.terms)]
        self._offset = len(game.lower)
        self._bound: dict[int, Number] = {}
        for v in stages.tangled:
            self._bound[lower_side(v)], self._bound[upper_side(v)] = game.lower[v], -game.upper[v]
        self._programs: dict[tuple[int, ...], Simplex] = {}

    def breach(self, marks: Sequence[int]) -> tuple[Cube, list[Breach]] | None:
        """Rows that cannot hold together, and the cube of positions in which that is so."""
        stages, bound = self.stages, self._bound
        sums = [stages.last[row.label] for row in self._rows]
        for number in sums:
            column = self._offset + number
            bound[lower_side(column)], bound[upper_side(column)] = marks[number] >> 1, -(marks[number] >> 1)
        program = self._program(tuple([marks[number] & 1 for number in sums]))
        total = program.solve(bound, {})
        if not isinstance(total, Line):
            return None
        multipliers = total.premises or {total: 1}
        breaches = [
            Breach(row, multipliers[line], number)
            for row, line, number in zip(self._rows, program.lines, sums, strict=True)
            if line in multipliers
        ]
        cube, cost = {breach.sum: marks[breach.sum] for breach in breaches}, stages.cost[stages.end]
        if cost in cube:  # what the violation has to spare makes the lemma cover cheaper plays too
            spare = total.rhs - best_activity(total, bound) - (not total.strict)
            cube[cost] -= 2 * int(spare // -total.terms[self._offset + cost])
        return {number: mark for number, mark in cube.items() if mark > stages.sums[number].least}, breaches

    def _program(self, beyond: tuple[int, ...]) -> Simplex:
        """A row whose sum lies `beyond` a whole number needs strictly more."""
        if beyond not in self._programs:
            lines = []
            for row, strict in zip(self._rows, beyond, strict=True):
                terms = {v: a for v, a in row.terms if v in self._tangled}
                terms[self._offset + self.stages.last[row.label]] = -1
                lines.append(Line(terms, row.rhs, row.strict or bool(strict)))
            self._programs[beyond] = Simplex(lines, self.clock)
        return self._programs[beyond]
