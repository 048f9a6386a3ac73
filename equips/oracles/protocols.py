"""What engines ask of an oracle, and what an oracle asks of a solver from elsewhere."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from certify.clock import Clock
from certify.exact.methods.budgets import Budgets
from certify.model.lines import Line
from certify.model.numbers import Number
from certify.proof.expansion import Program


class Proposer(Protocol):
    """An oracle that can be stopped and resumed, and can give values to some variables alone."""

    @property
    def conflicts(self) -> int:
        """A measure of how hard its queries have been."""

    def assume(self, values: Sequence[Number], more: Sequence[int]) -> None:
        """Pose the query, as for `Oracle.solve`."""

    def resume(self) -> list[Number] | None:
        """Its answer."""

    def budgets(self, lines: Sequence[Line]) -> Budgets | None:
        """A scenario for `propose`, if these lines make one."""

    def propose(self, first: int, stop: int, scenarios: Sequence[Budgets]) -> list[Number] | None:
        """Values up to `stop` that nothing cheap rules out, or None if the query has no solution."""


class Oracle(Program, Protocol):
    """Lines are only ever added. Literals are those of `certify.model.sides`."""

    @property
    def core(self) -> list[int]:
        """After a query without a solution: suppositions, as literals, that already exclude one."""

    @property
    def proposer(self) -> Proposer | None:
        """The same oracle, if proposing is something that it can do and that suits its lines."""

    def busiest(self, stop: int) -> list[int]:
        """The variables before `stop`, those that have mattered most first."""

    def add_clause(self, literals: list[int]) -> None:
        """A consequence of the game that the oracle must respect from now on."""

    def solve(self, values: Sequence[Number] = (), more: Sequence[int] = ()) -> list[Number] | None:
        """A solution in which the first variables have `values` and the literals `more` hold."""


class Answer(NamedTuple):
    """A proposed `point`, or the sides whose bounds are to `blame` for there being none, or no opinion."""

    point: Sequence[float] | None = None
    blame: Sequence[int] | None = None


class Backend(Protocol):
    def add_variable(self, lower: Number, upper: Number, integer: bool) -> None: ...

    def add_line(self, line: Line) -> None:
        """A strict line may be taken as not strict."""

    def solve(self, bounds: Mapping[int, int], clock: Clock) -> Answer:
        """Under these bounds of sides (see `certify.model.sides`), for this call only. It charges the
        clock."""
