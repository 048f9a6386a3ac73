"""The stored proofs still verify, and say what their index says. They keep both formats readable."""

import re
from pathlib import Path

import pytest

import checker

GALLERY = Path(__file__).parent.parent / "proofs"
INDEX = re.findall(
    r"^\| `(\S+)` \| `(\S+)` \| `([^`]+)` \|", (GALLERY / "README.md").read_text("utf-8"), re.MULTILINE
)


@pytest.mark.parametrize(("instance", "proof", "claim"), INDEX)
def test_verifies(instance, proof, claim):
    assert checker.check(GALLERY / instance, GALLERY / proof).message == f"VERIFIED {claim}"


def test_the_index_lists_every_file():
    listed = {name for instance, proof, _ in INDEX for name in (instance, proof)}
    assert listed | {"README.md"} == {file.name for file in GALLERY.iterdir()}
