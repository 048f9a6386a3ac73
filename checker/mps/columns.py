"""The columns of an MPS file, with their types and bounds."""

import re
from math import inf

from checker.crossed import Crossed
from checker.errors import InstanceError, quoted
from checker.instance import Limit, domain
from checker.mps.lines import TAKES_VALUE, Lines, is_value
from checker.notes import Notes

DIFFER = "(MPS readers differ on this)"
# The lower and the upper bound that each type sets: "value", an infinity, a number, or None for no change.
BOUND_TYPES: dict[str, tuple[Limit | str | None, ...]] = {
    **dict.fromkeys(("LO", "LI"), ("value", None)),
    **dict.fromkeys(("UP", "UI"), (None, "value")),
    "FX": ("value", "value"),
    "FR": (-inf, inf),
    "MI": (-inf, None),
    "PL": (None, inf),
    "BV": (0, 1),
}


class Columns:
    def __init__(self, position: dict[str, int], lines: Lines) -> None:
        self.position, self._lines = position, lines
        self.integer: set[int] = set()
        self._entered: set[int] = set()
        self._line: dict[int, int] = {}
        self._bounds: tuple[dict[int, Limit], dict[int, Limit]] = ({}, {})

    def enter(self, name: str, integer: bool) -> int:
        """For the first of consecutive lines of COLUMNS."""
        v = self.position.setdefault(name, len(self.position))
        if v in self._entered:
            self._lines.doubt(
                f"the column {quoted(name)}", f"comes in separate pieces, which are joined {DIFFER}"
            )
        self._entered.add(v)
        self._line.setdefault(v, self._lines.number)
        if integer:
            self.integer.add(v)
        return v

    def has_set(self, kind: str, words: list[str]) -> bool:
        """Whether the name of a set follows a bound's type."""
        if len(words) != 2:
            return len(words) == 3
        first, second = words
        if kind in TAKES_VALUE and second in self.position and first not in self.position:
            raise InstanceError(f"the bound of the column {quoted(second)} has no value")
        if kind in TAKES_VALUE or not is_value(second):
            return kind not in TAKES_VALUE
        if first in self.position and second in self.position:
            self._lines.doubt(quoted(first), f"is read as the name of a set, though a column has it {DIFFER}")
        return second in self.position

    def bound(self, kind: str, name: str, values: list[Limit]) -> None:
        """Of two bounds on one side the tighter holds. Only BV may come second without being that one."""
        v = self.position.setdefault(name, len(self.position))
        for side, effect, tighter in zip(self._bounds, BOUND_TYPES[kind], (max, min), strict=True):
            if effect is None:
                continue
            value = values[0] if isinstance(effect, str) else effect
            if side.setdefault(v, value) != value:
                side[v] = tighter(side[v], value)
                if side[v] != value and kind != "BV":
                    raise InstanceError(
                        f"{kind} would lift a bound of the column {quoted(name)}, which is ambiguous"
                    )
                self._lines.doubt(
                    f"the column {quoted(name)}", f"has two bounds on one side, and both hold {DIFFER}"
                )
        if kind in ("LI", "UI", "BV"):
            self.integer.add(v)
        self._line[v] = self._lines.number

    def finished(self, notes: Notes, crossed: Crossed) -> tuple[list[str], list[Limit], list[Limit]]:
        """Names, lower bounds and upper bounds."""
        names = _provable(list(self.position))
        doubts: dict[str, int] = {}
        bounds = [self._domain(v, name, doubts, crossed) for v, name in enumerate(names)]
        notes += [(self._line[v], f"the column {quoted(names[v])} {cause}") for cause, v in doubts.items()]
        return names, [pair[0] for pair in bounds], [pair[1] for pair in bounds]

    def _domain(self, v: int, name: str, doubts: dict[str, int], crossed: Crossed) -> tuple[Limit, ...]:
        lower, upper, integer = self._bounds[0].get(v), self._bounds[1].get(v), v in self.integer
        doubt = ""
        if lower is None and upper is None and integer:
            upper, doubt = 1, f"is integer without bounds, so it is binary {DIFFER}"
        elif lower is None and upper is not None and upper < 0:
            lower, doubt = (
                -inf,
                f"has a negative upper bound and no lower one, so that is -inf and not 0 {DIFFER}",
            )
        if v not in self._entered:
            doubt = "is not in COLUMNS, so no row uses it"
        if doubt:
            doubts.setdefault(doubt, v)
        stated = lower or 0, inf if upper is None else upper
        return domain(*stated, integer) or crossed.add(v, name, stated, integer, False, lambda: self._line[v])


def _provable(names: list[str]) -> list[str]:
    """Distinct names that a proof can write."""
    taken = set(names)
    for v, name in enumerate(names):
        if (mended := re.sub(r"\A#|[\x00- \x7f;=]", "_", name)) != name:
            while mended in taken:
                mended += "_"
            names[v] = mended
            taken.add(mended)
    return names
