"""The outcome of a check."""

from dataclasses import asdict, dataclass, field
from typing import Any

from checker.exact import Number, text
from checker.notation import last_line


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
    mixed_roundings: int = 0
    loose_moves: int = 0


@dataclass(frozen=True, slots=True)
class Verdict:
    """A verified proof has a `claim`, such as `OPTIMAL 17`; a rejected one has a `line` and a `reason`.

    `calculus` is `exp-cp` for format 1 and `extended` for a later `format`. `first_move` is the starting
    player's move that keeps the claim, if the proof establishes one. With `given`, the claim is about that
    position.
    """

    verified: bool
    claim: str | None
    line: int | None
    reason: str | None
    statistics: Statistics
    calculus: str | None = None
    first_move: dict[str, Number] | None = field(default=None, hash=False)
    given: dict[str, Number] | None = field(default=None, hash=False)
    warnings: tuple[str, ...] = ()
    format: int | None = None

    @property
    def message(self) -> str:
        """The last line that `equips-check` prints."""
        return last_line(self.claim, self.line, self.reason)

    def to_json(self) -> dict[str, object]:
        """The object that `equips-check --json` prints."""
        values = {"first_move": _json_values(self.first_move), "given": _json_values(self.given)}
        return {"message": self.message, **asdict(self), **values, "warnings": list(self.warnings)}


def verdict_of(findings: dict[str, Any]) -> Verdict:
    fields: dict[str, Any] = {**findings, "statistics": Statistics(**findings["statistics"])}
    return Verdict(**fields)


def _json_values(values: dict[str, Number] | None) -> dict[str, int | str] | None:
    """Fractions are exact strings."""
    return None if values is None else {x: a if isinstance(a, int) else text(a) for x, a in values.items()}
