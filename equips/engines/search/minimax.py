# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""Alpha-beta search of an integer game, variable by variable, with propagation and a transposition table.

A position's value is the cost of the variables still to be played, or LOST. It depends only on what the open
rows still need, so that is the table's key. `minimax.pxd` gives the C types for the compiled build.
"""

from collections.abc import Callable, Sequence
from functools import partial

from certify.model.game import Game, Inequality
from certify.native import filled, grown, infinity, is_compiled, table

COMPILED = is_compiled(__file__)
LOST = infinity(COMPILED)
_filled = partial(filled, COMPILED)
TABLE_ENTRIES = 4_000_000
KEY_TERMS = 2_000_000  # over all levels; a game with more goes without a table
WORTH_AN_ESTIMATE = 20_000  # nodes that a level's positions take on average


class Minimax:
    """`extendable(values)` says whether universal values so far are legal, where the rows do not show it at
    once. `hopeless(values, cost)` may say that no play from there costs less than `cost` in all."""

    def __init__(
        self,
        game: Game,
        cost: Sequence[tuple[int, int]],
        witness: Sequence[int],
        extendable: Callable[[list[int]], bool],
        hopeless: Callable[[list[int], int], bool],
    ) -> None:
        rows = [*game.rows, *game.uncertainty]
        n = self.n = len(game.names)
        self.rows = len(game.rows)  # the universal rows come after this many
        self.all_rows = len(rows)
        self.extendable, self.hopeless = extendable, hopeless
        self.lower, self.upper, self.witness = _filled(game.lower), _filled(game.upper), _filled(witness)
        self.universal = _filled(game.universal)
        prices = dict(cost)
        self.cost = _filled([prices.get(u, 0) for u in range(n)])
        self._index(rows)
        constrained = {u for row in game.uncertainty for u, _ in row.terms}
        self.free = _filled([game.universal[u] and u not in constrained for u in range(n)])
        leanings = [-prices.get(u, 0) or game.leanings[u] for u in range(n)]
        self.rising = _filled([(leanings[u] > 0) != game.universal[u] for u in range(n)])
        self.killer = _filled([game.upper[u] if self.rising[u] else game.lower[u] for u in range(n)])

        # Per row: what the assigned variables leave to do, and the room above the right-hand side at best and
        # at worst. `threat` is what the unconstrained universal variables can take from that room.
        self.rest = _filled([row.rhs for row in rows])
        self.slack = _filled([_extreme(game, row.terms, True) - row.rhs for row in rows])
        self.surplus = _filled([_extreme(game, row.terms, False) - row.rhs for row in rows])
        spans = [game.upper[u] - game.lower[u] for u in range(n)]
        self.threat = _filled(
            [sum([abs(a) * spans[u] for u, a in row.terms if self.free[u]]) for row in rows]
        )
        self.reach = _filled([max([abs(a) * spans[u] for u, a in row.terms], default=0) for row in rows])
        self.witnessed = _filled([sum([a * witness[u] for u, a in row.terms]) - row.rhs for row in rows])
        self.spent = 0
        self.floor = _extreme(game, cost, False) + sum([abs(a) * spans[u] for u, a in cost if self.free[u]])

        self.trail = table(COMPILED, 48)
        self.trail_size = 0
        self.queue = table(COMPILED, len(rows))
        self.queued = table(COMPILED, len(rows))
        self.queue_size = 0

        # One frame per variable.
        self.value, self.mark, self.tried = (
            table(COMPILED, n + 1),
            table(COMPILED, n + 1),
            table(COMPILED, n + 1),
        )
        self.alpha, self.beta, self.best = (
            table(COMPILED, n + 1),
            table(COMPILED, n + 1),
            table(COMPILED, n + 1),
        )
        self.first, self.options = table(COMPILED, n + 1), table(COMPILED, n + 1)
        self.entered, self.visits, self.work = (
            table(COMPILED, n + 1),
            table(COMPILED, n + 1),
            table(COMPILED, n + 1),
        )
        self.keys: list[object] = [None] * (n + 1)
        self.known: dict[object, tuple[int, int]] = {}
        self.legal: dict[object, bool] = {}
        self._plan_keys(game, rows)

        self.assigned = self.start = self.report = self.nodes = self.effort = 0
        self.result = self.move_cost = 0
        self.move: list[int] | None = None
        self.running = False
        self.culprit = self.move_culprit = -1  # the row that a universal move breaks; -1 for the cost
        for r in range(self.rows):
            self._touch(r)
        self.doomed = not self._propagate()

    def _index(self, rows: list[Inequality]) -> None:
        columns: list[list[int]] = [[] for _ in range(self.n)]
        row_starts, row_terms = [0], []
        for number, row in enumerate(rows):
            for u, a in row.terms:
                columns[u] += (number, a)
                row_terms += [u, a]
            row_starts.append(len(row_terms))
        column_starts = [0]
        for column in columns:
            column_starts.append(column_starts[len(column_starts) - 1] + len(column))
        self.row_start, self.row_terms = _filled(row_starts), _filled(row_terms)
        self.column_start = _filled(column_starts)
        self.column_terms = _filled([entry for column in columns for entry in column])

    def _plan_keys(self, game: Game, rows: list[Inequality]) -> None:
        """For the first variable of each block: the open rows, each with the need that is met for sure."""
        open_rows: dict[int, list[int]] = {block.first: [] for block in game.blocks}
        size = 0
        for number, row in enumerate(rows):
            least, later = 0, None
            for u, a in reversed(row.terms):
                if later is not None:
                    levels = range(game.levels[u] + 1, game.levels[later] + 1)
                    size += len(levels)
                    for level in levels if size < KEY_TERMS else ():
                        open_rows[game.blocks[level].first] += (number, least)
                least += a * (game.lower[u] if a > 0 else game.upper[u])
                later = u
        self.key_start, self.key_stop = _filled([-1] * (self.n + 1)), table(COMPILED, self.n + 1)
        plan: list[int] = []
        for first in open_rows if size < KEY_TERMS else ():
            self.key_start[first] = len(plan)
            plan += open_rows[first]
            self.key_stop[first] = len(plan)
        self.key_plan = _filled(plan)

    # Bounds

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
        c = self.cost[v]
        self.effort += self.column_start[v + 1] - self.column_start[v]
        if self.free[v]:
            self.floor += -c * lowered if c > 0 else c * raised
        else:
            self.floor += c * raised if c > 0 else -c * lowered
        for at in range(self.column_start[v], self.column_start[v + 1], 2):
            r = self.column_terms[at]
            a = self.column_terms[at + 1]
            loss = a * lowered if a > 0 else -a * raised
            gain = a * raised if a > 0 else -a * lowered
            self.slack[r] -= loss
            self.surplus[r] += gain
            if self.free[v]:
                self.threat[r] -= loss + gain
            if loss > 0 and r < self.rows and self.slack[r] < self.reach[r] + self.threat[r]:
                self._touch(r)

    def _narrow(self, v: int, lower: int, upper: int) -> None:
        if self.trail_size == len(self.trail):
            self.trail = grown(self.trail, 2 * self.trail_size)
        self.trail[self.trail_size] = v
        self.trail[self.trail_size + 1] = self.lower[v]
        self.trail[self.trail_size + 2] = self.upper[v]
        self.trail_size += 3
        self._shift(v, lower, upper)

    def _propagate(self) -> bool:
        """Narrow the existential variables to what every play needs; False if some play violates a row."""
        possible = True
        steps = 100 * self.n
        while self.queue_size > 0:
            self.queue_size -= 1
            r = self.queue[self.queue_size]
            self.queued[r] = 0
            slack = self.slack[r]
            if possible and slack < self.threat[r]:
                possible = False
                self.culprit = r
            if possible and steps > 0 and self.surplus[r] < 0 and slack < self.reach[r]:
                for at in range(self.row_start[r], self.row_start[r + 1], 2):
                    v = self.row_terms[at]
                    a = self.row_terms[at + 1]
                    if abs(a) * (self.upper[v] - self.lower[v]) > slack and not self.universal[v]:
                        steps -= 1
                        if a > 0:
                            self._narrow(v, self.upper[v] - slack // a, self.upper[v])
                        else:
                            self._narrow(v, self.lower[v], self.lower[v] + slack // -a)
        return possible

    def _account(self, v: int, sign: int) -> None:
        x = self.value[v]
        self.spent += sign * self.cost[v] * x
        for at in range(self.column_start[v], self.column_start[v + 1], 2):
            r = self.column_terms[at]
            self.rest[r] -= sign * self.column_terms[at + 1] * x
            if r >= self.rows:
                self.witnessed[r] += sign * self.column_terms[at + 1] * (x - self.witness[v])

    def _assign(self, x: int) -> bool:
        """Play the next variable; False if that loses for the existential player."""
        v = self.assigned
        self.assigned = v + 1
        self.value[v] = x
        self.mark[v] = self.trail_size
        self._account(v, 1)
        if x < self.lower[v] or x > self.upper[v]:
            return False
        if self.lower[v] < self.upper[v]:
            self._narrow(v, x, x)
        return self._propagate()

    def _retract(self) -> None:
        self.assigned -= 1
        self._account(self.assigned, -1)
        while self.trail_size > self.mark[self.assigned]:
            self.trail_size -= 3
            at = self.trail_size
            self._shift(self.trail[at], self.trail[at + 1], self.trail[at + 2])

    def _is_legal(self) -> bool:
        witnessed = True
        for r in range(self.rows, self.all_rows):
            if self.slack[r] < 0:
                return False
            witnessed = witnessed and self.witnessed[r] >= 0
        if witnessed:
            return True
        key = (self.assigned, *[self.rest[r] for r in range(self.rows, self.all_rows)])
        if key not in self.legal:
            self.legal[key] = self.extendable(self._played(0))
        return self.legal[key]

    def _played(self, first: int) -> list[int]:
        return [self.value[v] for v in range(first, self.assigned)]

    # Search

    def begin(self, position: list[int], start: int, stop: int, alpha: int, beta: int) -> None:
        """Set up a search for the move from variable `start` to `stop`, between two costs of a whole play.

        `move` and `move_cost` then hold the mover's best so far; a universal move may end early, where any
        legal rest will do whose unconstrained variables work against `move_culprit`.
        """
        common = 0
        while common < min(self.assigned, start, self.start) and self.value[common] == position[common]:
            common += 1
        while self.assigned > common:
            self._retract()
        possible = not self.doomed
        while possible and self.assigned < start:
            possible = self._assign(position[self.assigned])
        self.start = self.assigned if possible else max(self.assigned - 1, 0)
        self.report = stop
        self.move = None
        self.result = LOST
        self.running = possible and self._enter(alpha - self.spent, beta - self.spent)
        if not self.running:
            self._finish()
            self.move_culprit = -1 if possible else self.culprit
            if (start < self.n and self.universal[start] and self.result > alpha) or (
                start == self.n and self.result < beta
            ):
                self.move, self.move_cost = [], self.result

    def _finish(self) -> None:
        self.running = False
        self.result = LOST if self.result > LOST // 2 else self.result + self.spent

    def _key(self, v: int) -> object:
        # Seven bits a byte, so that no two sequences of numbers share a key.
        key = bytearray()
        at = self.key_start[v]
        number = v
        self.effort += 4 * (self.key_stop[v] - at)
        while True:
            while number > 127:
                key.append(number & 127 | 128)
                number >>= 7
            key.append(number)
            if at == self.key_stop[v]:
                return bytes(key)
            number = max(self.rest[self.key_plan[at]] - self.key_plan[at + 1], 0)
            at += 2

    def _enter(self, alpha: int, beta: int) -> bool:
        """Open the frame of the next variable, or leave its value in `result` and return False."""
        v = self.assigned
        self.nodes += 1
        self.result = self.floor - self.spent
        if v == self.n or self.result >= beta:
            return False
        if self.key_start[v] >= 0:
            self.keys[v] = None
            if v > self.start:
                key = self._key(v)
                known = self.known.get(key)
                if known is not None:
                    low, high = known
                    if low >= beta or low == high or high <= alpha:
                        self.result = high if high <= alpha else low
                        return False
                self.keys[v] = key
                costly = self.work[v] > WORTH_AN_ESTIMATE * self.visits[v] and not self.universal[v]
                if costly and beta < LOST // 2 and self.hopeless(self._played(0), beta + self.spent):
                    self.result = beta
                    return False
                self.entered[v] = self.nodes
        self.alpha[v] = alpha
        self.beta[v] = beta
        self.best[v] = -LOST if self.universal[v] else LOST
        self.tried[v] = 0
        self.first[v] = min(max(self.killer[v], self.lower[v]), self.upper[v])
        self.options[v] = self.upper[v] - self.lower[v] + 1
        if self.options[v] > 1 and (self.free[v] or not self.universal[v]):
            self._drop_dominated(v)
        return True

    def _drop_dominated(self, v: int) -> None:
        """If neither the cost nor an open row wants v low (or high), one end is as good as any value."""
        wants_low = self.cost[v] > 0
        wants_high = self.cost[v] < 0
        for at in range(self.column_start[v], self.column_start[v + 1], 2):
            if self.surplus[self.column_terms[at]] < 0:
                wants_low = wants_low or self.column_terms[at + 1] < 0
                wants_high = wants_high or self.column_terms[at + 1] > 0
        if not (wants_low and wants_high):
            self.options[v] = 1
            self.first[v] = self.upper[v] if wants_high != (self.universal[v] > 0) else self.lower[v]

    def _next_value(self, v: int) -> int:
        """The value that was best last time, then the others from the promising end."""
        step = self.tried[v] - 1
        if step < 0:
            return self.first[v]
        if self.rising[v]:
            x = self.upper[v] - step
            return x - 1 if x <= self.first[v] else x
        x = self.lower[v] + step
        return x + 1 if x >= self.first[v] else x

    def run(self, budget: int) -> bool:
        """Spend `budget` more effort; True once `result` holds the cost, or a bound outside the window."""
        limit = self.effort + budget
        while self.running:
            self.effort += 10
            if self.effort > limit:
                return False
            v = self.assigned
            alpha = max(self.alpha[v], self.best[v]) if self.universal[v] else self.alpha[v]
            beta = self.beta[v] if self.universal[v] else min(self.beta[v], self.best[v])
            if (
                self.tried[v] == self.options[v]
                or alpha >= beta
                or self.best[v] == LOST * (2 * self.universal[v] - 1)
            ):
                self._close(v)
                continue
            possible = self._assign(self._next_value(v))
            self.tried[v] += 1
            self.nodes += 1
            price = self.cost[v] * self.value[v]
            if self.universal[v] and not self.free[v] and not self._is_legal():
                self._retract()
            elif not possible:
                self.result = LOST
                self._return(True)
            elif not self._enter(alpha - price, beta - price):
                self._return(True)
        return True

    def _close(self, v: int) -> None:
        self.result = self.best[v]
        if self.key_start[v] >= 0 and self.keys[v] is not None:
            self.visits[v] += 1
            self.work[v] += self.nodes - self.entered[v]
            if len(self.known) >= TABLE_ENTRIES:
                self.known.clear()
            low, high = self.known.get(self.keys[v], (-LOST, LOST))
            if self.result > self.alpha[v]:
                low = max(low, self.result)
            if self.result < self.beta[v]:
                high = min(high, self.result)
            self.known[self.keys[v]] = (low, high)
        if v == self.start:
            self._finish()
        else:
            self._return(v == self.report)

    def _return(self, ends_move: bool) -> None:
        """Hand `result` to the frame of the variable played last."""
        v = self.assigned - 1
        total = LOST if self.result > LOST // 2 else self.result + self.cost[v] * self.value[v]
        if total > self.best[v] if self.universal[v] else total < self.best[v]:
            self.best[v] = total
            self.killer[v] = self.value[v]
            if ends_move and v < self.report:
                self._note_move(v, total)
        self._retract()

    def _note_move(self, v: int, total: int) -> None:
        """Within the window a value is exact; past the mover's good end it is still a bound in its favour."""
        if total > self.alpha[v] if self.universal[v] else total < self.beta[v]:
            self.move = self._played(self.start)
            self.effort += self.assigned
            self.move_cost = LOST if total == LOST else self.result + self.spent
            self.move_culprit = self.culprit if total == LOST else -1

    def exhausted(self, longest: int) -> list[list[int]]:
        """Short beginnings of the move whose every continuation the running search has left behind."""
        stop = min(self.assigned, self.report, self.start + longest) if self.running else 0
        return [[*self._played(0)[:v], self.first[v]] for v in range(self.start, stop) if self.tried[v] > 1]

    def suggest(self, play: list[int]) -> None:
        """Try the universal values of this play first."""
        for v in range(self.n):
            if self.universal[v]:
                self.killer[v] = play[v]


def _extreme(game: Game, terms: Sequence[tuple[int, int]], greatest: bool) -> int:
    return sum([a * (game.upper[u] if (a > 0) == greatest else game.lower[u]) for u, a in terms])
