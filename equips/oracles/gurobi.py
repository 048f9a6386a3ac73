"""Gurobi as a backend. It needs the extra `equips[gurobi]` and a licence that admits the model's size."""

from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from certify.clock import MILLI, Clock
from equips.errors import OracleError
from equips.oracles.floating import Floating

try:
    import gurobipy
except ImportError as error:
    raise OracleError("the gurobi oracle needs gurobipy: install the extra equips[gurobi]") from error

_RUN = MILLI  # ticks
_POLL = 0.02  # seconds between looks at the time limit


def environment() -> Any:
    """A started environment that prints nothing, not even the licence's banner."""
    try:
        return gurobipy.Env(params={"OutputFlag": 0, "Threads": 1})
    except gurobipy.GurobiError as error:
        raise OracleError(f"Gurobi cannot start: {error}") from error


class Gurobi(Floating):
    def __init__(self, started: Any) -> None:
        super().__init__()
        self._model = gurobipy.Model(env=started)
        self._columns: list[Any] = []

    def _add_column(self, lower: float, upper: float, integer: bool) -> None:
        self._columns.append(self._model.addVar(lower, upper, vtype="I" if integer else "C"))

    def _add_row(self, terms: dict[int, int], rhs: int) -> None:
        left = gurobipy.LinExpr([float(a) for a in terms.values()], [self._columns[v] for v in terms])
        self._model.addLConstr(left, ">", rhs)

    def _set_bounds(self, column: int, lower: float, upper: float) -> None:
        self._columns[column].LB, self._columns[column].UB = lower, upper

    def _optimise(self, clock: Clock) -> None:
        """In another thread: in the main one, Gurobi takes SIGINT for itself and prints a line about it."""
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(self._model.optimize)
            try:
                while not wait([running], _POLL).done:
                    if not clock.seconds_left():
                        self._model.terminate()
            finally:
                if not running.done():
                    self._model.terminate()
        running.result()

    def _run(self, clock: Clock) -> list[float] | bool:
        model = self._model
        model.Params.TimeLimit = min(clock.seconds_left(), gurobipy.GRB.INFINITY)
        try:
            self._optimise(clock)
        except gurobipy.GurobiError as error:
            # An error from another thread has a number, but may lack its text.
            too_large = error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED
            cause = "it is too large for the licence" if too_large else f"error {error.errno} {error}"
            raise OracleError(f"Gurobi cannot solve this instance: {cause}") from error
        clock.charge(_RUN)
        if model.SolCount:
            return list(model.getAttr("X", self._columns))
        return model.Status not in (gurobipy.GRB.INFEASIBLE, gurobipy.GRB.INF_OR_UNBD)
