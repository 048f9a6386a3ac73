"""The value of a position, between a cost that is `enough` for the existential player and a `cutoff`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from math import inf
from typing import NamedTuple

from certify.branching.search import Candidate, Search
from certify.branching.tree import Certificate
from certify.clock import MICRO
from certify.model.numbers import Number
from certify.proof.tree import Move, Node
from equips.engines.branchcut.nested.abstraction import Abstraction, Abstractions, LeanTree
from equips.engines.branchcut.nested.pacing import Pacing
from equips.engines.branchcut.nested.plans import Cover, Exposure, Plan
from equips.engines.branchcut.stages import Stages
from equips.engines.context import Context
from equips.engines.work import Work, patiently

_BEATEN = 1e-7  # of the cost; by less, floating point cannot tell
_POSITION, _VALUE = 150 * MICRO, 500  # ticks


class Position(NamedTuple):
    """`values` of the game's variables so far; `fixed` has the existential ones by their copies."""

    node: Node
    values: list[Number]
    fixed: dict[int, Number]


@dataclass
class Window:
    """Its owner may narrow it while the work rests."""

    enough: Number | float
    cutoff: Number | float


@dataclass
class Outcome:
    """The best `plan` below the cutoff, if any. Unless that costs `enough`, nothing is better: the expansion
    over `leaves` shows it, the most telling one first, and so does `search`."""

    plan: Plan | None = None
    search: Search | None = None
    leaves: list[Node] = field(default_factory=list)

    @property
    def cost(self) -> Number | float:
        return inf if self.plan is None else self.plan.cost

    @property
    def certificate(self) -> Certificate:
        assert self.search is not None
        return self.search.certificate()


@dataclass
class Replies:
    """The universal player's side: plans for all moves unless one reaches the cutoff, and the `worst` outcome
    if that costs more than `enough`."""

    plan: Plan | None = None
    worst: Outcome | None = None
    move: Move = ()


class Minimax:
    def __init__(self, context: Context) -> None:
        self.context, self.clock, self.stages = context, context.clock, Stages(context.problem)
        self.tree = LeanTree(self.stages, self.clock)
        self.watch: Callable[[], None] | None = None  # called now and then while the first move is sought
        self._abstractions = Abstractions(self.tree, context)
        self._exposure = Exposure(self.stages, self.clock)
        # A block of integers leaves all later ones to the positions below it.
        self._delegates = [all(self.stages.game.integer[v] for v in own) for own in self.stages.own[:-1]]

    def start(self) -> Position:
        return Position(self.tree.root, list(self.stages.game.lower), {})

    def minimise(self, position: Position, window: Window, outcome: Outcome) -> Work[None]:
        """The existential player is to move. `outcome` is up to date whenever this yields."""
        abstraction = yield from self._abstractions.at(position.node, position.values)
        self.clock.charge(
            _POSITION + _VALUE * (len(position.fixed) + len(self.stages.own[position.node.depth]))
        )
        last = position.node.depth == self.stages.height
        yield from (self._finish if last else self._generate)(position, abstraction, window, outcome)
        outcome.leaves = list(dict.fromkeys([*reversed(abstraction.leaves), *outcome.leaves]))

    def _finish(
        self, position: Position, abstraction: Abstraction, window: Window, outcome: Outcome
    ) -> Work[None]:
        """The last block is a mixed-integer program."""
        search = outcome.search = Search(abstraction.model, position.fixed)
        while candidate := (yield from self._candidate(position, window, outcome)):
            if abstraction.completes(candidate.values):
                assert candidate.cost is not None
                move = self.tree.move(candidate.values, position.node)
                room = self._exposure.room(self._played(position, move))
                outcome.plan, search.cutoff = Plan(move, candidate.cost, room), candidate.cost

    def _generate(
        self, position: Position, abstraction: Abstraction, window: Window, outcome: Outcome
    ) -> Work[None]:
        """Minimise the abstraction, and expand the countermove that beats its best move."""
        node, delegate = position.node, self._delegates[position.node.depth]
        copies = self.tree.copies(self.stages.own[node.depth], node)
        search = outcome.search = Search(abstraction.model, position.fixed, copies, delegate)
        search.eager, pacing = 0, Pacing(search)
        screening = not delegate and node.depth == self.stages.height - 1
        while candidate := (yield from self._candidate(position, window, outcome)):
            move, replies = self.tree.move(candidate.values, node), Replies()
            after = Position(
                node, self._played(position, move), position.fixed | dict(zip(copies, move, strict=True))
            )
            if screening and (
                yield from self._screen(after, abstraction, candidate.estimate, pacing.hurried)
            ):
                continue
            with pacing.trial():
                yield from self.maximise(after, Window(window.enough, search.cutoff), replies, delegate)
            if replies.plan is not None:
                outcome.plan = replies.plan._replace(move=move)
                search.cutoff = min(search.cutoff, outcome.cost)
            if replies.worst is not None:
                self.context.statistics.refinements += abstraction.refine(replies.worst.leaves)
                if delegate:
                    search.dismiss(replies.worst.certificate)
                    outcome.leaves += replies.worst.leaves
            if node is self.tree.root:
                yield None

    def _candidate(self, position: Position, window: Window, outcome: Outcome) -> Work[Candidate | None]:
        """None if the outcome is good enough, or nothing is better."""

        def propose(search: Search) -> Candidate | None:
            search.cutoff = min(search.cutoff, window.cutoff)
            search.watch = self.watch if position.node is self.tree.root else None
            return search.next()

        assert outcome.search is not None
        return (
            (yield from patiently(partial(propose, outcome.search))) if outcome.cost > window.enough else None
        )

    def _played(self, position: Position, move: Move) -> list[Number]:
        own = self.stages.own[position.node.depth]
        return [*position.values[: own.start], *move, *position.values[own.stop :]]

    def _screen(self, position: Position, abstraction: Abstraction, cost: float, hurried: bool) -> Work[bool]:
        """Try the countermoves that were ever made here on the last block's relaxation, in floating point.
        The worst becomes the favourite. True if it is expanded at once: when `hurried`, and it beats
        `cost`."""
        node, anywhere = position.node, self._anywhere(position)
        block = self.tree.copies(self.stages.opposed[-1], anywhere.node)
        shared = yield from self._abstractions.at(anywhere.node, anywhere.values)
        estimate = shared.model.estimator(anywhere.fixed, block)
        worst, most = None, cost + _BEATEN * (1 + abs(cost))
        for leaf in [leaf for leaf in node.children.values() if leaf not in abstraction.leaves]:
            reached = yield from patiently(partial(estimate, leaf.move))
            if reached > most:
                worst, most = leaf, reached
            if most == inf:
                break
        if worst is None:
            return False
        self._abstractions.favour(node.depth, worst.move)
        if hurried:
            self.context.statistics.refinements += abstraction.refine([worst])
        return hurried

    def _anywhere(self, position: Position) -> Position:
        """The position before the last block, at the leaf whose universal moves are variables."""
        leaf = self.tree.calculus.open(self.stages.height)
        copies = self.tree.copies(range(self.stages.own[-1].start), leaf)
        return Position(leaf, position.values, dict(zip(copies, position.values, strict=False)))

    def maximise(self, position: Position, window: Window, replies: Replies, certified: bool) -> Work[None]:
        """The universal player is to move. If `certified`, the worst outcome has a certificate."""
        depth = position.node.depth
        block, countermoves = (
            self.stages.opposed[depth],
            self._abstractions.countermoves(depth, position.values),
        )
        answers: list[tuple[Cover, Plan]] = []
        room: dict[int, Number] = {}
        cost: Number | float = -inf
        while (move := (yield from patiently(countermoves.next))) is not None:
            values = [*position.values[: block.start], *move, *position.values[block.stop :]]
            after = Position(self.tree.child(position.node, move), values, position.fixed)
            inner = Window(max(window.enough, cost), window.cutoff)
            outcome = yield from self._answer(after, inner, certified)
            if outcome.cost > inner.enough:
                replies.worst, replies.move = outcome, move
                if not depth and not self.stages.own[0]:
                    yield None
            if outcome.plan is None:
                break
            cost = max(cost, outcome.cost, window.enough if self._exposure.priced(depth) else -inf)
            cover, left = self._exposure.cover(depth, values, outcome.plan, cost)
            room = {r: min(rest, room.get(r, rest)) for r, rest in left.items()}
            answers.append((cover, outcome.plan))
            countermoves.exclude(cover)
        else:
            replies.plan = Plan((), cost, room, answers)
        if replies.worst is not None:
            self._abstractions.favour(depth, replies.move)

    def _answer(self, position: Position, window: Window, certified: bool) -> Work[Outcome]:
        """A new leaf is solved in the program that all share, unless its own certificate is wanted."""
        node, outcome, abstractions = position.node, Outcome(), self._abstractions
        if (
            node.depth == self.stages.height
            and node not in abstractions
            and (abstractions.crowded or not certified)
        ):
            yield from self.minimise(self._anywhere(position), window, outcome)
            if not certified or outcome.cost <= window.enough:
                return Outcome(outcome.plan, None, [node])
            window, outcome.leaves = Window(window.enough, min(window.cutoff, outcome.cost)), []
        yield from self.minimise(position, window, outcome)
        return outcome
