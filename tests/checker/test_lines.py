"""Every line that the checker builds is true of a strategy's plays: with continuous variables, products,
and moves that leave their bounds too.

The strategy is random, so an axiom that holds only for a winner is checked in the plays that it wins.
"""

from collections import Counter
from contextlib import suppress
from math import gcd
from random import Random

from gmpy2 import mpq

from checker import Defined, Derived, Moved
from checker.errors import Rejection
from checker.instance import Instance, Row
from tests.checker.prover import Dialogue

FRACTIONS = [-2, -1, 1, 1, 2, mpq(1, 2), mpq(-1, 3)]


def random_instance(rng):
    universal = [rng.random() < 0.5 for _ in range(5)]
    continuous = frozenset(v for v in range(5) if rng.random() < 0.4)
    lower = [mpq(rng.randint(-4, 0), 2) if v in continuous else rng.choice([0, 0, -1]) for v in range(5)]
    upper = [low + rng.choice([1, 1, 3]) for low in lower]

    def rows():
        scopes = [rng.sample(range(5), rng.randint(1, 3)) for _ in range(2)]
        return [Row({v: rng.choice([-2, -1, 1, 3]) for v in scope}, rng.randint(-3, 1)) for scope in scopes]

    existential, pairs = rows(), [(x, u) for x in range(5) for u in range(5) if universal[x] < universal[u]]
    if pairs and rng.random() < 0.4:
        existential[0] = existential[0]._replace(products=((*rng.choice(pairs), rng.choice([-2, 1, 3])),))
    return Instance(list("abcde"), universal, lower, upper, continuous, existential, rows(), None)


def random_rounding(talk, line, rng):
    """`mir` on this line and on one that bounds make of it, then `shrink`."""
    integers = [x for x, _ in line.inequality.terms if x.integer]
    divisor = rng.randint(2, 5)
    bounds = [talk.derive(f"{rng.choice(['lower', 'upper'])} {x}").id for x in integers[:2]]
    pair = [line.id, talk.derive(" ".join([f"sum {line.id}", *[f"{divisor}*{b}" for b in bounds]])).id]
    rng.shuffle(pair)
    rounded = talk.derive(f"mir {divisor} {rng.randint(1, divisor)} {pair[0]} {pair[1]}")
    talk.derive(f"shrink {gcd(*[a for _, a in rounded.inequality.terms]) or 2} {rounded.id}")


def random_statements(talk, instance, rng):
    """Says whatever the checker takes."""
    names, nodes, lemmas = list(instance.names), [0], []

    def terms(numbers):
        return " ".join(f"{rng.choice(numbers)} {name}" for name in rng.sample(names, rng.randint(1, 2)))

    for _ in range(200):
        node, name = rng.choice(nodes), rng.choice(names)
        row = rng.choice(["1", "1", "2", "2", f"min:{name}", f"max:{name}"])
        with suppress(Rejection):
            match rng.randrange(9):
                case 0 if len(names) < 9:
                    talk.say(f"define #d{len(names)} {terms([-2, -1, 1, 3])} >= {rng.randint(-1, 2)}")
                    names.append(f"#d{len(names)}")
                case 1 | 2:
                    reply = f"; {name} = {rng.choice([0, *FRACTIONS])} {terms(FRACTIONS)}"
                    talk.say(
                        rng.choice([f"open {len(nodes)} {node}", *[f"node {len(nodes)} {node} {reply}"] * 9])
                    )
                    nodes.append(len(nodes))
                case 3:
                    talk.say(f"node {len(nodes)} {node}")
                    nodes.append(len(nodes))
                case 4:
                    lemmas.append(talk.derive(f"{rng.choice(['holds', 'fails'])} {name} {node}"))
                case 5 if lemmas:
                    talk.derive(f"use {rng.choice(lemmas).id} {node}")
                case 6 if lemmas:
                    random_rounding(talk, rng.choice(lemmas), rng)
                case _:
                    axioms = [f"row {row}", f"violated {row}", f"violated u{row}", f"sole {row}", "some"]
                    talk.derive(f"{rng.choice(axioms)} {node}")


class World:
    """A random strategy, random open values, and the play along each node, as it is written."""

    def __init__(self, instance, universal, rng):
        self.instance, self.universal, self.rng = instance, universal, rng
        self.strategy, self.definitions = {}, {}
        self.plays = {0: self.answered({})}

    def any_value(self, v):
        steps = 6 if v in self.instance.continuous else 1
        low, high = self.instance.lower[v], self.instance.upper[v]
        return low + mpq(self.rng.randint(0, int(high - low) * steps), steps)

    def clamped(self, play):
        """What the strategy sees."""
        bounds = zip(play.items(), self.instance.lower, self.instance.upper, strict=False)
        return {name: min(max(value, low), high) for (name, value), low, high in bounds}

    def answered(self, play):
        while len(play) < 5 and self.instance.universal[len(play)] == self.universal:
            value = self.strategy.setdefault(tuple(self.clamped(play).values()), self.any_value(len(play)))
            play[self.instance.names[len(play)]] = value
        return play

    def move(self, event):
        before, play = self.plays[event.parent], dict(self.plays[event.parent])
        replies = {name: constant + self.sum(terms, before) for name, constant, terms in event.reactions}
        while (v := len(play)) < 5 and self.instance.universal[v] != self.universal:
            value = self.any_value(v) if event.open else replies.get(self.instance.names[v], 0)
            assert (
                self.instance.lower[v] <= value <= self.instance.upper[v]
                or self.instance.names[v] in event.loose
            )
            assert v in self.instance.continuous or value.denominator == 1
            play[self.instance.names[v]] = value
        self.plays[event.node] = self.answered(play)

    def sum(self, terms, play):
        return sum(a * self.value(name, play) for name, a in terms)

    def broken(self, rows, play):
        x = list(play.values())
        return [
            sum(a * x[v] for v, a in row.terms.items()) + sum(a * x[v] * x[u] for v, u, a in row.products)
            < row.rhs
            for row in rows
        ]

    def value(self, name, play):
        if name in self.definitions:
            return int(self.sum(self.definitions[name].terms, play) >= self.definitions[name].rhs)
        if name == "#guard":
            return int(any(self.broken(self.instance.uncertainty, play)) or play != self.clamped(play))
        if ":" in name:
            written, answered = play[name[-1]], self.clamped(play)[name[-1]]
            return int(written < answered if "min" in name else written > answered)
        if name.startswith("#"):
            return int(
                self.broken(self.instance.uncertainty if "u" in name else self.instance.rows, play)[
                    int(name[-1]) - 1
                ]
            )
        return play[name]

    def is_won(self, leaf):
        """The existential player also owes the rows over the first move."""
        play = self.clamped(self.plays[leaf])
        illegal, failed = (
            any(self.broken(rows, play)) for rows in (self.instance.uncertainty, self.instance.rows)
        )
        first = self.instance.universal.index(True) if any(self.instance.universal) else 5
        opening = [row for row in self.instance.rows if max(row.terms) < first and not row.products]
        if not self.universal and any(self.broken(opening, play)):
            return False
        return self.universal == (failed and not illegal)

    def satisfies(self, line):
        left = sum(a * self.value(x.name, self.plays[x.node]) for x, a in line.terms)
        return left > line.rhs if line.strict else left >= line.rhs


def test_lines_hold_in_random_plays():
    checked = Counter()
    for rng in map(Random, range(120)):
        instance, universal = random_instance(rng), rng.random() < 0.5
        talk = Dialogue(instance, universal)
        random_statements(talk, instance, rng)
        for world in [World(instance, universal, rng) for _ in range(4)]:
            for event in talk.events:
                if isinstance(event, Defined):
                    world.definitions[event.name] = event
                elif isinstance(event, Moved):
                    world.move(event)
                elif isinstance(event, Derived) and (
                    event.rule not in ("row", "some", "sole") or world.is_won(event.path)
                ):
                    assert world.satisfies(event.inequality), (instance, talk.statements, event)
                    checked[event.rule, event.inequality.strict] += 1
                    if any(":" in x.name for x, _ in event.inequality.terms):
                        checked[event.rule, "bound row"] += 1
                    if (
                        event.row
                        and event.row.label == "1"
                        and not event.row.universal
                        and instance.rows[0].products
                    ):
                        checked[event.rule, "product"] += 1
    assert len(checked) == 24
    assert min(checked.values()) >= 10
