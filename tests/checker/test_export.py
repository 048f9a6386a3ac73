"""`equips export` for VeriPB.

The environment variable EQUIPS_VERIPB names a VeriPB executable to run on the results. EQUIPS_VERIPB_1 names
one that reads only format 1.2, and gets the same steps in that notation.
"""

import os
import re
import subprocess

import pytest

from equips import formats
from equips.cli import main
from equips.solver import solve
from equips.veripb import Translation, verified_refutation
from tests.checker import mixed
from tests.checker.extended import valid_proof
from tests.checker.pairs import contents, pair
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
        "pseudo-Boolean proof version 2.0",
        "f 2",
        "pol 1 ~x2 + 3 d",
        "i +1 x1 >= 1 ; 3",
        "pol 2 ~x2 + 3 d",
        "i -1 x1 >= 0 ; 4",
        "pol 3 4 +",
        "i >= 1 ; 5",
        "output NONE",
        "conclusion UNSAT : 5",
        "end pseudo-Boolean proof",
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


def test_fresh_definition_is_introduced_by_redundance(tmp_path):
    assert export(*pair("accepted/parity_by_a_definition"), tmp_path) == 0
    assert "#d1" not in "".join(line for line in (tmp_path / "out.opb").open() if line[0] != "*")
    assert (tmp_path / "out.pbp").read_text().splitlines()[2:5] == [
        "red +1 x1 +1 x2 -2 x3 >= 0 ; x3 -> 0",
        "red -1 x1 -1 x2 +1 x3 >= -1 ; x3 -> 1",
        "rup +1 x3 >= 0 ;",
    ]


ODD = b"MINIMIZE\nSUBJECT TO\n3 z + y >= 2\ny + 2 z <= 1\nBINARIES y z\nEND"
ROUNDED = b"equips-proof 3\nrefute exists\n1 lower y@0\n2 row 1 0\n3 mir 3 2 1 2\n"
ROUNDED += b"4 row 2 0\n5 shrink 1 3 4\nqed 5\nend false"


def test_rounding_is_spelled_out_with_a_fresh_variable():
    translation = Translation(verified_refutation(ODD, ROUNDED, None))
    assert translation.notes == []
    assert "".join(translation.proof()).splitlines()[2:-3] == [
        "red +1 x1 +2 x2 -12 x3 >= -10 ; x3 -> 0",
        "red -1 x1 -2 x2 +12 x3 >= -1 ; x3 -> 1",
        "pol 5 1 + 2 d",
        "i -1 x2 +6 x3 >= 0 ; 6",
        "pol 5 2 + 6 + 18 d",
        "i +1 x3 >= 1 ; 7",
        "pol 4 7 12 * +",
        "i +1 x1 +2 x2 >= 2 ; 8",
        "pol 8 3 + 1 d",
        "i >= 1 ; 9",
    ]


def test_what_cannot_be_restated_is_said():
    def notes(name):
        return Translation(verified_refutation(*pair(f"accepted/{name}"), None)).notes

    assert notes("parity_by_a_definition") == []
    assert ["takes the results of 'use' (1) as axioms" in note for note in notes("lemma_over_binaries")] == [
        True
    ]
    assert ["(1) are in the formula" in note for note in notes("reply_by_a_definition")] == [True]


def binary_proofs(instance, proof):
    """Writes one pair of files after another: the solver's proofs, then some with every later rule."""
    for seed in range(60):
        qip = random_qip(seed, binary=True)
        formats.write(qip, instance)
        solve(qip, proof=proof)
        yield
    for name in ("parity_by_a_definition", "lemma_over_binaries", "reply_by_a_definition"):
        for path, content in zip((instance, proof), contents(f"accepted/{name}"), strict=True):
            path.write_bytes(content)
        yield
    for subject, text, given in [*map(valid_proof, range(400)), *map(mixed.valid_proof, range(0, 1800, 6))]:
        instance.write_bytes(subject.file())
        proof.write_text(text)
        if not given and all(
            x.integer and 0 <= x.lower <= x.upper <= 1 for x in formats.read(instance).variables
        ):
            yield


def in_format_1_2(text):
    text = re.sub(r"(?m)^i (.*;) (\d+)$", r"i \2 \1", text.replace("version 2.0", "version 1.2"))
    return re.sub(r"output NONE\nconclusion UNSAT : (\d+)\n.*", r"c \1", text)


@pytest.mark.filterwarnings("ignore::equips.FormatWarning")
@pytest.mark.parametrize("variable", ["EQUIPS_VERIPB", "EQUIPS_VERIPB_1"])
def test_veripb_accepts_the_refutations_of_random_binary_games(variable, tmp_path):
    if variable not in os.environ:
        pytest.skip(f"{variable} is not set")
    instance, proof, steps = tmp_path / "game.qlp", tmp_path / "game.pf", tmp_path / "out.pbp"
    old, accepted = variable.endswith("1"), 0
    command = [os.environ[variable], *["--requireUnsat"] * old, tmp_path / "out.opb", steps]
    for _ in binary_proofs(instance, proof):
        for player in re.findall(r"refute (\w+)", proof.read_text()):
            assert export(instance, proof, tmp_path, "--player", player) == 0
            if old:
                steps.write_text(in_format_1_2(steps.read_text()))
            run = subprocess.run(command, capture_output=True, text=True, check=False)
            assert ("Verification succeeded" if old else "VERIFIED UNSATISFIABLE") in run.stdout, run
            accepted += 1
    print(accepted, "refutations accepted")
    assert accepted > 150
