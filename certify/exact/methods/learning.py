"""Clause learning as a method. Its time is the work that it has done, so it sets the pace for the others."""

from certify.exact.program import Program
from certify.exact.schedule import Query


class Learning:
    def __init__(self, program: Program) -> None:
        self.program = program

    def begin(self, query: Query) -> float:
        return 0

    def turn(self, query: Query, now: float) -> tuple[int, float]:
        began = self.program.account()
        outcome = self.program.run_kernel(query.first, query.stop, query.floor)
        return outcome, now + 1 + self.program.clock.ticks - began

    def end(self, finished: bool) -> None:
        """It keeps nothing beside the kernel."""
