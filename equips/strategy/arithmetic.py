"""Cells over binary variables as gates. A whole number is a weighted sum of literals."""

from bisect import bisect_left, insort
from collections import defaultdict, deque
from collections.abc import Iterable
from itertools import accumulate
from math import inf
from typing import NamedTuple

from equips.strategy.cells import Cell
from equips.strategy.gates import FALSE, TRUE, Graph

# Up to this many steps between its ends, a cell is one comparison a step. SAT solvers prefer that to binary.
_UNARY = 8
# A comparison is a decision diagram while that is at most this many times larger than adders would be.
_DIAGRAM_GROWTH = 20
# The diagram is built recursively, one level for each literal.
_DIAGRAM_LEVELS = 400


class Sum(NamedTuple):
    """`constant` plus the weights of the true literals. Weights are positive, and no node appears twice."""

    constant: int
    weights: dict[int, int]


def total(constant: int, terms: Iterable[tuple[int, int]]) -> Sum:
    """From pairs of any literal and any weight."""
    signed: dict[int, int] = defaultdict(int)
    for literal, weight in terms:
        if literal & 1:
            constant += weight
        signed[literal & ~1] += -weight if literal & 1 else weight
    signed.pop(FALSE, None)
    constant += sum([weight for weight in signed.values() if weight < 0])
    return Sum(
        constant, {literal + (weight < 0): abs(weight) for literal, weight in signed.items() if weight}
    )


class _TooLarge(Exception):
    """The decision diagram has outgrown its budget."""


class Arithmetic:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    def finish(self, cell: Cell, argument: Sum) -> Sum:
        """`Cell.finish`, on a sum of literals."""
        constant, weights = argument
        least, greatest = constant, constant + sum(weights.values())
        low, high = int(cell.finish(least)), int(cell.finish(greatest))
        divisor = cell.divisor or 1
        if divisor == 1 and high - low == greatest - least and (high - low > 1 or len(weights) <= 1):
            return Sum(low, weights)
        # Before clamping, the cell is low + (weights + offset) // divisor.
        offset = constant + divisor - 1 + cell.strict - low * divisor
        if high - low <= _UNARY:
            steps = [self.at_least(weights, k * divisor - offset) for k in range(1, high - low + 1)]
            return total(low, [(step, 1) for step in steps])
        graph, span = self._graph, high - low
        bits = self._binary(weights.items())
        started, capped = self._reaches(bits, -offset), self._reaches(bits, span * divisor - offset)
        width = (span * divisor).bit_length()
        shifted = self._binary(
            [*[(bit, 1 << at) for at, bit in enumerate(bits)], (TRUE, offset % (1 << width))]
        )
        quotient = self._quotient([*shifted, *[FALSE] * width][:width], divisor)[: span.bit_length()]
        digits = [
            graph.choice(capped, span >> at & 1, graph.both(started, q)) for at, q in enumerate(quotient)
        ]
        return total(low, [(digit, 1 << at) for at, digit in enumerate(digits)])

    def at_least(self, weights: dict[int, int], need: int) -> int:
        """Literals that suffice alone, or that cannot be spared, come off first. Often nothing is left."""
        graph, terms = self._graph, sorted((weight, literal) for literal, weight in weights.items())
        available, layers = sum(weights.values()), []
        while 0 < need <= available and terms[-1][0] >= min(need, available - need + 1):
            suffices = terms[-1][0] >= need
            start = bisect_left(terms, (need if suffices else available - need + 1,))
            taken = sum([weight for weight, _ in terms[start:]])
            layers.append(
                (graph.some if suffices else graph.every, [literal for _, literal in terms[start:]])
            )
            available, need = available - taken, need if suffices else need - taken
            del terms[start:]
        result = TRUE if need <= 0 else FALSE if need > available else self._threshold(terms[::-1], need)
        for gate, literals in reversed(layers):
            result = gate([result, *literals])
        return result

    def _threshold(self, terms: list[tuple[int, int]], need: int) -> int:
        if len(terms) <= _DIAGRAM_LEVELS:
            try:
                return self._diagram(terms, need, _DIAGRAM_GROWTH * sum([w.bit_count() for w, _ in terms]))
            except _TooLarge:
                pass
        return self._reaches(self._binary([(literal, weight) for weight, literal in terms]), need)

    def _diagram(self, terms: list[tuple[int, int]], need: int, budget: int) -> int:
        """Each node serves an interval of needs. Gates are made only once the whole is known to fit."""
        remaining = [*accumulate([weight for weight, _ in reversed(terms)], initial=0)][::-1]
        levels: list[list[tuple[float, float, int]]] = [[] for _ in terms]
        nodes: list[tuple[int, int, int]] = []

        def build(level: int, need: int) -> tuple[float, float, int]:
            """The greatest and the least need with the same answer, and that answer's node."""
            if need <= 0:
                return 0, -inf, TRUE
            if need > remaining[level]:
                return inf, remaining[level] + 1, FALSE
            known = levels[level]
            if (at := bisect_left(known, (need,))) < len(known) and known[at][1] <= need:
                return known[at]
            if len(nodes) > budget:
                raise _TooLarge
            weight, literal = terms[level]
            on, off = build(level + 1, need - weight), build(level + 1, need)
            nodes.append((literal, on[2], off[2]))
            # The need is within reach with the literal, and is not yet met without it: these ends are finite.
            least = off[1] if on[2] == TRUE else max(on[1] + weight, off[1])
            found = min(on[0] + weight, off[0]), least, len(nodes) + 1
            insort(known, found)
            return found

        build(0, need)
        graph, literals = self._graph, [FALSE, TRUE]
        for literal, on, off in nodes:
            literals.append(graph.either(literals[off], graph.both(literal, literals[on])))
        return literals[-1]

    def _binary(self, terms: Iterable[tuple[int, int]]) -> list[int]:
        """The digits of a sum, lowest first. Adders take three literals of a column to two."""
        graph, columns = self._graph, defaultdict[int, deque[int]](deque)
        for literal, weight in sorted(terms):
            for at in range(weight.bit_length()):
                if weight >> at & 1:
                    columns[at].append(literal)
        digits: list[int] = []
        while columns:
            column = columns.pop(len(digits), deque([FALSE]))
            while len(column) > 1:
                a, b, c = column.popleft(), column.popleft(), column.popleft() if column else FALSE
                odd = graph.differ(a, b)
                column.append(graph.differ(odd, c))
                columns[len(digits) + 1].append(graph.either(graph.both(a, b), graph.both(odd, c)))
            digits.append(column[0])
        return digits

    def _reaches(self, digits: list[int], bound: int) -> int:
        if bound <= 0 or bound >> len(digits):
            return TRUE if bound <= 0 else FALSE
        result = TRUE
        for at, digit in enumerate(digits):
            result = self._graph.both(digit, result) if bound >> at & 1 else self._graph.either(digit, result)
        return result

    def _quotient(self, digits: list[int], divisor: int) -> list[int]:
        """Long division by a constant, rounded down."""
        graph, width = self._graph, divisor.bit_length() + 1
        rest, quotient = [FALSE] * width, []
        for digit in reversed(digits):
            rest = [digit, *rest[:-1]]
            fits = self._reaches(rest, divisor)
            less = self._binary(
                [*[(bit, 1 << at) for at, bit in enumerate(rest)], (TRUE, (1 << width) - divisor)]
            )
            rest = [graph.choice(fits, new, old) for new, old in zip(less, rest, strict=False)]
            quotient.append(fits)
        return quotient[::-1]
