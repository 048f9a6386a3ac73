"""From a refutation of the smaller game to one of the larger. Every inference stays; only axioms are
replaced, each by a derivation of the very same line."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from certify.clock import MICRO, Clock
from certify.model.game import Game
from certify.model.lines import Line
from certify.proof.calculus import Calculus
from certify.proof.resolution import step
from certify.proof.tree import Node, Refutation, Tree, mentioned
from equips.presolve.clauses.simplification import Simplification

_LINE = 3 * MICRO


class Adopted(Calculus):
    """A calculus of `game` that goes on with the nodes and definitions of a finished refutation."""

    def __init__(self, game: Game, tree: Tree, lines: Sequence[Line], deferred: Sequence[int]) -> None:
        super().__init__(game, tree.universal, deferred=deferred)
        self.root = tree.root
        opened = [node for node in mentioned(tree, lines) if node.open]
        self._open = [self.root, *sorted(opened, key=lambda node: node.depth)]
        self._path = [self.root] * len(self._path)
        for definition in tree.definitions:
            self.define(*definition, fresh=True)


class Lifting(ABC):
    """A `Refuter` of one player of `game`, which is the simplified game with the goal of a claim, if any."""

    def __init__(
        self,
        simplification: Simplification,
        game: Game,
        refutation: Refutation,
        deferred: Sequence[int],
        clock: Clock,
    ) -> None:
        self.simplification, self.store, self.clock = simplification, simplification.store, clock
        self.refutation, self._deferred = refutation, deferred
        self.lines = refutation.contradiction.ancestry(())
        self.calculus = Adopted(game, refutation.tree, self.lines, deferred)
        self._positions = {name: v for v, name in enumerate(game.names)}
        self._lifted: dict[Line, Line] = {}

    @abstractmethod
    def axiom(self, rule: str, label: str, node: Node) -> Line:
        """What replaces `row`, `violated` or `some`."""

    def indicator(self, label: str, node: Node) -> int:
        """The variable that replaces an indicator."""
        raise AssertionError("the existential player's refutation has no indicators")

    def refute(self) -> Refutation:
        lifted = self._lifted
        while len(lifted) < len(self.lines):
            line = self.lines[len(lifted)]
            lifted[line] = self._line(line)
            self.clock.check(_LINE)
        return Refutation(self.calculus, lifted[self.refutation.contradiction], deferred=self._deferred)

    def _line(self, line: Line) -> Line:
        rule, detail = line.rule, line.detail
        if rule in ("row", "violated", "some"):
            return self.axiom(rule, *detail)
        if rule in ("lower", "upper"):
            detail = self._variable(detail)
        elif rule in ("cut", "round"):
            detail = detail[0], [self._variable(x) for x in detail[1]]
        if line.premises is None:
            return step(rule, detail)
        premises: dict[Line, int] = {}
        for premise, m in line.premises.items():
            premises[self._lifted[premise]] = premises.get(self._lifted[premise], 0) + m
        return step(rule, detail, premises)

    def _variable(self, x: int) -> int:
        label, node = self.refutation.tree.origins[x]
        if label.startswith("#d"):
            return self.calculus.variable(len(self._positions) + int(label[2:]) - 1, node)
        if label.startswith("#"):
            return self.indicator(label[1:], node)
        return self.calculus.variable(self._positions[label], node)
