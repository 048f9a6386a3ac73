"""Limits hold, and no process outlives its run or the command."""

import os
import signal
import subprocess
import sys

import pytest

from equips.cli import main
from equips.experiments.scratch import scratch
from tests.experiments.support import EQUIPS, eventually, gone, instances, rows, shell_peer, words_in

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")


def run(command, seconds=60, mebibytes=1000):
    with scratch(lambda: False) as here:
        return here.run(command, seconds, mebibytes << 20)


def test_the_time_limit_stops_the_whole_group():
    finished = run(["sh", "-c", "sleep 600 & echo $!; wait"], seconds=0.5)
    assert finished.stopped == "timeout"
    assert gone(finished.stdout)


@linux
def test_a_child_that_leaves_the_group_is_stopped_too():
    program = "import subprocess as s; print(s.Popen(['sleep', '600'], start_new_session=True).pid)"
    finished = run([sys.executable, "-c", program])
    assert (finished.code, finished.stopped) == (0, None)
    assert gone(finished.stdout)


@linux
def test_the_memory_limit_is_on_the_sum_of_the_processes():
    program = "import os, time; os.fork(); held = b'x' * (60 << 20); time.sleep(600)"
    finished = run([sys.executable, "-c", program], mebibytes=100)
    assert finished.stopped == "memory"
    assert finished.peak > 100 << 20


def test_peak_memory_leaves_out_the_callers():
    held = b"x" * (100 << 20)
    assert run(["true"]).peak < len(held) / 2


def test_a_missing_program():
    assert "cannot run no-such-solver" in run(["no-such-solver"]).complaint


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_command_leaves_nothing_running_and_resumes(ending, tmp_path, no_figures):
    log, out, temporary = tmp_path / "log", tmp_path / "out", tmp_path / "tmp"
    temporary.mkdir()
    folder = instances(tmp_path / "in", {"a.qlp": "", "b.qlp": ""})
    script = f"echo $$ >> {log}; if [ $(wc -l < {log}) = 2 ]; then exec sleep 600; fi; echo TRUE"
    command = [*EQUIPS, "bench", folder, "--out", str(out), "--time-limit=500", *shell_peer("p", script)]
    with subprocess.Popen(
        command,
        env={**os.environ, "TMPDIR": str(temporary)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        eventually(lambda: len(words_in(log)) == 2 and "a.qlp" in (out / "runs.jsonl").read_text())
        process.send_signal(ending)
    assert process.returncode == (130 if ending == signal.SIGINT else -ending)
    eventually(lambda: gone(words_in(log)[1]) and not any(temporary.iterdir()))
    assert main(command[len(EQUIPS) :]) == 0
    assert [row["outcome"] for row in rows(out)] == ["solved", "solved"]
    assert len(words_in(log)) == 3
