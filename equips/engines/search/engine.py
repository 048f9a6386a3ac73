"""Game-tree search as an engine. It finds incumbents early, and suits deep prefixes of small blocks."""

from functools import partial
from math import sqrt

from certify.model.numbers import Number
from certify.proof.prover import Advice
from certify.proof.tree import Move, Refuter
from equips.engines.context import Context, Findings
from equips.engines.engine import Attempt, Claim, Engine
from equips.engines.search.advice import LemmaAdviser, SearchGuide
from equips.engines.search.player import Player
from equips.engines.standing import Standing

_LONGEST_ROW = 24  # a longer beginning of a move excludes too little
# In terms of `Player.merging`: below the first, lemmas lose to the guided prover; at the second, the two take
# about as long.
_LEAST_MERGING, _BREAK_EVEN = 3, 100
_LARGEST_SHARE = 10  # the guided prover can still be lucky, when a relaxation is tight


class Search(Engine):
    """For problems whose variables are all integers, at least in effect."""

    name = "search"

    def __init__(self, context: Context) -> None:
        self.context, self.game, self.player = context, context.problem.game, Player(context)
        self._under_way: tuple[int, Number | float, Number] | None = None  # which search, and its window
        self._shown: Move | None = None

    def run(self, standing: Standing) -> None:
        player, universal = self.player, self.game.blocks[0].universal
        if self.context.board.play is not None:
            player.tree.suggest(self.context.board.play)
        while not standing.settled:
            if self._under_way != (player.searches, standing.lower.cost, standing.target):
                player.begin(0, [], standing.lower.cost - universal, standing.target + 1)
            self._under_way = None  # stays so if the slice is cut short
            done = player.run_slice()
            move = player.move(0, [])
            if move is not None:
                (standing.raise_lower if universal else standing.reduce_upper)(
                    player.move_cost, self.name, move
                )
            if not done:
                self._under_way = player.searches, standing.lower.cost, standing.target
            elif player.tree.result <= standing.target:
                standing.reduce_upper(max(player.tree.result, standing.lower.cost), self.name)
            else:
                standing.raise_lower(standing.target + 1, self.name)
            if not standing.settled:
                self.context.clock.check()

    def share(self, standing: Standing) -> None:
        """What expansion can use: a new incumbent's line of play, and first moves that cannot beat it."""
        if self.game.blocks[0].universal or standing.settled:
            return
        running = self._under_way is not None and self._under_way[0] == self.player.searches
        beginnings = self.player.tree.exhausted(_LONGEST_ROW) if running else []
        move, plays = standing.upper.move, []
        if standing.upper.engine == self.name and move is not None and move != self._shown:
            self._shown = move
            plays.append(self.player.play_out(0, [*move, *self.game.lower[len(move) :]]))
        self.context.board.findings.append(Findings(standing.target, plays, beginnings))

    def advise(self, claim: Claim) -> Advice:
        return Advice(SearchGuide(self.player, claim))

    def attempts(self, claim: Claim) -> list[Attempt]:
        """Lemmas take a few times as long as search did; a proof without them grows with the unmerged
        tree."""
        merging = self.player.merging
        if not self.context.extended or merging < _LEAST_MERGING:
            return []
        share = min(sqrt(merging / _BREAK_EVEN), _LARGEST_SHARE)
        return [Attempt("lemmas", share, partial(self._by_lemmas, claim))]

    def _by_lemmas(self, claim: Claim) -> Refuter:
        from certify.lemmas.refuter import LemmaRefuter

        adviser = LemmaAdviser(self.player, claim)
        return LemmaRefuter(claim.game, claim.universal, adviser, claim.bound.move, self.context.clock)
