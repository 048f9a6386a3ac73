"""Games with one existential block. A verified proof is its own reference."""

import logging
from dataclasses import replace

import pytest
from gmpy2 import mpq

import checker
import equips
from certify.branching import solver
from certify.branching.cuts import CuttingPlanes
from certify.branching.heuristics import HighsSearch, Neighbourhoods
from equips import formats
from equips.errors import InputError
from tests.branching.programs import conflicts, network, program, rescaled
from tests.games import brute_force, random_qip


def verified(qip, folder, **options):
    result = equips.solve(qip, proof=folder / "p.pf", **options)
    verdict = checker.check(formats.dumps(qip).encode(), (folder / "p.pf").read_bytes())
    assert result.certified, result.note
    answer = "FALSE" if result.status == "false" else f"OPTIMAL {result.objective}"
    assert verdict.message == f"VERIFIED {answer}"
    return verdict


def test_rescaling_changes_no_answer(tmp_path, seeds=range(12)):
    for seed in seeds:
        qip = program(seed)
        assert verified(qip, tmp_path).message == verified(rescaled(qip, seed), tmp_path).message, seed


def test_rescaled_games_agree_with_brute_force(tmp_path, seeds=range(20)):
    for seed in seeds:
        qip = random_qip(seed, objective=True, continuous=True, max_plays=100)
        verdict = verified(rescaled(qip, seed), tmp_path, presolve="off")
        assert verdict.message == f"VERIFIED {brute_force(qip)}", seed


@pytest.mark.parametrize(
    "kind", ["mixed-integer rounding", "covers", "Gomory cuts", "implied bounds", "cliques"]
)
def test_each_kind_of_cut_alone(tmp_path, monkeypatch, caplog, kind, seeds=range(2)):
    start = CuttingPlanes.__init__

    def alone(self, *arguments, **options):
        start(self, *arguments, **options)
        self.generators = {kind: self.generators[kind]}

    monkeypatch.setattr(CuttingPlanes, "__init__", alone)
    with caplog.at_level(logging.INFO):
        for seed in seeds:
            verified(conflicts(seed), tmp_path)
    assert any(row.startswith(kind) and row.split()[-2] != "0" for row in caplog.messages)


def test_a_tree_that_stops_early_proves_its_bounds(tmp_path, seeds=range(40, 52)):
    for seed in seeds:
        qip = program(seed)
        result = equips.solve(qip, proof=tmp_path / "p.pf", gap=mpq(1, 20))
        verdict = checker.check(formats.dumps(qip).encode(), (tmp_path / "p.pf").read_bytes())
        assert result.note is None or result.gap_reached
        assert verdict.message == f"VERIFIED {result.proof_claim}", seed


@pytest.mark.parametrize(("calculus", "highest"), [("exp-cp", 1), ("extended-2", 2)])
def test_rounding_can_be_forbidden(tmp_path, calculus, highest, seeds=range(12, 24)):
    for seed in seeds:
        qip = program(seed)
        if highest > 1 or all(v.upper == 1 or not v.integer for v in qip.variables):
            assert verified(qip, tmp_path, calculus=calculus).format <= highest


def test_a_restart_rests_on_the_last_cutoff(tmp_path, monkeypatch, caplog, seeds=range(24, 40)):
    """Without heuristics the first incumbents are poor, so the proof is about a lower cost than they had."""
    monkeypatch.setattr(solver, "_RESTART", 0)
    for heuristic in (HighsSearch, Neighbourhoods):
        monkeypatch.setattr(heuristic, "propose", lambda *_: None)
    with caplog.at_level(logging.INFO):
        for seed in seeds:
            verified(program(seed), tmp_path)
    assert any(row.split()[0] == "restarts" and row.split()[2] != "0" for row in caplog.messages)


def test_many_free_variables_need_no_bounds(tmp_path, seeds=range(3)):
    for seed in seeds:
        qip = network(seed)
        boxed = tuple(v if v.upper < 100 else replace(v, lower=-(10**4), upper=10**4) for v in qip.variables)
        assert verified(qip, tmp_path).message == verified(replace(qip, variables=boxed), tmp_path).message
        with pytest.raises(InputError, match="unbounded"):
            equips.solve(network(seed, capped=False))


def test_a_run_repeats_and_ends_with_its_table(tmp_path, caplog):
    with caplog.at_level(logging.INFO):
        runs = []
        for _ in range(2):
            caplog.clear()
            verified(network(1, 40), tmp_path)
            start = next(at for at, row in enumerate(caplog.messages) if row.startswith("technique"))
            runs.append((caplog.messages[start:], (tmp_path / "p.pf").read_bytes()))
    assert runs[0] == runs[1]
    assert {"relaxations", "propagation", "Gomory"} <= {row.split()[0] for row in runs[0][0]}
