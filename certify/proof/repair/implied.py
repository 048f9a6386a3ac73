"""Derives the bounds of a `Box` from the rows of the instance, under a complete path."""

from collections.abc import Iterable
from math import inf, lcm
from typing import NamedTuple

from gmpy2 import mpq

from certify.exact.linear.basis import in_proportion
from certify.model.box import ANCHOR, CAP, REMAINDER, Box, Reason, Step
from certify.model.game import GOAL, Game, Inequality
from certify.model.lines import Line, Sum, best_side, weighted
from certify.model.products import relaxed_multiple
from certify.model.sides import opposite, sign_of, variable_of
from certify.proof.calculus import Form
from certify.proof.repair.replica import Replica
from certify.proof.tree import GaveUp, Node


class Multiple(NamedTuple):
    """A line of the instance that says at least `scale` times what some line says in the box, after the
    slide. None stands for `0 >= 0`. A line with a continuous variable cannot be divided, hence the scale."""

    line: Line | None
    scale: int = 1


def total(parts: Iterable[tuple[Multiple, int]]) -> tuple[Sum, int]:
    """A weighted sum, and its scale."""
    lines = [(part.line, part.scale, weight) for part, weight in parts if part.line is not None]
    scale = lcm(*[own for _, own, _ in lines])
    multipliers: dict[Line, int] = {}
    for line, own, weight in lines:
        multipliers[line] = multipliers.get(line, 0) + weight * (scale // own)
    return weighted(multipliers), scale


def added(parts: Iterable[tuple[Multiple, int]]) -> Multiple:
    result, scale = total(parts)
    return Multiple(result.line(), scale) if result.parts else Multiple(None)


def unprovable(game: Game, name: int) -> GaveUp:
    return GaveUp(f"the proof would need a bound on {game.names[name]!r}; state one in the instance")


class Implied:
    """For the refuted player's variables in the tree of `calculus`, whose game has the box's bounds."""

    def __init__(self, calculus: Replica, box: Box) -> None:
        self.calculus, self.box, self.game = calculus, box, calculus.game
        rows = self.game.uncertainty if calculus.universal else self.game.rows
        self.rows = {row.label: row for row in rows}
        self._bounds: dict[tuple[Step, int], Multiple] = {}
        self.adopted: dict[int, Line] = {}
        self._legal: set[Node] = set()
        self._ranges: dict[tuple[Reason, Node, int, int], Multiple] = {}

    def axiom(self, side: int) -> Multiple:
        """The bound of a side of the calculus, which the checker must know."""
        line = self.calculus.domains.axiom(side)
        return Multiple(line, abs(line.terms[variable_of(side)]))

    def bound(self, side: int, leaf: Node) -> Multiple:
        """The box's bound for a side of the game, under a complete path."""
        return self._held(side, self.box.steps.get(side), leaf)

    def within(self, terms: Iterable[tuple[int, int]], leaf: Node) -> Multiple:
        """The least that these terms reach in the box. That is all that a row says once it is set aside."""
        return added([(self.bound(opposite(best_side(v, a)), leaf), abs(a)) for v, a in terms])

    def _held(self, side: int, step: Step | None, leaf: Node) -> Multiple:
        name = variable_of(side)
        if self.game.universal[name] != self.calculus.universal:
            return self._opposed(side, leaf)
        x = self.calculus.variable(name, leaf)
        if step is None and side in self.box.missing and side not in self.adopted:
            step = self.box.steps.get(side)  # it was inferred in an earlier round
        if step is None:
            return self.axiom(best_side(x, -sign_of(side)))
        if (step, x) not in self._bounds:
            line, scale = self._isolated(step, leaf)
            scale *= abs(step.reason.terms[step.position][1])
            if line is not None and self.game.integer[name] and (scale > 1 or line.strict):
                line, scale = Sum(line).divide(scale), 1
            self._bounds[step, x] = Multiple(line, scale)
        return self._bounds[step, x]

    def _opposed(self, side: int, leaf: Node) -> Multiple:
        """A constant move keeps to the box. What a move leaves symbolic needs bounds that are axioms."""
        calculus, name = self.calculus, variable_of(side)
        form = calculus.form([(name, sign_of(side))], 0, leaf)
        held = [(opposite(best_side(x, a)), abs(a)) for x, a in form.terms.items()]
        limit = -self.game.upper[name] if sign_of(side) < 0 else self.game.lower[name]
        if form.least - form.rhs < limit or self._rests_on_box(form):
            raise unprovable(self.game, name)
        return added([(self.axiom(other), a) for other, a in held])

    def _isolated(self, step: Step, leaf: Node) -> Multiple:
        """The reason with only the step's term left. Halving shares the work among the steps of a long
        row."""
        reason, first, stop = step.reason, 0, len(step.reason.terms)
        if (reason, leaf, first, stop) not in self._ranges:
            parts = [(self._row(row, leaf), m) for row, m in reason.rows]
            self._ranges[reason, leaf, first, stop] = added(parts)
        result = self._ranges[reason, leaf, first, stop]
        while stop - first > 1:
            middle = (first + stop) // 2
            if step.position < middle:
                others, stop = range(middle, stop), middle
            else:
                others, first = range(first, middle), middle
            if (reason, leaf, first, stop) not in self._ranges:
                parts = [(result, 1)]
                for position in others:
                    v, a = reason.terms[position]
                    parts.append((self._held(best_side(v, a), reason.supports[position], leaf), abs(a)))
                self._ranges[reason, leaf, first, stop] = added(parts)
            result = self._ranges[reason, leaf, first, stop]
        return result

    def _unguarded(self, leaf: Node) -> bool:
        """Whether the checker gives the rows under this path without a guard."""
        if leaf not in self._legal:
            forms = [self.calculus.form(row.terms, row.rhs, leaf) for row in self.game.uncertainty]
            if not any(form.can_fail or self._rests_on_box(form) for form in forms):
                self._legal.add(leaf)
        return leaf in self._legal

    def _rests_on_box(self, form: Form) -> bool:
        """Whether its least value needs a bound that is no axiom."""
        needed = [self.calculus.named(best_side(x, -a)) for x, a in form.terms.items()]
        return any(side in self.box.steps and side not in self.adopted for side in needed)

    def _capped(self, cap: Inequality, leaf: Node) -> Multiple:
        """The one row that compares a reply with its twins holds under the safe reply, and it fails if the
        universal player wins."""
        calculus = self.calculus
        (target,) = [row for row in self.game.rows if self.game.level_of(row)]
        line = calculus.sole(target, leaf) if calculus.universal else calculus.row(target, leaf)
        scale = next(
            a // dict(cap.terms)[v]
            for x, a in line.terms.items()
            if (v := calculus.names[x]) in dict(cap.terms)
        )
        twins = [
            (best_side(x, a), abs(a))
            for x, a in line.terms.items()
            if calculus.names[x] not in dict(cap.terms)
        ]
        found, factor = added([(Multiple(line), 1), *[(self.axiom(side), a) for side, a in twins]])
        return Multiple(found, factor * scale)

    def _row(self, row: Inequality, leaf: Node) -> Multiple:
        if row.label == ANCHOR:
            return Multiple(None)
        if row.label == CAP and self.calculus.universal:
            return self._capped(row, leaf)
        if (
            row.label == CAP
            and self.box.safe
            and self._unguarded(safe := self.calculus.root.child(self.box.safe))
        ):
            return self._capped(row, safe)
        if row.label in (REMAINDER, CAP) or (self.calculus.may_guard(row) and not self._unguarded(leaf)):
            raise unprovable(self.game, next(v for v, a in row.terms if best_side(v, -a) in self.box.steps))
        stated = self.rows[row.label]
        if stated.products or self.game.continuous_uncertainty:
            return self._relaxed(row, stated, leaf)
        # The goal of a claim is a multiple of the one behind the box, and no weaker.
        scale = stated.terms[0][1] // row.terms[0][1] if row.label == GOAL else 1
        return Multiple(self.calculus.row(stated, leaf), scale)

    def _relaxed(self, row: Inequality, stated: Inequality, leaf: Node) -> Multiple:
        """The box rests on `row`, a multiple of McCormick's relaxation of the `stated` one. Under a path that
        is the stated row, which rational moves scale, plus bounds of its existential factors."""
        calculus, game = self.calculus, self.game
        ends = [end for lower, upper in zip(game.lower, game.upper, strict=True) for end in (lower, -upper)]
        bound = [
            -inf if side in self.box.steps and not game.universal[variable_of(side)] else end
            for side, end in enumerate(ends)
        ]
        found = relaxed_multiple(stated, bound)
        assert found is not None, "the box rests on it"
        (relaxed, multiple), line = found, calculus.row(stated, leaf)
        terms, constant = calculus.unscaled(stated, leaf)
        scale = lcm(*[int(a.denominator) for a in (*terms.values(), constant)])
        weights = {line: mpq(multiple, scale)}
        for x, a in calculus.substituted(relaxed.terms, leaf)[0].items():
            terms[x] = terms.get(x, 0) - mpq(a) / multiple
        for x, a in terms.items():
            if a:
                axiom = calculus.domains.axiom(best_side(x, a))
                weights[axiom] = abs(a * multiple / axiom.terms[x])
        ratio = mpq(relaxed.terms[0][1], row.terms[0][1]) if row.terms else mpq(1)
        weights = {line: weight * ratio.denominator for line, weight in weights.items()}
        whole = in_proportion(weights)
        return Multiple(weighted(whole).line(), int(whole[line] / weights[line] * ratio.numerator))
