"""Branches on the early picks: under a strong attack, a better first move needs one of a few suspects.

Each branch gets the attack that suits it best, and the last pick is narrowed down by one attack after
another. A move that survives is improved on by exchanging its picks before the tree is begun again.
"""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import TypeAlias, cast

from certify.clock import MICRO
from equips.engines.bounds import CostBounds
from equips.engines.context import Context, Note
from equips.engines.engine import REPLAYING, Attempt, Claim, Engine
from equips.engines.expansion.cegar import Cegar
from equips.engines.search.spreading.attacks import Attacks
from equips.engines.search.spreading.cases import Attack, Case, Round
from equips.engines.search.spreading.derivation import SlotDerivation
from equips.engines.search.spreading.network import Network
from equips.engines.work import Work, advance, patiently

_WAITING = 10 * MICRO  # ticks for one look at the news
_THOROUGH = 2  # with so many picks to go, a better attack saves more than looking for it costs

_Cube: TypeAlias = tuple[tuple[int, ...], tuple[int, ...]]
"""The early picks that are inside the first move, and those that are outside."""


class _Survivor(Exception):
    """A first move that keeps the loss within the limit."""

    def __init__(self, inside: tuple[int, ...]) -> None:
        self.inside = inside


class Fortification(Engine):
    name = "fortification"

    def __init__(self, context: Context, network: Network, adversary: Cegar) -> None:
        self.context, self.network = context, network
        self.attacks = Attacks(context, network, adversary)
        self._least, self._size = int(context.problem.least), network.early_budget.size
        self._limit = -1  # on the loss
        self._work: Work[None] | None = None
        self._tree: Case | None = None
        self._seat, self._seats = 0, 1

    def take_seat(self, seat: int, size: int) -> bool:
        self._seat, self._seats, self._work = seat, size, None
        return True

    def run(self, bounds: CostBounds) -> None:
        while not bounds.settled:
            if self._work is None or self._limit != bounds.target - self._least:
                self._work = self._optimise(bounds)
            if not advance(self._work):
                self._work = None

    def _optimise(self, bounds: CostBounds) -> Work[None]:
        """Until the incumbent changes, or nothing is better."""
        self._limit = bounds.target - self._least
        best = [v for v, made in enumerate(bounds.upper.move or ()) if made]
        try:
            yield from self._shared([(tuple([v for v in best if v != dropped]), ()) for dropped in best])
            self._tree = yield from self._refute((), ())
        except _Survivor as survivor:
            yield from self._evaluate(survivor.inside, bounds)
        else:
            bounds.raise_lower(self._least + self._limit + 1, self.name)

    def _evaluate(self, inside: tuple[int, ...], bounds: CostBounds) -> Work[None]:
        """Expansion's word is costly, so it is asked about the loss that the known attacks enforce."""
        move = tuple([int(v in inside) for v in range(self.network.picks)])
        lower, upper = 0, self._limit
        while True:
            bounds.reduce_upper(self._least + upper, self.name, move)
            self._limit = bounds.target - self._least
            lower = yield from self.attacks.enforced(lower, upper)
            if lower == upper or bounds.settled:
                return
            if (yield from self.attacks.winning(lower)) is None:
                upper = lower
            else:
                lower += 1

    def _winning(self, inside: tuple[int, ...]) -> Work[Round]:
        """Against the move that has just these picks."""
        self.attacks.stand(inside)
        found = self.attacks.illegal() or (yield from self.attacks.winning(self._limit))
        if found is None:
            raise _Survivor(inside)
        return found

    def _suspects(self, tree: Case, attack: Attack, outside: tuple[int, ...]) -> Work[list[int] | None]:
        self.attacks.stand(tree.inside, outside)
        found = yield from self.attacks.suspects(attack, self._size - len(tree.inside), self._limit)
        if found is not None:
            tree.rounds.append(Round(attack, outside))
        return found

    def _refute(self, inside: tuple[int, ...], outside: tuple[int, ...]) -> Work[Case]:
        tree, picks = Case(inside), self._size - len(inside)
        if not picks:
            return Case(inside, [(yield from self._winning(inside))])
        self.attacks.stand(inside, outside)
        if (illegal := self.attacks.illegal()) is not None and not self._helping(illegal, inside, outside):
            return Case(inside, [illegal])
        strong = yield from (self.attacks.strong(picks, picks >= _THOROUGH) if inside else self._opening())
        suspects = yield from self._suspects(tree, strong, outside)
        if suspects is None:
            beaten = yield from self._winning(inside)
            suspects = yield from self._suspects(tree, beaten.attack, outside)
            if suspects is None:
                tree.rounds.append(beaten)
                suspects = self._helping(beaten, inside, outside)
        if picks == 1:
            yield from self._narrow(tree, suspects)
            return tree
        cases = [((*inside, v), (*outside, *suspects[:count])) for count, v in enumerate(suspects)]
        if inside:
            for case in cases:
                tree.cases.append((yield from self._refute(*case)))
        else:
            tree.cases = yield from self._shared(cases)
        return tree

    def _helping(self, beaten: Round, inside: tuple[int, ...], outside: tuple[int, ...]) -> list[int]:
        """The suspects where side rows beat a move: the picks that help one of them."""
        return sorted(beaten.helpful.difference(inside, outside))

    def _opening(self) -> Work[Attack]:
        """The attack on the empty move. The first process chooses it, so that all have the same cases."""
        board, task = self.context.board, (self._limit, self._seats)
        if not self._seat and task not in board.notes:
            board.notes[task] = yield from self.attacks.strong(self._size, True)
            self._announce(task, board.notes[task])
        while task not in board.notes:
            yield from patiently(partial(self.context.clock.check, _WAITING))
        return cast("Attack", board.notes[task])

    def _announce(self, task: Hashable, result: object) -> None:
        if self._seats > 1:
            self.context.board.outgoing.append(Note(task, result))

    def _shared(self, cases: Sequence[_Cube]) -> Work[list[Case]]:
        """Each process refutes its own cases, and then those of the others that it has not yet heard of."""
        board, own = self.context.board, cases[self._seat :: self._seats]
        trees: dict[_Cube, Case] = {}
        for case in (*own, *[case for case in reversed(cases) if case not in own]):
            task, work = (self._limit, case), self._refute(*case)
            try:
                while task not in board.notes:
                    yield next(work)
                trees[case] = cast("Case", board.notes[task])
            except StopIteration as done:
                trees[case] = done.value
                self._announce(task, done.value)
        return [trees[case] for case in cases]

    def _narrow(self, tree: Case, suspects: list[int]) -> Work[None]:
        """The attack that beats one last pick tends to beat most of the others too."""
        while suspects:
            case, *others = suspects
            beaten = yield from self._winning((*tree.inside, case))
            if others:
                taken = {*tree.inside, *suspects}
                outside = tuple([v for v in range(self.network.picks) if v not in taken])
                fewer = yield from self._suspects(tree, beaten.attack, outside)
                suspects = suspects if fewer is None else fewer
            if case in suspects:
                tree.cases.append(Case((*tree.inside, case), [beaten]))
                suspects = [v for v in suspects if v != case]

    def attempts(self, claim: Claim) -> list[Attempt]:
        if claim.universal or self._tree is None or claim.bound.engine != self.name:
            return []
        start = partial(SlotDerivation, claim.game, self.network, self._tree, self._limit, self.context.clock)
        return [Attempt("the search over slots", REPLAYING, start, divisible=True)]
