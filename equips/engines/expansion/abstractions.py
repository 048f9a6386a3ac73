"""The abstractions of all levels, kept alive between positions and limits, and the plays waiting to enter
them."""

from collections.abc import Sequence

from certify.clock import MICRO, OutOfTime
from certify.exact.methods.budgets import SCENARIOS
from certify.model.game import Game
from certify.model.numbers import Number
from certify.model.sides import at_most, exactly
from certify.proof.expansion import Layout
from certify.proof.tree import Move
from equips.engines.context import Context, Findings
from equips.engines.expansion.abstraction import Abstraction

_KEPT = 4000  # beyond this many, those for partly used uncertainty sets are dropped
_LAYING_OUT = 5 * MICRO  # ticks for each row


class Abstractions:
    """Without `parametric`, only the first level's abstraction serves more than one position."""

    def __init__(self, context: Context, parametric: bool) -> None:
        self.context, self.parametric = context, parametric
        self.game = context.problem.game
        self.latest: dict[int, Abstraction] = {}  # by level
        self._layouts: dict[int, Layout] = {}
        self._kept: dict[tuple[int, tuple[Number, ...]], Abstraction] = {}
        self._offered: list[list[Number]] = []  # to the first level
        self._excluded: set[Move] = set()
        self._whole = True  # whether the first player's expansion was mostly solved as one program

    def reset(self, game: Game) -> None:
        """Start on another game, with the first player's paths so far."""
        self.game = game
        self._offered += self._recorded()
        self._layouts, self._kept, self.latest = {}, {}, {}

    def at(self, level: int, values: list[Number]) -> Abstraction:
        """Paths of universal moves are legal only after the same use of the uncertainty set."""
        block = self.game.blocks[level]
        state = () if block.universal else self.context.uncertainty.state(values, block.first)
        abstraction = self._kept.get((level, state))
        if abstraction is None:
            if level not in self._layouts:
                # Each level answers for the rows that its own move, or the universal one before it, settles.
                since = max(level - (not block.universal), 0)
                self._layouts[level] = Layout(self.game, block.universal, level, self.parametric, since)
                self.context.clock.charge(_LAYING_OUT * len(self.game.rows))
            abstraction = Abstraction(self.context, self._layouts[level], values)
            if len(self._kept) >= _KEPT:
                self._kept = {key: kept for key, kept in self._kept.items() if not key[1]}
            if self.parametric or level == 0:
                self._kept[level, state] = abstraction
        while level == 0 and self._offered:
            self.refine(abstraction, self._offered.pop())
        return abstraction

    def refine(self, abstraction: Abstraction, play: list[Number]) -> None:
        abstraction.unexpanded = 0
        try:
            abstraction.expansion.add(abstraction.expansion.moves(play))
        except OutOfTime:
            self._kept = {key: kept for key, kept in self._kept.items() if kept is not abstraction}
            raise

    def last_play(self, level: int) -> list[Number] | None:
        """Along the newest path of the abstraction that was last used at this level."""
        latest = self.latest.get(level)
        return None if latest is None else next(latest.expansion.plays(latest.expansion.leaves[-1:]), None)

    def busiest(self) -> Sequence[int]:
        """The first block's variables, those that have mattered most first."""
        root, stop = self.latest.get(0), self.game.blocks[0].stop
        return range(stop) if root is None else root.oracle.busiest(stop)

    def catch_up(self) -> None:
        """Take in what other engines and processes have found."""
        waiting = self.context.board.findings
        while waiting:
            self._learn(waiting.pop(0))

    def _learn(self, findings: Findings) -> None:
        self._offered += [play for play in findings.plays if self.game.is_legal(play)]
        root = self.latest.get(0)
        limit = [at_most(len(self.game.names), findings.limit)] if self.context.problem.cost else []
        for core in findings.cores if root is not None else ():
            self.latest[0].exclude(core)
        for beginning in findings.beginnings:
            if root is not None and tuple(beginning) not in self._excluded:
                self._excluded.add(tuple(beginning))
                root.exclude([*[lit for v, x in enumerate(beginning) for lit in exactly(v, x)], *limit])

    def _recorded(self) -> list[list[Number]]:
        root = self.latest.get(0)
        return [] if root is None else list(root.expansion.plays(root.expansion.leaves))

    def hand_over(self) -> tuple[list[list[Number]], bool]:
        """The plays against the first player, and whether they were enough as one program.

        A guide is never asked for the first move, so the largest abstraction makes room for the prover.
        """
        self._offered += self._recorded()
        if (root := self.latest.pop(0, None)) is not None:
            self._whole = root.proposals <= 2 * len(self._offered)
        self._kept.pop((0, ()), None)
        self._layouts.pop(0, None)
        return self._offered if self._whole else self._offered[-SCENARIOS:], self._whole
