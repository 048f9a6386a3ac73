"""The refutation of the existential player, from the tree of a search over scenarios."""

from copy import copy

from certify.branching.derivation import Derivation
from certify.branching.tree import Certificate
from certify.model.lines import Line
from certify.proof.tree import Refutation
from equips.engines.branchcut.scenarios.tree import ScenarioTree
from equips.engines.context import Context
from equips.engines.engine import Claim


class TreeRefuter:
    def __init__(self, tree: ScenarioTree, claim: Claim, certificate: Certificate, context: Context) -> None:
        self.calculus, self.claim = tree.calculus, claim
        defining = self.calculus if context.extended else None
        self._derivation = Derivation(certificate, claim.bound.cost, self._held, defining, context.clock)

    def _held(self, line: Line) -> Line:
        return self.calculus.row(self.claim.game.rows[-1], line.detail.leaf)

    def refute(self) -> Refutation:
        calculus, move = self.calculus, self.claim.bound.move
        if move is not None:
            calculus.root.leaf = calculus.root.children[move].leaf  # no other first move may be written
        contradiction, tree = self._derivation.contradiction(), copy(calculus)
        tree.game = self.claim.game
        return Refutation(tree, contradiction)
