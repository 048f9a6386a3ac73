"""The linear relaxation in floating point. It proposes points and multipliers, and decides nothing."""

from collections.abc import Container, Sequence
from math import inf

import numpy as np

from certify.clock import MICRO, Clock
from certify.exact.linear.highs import WARM, Array, LinearProgram, Sparse, Status
from certify.exact.linear.rounding import violated_cuts
from certify.model.lines import Domains, Line, weighted
from certify.model.numbers import Number
from certify.model.sides import sides

_HUGE = 10**19  # HiGHS reads 1e20 as infinite
_CUT_ROUNDS = 4  # after these, cuts are looked for at powers of two
_ROUND_DENOMINATORS = (1, 2, 12, 840, 720720)  # multipliers that are such fractions make short lines
_MULTIPLIER_BITS = 20  # for the others
_LARGEST_RATIO = 2**24
_LARGEST_SCALE = 10**100
_NEGLIGIBLE = 1e-10  # of the largest multiplier
_ENTRY, _SOLVE, _PER_SOLVE = (
    700,
    150 * MICRO,
    400,
)  # ticks: for a coefficient, a solve, and a row or column in it


class Relaxation:
    """Lines in one warm HiGHS model. It maximises the least margin of the `goals` among them.

    So the multipliers of a feasible relaxation still give a useful line: its reduced costs.
    """

    def __init__(self, domains: Domains, goals: Container[Line], clock: Clock) -> None:
        self.domains = domains
        self.goals = goals
        self.clock = clock
        self.lines: list[Line] = []
        self.scales: list[int] = []
        self.columns: dict[int, int] = {}  # column 0 is the margin
        self.sides: list[int] = []
        self.declared = self.current = np.zeros(0)
        self.goal_scale = 0
        self.margin = 0.0
        self._points = 0
        self.program = LinearProgram(clock, **WARM)
        self.program.add_columns([0], [0], [-1])

    def extend(self, lines: Sequence[Line]) -> None:
        columns = self.columns
        known = len(self.sides)
        indices: list[int] = []
        starts, values, limits = [], [], []
        for line in lines:
            scale = max(map(abs, line.terms.values()), default=1)
            starts.append(len(indices))
            for v, a in line.terms.items():
                if v not in columns:
                    columns[v] = len(columns) + 1
                    self.sides += sides(v)
                indices.append(columns[v])
                values.append(a / scale)
            if line in self.goals:
                indices.append(0)
                values.append(-1.0)
                if not self.goal_scale:
                    self.goal_scale = scale
                    self.program.set_bounds(np.array([0]), [-inf], [inf])
            limits.append(max(min(line.rhs, _HUGE * scale), -_HUGE * scale) / scale)
            self.scales.append(scale)
        self.lines += lines
        self.clock.charge(_ENTRY * len(indices))
        fresh = _floats([self.domains.bound[side] for side in self.sides[known:]])
        self.declared = np.concatenate((self.declared, fresh))
        self.current = np.concatenate((self.current, fresh))
        self.program.add_columns(fresh[::2], -fresh[1::2])
        entries = Sparse(np.array(starts), np.array(indices), np.array(values))
        self.program.add_rows(limits, np.full(len(limits), inf), entries)

    def solve(self, bounds: Sequence[Number]) -> tuple[list[float] | None, Line | None]:
        """Under the bounds of `sides`: a point, in the order of `columns`, if the relaxation seems
        feasible, and the sum of lines that its multipliers suggest."""
        program = self.program
        wanted = np.maximum(_floats(bounds), self.declared)
        changed = np.flatnonzero((wanted != self.current).reshape(-1, 2).any(axis=1))
        self.current = wanted
        program.set_bounds(changed + 1, wanted[2 * changed], -wanted[2 * changed + 1])
        self.clock.check(_SOLVE + _PER_SOLVE * (program.rows + program.columns))
        status = program.run()
        if status is Status.INFEASIBLE:
            ray = program.ray()
            return None, None if ray is None else self._combination(np.abs(ray))
        if status is not Status.OPTIMAL:
            return None, None
        values, duals = program.solution()
        self.margin, *point = values.tolist()
        line = self._combination(duals) if self.goal_scale else None
        return point, line

    def strengthen(self, point: Sequence[float]) -> bool:
        """Add cuts that separate this point, on ever fewer of the calls; True if there are any."""
        self._points += 1
        if self._points > _CUT_ROUNDS and self._points & (self._points - 1):
            return False
        values = dict(zip(self.columns, point, strict=True))
        cuts = list(violated_cuts([line for line in self.lines if not line.premises], values, self.domains))
        self.clock.charge(4 * _ENTRY * len(self.lines))
        self.extend(cuts)
        return bool(cuts)

    def _combination(self, duals: Array) -> Line | None:
        """Any non-negative multipliers give a valid line, so they may be rounded freely."""
        largest = duals.max(initial=0.0)
        if not 0 < largest < np.inf:
            return None
        used = np.flatnonzero(duals > _NEGLIGIBLE * largest).tolist()
        top = max(self.scales[i] for i in used)
        if top > _LARGEST_SCALE:
            return None
        weights = duals[used] * np.array([top / self.scales[i] for i in used]) / largest
        ratios = weights / weights.min()
        for denominator in _ROUND_DENOMINATORS:
            scaled = ratios * denominator
            if scaled.max() < _LARGEST_RATIO and np.abs(scaled - np.rint(scaled)).max() < 1e-6:
                break
        else:
            scaled = weights * 2.0**_MULTIPLIER_BITS
        multipliers = {
            self.lines[i]: int(m) for i, m in zip(used, np.rint(scaled).tolist(), strict=True) if m
        }
        self.clock.charge(_ENTRY * sum([len(line.terms) for line in multipliers]) // 4)
        return weighted(multipliers).line()


def _floats(numbers: Sequence[Number]) -> Array:
    """Bounds of sides. One that HiGHS would refuse as infinite is weakened."""
    try:
        floats = np.array(numbers, dtype=float)
        np.minimum(floats, float(_HUGE), out=floats)
        return floats
    except OverflowError:
        return np.array([max(min(number, _HUGE), -_HUGE) for number in numbers], dtype=float)
