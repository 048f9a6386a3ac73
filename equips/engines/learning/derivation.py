"""The refutation of the player who has lost: the steps of its log that the empty clause rests on."""

from certify.clock import MICRO, Clock
from certify.proof.calculus import Calculus
from certify.proof.circuits import OpenPath
from certify.proof.resolution import Proved, resolve
from certify.proof.tree import GaveUp, Move, Refutation
from equips.engines.learning import codes
from equips.engines.learning.premises import Breach, Constraints
from equips.engines.learning.search import TwoPlayerCdcl

_LINK = MICRO


class Derivation:
    """A `Refuter`. If the winner moves first, the refutation opens with `opening`, which must be the
    search's."""

    def __init__(self, search: TwoPlayerCdcl, universal: bool, opening: Move | None, clock: Clock) -> None:
        formula, solver = search.formula, search.player(universal).solver
        if not solver.log.kept:
            raise GaveUp("the search was too long to keep a record of it")
        self.clock, self.opening, self.log, self.goal = clock, opening, solver.log.words, solver.refutation
        self.deferred = formula.defined if universal else []
        self.path = OpenPath(Calculus(formula.game, universal, deferred=self.deferred), formula.circuit)
        self.premises = (Breach if universal else Constraints)(formula, self.path, clock)
        self._proved: dict[int, Proved] = {}
        self._wanted = [self.goal]

    def refute(self) -> Refutation:
        proved, wanted, log = self._proved, self._wanted, self.log
        while wanted:
            step = wanted.pop()
            if step in proved:
                continue
            if step < 0:
                proved[step] = self.path.defining(~step)
                continue
            kind, numbers = log[step], list(log[step + 2 : step + 2 + log[step + 1]])
            earlier = numbers if kind == codes.CHAIN else numbers[:1] if kind == codes.REDUCTION else []
            if missing := [other for other in earlier if other not in proved]:
                wanted += (step, *missing)
                continue
            if kind == codes.CHAIN:
                proved[step] = resolve([proved[other] for other in numbers])
            elif kind == codes.PREMISE:
                proved[step] = self.premises.premise(numbers[0])
            elif kind == codes.REACTION:
                proved[step] = self.path.reaction(*numbers)
            elif numbers[1] or self.opening is None:
                proved[step] = self.path.reduced(proved[numbers[0]], numbers[1])
            else:
                proved[step] = proved[numbers[0]]
            self.clock.check(_LINK * (len(numbers) + len(proved[step].literals)))
        last = proved[self.goal]
        if self.opening is not None:
            last = self.path.reduced(last, 0, self.opening)
        return Refutation(self.path.calculus, last.line, deferred=self.deferred)
