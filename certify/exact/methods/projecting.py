"""For congruences that clash only case by case: decide the other lines together with just those congruences.

Modular elimination removes the variables that only equalities mention. Each short congruence that is left
reads `r + m w = b`, where w stands for a long integer combination. If the small program with the variables w
has no solution, putting the combinations back into its refutation gives one of the whole program.
"""

from collections.abc import Callable, Sequence
from math import inf
from typing import Protocol

from certify.clock import MICRO, MILLI
from certify.exact.kernel.codes import PAUSED, REFUTED
from certify.exact.methods.modular import MOST_CONGRUENCES, Combination, Equalities
from certify.exact.program import Program
from certify.exact.schedule import Query
from certify.model.lines import Line, Sum, weighted
from certify.model.numbers import Number
from certify.model.sides import lower_side, upper_side

_WAIT = 10 * MILLI
_PATIENCE = 2000 * MILLI  # for the small program
_MOST_OTHERS = 400
_FREE_TRIES = 8
_TERM = MICRO // 4  # ticks


class Nested(Protocol):
    """A fresh solver that logs."""

    @property
    def add_variable(self) -> Callable[[Number, Number, bool], int]: ...

    @property
    def add_line(self) -> Callable[[Line], None]: ...

    @property
    def refutation(self) -> Callable[[], Line]: ...

    def solve(self) -> list[Number] | None: ...


class Projecting:
    def __init__(self, program: Program, equalities: Equalities, nested: Callable[[], Nested]) -> None:
        self.program, self.equalities, self.nested = program, equalities, nested
        self._tried = -1  # the number of lines at the last try
        self._skips = self._backoff = 0  # it is tried ever more rarely

    def begin(self, query: Query) -> float:
        if query.focused or self._tried == len(self.program.lines):
            return inf
        return 0 if self.program.logging else _WAIT

    def turn(self, query: Query, now: float) -> tuple[int, float]:
        program, equalities = self.program, self.equalities
        if self._skips:
            self._skips -= 1
            return PAUSED, inf
        equalities.read(program.lines)
        paired = {line for pair in equalities.pairs for line in pair}
        suits = len(equalities.pairs) > MOST_CONGRUENCES and len(program.lines) - len(paired) <= _MOST_OTHERS
        if suits and all(program.domains.integer):
            others = [line for line in program.lines if line not in paired]
            kept = {v for line in others for v in line.terms}
            for modulus in equalities.moduli():
                congruences = equalities.project(modulus, kept)
                if congruences and (contradiction := self._refute(others, congruences)) is not None:
                    program.contradiction = contradiction
                    program.forbid(contradiction)
                    return REFUTED, inf
        self._tried, self._backoff = len(program.lines), self._backoff + 1
        self._skips = 2 ** (self._backoff - _FREE_TRIES) if self._backoff > _FREE_TRIES else 0
        return PAUSED, inf

    def end(self, finished: bool) -> None:
        """It tries each set of lines once."""

    def _refute(self, others: Sequence[Line], congruences: Sequence[Combination]) -> Line | None:
        small = _Small(self.program, self.nested())
        for line in others:
            small.add(line)
        for congruence in congruences:
            small.add_congruence(congruence)
        with self.program.clock.turn(_PATIENCE):
            return None if small.solver.solve() is not None else small.put_back(small.solver.refutation())
        return None


class _Small:
    """The small program, and for each of its lines and bounds the real line that it stands for."""

    def __init__(self, program: Program, solver: Nested) -> None:
        self.domains, self.clock, self.solver = program.domains, program.clock, solver
        self._inner: dict[int, int] = {}
        self._bounds: dict[int, Line] = {}  # by side
        self._real: dict[Line, Line] = {}

    def _variable(self, lower: Line, upper: Line) -> int:
        inner = self.solver.add_variable(lower.rhs, -upper.rhs, True)
        self._bounds[lower_side(inner)], self._bounds[upper_side(inner)] = lower, upper
        return inner

    def _terms(self, terms: dict[int, int]) -> dict[int, int]:
        for v in terms:
            if v not in self._inner:
                self._inner[v] = self._variable(
                    self.domains.axiom(lower_side(v)), self.domains.axiom(upper_side(v))
                )
        return {self._inner[v]: a for v, a in terms.items()}

    def _state(self, terms: dict[int, int], real: Line) -> None:
        line = Line(terms, real.rhs, real.strict)
        self._real[line] = real
        self.solver.add_line(line)

    def add(self, line: Line) -> None:
        self._state(self._terms(line.terms), line)

    def add_congruence(self, congruence: Combination) -> None:
        lower, upper = congruence.quotients(self.domains.axiom)
        if lower.rhs <= -upper.rhs:
            terms = {**self._terms(congruence.residue()), self._variable(lower, upper): congruence.modulus}
            self._state(terms, congruence.sums[0].line())
            self._state({v: -a for v, a in terms.items()}, congruence.sums[1].line())

    def put_back(self, wanted: Line) -> Line:
        """A bound of w is a derived line, so all padding is spelled out."""
        for line in wanted.ancestry(self._real):
            if line.premises is None:
                self._real[line] = self._bounds[
                    (lower_side if line.rule == "lower" else upper_side)(line.detail)
                ]
                continue
            total = Sum()
            for premise, multiplier in line.premises.items():
                total.add(self._real[premise], multiplier)
            divisor = line.detail[0] if line.rule in ("cut", "round") else line.detail
            for v, a in weighted(line.premises).terms.items() if divisor else ():
                if change := divisor * line.terms.get(v, 0) - a:
                    total.add(self._bounds[lower_side(v) if change > 0 else upper_side(v)], abs(change))
            self._real[line] = total.divide(divisor) if divisor else total.line()
            self.clock.check_final(_TERM * sum([len(part.terms) for part in total.parts]))
        return self._real[wanted]
