"""Modular elimination as a method: once a query, and ever more rarely while it achieves nothing."""

from math import inf

from certify.exact.kernel.codes import PAUSED, REFUTED
from certify.exact.methods.modular import Combination, Equalities
from certify.exact.program import Program
from certify.exact.schedule import Query


class Eliminating:
    def __init__(self, program: Program, equalities: Equalities) -> None:
        self.program = program
        self._equalities = equalities
        self._skips = self._backoff = 0

    def begin(self, query: Query) -> float:
        """Even where clause learning is quick, the short derivation is the one to write."""
        if query.focused or (self.program.logging and self.program.kernel.assumptions):
            return inf  # a derivation can use only the bounds of level 0
        return 0 if self.program.logging else 1

    def turn(self, query: Query, now: float) -> tuple[int, float]:
        return PAUSED if self.eliminate() else REFUTED, inf

    def end(self, finished: bool) -> None:
        """`eliminate` keeps its own score."""

    def eliminate(self) -> bool:
        """Under the assumptions; False if it refutes them."""
        program, kernel, equalities = self.program, self.program.kernel, self._equalities
        if self._skips:
            self._skips -= 1
            return True
        equalities.read(program.lines)
        self._skips = self._backoff // 2
        self._backoff = 2 * self._backoff + 1
        if not equalities.pairs and not equalities.xors:
            return True
        program.back_to(0)
        if not kernel.settle():
            return False
        lower, upper = kernel.lowers(0, kernel.variables), kernel.uppers(0, kernel.variables)
        proposal: dict[int, int] = {}
        for modulus in equalities.moduli():
            outcome = equalities.eliminate(modulus, lower, upper)
            if isinstance(outcome, Combination):
                self._skips = self._backoff = 0
                if not program.logging:
                    return kernel.forbid(outcome.sides())
                program.contradiction = outcome.contradiction(program.replay.bound)
                return program.forbid(program.contradiction)
            proposal = proposal or outcome
        if proposal and program.follow(proposal):
            self._skips = self._backoff = 0
        return True
