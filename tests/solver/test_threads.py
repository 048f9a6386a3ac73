"""Several processes give the answers and the kind of certificate that one does."""

import os
import select
import subprocess
import sys
from contextlib import suppress

import pytest

from equips import formats
from equips.engines.expansion import engine
from equips.families import generate
from equips.run import proving, session
from equips.solver import solve
from tests.games import brute_force, random_qip
from tests.solver.support import answer, proved


@pytest.fixture
def at_once(monkeypatch):
    """Even a tiny game is solved by the team, and proved in parts."""
    monkeypatch.setattr(session, "_ROUNDS_ALONE", 0)
    monkeypatch.setattr(proving, "_FIRST_ROUND", 1)


@pytest.mark.parametrize("algorithm", ["auto", "expansion"])
def test_random_games(algorithm, at_once, tmp_path):
    for seed in range(int(os.environ.get("EQUIPS_CASES", "20"))):
        qip = random_qip(seed, binary=seed % 3 > 0)
        result = proved(qip, tmp_path, threads=2 + seed % 3, algorithm=algorithm)
        assert (answer(result), result.certified) == (brute_force(qip), True), seed


def test_a_refutation_is_written_in_parts(at_once, tmp_path):
    qip = generate("critical-node", 20, seed=1, budgets=(2, 2, 2))
    assert answer(proved(qip, tmp_path, threads=3, algorithm="expansion")) == answer(solve(qip))
    ids = [
        int(line.split()[0]) for line in (tmp_path / "proof.pf").read_text().splitlines() if line[0].isdigit()
    ]
    assert len({number // proving.PART for number in ids}) >= 3


def test_a_worker_proves_what_it_found(at_once, tmp_path, monkeypatch):
    qip, parent, run = generate("critical-node", 12, seed=4), os.getpid(), engine.Descent.run
    expected = answer(solve(qip))

    def idle_here(self, bounds):
        while os.getpid() == parent:
            self.context.clock.check()
        run(self, bounds)

    monkeypatch.setattr(engine.Descent, "run", idle_here)
    result = proved(qip, tmp_path, threads=2, algorithm="expansion")
    assert (answer(result), result.certified) == (expected, True)
    assert result.statistics.refinements > 0


@pytest.mark.skipif(not os.path.exists("/proc/self/task"), reason="needs Linux")
def test_no_worker_outlives_a_killed_command(tmp_path):
    formats.write(generate("critical-node", 150, seed=1, budgets=(4, 4, 4)), tmp_path / "hard.qlp")
    with subprocess.Popen(
        [sys.executable, "-m", "equips", tmp_path / "hard.qlp", "--threads", "4"]
    ) as process:
        children = []
        while len(children) < 3:
            with suppress(subprocess.TimeoutExpired):
                assert process.wait(0.1) is None
            files = [f"/proc/{pid}/status" for pid in os.listdir("/proc") if pid.isdecimal()]
            children = subprocess.run(
                ["grep", "-ls", f"^PPid:\t{process.pid}$", *files], capture_output=True
            ).stdout.split()
        workers = [os.pidfd_open(int(child.split(b"/")[2])) for child in children]
        process.kill()
    assert all(select.select([worker], [], [], 60)[0] for worker in workers)
