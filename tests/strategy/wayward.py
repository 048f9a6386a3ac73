"""Proofs in format 2 for small binary games, by brute force and by the most varied route.

Chance decides between open and ordinary nodes, constant and reacting moves, lemmas and subtrees, and mixes
lines of other subtrees in. The prover is a generator of statements: the checker reads one, and its observer
tells the prover the line that came of it.
"""

from dataclasses import dataclass, field
from functools import cache
from itertools import count, groupby, product
from math import inf
from random import Random

import checker
from equips import formats
from tests.games import minimax
from tests.strategy.opponents import holds, is_dependent


def wayward_proof(qip, seed):
    """The text of a proof of the game's value."""
    prover = _Prover(qip, Random(seed))
    feed = _Feed(prover.statements())
    verdict = checker.check(formats.dumps(qip).encode(), feed, observer=prover.hear)
    assert verdict.verified, f"{verdict.message}: {feed.text[-1]}"
    return b"".join(feed.text)


class _Feed:
    """A file that never hands out more than one statement."""

    def __init__(self, statements):
        self.statements, self.text, self.pending = statements, [], b""

    def read(self, size):
        if not self.pending and (statement := next(self.statements, None)) is not None:
            self.pending = f"{statement}\n".encode()
            self.text.append(self.pending)
        piece, self.pending = self.pending[:size], self.pending[size:]
        return piece


@dataclass
class _Node:
    number: int
    depth: int
    move: dict = field(default_factory=dict)
    children: list = field(default_factory=list)
    clauses: list = field(default_factory=list)


class _Prover:
    """A play maps names to values. Each method returns a line that is false in the play that it is given."""

    def __init__(self, qip, rng):
        self.qip, self.rng, self.ids = qip, rng, count(1)
        self.names = [variable.name for variable in qip.variables]
        self.cost = cache(lambda values: minimax(qip, values))

    def hear(self, event):
        self.last = event

    def say(self, statement):
        yield f"{next(self.ids)} {statement}"
        self.lines.append(self.last)
        return self.last

    def statements(self):
        qip, goal = self.qip, self.qip.objective
        self.dependent = is_dependent(qip)
        yield "equips-proof 2"
        if qip.uncertainty and not self.dependent:
            legal = next(p for p in product((0, 1), repeat=len(self.names)) if holds(qip.uncertainty, p))
            pairs = zip(qip.variables, legal, strict=True)
            yield "witness " + " ".join(f"{v.name}={x}" for v, x in pairs if v.universal)
        cost = self.cost(())
        if cost == inf or goal is None:
            yield from self.refute(cost != inf, "")
            yield "end false" if cost == inf else "end true"
        else:
            value = (-cost if goal.maximize else cost) + goal.constant
            for universal in self.rng.sample([False, True], 2):
                yield from self.refute(universal, value)
            yield f"end optimal {value}"

    def refute(self, universal, value):
        rng, variables = self.rng, self.qip.variables
        self.universal, self.bounded, self.numbers, self.lines = universal, value != "", count(1), []
        self.answers, self.moves = [[]], []
        for refuted, block in groupby(variables, lambda variable: variable.universal == universal):
            (self.answers[-1].extend if refuted else self.moves.append)([v.name for v in block])
            self.answers += [[]] if not refuted else []
        yield f"refute {'forall' if universal else 'exists'} {value}"
        if universal and self.dependent:
            yield "fallback " + " ".join(f"{x}={a}" for x, a in self.first_move().items())
        elif universal and not (self.qip.uncertainty or variables[-1].universal) and rng.random() < 0.5:
            block, cut = self.moves.pop(), rng.randrange(len(variables))
            self.moves += [block[: cut % len(block)], block[cut % len(block) :]]
            self.answers.append([])
            yield f"defer {' '.join(self.moves[-1])}"
        self.depths = {x: d for d, block in enumerate(self.answers) for x in block}
        self.depths |= {x: d for d, block in enumerate(self.moves, 1) for x in block}
        self.definitions = {}
        for k in range(1, rng.randint(1, 5)):
            names = rng.sample(sorted(self.depths), min(len(self.depths), 3))
            terms, rhs = {x: rng.choice([-2, -1, 1, 3]) for x in names}, rng.randint(-1, 2)
            self.definitions[f"#d{k}"], self.depths[f"#d{k}"] = (terms, rhs), max(map(self.depths.get, names))
            yield f"define #d{k} {' '.join(f'{a} {x}' for x, a in terms.items())} >= {rhs}"
        self.trunk = [_Node(0, 0)]
        for depth in range(rng.choice([rng.randint(0, len(self.moves)), len(self.moves)])):
            self.trunk.append(_Node(next(self.numbers), depth + 1))
            yield f"open {self.trunk[-1].number} {self.trunk[-2].number}"
        last = yield from self.branch(self.trunk[0], {})
        if last.inequality.terms:  # a line that was mixed in is false within the bounds
            last = yield from self.say(f"cut {_size(last)} {last.id} ;")
        yield f"qed {last.id}"

    def first_move(self):
        """Where a fallback fixes the first block, it must be a winning one."""
        self.fixed = {} if self.qip.variables[0].universal else self.winning({}, self.moves[0])
        return self.fixed

    def winning(self, play, block):
        before, best = tuple(play[x] for x in self.names if x in play), self.cost(())
        moves = [m for m in product((0, 1), repeat=len(block)) if self.keeps(self.cost(before + m), best)]
        return dict(zip(block, self.rng.choice(moves), strict=True))

    def keeps(self, cost, best):
        return cost <= best if self.universal else cost >= best

    def value(self, name, play):
        if name in self.definitions and name not in play:
            terms, rhs = self.definitions[name]
            return int(sum(a * self.value(x, play) for x, a in terms.items()) >= rhs)
        return play.get(name)

    def falsified(self, line, play):
        """The terms that the play holds at their worst, if the others cannot make up for them."""
        terms = line.inequality.terms
        worst = [(x, a) for x, a in terms if self.value(x.name, play) == (a < 0)]
        best = sum(max(a, 0) for _, a in terms) - sum(abs(a) for _, a in worst)
        return worst if best < line.inequality.rhs + line.inequality.strict else None

    def clause(self, line, play):
        """Sometimes by way of a sum with any earlier line, whose terms the division removes again."""
        listed = " ".join(str(x) for x, _ in self.falsified(line, play))
        line = yield from self.say(f"cut {_size(line)} {line.id} ; {listed}")
        other = self.rng.choice(self.lines)
        shared = {x for x, _ in line.inequality.terms} & {x for x, _ in other.inequality.terms}
        if not shared and self.rng.random() < 0.5:
            total = yield from self.say(f"sum {2 * _size(other)}*{line.id} {other.id}")
            line = yield from self.say(f"cut {2 * _size(other)} {total.id} ;")
        return line

    def resolve(self, first, second):
        listed = " ".join({str(x): None for line in (first, second) for x, _ in line.inequality.terms})
        return (yield from self.say(f"cut 2 {first.id} {second.id} ; {listed}"))

    def split(self, name, play, refute):
        clauses = []
        for value in self.rng.sample([0, 1], 2):
            clauses.append((yield from refute(play | {name: value})))
            if all(x.name != name for x, _ in clauses[-1].inequality.terms):
                return clauses[-1]
        return (yield from self.resolve(*clauses))

    def branch(self, node, play):
        """Over the refuted player's block at this node. The result has none of the node's copies."""
        name = next((x for x in self.answers[node.depth] if x not in play), None)
        if name is not None:
            return (yield from self.split(name, play, lambda longer: self.branch(node, longer)))
        clause = yield from self.position(node, play)
        for name in reversed(self.definitions):
            if self.depths[name] == node.depth and any(x.name == name for x, _ in clause.inequality.terms):
                value = self.value(name, play)
                axiom = yield from self.say(f"{'fails' if value else 'holds'} {name} {node.number}")
                clause = yield from self.resolve(
                    clause, (yield from self.clause(axiom, play | {name: 1 - value}))
                )
        return clause

    def position(self, node, play):
        clause = next((line for line in node.clauses if self.falsified(line, play) is not None), None)
        if clause is None:
            twin = self.trunk[node.depth] if node.depth < len(self.trunk) else node
            if twin is not node and self.rng.random() < 0.5:
                clause = yield from self.use((yield from self.position(twin, play)), node, play)
            else:
                clause = yield from (self.leaf if node.depth == len(self.moves) else self.move)(node, play)
            node.clauses.append(clause)
        return clause

    def use(self, lemma, node, play):
        return (yield from self.clause((yield from self.say(f"use {lemma.id} {node.number}")), play))

    def move(self, node, play):
        fixed = self.universal and self.dependent and not play
        move = self.fixed if fixed else self.winning(play, self.moves[node.depth])
        after = play | move
        child = next((c for c in node.children if self.fits(c, after) and self.rng.random() < 0.8), None)
        if child is None:
            child = _Node(
                next(self.numbers), node.depth + 1, {x: self.reaction(x, after, fixed) for x in move}
            )
            constants = "".join(f" {x}={c}" for x, (c, a, _) in child.move.items() if not a)
            reactions = "".join(f" ; {x} = {c} {a} {y}" for x, (c, a, y) in child.move.items() if a)
            node.children.append(child)
            yield f"node {child.number} {node.number}{constants}{reactions}"
        if any(node is inner for inner in self.trunk[:-1]) and self.rng.random() < 0.5:
            lemma = yield from self.branch(self.trunk[child.depth], after)
            return (yield from self.use(lemma, child, after))
        return (yield from self.branch(child, after))

    def fits(self, child, play):
        return all(play[x] == c + (a and a * self.value(y, play)) for x, (c, a, y) in child.move.items())

    def reaction(self, name, play, fixed):
        earlier = [x for x, depth in self.depths.items() if depth < self.depths[name]]
        if fixed or not earlier or self.rng.random() < 0.5:
            return play[name], 0, None
        source = self.rng.choice(earlier)
        return (0, 1, source) if self.value(source, play) == play[name] else (1, -1, source)

    def leaf(self, node, play):
        rows = self.qip.uncertainty if self.universal else self.qip.rows
        labels = [sign * r for r, row in enumerate(rows, 1) for sign in (1, -1)[: 1 + (row.sense == "=")]]
        axioms = []
        for label in labels + ["obj"] * (self.bounded and not self.universal):
            axioms.append((yield from self.say(f"row {label} {node.number}")))
        if self.universal or self.flags(axioms):
            axioms.append((yield from self.say(f"some {node.number}")))
        for flag in self.flags(axioms):
            if flag != "#guard":
                axioms.append((yield from self.say(f"violated {flag[1:]} {node.number}")))
        return (yield from self.settle(axioms, self.flags(axioms), play))

    def flags(self, lines):
        return list(
            {x.name: None for line in lines for x, _ in line.inequality.terms if x.name not in self.depths}
        )

    def settle(self, axioms, flags, play):
        for axiom in self.rng.sample(axioms, len(axioms)):
            if self.falsified(axiom, play) is not None:
                return (yield from self.clause(axiom, play))
        return (yield from self.split(flags[0], play, lambda longer: self.settle(axioms, flags[1:], longer)))


def _size(line):
    return sum(abs(a) for _, a in line.inequality.terms) + abs(line.inequality.rhs) + 1
