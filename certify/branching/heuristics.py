"""Heuristics. An incumbent needs no proof, so they may propose whatever they like."""

from math import inf

from certify.branching.model import Model
from certify.branching.plugins import Subproblem
from certify.exact.linear.highs import LinearProgram

_FIRST_NODES, _GROWTH = 50, 8


class HighsSearch:
    """HiGHS's own branch and cut on the lines other than cuts, under a limit on its nodes. It is asked again,
    with a higher limit, once the clock has gone on for `patience` times what it took, until it finishes."""

    name = "HiGHS's search"

    def __init__(self, model: Model, due: float) -> None:
        self.model, self.due = model, due
        self.nodes = _FIRST_NODES

    def propose(self, node: Subproblem) -> dict[int, float] | None:
        clock, matrix = self.model.clock, self.model.matrix
        if clock.ticks < self.due:
            return None
        began, program = clock.ticks, self._program()
        point = program.search(matrix.integer, self.nodes)
        self.due = (
            inf
            if program.status().name in ("OPTIMAL", "INFEASIBLE")
            else clock.ticks + _GROWTH * (clock.ticks - began)
        )
        self.nodes *= _GROWTH
        return None if point is None else dict(zip(matrix.variables, point.tolist(), strict=False))

    def _program(self) -> LinearProgram:
        plain = self.model.plain()
        program = LinearProgram(self.model.clock, mip_rel_gap=1e-6)
        plain.copy_to(program)
        return program
