"""Each side condition has a pair of files, named after the fault."""

import pytest

from checker import check
from checker.budget import Budget
from checker.tally import Tally
from tests.checker.pairs import contents, expected, names, pair


@pytest.mark.parametrize("name", names("accepted") + names("rejected"))
def test_verdict(name):
    verdict = check(*pair(name))
    assert verdict.message == expected(name)
    assert verdict.verified == name.startswith("accepted")


@pytest.mark.parametrize("name", names("accepted"))
def test_no_prefix_of_a_proof_is_a_proof(name):
    instance, proof = contents(name)
    end = proof.index(b"\n", proof.index(b"\nend ") + 1)
    assert not [length for length in range(end) if check(instance, proof[:length]).verified]


def test_no_verdict_rests_on_the_files_that_only_count_and_limit(monkeypatch):
    for method in (
        "read_packed",
        "spend",
        "substitute",
        "hold",
        "release",
        "notice",
        "afford_long_sum",
        "_afford",
    ):
        monkeypatch.setattr(Budget, method, lambda *_: None)
    for method in ("count_node", "count_division", "measure"):
        monkeypatch.setattr(Tally, method, lambda *_: None)
    monkeypatch.setattr("checker.refutation.HugeBounds", lambda _: None)
    for name in names("accepted") + names("rejected"):
        assert check(*pair(name)).message == expected(name)
