"""Against the existential player, each clause of the smaller game is a lemma. Removing clauses is free."""

from certify.clock import MICRO, Clock
from certify.model.circuit import Circuit
from certify.model.game import Game
from certify.model.lines import Line
from certify.proof.circuits import OpenPath
from certify.proof.resolution import Proved, resolve, step
from certify.proof.tree import Node, Refutation
from equips.presolve.clauses.lifting import Lifting
from equips.presolve.clauses.simplification import Simplification, clause_number
from equips.presolve.clauses.steps import Reduced, Resolved, Row

_STEP = 8 * MICRO


class AgainstExistential(Lifting):
    def __init__(
        self, simplification: Simplification, game: Game, refutation: Refutation, clock: Clock
    ) -> None:
        super().__init__(simplification, game, refutation, (), clock)
        self._path = OpenPath(self.calculus, Circuit(game.levels))
        self._lemmas: dict[int, Proved] = {}

    def axiom(self, rule: str, label: str, node: Node) -> Line:
        number = clause_number(label)
        if number is None:
            return step(rule, (label, node))
        lemma = self._lemma(number).line
        return lemma if node is self._path.node else step("use", node.leaf, {lemma: 1})

    def _lemma(self, wanted: int) -> Proved:
        lemmas, stack = self._lemmas, [wanted]
        while stack:
            number = stack.pop()
            if number in lemmas:
                continue
            match self.store.origins[number]:
                case Row(place):
                    lemmas[number] = self._path.row(self.store.game.rows[place])
                case Resolved(chain) if all(n in lemmas for n in chain):
                    lemmas[number] = resolve([lemmas[n] for n in chain])
                case Resolved(chain):
                    stack += (number, *chain)
                case Reduced(longer, level) if longer in lemmas:
                    lemmas[number] = self._path.reduced(lemmas[longer], level)
                case Reduced(longer, _):
                    stack += (number, longer)
            self.clock.check(_STEP)
        return lemmas[wanted]
