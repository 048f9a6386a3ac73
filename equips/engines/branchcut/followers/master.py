"""The leader's program, and what the follower's replies add to it: cuts where they can be had, and else
nogoods."""

from collections.abc import Mapping
from functools import cached_property

from gmpy2 import mpq

from certify.branching.conditions import Nogood
from certify.branching.matrix import COST
from certify.branching.model import Model
from certify.model.game import Game, Inequality
from certify.model.lines import Line, Sum, best_activity, least_activity
from certify.model.numbers import Number
from certify.proof.tree import Node
from equips.engines.branchcut.followers.cuts import Cut, Cuts
from equips.engines.branchcut.followers.improving import Improvements
from equips.engines.branchcut.followers.reasons import Reasons
from equips.engines.branchcut.followers.responses import Reply, Responder, Response
from equips.engines.branchcut.followers.roles import Roles
from equips.engines.context import Context
from equips.problem.enclosure import side_bounds

_CUT = 60_000  # ticks


class Master:
    """If the game is *zero-sum*, the twins count in the loss as `opposed` times in the target. They then stay
    out of the program while it is `narrow`, which is until a reply gives no cut."""

    def __init__(self, context: Context, roles: Roles, responder: Responder) -> None:
        self.context, self.roles, self.responder = context, roles, responder
        self.missing = frozenset(context.problem.box.missing)
        self.reasons = Reasons(roles, self.missing)
        self.cuts, self.model = Cuts(self.reasons), Model(self.reasons.domains, context.clock)
        self.reacting = bool(roles.links) and not (roles.mirror and roles.shared)
        self.twins = frozenset(roles.mirror.twins.values()) if roles.mirror else frozenset()
        self.opposed = self._zero_sum()
        self.narrow = self.opposed is not None
        self.floor: Number = (
            least_activity(roles.loss, side_bounds(roles.game)) - 1
        )  # below any loss of a play
        self._learned: dict[tuple[Number, ...], Line | Nogood | None] = {}
        self._goals: dict[Inequality, Line] = {}
        self._guards: set[Line] = set()
        for v in range(roles.size):
            self.model.matrix.column(v)
        if roles.costly or self.narrow:
            self.model.add(Line({COST: 1}, int(self.floor // 1)))
        self._add_rows(False)
        if not self.narrow:
            self._add_loss()

    def _zero_sum(self) -> Number | None:
        roles = self.roles
        if roles.mirror is None or not self.reacting or not roles.loss:
            return None
        mirrored = {(roles.mirror.reflected(row.terms), row.rhs) for row in roles.follower_rows}
        if any(
            (row.terms, row.rhs) not in mirrored and not self.twins.isdisjoint(row.variables())
            for row in roles.leader_rows
        ):
            return None
        target = dict(roles.target.terms)
        if any(roles.loss.get(v) and v not in target for v in self.twins):
            return None
        factor, *others = {mpq(roles.loss.get(v, 0), target[v]) for v in self.twins if v in target}
        return factor if factor > 0 and not others else None

    def _add_rows(self, with_twins: bool) -> None:
        for line in self.reasons.rows:
            if self.twins.isdisjoint(line.terms) != with_twins:
                self.model.add(line)

    def _add_loss(self) -> None:
        self._add_rows(True)
        if self.context.problem.optimising and not self.roles.costly:
            self.model.add(
                Line({COST: 1, **{v: -a for v, a in self.roles.loss.items()}}, 0, detail=self.roles)
            )

    def widen(self) -> None:
        if self.narrow:
            self.narrow = False
            self._add_loss()

    @cached_property
    def improvements(self) -> Improvements:
        self.model.refresh()
        found = Improvements(self.reasons, self.model.matrix, self.missing)
        if self.context.rounding:
            found.seed()
        return found

    @cached_property
    def anchor(self) -> Node | None:
        """A move of the follower that is always legal. Under it the objective's row needs no guard."""
        if self.roles.mirror is not None:
            return self.reasons.shifted({})
        cut = None if self.roles.idle is None else self.cuts.of(self.responder.respond(self.roles.idle))
        return self.reasons.leaf(cut.response) if cut is not None and not cut.guards else None

    @cached_property
    def charges(self) -> dict[int, float] | None:
        """What the leader's variables add to the follower's aim, if the leader wants that sum large."""
        roles, opposed = self.roles, self.opposed
        if opposed is not None:
            return {v: float(-a / opposed) for v, a in roles.loss.items() if v not in self.twins}
        return {v: float(a) for v, a in roles.target.terms if v < roles.size} if roles.costly else None

    def needed(self, point: Mapping[int, float]) -> float:
        """A reply that keeps its aim below this cuts off the point."""
        roles = self.roles
        if self.opposed is not None:
            rest = sum([a * point[v] for v, a in roles.loss.items() if v not in self.twins])
            return float((rest - point[COST]) / float(self.opposed))
        share = sum([a * point[v] for v, a in roles.target.terms if v < roles.size])
        return roles.target.rhs - share - (point[COST] if roles.costly else 0)

    def learn(self, reply: Reply) -> Line | Nogood | None:
        """What a reply shows, which is in the model or in the pool from now on."""
        if (key := tuple(reply.values())) not in self._learned:
            self.context.statistics.refinements += 1
            cut = self.cut(reply) if self.reacting or not self.roles.mirror else None
            if self.roles.mirror and (cut is None or cut.guards):
                self.widen()
                self._learned[key] = nogood = self.improvements.of_reply(reply)
                self.improvements.pool.add(nogood)
            else:
                self._learned[key] = cut and self._line(cut)
        if isinstance(found := self._learned[key], Line):
            self.model.add(found, optional=True)
        return found

    def cut(self, reply: Reply) -> Cut | None:
        self.context.clock.charge(_CUT)
        return self.cuts.of(
            self.responder.respond(reply) if self.reacting else Response(reply, [], list(self._fatal(reply)))
        )

    def _fatal(self, reply: Reply) -> list[int]:
        links = self.roles.links.values()
        return [link.blocker for link in links if sum([a * reply[v] for v, a in link.terms]) < link.blocked]

    def add(self, cut: Cut) -> None:
        """A cut for a fractional point."""
        if (key := tuple(cut.response.reply.values())) not in self._learned:
            self.context.statistics.refinements += 1
            self._learned[key] = self._line(cut)
        if isinstance(found := self._learned[key], Line):
            self.model.add(found, optional=True)

    def _line(self, cut: Cut) -> Line | None:
        for it in cut.guards:
            if (line := self.reasons.literals[it.negation].line) is not None and line not in self._guards:
                self._guards.add(line)
                self.model.add(line)
        if self.roles.costly:
            return self.cuts.on_cost(cut, self.floor)
        return self.cuts.on_target(cut) if self.opposed is None else self.cuts.opposed(cut, self.opposed)

    def held(self, game: Game, line: Line) -> Line:
        """What a cost line says in the game of a claim."""
        if self.roles.costly:
            return Line({}, 0) if line.detail is None else self.cuts.held(line, game.rows[-1])
        goal, domains = self._goal(game.rows[-1]), self.reasons.domains
        if not goal.admits(best_activity(goal, domains.bound)):
            return Sum(goal).clause(set(), domains)
        if line.detail is self.roles:
            return goal
        if line.detail is None or (target := self.cuts.on_target(line.detail)) is None:
            return Line({}, 0)
        total = Sum(goal)
        total.cancel(min(self.twins & goal.terms.keys()), target)
        return total.line()

    def _goal(self, row: Inequality) -> Line:
        if row not in self._goals:
            assert self.anchor is not None
            self._goals[row] = self.reasons.unguarded(row, self.anchor)
        return self._goals[row]
