"""Refutes one player of a game whose variables are integers, at least in effect, by lemmas."""

from certify.clock import Clock
from certify.model.game import Game
from certify.proof.tree import Move, Refutation
from equips.engines.search.lemmas.derivation import LemmaDerivation
from equips.engines.search.lemmas.finder import Adviser, Finder
from equips.engines.search.lemmas.stages import Stages


class LemmaRefuter:
    """All lemmas are found first, so that only those which the refutation needs are derived."""

    def __init__(
        self, game: Game, universal: bool, adviser: Adviser, opening: Move | None, clock: Clock
    ) -> None:
        self.stages, self.clock = Stages(game, universal), clock
        self.finder = Finder(self.stages, adviser, opening, clock)
        self._derivation: LemmaDerivation | None = None

    def refute(self) -> Refutation:
        if self._derivation is None:
            self._derivation = LemmaDerivation(self.stages, self.finder.find(), self.clock)
        return self._derivation.derive()
