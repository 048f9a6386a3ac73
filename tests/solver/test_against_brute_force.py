"""Random games against exhaustive minimax. EQUIPS_CASES sets how many each configuration gets."""

import os

import pytest
from gmpy2 import mpq

from certify.game import Game
from equips.solver import solve
from tests.games import brute_force, minimax, random_qip
from tests.solver.support import answer, proved

CASES = int(os.environ.get("EQUIPS_CASES", "60"))
ORACLES = ["exact", "highs", "sat", "gurobi"]


def check(qip, folder, seed, **options):
    result = proved(qip, folder, first_move=["relaxation", "lower"][seed % 2], principal_line=True, **options)
    assert result.certified
    assert answer(result) == result.proof_claim == brute_force(qip), seed
    value = minimax(qip)
    first_player_wins = result.status == "optimal" or (result.status == "false") == qip.variables[0].universal
    assert (result.first_move is not None) == first_player_wins, seed
    if first_player_wins:
        assert minimax(qip, tuple(result.first_move.values())) == value, seed
    assert minimax(qip, tuple(result.principal_line.values())) == value, seed
    return result


@pytest.mark.parametrize("oracle", ORACLES)
def test_every_oracle(oracle, tmp_path):
    results = [
        check(random_qip(seed), tmp_path, seed, algorithm="expansion", oracle=oracle) for seed in range(CASES)
    ]
    assert {result.status for result in results} == {"true", "false", "optimal"}
    # A wrong answer would otherwise hide behind the second attempt that the proof sets off.
    assert oracle in ("highs", "gurobi") or not any(result.statistics.oracle_errors for result in results)


@pytest.mark.parametrize("algorithm", ["auto", "search", "plain"])
def test_every_algorithm(algorithm, tmp_path):
    for seed in range(10**6, 10**6 + CASES):
        check(random_qip(seed), tmp_path, seed, algorithm=algorithm, oracle="exact")


@pytest.mark.parametrize("oracle", ORACLES)
def test_without_a_proof(oracle):
    for seed in range(CASES // 2):
        qip = random_qip(seed + 500)
        result = solve(qip, oracle=oracle, algorithm=["plain", "expansion"][seed % 2])
        assert (answer(result), result.certified) == (brute_force(qip), False), seed


@pytest.mark.parametrize(
    ("algorithm", "oracle"),
    [("auto", "exact"), ("plain", "exact"), ("expansion", "highs"), ("expansion", "gurobi")],
)
def test_continuous_variables(algorithm, oracle, tmp_path):
    for seed in range(CASES if algorithm == "auto" else CASES // 4):
        check(
            random_qip(seed, continuous=True, max_plays=60),
            tmp_path,
            seed,
            algorithm=algorithm,
            oracle=oracle,
        )


@pytest.mark.parametrize("algorithm", ["expansion", "search"])
def test_the_source_of_the_compiled_search(algorithm, tmp_path, monkeypatch):
    monkeypatch.setattr(Game, "wide", True)
    for seed in range(CASES // 2):
        check(random_qip(seed), tmp_path, seed, algorithm=algorithm, oracle="exact")


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("algorithm", ["auto", "expansion"])
def test_bound(continuous, algorithm, tmp_path):
    for seed in range(CASES // 2):
        qip = random_qip(seed, objective=True, continuous=continuous, max_plays=60)
        expected = brute_force(qip)
        optimum = mpq(0 if expected == "FALSE" else expected.split()[1])
        better = 1 if qip.objective.maximize else -1
        for step, holds in ((0, True), (mpq(1, 7), True), (-mpq(1, 7), expected == "FALSE")):
            bound = optimum + better * step
            result = proved(qip, tmp_path, bound=bound, algorithm=algorithm, oracle="exact")
            assert (result.bound_holds, result.certified) == (holds, True), seed
            if holds:
                assert result.proof_claim == (f"BOUNDS -inf {bound}" if better > 0 else f"BOUNDS {bound} inf")
