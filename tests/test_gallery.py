"""The stored proofs still verify, and say what their index says. They keep every format readable."""

import re
from pathlib import Path

import pytest

import checker
from checker.proof import KEYWORDS

GALLERY = Path(__file__).parent.parent / "proofs"
INDEX = re.findall(
    r"^\| `(\S+)` \| `(\S+)` \| `([^`]+)` \|(.*)", (GALLERY / "README.md").read_text("utf-8"), re.MULTILINE
)


@pytest.mark.parametrize(("instance", "proof", "claim", "remark"), INDEX)
def test_verifies(instance, proof, claim, remark):
    given = dict(re.findall(r"--given (\w+)=(\d+)", remark))
    assert checker.check(GALLERY / instance, GALLERY / proof, given=given).message == f"VERIFIED {claim}"


def test_every_statement_is_shown():
    words = {word for _, proof, *_ in INDEX for word in (GALLERY / proof).read_bytes().split()}
    assert words >= KEYWORDS


def test_the_index_lists_every_file():
    listed = {name for instance, proof, *_ in INDEX for name in (instance, proof)}
    assert listed | {"README.md"} == {file.name for file in GALLERY.iterdir()}
