"""Cuts from what one binary's value implies: bounds on other variables, and cliques of literals."""

from collections.abc import Iterator
from functools import partial
from itertools import permutations
from math import inf

import numpy as np

from certify.branching.combination import Multipliers, exact_multipliers
from certify.branching.cuts.rounding import strengthened, without
from certify.branching.cuts.snapshot import Prospect, Snapshot
from certify.branching.derivation import Derivation
from certify.branching.matrix import FAR, Array, Box
from certify.branching.model import Model
from certify.branching.tree import Branch, Certificate, Deductions
from certify.clock import MICRO
from certify.model.lines import Line, Sum
from certify.proof.tree import GaveUp

_LITERALS = 150  # the most that are probed in a round
_LARGEST_CLIQUE = 12  # each pair in it needs a derivation
_VIOLATION = 0.02
_PAIRS = 200_000
_CALL, _PAIR, _START, _STEP = 200 * MICRO, 30, 15 * MICRO, 20 * MICRO  # ticks


def implied_bounds(snapshot: Snapshot) -> Iterator[Prospect]:
    """Once a binary leaves its best bound in a row, another variable has less room to leave its own."""
    matrix, point = snapshot.matrix, snapshot.point
    rows = np.concatenate((snapshot.rows, snapshot.floating.opposites[snapshot.floating.opposites >= 0]))
    rows = rows[(np.diff(matrix.starts)[rows] > 2) & (matrix.on_cost[rows] == 0) & ~snapshot.is_cut[rows]]
    entries, lengths = matrix.entries(rows)
    columns, values, owners = (
        matrix.indices[entries],
        matrix.values[entries],
        np.arange(len(rows)).repeat(lengths),
    )
    sizes, best, widths = np.abs(values), matrix.box[2 * columns + (values > 0)], snapshot.width[columns]
    gaps = -np.bincount(owners, sizes * best, len(rows)) - matrix.rhs[rows]
    moved = -np.sign(values) * point[columns] - best
    others = np.flatnonzero((moved > 1e-6) & (widths < FAR))
    binaries = others[(widths[others] == 1) & matrix.integer[columns[others]] & (moved[others] < 1 - 1e-6)]
    firsts = np.searchsorted(owners[others], owners[binaries])
    counts = np.searchsorted(owners[others], owners[binaries], side="right") - firsts
    snapshot.clock.charge(_CALL + _PAIR * (len(entries) + min(counts.sum(), _PAIRS)))
    if not 0 < counts.sum() <= _PAIRS:
        return
    x = binaries.repeat(counts)
    y = others[(firsts - counts.cumsum() + counts).repeat(counts) + np.arange(counts.sum())]
    lost = widths[y] - (gaps[owners[x]] - sizes[x]) / np.maximum(sizes[y], 1e-100)
    violations = moved[y] - widths[y] + lost * moved[x]
    for k in np.flatnonzero((x != y) & (violations > 1e-3 * widths[y]) & (lost <= widths[y])).tolist():
        pair = columns[[x[k], y[k]]]
        normal = np.sign(values[[x[k], y[k]]]) * (lost[k], 1) * snapshot.floating.units[pair]
        norm = float(np.hypot(*normal))
        derive = partial(_implied_bound, snapshot, matrix.lines[rows[owners[x[k]]]], pair)
        yield Prospect(violations[k] / norm, pair.tolist(), (normal / norm).tolist(), derive)


def _implied_bound(snapshot: Snapshot, line: Line, pair: Array) -> Line | None:
    matrix = snapshot.matrix
    kept = [matrix.variables[j] for j in pair]
    matrix.clock.charge(_STEP + MICRO * len(line.terms))
    short = without(line, [v for v in line.terms if v not in kept], matrix.bound_line)
    return strengthened(short, matrix.bound_line, matrix.domains, snapshot.mixed)


class Cliques:
    """A *literal* here is the side of a binary column that has left its bound. Probing one by propagation
    shows which others exclude it, and at most one literal of a clique of such pairs can hold."""

    def __init__(self, model: Model) -> None:
        self.model, self.matrix = model, model.matrix
        self._probed: dict[int, Deductions | None] = {}  # None if the literal cannot hold at all
        self._clauses: dict[frozenset[int], Line | None] = {}

    def __call__(self, snapshot: Snapshot) -> Iterator[Prospect]:
        domains, variables = self.matrix.domains, self.matrix.variables
        columns = np.array(
            [j for j in snapshot.fractional.tolist() if domains.binary[variables[j]]], dtype=np.int64
        )
        parts = snapshot.point[columns] % 1
        literals, weights = np.concatenate((2 * columns, 2 * columns + 1)), np.concatenate((parts, 1 - parts))
        order = np.argsort(-np.minimum(weights, 1 - weights), kind="stable")[: 2 * _LITERALS]
        weight = dict(
            sorted(zip(literals[order].tolist(), weights[order].tolist(), strict=True), key=lambda it: -it[1])
        )
        neighbours: dict[int, set[int]] = {literal: set() for literal in weight}
        fractional = np.zeros(len(self.matrix.box), dtype=bool)
        fractional[list(weight)] = True
        for literal in weight:
            if (implied := self._probe(literal)) is None:
                yield self._prospect([literal], weight[literal])
                continue
            for other in (implied.sides[fractional[implied.sides ^ 1]] ^ 1).tolist():
                neighbours[literal].add(other)
                neighbours[other].add(literal)
            self.matrix.clock.charge(_START + 5 * len(implied.sides) + 300 * len(neighbours[literal]))
        seen = set()
        for literal in weight:
            clique, common = [literal], neighbours[literal]
            while common and len(clique) < _LARGEST_CLIQUE:
                self.matrix.clock.charge(_START + 100 * len(common))
                clique.append(max(sorted(common), key=weight.__getitem__))
                common = common & neighbours[clique[-1]]
            violation = sum(map(weight.__getitem__, clique)) - 1
            if violation > _VIOLATION and frozenset(clique) not in seen:
                seen.add(frozenset(clique))
                yield self._prospect(clique, violation)

    def _prospect(self, clique: list[int], violation: float) -> Prospect:
        norm = len(clique) ** 0.5
        direction = [(1 if literal & 1 else -1) / norm for literal in clique]
        return Prospect(
            violation / norm, [literal >> 1 for literal in clique], direction, partial(self._derive, clique)
        )

    def _propagated(self, literals: list[int]) -> Branch:
        """It is closed if the literals exclude each other."""
        box, branch = Box(self.matrix), Branch(None)
        box.floats[literals] += 1
        self.matrix.clock.charge(_START)
        while isinstance(found := self.model.rows.propagate(box, inf), Deductions):
            branch.deductions.append(found)
            box.floats[found.sides] = found.values
        if found is not None:
            branch.proven, branch.multipliers = inf, found
        return branch

    def _probe(self, literal: int) -> Deductions | None:
        """All that it implies, each with its row."""
        if literal not in self._probed:
            branch, nothing = self._propagated([literal]), np.zeros(0, dtype=np.int64)
            parts = map(np.concatenate, zip((nothing, nothing, nothing), *branch.deductions, strict=True))
            self._probed[literal] = None if branch.proven == inf else Deductions(*parts)
        return self._probed[literal]

    def _refutations(self, literals: list[int]) -> Iterator[Branch]:
        """Branches that may be closed where these literals hold. One row is enough for most pairs."""
        for one, other in permutations(literals, 2):
            if (implied := self._probed.get(one)) is not None:
                assert not isinstance(implied.reasons, Multipliers)
                for row in implied.reasons[implied.sides == other ^ 1].tolist():
                    if one >> 1 in self.matrix.indices[self.matrix.starts[row] : self.matrix.starts[row + 1]]:
                        branch = Branch(None)
                        branch.proven, branch.multipliers = inf, exact_multipliers({row: 1})
                        yield branch
        yield self._propagated(literals)

    def _clause(self, literals: list[int]) -> Line | None:
        """Not all of them hold. None if that would take definitions."""
        key = frozenset(literals)
        if key not in self._clauses:
            self._clauses[key] = None
            for branch in self._refutations(literals):
                if branch.proven == inf and (clause := self._derived(literals, branch)) is not None:
                    self._clauses[key] = clause
                    break
        return self._clauses[key]

    def _derived(self, literals: list[int], branch: Branch) -> Line | None:
        matrix, clock = self.matrix, self.matrix.clock.unturned()
        derivation = Derivation(Certificate(matrix, branch, {}), inf, None, None, clock)
        for side in literals:
            derivation.clauses.suppose(
                2 * matrix.variables[side >> 1] + (side & 1), matrix.bound[side] + 1, True
            )
        try:
            if branch.deductions or branch.multipliers is None:
                return derivation.contradiction()
            return derivation.clauses.clause(Sum(matrix.lines[branch.multipliers.rows[0]]))
        except GaveUp:
            return None
        finally:
            matrix.clock.charge(clock.ticks)

    def _derive(self, clique: list[int]) -> Line | None:
        """From k literals to one more: k - 1 times their line and the k new pairs, divided by k."""
        line = self._clause(clique[:2])
        for count in range(2, len(clique)):
            if line is None or len(line.terms) < count:
                return line
            total = Sum()
            total.add(line, count - 1)
            for earlier in clique[:count]:
                pair = self._clause([earlier, clique[count]])
                if pair is None or len(pair.terms) < 2:
                    return pair
                total.add(pair, 1)
            line = total.divide(count)
        return line
