"""HiGHS proposes rays, sums of rows and a ceiling. It decides nothing."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from math import lcm

import highspy
import numpy as np
from gmpy2 import f2q

from certify.clock import MICRO, MILLI, Clock
from certify.exact.linear.highs import model, run
from certify.model.sides import lower_side, sign_of, upper_side, variable_of
from equips.qip import Limit

_NEGLIGIBLE = 1e-11  # of the largest value
_PRECISION = 2**24  # of multipliers that are no simple fractions
_MOST_NODES = 100  # any solution will do for an estimate
_MODEL, _ENTRY, _RUN, _MIP = MILLI, 2 * MICRO, 300 * MICRO, 20 * MILLI  # ticks

Rows = Mapping[int, tuple[Mapping[int, int], int]]
"""`terms >= rhs`, by index."""


class Program:
    """Rows within the bounds of sides."""

    def __init__(self, rows: Rows, bound: Mapping[int, Limit] | Sequence[Limit], clock: Clock) -> None:
        self.clock, self._indices = clock, list(rows)
        self._columns = {v: at for at, v in enumerate({v: None for terms, _ in rows.values() for v in terms})}
        self._lower = np.array([bound[lower_side(v)] for v in self._columns], dtype=float)
        self._upper = -np.array([bound[upper_side(v)] for v in self._columns], dtype=float)
        self._scales = [max(map(abs, terms.values())) for terms, _ in rows.values()]
        scaled = list(zip(rows.values(), self._scales, strict=True))
        values = [a / scale for (terms, _), scale in scaled for a in terms.values()]
        self._highs = model(presolve="off", mip_max_nodes=_MOST_NODES)
        self._highs.addVars(len(self._columns), self._lower, self._upper)
        self._highs.addRows(
            len(rows),
            np.array([rhs / scale for (_, rhs), scale in scaled]),
            np.full(len(rows), highspy.kHighsInf),
            len(values),
            np.array([0, *accumulate(len(terms) for terms, _ in rows.values())][:-1], dtype=np.int32),
            np.array([self._columns[v] for terms, _ in rows.values() for v in terms], dtype=np.int32),
            np.array(values),
        )
        self._ticks = _RUN + _ENTRY * len(values) // 4
        clock.charge(_MODEL + _ENTRY * len(values))

    def _minimise(self, costs: Mapping[int, float]) -> None:
        dense = np.zeros(len(self._columns))
        dense[[self._columns[v] for v in costs]] = list(costs.values())
        self._highs.changeColsCost(len(dense), np.arange(len(dense)), dense)
        run(self._highs, self.clock)
        self.clock.check_final(self._ticks)

    def support(self) -> tuple[bool, list[int]]:
        """True and the variables of a short solution, or False and the rows that leave none."""
        signs = 1.0 * (self._lower >= 0) - (self._upper <= 0)
        self._minimise(dict(zip(self._columns, signs, strict=True)))
        solvable = self._highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible
        sizes = np.abs(self._highs.getSolution().col_value if solvable else self._highs.getDualRay()[2])
        names = list(self._columns) if solvable else self._indices
        return solvable, [names[at] for at in np.flatnonzero(sizes > _NEGLIGIBLE * sizes.max(initial=0))]

    def multipliers(self, side: int) -> dict[int, int]:
        """For the sum of rows that seems to bound this side best."""
        if variable_of(side) not in self._columns:
            return {}
        self._minimise({variable_of(side): sign_of(side)})
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return {}
        duals = np.array(self._highs.getSolution().row_dual) / self._scales
        used = np.flatnonzero(duals > _NEGLIGIBLE * duals.max(initial=0)).tolist()
        shares = [f2q(x, x / _PRECISION**1.5) for x in (duals[used] / duals.max(initial=0)).tolist()]
        scale = min(lcm(*[int(share.denominator) for share in shares]), _PRECISION)
        return {
            self._indices[at]: m for at, share in zip(used, shares, strict=True) if (m := int(share * scale))
        }

    def cheapest(
        self, cost: Mapping[int, int], fixed: Mapping[int, Limit], integer: Sequence[bool]
    ) -> float | None:
        """The cost of a good solution with these values, if one is found. The program keeps both changes."""
        for v, column in self._columns.items():
            self._highs.changeColIntegrality(column, highspy.HighsVarType(int(integer[v])))
            if v in fixed:
                self._highs.changeColBounds(column, float(fixed[v]), float(fixed[v]))
        self._minimise(cost)
        self.clock.charge(_MIP)
        info = self._highs.getInfo()
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return float(info.objective_function_value) if found else None
