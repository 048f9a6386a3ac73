"""A game cut into stages, and the partial sums of its rows, which are all that the rest of a play depends on.

Values and thresholds are *marks*: 2k stands for k, and 2k + 1 for "more than k". So `mark >= threshold` says
`sum >= k` or `sum > k`, and a continuous variable ranges over the whole numbers and the gaps between them.
"""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple, TypeAlias

from certify.model.game import GOAL, Game, Inequality

Terms: TypeAlias = tuple[tuple[int, int], ...]

Cube: TypeAlias = dict[int, int]
"""The positions in which each of these sums reaches its threshold."""

EMPTY, INTACT = 0, 1
"""The sum of no terms; and a stand-in that is `YES` while all of the opponent's completed rows hold."""
YES = 2


class Stage(NamedTuple):
    """One variable of the refuted player's, or a block of the `opponent`'s. `depth` counts the opponent's
    blocks before it. *Position* p is the moment before stage p."""

    variables: tuple[int, ...]
    opponent: bool
    level: int
    depth: int


class PartialSum(NamedTuple):
    """An earlier sum plus the `terms` of one stage. Its mark is never below `least`."""

    parent: int
    stage: int
    terms: Terms
    least: int
    integer: bool


class Failure(NamedTuple):
    """Once this sum reaches the threshold, the refuted player's row cannot hold any more."""

    sum: int
    threshold: int
    row: Inequality


class Stages:
    """Rows that begin alike share their sums. Each sum is signed so that more is worse for the refuted
    player.

    `tangled` are that player's continuous variables of the last block that share a row. They have no stage.
    """

    def __init__(self, game: Game, universal: bool) -> None:
        self.game, self.universal = game, universal
        own, opposed = (game.uncertainty, game.rows) if universal else (game.rows, game.uncertainty)
        self.tangled = [] if universal else _tangled(game)
        self.stages = list(self._cut())
        self._stage_of = {v: p for p, stage in enumerate(self.stages) for v in stage.variables}
        self.end = len(self.stages)
        self.start = int(self.end > 0 and self.stages[0].opponent)  # no play ends before the first move
        self.sums = [PartialSum(EMPTY, -1, (), 0, True)] * 2
        self._numbers: dict[tuple[int, Terms], int] = {}
        self.made: list[list[int]] = [[] for _ in self.stages]  # the sums that each stage completes
        self.closing: list[Cube] = [{} for _ in self.stages]  # what the opponent's rows that end there need
        self.failures: list[list[Failure]] = [[] for _ in range(self.end + 1)]
        self.needs: list[tuple[Inequality, int]] = []  # the opponent's rows that can fail, with their sums
        self.last: dict[str, int] = {}  # the last sum of each of the player's rows
        self.cost = [EMPTY] * (self.end + 1)  # the objective's sum at each position
        for row in own:
            self._add_own(row)
        for row in opposed:
            self._add_opposed(row)
        closings = [p for p, cube in enumerate(self.closing) if cube]
        self.first_closing, self.last_closing = min(closings, default=self.end), max(closings, default=-1)

    def _cut(self) -> Iterable[Stage]:
        depth, tangled = 0, set(self.tangled)
        for level, block in enumerate(self.game.blocks):
            variables = [v for v in range(block.first, block.stop) if v not in tangled]
            if block.universal == self.universal:
                yield from (Stage((v,), False, level, depth) for v in variables)
            elif variables:
                yield Stage(tuple(variables), True, level, depth)
                depth += 1

    def _chain(self, row: Inequality, sign: int) -> list[int]:
        """The row's sums, in the order of play."""
        game, stage_of, chain = self.game, self._stage_of, [EMPTY]
        staged = sorted([(stage_of[v], v, sign * a) for v, a in row.terms if v in stage_of])
        for stage, group in groupby(staged, lambda term: term[0]):
            terms, parent = tuple([(v, a) for _, v, a in group]), self.sums[chain[-1]]
            number = self._numbers.setdefault((chain[-1], terms), len(self.sums))
            if number == len(self.sums):
                integer = parent.integer and all(game.integer[v] for v, _ in terms)
                self.sums.append(
                    PartialSum(chain[-1], stage, terms, parent.least + self.least(terms), integer)
                )
                self.made[stage].append(number)
            chain.append(number)
        if row.label == GOAL:
            for number in chain[1:]:
                position = self.sums[number].stage + 1
                self.cost[position:] = [number] * (self.end + 1 - position)
        return chain

    def _add_own(self, row: Inequality) -> None:
        least = self.least([(v, -a) for v, a in row.terms])
        chain = self._chain(row, -1)
        self.last[row.label] = chain[-1]
        for number in chain:
            part = self.sums[number]
            threshold = self.rounded(number, -2 * row.rhs - (least - part.least) + (not row.strict))
            if number != EMPTY or threshold <= 0:
                self.failures[max(part.stage + 1, self.start)].append(Failure(number, threshold, row))

    def _add_opposed(self, row: Inequality) -> None:
        if self.least(row.terms) < 2 * row.rhs:
            number = self._chain(row, 1)[-1]
            self.needs.append((row, number))
            cube = self.closing[self.sums[number].stage]
            cube[number] = max(cube.get(number, 2 * row.rhs), 2 * row.rhs)

    def least(self, terms: Iterable[tuple[int, int]]) -> int:
        lower, upper = self.game.lower, self.game.upper
        return 2 * int(sum([a * (lower[v] if a > 0 else upper[v]) for v, a in terms]))

    def rounded(self, number: int, threshold: int) -> int:
        """The same threshold, never strict if the sum is whole."""
        return threshold + (threshold & 1) if self.sums[number].integer else threshold

    def terms(self, number: int) -> Terms:
        parts = []
        while number != EMPTY:
            parts.append(self.sums[number].terms)
            number = self.sums[number].parent
        return tuple([term for part in reversed(parts) for term in part])


def _tangled(game: Game) -> list[int]:
    shared: set[int] = set()
    for row in game.rows:
        continuous = [v for v, _ in row.terms if not game.integer[v]]
        if len(continuous) > 1 and row.label != GOAL:
            shared.update(continuous)
    return sorted(v for v in shared if v >= game.blocks[-1].first)
