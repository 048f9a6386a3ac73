"""Passes that simplify or drop rows. A row is only ever implied by rows of the same player."""

from math import gcd, lcm
from random import Random

from gmpy2 import mpq

from certify.model.numbers import Number, ceil, whole
from certify.model.reduction import Derived
from equips.presolve.workspace import Constraint, Terms, Workspace

_TERM, _COMPARISON = 100, 400  # ticks
_PIVOTS = 3  # of a row's variables, whose other rows are tried
_TRIES = 8  # for each term of the game
_DIGITS = 9  # of a direction's fingerprint

_Cover = tuple[list[tuple[Constraint, Number]], Terms]
"""Weighted rows, and the terms whose bounds make up the rest."""


def scale(work: Workspace, rows: list[Constraint]) -> int:
    """Make the coefficients coprime integers. Over integers, the right side is then rounded up."""
    count = 0
    for row in rows:
        values = row.terms.values()
        if not {int}.issuperset(map(type, values)):
            row.scale(lcm(*[int(a.denominator) for a in values]))
        divisor = gcd(*row.terms.values()) or max(row.rhs, 0) or 1
        if divisor != 1 or type(row.rhs) is not int:
            count += _divide(work, row, divisor)
    return count


def _divide(work: Workspace, row: Constraint, divisor: Number) -> bool:
    """Whether the row then reads differently in a proof, where its right side is whole too."""
    integer = work.is_whole(row.terms)
    if not integer and work.format < 2:
        return False
    row.scale(1 / mpq(divisor))
    if integer and type(row.rhs) is not int:
        row.rhs, row.parts = ceil(row.rhs), [(Derived(row.parts, True), 1)]
    return bool(row.weight != row.rhs.denominator)


def trivial(work: Workspace, rows: list[Constraint]) -> int:
    """Drop rows that hold within the bounds. One with a product limits what a proof may do, so it stays,
    and so does half of a stated equality."""
    dropped = [row for row in rows if work.least(row.terms) >= row.rhs and work.is_linear(row.terms)]
    dropped = [row for row in dropped if isinstance(row.key, int) or not work.is_equality(row)]
    for row in dropped:
        work.drop(row, (), row.terms)
    return len(dropped)


def parallel(work: Workspace, _: list[Constraint]) -> int:
    """Of rows with the same left side, keep the strongest."""
    strongest: dict[object, Constraint] = {}
    dropped = 0
    for row in list(work.rows):
        key = row.universal, frozenset(row.terms.items())
        other = strongest.setdefault(key, row)
        if other is not row:
            weak, strongest[key] = (other, row) if row.rhs > other.rhs else (row, other)
            work.drop(weak, [(strongest[key], 1)], {})
            dropped += 1
    return dropped


def implied(work: Workspace, rows: list[Constraint]) -> int:
    """Drop rows that follow from one other row and the bounds, or from two other rows.

    Clauses are left to subsumption, and half an equality is more use than what implies it.
    """
    rows = [row for row in rows if row.terms and work.is_linear(row.terms) and not work.is_clause(row)]
    if not rows:
        return 0
    sums, dropped = _Sums(work), 0
    tries = _TRIES * sum(map(len, work.columns)) // len(rows)
    for row in sorted(rows, key=lambda row: -len(row.terms)):
        if (found := sums.cover(row, tries)) is not None:
            work.drop(row, *found)
            dropped += 1
    return dropped


class _Sums:
    """Each left side is projected on a random plane. Parallel ones have the same slope there, so what is left
    of a row after taking away another can be looked up. Floating point only proposes."""

    def __init__(self, work: Workspace) -> None:
        self.work, random = work, Random(0).random
        axes = [complex(1 + random(), 1 + random()) for _ in work.columns]
        self._points: dict[Constraint, complex] = {}
        self._slopes: dict[float, list[Constraint]] = {}
        for row in work.rows:
            if all(abs(a) < 1e100 for a in row.terms.values()):
                point = self._points[row] = sum([float(a) * axes[v] for v, a in row.terms.items()], 0j)
                self._slopes.setdefault(_slope(point), []).append(row)

    def cover(self, row: Constraint, tries: int) -> _Cover | None:
        point, columns = self._points.get(row), self.work.columns
        if point is None or self.work.is_equality(row):
            return None
        for pivot in sorted(row.terms, key=lambda v: len(columns[v]))[:_PIVOTS]:
            if (tries := tries - len(columns[pivot])) >= 0 and (found := self._through(row, pivot)):
                return found
        return None

    def _through(self, row: Constraint, pivot: int) -> _Cover | None:
        """Take away another row so that the pivot cancels. If the row is a sum of that and a third, what is
        left is parallel to the third, or to what the third would leave."""
        work, seen = self.work, dict[float, list[Constraint]]()
        for other in work.columns[pivot]:
            if other not in self._points or not self._serves(other, row):
                continue
            work.spend(_COMPARISON)
            m = float(row.terms[pivot]) / float(other.terms[pivot])
            slope = _slope(self._points[row] - m * self._points[other])
            for third in (*self._slopes.get(slope, ()), *seen.get(slope, ())):
                if self._serves(third, row) and (found := self._as_sum(row, other, third, pivot)):
                    return found
            seen[slope] = [other]
            if m > 0 and _overlaps(other, row) and (found := self._with_bounds(row, other, pivot)):
                return found
        return None

    def _serves(self, other: Constraint, row: Constraint) -> bool:
        return other is not row and other.universal == row.universal and other in self.work.rows

    def _with_bounds(self, row: Constraint, other: Constraint, pivot: int) -> _Cover | None:
        work, m = self.work, row.terms[pivot] / mpq(other.terms[pivot])
        work.spend(_TERM * (len(row.terms) + len(other.terms)))
        rest = _less(row.terms, other, m)
        holds = work.is_linear(rest) and work.least(rest) >= row.rhs - m * other.rhs
        return ([(other, m)], rest) if holds else None

    def _as_sum(self, row: Constraint, other: Constraint, third: Constraint, pivot: int) -> _Cover | None:
        self.work.spend(_TERM * (len(row.terms) + len(other.terms) + len(third.terms)))
        k, j = (terms.get(pivot, 0) / mpq(other.terms[pivot]) for terms in (row.terms, third.terms))
        rest, direction = _less(row.terms, other, k), _less(third.terms, other, j)
        n = next((rest.get(v, 0) / mpq(a) for v, a in direction.items()), 0)
        m = k - n * j
        exact = rest == {v: n * a for v, a in direction.items()}
        holds = exact and min(m, n) > 0 and m * other.rhs + n * third.rhs >= row.rhs
        return ([(other, m), (third, n)], {}) if holds else None


def _slope(point: complex) -> float:
    return round(point.imag / point.real, _DIGITS) if point.real else 0.0


def _overlaps(first: Constraint, second: Constraint) -> bool:
    """Whether they are of like length, and share most of the variables of the shorter."""
    shorter, longer = sorted([len(first.terms), len(second.terms)])
    return longer <= 2 * shorter + 2 and 2 * len(first.terms.keys() & second.terms.keys()) > shorter


def _less(terms: Terms, other: Constraint, m: Number) -> Terms:
    rest, m = dict(terms), whole(m)
    for v, a in other.terms.items():
        rest[v] = rest.get(v, 0) - m * a
    return {v: a for v, a in rest.items() if a}
