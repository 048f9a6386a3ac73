"""How the time limit is divided, and what becomes of a run that loses a worker."""

import os
import signal
from math import inf

import pytest

from equips import FormatWarning
from equips.engines.bounds import Bound
from equips.families import generate
from equips.run import deadline, proving, session, team
from equips.run.deadline import Cleaning, Deadline
from equips.solver import solve
from tests.solver.support import proved


def test_nothing_is_kept_back_without_a_bound_to_prove():
    assert Deadline(0, 100, True, False).optimising() == 100


def test_an_answer_at_four_fifths_of_the_limit_is_reached():
    time = Deadline(0, 100, True, True)
    for now in range(1, 80, 2):
        time.note(True, Bound(100 - now, "an engine"), now)
        time.note(False, Bound(now, "an engine"), now + 1)
    assert 80 < time.optimising() == time.solving() < 90


def test_more_is_kept_back_for_a_bound_that_took_longer():
    early, late, unproved = (Deadline(0, 100, wanted, False) for wanted in (True, True, False))
    for time, now in ((early, 5), (late, 60), (unproved, 60)):
        time.note(False, Bound(1, "an engine"), now)
    assert late.solving() < early.solving() < unproved.solving() == 100


def test_only_a_missing_lower_bound_is_probed_for():
    time = Deadline(0, 100, False, True)
    assert time.probing and time.optimising() < time.solving() == 100
    time.note(False, Bound(1, "an engine"), 50)
    assert not time.probing and time.optimising() == 100
    assert Deadline(0, inf, True, True).optimising() == inf


def test_cleaning_up_takes_longer_with_more_objects(monkeypatch):
    blocks = iter([10**7, 10**7 + 1000, 2 * 10**7, 4 * 10**7])
    monkeypatch.setattr(deadline.sys, "getallocatedblocks", lambda: next(blocks))
    cleaning = Cleaning()
    assert 0 == cleaning.seconds() < cleaning.seconds() < cleaning.seconds()


GAME = generate("critical-node", 20, seed=1, budgets=(2, 2, 2))


def test_a_run_goes_on_without_a_worker_that_is_killed(tmp_path, monkeypatch):
    monkeypatch.setattr(session, "_ROUNDS_ALONE", 0)
    monkeypatch.setattr(team, "_serve", lambda *_: os.kill(os.getpid(), signal.SIGKILL))
    monkeypatch.setattr(team._Member, "work", lambda self: self.peers[0].receive(self.context.clock))
    with pytest.warns(FormatWarning, match="a worker process has died"):
        result = proved(GAME, tmp_path, threads=2)
    assert result.certified and result.objective == solve(GAME).objective


def test_the_side_of_a_worker_that_is_killed_is_proved_after_all(tmp_path, monkeypatch):
    parent, prove = os.getpid(), proving.prove_here

    def only_here(*arguments):
        if os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return prove(*arguments)

    monkeypatch.setattr(proving, "prove_here", only_here)
    assert proved(GAME, tmp_path, threads=2).certified
