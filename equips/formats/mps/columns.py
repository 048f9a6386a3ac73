"""The columns of an MPS file, with their types and bounds."""

from math import inf

from equips.errors import InputError
from equips.formats.domains import uncross
from equips.formats.mps.fields import WITH_VALUE, Doubt, is_value
from equips.formats.patterns import lazy
from equips.formats.reading import Reading
from equips.formats.text import quoted
from equips.formats.tokens import from_number, renamed, rounded_inwards
from equips.qip import Limit, Row, Variable

DIFFER = "(MPS readers differ on this)"
WITHOUT_VALUE = {"FR": (-inf, inf), "MI": (-inf, None), "PL": (None, inf), "BV": (0, 1)}

# A proof could not name a variable with one of these.
_UNFIT = lazy(r"^#|[\x00-\x20\x7f=;]")


class Columns:
    """`unused` has the columns that only BOUNDS has named so far."""

    def __init__(self, doubt: Doubt) -> None:
        self._doubt = doubt
        self.positions: dict[str, int] = {}
        self.unused: set[int] = set()
        self._lines: list[int] = []
        self._lower: dict[int, Limit] = {}
        self._upper: dict[int, Limit] = {}
        self._integer: set[int] = set()

    def enter(self, name: str, integer: bool, line: int) -> int:
        """The position of a column whose entries start, or go on after something else."""
        if name not in self.positions:
            self.positions[name] = len(self._lines)
            self._lines.append(line)
        elif self.positions[name] not in self.unused:
            self._doubt(f"the column {quoted(name)}", f"comes in separate pieces, which are joined {DIFFER}")
        position = self.positions[name]
        self.unused.discard(position)
        if integer:
            self._integer.add(position)
        return position

    def names_a_set(self, kind: str, fields: list[str]) -> bool:
        """Whether the fields after a bound's type start with the name of a set."""
        if len(fields) != 2:
            return len(fields) == 3
        first, second = (field in self.positions for field in fields)
        if kind in WITH_VALUE:
            if second and not first:
                raise InputError(f"the bound of the column {quoted(fields[1])} has no value")
            return False
        if first and second and is_value(fields[1]):
            self._doubt(quoted(fields[0]), f"is read as the name of a set, though a column has it {DIFFER}")
        return second or not is_value(fields[1])

    def bound(self, kind: str, name: str, value: Limit | None, line: int) -> None:
        if name not in self.positions:
            self.unused.add(self.enter(name, False, line))
        position = self.positions[name]
        lower, upper = WITHOUT_VALUE.get(kind) or (
            None if kind[0] == "U" else value,
            None if kind[0] == "L" else value,
        )
        for bounds, new, tighter in ((self._lower, lower, max), (self._upper, upper, min)):
            if new is not None:
                old = bounds.setdefault(position, new)
                if old != new:
                    bounds[position] = self._second_bound(kind, name, old, tighter(old, new))
        if kind in ("BV", "LI", "UI"):
            self._integer.add(position)
        self._lines[position] = line

    def _second_bound(self, kind: str, name: str, old: Limit, tighter: Limit) -> Limit:
        """Some readers keep the first bound on a side, and some the last. Here no bound is ever lost."""
        if tighter == old and kind != "BV":
            raise InputError(
                f"{kind} would lift the bound {from_number(old)} of the column {quoted(name)}, "
                "which is ambiguous; keep only the bound that is meant"
            )
        self._doubt(f"the column {quoted(name)}", f"has two bounds on one side, and both hold {DIFFER}")
        return tighter

    def variables(self, reading: Reading) -> tuple[list[Variable], list[Row]]:
        """The variables, and rows for the bounds that cross."""
        names = renamed(list(self.positions), _UNFIT.search, lambda name: _UNFIT.sub("_", name))
        variables, stated = [], []
        doubts: dict[str, tuple[str, int]] = {}
        for position, (name, line) in enumerate(zip(names, self._lines, strict=True)):
            lower, upper = self._lower.get(position, 0), self._upper.get(position, inf)
            integer, doubt = position in self._integer, ""
            if position not in self._lower and upper < 0:
                lower = -inf
                doubt = f"has a negative upper bound and no lower one, so that is -inf and not 0 {DIFFER}"
            elif integer and position not in self._lower and position not in self._upper:
                upper, doubt = (
                    1,
                    f"is integer without bounds, so it is binary; a PL bound lifts that {DIFFER}",
                )
            if position in self.unused:
                doubt = "is not in COLUMNS, so no row uses it; is its name misspelt?"
            if doubt:
                doubts.setdefault(doubt, (name, line))
            stated.append((lower, upper, line))
            least, greatest = rounded_inwards(lower, upper) if integer else (lower, upper)
            variables.append(Variable(name, False, least, greatest, integer, line=line))
        for cause, (name, line) in doubts.items():
            reading.warn(f"the column {quoted(name)} {cause}", line)
        return variables, uncross(variables, stated.__getitem__, reading)
