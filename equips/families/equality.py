"""The Equality formulas of Beyersdorff, Blinkhorn and Hinde, which the universal player wins by copying."""

from random import Random

from equips.families.building import MAX_SIZE, Prefix, numbered, require_whole, row
from equips.qip import QIP


def build(size: int | None, _: Random) -> QIP:
    count = require_whole("the size", size, 1, MAX_SIZE)
    prefix = Prefix()
    x, u, t = (prefix.declare(numbered(letter, 1, count), universal=letter == "u") for letter in "xut")
    rows = []
    for i in range(count):
        rows.append(row({x[i]: 1, u[i]: 1, t[i]: -1}, ">=", 0))
        rows.append(row({x[i]: -1, u[i]: -1, t[i]: -1}, ">=", -2))
    return QIP(tuple(prefix.variables), (*rows, row(dict.fromkeys(t, 1), ">=", 1)))
