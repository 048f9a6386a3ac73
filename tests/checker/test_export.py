"""`equips export`. The environment variable EQUIPS_VERIPB names a VeriPB executable to run on the result."""

import os
import subprocess

import pytest

from equips import formats
from equips.cli import main
from equips.solver import solve
from tests.checker.pairs import pair
from tests.games import random_qip


def export(instance, proof, folder, *options):
    outputs = ["--opb", str(folder / "out.opb"), "--veripb", str(folder / "out.pbp")]
    return main(["export", str(instance), str(proof), *outputs, *options])


def test_axioms_and_padding(tmp_path):
    assert export(*pair("accepted/padding_both_ways"), tmp_path) == 0
    assert (tmp_path / "out.opb").read_text().splitlines() == [
        "* #variable= 2 #constraint= 2",
        "* x1 is x@0",
        "* x2 is y@0",
        "+3 x1 +1 x2 >= 2 ;",
        "-3 x1 +1 x2 >= -1 ;",
    ]
    assert (tmp_path / "out.pbp").read_text().splitlines() == [
        "pseudo-Boolean proof version 1.2",
        "f 2",
        "pol 1 ~x2 + 3 d",
        "i 3 +1 x1 >= 1 ;",
        "pol 2 ~x2 + 3 d",
        "i 4 -1 x1 >= 0 ;",
        "pol 3 4 +",
        "i 5 >= 1 ;",
        "c 5",
    ]


def test_bound_of_a_fixed_variable_joins_the_formula(tmp_path):
    assert export(*pair("accepted/padding_a_fixed_variable"), tmp_path) == 0
    assert (tmp_path / "out.opb").read_text().endswith("-1 x2 >= 0 ;\n")
    assert "pol 1 3 + 2 d\n" in (tmp_path / "out.pbp").read_text()


@pytest.mark.parametrize(
    ("name", "options", "code", "message"),
    [
        ("accepted/optimal", ["--player", "exists"], 2, "only binary variables, and the refutation uses x@0"),
        ("accepted/false", ["--player", "forall"], 2, "no 'refute forall'"),
        ("accepted/missing", [], 2, "missing.qlp: cannot read"),
        ("rejected/no_conclusion", [], 1, "REJECTED line 10"),
    ],
)
def test_refusal_writes_nothing(name, options, code, message, tmp_path, capsys):
    assert export(*pair(name), tmp_path, *options) == code
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_inputs_are_never_overwritten(tmp_path):
    instance, proof = pair("accepted/false")
    (tmp_path / "out.pbp").write_bytes(proof.read_bytes())
    assert export(instance, tmp_path / "out.pbp", tmp_path) == 2
    assert (tmp_path / "out.pbp").read_bytes() == proof.read_bytes()


@pytest.mark.skipif("EQUIPS_VERIPB" not in os.environ, reason="EQUIPS_VERIPB is not set")
def test_veripb_accepts_the_refutations_of_random_binary_games(tmp_path):
    instance, proof = tmp_path / "game.qlp", tmp_path / "game.pf"
    command = [os.environ["EQUIPS_VERIPB"], "--requireUnsat", tmp_path / "out.opb", tmp_path / "out.pbp"]
    games = [
        qip for qip in map(random_qip, range(100)) if all(0 <= v.lower <= v.upper <= 1 for v in qip.variables)
    ]
    assert len(games) > 30
    for qip in games:
        formats.write(qip, instance)
        solve(qip, proof=proof)
        for player in ("exists", "forall"):
            if f"refute {player}" in proof.read_text():
                assert export(instance, proof, tmp_path, "--player", player) == 0
                run = subprocess.run(command, capture_output=True, text=True, check=False)
                assert (run.returncode, "Verification succeeded" in run.stdout) == (0, True), run
