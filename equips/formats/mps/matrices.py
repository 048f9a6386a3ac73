"""The quadratic sections of MPS, each of which states the products of one row."""

from gmpy2 import mpq

from equips.errors import InputError
from equips.formats.mps.columns import DIFFER
from equips.formats.products import as_products
from equips.formats.reading import Reading
from equips.qip import Number, Products

OF_OBJECTIVE = ("QUADOBJ", "QMATRIX")
OF_NAMED_ROW = ("QSECTION", "QCMATRIX")


class Matrix:
    """QCMATRIX means x'Qx and QMATRIX half of that. The others mean half too, and list one triangle of Q."""

    def __init__(self, section: str, line: int) -> None:
        self.section, self.line = section, line
        self._entries: dict[tuple[int, int], Number] = {}

    def add(self, first: int, second: int, value: Number) -> None:
        if (first, second) in self._entries:
            raise InputError(f"{self.section} has this entry twice")
        self._entries[first, second] = value

    def products(self, reading: Reading) -> Products:
        total: dict[tuple[int, int], Number] = {}
        for (first, second), value in self._entries.items():
            mirror, pair = self._entries.get((second, first)), (min(first, second), max(first, second))
            if self.section != "QCMATRIX" and (mirror is not None or self.section == "QMATRIX"):
                if mirror != value:
                    raise reading.error(f"{self.section} is not symmetric, which is ambiguous", self.line)
                value = mpq(value, 2)
            total[pair] = total.get(pair, 0) + value
        if self.section in ("QUADOBJ", "QSECTION") and len(total) < len(self._entries):
            reading.warn(f"{self.section} lists both triangles, which count as one {DIFFER}", self.line)
        return as_products(total)
