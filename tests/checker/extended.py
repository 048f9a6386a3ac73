"""Mutants of format 2 proofs and their games: ordinary, decision-dependent or unbounded, and circuits."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import product
from math import inf
from random import Random

from gmpy2 import mpq

from checker import InstanceError, check, position
from checker.legality import decision_dependent
from checker.reading import read_instance
from equips import formats
from equips.qip import QIP, Objective, Row, Variable
from tests.checker import semantics
from tests.checker.mutations import mutate_instance, mutate_proof, uncrossed
from tests.checker.prover import Prover

KINDS = ("ordinary", "decision-dependent", "circuit", "decision-dependent", "unbounded")
_WINDOW = 2
"""How far brute force looks past a bound that the file leaves out."""


@dataclass(frozen=True)
class Game:
    """The file leaves out the upper bound of the `unbounded` variables."""

    qip: QIP
    unbounded: frozenset = frozenset()

    def _with_bounds(self, upper):
        variables = [
            replace(x, upper=upper(x)) if x.name in self.unbounded else x for x in self.qip.variables
        ]
        return replace(self.qip, variables=tuple(variables))

    def file(self):
        return formats.dumps(self._with_bounds(lambda x: inf)).encode()

    def mutant(self, rng):
        """Brute force needs integers, and can widen only the refuted player's domains."""
        qip = mutate_instance(self.qip, rng)
        players = [
            {x.name: x.universal for x in game.variables if x.name in self.unbounded}
            for game in (qip, self.qip)
        ]
        return (
            replace(self, qip=qip)
            if all(x.integer for x in qip.variables) and players[0] == players[1]
            else self
        )

    def is_right(self, verdict):
        return semantics.is_right(
            verdict, uncrossed(self._with_bounds(lambda x: max(x.lower, x.upper) + _WINDOW))
        )


@dataclass(frozen=True)
class Circuit:
    """Variables and gates are numbered from 1. The last gate is the output."""

    universal: tuple
    gates: tuple

    def file(self):
        prefix = [f"{'forall' if u else 'exists'}({v})" for v, u in enumerate(self.universal, 1)]
        gates = [
            f"{g} = {kind}({', '.join(map(str, inputs))})"
            for g, (kind, inputs) in enumerate(self.gates, len(prefix) + 1)
        ]
        return "\n".join(["#QCIR-G14", *prefix, f"output({len(prefix) + len(gates)})", *gates, ""]).encode()

    def mutant(self, rng):
        universal, gates = list(self.universal), list(self.gates)
        at = rng.randrange(len(gates))
        kind, inputs = gates[at]
        match rng.randrange(4):
            case 0:
                universal[rng.randrange(len(universal))] ^= True
            case 1:
                gates[at] = {"and": "or", "or": "and"}.get(kind, kind), inputs[::-1]
            case 2:
                gates[at] = kind, (*inputs[:-1], -inputs[-1])
            case _:
                gates[at] = kind, (rng.randint(1, len(universal) + at), *inputs[1:])
        return Circuit(tuple(universal), tuple(gates))

    def is_true(self, fixed, values=()):
        if len(values) < len(self.universal):
            name = str(len(values) + 1)
            outcomes = (
                self.is_true(fixed, (*values, x)) for x in ([fixed[name]] if name in fixed else [0, 1])
            )
            return all(outcomes) if self.universal[len(values)] else any(outcomes)
        values = list(values)
        for kind, inputs in self.gates:
            bits = [bool(values[abs(literal) - 1]) == (literal > 0) for literal in inputs]
            choice = bits[-2] if bits[0] and kind == "ite" else bits[-1]
            values.append({"and": all(bits), "or": any(bits), "xor": sum(bits) == 1, "ite": choice}[kind])
        return values[-1]

    def is_right(self, verdict):
        given = verdict.given or {}
        return all(
            self.is_true(fixed) == (verdict.claim == "TRUE")
            for fixed in (given, given | (verdict.first_move or {}))
        )


def random_circuit(rng):
    universal, gates = tuple(rng.random() < 0.5 for _ in range(rng.randint(2, 4))), []
    for known in range(len(universal), len(universal) + rng.randint(1, 3)):
        kind = rng.choice(["and", "or", "xor", "ite"])
        count = {"xor": 2, "ite": 3}.get(kind) or rng.randint(1, 3)
        inputs = [known, *[rng.randint(1, known) for _ in range(count - 1)]]
        gates.append((kind, tuple(rng.choice([-1, 1]) * v for v in inputs)))
    return Circuit(universal, tuple(gates))


def random_game(rng, dependent):
    """Rows are tight near random points, so that either player may run out of legal moves."""
    variables, universal = [], rng.random() < 0.3
    for v in range(rng.randint(2, 5)):
        lower = rng.choice([0, 0, 0, 0, -1, 1])
        variables.append(Variable(f"v{v}", universal, lower, lower + rng.choice([1, 1, 1, 2])))
        universal ^= rng.random() < 0.75
    everyone = range(len(variables))

    def terms(scope):
        chosen = sorted(rng.sample(scope, rng.randint(1, min(3, len(scope)))))
        return tuple((v, rng.choice([-3, -2, -1, -1, 1, 1, 2])) for v in chosen)

    def row(scope):
        left, sense = terms(scope), rng.choice(["<=", "<=", "<=", ">=", ">=", ">=", "="])
        activity = sum(a * rng.randint(variables[v].lower, variables[v].upper) for v, a in left)
        return Row(
            left, sense, activity + {"<=": 1, ">=": -1, "=": 0}[sense] * rng.choice([0, 1, 1, 2, mpq(1, 2)])
        )

    scope = [v for v in everyone if dependent or variables[v].universal]
    uncertainty = tuple(row(scope) for _ in range(rng.randint(dependent, 2) if scope else 0))
    goal = Objective(terms(everyone), rng.randint(-2, 2), rng.random() < 0.5) if rng.random() < 0.5 else None
    return QIP(tuple(variables), tuple(row(everyone) for _ in range(rng.randint(1, 3))), uncertainty, goal)


def _unbounded(qip, rng):
    """A row of its player takes the place of one variable's upper bound."""
    v = rng.randrange(len(qip.variables))
    x = qip.variables[v]
    row = Row(((v, 2),), "<=", 2 * x.upper + rng.randint(0, 1))
    rows = (
        {"uncertainty": (row, *qip.uncertainty)}
        if x.universal
        else {"rows": (row, *qip.rows), "uncertainty": ()}
    )
    return Game(replace(qip, **rows), frozenset([x.name])), x.universal


def _values(instance):
    """Bounds on the value that a refutation might show."""
    goal = instance.objective
    if goal is None:
        return []
    plays = product(*[range(low, high + 1) for low, high in zip(instance.lower, instance.upper, strict=True)])
    costs = {goal.constant + sum(a * play[v] for v, a in goal.terms.items()) for play in plays}
    return sorted(costs, reverse=goal.maximize)


def _witness(instance):
    universal = [v for v, player in enumerate(instance.universal) if player]
    for values in product(*[range(instance.lower[v], instance.upper[v] + 1) for v in universal]):
        play = dict(zip(universal, values, strict=True))
        excesses = [
            (sum(a * play[v] for v, a in row.terms.items()) - row.rhs, row) for row in instance.uncertainty
        ]
        if all(excess == 0 or (excess > 0 and not row.equality) for excess, row in excesses):
            return " ".join(["witness", *[f"{instance.names[v]}={x}" for v, x in play.items() if x]])
    return None


def _proof(subject, players, rng):
    """The strongest refutation of each of `players` that the prover finds, and the position."""
    stated = read_instance(subject.file())
    game = read_instance(replace(subject, unbounded=frozenset()).file()) if len(players) == 1 else stated
    lines, given, refuted, last_id = ["equips-proof 2"], {}, {}, 0
    if len(players) == 2 and rng.random() < 0.15:
        played = range(rng.randint(1, len(game.names) - game.gates - 1))
        given = {game.names[v]: rng.randint(game.lower[v], game.upper[v]) for v in played}
        lines.append(" ".join(["given", *[f"{name}={x}" for name, x in given.items()]]))
        stated = game = position.after(dict(enumerate(given.values())), game)
    if game.uncertainty and not decision_dependent(game):
        lines.append(_witness(game))
    for universal in players if None not in lines else ():
        values = _values(game) if universal else _values(game)[::-1]
        for value in values if universal and values else [None, *values]:
            if found := Prover(game, stated, ["1"] * (len(players) == 1), universal, value, rng).statements(
                last_id
            ):
                lines, last_id, refuted[universal] = lines + found[0], found[1], value
                break
    return ("\n".join([*lines, f"end {claim_of(refuted, game)}", ""]), given) if refuted else None


def claim_of(refuted, instance):
    if None in refuted.values():
        return "true" if True in refuted else "false"
    if len(refuted) == 2 and refuted[False] == refuted[True]:
        return f"optimal {refuted[True]}"
    lower, upper = (True, False) if instance.objective.maximize else (False, True)
    return f"bounds {refuted.get(lower, '-inf')} {refuted.get(upper, 'inf')}"


def valid_proof(seed):
    """A game of the seed's kind, a proof, and the position that it is about."""
    rng, kind = Random(seed), KINDS[seed % len(KINDS)]
    while True:
        players = rng.choice([(False, True), (True, False)])
        subject = (
            random_circuit(rng) if kind == "circuit" else Game(random_game(rng, kind == "decision-dependent"))
        )
        if kind == "unbounded":
            subject, *players = _unbounded(subject.qip, rng)
        if found := _proof(subject, players, rng):
            return subject, *found


def campaign(seeds, each, prove=valid_proof):
    """Counts the outcomes of `each` mutants per seed, and fails at the first wrong verdict."""
    outcomes = Counter()
    for seed in seeds:
        rng = Random(seed)
        original, valid, given = prove(seed)
        verdict = check(original.file(), valid.encode(), given=given)
        assert verdict.verified, f"seed {seed}: {verdict.message}\n{original.file().decode()}\n{valid}"
        assert original.is_right(verdict), f"seed {seed}\n{original.file().decode()}\n{valid}"
        tried = {(original, valid)}
        for _ in range(each):
            subject, proof = original, valid
            while (subject, proof) in tried or rng.random() < 0.2:
                if rng.random() < 0.5:
                    subject = subject.mutant(rng)
                else:
                    proof = mutate_proof(proof, rng) or valid
            tried.add((subject, proof))
            try:
                verdict = check(subject.file(), proof.encode(), given=given)
            except InstanceError:
                outcomes["instance refused"] += 1
                continue
            assert not verdict.verified or subject.is_right(verdict), (
                f"seed {seed}\n{subject.file().decode()}\n{proof}"
            )
            outcomes["accepted and right" if verdict.verified else "rejected"] += 1
    return outcomes
