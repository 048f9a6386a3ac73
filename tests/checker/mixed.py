"""Small games with continuous variables and products, their proofs in format 3, and mutants of both.

The prover adds the path on which brute force beats the current solution, until there is none. Its moves
react where they can, within their bounds or not, and it offers the solver rounding cuts and lemmas.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from math import gcd, inf
from random import Random

from gmpy2 import mpq

from certify.clock import Clock
from certify.model.game import GOAL, Game, Inequality
from certify.model.lines import Line, mixed_rounding, weighted
from certify.model.numbers import whole
from certify.proof.calculus import Calculus
from certify.proof.subproblem import Subproblem
from certify.proof.tree import Affine, GaveUp, Refutation
from certify.proof.writer import Proof, write
from checker import position
from checker.errors import Rejection
from checker.instance import labelled, needs_format_3, objective_row
from checker.legality import check_fallback
from checker.moves import MoveReader
from checker.reading import read_instance
from equips import formats
from equips.qip import QIP, Objective, Row, Variable
from tests.checker import semantics
from tests.checker.extended import claim_of
from tests.checker.mutations import mutate_instance

_PATHS = 8


@dataclass(frozen=True)
class MixedGame:
    qip: QIP

    def file(self):
        return formats.dumps(self.qip).encode()

    def mutant(self, rng):
        qip = _with_other_products(self.qip, rng) if rng.random() < 0.25 else mutate_instance(self.qip, rng)
        if rng.random() < 0.1:
            variables, v = list(qip.variables), rng.randrange(len(qip.variables))
            variables[v] = replace(variables[v], integer=not variables[v].integer)
            qip = replace(qip, variables=tuple(variables))
        stated = all(x.lower <= x.upper for x in qip.variables)
        return MixedGame(qip) if stated and semantics.is_decidable(qip) else self

    def is_right(self, verdict):
        return _is_right(replace(verdict, statistics=None), self.qip)


_is_right = lru_cache(maxsize=64)(semantics.is_right)


def _products(variables, rng):
    pairs = [
        (x, u)
        for x, own in enumerate(variables)
        for u, other in enumerate(variables)
        if own.universal < other.universal and (own.integer or other.integer)
    ]
    chosen = sorted(rng.sample(pairs, min(len(pairs), rng.choice([0, 1, 1, 2]))))
    return tuple((x, u, rng.choice([-2, -1, 1, 2, mpq(1, 2)])) for x, u in chosen)


def _with_other_products(qip, rng):
    products, rows, at = _products(qip.variables, rng), list(qip.rows), rng.randrange(len(qip.rows))
    if qip.objective and rng.random() < 0.3:
        return replace(qip, objective=replace(qip.objective, products=products))
    rows[at] = replace(rows[at], products=products)
    return replace(qip, rows=tuple(rows))


def random_game(rng, continuous, products, dependent):
    """Rows are tight near random points. Bounds are whole, so that a mutant may change a variable's type."""
    size, universal = rng.randint(3, 5 - continuous // 2), rng.random() < 0.4
    variables, real = [], rng.sample(range(size), continuous)
    for v in range(size):
        lower = rng.choice([0, 0, 0, -1]) if continuous else 0
        width = rng.choice([1, 1, 2]) if continuous else 1
        variables.append(Variable(f"v{v}", universal, lower, lower + width, v not in real))
        universal ^= rng.random() < 0.7

    def owner(scope, bilinear):
        chosen = sorted(rng.sample(scope, min(len(scope), rng.randint(2, 3))))
        terms = tuple((v, rng.choice([-3, -2, -1, 1, 2, 3])) for v in chosen)
        return Objective(terms, products=_products(variables, rng) if bilinear else ())

    def row(scope, bilinear):
        left, sense = owner(scope, bilinear), rng.choice([*["<=", ">="] * 5, "="])
        level = semantics.activity(left, [rng.randint(x.lower, x.upper) for x in variables])
        slack = {"<=": 1, ">=": -1, "=": 0}[sense] * rng.choice([0, 1, 1, 2, mpq(1, 2)])
        return Row(left.terms, sense, level + slack, products=left.products)

    scope = [v for v in range(size) if dependent or variables[v].universal]
    uncertainty = tuple(row(scope, False) for _ in range(rng.randint(dependent, 2) if scope else 0))
    rows = tuple(row(range(size), products) for _ in range(rng.randint(1, 3)))
    goal = replace(owner(range(size), products), maximize=rng.random() < 0.5) if rng.random() < 0.7 else None
    return QIP(tuple(variables), rows, uncertainty, goal)


def _game_of(instance, value=None, strict=False):
    """The checker's instance for the builders."""

    def inequalities(rows):
        return [
            Inequality(
                label.decode(), tuple(sorted(r.terms.items())), r.rhs, label == b"obj" and strict, r.products
            )
            for label, r in rows.items()
        ]

    goal = {} if value is None else {GOAL.encode(): objective_row(instance.objective, value)}
    integer = [v not in instance.continuous for v in range(len(instance.names))]
    rows, uncertainty = (
        inequalities(labelled(instance.rows) | goal),
        inequalities(labelled(instance.uncertainty)),
    )
    return Game(
        instance.names, instance.universal, instance.lower, instance.upper, integer, rows, uncertainty
    )


class _Prover:
    """Plays begin with the `given` values, which the checker's `instance` no longer has."""

    def __init__(self, qip, given, instance, universal, level, rng):
        self.qip, self.given, self.universal, self.level, self.rng = qip, given, universal, level, rng
        self.value = None if level is None else whole(-level if qip.objective.maximize else level)
        self.fallback, game = None, _game_of(instance)
        if universal and game.decision_dependent:
            instance = self._fall_back(instance, game)
        self.calculus = Calculus(_game_of(instance, self.value, not universal), universal)
        self.solver = Subproblem(self.calculus.domains, Clock(), wide=True)
        self.reacting, self.lines, self.leaves = rng.choice([0, 0.5, 0.9]), [], set()

    def _fall_back(self, instance, game):
        start = self.given if game.universal[0] else self._winning(self.given)
        values = self.rng.choice(semantics.plays(self.qip, start=start))[len(self.given) :]
        listed = [f"{name}={x}".encode() for name, x in zip(game.names, values, strict=True)]
        try:
            fixed, _ = check_fallback(listed, instance, MoveReader(instance))
        except Rejection:
            raise GaveUp from None
        self.fallback = values
        return fixed

    def _beats(self, play):
        """Whether the opponent wins this play, by the rule that proofs argue under."""
        qip, legal = self.qip, all(semantics.holds(row, play) for row in self.qip.uncertainty)
        won = all(semantics.holds(row, play) for row in qip.rows)
        if won and self.level is not None:
            cost = semantics.cost(qip, play)
            won = cost < self.level or (cost == self.level and self.universal)
        return self.universal == (won or not legal)

    def _winning(self, start):
        """The play after a winning move of the opponent."""
        variables = self.qip.variables

        def wins(at, plays):
            if at == len(variables):
                return self._beats(plays[0])
            outcomes = (wins(at + 1, list(group)) for _, group in groupby(plays, lambda play: play[at]))
            return all(outcomes) if variables[at].universal == self.universal else any(outcomes)

        theirs = [v for v in range(len(start), len(variables)) if variables[v].universal == self.universal]
        stop, levels = min(theirs, default=len(variables)), [self.level] * (self.level is not None)
        plays = groupby(semantics.plays(self.qip, levels, start), lambda play: play[:stop])
        if moves := [tuple(map(whole, move)) for move, group in plays if wins(stop, list(group))]:
            return self.rng.choice(moves)
        raise GaveUp

    def refutation(self):
        point = {}
        for _ in range(_PATHS):
            self._add(self._path_against(point))
            point = self.solver.solve()
            if isinstance(point, Line):
                return Refutation(self.calculus, point, self.fallback)
        raise GaveUp

    def _path_against(self, point):
        calculus, game, node, play = self.calculus, self.calculus.game, self.calculus.root, self.given
        for block in game.blocks:
            variables = range(block.first, block.stop)
            if block.universal == self.universal:
                play += tuple(point.get(calculus.variable(v, node), game.lower[v]) for v in variables)
            elif self.fallback is not None and not block.first:
                play += tuple(self.fallback[: block.stop])
                node = calculus.child(node, play[len(self.given) :])
            else:
                play = self._winning(play)
                moves = play[len(self.given) :]
                node = calculus.child(node, tuple(self._reply(v, block.first, moves) for v in variables))
        return node

    def _reply(self, v, known, play):
        """An expression in the first `known` variables that gives the play's value. It may follow a row."""
        game, rng = self.calculus.game, self.rng
        if not known or rng.random() >= self.reacting:
            return play[v]
        slopes = {w: rng.choice([-1, 1, 2, mpq(1, 2)]) for w in rng.sample(range(known), 1)}
        if rows := [dict(row.terms) for row in (*game.rows, *game.uncertainty) if v in dict(row.terms)]:
            terms = rng.choice(rows)
            slopes = {w: whole(mpq(-a, terms[v])) for w, a in terms.items() if w < known} or slopes
        values = {w: play[w] for w in slopes}
        if rng.random() < 0.3 or (game.integer[v] and not all(game.integer[w] for w in slopes)):
            w, threshold = rng.randrange(known), rng.randint(-1, 3)
            name = self.calculus.define([(w, 2)], threshold)
            slopes, values = {name: rng.choice([-1, 1])}, {name: int(2 * play[w] >= threshold)}
        if game.integer[v] and any(a != int(a) for a in slopes.values()):
            return play[v]
        return Affine(whole(play[v] - sum(a * values[w] for w, a in slopes.items())), tuple(slopes.items()))

    def _add(self, leaf):
        if leaf in self.leaves:
            raise GaveUp
        self.leaves.add(leaf)
        axioms = list(self._axioms(leaf))
        self.lines += axioms
        for line in [*filter(None, [self._cut() for _ in range(12 if self.lines else 0)]), *axioms]:
            self.solver.add(line)

    def _axioms(self, leaf):
        calculus, game = self.calculus, self.calculus.game
        breakable = calculus.breakable(leaf)
        if not self.universal and not all(calculus.linear(row, leaf).terms for row in breakable):
            raise GaveUp
        if self.universal and len(breakable) == 1 and self.rng.random() < 0.5:
            yield calculus.sole(*breakable, leaf)
        elif self.universal or breakable:
            yield from (calculus.some(leaf), *[calculus.violated(row, leaf) for row in breakable])
        for row in game.uncertainty if self.universal else game.rows:
            with suppress(GaveUp):
                yield self._maybe_by_a_lemma(lambda node, row=row: calculus.row(row, node), leaf)
        for name in range(len(game.names), len(calculus.depth)):
            for axiom in (calculus.holds, calculus.fails):
                yield self._maybe_by_a_lemma(lambda node, name=name, axiom=axiom: axiom(name, node), leaf)

    def _maybe_by_a_lemma(self, axiom, leaf):
        calculus = self.calculus
        if leaf.depth and self.rng.random() < 0.3:
            with suppress(GaveUp):
                lemma = axiom(calculus.open(leaf.depth))
                if all(calculus.names[x] >= 0 for x in lemma.terms):
                    return calculus.use(lemma, leaf)
        return axiom(leaf)

    def _cut(self):
        """A rounding of a sum of lines, or None if it is no stronger than that sum anywhere."""
        rng, domains = self.rng, self.calculus.domains
        total = weighted({line: rng.randint(1, 2) for line in rng.choices(self.lines, k=rng.randint(1, 3))})
        sizes = [abs(a) for x, a in total.terms.items() if domains.integer[x] and abs(a) > 1]
        if not sizes:
            return None
        divisor, first = rng.choice(sizes), weighted({})
        for x, a in list(total.terms.items()):
            if rest := a % divisor if domains.integer[x] else a:
                rest -= divisor * (domains.integer[x] and rng.random() < 0.5)
                first.add(domains.axiom(2 * x + (rest < 0)), abs(rest))
        if not first.parts or first.line() is total.line():
            return None
        gap = (total.rhs - first.rhs) % divisor
        cut = mixed_rounding(
            first.line(),
            total.line(),
            divisor,
            gap if gap and rng.random() < 0.8 else rng.randint(1, divisor),
        )
        if (common := gcd(*cut.terms.values())) > 1:
            terms = {x: a // common for x, a in cut.terms.items()}
            cut = Line(terms, cut.rhs // common, cut.strict, "shrink", common, {cut: 1})
        self.lines.append(cut)
        return cut


def _levels(qip, given):
    """For each player, by whether it is the universal one, the costs at which to try a refutation."""
    cost = semantics.value(qip, given)
    if cost == inf or qip.objective is None:
        return {cost != inf: [None]}
    if cost == -inf:
        return {}
    for _ in range(2):
        cost = semantics.value(qip, given, [cost]) if abs(cost) != inf else cost
    return {False: [cost, cost - mpq(1, 2)], True: [cost, cost + mpq(1, 2)]} if abs(cost) != inf else {}


def _proof(qip, rng):
    """A proof and its position, or None if the prover finds none."""
    instance, given = read_instance(formats.dumps(qip).encode()), ()
    least = 3 if needs_format_3(instance) else 1
    if rng.random() < 0.15:
        given = tuple(map(whole, rng.choice(semantics.plays(qip))[: rng.randint(1, 2)]))
        instance = position.after(dict(enumerate(given)), instance)
    game, witness = _game_of(instance), None
    if game.uncertainty and not game.decision_dependent:
        points = (play[len(given) :] for play in semantics.plays(qip, start=given))
        if (witness := next(filter(game.is_legal, points), None)) is None:
            return None
    named = {x.name: value for x, value in zip(qip.variables, given, strict=False)}
    proof, values = Proof(game, witness, named, least_format=least), {}
    for universal, levels in _levels(qip, given).items():
        for level in [level for level in levels for _ in range(2)]:
            with suppress(GaveUp):
                prover = _Prover(qip, given, instance, universal, level, rng)
                last = max([written.last_id for written in proof.refutations], default=0)
                proof.refutations.append(write(prover.refutation(), prover.value, last, Clock()))
                values[universal] = prover.value
                break
    return ("".join(proof.text(claim_of(values, instance))), named) if values else None


def valid_proof(seed, any_format=False):
    """A game of the seed's kind, a proof, and the position that it is about. Every other proof has a
    rounding or a bound row."""
    rng, wanted = Random(seed), [" mir ", "", ":", ""][seed % 4]
    continuous, products, dependent = seed // 4 % 3, seed // 12 % 2 == 0, seed % 5 == 0
    while True:
        qip = random_game(rng, continuous, products and wanted != ":", dependent)
        if (found := _proof(qip, rng)) and wanted in found[0] and (any_format or found[0].split()[1] == "3"):
            return MixedGame(qip), *found
