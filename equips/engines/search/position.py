# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""A position of an integer game: the values played so far, and what the rows make of them.

`position.pxd` gives the C types for the compiled build.
"""

from collections.abc import Callable, Sequence
from functools import partial

from certify.model.game import Game, Inequality
from certify.native import filled, grown, is_compiled, table

COMPILED = is_compiled(__file__)
_filled = partial(filled, COMPILED)
NARROWINGS = 100  # for each variable in one propagation; rows that narrow each other in turn could take ages
# Ticks: for a term of a row or column, and for a look at the cache of legality.
TERM, CACHED = 3, 300

Pairs = Sequence[tuple[int, int]]


class Sparse:
    """Lists of pairs in one table: those of list i stand from `start[i]` to `start[i + 1]`."""

    def __init__(self, lists: Sequence[Pairs]) -> None:
        starts = [0]
        for pairs in lists:
            starts.append(starts[len(starts) - 1] + 2 * len(pairs))
        self.start = _filled(starts)
        self.pairs = _filled([number for pairs in lists for pair in pairs for number in pair])


def _columns(rows: Sequence[Inequality], count: int) -> Sparse:
    columns: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for number, row in enumerate(rows):
        for v, a in row.terms:
            columns[v].append((number, a))
    return Sparse(columns)


def _extreme(game: Game, terms: Pairs, greatest: bool) -> int:
    return sum([a * (game.upper[u] if (a > 0) == greatest else game.lower[u]) for u, a in terms])


class Rows:
    """The existential rows, the cost, and the bounds that they leave to the variables.

    A `free` variable is a universal one in no universal row. No play from here costs less than `floor` if the
    free variables do their worst. `culprit` is the row that failed last.
    """

    def __init__(self, game: Game, cost: Pairs) -> None:
        rows, prices, self.count = game.rows, dict(cost), len(game.names)
        self.lower, self.upper, self.universal = (
            _filled(game.lower),
            _filled(game.upper),
            _filled(game.universal),
        )
        self.cost = _filled([prices.get(u, 0) for u in range(self.count)])
        constrained = {u for row in game.uncertainty for u, _ in row.terms}
        self.free = _filled([game.universal[u] and u not in constrained for u in range(self.count)])
        self.terms, self.columns = Sparse([row.terms for row in rows]), _columns(rows, self.count)

        # Per row: the room above the right-hand side at best and at worst, what the free variables can take
        # from that room, and the most that any one variable can.
        spans = [game.upper[u] - game.lower[u] for u in range(self.count)]
        self.slack = _filled([_extreme(game, row.terms, True) - row.rhs for row in rows])
        self.surplus = _filled([_extreme(game, row.terms, False) - row.rhs for row in rows])
        self.threat = _filled(
            [sum([abs(a) * spans[u] for u, a in row.terms if self.free[u]]) for row in rows]
        )
        self.reach = _filled([max([abs(a) * spans[u] for u, a in row.terms], default=0) for row in rows])
        self.floor = _extreme(game, cost, False) + sum([abs(a) * spans[u] for u, a in cost if self.free[u]])

        self.trail = table(COMPILED, 3 * 16)  # a variable, and its bounds before they were narrowed
        self.queue, self.queued = table(COMPILED, len(rows)), table(COMPILED, len(rows))
        self.trail_size = self.queue_size = self.ticks = 0
        self.culprit = -1
        for r in range(len(rows)):
            self._touch(r)

    def _touch(self, r: int) -> None:
        if not self.queued[r]:
            self.queued[r] = 1
            self.queue[self.queue_size] = r
            self.queue_size += 1

    def _shift(self, v: int, lower: int, upper: int) -> None:
        """Set the bounds of v, narrower or wider, and bring its rows up to date."""
        raised = lower - self.lower[v]
        lowered = self.upper[v] - upper
        self.lower[v] = lower
        self.upper[v] = upper
        c, free = self.cost[v], self.free[v]
        if free:
            self.floor += -c * lowered if c > 0 else c * raised
        else:
            self.floor += c * raised if c > 0 else -c * lowered
        first, stop = self.columns.start[v], self.columns.start[v + 1]
        self.ticks += TERM * (stop - first)
        for at in range(first, stop, 2):
            r = self.columns.pairs[at]
            a = self.columns.pairs[at + 1]
            loss = a * lowered if a > 0 else -a * raised
            gain = a * raised if a > 0 else -a * lowered
            self.slack[r] -= loss
            self.surplus[r] += gain
            if free:
                self.threat[r] -= loss + gain
            if loss > 0 and self.slack[r] < self.reach[r] + self.threat[r]:
                self._touch(r)

    def narrow(self, v: int, lower: int, upper: int) -> None:
        if self.trail_size == len(self.trail):
            self.trail = grown(self.trail, 2 * self.trail_size)
        self.trail[self.trail_size] = v
        self.trail[self.trail_size + 1] = self.lower[v]
        self.trail[self.trail_size + 2] = self.upper[v]
        self.trail_size += 3
        self._shift(v, lower, upper)

    def widen(self, trail_size: int) -> None:
        """Undo all narrowing since the trail had this size."""
        while self.trail_size > trail_size:
            self.trail_size -= 3
            at = self.trail_size
            self._shift(self.trail[at], self.trail[at + 1], self.trail[at + 2])

    def propagate(self) -> bool:
        """Narrow the existential variables to what every play needs; False if some play violates a row."""
        possible = True
        steps = NARROWINGS * self.count
        while self.queue_size > 0:
            self.queue_size -= 1
            r = self.queue[self.queue_size]
            self.queued[r] = 0
            slack = self.slack[r]
            if possible and slack < self.threat[r]:
                possible = False
                self.culprit = r
            if possible and steps > 0 and self.surplus[r] < 0 and slack < self.reach[r]:
                first, stop = self.terms.start[r], self.terms.start[r + 1]
                self.ticks += stop - first
                for at in range(first, stop, 2):
                    v = self.terms.pairs[at]
                    a = self.terms.pairs[at + 1]
                    if abs(a) * (self.upper[v] - self.lower[v]) > slack and not self.universal[v]:
                        steps -= 1
                        if a > 0:
                            self.narrow(v, self.upper[v] - slack // a, self.upper[v])
                        else:
                            self.narrow(v, self.lower[v], self.lower[v] + slack // -a)
        return possible

    def dominant_end(self, v: int) -> int:
        """Where the cost and the rows that can still fail want v: 1 for high, -1 for low, 0 if they
        differ."""
        wants_low = self.cost[v] > 0
        wants_high = self.cost[v] < 0
        for at in range(self.columns.start[v], self.columns.start[v + 1], 2):
            if self.surplus[self.columns.pairs[at]] < 0:
                wants_low = wants_low or self.columns.pairs[at + 1] < 0
                wants_high = wants_high or self.columns.pairs[at + 1] > 0
        if wants_low and wants_high:
            return 0
        return 1 if wants_high else -1


class Legality:
    """The universal rows. `extendable(values)` says whether the values so far are legal, and is asked only
    where neither one row nor the `witness` shows it."""

    def __init__(self, game: Game, witness: Sequence[int], extendable: Callable[[list[int]], bool]) -> None:
        rows = game.uncertainty
        self.count, self.columns, self.extendable = len(rows), _columns(rows, len(game.names)), extendable
        self.lower, self.upper, self.witness = _filled(game.lower), _filled(game.upper), _filled(witness)
        # Per row: the room above the right-hand side if the rest is played at best, or as in the witness.
        self.slack = _filled([_extreme(game, row.terms, True) - row.rhs for row in rows])
        self.witnessed = _filled([sum([a * witness[u] for u, a in row.terms]) - row.rhs for row in rows])
        self.known: dict[object, bool] = {}

    def account(self, v: int, x: int, sign: int) -> None:
        for at in range(self.columns.start[v], self.columns.start[v + 1], 2):
            r = self.columns.pairs[at]
            a = self.columns.pairs[at + 1]
            self.slack[r] += sign * a * (x - (self.upper[v] if a > 0 else self.lower[v]))
            self.witnessed[r] += sign * a * (x - self.witness[v])

    def allows(self, position: "Position") -> bool:
        witnessed = True
        position.rows.ticks += self.count
        for r in range(self.count):
            if self.slack[r] < 0:
                return False
            witnessed = witnessed and self.witnessed[r] >= 0
        if witnessed:
            return True
        position.rows.ticks += CACHED + 8 * TERM * self.count
        key = (position.assigned, *[self.slack[r] for r in range(self.count)])
        if key not in self.known:
            self.known[key] = self.extendable(position.played(0))
        return self.known[key]


class Position:
    """The first `assigned` variables have a `value`, and cost `spent`. `rest` is what they leave to do in
    each row, the existential ones first. The game is `doomed` if it is lost before the first move."""

    def __init__(
        self, game: Game, cost: Pairs, witness: Sequence[int], extendable: Callable[[list[int]], bool]
    ) -> None:
        rows, count = [*game.rows, *game.uncertainty], len(game.names)
        self.rows, self.legality = Rows(game, cost), Legality(game, witness, extendable)
        self.columns, self.rest = _columns(rows, count), _filled([row.rhs for row in rows])
        self.value, self.trail_sizes = table(COMPILED, count), table(COMPILED, count)
        self.assigned = self.spent = 0
        self.doomed = not self.rows.propagate()

    def _account(self, v: int, sign: int) -> None:
        x = self.value[v]
        if self.rows.universal[v]:
            self.legality.account(v, x, sign)
        if x:
            self.spent += sign * self.rows.cost[v] * x
            for at in range(self.columns.start[v], self.columns.start[v + 1], 2):
                self.rest[self.columns.pairs[at]] -= sign * self.columns.pairs[at + 1] * x

    def assign(self, x: int) -> bool:
        """Play the next variable; False if that loses for the existential player."""
        v, rows = self.assigned, self.rows
        self.assigned = v + 1
        self.value[v] = x
        self.trail_sizes[v] = rows.trail_size
        self._account(v, 1)
        if x < rows.lower[v] or x > rows.upper[v]:
            return False
        if rows.lower[v] < rows.upper[v]:
            rows.narrow(v, x, x)
        return rows.propagate()

    def retract(self) -> None:
        self.assigned -= 1
        self._account(self.assigned, -1)
        self.rows.widen(self.trail_sizes[self.assigned])

    def played(self, first: int) -> list[int]:
        return [self.value[v] for v in range(first, self.assigned)]
