"""The refuted player's rows: each of the smaller game is derived again under each path that uses it."""

from functools import cached_property
from math import lcm

from gmpy2 import mpq

from certify.model.game import Inequality
from certify.model.lines import Line, Sum, weighted
from certify.model.numbers import Number, whole
from certify.model.reduction import Derived, Premise, key_of
from certify.model.sides import lower_side, variable_of
from certify.proof.calculus import Form
from certify.proof.resolution import step
from certify.proof.translation.lines import Evaluator, Translated, added, clause, combined, ratio, summed
from certify.proof.translation.violations import Violations, defined_as
from certify.proof.tree import GaveUp, Node


class Rows:
    def __init__(self, violations: Violations, evaluator: Evaluator) -> None:
        self.violations, self.evaluator = violations, evaluator
        self.tree = tree = violations.tree
        self._small = {
            row.label: row
            for row in (tree.small.game.uncertainty if tree.universal else tree.small.game.rows)
        }
        # Both by the identity of a premise, since hashing a row takes as long as the row is.
        self._replayed: dict[tuple[int, Node], Translated] = {}
        self._depths: dict[int, int] = {}

    def row(self, label: str, leaf: Node) -> Translated:
        tree, small = self.tree, self._small[label]
        derivation = tree.reduction.derivations[key_of(small, tree.universal)]
        if tree.small.game.binds_first_move(small) and not tree.universal:
            found = self._replay(derivation, leaf if self._binds(derivation) else self._legal_leaf, False)
        elif self._is_legal(leaf):
            found = self._replay(derivation, leaf, False)
        else:
            return self._guarded(derivation, small, leaf)
        if tree.is_whole(leaf):
            return found
        return self._matched(found, tree.linear(tree.reduction.row(small), leaf), small.strict, None)

    def _is_legal(self, leaf: Node) -> bool:
        """Whether the large game's rows have no guard under this path, and so the small game's neither."""
        tree = self.tree
        if tree.universal or (tree.is_constant(leaf) and not tree.game.decision_dependent):
            return True
        return not any(self.violations.breaches(leaf))

    def _binds(self, premise: Premise) -> bool:
        if isinstance(premise, Derived):
            return all(self._binds(part) for part, _ in premise.parts)
        return isinstance(premise, int) or self.tree.game.binds_first_move(premise)

    @cached_property
    def _legal_leaf(self) -> Node:
        """Rows about the first move need no guard, but here they follow from some that do."""
        tree, node = self.tree, self.tree.small.root
        while node.depth < len(tree.small.levels):
            node = tree.idle_child(node)
        for leaf in map(tree.lift, (*dict.fromkeys(tree.leaves.values()), node)):
            if self._is_legal(leaf):
                return leaf
        raise GaveUp

    # Derivations

    def _replay(self, premise: Premise, leaf: Node, guarded: bool) -> Translated:
        """Paths share what is settled before they part."""
        if isinstance(premise, int):
            return self._bound(premise, leaf)
        owner = leaf
        while not guarded and owner.parent is not None and owner.depth > self._depth(premise):
            owner = owner.parent
        key = id(premise), owner
        if key not in self._replayed:
            replay = (
                self._sum(premise, leaf, guarded)
                if isinstance(premise, Derived)
                else self._axiom(premise, leaf, guarded)
            )
            self._replayed[key] = replay
        return self._replayed[key]

    def _depth(self, premise: Premise) -> int:
        depth = self.tree.depth
        if isinstance(premise, int):
            return depth[variable_of(premise)]
        if id(premise) not in self._depths:
            if isinstance(premise, Derived):
                self._depths[id(premise)] = max([self._depth(part) for part, _ in premise.parts])
            else:
                self._depths[id(premise)] = max([depth[v] for v in premise.variables()], default=0)
        return self._depths[id(premise)]

    def _bound(self, side: int, leaf: Node) -> Translated:
        """The opponent's variables only come up if they have one value, which a move gives them."""
        tree, v = self.tree, variable_of(side)
        if tree.game.universal[v] != tree.universal and not leaf.path()[tree.depth[v]].open:
            return Translated(None)
        x = tree.variable(v, leaf)
        axiom = tree.domains.axiom(2 * x + side % 2)
        return Translated(axiom, abs(axiom.terms[x]))

    def _axiom(self, row: Inequality, leaf: Node, guarded: bool) -> Translated:
        tree = self.tree
        if tree.is_whole(leaf) and not guarded:
            return Translated(step("row", (row.label, leaf)))
        line, (terms, constant) = tree.row(row, leaf), tree.unscaled(row, leaf)
        return Translated(line, ratio(line.terms, terms, int(constant.denominator)))

    def _sum(self, derived: Derived, leaf: Node, guarded: bool) -> Translated:
        premises, scale, _ = combined([(self._replay(part, leaf, guarded), m) for part, m in derived.parts])
        if derived.integer and scale > 1 and premises:
            return Translated(step("round", (scale, ()), premises))
        return Translated(summed(premises), scale)

    # Guards

    def _guarded(self, derivation: Premise, small: Inequality, leaf: Node) -> Translated:
        tree, breaches = self.tree, self.violations.breaches(leaf)
        if (
            isinstance(derivation, Inequality)
            and breaches.small
            and not tree.game.binds_first_move(derivation)
        ):
            return Translated(step("row", (derivation.label, leaf)))
        found, guard = self._replay(derivation, leaf, True), tree.guard_variable(leaf)
        form = tree.linear(tree.reduction.row(small), leaf)
        if breaches.small:
            return self._matched(found, form, small.strict, guard)
        if found.line is not None and (weight := self.evaluator.full(found.line).terms.get(guard)):
            found = added([(found._replace(scale=1), 1), (self.violations.some(leaf), weight)])
        return self._matched(found, form, small.strict, None)

    def _matched(self, found: Translated, form: Form, strict: bool, guard: int | None) -> Translated:
        """A derived row as a multiple of the small game's axiom, whose guard has just the weight it needs."""
        if found.line is None:
            return found
        if guard is not None and isinstance(form.least, float):
            raise GaveUp
        weight = 0 if guard is None else max(form.rhs - form.least, 0) + strict
        factor = lcm(int(form.rhs.denominator), int(weight.denominator))
        line = self.evaluator.full(found.line)
        scale = _scale(line, form)
        if guard is not None and line.terms.get(guard, 0) > scale * weight:
            line = self._tightened(line, form, strict, guard)
            scale = _scale(line, form)
        missing = 0 if guard is None else scale * weight - line.terms.get(guard, 0)
        if missing < 0:
            raise GaveUp
        parts = [(Translated(line, 1, found.excuses), 1)]
        if guard is not None and missing:
            parts.append((Translated(self.tree.domains.axiom(lower_side(guard))), missing))
        total = added(parts)
        return total._replace(scale=whole(total.scale * scale / mpq(factor)))

    def _tightened(self, line: Line, form: Form, strict: bool, guard: int) -> Line:
        """The least weight is that of a definition's axiom. So show that the row holds or the guard is 1."""
        tree, leaf, sign = self.tree, self.tree.origins[guard][1], -1 if strict else 1
        stated = form._replace(terms={x: sign * a for x, a in form.terms.items()}, rhs=sign * form.rhs)
        name = tree.define(*defined_as(stated, tree))
        holds, fails, d = tree.holds(name, leaf), tree.fails(name, leaf), tree.variable(name, leaf)
        (denying, affirming), holding = (holds, fails) if strict else (fails, holds), 2 * d + strict
        if not (weight := abs(affirming.terms.get(d, 0))):
            return affirming
        total = Sum(line)
        if form.terms:
            total.cancel(next(iter(form.terms)), denying)
        either = clause(total, {holding, 2 * guard}, tree)
        result = Sum(either.line)
        for literal in {holding, 2 * guard} - set(either.literals):
            result.add(tree.domains.axiom(literal), 1)
        return weighted({affirming: 1, result.line(): weight}).line()


def _scale(line: Line, form: Form) -> Number:
    return ratio(line.terms, form.terms, line.rhs / mpq(form.rhs) if line.rhs * form.rhs > 0 else 1)
