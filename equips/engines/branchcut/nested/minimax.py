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
from equips.engines.branchcut.nested.abstraction import Abstraction
from equips.engines.branchcut.nested.adversary import Adversary
from equips.engines.branchcut.nested.plans import Cover, Exposure, Plan
from equips.engines.branchcut.nested.scenarios import Scenarios
from equips.engines.context import Context
from equips.engines.work import Work, patiently

_ABSTRACTIONS_KEPT = 1024  # each holds a linear program
_OWN_LEAVES = 256  # further leaves share one program, in which the universal moves are fixed columns
_FAVOURITES = 12  # countermoves remembered for each block
_TRIAL_SHARE = 0.2  # of the effort, for the exact cost of moves that are already known to be beaten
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
        self.context, self.clock = context, context.clock
        self.scenarios = scenarios = Scenarios(context.problem, context.clock)
        self.watch: Callable[[], None] | None = None  # called now and then while the first move is sought
        self._exposure = Exposure(scenarios)
        self._abstractions: dict[Node, Abstraction] = {}
        self._favourites: list[list[Move]] = [[] for _ in scenarios.opposed]
        self._delegates = [all(scenarios.game.integer[v] for v in block) for block in scenarios.own]

    def start(self) -> Position:
        return Position(self.scenarios.root, list(self.scenarios.game.lower), {})

    def minimise(self, position: Position, window: Window, outcome: Outcome) -> Work[None]:
        """The existential player is to move. `outcome` is up to date whenever this yields."""
        scenarios, node = self.scenarios, position.node
        abstraction = yield from self._abstraction(position)
        last, own = node.depth == scenarios.height, scenarios.own[node.depth]
        copies, delegate = scenarios.copies(own, node), not last and self._delegates[node.depth]
        search = outcome.search = Search(abstraction.model, position.fixed, () if last else copies, delegate)
        search.eager = inf if last else 0
        self.clock.charge(_POSITION + _VALUE * (len(position.fixed) + len(own)))
        beyond: dict[Node, None] = {}
        began, trials = self.clock.ticks, 0

        def propose() -> Candidate | None:
            search.cutoff = min(search.cutoff, window.cutoff)
            search.watch = self.watch if node is scenarios.root else None
            return search.next()

        while outcome.cost > window.enough and (candidate := (yield from patiently(propose))):
            if last and not abstraction.completes(candidate.values):
                continue
            move = self._move(candidate, copies)
            values = [*position.values[: own.start], *move, *position.values[own.stop :]]
            if last:
                assert candidate.cost is not None
                outcome.plan = Plan(move, candidate.cost, self._exposure.room(values))
                search.cutoff = candidate.cost
                continue
            after = Position(node, values, position.fixed | dict(zip(copies, move, strict=True)))
            if not delegate and node.depth == scenarios.height - 1:
                hurried = trials > _TRIAL_SHARE * (self.clock.ticks - began)
                if (yield from self._screen(after, abstraction, candidate.estimate, hurried)):
                    continue
            replies, ticks = Replies(), self.clock.ticks
            yield from self.maximise(after, Window(window.enough, search.cutoff), replies, delegate)
            trials += (ticks := self.clock.ticks - ticks)
            # The next move is tried before its answers are whole once as much has gone into the search.
            search.eager = search.visits * (1 + ticks / (self.clock.ticks - began - trials)) + 2
            if replies.plan is not None:
                outcome.plan = replies.plan._replace(move=move)
                search.cutoff = min(search.cutoff, outcome.cost)
            if replies.worst is not None:
                self._refine(abstraction, replies.worst.leaves)
                if delegate:
                    search.dismiss(replies.worst.certificate)
                    beyond.update(dict.fromkeys(replies.worst.leaves))
            if node is scenarios.root:
                yield None
        outcome.leaves = list(dict.fromkeys([*reversed(abstraction.leaves), *beyond]))

    def _screen(self, position: Position, abstraction: Abstraction, cost: float, hurried: bool) -> Work[bool]:
        """Try the countermoves that were ever made here on the last block's relaxation, in floating point.
        The worst becomes the favourite. True if it is expanded at once: when `hurried`, and it beats
        `cost`."""
        node, anywhere = position.node, self._anywhere(position)
        block = self.scenarios.copies(self.scenarios.opposed[-1], anywhere.node)
        estimate = (yield from self._abstraction(anywhere)).model.estimator(anywhere.fixed, block)
        worst, most = None, cost + _BEATEN * (1 + abs(cost))
        for leaf in [leaf for leaf in node.children.values() if leaf not in abstraction.leaves]:
            reached = yield from patiently(partial(estimate, leaf.move))
            if reached > most:
                worst, most = leaf, reached
            if most == inf:
                break
        if worst is None:
            return False
        self._favour(node.depth, worst.move)
        if hurried:
            self._refine(abstraction, [worst])
        return hurried

    def _favour(self, depth: int, move: Move) -> None:
        others = [other for other in self._favourites[depth] if other != move]
        self._favourites[depth] = [move, *others][:_FAVOURITES]

    def _anywhere(self, position: Position) -> Position:
        """The position before the last block, at the leaf whose universal moves are variables."""
        leaf = self.scenarios.calculus.open(self.scenarios.height)
        copies = self.scenarios.copies(range(self.scenarios.own[-1].start), leaf)
        return Position(leaf, position.values, dict(zip(copies, position.values, strict=False)))

    def _move(self, candidate: Candidate, copies: list[int]) -> Move:
        """A variable that no line mentions takes the value nearest to 0."""
        values, domains = candidate.values, self.scenarios.calculus.domains
        return tuple([values[x] if x in values else domains.clamp(x, 0) for x in copies])

    def _refine(self, abstraction: Abstraction, leaves: list[Node]) -> None:
        """Add one path. A solution of the whole abstraction can only have been beaten on a new one."""
        for leaf in leaves:
            if leaf not in abstraction.leaves:
                abstraction.expand(leaf)
                self.context.statistics.refinements += 1
                break
        abstraction.expand(leaves[0])

    def maximise(self, position: Position, window: Window, replies: Replies, certified: bool) -> Work[None]:
        """The universal player is to move. If `certified`, the worst outcome has a certificate."""
        depth = position.node.depth
        block, favourites = self.scenarios.opposed[depth], self._favourites[depth]
        adversary = Adversary(self.context, block, position.values, favourites)
        answers: list[tuple[Cover, Plan]] = []
        room: dict[int, Number] = {}
        cost: Number | float = -inf
        while (move := (yield from patiently(adversary.next))) is not None:
            values = [*position.values[: block.start], *move, *position.values[block.stop :]]
            after = Position(self.scenarios.child(position.node, move), values, position.fixed)
            inner = Window(max(window.enough, cost), window.cutoff)
            outcome = yield from self._answer(after, inner, certified)
            if outcome.cost > inner.enough:
                replies.worst, replies.move = outcome, move
                if not depth and not self.scenarios.own[0]:
                    yield None
            if outcome.plan is None:
                break
            cost = max(cost, outcome.cost, window.enough if self._exposure.priced(depth) else -inf)
            cover, left = self._exposure.cover(depth, values, outcome.plan, cost)
            room = {r: min(rest, room.get(r, rest)) for r, rest in left.items()}
            answers.append((cover, outcome.plan))
            adversary.exclude(cover)
        else:
            replies.plan = Plan((), cost, room, answers)
        if replies.worst is not None:
            self._favour(depth, replies.move)

    def _answer(self, position: Position, window: Window, certified: bool) -> Work[Outcome]:
        scenarios, node, outcome = self.scenarios, position.node, Outcome()
        crowded = len(self._abstractions) > _OWN_LEAVES
        if node.depth == scenarios.height and node not in self._abstractions and (crowded or not certified):
            yield from self.minimise(self._anywhere(position), window, outcome)
            if not certified or outcome.cost <= window.enough:
                return Outcome(outcome.plan, None, [node])
            window = Window(window.enough, min(window.cutoff, outcome.cost))
        yield from self.minimise(position, window, outcome)
        return outcome

    def _abstraction(self, position: Position) -> Work[Abstraction]:
        node, kept = position.node, self._abstractions
        abstraction = kept.pop(node, None)
        if abstraction is None:
            abstraction = Abstraction(self.scenarios)
            abstraction.expand((yield from self._some_leaf(position)))
        kept[node] = abstraction
        if len(kept) > _ABSTRACTIONS_KEPT:
            del kept[next(iter(kept))]
        return abstraction

    def _some_leaf(self, position: Position) -> Work[Node]:
        node, values = position.node, list(position.values)
        for block in self.scenarios.opposed[node.depth :]:
            move = yield from patiently(
                Adversary(self.context, block, values, self._favourites[node.depth]).next
            )
            assert move is not None, "the moves so far are legal"
            values[block.start : block.stop] = move
            node = self.scenarios.child(node, move)
        return node
