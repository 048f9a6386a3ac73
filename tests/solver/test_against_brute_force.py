"""Random games against exhaustive minimax. EQUIPS_CASES sets how many each configuration gets."""

import os
from collections import Counter
from functools import cache, partial

import pytest
from gmpy2 import mpq

from certify.model.game import Game
from equips.solver import solve
from tests.games import brute_force, in_words, minimax, random_qip
from tests.solver.support import answer, proved, qlp

CASES = int(os.environ.get("EQUIPS_CASES", "60"))
ORACLES = ["exact", "highs", "sat", "gurobi"]


def check(qip, folder, seed, configurations):
    """Solve one game in each way; every answer, first move and principal line must be right and verified."""
    value_after, expected = cache(partial(minimax, qip)), brute_force(qip)
    results = []
    for algorithm, oracle in configurations:
        options = {"algorithm": algorithm, "oracle": oracle, "first_move": ["relaxation", "lower"][seed % 2]}
        options["presolve"] = "off" if seed % 3 else "on"  # it leaves the engines little of games this small
        result = proved(qip, folder, principal_line=True, **options)
        assert result.certified
        assert answer(result) == result.proof_claim == expected, (seed, options)
        wins = result.status == "optimal" or (result.status == "false") == qip.variables[0].universal
        assert (result.first_move is not None) == wins, (seed, options)
        for play in (result.first_move, result.principal_line):
            assert play is None or in_words(qip, value_after(tuple(play.values()))) == expected, (
                seed,
                options,
            )
        # A wrong answer could otherwise hide behind the second attempt that the proof sets off.
        assert oracle in ("highs", "gurobi") or not result.statistics.oracle_errors, (seed, options)
        results.append(result.status)
    return results[0]


def test_every_oracle(tmp_path):
    configurations = [("expansion", oracle) for oracle in ORACLES]
    statuses = Counter(check(random_qip(seed), tmp_path, seed, configurations) for seed in range(CASES))
    print(statuses)
    assert set(statuses) == {"true", "false", "optimal"}


def test_every_algorithm(tmp_path):
    for seed in range(10**6, 10**6 + CASES):
        check(random_qip(seed), tmp_path, seed, [(name, "exact") for name in ("auto", "search", "plain")])


@pytest.mark.parametrize("oracle", ORACLES)
def test_without_a_proof(oracle):
    for seed in range(CASES // 2):
        qip = random_qip(seed + 500, max_plays=200)
        result = solve(qip, oracle=oracle, algorithm=["plain", "expansion"][seed % 2])
        assert (answer(result), result.certified) == (brute_force(qip), False), seed


def test_continuous_variables(tmp_path):
    others = [("plain", "exact"), ("expansion", "highs"), ("expansion", "gurobi")]
    for seed in range(CASES):
        qip = random_qip(seed, continuous=True, max_plays=60)
        check(qip, tmp_path, seed, [("auto", "exact"), others[seed % 3]])


def test_the_source_of_the_compiled_search(tmp_path, monkeypatch):
    monkeypatch.setattr(Game, "wide", True)
    for seed in range(CASES // 2):
        check(random_qip(seed), tmp_path, seed, [("expansion", "exact"), ("search", "exact")])


def test_proofs_made_node_by_node(node_by_node, tmp_path):
    for seed in range(CASES):
        check(random_qip(seed, binary=True), tmp_path, seed, [("expansion", "exact"), ("search", "exact")])
        check(
            random_qip(seed, binary=True, continuous=True, max_plays=60), tmp_path, seed, [("auto", "exact")]
        )


def test_levels_that_learn_cores_alone(tmp_path, monkeypatch):
    monkeypatch.setattr("equips.engines.expansion.cegar._INNER_LEVELS", 2)
    for seed in range(CASES):
        check(random_qip(seed + 7000), tmp_path, seed, [("expansion", ORACLES[seed % 8 // 7 * 2])])


def test_a_cost_that_the_first_move_settles(tmp_path):
    qip = qlp("3 y - u >= 0", "E y 0 9; A u 0 10", "MINIMIZE\ny")
    assert check(qip, tmp_path, 0, [("expansion", "exact")]) == "optimal"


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
