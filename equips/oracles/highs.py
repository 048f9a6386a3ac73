"""HiGHS's mixed-integer solver as a backend."""

import highspy
import numpy as np

from certify.clock import MILLI, Clock
from certify.exact.linear.highs import model, run
from equips.oracles.floating import Floating

_RUN = 5 * MILLI  # ticks


class Highs(Floating):
    def __init__(self) -> None:
        super().__init__()
        self._highs = model(presolve="off")  # its presolve has called feasible integer programs infeasible

    def _add_column(self, lower: float, upper: float, integer: bool) -> None:
        self._highs.addVar(lower, upper)
        if integer:
            self._highs.changeColIntegrality(self._highs.getNumCol() - 1, highspy.HighsVarType.kInteger)

    def _add_row(self, terms: dict[int, int], rhs: int) -> None:
        columns, values = np.array(list(terms), dtype=np.int32), np.array(list(terms.values()), dtype=float)
        self._highs.addRow(rhs, highspy.kHighsInf, len(terms), columns, values)

    def _set_bounds(self, column: int, lower: float, upper: float) -> None:
        self._highs.changeColBounds(column, lower, upper)

    def _run(self, clock: Clock) -> list[float] | bool:
        highs = self._highs

        def interrupt(event: highspy.highs.HighsCallbackEvent) -> None:
            event.interrupt(clock.seconds_left() == 0)

        clock.charge(_RUN)
        highs.cbMipInterrupt.subscribe(interrupt)
        try:
            run(highs, clock)
        finally:
            highs.cbMipInterrupt.unsubscribe(interrupt)
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return list(highs.getSolution().col_value)
        return bool(highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible)
