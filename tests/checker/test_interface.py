"""The command, the entry point, the statistics and the observer."""

import gzip
import io
import json
import lzma
import re
import shutil
import subprocess
import sys
from dataclasses import FrozenInstanceError, asdict
from pathlib import Path

import gmpy2
import pytest

import checker
from checker import Closed, Deleted, Derived, Moved, Opened, RowReference, check
from checker.cli import main
from equips.cli import main as equips
from tests.checker.pairs import contents, pair

ROOT = Path(checker.__file__).parent.parent


def arguments(name):
    return [str(path) for path in pair(name)]


def test_exit_codes(capsys, tmp_path):
    instance, proof = arguments("accepted/optimal")
    assert main([instance, proof]) == 0
    assert equips(["check", *arguments("rejected/no_conclusion")]) == 1
    assert capsys.readouterr().out.startswith("VERIFIED OPTIMAL 1\nREJECTED line 10: ")
    assert [main([instance, str(tmp_path / "none")]), main([str(tmp_path), proof]), main([proof, proof])] == [
        2
    ] * 3
    output = capsys.readouterr()
    assert not output.out
    assert "none: No such file" in output.err
    assert "optimal.pf:1: expected MINIMIZE" in output.err


def test_json(capsys):
    assert main([*arguments("accepted/fractional_optimum"), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report == check(*pair("accepted/fractional_optimum")).to_json()
    assert (report["claim"], report["message"], report["line"]) == (
        "OPTIMAL -7/4",
        "VERIFIED OPTIMAL -7/4",
        None,
    )


def test_statistics_count_what_abbreviations_stand_for():
    instance, proof = contents("accepted/padding_both_ways")
    assert asdict(check(instance, proof).statistics) == {
        "moves": 0,
        "scenarios": 1,
        "annotated_variables": 2,
        "axioms": 4,
        "additions": 3,
        "multiplications": 2,
        "divisions": 2,
        "rank": 1,
        "widest_line": 2,
        "coefficient_bits": 2,
        "bytes": len(proof),
        "mixed_roundings": 0,
        "loose_moves": 0,
    }
    statistics = check(*pair("accepted/steps_after_the_false_line")).statistics
    assert (statistics.moves, statistics.scenarios, statistics.multiplications) == (3, 3, 1)


class Trickle(io.RawIOBase):
    """A pipe that delivers one byte at a time."""

    def __init__(self, data):
        self.data = io.BytesIO(data)

    def read(self, size=-1):
        return self.data.read(1)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress])
def test_every_kind_of_source(pack, tmp_path):
    instance, proof = map(pack, contents("accepted/optimal"))
    path = tmp_path / "proof"
    path.write_bytes(proof)
    for source in (proof, path, str(path), io.BytesIO(proof), Trickle(proof)):
        assert check(Trickle(instance), source).claim == "OPTIMAL 1"


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress])
def test_archive_without_its_checksum_is_rejected(pack):
    instance, proof = contents("accepted/optimal")
    assert "damaged or cut short" in check(instance, pack(proof)[:-4]).reason


def test_proof_saved_on_windows():
    instance, proof = contents("accepted/optimal")
    assert check(instance, b"\xef\xbb\xbf" + proof.replace(b"\n", b"\r\n")).verified


def test_proof_in_another_encoding_is_rejected_for_that():
    instance, proof = contents("accepted/optimal")
    bare = re.sub(rb"(?m)^%.*\n", b"", proof)
    assert "UTF-16" in check(instance, bare.decode().encode("utf-16")).reason
    assert "not CR" in check(instance, bare.replace(b"\n", b"\r")).reason


def test_rejection_cannot_forge_a_verdict_on_a_terminal():
    instance, _ = contents("accepted/false")
    assert "\\x1b[2K" in check(instance, b"equips-proof \x1b[2KVERIFIED").message


def test_runs_with_gmpy2_alone_and_reads_a_pipe(tmp_path):
    shutil.copytree(ROOT / "checker", tmp_path / "checker")
    for part in Path(gmpy2.__file__).parent.parent.glob("gmpy2*"):
        (tmp_path / part.name).symlink_to(part)
    instance, proof = pair("accepted/fractional_optimum")
    command = [sys.executable, "-S", "-E", "-m", "checker", instance, "-"]
    run = subprocess.run(command, cwd=tmp_path, input=proof.read_bytes(), capture_output=True, check=False)
    assert (run.returncode, run.stdout, run.stderr) == (0, b"VERIFIED OPTIMAL -7/4\n", b"")


def observed(instance, proof):
    events = []
    assert check(instance, proof, observer=events.append) == check(instance, proof)
    return events


def test_observer_is_told_every_statement():
    events = observed(*pair("accepted/steps_after_the_false_line"))
    assert [event for event in events if not isinstance(event, Derived)] == [
        Opened("exists", None, 1),
        Moved(1, 0, 1, ()),
        Moved(2, 0, 1, (("u", 1),)),
        Moved(3, 0, 1, ()),
        Deleted((1, 2, 4)),
        Closed(3),
    ]
    first, *_, last = (event for event in events if isinstance(event, Derived))
    assert (first.row, first.path, str(first.inequality)) == (
        RowReference("-1", False, None, 3),
        1,
        "-x@0 >= 0",
    )
    assert (last.rule, last.premises, str(last.inequality)) == ("sum", ((3, 1), (1, 2)), "-2 x@0 >= 1")
    with pytest.raises(FrozenInstanceError):
        last.inequality.rhs = 0


def test_observer_sees_padding_and_indicators():
    cut = observed(*pair("accepted/padding_both_ways"))[3]
    assert (cut.divisor, [(str(x), amount) for x, amount in cut.padding]) == (3, [("y@0", -1)])
    violated = observed(*pair("accepted/true_by_an_indicator"))[2]
    assert str(violated.inequality) == "u@0 + w@0 - 2 #1@0 >= 0"


@pytest.mark.parametrize("version", [1, 2, 3])
def test_proof_in_the_specification_derives_the_lines_that_its_table_shows(version):
    page = (ROOT / "docs/proof-format.md").read_text().split("\n## Format ")[version]
    instance, proof = (
        re.search(rf"```{kind}\n(.*?)```", page, re.DOTALL)[1].encode() for kind in ("qlp", "proof")
    )
    assert f"`{check(instance, proof).message}`" in page
    lines = [event for event in observed(instance, proof) if isinstance(event, Derived)]
    table = re.findall(r"^\| `(\d+) [^`]*` \| `([^`]*)` \|", page, re.MULTILINE)
    assert table == [(str(line.id), str(line.inequality)) for line in lines] != []
