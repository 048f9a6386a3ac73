"""`equips solve` as a user runs it: output, exit codes, limits, interrupts."""

import json
import os
import pty
import signal
import subprocess
import sys
from dataclasses import replace
from itertools import count

import pytest

import checker
from equips import formats
from equips.cli import main
from equips.families import generate
from equips.qip import QIP, Row, Variable
from equips.solver import solve
from tests.solver.support import proved, qlp

QUARTERS = qlp("4 z - x + u <= 7\n x + u <= 1", "E x 0 1; A u 0 1; C z -3 3", "MINIMIZE\n- z - 0.25")
HARD = generate("critical-node", 150, seed=1, budgets=(4, 4, 4))


@pytest.fixture
def saved(tmp_path):
    def save(qip):
        formats.write(qip, tmp_path / "game.qlp")
        return str(tmp_path / "game.qlp")

    return save


def test_json(saved, tmp_path, capsys):
    assert (
        main([saved(QUARTERS), "--json", "--proof", str(tmp_path / "p.pf"), "--check", "--principal-line"])
        == 0
    )
    out, err = capsys.readouterr()
    report = json.loads(out)
    assert (report["status"], report["objective"], report["certified"], err) == ("optimal", "-7/4", True, "")
    assert report["first_move"] == {"x": 0}
    assert report["principal_line"] == {"x": 0, "u": 1, "z": "3/2"}
    assert report["check"]["message"] == "VERIFIED OPTIMAL -7/4"
    assert report["statistics"]["proof_bytes"] == (tmp_path / "p.pf").stat().st_size


def test_text_says_whether_the_answer_is_certified(saved, capsys):
    assert main(["solve", saved(QUARTERS)]) == 0
    assert "certified       no (ask for a proof with --proof)" in capsys.readouterr().out
    assert main(["solve", saved(QUARTERS), "--check"]) == 0
    assert "certified       yes\ncheck           VERIFIED OPTIMAL -7/4\n" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("bound", "text"), [("-7/4", "holds: no strategy"), ("-1.7", "fails: some strategy")]
)
def test_bound(bound, text, saved, capsys):
    assert main([saved(QUARTERS), "--bound", bound, "--check"]) == 0
    out = capsys.readouterr().out
    assert text in out and "VERIFIED BOUNDS" in out


@pytest.mark.parametrize(
    ("text", "code", "lines"),
    [
        ("p cnf 3 2\ne 1 0\na 2 0\ne 3 0\n1 2 0\n-2 3 0\n", 10, "s cnf 1 3 2\nV 1 0\n"),
        ("p cnf 2 2\na 1 0\ne 2 0\n1 2 0\n1 -2 0\n", 20, "s cnf 0 2 2\nV -1 0\n"),
        ("p cnf 0 0\n", 10, "s cnf 1 0 0\n"),
        ("p cnf 0 1\n0\n", 20, "s cnf 0 0 1\n"),
    ],
)
def test_competition_output(text, code, lines, tmp_path, capsys):
    (tmp_path / "f").write_text(text)
    assert main([str(tmp_path / "f"), "--competition", "--check"]) == code
    assert capsys.readouterr().out == lines


def test_an_empty_uncertainty_set_is_an_error(tmp_path, capsys):
    text = formats.dumps(qlp("x + u >= 0", "E x 0 1; A u 0 1; A w 0 1", uncertainty="2 u + 2 w = 1"))
    (tmp_path / "game.qlp").write_text(text)
    assert main([str(tmp_path / "game.qlp")]) == 2
    line = text.splitlines().index("UNCERTAINTY SUBJECT TO") + 2
    assert f"game.qlp:{line}: the uncertainty set is empty" in capsys.readouterr().err


@pytest.mark.parametrize(
    "options", [["--threads", "0"], ["--time-limit", "-1"], ["--time-limit", "nan"], ["--competition"]]
)
def test_bad_options(options, saved, capsys):
    assert main([saved(QUARTERS), *options]) == 2
    assert capsys.readouterr().err.startswith("equips: error: ")


def test_a_bad_proof_path_fails_before_solving(saved, tmp_path):
    instance = saved(HARD)
    before = (tmp_path / "game.qlp").read_bytes()
    assert main([instance, "--proof", str(tmp_path / "no" / "p.pf")]) == 2
    assert main([instance, "--proof", instance]) == 2
    assert (tmp_path / "game.qlp").read_bytes() == before


def test_no_proof_leaves_the_earlier_one(saved, tmp_path, capsys):
    (tmp_path / "p.pf").write_text("earlier")
    assert main([saved(HARD), "--proof", str(tmp_path / "p.pf"), "--time-limit", "0"]) == 0
    assert "no proof was written: the time limit was reached" in capsys.readouterr().out
    assert (tmp_path / "p.pf").read_text() == "earlier"


def test_an_interrupt_gives_a_certificate_of_the_bounds(tmp_path, monkeypatch):
    monkeypatch.setattr("equips.run.session._GRACE", 300)

    def interrupt(progress):
        if progress.phase == "solving" and progress.lower is not None:
            signal.raise_signal(signal.SIGINT)

    result = proved(HARD, tmp_path, progress=interrupt)
    assert (result.status, result.certified, result.interrupted) == ("unknown", False, True)
    assert result.proof_claim == f"BOUNDS {result.lower} {result.upper}"
    assert sum(result.first_move.values()) <= 4
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("oracle", ["auto", "highs", "sat"])
def test_a_time_limit_gives_bounds(oracle, monkeypatch):
    """Wherever the limit falls, the bounds hold the optimum, and the first move keeps the lower one."""
    qip = generate("critical-node", 9, seed=3, budgets=(1, 2, 1))
    optimum, seen = solve(qip, algorithm="search").objective, set()
    monkeypatch.setattr("equips.run.session.monotonic", lambda: 0.0)
    for limit in (1, 10, 20, 40, 80, 160):
        monkeypatch.setattr("certify.clock.monotonic", count().__next__)
        result = solve(qip, time_limit=limit, oracle=oracle)
        assert not result.interrupted and optimum <= result.upper
        assert (
            (result.status == "optimal") == (result.objective is not None) == (result.lower == result.upper)
        )
        assert (result.first_move is None) == (result.lower is None)
        if result.first_move is not None:
            kept = [Row(((v, 1),), "=", value) for v, value in enumerate(result.first_move.values())]
            value = solve(replace(qip, rows=(*qip.rows, *kept)), algorithm="search").objective
            assert result.lower <= value <= optimum
        seen.add((result.status, result.first_move is not None))
    assert {("unknown", False), ("unknown", True)} <= seen


def test_progress_shows_on_a_terminal_and_not_on_standard_output(saved):
    reader, writer = pty.openpty()
    command = [sys.executable, "-m", "equips", saved(HARD), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=writer) as process:
        shown = b""
        while b"refinements" not in shown:
            shown += os.read(reader, 1000)
        process.send_signal(signal.SIGINT)
        report = json.loads(process.stdout.read())
    assert b"solving  objective in [" in shown
    assert (process.returncode, report["status"], report["interrupted"]) == (0, "unknown", True)


def deep(blocks, last):
    variables = tuple(Variable(f"v{i}", i % 2 == 1, 0, 1) for i in range(blocks))
    return QIP(
        variables,
        tuple(Row(((i, 1), (i + 1, 1)), ">=", last if i == blocks - 2 else 1) for i in range(0, blocks, 2)),
    )


@pytest.mark.parametrize(("last", "expected"), [(1, "TRUE"), (2, "FALSE")])
@pytest.mark.parametrize("algorithm", ["auto", "expansion"])
def test_a_prefix_of_two_thousand_blocks(last, expected, algorithm, tmp_path):
    assert proved(deep(2000, last), tmp_path, algorithm=algorithm).proof_claim == expected


def test_expansion_goes_deeper_than_the_interpreters_limit():
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(150)
    try:
        assert solve(deep(200, 1), algorithm="expansion").status == "true"
        assert sys.getrecursionlimit() == 150
    finally:
        sys.setrecursionlimit(limit)


def test_a_compressed_proof_of_standard_input(tmp_path):
    text = formats.dumps(QUARTERS).encode()
    command = [sys.executable, "-m", "equips", "solve", "-", "--proof", str(tmp_path / "p.pf.gz"), "--check"]
    assert (
        b"VERIFIED OPTIMAL -7/4"
        in subprocess.run(command, input=text, capture_output=True, check=True).stdout
    )
    assert checker.check(text, tmp_path / "p.pf.gz").verified


def test_a_bug_in_the_prover_loses_no_answer(tmp_path, monkeypatch, capsys):
    def fail(_):
        raise AssertionError("the sum is not violated")

    monkeypatch.setattr("certify.proof.prover.Prover.refute", fail)
    formats.write(qlp("x + u >= 2", "E x 0 1; A u 0 1"), tmp_path / "game.qlp")
    assert (
        main([str(tmp_path / "game.qlp"), "--proof", str(tmp_path / "out.pf"), "--calculus", "exp-cp"]) == 1
    )
    printed = capsys.readouterr()
    assert printed.out.startswith("status          false") and "this is a bug" in printed.err
    assert not (tmp_path / "out.pf").exists()
