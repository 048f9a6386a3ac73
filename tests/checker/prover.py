"""Writes format 2 refutations of small integer games, with a random mix of all rules.

It walks the opponent's winning strategy. Each lost play yields a clause over thresholds `x >= k` of copies
and open variables, and resolution joins the clauses. It learns each line from the checker.
"""

from functools import cache
from itertools import product

from checker.axioms import Axioms
from checker.budget import Budget
from checker.errors import Rejection
from checker.instance import labelled, objective_row
from checker.legality import check_fallback, decision_dependent, first_block
from checker.moves import MoveReader
from checker.narrator import Narrator
from checker.refutation import Refutation
from checker.supposition import Supposition
from checker.tally import Tally

_LARGE = 10**7
"""Past every coefficient, so that dividing by it leaves a clause."""


class Dialogue:
    """Statements go to the checker one by one, which tells what line each derives."""

    def __init__(self, instance, universal, goal=None, last_id=0, deferred=frozenset()):
        budget, self.events, self.statements = Budget(instance, float("inf")), [], []
        axioms = Axioms(
            Supposition(instance, MoveReader(instance), universal, 3, goal, True, deferred), budget
        )
        self.height = axioms.tree.height
        self.refutation = Refutation(axioms, last_id, Tally(budget), Narrator(self.events.append, axioms))

    def say(self, statement):
        getattr(self.refutation, statement.split()[0])(statement.encode().split())
        self.statements.append(statement)

    def derive(self, rule):
        statement = f"{self.refutation.last_id + 1} {rule}"
        self.refutation.derive(statement.encode().split())
        self.statements.append(statement)
        return self.events[-1]


def _holds(row, play, strict=False):
    return sum(a * play[v] for v, a in row.terms.items()) >= row.rhs + strict


class Prover:
    """`game` has all its bounds. The proof is for `stated`, which has `hidden` rows in place of some."""

    def __init__(self, game, stated, hidden, universal, value, rng):
        self.game, self.stated, self.hidden, self.universal, self.rng = game, stated, hidden, universal, rng
        self.goal = None if value is None else objective_row(game.objective, value)
        self.opening = f"refute {'forall' if universal else 'exists'} {'' if value is None else value}"
        self.rows = {label.decode(): row for label, row in labelled(game.rows).items()}
        self.rows |= {} if value is None else {"obj": self.goal}
        self.uncertainty = {label.decode(): row for label, row in labelled(game.uncertainty).items()}
        first = first_block(game) if decision_dependent(game) and not (universal or game.universal[0]) else ()
        self.opening_rows = {
            label: row
            for label, row in self.rows.items()
            if label != "obj" and max(row.terms, default=0) in first
        }
        self.has_rows, self.deferred = True, []
        self.wins = cache(self._wins)
        self.reacting, self.lemmas = rng.choice([0, 0.4, 0.8]), rng.choice([0, 0.2, 0.6])

    def statements(self, last_id):
        """The refutation and its last ID, or None if there is none or the checker takes no fallback."""
        opening = [self.opening]
        if not self.wins(()):
            return None
        if self.universal and (decision_dependent(self.game) or self.rng.random() < 0.1):
            opening += self._fallback()
            if not self.wins(()):
                return None
        opening += self._defer()
        self.talk = Dialogue(self.stated, self.universal, self.goal, last_id, frozenset(self.deferred))
        self.definitions, self.names, self.children, self.open = {}, {}, {}, [0]
        self._bound()
        try:
            self.talk.statements.append(f"qed {self._refute([0], ()).id}")
        except Rejection as fault:
            # After an illegal first move every reply wins, even one that the checker refuses as illegal.
            if self.opening_rows and "the path violates" in str(fault):
                return None
            raise
        return opening + self.talk.statements, self.talk.refutation.last_id

    def _fallback(self):
        """Any that the checker takes. Without one, the universal rows are of no use."""
        game = self.game
        for _ in range(30):
            first = () if game.universal[0] else self._winning_move(())
            domains = zip(game.lower[len(first) :], game.upper[len(first) :], strict=True)
            values = [*first, *[self.rng.randint(*domain) for domain in domains]]
            listed = [f"{name}={x}" for name, x in zip(game.names, values, strict=True) if x]
            try:
                self.stated, _ = check_fallback(
                    [token.encode() for token in listed], self.stated, MoveReader(self.stated)
                )
            except Rejection:
                continue
            self.game = game._replace(
                lower=[*first, *game.lower[len(first) :]], upper=[*first, *game.upper[len(first) :]]
            )
            return [" ".join(["fallback", *listed])]
        self.has_rows = not decision_dependent(game)
        self.wins.cache_clear()
        return []

    def _defer(self):
        """Some variables at the end of the last block, perhaps all."""
        players = self.game.universal
        last = [v for v in range(len(players)) if not any(players[v:])]
        if self.universal and last and self.rng.random() < 0.4:
            self.deferred = last[self.rng.randrange(len(last)) :]
        return [" ".join(["defer", *[self.game.names[v] for v in self.deferred]])] * bool(self.deferred)

    def _bound(self):
        for label in self.hidden:
            self.talk.say(
                f"bound {self.talk.derive(f'row {label} {self._open_path(self.talk.height)[-1]}').id}"
            )

    def _wins(self, play):
        """Whether the opponent wins, if any move within the bounds may be played."""
        game, v = self.game, len(play)
        if v == len(game.names):
            if self._broken(self.opening_rows, play):
                return True
            return self.universal == (not self._broken(self.rows, play) or bool(self._illegal(play)))
        outcomes = (self.wins((*play, x)) for x in range(game.lower[v], game.upper[v] + 1))
        return all(outcomes) if game.universal[v] == self.universal else any(outcomes)

    def _broken(self, rows, play):
        return [
            label
            for label, row in rows.items()
            if not _holds(row, play, label == "obj" and not self.universal)
        ]

    def _illegal(self, play):
        return self._broken(self.uncertainty, play) if self.has_rows else []

    def _winning_move(self, play):
        game, start = self.game, len(play)
        block = [start + v for v in first_block(game._replace(universal=game.universal[start:]))]
        moves = product(*[range(game.lower[v], game.upper[v] + 1) for v in block])
        return self.rng.choice([move for move in moves if self.wins(play + move)])

    def _refute(self, path, play):
        """A clause over thresholds that is false in this position."""
        if len(play) == len(self.game.names):
            return self._reduced(self._lost(path[-1], play), play)
        if self.game.universal[len(play)] == self.universal:
            return self._branch(path, play)
        move = self._winning_move(play)
        if self.deferred and len(play + move) == len(self.game.names) and len(path) < self.talk.height:
            move = move[: -len(self.deferred)]
        child = self._child(path[-1], play, move)
        if self.rng.random() >= self.lemmas:
            return self._refute([*path, child], play + move)
        lemma = self._refute(self._open_path(len(path)), play + move)
        return self._reduced(self.talk.derive(f"use {lemma.id} {child}"), play + move)

    def _lost(self, leaf, play):
        broken = self._illegal(play) if self.universal else self._broken(self.rows, play)
        broken = self._broken(self.opening_rows, play) or broken
        return self.talk.derive(f"row {self.rng.choice(broken)} {leaf}" if broken else f"some {leaf}")

    def _branch(self, path, play):
        """The clause for the values up to k, with `x >= k + 1` as its only literal over x."""
        v, so_far = len(play), None
        for k in range(self.game.lower[v], self.game.upper[v] + 1):
            clause = self._refute(path, (*play, k))
            if self._mentions(clause, v, k):
                clause = self._resolve(so_far, clause)
            if not self._mentions(clause, v, k + 1):
                return clause
            so_far = clause
        raise AssertionError("the greatest value needs no threshold")

    def _mentions(self, clause, v, k):
        name = self.game.names[v]
        names = {self.names.get((((name, 1),), k)), name if k == 1 else None}
        return any(x.name in names for x, _ in clause.inequality.terms)

    def _child(self, parent, play, move):
        """Under this play the node's move is `move`."""
        game, constants, replies = self.game, [], []
        for v, x in enumerate(move, len(play)):
            reply = self._reply(v, x, play) if play and self.rng.random() < self.reacting else None
            if reply:
                replies.append(f"; {game.names[v]} = {reply}")
            elif x:
                constants.append(f"{game.names[v]}={x}")
        statement = " ".join([str(parent), *constants, *replies])
        if statement not in self.children:
            self.children[statement] = self._new_node("node", statement)
        return self.children[statement]

    def _reply(self, v, x, play):
        game, rng = self.game, self.rng
        w = rng.randrange(len(play))
        name, ends = game.names[w], (game.lower[w], game.upper[w])
        if rng.random() < 0.5:
            earlier = rng.sample(game.names[: len(play)], min(len(play), rng.randint(1, 2)))
            name = self._define([(name, rng.choice([-2, -1, 1, 3])) for name in earlier], rng.randint(-1, 2))
            name, ends = (self._define([(name, -1)], 0) if rng.random() < 0.2 else name), (0, 1)
        for slope in rng.sample([-2, -1, 1, 2], 4):
            constant = x - slope * self._value(name, play)
            if all(game.lower[v] <= constant + slope * end <= game.upper[v] for end in ends):
                return f"{constant} {slope} {name}"
        return None

    def _open_path(self, depth):
        while len(self.open) <= depth:
            self.open.append(self._new_node("open", self.open[-1]))
        return self.open[: depth + 1]

    def _new_node(self, kind, rest):
        number = len(self.children) + len(self.open)
        self.talk.say(f"{kind} {number} {rest}")
        return number

    def _define(self, terms, rhs):
        key = tuple(terms), rhs
        if key not in self.names:
            name = self.names[key] = f"#d{len(self.names) + 1}"
            self.definitions[name] = key
            self.talk.say(f"define {name} {' '.join(f'{a} {x}' for x, a in terms)} >= {rhs}")
        return self.names[key]

    def _value(self, name, play):
        if name in self.definitions:
            terms, rhs = self.definitions[name]
            return int(sum(a * self._value(x, play) for x, a in terms) >= rhs)
        if name == "#guard":
            return int(bool(self._illegal(play)))
        if name.startswith("#"):
            return int(
                not _holds(self.uncertainty[name[2:]] if name[1] == "u" else self.rows[name[1:]], play)
            )
        return play[self.game.names.index(name)]

    def _reduced(self, line, play):
        """From a line that is false in the play, a clause without indicators, guards or other definitions."""
        clause = self._clause(line, play)
        while other := next((x for x, _ in clause.inequality.terms if not self._is_threshold(x, play)), None):
            value = self._value(other.name, play)
            if other.name in self.definitions:
                reason = f"{'fails' if value else 'holds'} {other.name}"
            else:
                reason = "some" if other.name == "#guard" else f"violated {other.name[1:]}"
            clause = self._resolve(
                clause, self._clause(self.talk.derive(f"{reason} {other.node}"), play, other)
            )
        return clause

    def _is_threshold(self, x, play):
        """One of the two that `_clause` would choose, for a copy or an open variable."""
        if x.name not in self.definitions:
            return not x.name.startswith("#")
        [(name, a), *more], k = self.definitions[x.name]
        if more or a != 1 or name.startswith("#"):
            return False
        v = self.game.names.index(name)
        real = self.game.universal[v] == self.universal or x.node in self.open
        return (
            real
            and k - play[v] in (0, 1)
            and self._has_thresholds(v)
            and self.game.lower[v] < k <= self.game.upper[v]
        )

    def _has_thresholds(self, v):
        return (self.game.lower[v], self.game.upper[v]) != (0, 1)

    def _clause(self, line, play, flipped=None):
        """The line is false in the play, once `flipped` has its other value."""
        terms = [str(line.id)]
        for x, a in line.inequality.terms:
            if x.name.startswith("#") or not self._has_thresholds(self.game.names.index(x.name)):
                continue
            k = self._value(x.name, play)
            if k == (x.upper if a > 0 else x.lower):
                step = f"{'upper' if a > 0 else 'lower'} {x}"
            else:
                step = f"{'fails' if a > 0 else 'holds'} {self._define([(x.name, 1)], k + (a > 0))} {x.node}"
            terms.append(f"{abs(a)}*{self.talk.derive(step).id}")
        total = self.talk.derive(f"sum {' '.join(terms)}") if len(terms) > 1 else line
        false = [
            str(x)
            for x, a in total.inequality.terms
            if (self._value(x.name, play) ^ (x == flipped)) == (a < 0)
        ]
        return self.talk.derive(" ".join([f"cut {_LARGE} {total.id} ;", *false]))

    def _resolve(self, first, second):
        return self.talk.derive(f"round {_LARGE} {first.id} {second.id} ;")
