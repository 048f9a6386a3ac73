"""Seeded random circuits and formulas with their truth, and the learning engine on its own."""

from functools import partial
from random import Random
from unittest.mock import patch

import checker
from certify.proof.tree import GaveUp
from equips import formats
from equips.engines.engine import Offer
from equips.engines.learning.engine import Learning
from equips.engines.learning.formula import Formula, row_kinds
from equips.run import attempts, session
from equips.solver import solve


class Tables:
    """A prefix, and each variable's truth table as the bits of a number."""

    def __init__(self, rng, count):
        blocks = rng.randint(2, min(count, 7))
        ends, first = [*sorted(rng.sample(range(1, count), blocks - 1)), count], rng.random() < 0.5
        self.blocks = [
            (first != i % 2, range(start + 1, end + 1))
            for i, (start, end) in enumerate(zip([0, *ends], ends, strict=False))
        ]
        self.all = (1 << (1 << count)) - 1
        self.of = {}
        for v in range(1, count + 1):
            self.define(v, self.all // ((1 << (1 << v - 1)) + 1) ^ self.all)

    def define(self, v, table):
        self.of[v], self.of[-v] = table, table ^ self.all

    def any(self, literals):
        table = 0
        for literal in literals:
            table |= self.of[literal]
        return table

    def gate(self, kind, inputs):
        if kind == "or":
            return self.any(inputs)
        if kind == "and":
            return self.any([-x for x in inputs]) ^ self.all
        a, b, *c = [self.of[x] for x in inputs]
        return a ^ b if kind == "xor" else a & b | ~a & c[0]

    def truth(self, table):
        for universal, block in reversed(self.blocks):
            for v in reversed(block):
                high, low = divmod(table, 1 << (1 << v - 1))
                table = high & low if universal else high | low
        return bool(table)


def _literals(rng, pool, count):
    return [rng.choice([-1, 1]) * rng.choice(pool) for _ in range(count)]


def _gates(rng, tables, first, count):
    """(name, kind, inputs); inputs may repeat, clash or be absent. Most gates are not constant."""
    gates = []
    for name in range(first, first + count):
        for _ in range(rng.choice([1, 5, 5, 5, 5])):
            kind = rng.choice(["and", "or", "and", "or", "xor", "ite"])
            width = {"xor": 2, "ite": 3}.get(kind) or rng.choice([0, 1, 2, 2, 2, 2, 2, 3, 3, 3, 5])
            inputs = _literals(rng, [*range(1, name), *list(range(max(name - 5, 1), name)) * 4], width)
            tables.define(name, tables.gate(kind, inputs))
            if 0 < tables.of[name] < tables.all:
                break
        gates.append((name, kind, inputs))
    return gates


def random_circuit(seed):
    """QCIR text, its file name, and its truth."""
    rng = Random(seed)
    count = rng.randint(2, 12)
    tables = Tables(rng, count)
    gates = _gates(rng, tables, count + 1, rng.randint(1, 60))
    output = rng.choice([-1, 1]) * gates[-1][0]
    lines = [f"{'forall' if a else 'exists'}({', '.join(map(str, block))})" for a, block in tables.blocks]
    lines += [f"output({output})", *[f"{g} = {kind}({', '.join(map(str, xs))})" for g, kind, xs in gates]]
    return "\n".join(["#QCIR-G14", *lines, ""]), "game.qcir", tables.truth(tables.of[output])


def _encoded(g, kind, inputs):
    if kind == "or":
        return [[-g, *inputs], *[[g, -x] for x in inputs]]
    if kind == "and":
        return _encoded(-g, "or", [-x for x in inputs])
    c, t, e = inputs if kind == "ite" else (inputs[0], -inputs[1], inputs[1])
    return [[-g, -c, t], [g, -c, -t], [-g, c, e], [g, c, -e]]


def random_formula(seed):
    """The same in QDIMACS: random clauses, shuffled with gates that may lack one side or some clauses."""
    rng = Random(seed)
    count = rng.randint(3, 14)
    tables = Tables(rng, count)
    existential = [v for universal, block in tables.blocks if not universal for v in block]
    everything = list(range(1, count + 1))
    clauses, late = [], existential[rng.randint(0, len(existential)) :]
    for g in late:
        kind = rng.choice(["and", "or", "xor", "ite"])
        inputs = _literals(rng, everything[: rng.choice([g, g, count])], {"xor": 2, "ite": 3}.get(kind, 2))
        dropped, loss = rng.choice([g, -g, 0, 0]), rng.choice([0, 0, 0.2])
        clauses += [c for c in _encoded(g, kind, inputs) if c[0] != dropped and rng.random() >= loss]
    for _ in range(rng.randint(0, 3 * len(existential) - 2 * len(late))):
        own = _literals(rng, existential, rng.choice([1, 2, 2, 3]) if seed % 50 else rng.randint(0, 1))
        clauses.append([*own, *_literals(rng, everything, rng.randint(0, 3))])
    rng.shuffle(clauses)
    table = tables.all
    for clause in clauses:
        table &= tables.any(clause)
    lines = [[("e", "a")[universal], *block] for universal, block in tables.blocks] + clauses
    text = "".join([" ".join(map(str, [*line, 0])) + "\n" for line in lines])
    return f"p cnf {count} {len(clauses)}\n{text}", "game.qdimacs", tables.truth(table)


def _gives_up(*_):
    raise GaveUp


def constant_alone(context, reacting=False):
    game = context.problem.declared
    formula = Formula(game, row_kinds(game), context.clock)
    return [Offer(Learning("learning", context, lambda: formula, 1, reacting=reacting), 1)]


reacting_alone = partial(constant_alone, reacting=True)


def verdict_alone(text, name, folder, lineup=constant_alone, presolve="off", **options):
    """The checker's verdict on what this engine finds and proves, without the help of any other."""
    instance, proof = folder / name, folder / "proof.pf"
    instance.write_text(text)
    with (
        patch.object(session, "lineup", lambda context, _: lineup(context)),
        patch.object(attempts, "guided_prover", _gives_up),
    ):
        result = solve(formats.parse(text.encode(), name), proof=proof, presolve=presolve, **options)
    verdict = checker.check(instance, proof)
    assert verdict.message == f"VERIFIED {result.proof_claim}", verdict.message
    return result, verdict


def agrees(game, folder, **options):
    """Returns the truth, once the verified answer equals it."""
    text, name, truth = game
    assert verdict_alone(text, name, folder, **options)[0].status == ("true" if truth else "false")
    return truth
