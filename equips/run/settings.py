"""The options of one run, and what makes them valid."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from certify.model.numbers import Number
from equips import oracles
from equips.errors import InputError
from equips.qip import QIP
from equips.result import Progress

ALGORITHMS = ("auto", "expansion", "search", "plain")
FIRST_MOVES = ("relaxation", "lower")
_FORMATS = {"auto": 3, "exp-cp": 1, "extended-2": 2, "extended": 3}
CALCULI = tuple(_FORMATS)
PRESOLVES = ("auto", "on", "off")


def needs_format_3(qip: QIP) -> bool:
    products = any(row.products for row in qip.rows) or (qip.objective and qip.objective.products)
    return bool(products or any(variable.universal and not variable.integer for variable in qip.variables))


@dataclass(frozen=True)
class Settings:
    time_limit: float | None = None
    threads: int = 1
    oracle: str | Callable[[], oracles.Backend] = "auto"
    algorithm: str = "auto"
    first_move: str = "relaxation"
    bound: Number | None = None
    progress: Callable[[Progress], None] | None = None
    seed: int = 0
    gap: Number | None = None
    calculus: str = "auto"
    proving: bool = False
    given: Mapping[str, Number] = field(default_factory=dict)
    presolve: str = "auto"

    @property
    def format(self) -> int:
        """The highest proof format that is allowed."""
        return _FORMATS[self.calculus]

    @property
    def presolving(self) -> bool:
        """The paper's baseline plays the game as it is written."""
        return self.presolve == "on" or (self.presolve == "auto" and self.algorithm != "plain")

    def validate(self, qip: QIP) -> None:
        choices = {
            "algorithm": ALGORITHMS,
            "first_move": FIRST_MOVES,
            "oracle": oracles.NAMES,
            "calculus": CALCULI,
            "presolve": PRESOLVES,
        }
        for option, allowed in choices.items():
            value = getattr(self, option)
            if value not in allowed and not (option == "oracle" and callable(value)):
                raise InputError(f"{option} must be one of {', '.join(allowed)}, not {value!r}")
        if self.time_limit is not None and not self.time_limit >= 0:
            raise InputError(f"the time limit must be a number of seconds, not {self.time_limit}")
        if self.threads < 1:
            raise InputError(f"the number of threads must be at least 1, not {self.threads}")
        if not isinstance(self.seed, int) or not 0 <= self.seed < 2**31 - 1:
            raise InputError(f"the seed must be a whole number from 0 to {2**31 - 2}, not {self.seed!r}")
        if self.gap is not None and self.gap < 0:
            raise InputError(f"the gap must be at least 0, not {self.gap}")
        if self.gap is not None and self.bound is not None:
            raise InputError("a bound is a question with a yes or a no, so it cannot have a gap")
        for option, value in (("bound", self.bound), ("gap", self.gap)):
            if value is not None and qip.objective is None:
                raise InputError(f"a {option} needs an objective, and this is a decision problem", qip.source)
        if self.proving and self.format < 3 and needs_format_3(qip):
            cause = "products and continuous universal variables need proof format 3"
            raise InputError(f"{cause}, which the calculus {self.calculus} does not allow", qip.source)
        if self.given and self.proving and self.calculus == "exp-cp":
            raise InputError("a proof of a position needs the extended calculus, not exp-cp")
