"""HiGHS's mixed-integer solver as a backend."""

from math import inf

import numpy as np

from certify.clock import Clock
from certify.exact.linear.highs import LinearProgram, Status, sparse
from equips.oracles.floating import Floating


class Highs(Floating):
    def __init__(self) -> None:
        super().__init__()
        # Its presolve has called feasible integer programs infeasible.
        self._program = LinearProgram(Clock(), presolve="off")
        self._whole: list[bool] = []

    def _add_column(self, lower: float, upper: float, integer: bool) -> None:
        self._program.add_columns([lower], [upper])
        self._whole.append(integer)

    def _add_row(self, terms: dict[int, int], rhs: int) -> None:
        self._program.add_rows([float(rhs)], [inf], sparse([terms]))

    def _set_bounds(self, column: int, lower: float, upper: float) -> None:
        self._program.set_bounds(np.array([column]), [lower], [upper])

    def _run(self, clock: Clock) -> list[float] | bool:
        program = self._program
        program.clock = clock
        point = program.search(np.array(self._whole))
        if point is not None and program.status() is Status.OPTIMAL:
            return list(point.tolist())
        return program.status() is not Status.INFEASIBLE
