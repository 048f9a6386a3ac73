"""The warnings about an instance. No verdict depends on this file."""

import re
from collections.abc import Iterator
from itertools import starmap
from operator import mul

from checker.errors import quoted
from checker.exact import Number, ratio
from checker.huge import HUGE
from checker.instance import Instance, Row, labelled
from checker.patterns import pattern

_LONG_DECIMAL = pattern(
    r"\.(?:[0-9]{8}|(?<=[0-9]{4}\.)|(?<=[0-9]\.)(?=[0-9]{5}))[0-9]*+(?:[eEdD][+-]?[0-9]++)?"
)
# So many rows, and weights for each, are tried; more would make reading quadratic.
_TRIES = 8


class Notes(list[tuple[int | None, str]]):
    """Pairs of a line and a cause."""

    def __init__(self) -> None:
        self._huge: list[Row] = []

    def add_noise(self, text: str, first_line: int) -> bool:
        """Note the first number in `text` that looks like a short one blurred by binary floating point."""
        seen = set()
        for match in _LONG_DECIMAL.finditer(text):
            head = text[max(match.start() - 24, 0) : match.start()]
            before = head.rstrip("0123456789")
            number = head[len(before) :] + match[0]
            if number not in seen and not before[-1:].isidentifier() and _is_noise(number):
                cause = (
                    f"{number} is taken exactly, but looks like floating-point noise; "
                    "`equips convert FILE OUT --round` rounds such numbers"
                )
                self.append((first_line + text.count("\n", 0, match.start()), cause))
                return True
            seen.add(number)
        return False

    def watch(self, row: Row, rhs: Number) -> None:
        """`rhs` is the right-hand side of `row` before it was scaled."""
        if not -HUGE < rhs < HUGE:
            self._huge.append(row)

    def add_doubtful_rows(self, instance: Instance) -> None:
        """Note each player's first row that the other alone can violate, and the first huge side."""
        for rows, others, own, other in (
            (instance.rows, instance.uncertainty, "existential", "universal"),
            (instance.uncertainty, instance.rows, "universal", "existential"),
        ):
            foreign = [flag == (other == "universal") for flag in instance.universal]
            found = [row for row in rows if row.terms and all(map(foreign.__getitem__, row.terms))]
            cause = f"binds only {other} variables, but is {own}, so the {other} player wins by violating it"
            self._add_first(_violable([row for row in found if not row.products], others, instance), cause)
        cause = "has a right-hand side that is 1e20 or more in size, which other tools read as infinite"
        self._add_first(_violable(self._huge, [], instance), cause)

    def _add_first(self, rows: Iterator[Row], cause: str) -> None:
        if (row := next(rows, None)) is not None:
            self.append(
                (row.line, f"the row {quoted(row.name)} {cause}" if row.name else f"this row {cause}")
            )


def _violable(rows: list[Row], others: list[Row], instance: Instance) -> Iterator[Row]:
    """Those that follow neither from the bounds, nor from the bounds and one of `others`."""
    sharing: dict[int, list[Row]] = {}
    for other in labelled(others if rows else ()).values():
        for v in () if other.products else other.terms:
            sharing.setdefault(v, []).append(other)
    for row in rows:
        near = sharing.get(next(iter(row.terms), -1), [])[:_TRIES]
        if row.products or not all(_follows(half, near, instance) for half in labelled([row]).values()):
            yield row


def _follows(row: Row, others: list[Row], instance: Instance) -> bool:
    """Whether the bounds imply `row`, or what is left of it once one of `others` cancels a variable."""
    attempts: list[tuple[Row, Number]] = [(row, 0)]
    for other in others:
        alike = [(abs(a), abs(other.terms[v])) for v, a in row.terms.items() if a * other.terms.get(v, 0) > 0]
        attempts += [(other, weight) for weight in list(dict.fromkeys(starmap(ratio, alike)))[:_TRIES]]
    for other, weight in attempts:
        rest = {v: row.terms.get(v, 0) - weight * other.terms.get(v, 0) for v in row.terms | other.terms}
        ends = [(a, (instance.lower if a > 0 else instance.upper)[v]) for v, a in rest.items() if a]
        if (
            not any(isinstance(end, float) for _, end in ends)
            and sum(starmap(mul, ends)) >= row.rhs - weight * other.rhs
        ):
            return True
    return False


def _is_noise(number: str) -> bool:
    """Whether 12 to 19 digits are nearly zero, a decimal of 8 digits, or a fraction that is no decimal."""
    mantissa, *power = re.split("[eEdD]", number)
    if not 12 <= len(mantissa.replace(".", "").strip("0")) <= 19:
        return False
    x = float("e".join([mantissa, *power]))
    if not 0 < x < 1e308:
        return False
    if x < 1e-13 or abs(float(f"{x:.7e}") - x) <= 1e-14 * x:
        return True
    near = (q for q in range(1, 101) if x < 1000 and abs(x * q - round(x * q)) <= 1e-11 * x * q)
    return 10**6 % next(near, 1) != 0
