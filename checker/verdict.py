"""The outcome of a check."""

from dataclasses import asdict, dataclass


@dataclass(frozen=True, slots=True)
class Statistics:
    """The size of a proof, or of its part before the rejected line. `docs/checker.md` defines each count."""

    moves: int
    scenarios: int
    annotated_variables: int
    axioms: int
    additions: int
    multiplications: int
    divisions: int
    rank: int
    widest_line: int
    coefficient_bits: int
    bytes: int


@dataclass(frozen=True, slots=True)
class Verdict:
    """A verified proof has a `claim`, such as `OPTIMAL 17`; a rejected one has a `line` and a `reason`."""

    verified: bool
    claim: str | None
    line: int | None
    reason: str | None
    statistics: Statistics

    @property
    def message(self) -> str:
        """The last line that `equips-check` prints."""
        return f"VERIFIED {self.claim}" if self.verified else f"REJECTED line {self.line}: {self.reason}"

    def to_json(self) -> dict[str, object]:
        """The object that `equips-check --json` prints."""
        return {"message": self.message, **asdict(self)}
