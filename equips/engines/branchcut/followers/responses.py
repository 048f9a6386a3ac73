"""Replies that adapt to the leader's move: each falls into parts that change when something is blocked.

For a packing a part is an item that is dropped, for a flow a path, and for a route an arc that is replaced
by its dearer copy. All are found alike, by walking from a blocked row until every other row is balanced.
"""

from collections.abc import Iterable, Mapping
from math import inf
from typing import NamedTuple

from gmpy2 import mpq

from certify.clock import MICRO, Clock
from certify.model.numbers import Number, ceil, floor, whole
from equips.engines.branchcut.followers.roles import Link, Roles

_STEPS_PER_VARIABLE = 4  # a walk may go round a cycle
_PART, _ENTRY = 3 * MICRO, 300  # ticks

Reply = dict[int, Number]
"""A value for each of the follower's variables."""


class Part(NamedTuple):
    """The reply changes by this much if any of these sides blocks."""

    blockers: tuple[int, ...]
    change: dict[int, Number]


class Response(NamedTuple):
    """Whichever `parts` apply, the reply keeps its bounds and the rows without the leader's variables. It
    keeps the links too, unless one of the `fatal` sides blocks."""

    reply: Reply
    parts: list[Part]
    fatal: list[int]

    def effect(self, terms: Mapping[int, int]) -> tuple[Number, list[tuple[tuple[int, ...], Number]]]:
        """The value of a form of the follower's variables, and what each part adds to it."""
        reply = self.reply
        changes = [
            (blockers, sum([terms.get(v, 0) * step for v, step in change.items()]))
            for blockers, change in self.parts
        ]
        return sum([a * reply[v] for v, a in terms.items()]), [change for change in changes if change[1]]


class Responder:
    """Makes responses of replies that keep all rows while nothing blocks. `rates` has, for each link, what it
    seems to cost the follower to raise the link's terms by 1."""

    def __init__(self, roles: Roles, clock: Clock) -> None:
        self.roles, self.clock = roles, clock
        self.droppable = {at: link.terms[0] for at, link in roles.links.items() if self._drops(at, link)}
        dearest = max(map(abs, roles.aim.values()))
        self.rates = {at: dearest / max([abs(a) for _, a in link.terms]) for at, link in roles.links.items()}
        self.rates |= {at: max(roles.aim.get(v, 0) / a, 0) for at, (v, a) in self.droppable.items()}
        self._measured = set(self.droppable)

    def _drops(self, position: int, link: Link) -> bool:
        """Whether the link has one variable, which can give way without regard to any other row."""
        (v, a), roles = link.terms[0], self.roles
        others = [(at, b) for at, b in roles.columns[v] if at != position]
        end = (roles.game.upper if a > 0 else roles.game.lower)[v]
        alone = len(link.terms) == 1 and all(a * b > 0 and at not in roles.links for at, b in others)
        return alone and a * end >= link.blocked

    def respond(self, reply: Reply) -> Response:
        roles, parts, walks = self.roles, [], []
        self.clock.charge(_PART * len(roles.links))
        for position, link in roles.links.items():
            if position in self.droppable:
                v, a = self.droppable[position]
                if (short := link.blocked - a * reply[v]) > 0:
                    step = -(-short // abs(a)) if roles.game.integer[v] else whole(mpq(short) / abs(a))
                    parts.append(Part((link.blocker,), {v: step if a > 0 else -step}))
            elif sum([a * reply[v] for v, a in link.terms]) < link.blocked:
                walks.append(position)
        response = Response(reply, parts, [])
        if walks:
            repairs = _Repairs(roles, response, self.clock)
            for position in walks:
                repairs.mend(position)
            for position, rate in repairs.rates.items():
                self.rates[position] = max(rate, self.rates[position] if position in self._measured else 0)
            self._measured.update(repairs.rates)
        return response


class _Repairs:
    """Adds parts to a response. They share the slack of the rows and the room of the variables, so that any
    of them may apply together. A link's slack is that while it blocks; other shared rows have none."""

    def __init__(self, roles: Roles, response: Response, clock: Clock) -> None:
        self.roles, self.response, self.clock = roles, response, clock
        self.rates: dict[int, float] = {}
        self.slack: list[Number] = [-row.rhs for row in roles.follower_rows]
        for position, link in roles.links.items():
            self.slack[position] = -link.blocked
        for v, value in response.reply.items():
            for position, a in roles.columns[v] if value else ():
                self.slack[position] += a * value
        self.shared = set(roles.shared)
        for position in self.shared:
            self.slack[position] = 0
        self.used: dict[tuple[int, bool], Number] = {}  # of each variable's room upwards and downwards
        for part in response.parts:
            self.used |= {(v, step > 0): abs(step) for v, step in part.change.items()}
        clock.charge(_ENTRY * (len(self.slack) + len(response.reply)))

    def mend(self, position: int) -> None:
        while self.slack[position] < 0:
            if (walk := self._walk(position)) is None or not self._take(position, *walk):
                return self.response.fatal.append(self.roles.links[position].blocker)

    def _room(self, v: int, upwards: bool) -> Number:
        game, value = self.roles.game, self.response.reply[v]
        return (game.upper[v] - value if upwards else value - game.lower[v]) - self.used.get((v, upwards), 0)

    def _walk(self, position: int) -> tuple[dict[int, Number], dict[int, Number]] | None:
        """A direction that helps a link and breaks no row, and its effect on the rows."""
        roles, steps, broken = self.roles, dict[int, Number](), [position]
        effect: dict[int, Number] = {}
        for _ in range(_STEPS_PER_VARIABLE * len(roles.variables)):
            if not broken:
                return (steps, effect) if effect[position] > 0 else None
            at = broken.pop()
            if steps and not self._breaks(at, effect[at]):
                continue
            choice = min(self._choices(at, steps, effect), default=None)
            if choice is None:
                return None
            *_, v, a = choice
            size = mpq(-effect[at]) / abs(a) if steps else 1
            step = (ceil(size) if roles.game.integer[v] else whole(size)) * (1 if a > 0 else -1)
            steps[v] = steps.get(v, 0) + step
            for row, b in roles.columns[v]:
                effect[row] = effect.get(row, 0) + b * step
                if self._breaks(row, effect[row]):
                    broken.append(row)
        return None

    def _breaks(self, position: int, effect: Number) -> bool:
        return bool(effect < 0 and self.slack[position] + effect < 0)

    def _choices(
        self, position: int, steps: dict[int, Number], effect: dict[int, Number]
    ) -> Iterable[tuple[int, Number, bool, Number, Number, int, int]]:
        """The variables that can help a row: first those that leave the fewest rows broken, then those not
        yet used, those that undo something, the cheap ones, and those with much room."""
        roles = self.roles
        for v, a in roles.follower_rows[position].terms:
            if (
                v < roles.size
                or a * steps.get(v, 0) < 0
                or (room := self._room(v, a > 0)) <= abs(steps.get(v, 0))
            ):
                continue
            sign, broken = 1 if a > 0 else -1, 0
            self.clock.charge(_PART + _ENTRY * len(roles.columns[v]))
            for row, b in roles.columns[v]:
                before = effect.get(row, 0)
                if (breaks := self._breaks(row, before + sign * b)) and row in roles.links:
                    broken += len(self.slack)
                broken += breaks - self._breaks(row, before)
            yield (
                broken,
                abs(steps.get(v, 0)),
                sign * self.response.reply[v] >= 0,
                sign * roles.aim.get(v, 0),
                -room,
                v,
                a,
            )

    def _take(self, position: int, steps: dict[int, Number], effect: dict[int, Number]) -> bool:
        """Make as much of a direction a part as is needed and possible. False if that is nothing."""
        roles, slack = self.roles, self.slack
        served = [at for at, gain in effect.items() if gain > 0 and slack[at] < 0]
        blockers = tuple(sorted({roles.links[at].blocker for at in served}))
        if len(blockers) > 1 and any(effect[at] for at in self.shared & effect.keys()):
            return False  # that row's condition would not be linear
        needed = mpq(-slack[position]) / effect[position]
        possible = min(
            min([mpq(self._room(v, step > 0)) / abs(step) for v, step in steps.items()]),
            min([mpq(slack[at]) / -gain for at, gain in effect.items() if gain < 0], default=inf),
        )
        integer = any(roles.game.integer[v] for v in steps)
        amount = min(ceil(needed), floor(possible)) if integer else whole(min(needed, possible))
        if amount <= 0 or len({side >> 1 for side in blockers}) < len(blockers):
            return False
        loss = sum([roles.aim.get(v, 0) * step for v, step in steps.items()])
        for at, gain in effect.items():
            if gain < 0:
                slack[at] += amount * gain
            elif at in served:
                slack[at] = min(slack[at] + amount * gain, 0)
                if loss > 0:
                    self.rates[at] = max(self.rates.get(at, 0), float(mpq(loss) / gain))
        for v, step in steps.items():
            self.used[v, step > 0] = self.used.get((v, step > 0), 0) + amount * abs(step)
        self.response.parts.append(Part(blockers, {v: whole(amount * step) for v, step in steps.items()}))
        return True
