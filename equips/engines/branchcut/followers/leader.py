"""The leader's search: one branch and cut, whose tree is also the proof.

Floating point mostly finds the follower's best reply. An incumbent that rests on such a reply prunes the tree
at once, but is only reported after an exact solve. Should that find a better reply, the search starts over
and trusts floating point no more.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from math import inf
from typing import NamedTuple

from gmpy2 import mpq

from certify.branching.conditions import Nogood
from certify.branching.derivation import Derivation
from certify.branching.heuristics import HighsSearch
from certify.branching.search import Candidate, Search
from certify.clock import MILLI
from certify.model.game import Game
from certify.model.numbers import Number, whole
from certify.proof.tree import GaveUp, Move, Refutation
from equips.engines.branchcut.followers.follower import Answer, Follower
from equips.engines.branchcut.followers.master import Master
from equips.engines.branchcut.followers.optimum import Optimum
from equips.engines.branchcut.followers.responses import Reply
from equips.engines.branchcut.followers.roles import Roles
from equips.engines.branchcut.followers.separators import FollowerNogoods, InterdictionCuts, WholeMoves
from equips.engines.branchcut.followers.tightness import tightness
from equips.engines.context import Context

_FIRST_PAUSE = 1000 * MILLI  # between reports
_STEP_BACK, _MOST_STEPS_BACK = mpq(1, 10**5), 100
_PATIENCE = 4  # times the ticks of the last exact solve


class Stranded(Exception):
    """The leader has a move that leaves the follower none."""


class Incumbent(NamedTuple):
    """A move, a reply that is taken to be best, and the loss then."""

    loss: Number
    move: Move
    reply: Reply
    sure: bool


class Leader:
    def __init__(self, context: Context, roles: Roles) -> None:
        self.context, self.roles, self.clock = context, roles, context.clock
        self.follower = Follower(roles, self.clock)
        self.master = Master(context, roles, self.follower.responder)
        self.cutoff: Number | float = inf  # only a loss below this is news
        self.incumbent: Incumbent | None = None  # the latest that has been reported
        self.optimum: Optimum | None = None  # the latest exact solve
        self.steps_back = 0  # how often a branch was given up, since its best point is just out of reach
        self._unreported: Incumbent | None = None
        self._last: list[Number] = []  # the latest candidate
        self._trusting, self._pause = True, _FIRST_PAUSE
        self._answers: dict[tuple[Number, ...], Answer | None] = {}
        self._derivation: Derivation | None = None
        self.search = self._start()

    def _start(self) -> Search:
        roles, master = self.roles, self.master
        plugged = master, self.follower, self._improves
        outer = roles.linking if master.reacting or not roles.mirror else []
        cuts, outer = InterdictionCuts(*plugged), [v for v in outer if roles.game.integer[v]]
        search = Search(master.model, outer=outer, separators=[cuts], branching=[cuts])
        if roles.mirror is not None:
            search.excluders.append(FollowerNogoods(*plugged))
        if roles.mirror is not None and not master.narrow:
            search.heuristics.append(HighsSearch(master.model, search.lower))
        else:
            search.heuristics.append(WholeMoves(*plugged))
        return search

    @property
    def over(self) -> bool:
        return self.search.over and self._unreported is None

    def advance(self) -> Incumbent | None:
        """Search for a while. A move that loses less than `cutoff`, which falls to that loss. Resumable."""
        search, until = self.search, self.clock.ticks + self._pause
        search.cutoff = min(search.cutoff, self.cutoff)
        while not search.over and self.clock.ticks < until and not self._is_ripe():
            self.context.statistics.search_nodes += 1
            if (candidate := search.step()) is not None:
                self._judge(candidate)
        if self.roles.costly and search.lower() not in (inf, -inf):
            self.master.floor = max(self.master.floor, search.lower())
        return None if self._unreported is None else self._confirm(self._unreported)

    def _is_ripe(self) -> bool:
        found = self._unreported
        return found is not None and (
            found.sure or (self.optimum is not None and self.optimum.move == found.move)
        )

    def _confirm(self, found: Incumbent) -> Incumbent | None:
        began = self.clock.ticks
        if not found.sure and self._solved(found.move, found.reply).solve() is not None:
            self._trusting, self._unreported, self._answers = False, None, {}
            self.search = self._start()
            return None
        self._pause = max(self._pause, _PATIENCE * (self.clock.ticks - began))
        self._unreported = None
        if found.loss >= self.cutoff:
            return None
        self.cutoff, self.incumbent = found.loss, found
        return found

    def _solved(self, move: Sequence[Number], known: Reply | None) -> Optimum:
        if self.optimum is None or self.optimum.move != tuple(move):
            self.optimum = Optimum(self.context, self.roles, move, known)
        return self.optimum

    def answer(self, move: Sequence[Number], exactly: bool = False) -> Answer | None:
        """None if the follower has no reply."""
        if (key := tuple([move[v] for v in self.roles.linking])) not in self._answers or exactly:
            self.context.statistics.oracle_calls += 1
            answer = self.follower.best(move)
            if answer is None and self.roles.mirror and not exactly:
                pass  # such a move is hardly ever legal, and the search will tell
            elif answer is None or not (answer.sure or (self._trusting and not exactly)):
                best = self._solved(move, answer and answer.reply).best()
                answer = None if best is None else Answer(best, True, best)
            self._answers[key] = answer
        return self._answers[key]

    def _improves(self, move: Sequence[Number]) -> bool:
        cutoff = self.search.cutoff
        self._examine(move)
        return bool(self.search.cutoff < cutoff)

    def _examine(self, move: Sequence[Number]) -> Nogood | None:
        """Learn from the best reply to a move whose linking variables are exact, and try the move."""
        answer, mirror = self.answer(move), self.roles.mirror
        if answer is None and mirror is None:
            raise Stranded
        if answer is None:
            self.master.widen()
            return None
        completed = list(move)
        for v, twin in mirror.twins.items() if mirror else ():
            completed[twin] = answer.reply[v]
        self._try(completed, answer)
        found = self.master.learn(answer.wider)
        return found if isinstance(found, Nogood) else None

    def _try(self, move: Sequence[Number], answer: Answer) -> bool:
        """False if the reply beats the move, or the move breaks one of the leader's rows."""
        roles, game, play = self.roles, self.roles.game, [*move, *answer.reply.values()]
        if not roles.costly and roles.target.activity(play) < roles.target.rhs:
            return False
        loss = whole(sum([a * play[v] for v, a in roles.loss.items()]))
        if loss >= self.search.cutoff:
            return True
        if not all(game.lower[v] <= x <= game.upper[v] for v, x in enumerate(move)):
            return False
        if any(row.activity(play) < row.rhs for row in roles.leader_rows):
            return False
        self.search.cutoff, self._unreported = loss, Incumbent(loss, tuple(move), answer.reply, answer.sure)
        return True

    def _judge(self, candidate: Candidate) -> None:
        """Afterwards the search does not offer the same candidate again."""
        search, master = self.search, self.master
        move, changes = [whole(candidate.values[v]) for v in range(self.roles.size)], master.model.changes
        repeated, self._last = move == self._last, move
        if self.answer(move) is None and not master.narrow:
            self.answer(move, exactly=True)
        nogood, answer = self._examine(move), self.answer(move)
        if answer is not None and not master.narrow:
            self._try(move, answer)
        assert candidate.cost is not None
        if search.cutoff <= candidate.cost or master.model.changes > changes:
            return
        if master.narrow:
            return master.widen()
        if not repeated:
            return  # a heuristic's candidate does not come again
        if nogood is None or not any(
            search.exclude(it, master.reasons.calculus) for it in self._nogoods(move, nogood)
        ):
            self._step_back(move, nogood)

    def _nogoods(self, move: Sequence[Number], of_reply: Nogood) -> Iterator[Nogood]:
        """A reply is legal on one side of the move only, which is of little use if the move can slide."""
        sliding = self.context.rounding and not self.roles.discrete
        if sliding and (found := tightness(self.master.improvements, move)) is not None:
            self.master.improvements.pool.add(found)
            yield found
        yield of_reply

    def _step_back(self, move: Sequence[Number], nogood: Nogood | None) -> None:
        """The branch's best point is one at which a better reply has just become legal. The points next to it
        are given up, and those a little further off may do."""
        self.steps_back += 1
        part = None
        for it in nogood.conditions if nogood is not None and self.steps_back <= _MOST_STEPS_BACK else ():
            if (
                not it.integer
                and not it.strict
                and it.sign * sum([a * move[v] for v, a in it.form]) == it.value
            ):
                part = it._replace(value=it.value - _STEP_BACK * max(map(abs, dict(it.form).values())))
        self.search.shelve(part, self.master.reasons.calculus)

    def refutation(self, game: Game, loss: Number | float) -> Refutation:
        """Of "the leader loses less than `loss`", which `game` says. Resumable, with the same arguments."""
        calculus = self.master.reasons.calculus
        if self._derivation is None:
            self.cutoff = min(self.cutoff, loss)
            while self.search.lower() < loss:
                if self.over or self.advance() is not None:
                    raise GaveUp
            if self.roles.costly and loss <= self.master.floor - 1:
                raise GaveUp
            calculus.game = game
            held = partial(self.master.held, game)
            self._derivation = Derivation(self.search.certificate(), loss, held, calculus, self.clock)
        return Refutation(calculus, self._derivation.contradiction())

    def legal_reply(self, move: Move) -> Reply:
        if (mirror := self.roles.mirror) is not None:
            return {v: move[twin] for v, twin in mirror.twins.items()}
        if self.incumbent is not None and self.incumbent.move == move:
            return self.incumbent.reply
        if (answer := self.follower.best(move)) is None:
            raise GaveUp
        return answer.reply
