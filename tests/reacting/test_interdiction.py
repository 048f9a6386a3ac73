"""Replies that drop what is blocked, with no other engine to hide their faults."""

from itertools import product
from random import Random

import pytest
from gmpy2 import mpq

from certify.clock import Clock
from equips import formats
from equips.engines.branchcut.followers import offer
from equips.engines.branchcut.followers.engine import BranchAndCut
from equips.engines.branchcut.followers.knapsack import best_packing
from equips.engines.branchcut.followers.roles import roles
from equips.problem.scaling import Problem
from equips.solver import solve
from tests.reacting.followers import flow, interdiction, random_follower, route
from tests.reacting.games import random_fortification, random_interdiction
from tests.reacting.support import outcome, specialist_alone
from tests.solver.support import CORPUS, answer, needs_corpus, proved, qlp


@pytest.fixture
def alone(monkeypatch):
    specialist_alone(monkeypatch.setattr)


def test_the_best_packing_is_found():
    for seed in range(300):
        rng = Random(seed)
        count, top = rng.randint(0, 8), rng.choice([3, 30, 10**25])
        weights = [rng.randint(0, top) for _ in range(count)]
        values = [weight + 1 if seed % 3 == 0 else rng.randint(-1, top) for weight in weights]
        capacity = rng.randint(0, sum(weights))
        best = max(
            sum(value for value, x in zip(values, taken, strict=True) if x)
            for taken in product((0, 1), repeat=count)
            if sum(weight for weight, x in zip(weights, taken, strict=True) if x) <= capacity
        )
        found = best_packing(values, weights, capacity, rng.choice([-1, best - 1]), Clock())
        assert sum(values[i] for i in found) == best
        assert sum(weights[i] for i in found) <= capacity
        assert best_packing(values, weights, capacity, best, Clock()) is None


@pytest.mark.parametrize("seed", range(24))
def test_branch_and_cut(seed, alone, tmp_path, caplog):
    qip = random_interdiction(seed)
    with caplog.at_level("INFO"):
        assert outcome(qip, tmp_path, presolve="off")[0] == "verified"
    assert "branch and cut refuted" in caplog.text or roles(Problem(qip)) is None


@pytest.mark.parametrize("seed", range(18))
def test_flows_routes_and_cliques(seed, alone, tmp_path):
    outcome(random_follower(seed), tmp_path, presolve="off")


@pytest.mark.parametrize("universal", [False, True])
@pytest.mark.parametrize("kind", [flow, route])
def test_a_network_may_be_continuous(kind, universal, tmp_path, caplog):
    whole, continuous = (
        interdiction(kind, Random(1), 30, universal, integer, False, nodes=9) for integer in (True, False)
    )
    with caplog.at_level("INFO"):
        assert answer(proved(continuous, tmp_path)) == answer(proved(whole, tmp_path))
    assert caplog.text.count("the leader's branch and cut refuted") == 2


@pytest.mark.parametrize("seed", range(12))
def test_reacting_expansion(seed, alone, tmp_path, caplog):
    with caplog.at_level("INFO"):
        assert outcome(random_fortification(seed), tmp_path, presolve="off")[0] == "verified"
    assert "engines: reacting expansion" in caplog.text or "engines: the leader's" in caplog.text


@pytest.mark.parametrize("seed", range(4))
def test_bounds_and_gaps_are_honoured(seed, alone, tmp_path):
    qip = random_interdiction(seed)
    best = solve(qip).objective
    better = 1 if qip.objective.maximize else -1
    for step in (-2, -mpq(1, 2), 0, mpq(1, 3), 2):
        result = proved(qip, tmp_path, bound=best + better * step)
        assert result.certified
        assert result.bound_holds == (step >= 0)
    result = proved(qip, tmp_path, gap=mpq(1, 2))
    assert result.lower <= best <= result.upper
    assert result.upper - result.lower <= max(abs(result.lower), abs(result.upper)) / 2


@pytest.mark.parametrize("row", ["y + z = 1", "x + y + z <= 1", "y + z >= 1", "z - y <= 0"])
def test_a_follower_need_not_just_pack(row, alone, tmp_path, caplog):
    qip = qlp(f"x + y <= 1\n{row}", "A x 0 1; E y 0 1; E z 0 1", "MAXIMIZE\n3 y + z")
    with caplog.at_level("INFO"):
        assert outcome(qip, tmp_path, presolve="off")[0] == "verified"
    assert "branch and cut refuted" in caplog.text


@needs_corpus
def test_a_published_file_is_proved_by_reacting_moves(tmp_path):
    qip = formats.read(CORPUS.parent / "frontier/interdiction/CCLW_n45_m9.qlp")
    assert answer(proved(qip, tmp_path)) == "OPTIMAL 110"
    assert "; y" in (tmp_path / "proof.pf").read_text()


def test_the_papers_calculus_gets_no_reacting_move(monkeypatch, tmp_path):
    monkeypatch.setattr(offer, "_FEWEST_BLOCKABLE", 0)
    monkeypatch.setattr(BranchAndCut, "run", None)
    qip = qlp("x + y <= 1\ny + z <= 1", "A x 0 1; E y 0 1; E z 0 1", "MAXIMIZE\n2 y + z")
    assert answer(proved(qip, tmp_path, calculus="exp-cp")) == "OPTIMAL 1"
    assert (tmp_path / "proof.pf").read_text().startswith("equips-proof 1")
