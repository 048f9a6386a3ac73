"""Structure that the solver must find by itself: parities, congruences, computed and copied moves."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest

import checker
from certify.exact.methods import projecting
from equips import formats
from equips.engines.expansion import whole
from equips.engines.expansion.policy import offer
from equips.engines.expansion.policy.determined import idle
from equips.families import generate
from equips.problem.scaling import Problem
from equips.qip import QIP, Row, Variable
from equips.run import session
from equips.solver import solve
from tests.games import brute_force, random_qip
from tests.solver.support import answer, proved


def disguised(qip, seed):
    """With other names, some variables mirrored, and the rows shuffled."""
    rng = Random(seed)
    mirrored = {v for v in range(len(qip.variables)) if rng.random() < 0.5}

    def mirror(row):
        terms = [(v, -a if v in mirrored else a) for v, a in row.terms]
        shift = sum(a * qip.variables[v].upper for v, a in row.terms if v in mirrored)
        return Row(tuple(rng.sample(terms, len(terms))), row.sense, row.rhs - shift)

    variables = tuple(replace(x, name=f"n{7 * v}") for v, x in enumerate(qip.variables))
    rows = [mirror(row) for row in qip.rows]
    return QIP(variables, tuple(rng.sample(rows, len(rows))), tuple(map(mirror, qip.uncertainty)))


def calculus_of(qip, folder):
    return checker.check(formats.dumps(qip).encode(), folder / "proof.pf").calculus


@pytest.mark.parametrize(
    ("family", "options", "expected", "calculus", "lines_per_n"),
    [
        ("qrandomparity-clausal", {}, "FALSE", "extended", 22),
        ("equality", {}, "FALSE", "extended", 12),
        ("qtrueparity-hard", {}, "TRUE", "extended", 40),
        ("qtrueparity-hard", {"modulus": 3}, "TRUE", "extended", 150),
        ("qtrueparity", {"modulus": 3}, "TRUE", "exp-cp", 8),
        ("qtrueparity", {"modulus": 5}, "TRUE", "exp-cp", 10),
    ],
)
def test_linear_proofs(family, options, expected, calculus, lines_per_n, tmp_path):
    qip = disguised(generate(family, 60, seed=1, **options), 2)
    result = proved(qip, tmp_path)
    assert (result.proof_claim, calculus_of(qip, tmp_path)) == (expected, calculus)
    assert result.statistics.proof_lines < 60 * lines_per_n


@pytest.mark.parametrize("family", ["qrandomparity-clausal", "equality", "qtrueparity-hard"])
def test_the_papers_calculus_on_request(family, tmp_path):
    qip = generate(family, 9)
    assert proved(qip, tmp_path, calculus="exp-cp").certified
    assert (tmp_path / "proof.pf").read_text().startswith("equips-proof 1\n")


def test_the_extended_calculus_on_request(tmp_path):
    qip = generate("qparity", 4)
    assert proved(qip, tmp_path, calculus="extended").certified
    assert calculus_of(qip, tmp_path) == "extended"


def test_random_systems_of_parities_of_any_length(tmp_path):
    answers = set()
    for seed in range(30):
        rng, rows = Random(seed), []
        for _ in range(rng.randint(5, 9)):
            chosen, parity = rng.sample(range(8), rng.randint(3, 5)), rng.randint(0, 1)
            for values in product((0, 1), repeat=len(chosen)):
                if sum(values) % 2 != parity:
                    terms = tuple((v, 1 - 2 * x) for v, x in zip(chosen, values, strict=True))
                    rows.append(Row(terms, ">=", 1 - sum(values)))
        qip = QIP(tuple(Variable(f"x{v}", v == seed % 8, 0, 1) for v in range(8)), tuple(rows))
        result = proved(qip, tmp_path, algorithm="expansion")
        assert answer(result) == brute_force(qip), seed
        answers.add((answer(result), calculus_of(qip, tmp_path)))
    assert {("TRUE", "exp-cp"), ("FALSE", "extended")} <= answers


def test_projection_refutes_only_what_is_false(tmp_path, monkeypatch):
    monkeypatch.setattr(projecting, "_WAIT", 0)
    for shift, expected in ((0, "true"), (1, "false")):
        qip = generate("qtrueparity", 12, modulus=3)
        last = qip.uncertainty[-1]
        qip = replace(qip, uncertainty=(*qip.uncertainty[:-1], replace(last, rhs=last.rhs + shift)))
        assert proved(qip, tmp_path, algorithm="expansion").status == expected


def test_the_full_expansion_against_brute_force(tmp_path, monkeypatch):
    signed = set()
    monkeypatch.setattr(whole, "_LARGE", 0)
    monkeypatch.setattr(whole, "_MOST_PLAYS", 8)
    monkeypatch.setattr(whole, "_SHARE", 10**6)
    monkeypatch.setattr(session.Session, "_moved", lambda _, upper, bound: signed.add((upper, bound.engine)))
    for seed in range(100):
        qip = random_qip(seed, objective=False, binary=True, max_plays=100)
        assert proved(qip, tmp_path).proof_claim == brute_force(qip), seed
    assert {(True, "full expansion"), (False, "full expansion")} <= signed


def test_equations_that_a_path_does_not_need(tmp_path, monkeypatch):
    qip = generate("qrandomparity", 5, seed=1)
    game, z = Problem(qip).game, 5
    for value, needed in ((1, range(1, 5)), (0, range(5, 9))):
        play = [value * (v == z) for v in range(len(game.names))]
        assert idle(game, play) == {
            f"{sign}{row}" for row in range(1, 9) if row not in needed for sign in ("", "-")
        }
    monkeypatch.setattr(whole, "_LARGE", 0)
    for dropped in range(len(qip.rows)):
        easier = replace(qip, rows=qip.rows[:dropped] + qip.rows[dropped + 1 :])
        assert proved(easier, tmp_path).proof_claim == "TRUE"


def test_rules_of_play_alone_against_brute_force(tmp_path, monkeypatch):
    """The engine may give up, but what it says is right and proved."""
    lineup, signed = session.lineup, set()

    def policy_first(context, algorithm):
        offers = lineup(context, algorithm)
        return [entry._replace(share=10**6) for entry in offers if entry.engine.name == "policy"] + offers[
            -1:
        ]

    monkeypatch.setattr(offer, "_FEW", 0)
    monkeypatch.setattr(session, "lineup", policy_first)
    monkeypatch.setattr(session.Session, "_moved", lambda _, upper, bound: signed.add((upper, bound.engine)))
    for seed in range(150):
        qip = random_qip(seed, objective=False, max_plays=200)
        assert answer(solve(qip)) == proved(qip, tmp_path).proof_claim == brute_force(qip), seed
    assert {(True, "policy"), (False, "policy")} <= signed
