"""HiGHS proposes sums of rows and a ceiling. It decides nothing."""

from collections.abc import Mapping, Sequence
from math import inf, lcm

import numpy as np
from gmpy2 import f2q

from certify.clock import Clock
from certify.exact.linear.highs import LinearProgram, Status, sparse
from certify.model.sides import lower_side, sign_of, upper_side, variable_of
from equips.qip import Limit

_NEGLIGIBLE = 1e-11  # of the largest value
_PRECISION = 2**24  # of multipliers that are no simple fractions
_MOST_NODES = 100  # any solution will do for an estimate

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
        self._program = LinearProgram(clock.unturned(), presolve="off")
        self._program.add_columns(self._lower, self._upper)
        self._program.add_rows(
            [rhs / scale for (_, rhs), scale in scaled],
            np.full(len(rows), inf),
            sparse([{self._columns[v]: a / scale for v, a in terms.items()} for (terms, _), scale in scaled]),
        )

    def _price(self, costs: Mapping[int, float]) -> None:
        dense = np.zeros(len(self._columns))
        dense[[self._columns[v] for v in costs]] = list(costs.values())
        self._program.set_costs(dense)

    def _minimise(self, costs: Mapping[int, float]) -> Status:
        self._price(costs)
        status = self._program.solve()
        self._charge()
        return status

    def _charge(self) -> None:
        """Its work cannot be resumed, so it has a clock of its own."""
        ticks, self._program.clock.ticks = self._program.clock.ticks, 0
        self.clock.check_final(ticks)

    def multipliers(self, side: int) -> dict[int, int]:
        """For the sum of rows that seems to bound this side best."""
        if variable_of(side) not in self._columns:
            return {}
        if self._minimise({variable_of(side): sign_of(side)}) is not Status.OPTIMAL:
            return {}
        duals = self._program.solution()[1] / self._scales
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
        held = {column: float(fixed[v]) for v, column in self._columns.items() if v in fixed}
        self._program.set_bounds(np.array(list(held), dtype=np.int32), [*held.values()], [*held.values()])
        self._price(cost)
        point = self._program.search(np.array([integer[v] for v in self._columns]), _MOST_NODES)
        self._charge()
        return None if point is None else self._program.cost()
