"""Against the existential player, each clause of the smaller game is a lemma. Removing clauses is free."""

from collections.abc import Sequence

from certify.clock import MICRO, Clock
from certify.model.circuit import Circuit
from certify.model.game import Game
from certify.model.lines import Line
from certify.proof.circuits import OpenPath
from certify.proof.resolution import Proved, resolve, step
from certify.proof.tree import Node, Refutation
from equips.presolve.clauses.lifting import Lifting
from equips.presolve.clauses.simplification import Simplification, clause_number
from equips.presolve.clauses.steps import Cofactor, Given, Reduced, Resolved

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

    def _node(self, move: Sequence[int]) -> Node:
        """The end of the path that is open but for its last move, which makes these literals true."""
        calculus = self.calculus
        block = calculus.game.blocks[calculus.levels[-1]]
        values = list(calculus.game.lower[block.first : block.stop])
        for literal in move:
            values[(literal >> 1) - block.first] = ~literal & 1
        return calculus.open(len(calculus.levels) - 1).child(tuple(values))

    def _lemma(self, wanted: int) -> Proved:
        lemmas, stack = self._lemmas, [wanted]
        while stack:
            number = stack.pop()
            if number in lemmas:
                continue
            match self.store.origins[number]:
                case Given(place):
                    lemmas[number] = self._path.row(self.store.game.rows[place])
                case Resolved(chain) if all(n in lemmas for n in chain):
                    lemmas[number] = resolve([lemmas[n] for n in chain])
                case Resolved(chain):
                    stack += (number, *chain)
                case Reduced(longer, level) if longer in lemmas:
                    lemmas[number] = self._path.reduced(lemmas[longer], level)
                case Cofactor(longer, move) if longer in lemmas:
                    line = step("use", self._node(move), {lemmas[longer].line: 1})
                    lemmas[number] = Proved(self.store.literals[number], line)
                case Reduced(longer, _) | Cofactor(longer, _):
                    stack += (number, longer)
            self.clock.check(_STEP)
        return lemmas[wanted]
