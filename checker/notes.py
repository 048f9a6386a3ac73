"""The warnings about an instance. No verdict depends on this file."""

import re

from checker.errors import quoted
from checker.instance import Instance
from checker.patterns import pattern

_LONG_DECIMAL = pattern(
    r"\.(?:[0-9]{8}|(?<=[0-9]{4}\.)|(?<=[0-9]\.)(?=[0-9]{5}))[0-9]*+(?:[eEdD][+-]?[0-9]++)?"
)


class Notes(list[tuple[int | None, str]]):
    """Pairs of a line and a cause."""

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

    def add_misplaced_rows(self, instance: Instance) -> None:
        """Note the first row of each player that has only the other's variables."""
        for rows, own, other in (
            (instance.rows, "existential", "universal"),
            (instance.uncertainty, "universal", "existential"),
        ):
            foreign = [flag == (other == "universal") for flag in instance.universal]
            for row in rows:
                if row.terms and not row.products and all(map(foreign.__getitem__, row.terms)):
                    subject = f"the row {quoted(row.name)}" if row.name else "this row"
                    cause = f"{subject} binds only {other} variables, but is {own}"
                    self.append((row.line, f"{cause}, so the {other} player wins by violating it"))
                    break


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
