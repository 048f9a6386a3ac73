"""The rows of an MPS file, which several sections put together."""

from math import inf

from certify.model.numbers import whole
from equips.errors import InputError
from equips.formats.mps.matrices import OF_OBJECTIVE, Matrix
from equips.formats.reading import Reading
from equips.formats.text import quoted
from equips.qip import Limit, Number, Objective, Products, Row, Sense, Terms

_SENSES: dict[str, Sense] = {"L": "<=", "G": ">=", "E": "="}


class Rows:
    """Kept by name. `objective` is the one that OBJNAME names."""

    def __init__(self) -> None:
        self.objective: str | None = None
        self.terms: dict[str, dict[int, Number]] = {}
        self._kinds: dict[str, tuple[str, int]] = {}
        self._sides: dict[str, dict[str, Limit]] = {"RHS": {}, "RANGES": {}}
        self._infinite_on: dict[str, int] = {}
        self._matrices: dict[str | None, Matrix] = {}

    @property
    def first_line(self) -> float:
        return next((line for _, line in self._kinds.values()), inf)

    def declare(self, name: str, kind: str, line: int) -> None:
        if name in self._kinds:
            raise InputError(f"the row {quoted(name)} is declared twice")
        self._kinds[name], self.terms[name] = (kind, line), {}

    def terms_of(self, name: str) -> dict[int, Number]:
        if name not in self.terms:
            raise InputError(f"the row {quoted(name)} is not in ROWS")
        return self.terms[name]

    def set_side(self, section: str, name: str, value: Limit, line: int) -> None:
        if name in self._sides[section]:
            raise InputError(f"the row {quoted(name)} has two entries in {section}")
        self._sides[section][name] = value
        if section == "RHS" and isinstance(value, float):
            self._infinite_on[name] = line

    def new_matrix(self, matrix: Matrix, names: list[str]) -> Matrix:
        """`names` follow the heading of its section."""
        if matrix.section in OF_OBJECTIVE:
            name = self._goal()
        elif names:
            self.terms_of(name := names[0])
        else:
            raise InputError(f"{matrix.section} is followed by the name of its row")
        if self._matrices.setdefault(name, matrix) is not matrix:
            raise InputError("this row has a quadratic section already")
        return matrix

    def _goal(self) -> str | None:
        return self.objective or next((name for name, (kind, _) in self._kinds.items() if kind == "N"), None)

    def finished(self, maximize: bool, reading: Reading) -> tuple[Objective, list[Row]]:
        """A range keeps its number for its first half. The second halves follow all other rows."""
        rows, second_halves = [], []
        for name, (kind, line) in self._kinds.items():
            if kind != "N":
                terms, products = self._sum(name, reading)
                halves = [
                    Row(terms, sense, rhs, name, line, products=products)
                    for sense, rhs in self._limits(name, kind, reading)
                ]
                rows.append(halves[0] if halves else Row((), ">=", 0, name, line))
                second_halves += halves[1:]
        return self._objective(maximize, reading), rows + second_halves

    def _objective(self, maximize: bool, reading: Reading) -> Objective:
        name = self._goal()
        if name is not None and self._kinds.get(name, "?")[0] != "N":
            raise reading.error(f"OBJNAME names {quoted(name)}, which is no row of type N", None)
        if name in self._infinite_on:
            raise reading.error("the objective's constant cannot be infinite", self._infinite_on[name])
        terms, products = self._sum(name, reading)
        if products and (matrix := self._matrices[name]).section == "QCMATRIX":
            raise reading.error("QCMATRIX is ambiguous for the objective; use QMATRIX", matrix.line)
        return Objective(terms, -self._sides["RHS"].get(name or "", 0), maximize, products=products)

    def _sum(self, name: str | None, reading: Reading) -> tuple[Terms, Products]:
        terms = tuple([term for term in self.terms.pop(name or "", {}).items() if term[1]])
        return terms, self._matrices[name].products(reading) if name in self._matrices else ()

    def _limits(self, name: str, kind: str, reading: Reading) -> list[tuple[Sense, Number]]:
        """The sides of a row, without those that are infinite."""
        rhs, width = self._sides["RHS"].get(name, 0), self._sides["RANGES"].get(name)
        if isinstance(rhs, float):
            if width is None and kind == ("L" if rhs > 0 else "G"):
                return []
            cause = f"an infinite side leaves the row {quoted(name)} no solution"
            raise reading.error(cause, self._infinite_on[name])
        if width is None:
            return [(_SENSES[kind], rhs)]
        upwards = kind == "G" or (kind == "E" and width > 0)
        if isinstance(width, float):
            return [(">=" if upwards else "<=", rhs)]
        least, greatest = (rhs, rhs + abs(width)) if upwards else (rhs - abs(width), rhs)
        return [(">=", whole(least)), ("<=", whole(greatest))]
