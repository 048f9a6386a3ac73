# cython: boundscheck=False, initializedcheck=False, wraparound=False
"""Alpha-beta search of an integer game, variable by variable, with a table of the positions between blocks.

A position's value is the cost of the variables still to be played, or LOST. It depends only on what the open
rows still need, so that is the table's key. `minimax.pxd` gives the C types for the compiled build.
"""

from collections.abc import Callable, Sequence

from certify.model.game import Game
from certify.native import infinity, is_compiled

from .position import Position, Sparse

COMPILED = is_compiled(__file__)
LOST = infinity(COMPILED)
TABLE_ENTRIES = 4_000_000  # some 600 MB with short keys
KEY_TERMS = 2_000_000  # over all levels; a game with more goes without a table
WORTH_AN_ESTIMATE = 20_000  # nodes that a level's positions take on average; an LP costs about as many
COUNTLESS = 1e100  # nodes; more are not counted, so that the count stays finite
# Ticks: for a step of the search, a look at the table, and a number in a key.
STEP, LOOKUP, KEY_NUMBER = 30, 300, 8


class Entry:
    """Bounds on a position's value, and the nodes that finding them would take without a table."""

    def __init__(self) -> None:
        self.low, self.high, self.nodes = -LOST, LOST, 0.0


class Table:
    """Has the positions in which a block begins."""

    def __init__(self, game: Game) -> None:
        self.entries: dict[bytes, Entry] = {}
        # For the first variable of each block: the open rows, each with the need that is met for sure.
        plan: list[list[tuple[int, int]]] = [[] for _ in game.names]
        size = 0
        for number, row in enumerate([*game.rows, *game.uncertainty]):
            least, later = 0, None
            for u, a in reversed(row.terms):
                if later is not None:
                    levels = range(game.levels[u] + 1, game.levels[later] + 1)
                    size += len(levels)
                    for level in levels if size < KEY_TERMS else ():
                        plan[game.blocks[level].first].append((number, least))
                least += a * (game.lower[u] if a > 0 else game.upper[u])
                later = u
        self.usable = size < KEY_TERMS
        self.plan = Sparse(plan if self.usable else [])

    def key(self, position: Position) -> bytes:
        # Seven bits a byte, so that no two sequences of numbers share a key.
        key = bytearray()
        number = position.assigned
        at, stop = self.plan.start[number], self.plan.start[number + 1]
        position.rows.ticks += LOOKUP + KEY_NUMBER * (stop - at) // 2
        while True:
            while number > 127:
                key.append(number & 127 | 128)
                number >>= 7
            key.append(number)
            if at == stop:
                return bytes(key)
            number = max(position.rest[self.plan.pairs[at]] - self.plan.pairs[at + 1], 0)
            at += 2

    def store(self, frame: "Frame", nodes: float) -> None:
        """What the search of a frame has shown."""
        assert frame.key is not None
        if len(self.entries) >= TABLE_ENTRIES:
            self.entries.clear()
        entry = frame.entry
        if entry is None:
            entry = Entry()
        self.entries[frame.key] = entry
        if frame.best > frame.alpha:
            entry.low = max(entry.low, frame.best)
        if frame.best < frame.beta:
            entry.high = min(entry.high, frame.best)
        entry.nodes = min(nodes, COUNTLESS)


class Frame:
    """The search of one variable: `tried` of its `options` are done, and `best` is the mover's result so far.

    Values are tried from `first`, which is the `killer` that was best last time, and then from the promising
    end: the upper one if `rising`. A `tabled` variable begins a block, and keeps count of its searches.
    """

    def __init__(self, game: Game, v: int, price: int, tabled: bool) -> None:
        self.universal, self.price, self.tabled = game.universal[v], price, tabled
        self.rising = ((-price or game.leanings[v]) > 0) != self.universal
        self.killer = game.upper[v] if self.rising else game.lower[v]
        self.alpha = self.beta = self.best = self.first = self.options = self.tried = 0
        self.key: bytes | None = None
        self.entry: Entry | None = None
        self.visits = self.work = self.nodes_before = 0
        self.spared_before = 0.0

    def next_value(self, lower: int, upper: int) -> int:
        step = self.tried - 1
        self.tried += 1
        if step < 0:
            return self.first
        if self.rising:
            return upper - step - 1 if upper - step <= self.first else upper - step
        return lower + step + 1 if lower + step >= self.first else lower + step


class Minimax:
    """`extendable(values)` says whether universal values so far are legal, where the rows do not show it at
    once. `hopeless(values, cost)` may say that no play from there costs less than `cost` in all.

    `nodes` have been searched, and the table has `spared` the search of more.
    """

    def __init__(
        self,
        game: Game,
        cost: Sequence[tuple[int, int]],
        witness: Sequence[int],
        extendable: Callable[[list[int]], bool],
        hopeless: Callable[[list[int], int], bool],
    ) -> None:
        self.position = Position(game, cost, witness, extendable)
        self.rows, self.table, self.hopeless = self.position.rows, Table(game), hopeless
        prices, firsts = dict(cost), {block.first for block in game.blocks if self.table.usable}
        self.frames = [Frame(game, v, prices.get(v, 0), v in firsts) for v in range(len(game.names))]
        self.start = self.stop = self.result = self.nodes = self.move_cost = 0
        self.spared = 0.0
        self.running = False
        self.move: list[int] | None = None
        self.move_culprit = -1  # the row that a universal move breaks; -1 for the cost

    def take_ticks(self) -> int:
        """The effort since the last call."""
        ticks, self.rows.ticks = self.rows.ticks, 0
        return ticks

    def begin(self, values: list[int], start: int, stop: int, alpha: int, beta: int) -> None:
        """Set up a search for the move from variable `start` to `stop`, between two costs of a whole play.

        `move` and `move_cost` then hold the mover's best so far; a universal move may end early, where any
        legal rest will do whose unconstrained variables work against `move_culprit`.
        """
        position, common = self.position, 0
        while common < min(position.assigned, start, self.start) and position.value[common] == values[common]:
            common += 1
        while position.assigned > common:
            position.retract()
        possible = not position.doomed
        while possible and position.assigned < start:
            possible = position.assign(values[position.assigned])
        self.start = position.assigned if possible else max(position.assigned - 1, 0)
        self.stop = stop
        self.move = None
        self.result = LOST
        self.running = possible and self._enter(alpha - position.spent, beta - position.spent)
        if not self.running:
            self._finish()
            self.move_culprit = -1 if possible else self.rows.culprit
            over = start == len(self.frames)
            if self.result < beta if over else self.rows.universal[start] and self.result > alpha:
                self.move, self.move_cost = [], self.result

    def run(self, ticks: int) -> bool:
        """Spend `ticks` more; True once `result` holds the cost, or a bound outside the window."""
        position, rows = self.position, self.rows
        limit = rows.ticks + ticks
        while self.running:
            rows.ticks += STEP
            if rows.ticks > limit:
                return False
            v = position.assigned
            frame = self.frames[v]
            alpha = max(frame.alpha, frame.best) if frame.universal else frame.alpha
            beta = frame.beta if frame.universal else min(frame.beta, frame.best)
            if (
                frame.tried == frame.options
                or alpha >= beta
                or frame.best == (LOST if frame.universal else -LOST)
            ):
                self._close(frame)
                continue
            x = frame.next_value(rows.lower[v], rows.upper[v])
            possible = position.assign(x)
            self.nodes += 1
            if frame.universal and not rows.free[v] and not position.legality.allows(position):
                position.retract()
            elif not possible:
                self.result = LOST
                self._return(True)
            elif not self._enter(alpha - frame.price * x, beta - frame.price * x):
                self._return(True)
        return True

    def _enter(self, alpha: int, beta: int) -> bool:
        """Open the frame of the next variable, or leave its value in `result` and return False."""
        v, rows = self.position.assigned, self.rows
        self.nodes += 1
        self.result = rows.floor - self.position.spent
        if v == len(self.frames) or self.result >= beta:
            return False
        frame = self.frames[v]
        if frame.tabled:
            frame.key = None
            if v > self.start and self._is_known(frame, alpha, beta):
                return False
        frame.alpha, frame.beta, frame.tried = alpha, beta, 0
        frame.best = -LOST if frame.universal else LOST
        frame.first = min(max(frame.killer, rows.lower[v]), rows.upper[v])
        frame.options = rows.upper[v] - rows.lower[v] + 1
        if frame.options > 1 and (rows.free[v] or not frame.universal):
            end = rows.dominant_end(v)
            if end:
                frame.options = 1
                frame.first = rows.upper[v] if (end > 0) != frame.universal else rows.lower[v]
        return True

    def _is_known(self, frame: Frame, alpha: int, beta: int) -> bool:
        """Whether the table or an estimate settles the position; `result` then has its value."""
        frame.key = self.table.key(self.position)
        entry = frame.entry = self.table.entries.get(frame.key)
        if entry is not None and (entry.low >= beta or entry.low == entry.high or entry.high <= alpha):
            self.result = entry.high if entry.high <= alpha else entry.low
            self.spared += entry.nodes
            return True
        costly = frame.work > WORTH_AN_ESTIMATE * frame.visits and not frame.universal
        if costly and beta < LOST // 2 and self.hopeless(self.position.played(0), beta + self.position.spent):
            self.result = beta
            return True
        frame.nodes_before, frame.spared_before = self.nodes, self.spared
        return False

    def _close(self, frame: Frame) -> None:
        self.result = frame.best
        if frame.key is not None:
            frame.visits += 1
            frame.work += self.nodes - frame.nodes_before
            self.table.store(frame, self.nodes - frame.nodes_before + (self.spared - frame.spared_before))
        if self.position.assigned == self.start:
            self._finish()
        else:
            self._return(self.position.assigned == self.stop)

    def _finish(self) -> None:
        self.running = False
        self.result = LOST if self.result > LOST // 2 else self.result + self.position.spent

    def _return(self, ends_move: bool) -> None:
        """Hand `result` to the frame of the variable played last."""
        v = self.position.assigned - 1
        frame, x = self.frames[v], self.position.value[v]
        total = LOST if self.result > LOST // 2 else self.result + frame.price * x
        if total > frame.best if frame.universal else total < frame.best:
            frame.best, frame.killer = total, x
            # Within the window a value is exact; past the mover's good end it is still a bound in its favour.
            if (
                ends_move
                and v < self.stop
                and (total > frame.alpha if frame.universal else total < frame.beta)
            ):
                self._note_move(total == LOST)
        self.position.retract()

    def _note_move(self, lost: bool) -> None:
        self.move = self.position.played(self.start)
        self.rows.ticks += KEY_NUMBER * len(self.move)
        self.move_cost = LOST if lost else self.result + self.position.spent
        self.move_culprit = self.rows.culprit if lost else -1

    def exhausted(self, longest: int) -> list[list[int]]:
        """Short beginnings of the move whose every continuation the running search has left behind."""
        stop = min(self.position.assigned, self.stop, self.start + longest) if self.running else 0
        beginnings = []
        for v in range(self.start, stop):
            frame = self.frames[v]
            if frame.tried > 1:
                beginnings.append([*self.position.played(0)[:v], frame.first])
        return beginnings

    def suggest(self, play: list[int]) -> None:
        """Try the universal values of this play first."""
        for v, frame in enumerate(self.frames):
            if frame.universal:
                frame.killer = play[v]
