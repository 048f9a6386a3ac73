"""HiGHS's mixed-integer solver as a backend."""

import highspy
import numpy as np

from certify.deadline import Deadline
from certify.relaxation import run
from equips.oracles.floating import Floating


class Highs(Floating):
    def __init__(self) -> None:
        super().__init__()
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        # Its presolve has called feasible integer programs infeasible.
        for option, value in (("output_flag", False), ("presolve", "off"), ("threads", 1)):
            self._highs.setOptionValue(option, value)

    def _add_column(self, lower: float, upper: float, integer: bool) -> None:
        self._highs.addVar(lower, upper)
        if integer:
            self._highs.changeColIntegrality(self._highs.getNumCol() - 1, highspy.HighsVarType.kInteger)

    def _add_row(self, terms: dict[int, int], rhs: int) -> None:
        columns, values = np.array(list(terms), dtype=np.int32), np.array(list(terms.values()), dtype=float)
        self._highs.addRow(rhs, highspy.kHighsInf, len(terms), columns, values)

    def _set_bounds(self, column: int, lower: float, upper: float) -> None:
        self._highs.changeColBounds(column, lower, upper)

    def _run(self, deadline: Deadline) -> list[float] | bool:
        highs = self._highs

        def interrupt(event: highspy.highs.HighsCallbackEvent) -> None:
            event.interrupt(deadline.remaining() == 0)

        highs.setOptionValue("time_limit", deadline.remaining())
        highs.cbMipInterrupt.subscribe(interrupt)
        try:
            run(highs)
        finally:
            highs.cbMipInterrupt.unsubscribe(interrupt)
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return list(highs.getSolution().col_value)
        return highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible
