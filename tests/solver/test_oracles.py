"""The oracles' failures: lies, missing packages and licences."""

import subprocess
import sys
from random import Random

import pytest

from equips.errors import OracleError
from equips.families import generate
from equips.oracles.protocols import Answer
from equips.oracles.sat import Sat
from equips.solver import solve
from tests.games import brute_force, minimax, random_qip
from tests.solver.support import answer, proved, qlp


class Liar(Sat):
    """Calls feasible programs infeasible, and makes up solutions for infeasible ones."""

    def __init__(self, rng):
        super().__init__()
        self.rng = rng

    def solve(self, bounds, clock):
        truth = super().solve(bounds, clock)
        if self.rng.random() < 0.7:
            return truth
        return (
            Answer(blame=list(bounds))
            if truth.point
            else Answer([self.rng.randint(0, 1) for _ in self._lower])
        )


@pytest.mark.parametrize("algorithm", ["expansion", "plain"])
def test_a_lying_oracle_does_no_harm(algorithm, tmp_path):
    rng, caught, misled = Random(1), 0, 0
    for seed in range(70):
        qip = random_qip(seed)
        result = proved(qip, tmp_path, algorithm=algorithm, oracle=lambda: Liar(rng))
        assert (answer(result), result.certified) == (brute_force(qip), True), seed
        if result.first_move is not None:
            assert minimax(qip, tuple(result.first_move.values())) == minimax(qip), seed
        caught += result.statistics.oracle_errors > 0
        misled += answer(solve(qip, algorithm=algorithm, oracle=lambda: Liar(rng))) != answer(result)
    assert caught > 5 and misled > 1


def test_sat_refuses_continuous_variables():
    with pytest.raises(OracleError, match="continuous"):
        solve(qlp("2 z - u >= 0.5", "A u 0 1; C z 0 1"), oracle="sat", presolve="off")


def test_gurobi_says_when_its_licence_is_too_small_and_auto_does_not_need_it():
    gurobipy = pytest.importorskip("gurobipy")
    large = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    large.addVars(2500)
    try:
        large.optimize()
        pytest.skip("this licence has no size limit")
    except gurobipy.GurobiError:
        pass
    names = [f"x{i}" for i in range(2500)]
    qip = qlp(" + ".join(names) + " >= 7", ";".join(f"E {name} 0 1" for name in names))
    with pytest.raises(OracleError, match=r"(?i)licen[cs]e"):
        solve(qip, oracle="gurobi")
    assert solve(qip).status == "true"


def test_gurobi_says_when_it_is_not_installed():
    code = (
        "import sys; sys.modules['gurobipy'] = None; from equips.cli import main; "
        "sys.exit(main(['-', '--oracle', 'gurobi']))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], input="p cnf 1 1\n1 0\n", capture_output=True, text=True
    )
    assert done.returncode == 1
    assert (
        done.stderr == "equips: error: the gurobi oracle needs gurobipy: install the extra equips[gurobi]\n"
    )


@pytest.mark.parametrize("oracle", ["auto", "highs", "sat", "gurobi"])
def test_modular_elimination_runs_in_front_of_every_oracle(oracle, tmp_path):
    result = proved(generate("qrandomparity", 120, seed=3), tmp_path, oracle=oracle)
    assert result.proof_claim == "FALSE"
    assert result.statistics.proof_lines < 6 * 120
