"""What a run reports, while it works and at its end."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, TypeAlias

from certify.model.numbers import whole
from equips.qip import QIP, Number, Objective

__all__ = ["Progress", "Result", "Statistics", "Status"]

Status: TypeAlias = Literal["true", "false", "optimal", "unknown"]


@dataclass(frozen=True)
class Progress:
    """A snapshot for the progress callback. A bound is None while there is none."""

    phase: Literal["solving", "proving"]
    seconds: float
    lower: Number | None
    upper: Number | None
    refinements: int


@dataclass
class Statistics:
    """Counts and wall times of one run."""

    refinements: int = 0
    oracle_calls: int = 0
    search_nodes: int = 0
    oracle_errors: int = 0
    solve_seconds: float = 0.0
    prove_seconds: float = 0.0
    proof_lines: int = 0
    proof_bytes: int = 0


@dataclass(frozen=True)
class Result:
    """The answer of `solve`.

    `certified` says that a complete proof of `status` (or of the `bound` asked about) was written.
    `proof_claim` is what the written proof shows, in the checker's words (`OPTIMAL 17`, `BOUNDS 12 inf`);
    `note` says why a proof that was asked for is missing or weaker than the answer.
    `proof` is the path that was written, `instance` what was solved, and `given` the position in it.
    `obstacle` says why the bounds do not meet, if more time would not make them.
    """

    status: Status
    objective: Number | None = None
    first_move: dict[str, Number] | None = None
    certified: bool = False
    lower: Number | None = None
    upper: Number | None = None
    bound_holds: bool | None = None
    principal_line: dict[str, Number] | None = None
    proof_claim: str | None = None
    note: str | None = None
    interrupted: bool = False
    statistics: Statistics = field(default_factory=Statistics)
    gap_reached: bool = False
    proof: str | None = field(default=None, compare=False)
    instance: QIP | None = field(default=None, compare=False, repr=False)
    given: dict[str, Number] | None = None
    obstacle: str | None = None

    @property
    def leader(self) -> dict[str, Number] | None:
        """For a bilevel program with a solution: the values of the leader's variables."""
        return self._share(False)

    @property
    def follower(self) -> dict[str, Number] | None:
        """The same for the follower's. They are an optimal reply to the leader's."""
        return self._share(True)

    @property
    def follower_objective(self) -> Number | None:
        """The follower's objective at that solution."""
        qip, values = self.instance, {**(self.leader or {}), **(self.follower or {})}
        if not (values and qip and qip.follower):
            return None
        goal = qip.follower.objective or Objective(())
        return whole(goal.constant + sum([a * values[qip.variables[v].name] for v, a in goal.terms]))

    def _share(self, follower: bool) -> dict[str, Number] | None:
        qip, values = self.instance, {**(self.given or {}), **(self.first_move or {})}
        if qip is None or qip.follower is None or self.first_move is None:
            return None
        own = set(qip.follower.variables)
        played = [(v, it.name) for v, it in enumerate(qip.variables) if not it.universal]
        return {name: values[name] for v, name in played if (v in own) == follower}

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints. Objective values and fractions are exact strings."""
        report: dict[str, Any] = {**vars(self), "statistics": asdict(self.statistics)}
        del report["proof"], report["instance"], report["given"]
        if self.instance is not None and self.instance.follower is not None:
            report |= {key: getattr(self, key) for key in ("leader", "follower", "follower_objective")}
        for key in report.keys() & {"objective", "lower", "upper", "follower_objective"}:
            report[key] = None if report[key] is None else str(report[key])
        for key in report.keys() & {"first_move", "principal_line", "leader", "follower"}:
            if report[key] is not None:
                report[key] = {name: v if isinstance(v, int) else str(v) for name, v in report[key].items()}
        return report
