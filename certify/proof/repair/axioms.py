"""The axioms of a refutation as they read in the box, and what takes their place."""

from certify.model.game import Inequality
from certify.model.lines import Line
from certify.model.sides import lower_side, sides, sign_of, upper_side, variable_of
from certify.proof.repair.bounds import Bounds
from certify.proof.repair.implied import Multiple, added
from certify.proof.repair.violations import some_in_format_1
from certify.proof.tree import Affine, Node


class Axioms:
    def __init__(self, bounds: Bounds) -> None:
        self.bounds, self.tree, self.box = bounds, bounds.tree, bounds.box
        self._judged: set[Node] = set()

    def of(self, line: Line) -> tuple[Line, Multiple]:
        tree, rule = self.tree, line.rule
        if rule in ("lower", "upper"):
            side = (lower_side if rule == "lower" else upper_side)(tree.translated(line.detail))
            boxed = tree.domains.axiom(side)
            if not self.bounds.must_derive(side):
                return boxed, Multiple(boxed)
            return boxed, added([(self.bounds.line(side), abs(boxed.terms[variable_of(side)]))])
        subject, node = line.detail
        if rule == "row":
            return self._row(self.bounds.implied.rows[subject], node.leaf)
        if rule == "some":
            return self._some(node.leaf)
        if rule == "violated":
            boxed = tree.violated(tree.opposing[subject], node.leaf)
        else:
            boxed = (tree.holds if rule == "holds" else tree.fails)(subject, node)
        self.bounds.require_least(boxed.terms.items())  # that is its big-M
        return boxed, Multiple(boxed)

    def admit(self, node: Node) -> None:
        """A reacting move must stay within the bounds that the instance states, and ignore any slide."""
        first = self.tree.game.blocks[self.tree.levels[node.depth - 1]].first if node.depth else 0
        for name, value in enumerate(node.move, first):
            for side in sides(name) if isinstance(value, Affine) else ():
                terms, free = self.tree.form([(name, sign_of(side))], 0, node).terms, side in self.box.missing
                self.bounds.require_least(
                    [(x, a) for x, a in terms.items() if not free or self.bounds.slides(x)]
                )

    def _row(self, row: Inequality, leaf: Node) -> tuple[Line, Multiple]:
        boxed = self.tree.row(row, leaf)
        if self.tree.may_guard(row):
            self._judge(leaf)
            if self.tree.guard(leaf) is not None:
                self.bounds.require_least(boxed.terms.items())
                return boxed, Multiple(boxed)
        if not self.tree.universal and row.label in self.box.aside:
            classical = not row.products and not self.tree.game.continuous_uncertainty
            terms = row.terms if classical else [(self.tree.names[x], a) for x, a in boxed.terms.items()]
            return boxed, self.bounds.implied.within(terms, leaf)
        return boxed, Multiple(boxed)

    def _some(self, leaf: Node) -> tuple[Line, Multiple]:
        boxed = self.tree.some(leaf)
        if self.bounds.extended:
            self._judge(leaf)
            return boxed, Multiple(boxed)
        return boxed, Multiple(some_in_format_1(self.bounds, leaf))

    def _judge(self, leaf: Node) -> None:
        """Have the checker agree on which of the opponent's rows can be violated, and which are literals."""
        if leaf not in self._judged:
            self._judged.add(leaf)
            for row in self.tree.opposing.values():
                form = self.tree.form(row.terms, row.rhs, leaf)
                if not form.can_fail:
                    self.bounds.require_least(form.terms.items())
                elif self.tree.literal(form) is not None:
                    self.bounds.require_least([(x, sign) for x in form.terms for sign in (1, -1)])
