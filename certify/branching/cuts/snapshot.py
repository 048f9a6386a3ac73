"""A point of the relaxation as the cut generators see it, and the way from a proposal to a line."""

from collections.abc import Callable
from math import lcm
from typing import NamedTuple

import numpy as np

from certify.branching.cuts.rounding import cancel_all, in_lowest_terms, rounded
from certify.branching.cuts.scoring import ACTIVE, CONTINUOUS, NO_SLACK, WHOLE, Proposal, Scorer
from certify.branching.matrix import FAR, Array
from certify.branching.plugins import Subproblem
from certify.clock import MICRO
from certify.model.lines import Line, Sum

_LONGEST = 32  # bits of a cut that stays as it is
_SHORTENED, _FINEST = 22, 12  # bits of the largest and the least term of any other
_SHORT, _DENSITY = 100, 0.1  # terms, and a part of the columns: a longer cut slows the relaxation too much
_NEGLIGIBLE = 1e-6  # of a cut's largest term
_SETUP, _ENTRY, _CUT, _TERM = 600 * MICRO, 60, 40 * MICRO, 900  # ticks


class Prospect(NamedTuple):
    """A cut that is not derived yet. It lies `depth` beyond the point, with the normal `direction` on
    `columns`."""

    depth: float
    columns: list[int]
    direction: list[float]
    derive: Callable[[], Line | None]


class Snapshot:
    """Each column is measured from its nearest bound: it is `base + ratio * partner + sign * distance`, where
    a continuous column has an integer partner if that bound is a row of the two. Unless `mixed`, cuts must do
    with division. The `rows` are those of the relaxation, without cost lines."""

    def __init__(self, node: Subproblem, mixed: bool, seed: int) -> None:
        self.matrix = matrix = node.matrix
        self.floating, self.point, self.mixed = node.relaxed.floating, node.point, mixed
        self.fractional, self.clock = node.fractional, matrix.clock
        usable = (matrix.on_cost == 0) & (matrix.reach < np.inf)
        if matrix.forms.forms:
            virtual = np.isin(matrix.indices, [matrix.columns[v] for v in matrix.forms.forms])
            usable[np.searchsorted(matrix.starts, np.flatnonzero(virtual), side="right") - 1] = False
        self.rows: Array = self.floating.rows[usable[self.floating.rows]]
        entries, lengths = matrix.entries(self.rows)
        self._entries, self._owners = entries, self.rows.repeat(lengths)
        self._columns = matrix.indices[entries]
        self.slack: Array = np.zeros(len(usable))
        self.slack[self.rows] = matrix.slacks(self.rows, self.point)[0].clip(0)
        self.kind: Array = np.where(self.per_row(~matrix.integer[self._columns]), CONTINUOUS, WHOLE)
        self.is_cut: Array = np.zeros(len(usable), dtype=bool)
        self.is_cut[list(matrix.cuts)] = True
        self._places = {matrix.lines[row]: row for row in self.rows.tolist()}
        self._whole = self.kind == WHOLE
        self.kind[self.floating.rows[self.floating.opposites >= 0]] = NO_SLACK
        lower, upper = matrix.box[::2], -matrix.box[1::2]
        self.width, self.sign = upper - lower, np.where(self.point - lower <= upper - self.point, 1.0, -1.0)
        self.base = np.where(self.sign > 0, lower, upper)
        self._simple_sign = self.sign.copy()
        self.distance = (self.sign * (self.point - self.base)).clip(0)
        self.partner, self.ratio = np.full(len(lower), -1), np.zeros(len(lower))
        self._via = np.full(len(lower), -1)
        self._use_variable_bounds(np.flatnonzero(usable & (np.diff(matrix.starts) == 2)))
        self.scorer = Scorer(self._arrays(seed), _SHORT + int(_DENSITY * len(self.point)))
        self.clock.charge(_SETUP + _ENTRY * len(entries))

    def per_row(self, by_entry: Array) -> Array:
        return np.bincount(self._owners, by_entry, len(self.matrix.rhs))

    def rows_with(self, columns: Array) -> Array:
        """Whether each row of the matrix is in the relaxation, and has a column of this mask."""
        found: Array = self.per_row(columns[self._columns]) > 0
        return found

    def _use_variable_bounds(self, pairs: Array) -> None:
        matrix = self.matrix
        first = matrix.starts[pairs]
        mixed = matrix.integer[matrix.indices[first]] != matrix.integer[matrix.indices[first + 1]]
        pairs, first = pairs[mixed], first[mixed]
        whole_first = matrix.integer[matrix.indices[first]]
        own, other = first + whole_first, first + ~whole_first
        columns, a = matrix.indices[own], matrix.values[own]
        distance = (matrix.slacks(pairs, self.point)[0] / np.abs(a)).clip(0)
        near = np.flatnonzero(distance <= self.distance[columns] + ACTIVE * self.floating.units[columns])
        near = near[np.argsort(distance[near], kind="stable")]
        columns, at = np.unique(columns[near], return_index=True)
        near = near[at]
        self._via[columns], self.partner[columns] = pairs[near], matrix.indices[other[near]]
        self.base[columns], self.ratio[columns] = (
            matrix.rhs[pairs[near]] / a[near],
            -matrix.values[other[near]] / a[near],
        )
        self.sign[columns], self.distance[columns] = np.sign(a[near]), distance[near]

    def _arrays(self, seed: int) -> dict[str, Array]:
        """The *holders* of a continuous column are the rows that may cancel it. The `burden` of a row is how
        much slack it brings into a sum, varied a little from round to round."""
        matrix, columns, units = self.matrix, self._columns, self.floating.units
        sizes, continuous = np.abs(matrix.values[self._entries]), ~matrix.integer[columns]
        burden = self.per_row(sizes * self.distance[columns] * continuous) + self.slack
        holding = np.flatnonzero(
            continuous & ~self.is_cut[self._owners] & (self._via[columns] != self._owners)
        )
        holding = holding[sizes[holding] > 1e-30]
        holding = holding[np.argsort(columns[holding], kind="stable")]
        room = len(units) + len(self.rows) + 16
        return {
            "starts": matrix.starts,
            "indices": matrix.indices,
            "values": matrix.values,
            "rhs": matrix.rhs,
            "kind": self.kind,
            "slack": self.slack,
            "step": np.ldexp(1.0, -matrix.shifts.clip(0, 500)),
            "norm": np.sqrt(self.per_row((sizes * units[columns]) ** 2)),
            "burden": burden * np.random.default_rng(seed).uniform(1, 2, len(burden)),
            "integer": matrix.integer.astype(np.int64),
            "sign": self.sign,
            "base": self.base,
            "distance": self.distance,
            "width": self.width,
            "unit": units,
            "partner": self.partner,
            "ratio": self.ratio,
            "holder_starts": np.searchsorted(columns[holding], np.arange(len(units) + 1)),
            "holders": self._owners[holding],
            "held": self._entries[holding],
            "zeros": np.zeros(room),
            "whole_zeros": np.zeros(room, dtype=np.int64),
        }

    def charge(self) -> None:
        """For the scorer's work."""
        ticks, self.scorer.ticks = self.scorer.ticks, 0
        self.clock.check(ticks)

    def derive(self, total: Sum, proposal: Proposal) -> Line | None:
        """From the exact sum that was scored, which it consumes."""
        matrix, integer = self.matrix, self.matrix.domains.integer
        self.clock.charge(
            _CUT + _TERM * (len(total.terms) + sum([len(line.terms) for line in total.parts]) // 3)
        )
        cancel_all(total, self._continuous_bounds(total))
        size = abs(total.terms.get(matrix.variables[proposal.column], 0))
        if not size:
            return None
        if size % (1 << proposal.halvings):
            total.scale(1 << proposal.halvings)
        else:
            size >>= proposal.halvings
        columns = [matrix.columns[v] for v in total.terms]
        uppers, flipped = (self.sign[columns] < 0).tolist(), set(proposal.flipped)
        bounds = {
            v: matrix.bound_line(2 * v + (upper != (j in flipped)))
            for v, j, upper in zip(total.terms, columns, uppers, strict=True)
        }

        def kinds(line: Line) -> tuple[bool, Line | None]:
            row = self._places.get(line)
            if row is None:
                return all(integer[v] for v in line.terms), None
            twin = self.floating.twins.get(row)
            return self._whole[row], None if twin is None else matrix.lines[twin]

        cut = rounded(total, bounds, size, kinds, self.mixed)
        return (
            None
            if cut is None or not cut.terms
            else self._shortened(in_lowest_terms(cut, matrix.domains, self.mixed))
        )

    def _continuous_bounds(self, total: Sum) -> dict[int, Line]:
        """What rounding has left on a basic column is not worth a variable bound."""
        matrix, integer = self.matrix, self.matrix.domains.integer
        noise, lines = max(map(abs, total.terms.values()), default=0) >> 30, {}
        for v, a in total.terms.items():
            if not integer[v]:
                j = matrix.columns[v]
                simple = self._via[j] < 0 or abs(a) < noise
                lines[v] = (
                    matrix.bound_line(2 * v + int(self._simple_sign[j] < 0))
                    if simple
                    else matrix.lines[self._via[j]]
                )
        return lines

    def _shortened(self, cut: Line) -> Line | None:
        """With fewer digits, and without its negligible terms. None if floating point could not handle it."""
        matrix, largest = self.matrix, max(map(abs, cut.terms.values()))
        if largest.bit_length() > 900:
            return None
        columns = np.array([matrix.columns[v] for v in cut.terms])
        values = np.array(list(cut.terms.values()), dtype=float)
        sizes = np.abs(values) * self.floating.units[columns]
        tiny = sizes < _NEGLIGIBLE * sizes.max()
        if largest.bit_length() <= _LONGEST and not tiny.any():
            return cut
        least = int(np.abs(values[~tiny]).min())
        divisor = max(min(largest >> _SHORTENED, least >> _FINEST), largest >> (_LONGEST + 8), 1)
        # A term is padded by its nearer bound; a negligible one goes, unless its bound is far.
        far = matrix.box[2 * columns + (values > 0)] <= -FAR
        gone = tiny & (~far | (self.width[columns] * np.abs(values) < _NEGLIGIBLE * sizes.max()))
        uppers = np.where(gone, values > 0, self._simple_sign[columns] < 0).tolist()
        bounds = [matrix.bound_line(2 * v + upper) for v, upper in zip(cut.terms, uppers, strict=True)]
        scale = lcm(*[line.terms[v] for v, line in zip(cut.terms, bounds, strict=True)])
        total = Sum()
        total.add(cut, scale)
        for (v, a), line, drop in zip(cut.terms.items(), bounds, gone.tolist(), strict=True):
            q = line.terms[v]
            if change := abs(a) if drop else (-a if q > 0 else a) % divisor:
                total.add(line, change * scale // abs(q))
        if not total.terms:
            return None
        whole = all(matrix.domains.integer[v] for v in total.terms)
        return total.divide(divisor * scale) if whole else total.shrink(divisor * scale)
