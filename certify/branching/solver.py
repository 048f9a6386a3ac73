"""A whole mixed-integer program: presolve, cuts, heuristics and restarts around the search."""

from collections.abc import Callable, Sequence
from math import inf

from gmpy2 import mpq

from certify.branching.combination import exactly
from certify.branching.cuts import CuttingPlanes
from certify.branching.derivation import Derivation
from certify.branching.heuristics import HighsSearch, Neighbourhoods
from certify.branching.matrix import COST
from certify.branching.model import Model
from certify.branching.presolve import Presolve
from certify.branching.propagation import by_reduced_costs
from certify.branching.search import Candidate, Search
from certify.branching.tree import Certificate
from certify.clock import Clock
from certify.model.lines import Domains, Line, weighted
from certify.model.numbers import Number, ceil
from certify.proof.calculus import Calculus

_WIDE = 10  # columns for each line
_RESTART = 0.15  # the part of the integer columns that the root must have fixed


class Solver:
    """Looks for solutions of `lines` that cost less than `cutoff`, as a `Search` does over a `Model` of them.
    Without `rounding` its derivations stay within format 2."""

    def __init__(self, lines: Sequence[Line], domains: Domains, clock: Clock, rounding: bool) -> None:
        self.domains, self.clock, self.rounding = domains, clock, rounding
        self.cutoff: Number | float = inf
        self.watch: Callable[[], None] | None = None  # called between visits
        self.visits = 0
        self._given = list(lines)
        self._presolve = Presolve(domains, clock, rounding)
        self._limits: dict[Line, Line] = {}  # each cost line at an earlier cutoff, with that cost line
        self._shown: tuple[Number | float, Certificate] | None = None  # the best of the earlier searches
        self._search: Search | None = None
        self._heuristics: tuple[Neighbourhoods, HighsSearch] | None = None
        self._considered: Number | float = inf  # the last cutoff for which a restart of this search was

    def next(self) -> Candidate | None:
        """None once nothing below the cutoff is left. Resumable after `OutOfTime`."""
        while True:
            search = self._search = self._search or self._start(self._given, [], [])
            search.cutoff, search.watch = self.cutoff, self.watch
            if search.over:
                return None
            candidate = search.step()
            self.visits += 1
            if candidate is not None:
                assert self._heuristics is not None
                self._heuristics[0].incumbent = candidate.values
                return candidate._replace(values=self._others() | candidate.values)
            if not search.over and search.root.children and self.cutoff < self._considered:
                self._considered = self.cutoff
                if self._restart_pays(search):
                    self._restart(search)

    def _others(self) -> dict[int, Number]:
        """Values for the variables that presolve has taken out."""
        bound = self._presolve.bound
        variables = {v for line in self._given for v in line.terms if v != COST}
        return {v: min(max(0, bound[2 * v]), -bound[2 * v + 1]) for v in variables}

    def _start(self, lines: Sequence[Line], cuts: Sequence[Line], consequences: Sequence[Line]) -> Search:
        presolve, began = self._presolve, self.clock.ticks
        known = presolve.changes
        lines = presolve.simplified(lines, consequences)
        self.clock.book("presolve", began, presolve.changes - known)
        if presolve.contradiction is not None:
            lines, cuts = [presolve.contradiction], []
        used = {v for line in (*lines, *cuts) for v in line.terms if not presolve.is_fixed(v)}
        model = Model(
            self.domains, self.clock, {s: it for s, it in presolve.derived.items() if s >> 1 in used}
        )
        for line in lines:
            model.add(line)
        model.refresh()
        for cut in filter(None, map(presolve.reduced, cuts)):
            model.add_cut(cut)
        cutting = CuttingPlanes(model, self.rounding, in_tree=True)
        if self.cutoff == inf and len(model.matrix.variables) > _WIDE * max(len(lines), 200):
            cutting.rounds = 2  # an incumbent is likely to fix most columns, and cuts cost less after that
        self._heuristics = self._heuristics or (Neighbourhoods(model), HighsSearch(model, self.lower))
        for heuristic in self._heuristics:
            heuristic.model = model
        self._considered = inf
        return Search(model, separators=[cutting], heuristics=self._heuristics)

    def _restart_pays(self, search: Search) -> bool:
        """Whether the root's reduced costs and the cutoff fix enough."""
        matrix, root = search.matrix, search.root
        if root.multipliers is None or not matrix.costs or not (self.rounding or matrix.whole):
            return False
        box, limit = search.frontier.box_of(root), matrix.near_limit(self.cutoff)
        if found := by_reduced_costs(exactly(matrix, root.multipliers, box), box, limit):
            box.floats[found.sides] = found.values
        fixed = (box.floats[::2] + box.floats[1::2] == 0) & matrix.integer
        return bool(fixed.sum() >= _RESTART * matrix.integer.sum())

    def _restart(self, search: Search) -> None:
        """Start over on a smaller program, unless presolve cannot follow the root."""
        matrix, presolve, began = search.matrix, self._presolve, self.clock.ticks
        assert search.root.multipliers is not None
        limits = {matrix.lines[row]: self._limit(matrix.lines[row], matrix.whole) for row in matrix.costs}
        scale = 1 if matrix.whole else int(mpq(self.cutoff).denominator)
        parts = search.root.multipliers.of_lines(matrix).items()
        total = weighted({limits.get(line, line): w if line in limits else w * scale for line, w in parts})
        consequences, before = [total.line(), *limits.values()], presolve.changes
        presolve.simplified([], consequences)
        self.clock.book("restarts", began, presolve.changes - before)
        if presolve.changes > before:
            self._shown = self._best()
            rows = [row for row in range(len(matrix.lines)) if row not in search.model.floating.asleep]
            cuts = {row for row in rows if row in matrix.cuts and len(matrix.lines[row].terms) > 1}
            lines = [matrix.lines[row] for row in rows if row not in cuts]
            self._search = self._start(lines, [matrix.lines[row] for row in sorted(cuts)], consequences)

    def _limit(self, line: Line, whole: bool) -> Line:
        """A cost line at the cutoff. Its premise is filled in once it is known what is to be refuted."""
        terms = {v: a for v, a in line.terms.items() if v != COST}
        if whole:
            limit = Line(terms, line.rhs - ceil(self.cutoff) + 1, False, "sum", None, {})
        else:
            p, q = map(int, mpq(self.cutoff).as_integer_ratio())
            terms = {v: a * q for v, a in terms.items()}
            limit = Line(terms, line.rhs * q - line.terms[COST] * p, True, "sum", None, {})
        self._limits[limit] = line
        return limit

    def _best(self) -> tuple[Number | float, Certificate]:
        assert self._search is not None
        lower = self._search.lower()
        return self._shown if self._shown and self._shown[0] > lower else (lower, self._search.certificate())

    def lower(self) -> Number | float:
        """Nothing costs less than this."""
        return -inf if self._search is None else min(self.cutoff, self._best()[0])

    def derivation(
        self, cutoff: Number | float, held: Callable[[Line], Line] | None, calculus: Calculus | None
    ) -> Derivation:
        """For a cutoff up to `lower`. It spoils any earlier derivation that has not been written yet."""
        derivation = Derivation(self._best()[1], cutoff, held, calculus, self.clock)
        for limit, line in self._limits.items():
            real = derivation.at_cutoff(line)
            assert limit.premises is not None and real is not None
            v, a = next(iter(limit.terms.items()))
            ratio = mpq(a, real.terms[v])
            total = weighted({real: int(ratio.numerator)})
            limit.premises.clear()
            limit.premises.update(
                total.parts if ratio.denominator == 1 else {total.shrink(int(ratio.denominator)): 1}
            )
        return derivation
