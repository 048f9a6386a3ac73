"""Where the sums come from that are rounded: paths of rows, covers of knapsacks, and rows of the tableau."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from gmpy2 import f2q

from certify.branching.cuts.rounding import cancel_all
from certify.branching.cuts.scoring import ACTIVE, NO_SLACK, Proposal
from certify.branching.cuts.snapshot import Prospect, Snapshot
from certify.branching.matrix import Array
from certify.clock import MICRO
from certify.model.lines import Line, Sum, weighted

_PATH = 6  # rows added to the first
_TABLEAU_ROWS = 100
_LARGEST_DENOMINATOR = 10**5  # up to this, the weights of a tableau row are taken as fractions
_WEIGHT_BITS = 40  # otherwise
_ROW, _COVER, _TABLEAU_ROW = 2 * MICRO, 30 * MICRO, 40 * MICRO  # ticks


def _prospect(proposal: Proposal, derive: Callable[[], Line | None]) -> Prospect:
    return Prospect(proposal.depth, proposal.columns, proposal.direction, derive)


def aggregations(snapshot: Snapshot) -> Iterator[Prospect]:
    """Mixed-integer rounding of single rows and of paths. With variable bounds that gives flow covers."""
    matrix, seen = snapshot.matrix, set()
    inside = snapshot.distance > ACTIVE * snapshot.floating.units
    telling = snapshot.rows_with(inside | ((snapshot.partner >= 0) & inside[snapshot.partner]))
    for row in np.flatnonzero(telling).tolist():
        snapshot.scorer.ticks += _ROW
        found = snapshot.scorer.along_path(row, _PATH if snapshot.mixed and row not in matrix.cuts else 0)
        if found is not None:
            proposal, path = found
            if (key := frozenset([row, *[other for other, _ in path]])) not in seen:
                seen.add(key)
                yield _prospect(proposal, partial(_along_path, snapshot, row, path, proposal))
    snapshot.charge()


def _along_path(snapshot: Snapshot, row: int, path: list[tuple[int, int]], proposal: Proposal) -> Line | None:
    matrix = snapshot.matrix
    total = Sum(matrix.lines[row])
    for other, column in path:
        if matrix.variables[column] in total.terms:
            cancel_all(total, {matrix.variables[column]: matrix.lines[other]})
    return snapshot.derive(total, proposal)


def covers(snapshot: Snapshot) -> Iterator[Prospect]:
    """A knapsack's fullest items that exceed it are measured from their upper bounds. Rounding by the
    largest of them then lifts the cover inequality."""
    matrix, scorer = snapshot.matrix, snapshot.scorer
    fractional = np.zeros(len(snapshot.point), dtype=bool)
    fractional[snapshot.fractional] = True
    knapsacks = snapshot.rows_with(fractional) & ~snapshot.rows_with(~matrix.integer) & (matrix.shifts > 1)
    for row in np.flatnonzero(knapsacks).tolist():
        if row in matrix.cuts:
            continue
        for direction in (1.0, -1.0) if snapshot.kind[row] == NO_SLACK else (1.0,):
            snapshot.clock.charge(_COVER)
            if flipped := _cover(snapshot, row, direction):
                scorer.clear()
                scorer.add(row, 1.0)
                if proposal := scorer.best(flipped):
                    yield _prospect(proposal, partial(_along_path, snapshot, row, [], proposal))
    snapshot.charge()


def _cover(snapshot: Snapshot, row: int, direction: float) -> list[int]:
    """The columns that a cover measures from their farther bound."""
    matrix = snapshot.matrix
    entries = slice(matrix.starts[row], matrix.starts[row + 1])
    columns, values = matrix.indices[entries], direction * matrix.values[entries]
    widths = snapshot.width[columns]
    near_empty = (snapshot.sign[columns] > 0) == (values < 0)
    filled = np.where(near_empty, snapshot.distance[columns], widths - snapshot.distance[columns])
    weights = np.abs(values)
    capacity = weights @ filled + snapshot.slack[row]
    order = np.lexsort((-weights, -filled / np.maximum(widths, 1)))
    inside = np.zeros(len(columns), dtype=bool)
    inside[order[: np.searchsorted((weights * widths)[order].cumsum(), capacity * (1 + 1e-9)) + 1]] = True
    return list(columns[inside == near_empty].tolist())


def tableau_rows(snapshot: Snapshot) -> Iterator[Prospect]:
    """Gomory's mixed-integer cuts, for the most fractional columns."""
    matrix, floating, scorer = snapshot.matrix, snapshot.floating, snapshot.scorer
    if (basics := floating.program.basics()) is None:
        return
    usable = np.isin(floating.rows, snapshot.rows)
    if not snapshot.mixed:
        usable &= ~snapshot.rows_with(~matrix.integer)[floating.rows]
    columns = snapshot.fractional
    parts = np.abs(snapshot.point[columns] % 1 - 0.5)
    for column in columns[np.argsort(parts, kind="stable")][:_TABLEAU_ROWS].tolist():
        target = np.zeros(len(snapshot.point))
        target[column] = 1
        weights = floating.express(target, basics) * usable
        sizes = np.abs(weights) * floating.scales
        used = (sizes > 1e-10 * sizes.max(initial=0)).nonzero()[0]
        snapshot.clock.charge(_TABLEAU_ROW + 100 * len(used) + 10 * len(target))
        if len(used) < 2:
            continue
        rows, weights = floating.rows[used], weights[used]
        scorer.clear()
        for row, weight in zip(rows.tolist(), weights.tolist(), strict=True):
            scorer.add(row, weight)
        proposal = scorer.best([])
        snapshot.charge()
        if proposal:
            yield _prospect(proposal, partial(_from_weights, snapshot, rows, weights, proposal))


def _from_weights(snapshot: Snapshot, rows: Array, weights: Array, proposal: Proposal) -> Line | None:
    matrix = snapshot.matrix
    of_lines = np.ldexp(weights, -matrix.shifts[rows])
    whole = np.rint(
        of_lines
        * (
            _denominator(of_lines)
            or 2.0 ** (_WEIGHT_BITS + matrix.shifts[rows].max()) / np.abs(weights).max()
        )
    )
    parts = {matrix.lines[row]: int(w) for row, w in zip(rows.tolist(), whole.tolist(), strict=True) if w}
    return snapshot.derive(weighted(parts), proposal)


def _denominator(weights: Array) -> float | None:
    """A small factor that makes them all whole, if there is one."""
    least = float(np.abs(weights).min())
    ratios, denominator = weights / least, 1
    while denominator <= _LARGEST_DENOMINATOR and np.abs(ratios).max() * denominator < 1e9:
        errors = np.abs(ratios * denominator - np.rint(ratios * denominator))
        if errors.max() < 1e-7:
            return denominator / least
        denominator *= max(int(f2q(float(errors.max()), 1e-8).denominator), 2)
    return None
