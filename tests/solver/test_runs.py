"""A run repeats exactly, tells what it does, loses nothing, and leaves its host as it was."""

import gc
import json
import logging
import os
import signal
import subprocess
import sys
import threading
from itertools import count

import highspy
import pytest
from gmpy2 import mpq

import checker
from certify import clock
from certify.exact.solver import ExactSolver
from equips import formats
from equips.cli import main
from equips.errors import ProofError
from equips.families import generate
from equips.solver import solve
from tests.games import brute_force, random_qip
from tests.solver.support import proved, qlp

MEDIUM = generate("critical-node", 24, seed=1, budgets=(2, 2, 2))
HARD = generate("critical-node", 150, seed=1, budgets=(4, 4, 4))


def test_a_run_repeats_whatever_the_clock_and_the_hashes_say(tmp_path, monkeypatch):
    formats.write(MEDIUM, tmp_path / "game.qlp")
    command = [sys.executable, "-m", "equips", tmp_path / "game.qlp", "--proof", tmp_path / "other.pf"]
    subprocess.run(command, env={**os.environ, "PYTHONHASHSEED": "7"}, check=True, capture_output=True)
    readings = count()
    monkeypatch.setattr(clock, "monotonic", lambda: 100.0 * next(readings))
    solve(formats.read(tmp_path / "game.qlp"), proof=tmp_path / "proof.pf")
    assert (tmp_path / "proof.pf").read_bytes() == (tmp_path / "other.pf").read_bytes()


def test_a_seed_changes_the_proof_and_not_the_answer(tmp_path):
    qip, found = generate("critical-node", 14, seed=2), []
    for seed in (0, 1, 1):
        found.append((proved(qip, tmp_path, seed=seed).objective, (tmp_path / "proof.pf").read_bytes()))
    assert found[1] == found[2] != found[0]
    assert found[0][0] == found[1][0]


def test_verbose_and_the_logger(tmp_path, capsys, caplog):
    formats.write(generate("critical-node", 12, seed=4), tmp_path / "game.qlp")
    assert main([str(tmp_path / "game.qlp"), "--verbose", "--check", "--json"]) == 0
    out, err = capsys.readouterr()
    for part in ("presolve: 48 variables in 3 blocks", f"lower bound {json.loads(out)['objective']}, after"):
        assert part in err
    assert "solving took" in err and "refuted the existential player" in err
    assert not logging.getLogger("equips").handlers
    with caplog.at_level(logging.INFO, "equips"):
        solve(generate("qparity", 4))
    assert "the existential player loses" in caplog.text
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("continuous", [False, True])
def test_a_gap_gives_certified_bounds_around_the_optimum(continuous, tmp_path):
    stopped = 0
    for seed in range(40):
        qip, gap = random_qip(seed, objective=True, continuous=continuous, max_plays=60), mpq(seed % 4, 2)
        result, expected = proved(qip, tmp_path, gap=gap), brute_force(qip)
        if result.status != "unknown":
            assert result.proof_claim == expected, seed
            continue
        stopped += 1
        assert (result.gap_reached, result.certified) == (True, False)
        assert result.proof_claim == f"BOUNDS {result.lower} {result.upper}"
        assert result.lower <= mpq(expected.split()[1]) <= result.upper
        assert result.upper - result.lower <= gap * max(abs(result.lower), abs(result.upper))
    assert stopped


def test_the_gap_and_long_fractions_in_words(tmp_path, capsys):
    formats.write(MEDIUM, tmp_path / "game.qlp")
    assert main([str(tmp_path / "game.qlp"), "--gap", "0.5", "--check"]) == 0
    out = capsys.readouterr().out
    assert "unknown (gap reached)" in out and "VERIFIED BOUNDS" in out
    formats.write(qlp("997 z - u >= 30000", "C z 0 99; A u 0 1", "MINIMIZE\nz"), tmp_path / "game.qlp")
    assert main([str(tmp_path / "game.qlp")]) == 0
    assert "30001/997 (about 30.09127382)" in capsys.readouterr().out


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("oracle", ["auto", "highs", "sat", "gurobi"])
def test_a_signal_prints_the_bounds_so_far(oracle, number, tmp_path):
    formats.write(generate("critical-node", 70, seed=1, budgets=(4, 4, 4)), tmp_path / "game.qlp")
    command = [
        sys.executable,
        "-m",
        "equips",
        tmp_path / "game.qlp",
        "--oracle",
        oracle,
        "--json",
        "--verbose",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        first = next(line for line in process.stderr if "lower bound" in line)
        process.send_signal(number)
        report, rest = json.loads(process.stdout.read()), process.stderr.read()
    assert (process.returncode, report["status"], report["interrupted"]) == (0, "unknown", True)
    assert int(report["lower"]) >= int(first.split()[4].rstrip(","))
    assert "Traceback" not in rest


def test_a_signal_before_solving_or_while_checking(tmp_path, capsys, monkeypatch):
    formats.write(generate("qparity", 4), tmp_path / "game.qlp")
    monkeypatch.setattr(checker, "check", lambda *_, **__: signal.raise_signal(signal.SIGTERM))
    assert main([str(tmp_path / "game.qlp"), "--json", "--check"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["status"], report["check"]) == ("false", None)
    monkeypatch.setattr(formats, "parse", lambda *_, **__: signal.raise_signal(signal.SIGTERM))
    assert main([str(tmp_path / "game.qlp")]) == 0
    assert "unknown (interrupted)" in capsys.readouterr().out
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full disk")
def test_the_answer_survives_a_proof_that_cannot_be_written(tmp_path, capsys):
    qip = qlp("x - u >= 1", "E x 0 5; A u 0 1", "MINIMIZE\nx")
    formats.write(qip, tmp_path / "game.qlp")
    assert main([str(tmp_path / "game.qlp"), "--proof", "/dev/full"]) == 1
    out, err = capsys.readouterr()
    assert "objective       2" in out and "certified       no" in out and "cannot write" in err
    with pytest.raises(ProofError) as caught:
        solve(qip, proof="/dev/full")
    assert (caught.value.result.objective, caught.value.result.certified) == (2, False)


@pytest.mark.parametrize("algorithm", ["auto", "search", "expansion"])
def test_a_run_that_found_nothing_has_no_first_move(algorithm):
    result = solve(generate("qtrueparity-hard", 3000), time_limit=0.4, algorithm=algorithm)
    assert result.first_move is None and result.status != "false"


def test_a_failed_bound_says_which_side_is_certified(tmp_path):
    result = proved(qlp("x - u >= 1", "E x 0 5; A u 0 1", "MINIMIZE\nx"), tmp_path, bound=3)
    assert (result.bound_holds, result.certified) == (False, True)
    assert result.note == "the proof shows BOUNDS -inf 2; the lower bound is not certified"


def test_check_compares_the_first_move(tmp_path, capsys, monkeypatch):
    formats.write(qlp("x - u >= 1", "E x 0 5; A u 0 1", "MINIMIZE\nx"), tmp_path / "game.qlp")
    monkeypatch.setattr("equips.run.report._first_move", lambda *_: (3,))
    assert main([str(tmp_path / "game.qlp"), "--check"]) == 1
    out, err = capsys.readouterr()
    assert not out and "first move" in err


def test_overlapping_runs_restore_the_interpreter():
    def limits():
        return sys.getrecursionlimit(), sys.get_int_max_str_digits(), gc.get_threshold()

    class Enough(Exception):
        pass

    def run(inside, leave):
        def progress(_):
            inside.set()
            leave.wait(60)
            raise Enough

        with pytest.raises(Enough):
            solve(HARD, progress=progress)

    before, started = limits(), []
    for _ in range(2):
        inside, leave = threading.Event(), threading.Event()
        started.append((threading.Thread(target=run, args=(inside, leave)), leave))
        started[-1][0].start()
        assert inside.wait(60)
    for thread, leave in started:
        assert limits() != before
        leave.set()
        thread.join()
    assert limits() == before


def test_the_host_can_size_highs_afterwards():
    highspy.Highs.resetGlobalScheduler(True)
    assert solve(generate("critical-node", 8, seed=1), oracle="highs").status == "optimal"
    own = highspy.Highs()
    own.setOptionValue("output_flag", False)
    own.setOptionValue("threads", 2)
    own.addVar(0, 1)
    assert own.run() == highspy.HighsStatus.kOk


@pytest.mark.skipif("EQUIPS_CHECKED" not in os.environ, reason="only for the checked build")
def test_the_checked_build_checks():
    from certify.exact.kernel import kernel

    assert kernel.COMPILED
    with pytest.raises(IndexError):
        ExactSolver(clock.Clock(), wide=False).values(0, 10**4)
    solver = ExactSolver(clock.Clock(), wide=False)
    with pytest.raises(OverflowError):
        solver.add_variable(-(2**62), 2**62, True)
