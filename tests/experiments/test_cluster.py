"""A real Dask scheduler and two workers, all on the loopback interface."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from equips.cli import main
from tests.experiments.support import EQUIPS, eventually, gone, instances, rows, shell_peer, words_in

dask = pytest.importorskip("dask")
pytest.importorskip("distributed")

LOOPBACK = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """The cluster has a working folder of its own, and each worker tells its children its number."""
    home, announcement = tmp_path / "cluster", tmp_path / "scheduler.json"
    home.mkdir()
    with ExitStack() as stack:

        def start(*arguments):
            process = stack.enter_context(
                subprocess.Popen([sys.executable, "-m", "dask", *arguments], cwd=home)
            )
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", *LOOPBACK, "--port=0", f"--scheduler-file={announcement}")
        eventually(lambda: words_in(announcement)[-1:] == ["}"])
        address, workers = json.loads(announcement.read_text())["address"], []
        for number in "01":
            monkeypatch.setenv("WORKER", number)
            workers.append(
                start("worker", address, *LOOPBACK, "--nthreads=1", "--no-nanny", "--local-directory=.")
            )
        yield SimpleNamespace(option=f"--scheduler={address}", scheduler=scheduler, workers=workers)


def test_a_killed_worker_loses_and_doubles_nothing(cluster, tmp_path, monkeypatch, no_figures):
    monkeypatch.chdir(tmp_path)
    log, gate = tmp_path / "log", tmp_path / "gate"
    instances(tmp_path / "in", {f"{i}.qlp": f"OPTIMAL {i}" for i in range(8)})
    peer = shell_peer("p", f'echo $WORKER:$$ >> {log}; until [ -e {gate} ]; do sleep 0.05; done; cat "$0"')
    with subprocess.Popen(
        [*EQUIPS, "bench", "in", "--out=far", "--time-limit=500", cluster.option, *peer]
    ) as bench:
        try:
            worker, child = eventually(lambda: words_in(log))[0].split(":")
            cluster.workers[int(worker)].kill()
            eventually(lambda: gone(child))
        finally:
            gate.touch()
    assert bench.returncode == 0
    assert len((tmp_path / "far/runs.jsonl").read_text().splitlines()) == 1 + 8
    assert main(["bench", "in", "--out=near", "--time-limit=500", *peer]) == 0
    assert exact(tmp_path / "far") == exact(tmp_path / "near")
    assert [row["answer"] for row in rows(tmp_path / "far")] == [f"OPTIMAL {i}" for i in range(8)]

    study = ["study", "qrandomparity", "--sizes=5", "--seeds=1"]
    assert main([*study, "--out=far-study", cluster.option]) == main([*study, "--out=near-study"]) == 0
    assert exact(tmp_path / "far-study") == exact(tmp_path / "near-study")


def exact(out):
    """The rows without their measured times and memory."""
    return [{k: v for k, v in row.items() if "seconds" not in k and "peak" not in k} for row in rows(out)]


def test_losing_either_end_stops_the_work(cluster, tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "3s")
    log = tmp_path / "log"
    folder = instances(tmp_path / "in", {"a.qlp": ""})
    peer = shell_peer("p", f"echo $$ >> {log}; exec sleep 600")
    command = [
        *EQUIPS,
        "bench",
        folder,
        f"--out={tmp_path / 'out'}",
        "--time-limit=500",
        cluster.option,
        *peer,
    ]
    with subprocess.Popen(command) as bench:
        [child] = eventually(lambda: words_in(log))
        bench.kill()
    eventually(lambda: gone(child))
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as bench:
        eventually(lambda: len(words_in(log)) == 2)
        cluster.scheduler.send_signal(signal.SIGKILL)
        complaint = bench.communicate(timeout=120)[1]
    assert bench.returncode == 1
    assert "lost the scheduler" in complaint
    assert "Traceback" not in complaint, complaint


def test_an_absent_scheduler(tmp_path, capsys):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert main(["study", "qparity", f"--out={tmp_path}", f"--scheduler={address}"]) == 2
    assert "cannot reach a Dask scheduler" in capsys.readouterr().err
