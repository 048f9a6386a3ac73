"""What a run reports, while it works and at its end."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, TypeAlias

from equips.qip import QIP, Number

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

    def to_json(self) -> dict[str, Any]:
        """The object that `--json` prints. Objective values and fractions are exact strings."""
        report: dict[str, Any] = {**vars(self), "statistics": asdict(self.statistics)}
        del report["proof"], report["instance"], report["given"]
        for key in ("objective", "lower", "upper"):
            report[key] = None if report[key] is None else str(report[key])
        for key in ("first_move", "principal_line"):
            if report[key] is not None:
                report[key] = {name: v if isinstance(v, int) else str(v) for name, v in report[key].items()}
        return report
