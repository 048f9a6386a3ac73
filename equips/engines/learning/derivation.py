"""The refutation of the player who has lost a duel: the steps of its log that the empty clause rests on."""

from collections.abc import Sequence

from certify.clock import MICRO, Clock
from certify.proof.resolution import Proved, resolve
from certify.proof.tree import GaveUp, Refutation
from equips.engines.learning import codes
from equips.engines.learning.duel import Duel
from equips.engines.learning.path import OpenPath
from equips.engines.learning.premises import Breach, Constraints

_LINK = MICRO


class Derivation:
    """A `Refuter`. If the winner moves first, the refutation opens with `opening`, which must be the
    duel's."""

    def __init__(self, duel: Duel, universal: bool, opening: Sequence[int] | None, clock: Clock) -> None:
        formula, player = duel.formula, duel.player(universal)
        if not player.logging:
            raise GaveUp("the search was too long to keep a record of it")
        self.clock, self.opening, self.log, self.goal = clock, opening, player.log, player.refutation
        self.path = OpenPath(formula.game, formula.circuit, universal)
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
            elif numbers[1] or self.opening is None:
                proved[step] = self.path.reduced(proved[numbers[0]], numbers[1])
            else:
                proved[step] = proved[numbers[0]]
            self.clock.check(_LINK * (len(numbers) + len(proved[step].literals)))
        last = proved[self.goal]
        if self.opening is not None:
            last = self.path.reduced(last, 0, self.opening)
        deferred = self.premises.deferred if isinstance(self.premises, Breach) else ()
        return Refutation(self.path, last.line, deferred=deferred)
