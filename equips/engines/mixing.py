"""The paper's second way to optimise: search finds incumbents while expansion refutes "strictly better"."""

from contextlib import suppress
from math import log2

from certify.prover import Advice
from equips.engines.cegar import Cegar
from equips.engines.context import Context
from equips.engines.search import Search
from equips.engines.standing import Standing
from equips.qip import Number

_FIRST_TURN = 0.25
_TURNS_ALONE = 1  # starting a process would cost a small problem more than solving it
_SMALL_BLOCK = 24  # in bits


class _News(Exception):
    """Stops expansion at one of its checks, where it can be resumed, to hear from the search."""


class Mixing:
    """The two engines take turns, or with a second thread run side by side. They share one `Standing`."""

    def __init__(self, context: Context, parallel: bool) -> None:
        self.context = context
        self.parallel = parallel
        self.expansion, self.search = Cegar(context), Search(context)
        game = context.problem.game
        bits = max(
            sum(log2(game.upper[v] - game.lower[v] + 1) for v in range(block.first, block.stop))
            for block in game.blocks
        )
        # Search enumerates the moves of a block; expansion suffers from each further alternation.
        self._search_share = 0.04 if bits > _SMALL_BLOCK else 0.85 if len(game.blocks) > 3 else 0.3
        self._turn = _FIRST_TURN + 5e-4 * len(game.rows)
        self._turns = 0

    def run(self, standing: Standing) -> None:
        while not standing.settled:
            if self.parallel and self._turns >= _TURNS_ALONE:
                return self._side_by_side(standing)
            for take_turn in (self._search, self._expand)[:: 1 if self._search_share > 0.5 else -1]:
                if not standing.settled:
                    take_turn(standing)
            self._turn *= 2.5
            self._turns += 1

    def _search(self, standing: Standing) -> None:
        with self.context.deadline.turn(self._turn * self._search_share):
            if (play := self.expansion.latest_play()) is not None:
                self.search.suggest(play)
            self.search.run(standing)
        with self.context.deadline.turn(self._turn * self._search_share / 4):
            self.expansion.learn(self.search.findings(standing))

    def _expand(self, standing: Standing) -> None:
        with self.context.deadline.turn(self._turn * (1 - self._search_share)):
            self.expansion.run(standing)

    def _side_by_side(self, standing: Standing) -> None:
        from equips.engines.remote import RemoteSearch

        deadline = self.context.deadline
        remote = self.context.cleanup.enter_context(RemoteSearch(self.context, standing))
        pulse = deadline.pulse

        def listen() -> None:
            if pulse is not None:
                pulse()
            if remote.exchange(standing, self.expansion):
                raise _News

        deadline.pulse = listen
        try:
            while not standing.settled:
                with suppress(_News):
                    self.expansion.run(standing)
                remote.deliver(standing, self.expansion)
        finally:
            deadline.pulse = pulse
            remote.pause()

    def advise(self, universal: bool, limit: Number, strict: bool) -> Advice:
        return self.expansion.advise(universal, limit, strict)
