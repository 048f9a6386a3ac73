"""Game-tree search as an engine. It finds incumbents early, and suits deep prefixes of small blocks."""

from functools import cached_property, partial
from math import inf, log2, sqrt

from certify.clock import MILLI
from certify.model.numbers import Number
from certify.proof.prover import Advice
from certify.proof.tree import GaveUp, Move, Refuter
from equips.engines.bounds import CostBounds
from equips.engines.context import Context, Findings
from equips.engines.engine import Attempt, Claim, Engine
from equips.engines.search.advice import LemmaAdviser, SearchGuide
from equips.engines.search.player import Player

_LONGEST_ROW = 24  # a longer beginning of a move excludes too little
_SMALL_BLOCK = 24  # in bits
# Shares of the effort that search and expansion have together.
_SHARE_IF_LARGE, _SHARE_IF_SHALLOW, _SHARE_IF_DEEP = 0.04, 0.3, 0.85
# In terms of `Player.merging`: with less than the first, lemmas lose to the guided prover. With the second,
# search is as promising as expansion, however large the blocks. With the third, the provers take about as
# long.
_LEAST_MERGING, _MUCH_MERGING, _BREAK_EVEN = 3, 10, 100
_LARGEST_SHARE = 10  # the guided prover can still be lucky, when a relaxation is tight
_PROBE, _PROBING_SHARE = 100 * MILLI, 0.9  # less than 1, so that an easy proof is done before the probe


class AlphaBeta(Engine):
    """For problems whose variables are all integers, at least in effect."""

    def __init__(self, context: Context, name: str = "search") -> None:
        self.name, self.context, self.game, self.player = name, context, context.problem.game, Player(context)
        self.deep = len(self.game.blocks) > 3
        self._finished = False
        self._under_way: tuple[int, Number | float, Number] | None = None  # which search, and its window
        self._shown: Move | None = None

    @cached_property
    def first_share(self) -> float:
        """Search enumerates the moves of a block; expansion, which gets the rest, suffers from each further
        alternation."""
        game = self.game
        bits = max(
            sum(log2(game.upper[v] - game.lower[v] + 1) for v in range(block.first, block.stop))
            for block in game.blocks
        )
        return _SHARE_IF_LARGE if bits > _SMALL_BLOCK else _SHARE_IF_DEEP if self.deep else _SHARE_IF_SHALLOW

    def run(self, bounds: CostBounds) -> None:
        player, universal = self.player, self.game.blocks[0].universal
        if self.context.board.play is not None:
            player.tree.suggest(self.context.board.play)
        while not bounds.settled:
            if self._under_way != (player.searches, bounds.lower.cost, bounds.target):
                player.begin(0, [], bounds.lower.cost - universal, bounds.target + 1)
            self._under_way = None  # stays so if the slice is cut short
            done = player.run_slice()
            move = player.move(0, [])
            if move is not None:
                (bounds.raise_lower if universal else bounds.reduce_upper)(player.move_cost, self.name, move)
            if not done:
                self._under_way = player.searches, bounds.lower.cost, bounds.target
            elif player.tree.result <= bounds.target:
                bounds.reduce_upper(max(player.tree.result, bounds.lower.cost), self.name)
            else:
                bounds.raise_lower(bounds.target + 1, self.name)
            if self.deep and player.merging >= _LEAST_MERGING:
                self.promise = max(min(player.merging / _MUCH_MERGING, 1) / self.first_share, 1)
            if not bounds.settled:
                self.context.clock.check()
        self._finished = True

    def share(self, bounds: CostBounds) -> None:
        """What expansion can use: a new incumbent's line of play, and first moves that cannot beat it."""
        if self.game.blocks[0].universal or bounds.settled:
            return
        running = self._under_way is not None and self._under_way[0] == self.player.searches
        beginnings = self.player.tree.exhausted(_LONGEST_ROW) if running else []
        move, plays = bounds.upper.move, []
        if bounds.upper.engine == self.name and move is not None and move != self._shown:
            self._shown = move
            plays.append(self.player.play_out(0, [*move, *self.game.lower[len(move) :]]))
        self.context.board.findings.append(Findings(bounds.target, plays, beginnings))

    def advise(self, claim: Claim) -> Advice:
        return Advice(SearchGuide(self.player, claim))

    def attempts(self, claim: Claim) -> list[Attempt]:
        """Lemmas take a few times as long as search did; a proof without them grows with the unmerged
        tree."""
        merging = self.player.merging
        if not self.context.extended:
            return []
        if merging < _BREAK_EVEN and self.deep and self.player.ticks < _PROBE and not self._finished:
            return [Attempt("lemmas", _PROBING_SHARE, partial(self._after_probing, claim))]
        share = min(sqrt(merging / _BREAK_EVEN), _LARGEST_SHARE)
        return (
            [Attempt("lemmas", share, partial(self._by_lemmas, claim))] if merging >= _LEAST_MERGING else []
        )

    def _after_probing(self, claim: Claim) -> Refuter:
        """Another engine was done before search could tell whether positions merge."""
        with self.context.clock.turn(_PROBE):
            self.player.best(0, [], -inf, inf)
        if self.player.merging < _MUCH_MERGING:
            raise GaveUp
        return self._by_lemmas(claim)

    def _by_lemmas(self, claim: Claim) -> Refuter:
        from equips.engines.search.lemmas.refuter import LemmaRefuter

        adviser = LemmaAdviser(self.player, claim)
        return LemmaRefuter(claim.game, claim.universal, adviser, claim.bound.move, self.context.clock)
