"""The engine for spreading losses, judged by enumeration and the checker."""

import logging
from random import Random

import pytest
from gmpy2 import mpq

from equips.engines.search.spreading import attacks, offer
from equips.engines.search.spreading.network import network_of
from equips.families import generate
from equips.problem.scaling import Problem
from equips.run import portfolio, proving, session
from equips.solver import solve
from tests.solver.support import answer, proved, qlp
from tests.spreading.games import random_network, with_side_rows

PROVER = "the search over slots refuted"


@pytest.fixture
def told(monkeypatch, caplog):
    """The log of runs in which the engine takes games of any size."""
    monkeypatch.setattr(offer, "_SLOTS_PER_PICK", 0)
    caplog.set_level(logging.INFO, "equips")
    return caplog


def test_random_networks(told, tmp_path):
    for seed in range(150):
        qip, optimum = random_network(seed)
        assert proved(qip, tmp_path).objective == optimum, seed
    assert told.text.count(PROVER) > 80  # the others have no loss


def test_random_networks_in_short_turns(told, monkeypatch, tmp_path):
    """Other engines move the bounds between its turns, and searches pause."""
    monkeypatch.setattr(portfolio, "_FIRST_ROUND", 100_000)
    monkeypatch.setattr(portfolio, "_ROUND_PER_ROW", 0)
    monkeypatch.setattr(attacks, "_SLICE", 1)
    for seed in range(150, 200):
        qip, optimum = random_network(seed)
        assert proved(qip, tmp_path).objective == optimum, seed
    assert PROVER in told.text


def test_random_networks_in_several_processes(told, monkeypatch, tmp_path):
    monkeypatch.setattr(session, "_ROUNDS_ALONE", 0)
    monkeypatch.setattr(proving, "_FIRST_ROUND", 1)
    for seed in range(200, 225):
        qip, optimum = random_network(seed)
        assert proved(qip, tmp_path, threads=2 + seed % 2).objective == optimum, seed
    assert PROVER in told.text


def test_processes_share_the_tree_and_its_proof(told, monkeypatch, tmp_path):
    monkeypatch.setattr(session, "_ROUNDS_ALONE", 0.02)
    monkeypatch.setattr(proving, "_FIRST_ROUND", 1)
    qip = generate("critical-node", 40, seed=1, budgets=(3, 2, 2), degree=4)
    assert proved(qip, tmp_path, threads=2).objective == solve(qip).objective
    assert "going on with 2 processes" in told.text
    lines = (tmp_path / "proof.pf").read_text().splitlines()
    assert len({int(line.split()[0]) // proving.PART for line in lines if line[0].isdigit()}) >= 3


def test_random_questions(told, tmp_path):
    for seed in range(30):
        qip, optimum = random_network(seed)
        better = mpq(1 if qip.objective.maximize else -1, 2)
        for shift, holds in ((0, True), (better, True), (-better, False)):
            assert proved(qip, tmp_path, bound=optimum + shift).bound_holds == holds, seed
    assert PROVER in told.text


def test_random_networks_with_side_rows(told, tmp_path):
    """Expansion alone gives the value."""
    for seed in range(100):
        qip = with_side_rows(random_network(seed)[0], Random(seed))
        expected = solve(qip, algorithm="expansion", presolve="off")
        assert answer(proved(qip, tmp_path)) == answer(expected), seed
    assert told.text.count(PROVER) > 30


@pytest.mark.parametrize(
    ("row", "cost", "complete"),
    [
        ("s - t + a + p >= 0", "s + t", True),
        ("s - t + b >= 0", "s + t", True),
        ("s - t + q >= 0", "s + t", True),
        ("s + t + a >= 1", "s + t", False),
        ("s - t + p >= 0", "s + t", False),
        ("s - t + b + p >= 0", "s + t", False),
        ("s - t + a + b >= 0", "s + t", False),
        ("s - t - a >= -1", "s + t", False),
        ("s - t + u >= 0", "s + t", False),
        ("s - t + 2 a >= 0", "s + t", False),
        ("s - t + a >= 1", "s + t", False),
        ("a + p >= 1", "s + t", False),
        ("s - t >= 0", "s + t + a", False),
    ],
)
def test_what_is_an_arc(row, cost, complete):
    rows = f"a + b + c <= 1\np + q + r <= 1\nt + a + p - u >= 0\n{row}"
    variables = ";".join(f"{kind} {x} 0 1" for kind, x in zip("EEEAEEECC", "abcupqrst", strict=True))
    problem = Problem(qlp(rows, variables, f"MINIMIZE\n{cost}"))
    assert network_of(problem.declared, problem.cost).complete == complete
