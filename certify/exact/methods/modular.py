"""Sparse Gaussian elimination on the equalities, modulo small numbers. It refutes, and proposes values."""

import heapq
from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass
from math import gcd
from operator import neg
from random import Random
from typing import TypeAlias

from certify.clock import MICRO, Clock
from certify.model.lines import Domains, Line, Sum, best_side, weighted
from certify.model.sides import sides
from certify.model.xors import Xor, Xors

_MODULI = 4  # how many are tried
_PRIMES = (2, 3, 5, 7, 11, 13)
_GUESSES = 24  # tries at free values that keep every pivot within its bounds
_WORK_PER_TERM = 200  # elimination gives up once fill-in has cost this much
_LEAST_WORK = 10**6
_LONGEST_CONGRUENCE = MOST_CONGRUENCES = 8  # of a projection, which is decided by cases
_SHORT = 4  # a row of this many terms is tested against its bounds
_LINE, _ROW, _TERM = (
    2 * MICRO,
    6 * MICRO,
    MICRO // 2,
)  # ticks for reading a line, taking a pivot, adding a term


Lifter: TypeAlias = Callable[[Xor], tuple[Line, Line]]
"""Derives an equation that says what a parity constraint does."""


@dataclass(frozen=True)
class Combination:
    """A combination of equalities, as two opposite sums, that says something short modulo `modulus`."""

    sums: tuple[Sum, Sum]
    modulus: int

    def residue(self) -> dict[int, int]:
        """The terms that the modulus does not divide, reduced."""
        return {v: _symmetric(a, self.modulus) for v, a in self.sums[0].terms.items() if a % self.modulus}

    def sides(self) -> list[int]:
        """The bounds that it depends on."""
        return [side for v in self.residue() for side in sides(v)]

    def quotients(self, bound_line: Callable[[int], Line]) -> tuple[Line, Line]:
        """Bound the residue away, and divide in both directions. A bound may turn out to be a
        contradiction."""
        found, residue = [], self.residue()
        for direction, given in zip((1, -1), self.sums, strict=True):
            total = Sum(given.line())
            for v, rest in residue.items():
                line = bound_line(best_side(v, direction * rest))
                if not line.terms:
                    return line, line
                total.add(line, abs(rest))
            found.append(total.divide(self.modulus))
        return found[0], found[1]

    def contradiction(self, bound_line: Callable[[int], Line]) -> Line:
        """If no values within the bounds satisfy it."""
        return weighted(dict.fromkeys(self.quotients(bound_line), 1)).line()


class Equalities:
    """The equalities over integer variables: pairs of opposite lines, however they were written.

    Modulo 2 the parity constraints among clauses join them, if `lifter` is not None.
    """

    def __init__(self, domains: Domains, clock: Clock, seed: int) -> None:
        self.domains = domains
        self.clock, self.seed = clock, seed
        self.lifter: Lifter | None = None
        self.pairs: list[tuple[Line, Line]] = []
        self.xors: list[Xor] = []
        self._finder = Xors(domains)
        self._read = 0
        self._single: dict[tuple[int, ...], Line] = {}
        self._sizes: Counter[int] = Counter()

    def read(self, lines: Sequence[Line]) -> None:
        """Catch up with a list of lines that only grows."""
        self.clock.charge(_LINE * (len(lines) - self._read))
        integer = self.domains.integer
        for line in lines[self._read :]:
            terms = line.terms
            if len(terms) > 1 and not line.strict:
                if self.lifter is not None and (xor := self._finder.add(line)) is not None:
                    self.xors.append(xor)
                opposite = self._single.pop((-line.rhs, *terms, *map(neg, terms.values())), None)
                if opposite is None:
                    self._single[(line.rhs, *terms, *terms.values())] = line
                elif all(map(integer.__getitem__, terms)):
                    self.pairs.append((opposite, line))
                    for size in set(map(abs, terms.values())):
                        self._sizes[size] += 1
        self._read = len(lines)

    def moduli(self) -> list[int]:
        """The coefficients that most equalities share, since those terms vanish; then small primes."""
        common = [size for size, _ in self._sizes.most_common(3) if size > 1][:2]
        primes = [p for p in _PRIMES if p == 2 or any(size % p == 0 for size in common)]
        return list(dict.fromkeys([*common[:1], *primes, *common[1:]]))[:_MODULI]

    def eliminate(
        self, modulus: int, lower: Sequence[int], upper: Sequence[int]
    ) -> Combination | dict[int, int]:
        """A clash, or values (perhaps of no variable at all) that satisfy the congruences."""
        return _Elimination(self, modulus, lower, upper).run()

    def project(self, modulus: int, kept: Container[int]) -> list[Combination]:
        """A few short congruences over the `kept` variables alone."""
        count = len(self.domains.integer)
        return _Elimination(self, modulus, [0] * count, [modulus] * count).project(kept)


def unproved(xor: Xor) -> tuple[Line, Line]:
    """The `Lifter` for a solver that derives nothing: its lines hold only modulo 2."""
    return Line(dict.fromkeys(xor.variables, 1), xor.parity), Line(
        dict.fromkeys(xor.variables, -1), -xor.parity
    )


class _Elimination:
    """Shortest row first, so that a chain merges small into large and fill-in stays near linear."""

    def __init__(self, source: Equalities, modulus: int, lower: Sequence[int], upper: Sequence[int]) -> None:
        self.source, self.modulus, self.lower, self.upper = source, modulus, lower, upper
        self.rows: list[dict[int, int]] = []
        self.rhs: list[int] = []
        self.rows_of: dict[int, list[int]] = {}
        self.additions: list[tuple[int, int, int]] = []  # (target, source, multiplier), in order
        self.pivots: list[tuple[int, int]] = []
        for line, _ in source.pairs:
            self._append(line.terms, line.rhs)
        for xor in source.xors if modulus == 2 else ():
            self._append(dict.fromkeys(xor.variables, 1), xor.parity)
        source.clock.charge(_LINE * len(self.rows))
        self.budget = _WORK_PER_TERM * sum(map(len, self.rows)) + _LEAST_WORK
        self.heap = [(False, len(row), i) for i, row in enumerate(self.rows)]
        heapq.heapify(self.heap)
        self.done = [False] * len(self.rows)

    def _append(self, terms: dict[int, int], rhs: int) -> None:
        row = {}
        for v, a in terms.items():
            if self.lower[v] == self.upper[v]:
                rhs -= a * self.lower[v]
            elif a % self.modulus:
                row[v] = a % self.modulus
                self.rows_of.setdefault(v, []).append(len(self.rows))
        self.rows.append(row)
        self.rhs.append(rhs % self.modulus)

    def _shortest(self) -> Iterator[tuple[bool, int, list[int]]]:
        """Whether the next row was put off before, its number, and the variables that could be its pivot."""
        modulus = self.modulus
        while self.heap and self.budget >= 0:
            late, size, i = heapq.heappop(self.heap)
            row = self.rows[i]
            if not self.done[i] and size == len(row):
                yield (
                    late,
                    i,
                    list(row) if modulus in _PRIMES else [v for v in row if gcd(row[v], modulus) == 1],
                )

    def run(self) -> Combination | dict[int, int]:
        """A variable that cannot take every residue is a pivot only once no other is left."""
        lower, upper = self.lower, self.upper
        for late, i, units in self._shortest():
            full = [v for v in units if upper[v] - lower[v] + 1 >= self.modulus]
            if not full and len(self.rows[i]) <= _SHORT and not self._can_hold(i):
                return self._combination(i)
            if units and not full and not late:
                heapq.heappush(self.heap, (True, len(self.rows[i]), i))
            elif full:
                self._retire(i, min(full, key=self._occurrences))
            else:
                self._retire(i, max(units, key=self._occurrences, default=None))
        return {} if self.budget < 0 else self._guess()

    def project(self, kept: Container[int]) -> list[Combination]:
        found = []
        for _, i, units in self._shortest():
            row = self.rows[i]
            self._retire(i, min([v for v in units if v not in kept], key=self._occurrences, default=None))
            if 0 < len(row) <= _LONGEST_CONGRUENCE and all(v in kept for v in row):
                found.append(i)
        return [self._combination(i) for i in found[:MOST_CONGRUENCES]]

    def _occurrences(self, v: int) -> int:
        return len(self.rows_of[v])

    def _retire(self, i: int, pivot: int | None) -> None:
        """Take row i out, and with it the pivot from all other rows."""
        rows, row, modulus = self.rows, self.rows[i], self.modulus
        self.done[i] = True
        for v in row:
            self.rows_of[v].remove(i)
        if pivot is None:
            return
        self.pivots.append((i, pivot))
        inverse, targets = pow(row[pivot], -1, modulus), list(self.rows_of[pivot])
        for target in targets:
            self._add(target, i, -rows[target][pivot] * inverse % modulus)
            heapq.heappush(self.heap, (False, len(rows[target]), target))
        self.budget -= len(row) * len(targets)
        self.source.clock.check_final(_ROW + _TERM * len(row) * len(targets))

    def _add(self, target: int, source: int, multiplier: int) -> None:
        row, modulus = self.rows[target], self.modulus
        for v, a in self.rows[source].items():
            total = (row.get(v, 0) + multiplier * a) % modulus
            if total:
                if v not in row:
                    self.rows_of[v].append(target)
                row[v] = total
            elif row.pop(v, 0):
                self.rows_of[v].remove(target)
        self.rhs[target] = (self.rhs[target] + multiplier * self.rhs[source]) % modulus
        self.additions.append((target, source, multiplier))

    def _can_hold(self, i: int) -> bool:
        """Whether the range of the row's left side holds a number with the right residue."""
        ends = [
            (_symmetric(a, self.modulus) * self.lower[v], _symmetric(a, self.modulus) * self.upper[v])
            for v, a in self.rows[i].items()
        ]
        least, most = sum(map(min, ends)), sum(map(max, ends))
        return least + (self.rhs[i] - least) % self.modulus <= most

    def _combination(self, i: int) -> Combination:
        weight = {i: 1}
        for target, source, multiplier in reversed(self.additions):
            if target in weight:
                weight[source] = (weight.get(source, 0) + weight[target] * multiplier) % self.modulus
        sums = Sum(), Sum()
        for row, multiplier in weight.items():
            if multiplier:
                for total, line in zip(sums, self._pair(row), strict=True):
                    total.add(line, multiplier)
        return Combination(sums, self.modulus)

    def _pair(self, i: int) -> tuple[Line, Line]:
        source = self.source
        if i < len(source.pairs):
            return source.pairs[i]
        assert source.lifter is not None
        return source.lifter(source.xors[i - len(source.pairs)])

    def _guess(self) -> dict[int, int]:
        """Back-substitute, trying other free values until every pivot falls within its bounds."""
        lower, upper, modulus = self.lower, self.upper, self.modulus
        random = Random(self.source.seed)
        for attempt in range(_GUESSES):
            self.source.clock.check_final(MICRO * len(self.rows_of))
            values = {v: random.randint(lower[v], upper[v]) if attempt else lower[v] for v in self.rows_of}
            for i, pivot in reversed(self.pivots):
                row = self.rows[i]
                rest = self.rhs[i] - sum([a * values[v] for v, a in row.items() if v != pivot])
                values[pivot] = lower[pivot] + (rest * pow(row[pivot], -1, modulus) - lower[pivot]) % modulus
                if values[pivot] > upper[pivot]:
                    break
            else:
                return values
        return {}


def _symmetric(a: int, modulus: int) -> int:
    """The residue of least absolute value."""
    rest = a % modulus
    return rest - modulus if 2 * rest > modulus else rest
