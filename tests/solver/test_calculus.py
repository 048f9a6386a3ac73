"""The producers' extended calculus gives the very lines that the checker does."""

from collections import Counter
from dataclasses import replace
from random import Random

from gmpy2 import mpq

import checker
from certify.clock import Clock
from certify.model.lines import Line, weighted
from certify.proof.calculus import Calculus
from certify.proof.subproblem import Subproblem
from certify.proof.tree import Affine, Refutation
from certify.proof.writer import Proof, write
from equips import formats
from equips.problem.scaling import Problem
from equips.qip import Row
from tests.checker import mixed
from tests.games import random_qip
from tests.solver.support import qlp


def random_reply(rng, calculus, depth):
    game, reply = calculus.game, []
    block = game.blocks[calculus.levels[depth - 1]]
    earlier = [name for name in range(len(game.names), len(calculus.depth)) if calculus.depth[name] < depth]
    for v in range(block.first, block.stop):
        span = game.upper[v] - game.lower[v]
        if earlier and span and rng.random() < 0.5:
            step = span if game.integer[v] else mpq(span, 3)
            reply.append(Affine(game.upper[v], ((rng.choice(earlier), -step),)))
        else:
            reply.append(rng.choice([game.lower[v], game.upper[v]]))
    return tuple(reply)


def random_axioms(rng, calculus):
    game, height = calculus.game, len(calculus.levels)
    names = []
    for _ in range(4):
        chosen = rng.sample(range(len(calculus.depth)), min(2, len(calculus.depth)))
        names.append(calculus.define([(v, rng.choice([-2, -1, 1, 3])) for v in chosen], rng.randint(-2, 2)))
    own, opposed = (game.uncertainty, game.rows) if calculus.universal else (game.rows, game.uncertainty)
    for _ in range(3):
        leaf = calculus.open(rng.randint(0, height))
        while leaf.depth < height:
            leaf = calculus.child(leaf, random_reply(rng, calculus, leaf.depth + 1))
        forms = [calculus.form(row.terms, row.rhs, leaf) for row in game.uncertainty]
        if not calculus.universal and any(not form.terms and form.rhs > 0 for form in forms):
            continue
        for name in names:
            yield from (calculus.holds(name, leaf), calculus.fails(name, leaf))
            yield calculus.use(calculus.fails(name, calculus.open(height)), leaf)
        yield from (calculus.violated(row, leaf) for row in opposed)
        if not (calculus.universal and game.decision_dependent):
            yield from (calculus.row(row, leaf) for row in own)
        yield calculus.some(leaf)


def test_every_axiom_is_the_checkers():
    rules = Counter()
    for seed in range(150):
        rng, qip = Random(seed), random_qip(seed, continuous=seed % 3 == 0)
        if seed % 2:
            qip = replace(
                qip, uncertainty=(*qip.uncertainty, Row(qip.rows[0].terms, ">=", -50), qip.rows[-1])
            )
        game = Problem(qip).to_prove(1 if qip.objective else None, seed % 4 < 2)
        if game.uncertainty and not game.decision_dependent:
            continue
        calculus = Calculus(game, seed % 4 >= 2)
        lines = list(random_axioms(rng, calculus))
        if not lines:
            continue
        total = Line({}, 0, False, "sum", None, dict.fromkeys(lines, 1))
        written = write(Refutation(calculus, total), 1 if qip.objective else None, 0, Clock())
        text = "".join(Proof(game, None, {}, True, [written]).text("FALSE"))
        events = []
        checker.check(formats.dumps(qip).encode(), text.encode(), observer=events.append)
        derived = [event for event in events if isinstance(event, checker.Derived)]
        seen = {event.id: event for event in derived}
        for (number, _), line in zip(derived[-1].premises, lines, strict=True):
            theirs = seen[number].inequality
            assert sorted(a for _, a in theirs.terms) == sorted(line.terms.values()), (seed, number)
            assert (theirs.rhs, theirs.strict) == (line.rhs, line.strict), (seed, number)
            rules[line.rule, any(x.name == "#guard" for x, _ in theirs.terms)] += 1
    assert {rule for rule, _ in rules} == {"holds", "fails", "use", "violated", "row", "some"}
    assert rules["row", True] and rules["row", False]


def test_deferred_moves_may_be_loose_and_get_format_3():
    """z follows y, which is in its own block, and passes its bound unless u + w <= 1."""
    qip = qlp("y - u = 0\n z - y - w = 0", "A u 0 1; A w 0 1; E y 0 1; E z 0 1")
    qip = replace(qip, uncertainty=(Row(((0, 1), (1, 1)), "<=", 1),))
    game = Problem(qip).declared
    calculus = Calculus(game, True, deferred=[3])
    leaf = calculus.descend(calculus.root, [(Affine(0, ((0, 1),)), 0), (Affine(0, ((1, 1), (2, 1))),)])
    [bound] = calculus.breakable(leaf)
    lines = {
        calculus.some(leaf): 2,
        calculus.violated(bound, leaf): 1,
        calculus.row(game.uncertainty[0], leaf): 1,
    }
    written = write(Refutation(calculus, weighted(lines).line(), deferred=[3]), None, 0, Clock())
    text = "".join(Proof(game, [0] * 4, {}, False, [written]).text("TRUE"))
    verdict = checker.check(formats.dumps(qip).encode(), text.encode())
    assert (bound.label, verdict.claim, verdict.format) == ("max:z", "TRUE", 3)


def test_the_writer_picks_the_lowest_format():
    formats_needed = Counter()
    for seed in [*range(12), *range(13, 600, 24)]:
        subject, text, given = mixed.valid_proof(seed, any_format=True)
        lowest = int(text.split()[1])
        formats_needed[lowest] += 1
        for number in range(1, 4):
            proof = text.replace(f"equips-proof {lowest}", f"equips-proof {number}").encode()
            assert checker.check(subject.file(), proof, given=given).verified == (number >= lowest)
    assert sorted(formats_needed) == [1, 2, 3]


def test_a_subproblem_derives_lemmas_and_the_contradiction():
    qip = qlp(
        "x + u + y >= 1\n x + u - y >= 0\n - x + u + y >= 0\n - x + u - y >= -1", "E x 0 1; A u 0 1; E y 0 1"
    )
    game = Problem(qip).declared
    calculus = Calculus(game, False)
    anywhere = calculus.open(1)
    rows = [calculus.row(row, anywhere) for row in game.rows]
    step = Subproblem(calculus.domains, Clock(), wide=False)
    for row in rows:
        step.add(row)
    u = calculus.variable(1, anywhere)
    assert step.solve({u: 1})[u] == 1
    lemma = step.solve({u: 0})
    assert (lemma.terms, lemma.rhs) == ({u: 1}, 1)
    false = calculus.use(lemma, calculus.child(calculus.root, (0,)))
    text = "".join(
        Proof(game, None, {}, False, [write(Refutation(calculus, false), None, 0, Clock())]).text("FALSE")
    )
    verdict = checker.check(formats.dumps(qip).encode(), text.encode())
    assert (verdict.message, verdict.calculus) == ("VERIFIED FALSE", "extended")
