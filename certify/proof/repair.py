"""Turns a refutation that was found in a `Box` into one of the instance, which lacks the box's bounds.

Each line is replaced by a multiple that says no less. A bound that a step uses is derived from rows, and its
padding is spelled out. An axiom with a big-M that rests on a bound has that bound adopted first.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from gmpy2 import mpq

from certify.clock import MICRO, Clock
from certify.model.box import Box
from certify.model.game import Inequality
from certify.model.lines import Line, Sum, best_side, weighted
from certify.model.sides import lower_side, sides, sign_of, upper_side, variable_of
from certify.proof.implied import Implied, Multiple, added, total
from certify.proof.replica import Completion, Replica
from certify.proof.tree import Affine, GaveUp, Node, Refutation

_LINE, _TERM = 10 * MICRO, MICRO  # ticks


def repaired(
    refutation: Refutation, box: Box, complete: Completion, extended: bool, clock: Clock
) -> Refutation:
    """Raises `GaveUp` if a bound that it rests on cannot be derived. Only `extended` allows format 2."""
    if not box.steps:
        return refutation
    order: dict[Line, None] = {}
    for goal in (*refutation.bounds, refutation.contradiction):
        order |= dict.fromkeys(goal.ancestry(order))
    tree = Replica(refutation.tree, order, complete)
    first = tree.game.blocks[0]
    if refutation.fallback is not None and not first.universal:
        # The fallback fixes this block, so the checker knows its bounds.
        box = replace(box, steps={side: step for side, step in box.steps.items() if side >= 2 * first.stop})
    repair = _Repair(tree, box, extended)
    for node in list(tree.used):
        repair.check_move(node)
    for line in order:
        clock.check_final(_LINE + _TERM * len(repair.add(line).terms))
    *bounds, contradiction = [
        repair.real[line].line for line in (*refutation.bounds, refutation.contradiction)
    ]
    assert contradiction is not None, "a false line does not follow from nothing"
    return Refutation(
        tree, contradiction, refutation.fallback, [*repair.adopted.values(), *filter(None, bounds)]
    )


class _Repair:
    """`boxed` has each line as it reads in the box, since producers may leave out its terms. `real` has what
    takes its place."""

    def __init__(self, tree: Replica, box: Box, extended: bool) -> None:
        self.tree, self.box, self.game, self.extended = tree, box, tree.game, extended
        self.implied = Implied(tree, box)
        self.boxed: dict[Line, Line] = {}
        self.real: dict[Line, Multiple] = {}
        self.adopted: dict[int, Line] = {}  # by side of the game
        # Only her own strategy slides. Against the universal player, her stated bounds are plain axioms.
        self._loose = box.steps.keys() - box.stated if tree.universal else box.steps.keys()
        self._moved = frozenset() if tree.universal else box.moved
        self._judged: set[Node] = set()

    def add(self, line: Line) -> Line:
        if line.premises is None:
            boxed, real = self._axiom(line)
        elif line.rule == "use":
            boxed, real = self._use(next(iter(line.premises)), line.detail)
        else:
            boxed, real = self._inference(line, line.premises)
        self.boxed[line], self.real[line] = boxed, real
        return boxed

    # Inferences

    def _inference(self, line: Line, premises: Mapping[Line, int]) -> tuple[Line, Multiple]:
        domains = self.tree.domains
        before, _ = total([(Multiple(self.boxed[premise]), m) for premise, m in premises.items()])
        parts = [(self.real[premise], m) for premise, m in premises.items()]
        away: dict[int, int] = {}
        if line.rule == "sum":
            boxed = before.line()
        elif line.rule == "div":
            boxed = before.divide(divisor := line.detail)
        else:
            divisor, listed = line.detail[0], set(map(self.tree.translated, line.detail[1]))
            away = {x: 1 for x in before.terms if (x in listed) == (line.rule == "cut")}
            boxed = before.cut(divisor, away, domains)
            for x, a in before.terms.items():
                change = boxed.terms.get(x, 0) * divisor - a
                if change and self._lacks(side := best_side(x, -change)):
                    parts.append((self._bound(side), abs(change)))
        if len(parts) == len(premises) and all(self._unchanged(premise) for premise in premises):
            return boxed, Multiple(boxed)
        if line.rule == "sum":
            return boxed, added(parts)
        real, scale = total(parts)
        if not real.parts:
            return boxed, Multiple(None)
        divisor *= scale
        return boxed, Multiple(
            real.divide(divisor) if line.rule == "div" else real.cut(divisor, away, domains)
        )

    def _unchanged(self, line: Line) -> bool:
        return self.real[line] == (self.boxed[line], 1)

    def _use(self, lemma: Line, node: Node) -> tuple[Line, Multiple]:
        boxed, (line, scale) = self.tree.use(self.boxed[lemma], node), self.real[lemma]
        if self._unchanged(lemma) or line is None:
            return boxed, Multiple(line and boxed)
        # Each of the two has been cleared of its own denominators.
        real = self.tree.use(line, node)
        ratio = mpq(scale * self._clearing(line, real, node), self._clearing(self.boxed[lemma], boxed, node))
        return boxed, Multiple(weighted({real: int(ratio.denominator)}).line(), int(ratio.numerator))

    def _clearing(self, lemma: Line, used: Line, node: Node) -> int:
        """The factor by which `use` has multiplied the lemma."""
        named = [(self.tree.names[x], a) for x, a in lemma.terms.items()]
        terms, constant = self.tree.substituted(named, node)
        pairs = [(used.terms.get(x, 0), a) for x, a in terms.items()] + [(used.rhs, lemma.rhs - constant)]
        return next((int(new / mpq(old)) for new, old in pairs if old), 1)

    # Axioms

    def _axiom(self, line: Line) -> tuple[Line, Multiple]:
        tree, rule = self.tree, line.rule
        if rule in ("lower", "upper"):
            side = (lower_side if rule == "lower" else upper_side)(tree.translated(line.detail))
            boxed = tree.domains.axiom(side)
            if not self._lacks(side):
                return boxed, Multiple(boxed)
            return boxed, added([(self._bound(side), abs(boxed.terms[variable_of(side)]))])
        subject, node = line.detail
        if rule == "row":
            return self._row(self.implied.rows[subject], node.leaf)
        if rule == "some":
            self._judge(node.leaf)
            boxed = tree.some(node.leaf)
        else:
            if rule == "violated":
                boxed = tree.violated(tree.opposing[subject], node.leaf)
            else:
                boxed = (tree.holds if rule == "holds" else tree.fails)(subject, node)
            self._require_least(boxed.terms.items())
        return boxed, Multiple(boxed)

    def _row(self, row: Inequality, leaf: Node) -> tuple[Line, Multiple]:
        boxed = self.tree.row(row, leaf)
        if not self.tree.universal:
            self._judge(leaf)
            if self.tree.guard(leaf) is not None:
                self._require_least(boxed.terms.items())
            elif row.label in self.box.aside:
                return boxed, self.implied.within(row.terms, leaf)
        return boxed, Multiple(boxed)

    def _judge(self, leaf: Node) -> None:
        """Have the checker agree on which of the opponent's rows can be violated, and which are literals."""
        if leaf not in self._judged:
            self._judged.add(leaf)
            for row in self.tree.opposing.values():
                form = self.tree.form(row.terms, row.rhs, leaf)
                if not form.can_fail:
                    self._require_least(form.terms.items())
                elif len(form.terms) == 1 and form.most - form.least == abs(*form.terms.values()):
                    self._require_least([(x, sign) for x in form.terms for sign in (1, -1)])

    def check_move(self, node: Node) -> None:
        """A reacting move must stay within the bounds that the instance states."""
        if node.parent is None:
            return
        first = self.game.blocks[self.tree.levels[node.depth - 1]].first
        for name, value in enumerate(node.move, first):
            if isinstance(value, Affine):
                for side in sides(name):
                    terms = self.tree.form([(name, sign_of(side))], 0, node).terms.items()
                    self._require_least(
                        [
                            (x, a)
                            for x, a in terms
                            if side not in self.box.missing or self.tree.names[x] in self._moved
                        ]
                    )

    # Bounds

    def _lacks(self, side: int) -> bool:
        return self.tree.named(side) in self._loose and self.tree.named(side) not in self.adopted

    def _bound(self, side: int) -> Multiple:
        named, owner = self.tree.named(side), self.tree.origins[variable_of(side)][1]
        if self.game.universal[variable_of(named)] != self.tree.universal:
            raise self.implied.unprovable(variable_of(named))
        if self.tree.universal and self.game.decision_dependent:
            self._adopt(named)
            return self.implied.axiom(side)
        return self.implied.bound(named, self.tree.leaf_below(owner))

    def _require_least(self, terms: Iterable[tuple[int, int]]) -> None:
        """Have the checker find the same least value for these terms."""
        for x, a in terms:
            if self._lacks(side := best_side(x, -a)):
                self._adopt(self.tree.named(side))

    def _adopt(self, side: int) -> None:
        """Make the box's very bound one of all copies, by deriving it under the open path."""
        tree, name = self.tree, variable_of(side)
        own = self.game.universal[name] == tree.universal
        if not own or side not in self.box.missing or name in self._moved:
            raise self.implied.unprovable(name)
        if not self.extended:
            raise GaveUp(f"in exp-cp, {self.implied.unprovable(name)}")
        owner = tree.open(len(tree.levels) if tree.universal else tree.depth[name])
        line, scale = self.implied.bound(side, tree.leaf_below(owner))
        if line is None or line.strict:
            raise self.implied.unprovable(name)
        weakened = Sum(line)
        if excess := line.rhs - scale * int(
            tree.domains.bound[best_side(tree.variable(name, owner), -sign_of(side))]
        ):
            weakened.add(tree.minus_one(), excess)
        self.adopted[side] = weakened.line()
