"""Which of the box's bounds the checker lacks, and the two ways to supply one: as a line, or by `bound`."""

from collections.abc import Iterable
from contextlib import suppress

from certify.model.box import Box
from certify.model.lines import Sum, best_side
from certify.model.sides import sign_of, variable_of
from certify.proof.repair.implied import Implied, Multiple, unprovable
from certify.proof.repair.replica import Replica
from certify.proof.tree import GaveUp


class Bounds:
    """Sides are those of the tree's variables. `adopted` has a line for each side of a name that needs
    one. A refutation that is in format 3 for its `rounding` adopts all that it can, which keeps it short."""

    def __init__(self, tree: Replica, box: Box, extended: bool, rounding: bool) -> None:
        self.tree, self.box, self.extended, self.rounding = tree, box, extended, rounding
        self._tried: set[int] = set()
        self.implied = Implied(tree, box)
        self.adopted = self.implied.adopted
        # Only an existential strategy slides. Against the universal player, stated bounds are plain axioms.
        self._lacking = box.steps.keys() - box.stated if tree.universal else set(box.steps)
        self._moved = frozenset() if tree.universal else box.moved

    def lacks(self, side: int) -> bool:
        return self.tree.named(side) in self._lacking

    def must_derive(self, side: int) -> bool:
        """Whether a step that uses this bound needs a line for it."""
        named = self.tree.named(side)
        if self.rounding and named in self._lacking and named not in self._tried:
            self._tried.add(named)
            with suppress(GaveUp):
                self._adopt(named)
        return named in self._lacking

    def slides(self, x: int) -> bool:
        return self.tree.names[x] in self._moved

    def line(self, side: int) -> Multiple:
        """The bound, derived under a path through the node that owns the variable."""
        tree, named = self.tree, self.tree.named(side)
        if self.lacks(side) and (
            (tree.universal and tree.game.decision_dependent) or not self._is_own(named)
        ):
            self._adopt(named)
        if not self.lacks(side):
            return self.implied.axiom(side)
        return self.implied.bound(named, tree.leaf_below(tree.origins[variable_of(side)][1]))

    def require_least(self, terms: Iterable[tuple[int, int]]) -> None:
        """Have the checker find the same least value for these terms."""
        for x, a in terms:
            if self.lacks(side := best_side(x, -a)):
                self._adopt(self.tree.named(side))

    def adopt_all(self) -> None:
        """Have the checker know the box of the refuted player."""
        for named in sorted(filter(self._is_own, self._lacking)):
            with suppress(GaveUp):  # it may need one that comes later
                self._adopt(named)
        for named in sorted(filter(self._is_own, self._lacking)):
            self._adopt(named)

    def _is_own(self, named: int) -> bool:
        return self.tree.game.universal[variable_of(named)] == self.tree.universal

    def _adopt(self, named: int) -> None:
        """Make the box's very bound one of all copies, by deriving it under the open path."""
        tree, name = self.tree, variable_of(named)
        if not self._is_own(named) or named not in self.box.missing or name in self._moved:
            raise unprovable(tree.game, name)
        if not self.extended:
            raise GaveUp(f"in exp-cp, {unprovable(tree.game, name)}")
        owner = tree.open(len(tree.levels) if tree.universal else tree.depth[name])
        line, scale = self.implied.bound(named, tree.leaf_below(owner))
        if line is None or (line.strict and not self.rounding):
            raise unprovable(tree.game, name)
        weakened, limit = Sum(line), tree.game.lower[name] if sign_of(named) > 0 else -tree.game.upper[name]
        if excess := line.rhs - scale * int(limit):
            weakened.add(tree.minus_one(), excess)
        self.adopted[named] = weakened.line()
        self._lacking.remove(named)
