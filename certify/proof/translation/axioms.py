"""What takes the place of each axiom and each variable of the small tree."""

from certify.model.lines import Line
from certify.model.reduction import key_of
from certify.proof.calculus import GUARD
from certify.proof.resolution import step
from certify.proof.translation.excuses import Excuses
from certify.proof.translation.lifting import Lifted
from certify.proof.translation.lines import Evaluator, Translated, added, at_least_zero
from certify.proof.translation.rows import Rows
from certify.proof.translation.violations import Violations


class Axioms:
    def __init__(self, tree: Lifted) -> None:
        self.tree, self.excuses = tree, Excuses(tree)
        self._violations = Violations(tree, self.excuses)
        own = {row.label: row for row in (tree.game.uncertainty if tree.universal else tree.game.rows)}
        opposing = {key_of(row, not tree.universal): row for row in self._violations.large.values()}
        self.evaluator = Evaluator(tree, own, opposing)
        self._rows = Rows(self._violations, self.evaluator)
        self._positions = {name: v for v, name in enumerate(tree.small.game.names)}
        self._images: dict[int, list[tuple[int, int]]] = {}

    def of(self, line: Line) -> Translated:
        tree, rule = self.tree, line.rule
        if rule in ("lower", "upper"):
            return self.bound(line.detail, rule == "upper")
        subject, node = line.detail
        if rule in ("holds", "fails"):
            return Translated(step(rule, (tree.definition(subject), tree.lift(node))))
        leaf = tree.lift(tree.leaf_of(line))
        if rule == "row":
            return self._rows.row(subject, leaf)
        if rule == "some":
            return self._violations.some(leaf)
        return (self._violations.violated if rule == "violated" else self._violations.sole)(subject, leaf)

    def bound(self, x: int, upper: bool) -> Translated:
        return added(
            [(Translated(at_least_zero(2 * y + ((a < 0) != upper))), abs(a)) for y, a in self.image(x)]
        )

    def image(self, x: int) -> list[tuple[int, int]]:
        """A variable of the small tree is these terms, and a constant."""
        if x not in self._images:
            self._images[x] = self._image(x)
        return self._images[x]

    def _image(self, x: int) -> list[tuple[int, int]]:
        tree, (label, node) = self.tree, self.tree.small.origins[x]
        if not label.startswith("#"):
            image = tree.reduction.images[self._positions[label]]
            return [(tree.variable(v, tree.lift(node)), a) for v, a in image.terms]
        if label.startswith("#d"):
            name = tree.definition(len(self._positions) + int(label[2:]) - 1)
            return [(tree.variable(name, tree.lift(node)), 1)]
        leaf = tree.lift(tree.leaves.get(node, node.leaf))
        if label == GUARD:
            return [(tree.guard_variable(leaf), 1)]
        literal = self._violations.indicator(label[1:], leaf)
        return [(literal >> 1, -1 if literal & 1 else 1)]
