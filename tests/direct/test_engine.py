"""The direct engine with no other engine or prover to hide its faults."""

import pytest

from equips.engines.direct.engine import Direct
from equips.engines.engine import Offer
from equips.run import session
from tests.games import brute_force, random_qip
from tests.solver.support import answer, proved


@pytest.fixture(autouse=True)
def alone(monkeypatch):
    monkeypatch.setattr(session, "lineup", lambda context, _: [Offer(Direct(context, 1), 1)])


def agrees(qip, folder, **options):
    result = proved(qip, folder, **options)
    assert result.certified and result.statistics.oracle_errors == 0
    return answer(result) == brute_force(qip)


@pytest.mark.parametrize("continuous", [False, True])
def test_against_brute_force(continuous, tmp_path, seeds=range(40)):
    for seed in seeds:
        assert agrees(random_qip(seed, continuous=continuous, max_plays=200), tmp_path), seed
