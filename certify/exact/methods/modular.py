"""Sparse Gaussian elimination on the equalities, modulo small numbers. It refutes, and proposes values."""

import heapq
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import gcd
from operator import neg
from random import Random

from certify.clock import MICRO, Clock
from certify.model.lines import Domains, Line, Sum, best_side
from certify.model.sides import sides

_MODULI = 4  # how many are tried
_PRIMES = (2, 3, 5, 7, 11, 13)
_GUESSES = 24  # tries at free values that keep every pivot within its bounds
_WORK_PER_TERM = 200  # elimination gives up once fill-in has cost this much
_LEAST_WORK = 10**6
_SHORT = 4  # a row of this many terms is tested against its bounds
_LINE, _ROW, _TERM = (
    2 * MICRO,
    6 * MICRO,
    MICRO // 2,
)  # ticks for reading a line, taking a pivot, adding a term


@dataclass(frozen=True)
class Clash:
    """A combination of equalities, as two opposite sums, that no values within the bounds satisfy."""

    sums: tuple[Sum, Sum]
    modulus: int

    def sides(self) -> list[int]:
        """The bounds that the clash depends on."""
        return [s for v, a in self.sums[0].terms.items() if a % self.modulus for s in sides(v)]

    def contradiction(self, bound_line: Callable[[int], Line]) -> Line:
        """Bound away what the modulus does not divide, divide in both directions, and add."""
        both = Sum()
        for direction, total in zip((1, -1), self.sums, strict=True):
            for v, a in list(total.terms.items()):
                rest = direction * _symmetric(direction * a, self.modulus)
                if rest:
                    line = bound_line(best_side(v, rest))
                    if not line.terms:
                        return line
                    total.add(line, abs(rest))
            both.add(total.divide(self.modulus), 1)
        return both.line()


class Equalities:
    """The equalities over integer variables: pairs of opposite lines, however they were written."""

    def __init__(self, domains: Domains, clock: Clock, seed: int) -> None:
        self.domains = domains
        self.clock, self.seed = clock, seed
        self.pairs: list[tuple[Line, Line]] = []
        self._single: dict[tuple[int, ...], Line] = {}
        self._sizes: Counter[int] = Counter()

    def extend(self, lines: Sequence[Line]) -> None:
        self.clock.charge(_LINE * len(lines))
        integer = self.domains.integer
        for line in lines:
            terms = line.terms
            if len(terms) > 1 and not line.strict:
                opposite = self._single.pop((-line.rhs, *terms, *map(neg, terms.values())), None)
                if opposite is None:
                    self._single[(line.rhs, *terms, *terms.values())] = line
                elif all(map(integer.__getitem__, terms)):
                    self.pairs.append((opposite, line))
                    for size in set(map(abs, terms.values())):
                        self._sizes[size] += 1

    def moduli(self) -> list[int]:
        """The coefficients that most equalities share, since those terms vanish; then small primes."""
        common = [size for size, _ in self._sizes.most_common(3) if size > 1][:2]
        primes = [p for p in _PRIMES if p == 2 or any(size % p == 0 for size in common)]
        return list(dict.fromkeys([*common[:1], *primes, *common[1:]]))[:_MODULI]

    def eliminate(self, modulus: int, lower: Sequence[int], upper: Sequence[int]) -> Clash | dict[int, int]:
        """A clash, or values (perhaps of no variable at all) that satisfy the congruences."""
        self.clock.charge(_LINE * len(self.pairs))
        return _Elimination(self, modulus, lower, upper).run()


class _Elimination:
    def __init__(self, source: Equalities, modulus: int, lower: Sequence[int], upper: Sequence[int]) -> None:
        self.source, self.modulus, self.lower, self.upper = source, modulus, lower, upper
        self.rows: list[dict[int, int]] = []
        self.rhs: list[int] = []
        self.rows_of: dict[int, set[int]] = {}
        self.additions: list[tuple[int, int, int]] = []  # (target, source, multiplier), in order
        self.pivots: list[tuple[int, int]] = []
        for i, (line, _) in enumerate(source.pairs):
            row, rhs = {}, line.rhs
            for v, a in line.terms.items():
                if lower[v] == upper[v]:
                    rhs -= a * lower[v]
                elif a % modulus:
                    row[v] = a % modulus
                    self.rows_of.setdefault(v, set()).add(i)
            self.rows.append(row)
            self.rhs.append(rhs % modulus)

    def run(self) -> Clash | dict[int, int]:
        """Shortest row first, so that a chain merges small into large and fill-in stays near linear.

        A variable that cannot take every residue is a pivot only once no other is left.
        """
        rows, rows_of, modulus = self.rows, self.rows_of, self.modulus
        lower, upper = self.lower, self.upper
        budget = _WORK_PER_TERM * sum(map(len, rows)) + _LEAST_WORK
        heap = [(False, len(row), i) for i, row in enumerate(rows)]
        heapq.heapify(heap)
        done = [False] * len(rows)
        while heap:
            late, size, i = heapq.heappop(heap)
            row = rows[i]
            if done[i] or size != len(row):
                continue
            units = list(row) if modulus in _PRIMES else [v for v, a in row.items() if gcd(a, modulus) == 1]
            full = [v for v in units if upper[v] - lower[v] + 1 >= modulus]
            if not full and size <= _SHORT and not self._can_hold(i):
                return self._clash(i)
            if units and not full and not late:
                heapq.heappush(heap, (True, size, i))
                continue
            done[i] = True
            for v in row:
                rows_of[v].discard(i)
            if not units:
                continue
            pivot = (
                min(full, key=lambda v: len(rows_of[v]))
                if full
                else max(units, key=lambda v: len(rows_of[v]))
            )
            self.pivots.append((i, pivot))
            inverse = pow(row[pivot], -1, modulus)
            work = size * len(rows_of[pivot])
            for target in list(rows_of[pivot]):
                self._add(target, i, -rows[target][pivot] * inverse % modulus)
                heapq.heappush(heap, (False, len(rows[target]), target))
            budget -= work
            self.source.clock.check_final(_ROW + _TERM * work)
            if budget < 0:
                return {}
        return self._guess()

    def _add(self, target: int, source: int, multiplier: int) -> None:
        row, modulus = self.rows[target], self.modulus
        for v, a in self.rows[source].items():
            total = (row.get(v, 0) + multiplier * a) % modulus
            if total:
                row[v] = total
                self.rows_of[v].add(target)
            elif row.pop(v, 0):
                self.rows_of[v].discard(target)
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

    def _clash(self, i: int) -> Clash:
        weight = {i: 1}
        for target, source, multiplier in reversed(self.additions):
            if target in weight:
                weight[source] = (weight.get(source, 0) + weight[target] * multiplier) % self.modulus
        sums = Sum(), Sum()
        for row, multiplier in weight.items():
            if multiplier:
                for total, line in zip(sums, self.source.pairs[row], strict=True):
                    total.add(line, multiplier)
        return Clash(sums, self.modulus)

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
