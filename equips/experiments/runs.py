"""The record of one solver on one instance."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from equips.experiments.answers import agree

Outcome: TypeAlias = Literal[
    "verified", "solved", "unproved", "unchecked", "rejected", "timeout", "memory", "error"
]


@dataclass(frozen=True)
class Run:
    """Field names are those of the stored format: a new one needs a default, and none may be renamed.

    `settings` is everything that, if it changes, makes the run worth repeating.
    """

    solver: str
    family: str
    instance: str
    settings: str
    time_limit: float
    proofs: bool = False
    peer: bool = False
    size: int | None = None
    seed: int | None = None
    expected: str | None = None
    outcome: Outcome = "error"
    answer: str | None = None
    message: str = ""
    wall_seconds: float | None = None
    cpu_seconds: float | None = None
    peak_bytes: int | None = None
    solve_seconds: float | None = None
    prove_seconds: float | None = None
    check_seconds: float | None = None
    check_peak_bytes: int | None = None
    proof_bytes: int | None = None
    statistics: dict[str, int] = field(default_factory=dict)
    versions: str = ""

    @property
    def key(self) -> tuple[str, str]:
        return self.solver, self.instance

    @property
    def wrong(self) -> bool:
        if self.answer is None or self.expected is None:
            return False
        return not agree(self.answer, self.expected, exact=not self.peer)

    @property
    def succeeded(self) -> bool:
        return self.outcome in ("verified", "solved") and not self.wrong
