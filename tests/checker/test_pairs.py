"""Each side condition has a pair of files, named after the fault."""

import pytest

from checker import check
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
