"""The extracted checker and the Python one give the same verdicts. These tests need `make formal`."""

import gzip
import json
import subprocess

import pytest

from checker.cli import main
from tests.checker import pairs
from tests.formal.agreement import (
    PROGRAM,
    ROOT,
    compare,
    formal_verdict,
    gallery,
    position_of,
    random_mutants,
    stored_mutants,
)

pytestmark = pytest.mark.skipif(not PROGRAM.exists(), reason="`make formal` has not been run")

LEMMA, GIVEN = ROOT / "proofs/lemma.qlp", ROOT / "proofs/lemma-given.pf"
OPTIMAL = ROOT / "proofs/optimal.qlp", ROOT / "proofs/optimal.pf"


def run(*arguments):
    return main(["--formal", str(PROGRAM), *map(str, arguments)])


@pytest.mark.parametrize(("instance", "proof"), gallery(), ids=lambda path: path.name)
def test_gallery(instance, proof):
    assert compare(instance, proof, position_of(proof.read_bytes())).verified


@pytest.mark.parametrize("name", pairs.names("accepted") + pairs.names("rejected"))
def test_pair(name):
    assert compare(*pairs.pair(name)).verified == name.startswith("accepted")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_mutants_of_random_games(version):
    outcomes = random_mutants(version, range(6), 15)
    assert outcomes["rejected"] and outcomes["accepted and right"]


def test_mutants_of_stored_proofs():
    outcomes = stored_mutants(4)
    assert outcomes["rejected"] and outcomes["accepted"]


def test_output_and_exit_codes(capsys):
    assert run(LEMMA, ROOT / "proofs/lemma.pf") == 0
    assert capsys.readouterr().out == "VERIFIED OPTIMAL 6\n"
    assert run(LEMMA, ROOT / "proofs/lemma.pf", "--calculus", "exp-cp") == 1
    assert capsys.readouterr().out.startswith("REJECTED line ")
    assert run(LEMMA, ROOT / "proofs/lemma.pf", "--json") == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["verified"], found["claim"], found["statistics"]) == (True, "OPTIMAL 6", None)


def test_a_position_must_be_the_one_asked_for(capsys):
    (name, value), *others = position_of(GIVEN.read_bytes()).items()
    rest = [f"--given={other}={its}" for other, its in others]
    assert run(LEMMA, GIVEN, f"--given={name}={value}", *rest) == 0
    assert capsys.readouterr().out.startswith(f"position: {name}={value}")
    for asked in [], [f"--given={name}={int(value) - 1}", *rest], ["--given=w=0"]:
        assert run(LEMMA, GIVEN, *asked) == 1
    assert run(LEMMA, ROOT / "proofs/lemma.pf", f"--given={name}={value}") == 1


def test_a_compressed_proof_must_be_whole():
    packed = gzip.compress(OPTIMAL[1].read_bytes())
    assert formal_verdict(OPTIMAL[0], packed)["verified"]
    assert "damaged or cut short" in formal_verdict(OPTIMAL[0], packed[:-4])["reason"]


def test_a_fault_early_in_a_long_proof():
    found = formal_verdict(OPTIMAL[0], b"equips-proof 1\nnonsense\n" + b"% padding\n" * 200_000)
    assert (found["verified"], found["line"]) == (False, 2)


def test_a_line_longer_than_the_usual_stack():
    count = 200_000
    instance = f"p cnf {count} 2\n{' '.join(map(str, range(1, count + 1)))} 0\n0\n"
    proof = "equips-proof 1\nrefute exists\n1 row 1 0\n2 sum 1 1\n3 row 2 0\nqed 3\nend false\n"
    assert formal_verdict(instance.encode(), proof.encode())["claim"] == "FALSE"


@pytest.mark.parametrize("text", ["", "equips-instance 1\n", "equips-instance 1\nrow 1 1/0\nproof\n"])
def test_a_malformed_plain_form_gets_no_verdict(text):
    done = subprocess.run([PROGRAM], input=text, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
