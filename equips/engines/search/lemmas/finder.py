"""Plays the game out stage by stage, and keeps the reason for each loss as a lemma.

A lemma asks of each sum only as much as its reasons do. So it covers every position that is no better for the
refuted player, and no such position is played out again.
"""

from collections.abc import Generator
from typing import Protocol, TypeAlias, cast

from certify.clock import MICRO, Clock
from certify.model.numbers import Number
from certify.native import table, uncompiled
from certify.proof.tree import GaveUp, Move
from equips.engines.search.lemmas import subsumption
from equips.engines.search.lemmas.ending import Ending
from equips.engines.search.lemmas.lemma import Breach, Case, Lemma, Stretch, from_cases
from equips.engines.search.lemmas.stages import INTACT, YES, Cube, Failure, Stages

_MOST_LEMMAS = 1_000_000  # about a gigabyte, with their lines
_VISIT, _SUM, _LEMMA, _SCANNED = 3 * MICRO, 400, 14 * MICRO, 3  # ticks

Work: TypeAlias = Generator["Work", Lemma, Lemma]
"""Yields the work for a later position, to be sent its lemma."""


class Adviser(Protocol):
    """In `values`, only the variables before `level` have a meaning. Wrong advice can only prevent a
    proof."""

    def winning(self, level: int, values: list[Number]) -> Move | None:
        """A move with which the opponent wins, if there is one."""

    def best(self, level: int, values: list[Number]) -> Move | None:
        """The refuted player's best move, if it is known."""

    def legal(self, level: int, values: list[Number]) -> list[Number] | None:
        """A complete play that begins with these values and satisfies the universal rows."""


class Finder:
    """`opening` is the opponent's first move, if that is prescribed."""

    def __init__(self, stages: Stages, adviser: Adviser, opening: Move | None, clock: Clock) -> None:
        self.stages, self.adviser, self.opening, self.clock = stages, adviser, opening, clock
        self.game = game = stages.game
        self.count = 0
        native = subsumption.COMPILED and not game.wide
        kind = (uncompiled(subsumption.__name__) if game.wide else subsumption).SubsumptionIndex
        self._marks = table(native, len(stages.sums))
        self._indexes: list[subsumption.SubsumptionIndex] = [
            kind(self._marks, cost, stages.sums[cost].least) for cost in stages.cost
        ]
        self._values: list[Number] = list(game.lower)
        self._wanted: list[Number] = list(game.lower)  # the player's best move, where it is being followed
        self._stretches: dict[tuple[object, ...], Stretch] = {}
        self._completions: dict[tuple[int, Lemma], list[Lemma]] = {}
        self._failed: dict[tuple[int, str], Lemma] = {}
        self._won = Lemma(stages.end, {INTACT: YES} if stages.needs else {})
        self._ending = Ending(stages, clock)

    def find(self) -> Lemma:
        """The lemma for the start of the game. After `OutOfTime`, the lemmas so far lead the way back."""
        answer = self._known(0, True)
        stack = [] if answer else [self._work(0, True)]
        while stack:
            try:
                stack.append(stack[-1].send(cast("Lemma", answer)))
                answer = None
            except StopIteration as done:
                stack.pop()
                answer = done.value
                self.clock.check(_LEMMA)
        assert answer is not None
        return answer

    def _known(self, position: int, intact: bool) -> Lemma | None:
        """A lemma for the current position that needs no further play."""
        stages, marks, here = self.stages, self._marks, self._indexes[position]
        marks[INTACT] = YES if intact else 0
        for failure in stages.failures[position]:
            if marks[failure.sum] >= failure.threshold and (lemma := self._by_failure(position, failure)):
                return lemma
        if position == stages.end and stages.universal and intact:
            return self._won
        lemma = cast("Lemma | None", here.find())
        self.clock.charge(_VISIT + _SCANNED * here.effort)
        here.effort = 0
        return lemma

    def _work(self, position: int, intact: bool) -> Work:
        stages = self.stages
        if position == stages.end:
            breach = self._ending.breach(self._marks) if intact and stages.tangled else None
            if breach is None:
                raise GaveUp
            lemma = self._breached(*breach)
        elif stages.stages[position].opponent:
            lemma = yield from self._reply(position, intact)
        else:
            lemma = yield from self._branch(position, intact)
        self._indexes[position].add(lemma.cube, lemma)
        self.count += 1
        if self.count > _MOST_LEMMAS:
            raise GaveUp
        return lemma

    def _play(self, stretch: Stretch, intact: bool) -> bool:
        """Bring the marks up to date; whether the opponent's completed rows still hold."""
        marks, made = self._marks, self.stages.made[stretch.start]
        for number in made:
            earlier, gain, _ = stretch.shift(number)
            marks[number] = marks[earlier] + (gain & ~1) | gain & 1
        self.clock.charge(_SUM * len(made))
        for number, threshold in stretch.closing:
            if marks[number] < threshold:
                return False
        return intact

    # The opponent's turn

    def _reply(self, position: int, intact: bool) -> Work:
        stage = self.stages.stages[position]
        first, stop = stage.variables[0], stage.variables[-1] + 1
        move = self.opening if position == 0 else None
        move = move or self.adviser.winning(stage.level, self._values)
        if move is None:  # the player has lost in a way that shows only later
            move = tuple((self.adviser.legal(stage.level, self._values) or self.game.lower)[first:stop])
        self._values[first:stop] = move
        stretch = self._moves(position, position + 1, self._values)
        intact = self._play(stretch, intact)
        later = self._known(position + 1, intact) or (yield self._work(position + 1, intact))
        return from_cases([Case(stretch, later)], True)

    def _moves(self, start: int, stop: int, play: list[Number]) -> Stretch:
        variables = [v for stage in self.stages.stages[start:stop] if stage.opponent for v in stage.variables]
        key = (start, stop, tuple([play[v] for v in variables]))
        if key not in self._stretches:
            marks = {v: 2 * int(play[v]) for v in variables}
            self._stretches[key] = Stretch(self.stages, start, stop, marks, marks)
        return self._stretches[key]

    # The player's turn

    def _branch(self, position: int, intact: bool) -> Work:
        """Try values until their lemmas cover all of them."""
        stages, game = self.stages, self.game
        stage = stages.stages[position]
        (v,) = stage.variables
        if position == 0 or stages.stages[position - 1].opponent:
            move, first = self.adviser.best(stage.level, self._values) or (), game.blocks[stage.level].first
            self._wanted[first : first + len(move)] = move
        lowest, highest, stride = 2 * int(game.lower[v]), 2 * int(game.upper[v]), 1 + game.integer[v]
        covers: list[tuple[int, int, Lemma]] = []
        gaps = [(lowest, highest)]
        wanted = 2 * int(self._wanted[v])
        while gaps:
            low, high = gaps.pop()
            mark = min(max(wanted, low), high)
            self._values[v] = (mark + (game.leanings[v] > 0)) // 2  # in a gap, its better end
            still = self._play(self._range(position, mark, mark), intact)
            later = self._known(position + 1, still) or (yield self._work(position + 1, still))
            first, last = self._reach(position, later.cube, lowest, highest)
            covers.append((first, last, later))
            gaps = [
                gap
                for a, b in [*gaps, (low, high)]
                for gap in ((a, min(b, first - stride)), (max(a, last + stride), b))
                if gap[0] <= gap[1]
            ]
        cases, low = [], lowest
        covers.sort(key=lambda cover: -cover[0])
        while low <= highest:
            _, high, later = covers.pop()
            while covers and covers[-1][0] <= low:
                _, last, other = covers.pop()
                if last > high:
                    high, later = last, other
            cases.append(Case(self._range(position, low, high), later))
            low = high + stride
        return from_cases(cases, False)

    def _range(self, position: int, low: int, high: int) -> Stretch:
        stretch = self._stretches.get((position, low, high))
        if stretch is None:
            (v,) = self.stages.stages[position].variables
            stretch = self._stretches[position, low, high] = Stretch(
                self.stages, position, position + 1, {v: low}, {v: high}
            )
        return stretch

    def _reach(self, position: int, cube: Cube, low: int, high: int) -> tuple[int, int]:
        """The marks of this stage's variable that lead from the current state into the cube."""
        sums, closing = self.stages.sums, self.stages.closing[position]
        for number, threshold in [*cube.items(), *closing.items()] if INTACT in cube else cube.items():
            part = sums[number]
            if part.stage == position:
                ((v, a),) = part.terms
                before, size = self._marks[part.parent], 2 * abs(a)
                times = -((before - threshold) // size)
                mark = 2 * times - (
                    not self.game.integer[v] and (before | 1) + size * (times - 1) >= threshold
                )
                low, high = (max(low, mark), high) if a > 0 else (low, min(high, -mark))
        return low, high

    # The end of a play

    def _by_failure(self, position: int, failure: Failure) -> Lemma | None:
        lemma = self._failed.get((position, failure.row.label))
        if lemma is None:
            cube = (
                {failure.sum: failure.threshold}
                if failure.threshold > self.stages.sums[failure.sum].least
                else {}
            )
            lemma = self._failed[position, failure.row.label] = self._breached(
                cube, [Breach(failure.row, 1, failure.sum)]
            )
        return self._completed(position, lemma)

    def _breached(self, cube: Cube, breaches: list[Breach]) -> Lemma:
        """The existential player loses by a row only if the play is legal."""
        legal = {} if self.stages.universal else self._won.cube
        return Lemma(self.stages.end, {**cube, **legal}, breaches=breaches)

    def _completed(self, position: int, lemma: Lemma) -> Lemma | None:
        """A lemma about the end of the play, brought forward by a legal way to get there."""
        stages, marks = self.stages, self._marks
        if INTACT not in lemma.cube:
            return lemma
        if marks[INTACT] != YES:
            return None
        if position > stages.last_closing:
            return lemma
        known = self._completions.setdefault((position, lemma), [])
        for other in known:
            if all(marks[number] >= threshold for number, threshold in other.cube.items()):
                return other
        play = self.adviser.legal(stages.stages[position].level, self._values)
        if play is None:
            return None
        known.append(from_cases([Case(self._moves(position, stages.end, play), lemma)], True))
        return known[-1]
