"""Writing the expansion of a QIP over given scenarios as an ordinary integer program in LP format."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import groupby
from math import lcm

from equips.formats.qlp.writer import wrapped
from equips.formats.tokens import from_number
from equips.qip import QIP, Number, Objective, Row

_WORST = "worst_case"
# Other readers take a leading "inf" or "nan" for a number, and choke on brackets.
_PORTABLE = re.compile(r"(?!(?i:inf|nan))[A-Za-z][A-Za-z0-9_.]{0,200}")


def lines(qip: QIP, scenarios: Iterable[Mapping[int, Number]]) -> Iterator[str]:
    """The copy of `x` at tree node N is `x@N`. `worst_case` bounds the objective of every scenario."""
    writer = _Writer(qip)
    yield "\\ An expansion of a quantified integer program; x@N is the copy of x at node N."
    yield "MAXIMIZE" if qip.objective and qip.objective.maximize else "MINIMIZE"
    yield f" obj: {_WORST}"
    yield "SUBJECT TO"
    yield from writer.visit([0], {})
    nodes: dict[tuple[int, tuple[Number, ...]], int] = {}
    for scenario in scenarios:
        path = [0]
        for block in writer.blocks:
            key = (path[-1], tuple(scenario[position] for position in block))
            new = key not in nodes
            path.append(nodes.setdefault(key, len(nodes) + 1))
            if new:
                move = [f"{qip.variables[v].name}={scenario[v]}" for v in block if scenario[v]]
                yield f"\\ node {path[-1]} follows node {path[-2]}, with the non-zero values:"
                yield from (f"\\   {piece}" for piece in wrapped(move))
                yield from writer.visit(path, scenario)
    yield "BOUNDS"
    yield f" {_WORST} free" if qip.objective else f" {_WORST} = 0"
    yield from writer.bounds
    if writer.integers:
        yield "GENERALS"
        yield from (f" {piece}" for piece in wrapped(writer.integers))
    yield "END"


class _Writer:
    """The depth of a variable counts the universal blocks up to and including its own block."""

    def __init__(self, qip: QIP) -> None:
        self._qip = qip
        self._number = cache(from_number)
        self.bounds: list[str] = []
        self.integers: list[str] = []
        self.blocks: list[list[int]] = []
        self._depths: list[int] = []
        self._existential: list[list[int]] = [[]]
        for universal, group in groupby(range(len(qip.variables)), lambda v: qip.variables[v].universal):
            block = list(group)
            if universal:
                self.blocks.append(block)
                self._existential.append([])
            else:
                self._existential[-1] = block
            self._depths += [len(self.blocks)] * len(block)
        self._names = [
            v.name if _PORTABLE.fullmatch(v.name) else f"_{at}_{re.sub('[^A-Za-z0-9]', '_', v.name[:200])}"
            for at, v in enumerate(qip.variables)
        ]
        # A row is the same in all scenarios that agree up to its last variable, so it belongs to that depth.
        self._rows: list[list[int]] = [[] for _ in self._existential]
        for index, row in enumerate(qip.rows):
            self._rows[self._depth(row)].append(index)
        self._objective_depth = self._depth(qip.objective) if qip.objective else None

    def visit(self, path: list[int], scenario: Mapping[int, Number]) -> Iterator[str]:
        """Declare the copies that the last node of `path` owns, and yield its rows."""
        depth, node = len(path) - 1, path[-1]
        for position in self._existential[depth]:
            yield from self._declare(position, node)
        for index in self._rows[depth]:
            row = self._qip.rows[index]
            terms, played = self._substitute(row, path, scenario)
            yield from self._row(f"r{index + 1}@{node}", terms, row.sense, row.rhs - played)
        if (objective := self._qip.objective) and depth == self._objective_depth:
            terms, played = self._substitute(objective, path, scenario)
            sense = ">=" if objective.maximize else "<="
            yield from self._row(f"obj@{node}", [*terms, (_WORST, -1)], sense, -objective.constant - played)

    def _depth(self, total: Row | Objective) -> int:
        return max(
            (self._depths[v] for term in (*total.terms, *total.products) for v in term[:-1]), default=0
        )

    def _declare(self, position: int, node: int) -> Iterator[str]:
        variable, name = self._qip.variables[position], f"{self._names[position]}@{node}"
        lower, upper = variable.lower, variable.upper
        if "/" in self._number(lower):
            yield from self._row(f"lower.{name}", [(name, 1)], ">=", lower)
            lower = lower // 1
        if "/" in self._number(upper):
            yield from self._row(f"upper.{name}", [(name, 1)], "<=", upper)
            upper = -(-upper // 1)
        self.bounds.append(f" {self._number(lower)} <= {name} <= {self._number(upper)}")
        if variable.integer:
            self.integers.append(name)

    def _substitute(
        self, total: Row | Objective, path: list[int], scenario: Mapping[int, Number]
    ) -> tuple[list[tuple[str, Number]], Number]:
        """The terms over copies, and what the universal variables contribute."""
        variables = self._qip.variables
        played = sum(value * scenario[v] for v, value in total.terms if variables[v].universal)
        terms = {v: value for v, value in total.terms if not variables[v].universal}
        for x, u, value in total.products:
            terms[x] = terms.get(x, 0) + value * scenario[u]
        return [(f"{self._names[v]}@{path[self._depths[v]]}", a) for v, a in terms.items() if a], played

    def _row(self, label: str, terms: list[tuple[str, Number]], sense: str, rhs: Number) -> Iterator[str]:
        """LP has no fractions, so a row with one that is no decimal is scaled to integers."""
        values = [rhs, *(value for _, value in terms)]
        exact = all("/" not in self._number(value) for value in values)
        scale = 1 if exact else lcm(*(int(value.denominator) for value in values))
        pieces = [
            f"{'-' if value < 0 else '+'} {self._number(abs(value) * scale)} {name}"
            for name, value in terms or [(_WORST, 0)]
        ]
        pieces[0] = f"{label}: {pieces[0]}"
        pieces[-1] += f" {sense} {self._number(rhs * scale)}"
        return (f" {piece}" for piece in wrapped(pieces))
