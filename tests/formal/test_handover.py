"""What `--formal` hands over, and what it takes for a verdict. These tests need no Coq."""

import re

import pytest

from checker.cli import main
from checker.formal import plain_form
from checker.reading import read_instance
from tests.formal.agreement import ROOT

PAIR = str(ROOT / "proofs/optimal.qlp"), str(ROOT / "proofs/optimal.pf")


def test_the_plain_form_is_as_documented():
    page = (ROOT / "docs/formal.md").read_text("utf-8")
    instance, plain = (re.search(rf"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ("qlp", "plain"))
    assert list(plain_form(read_instance(instance.encode()), [])) == plain.splitlines()


def test_a_name_cannot_add_a_line():
    game = read_instance(PAIR[0])
    forged = game._replace(names=["x\nrow 9 1", *game.names[1:]])
    assert "row 9" not in "\n".join(plain_form(forged, []))


@pytest.mark.parametrize(
    "script", ["exit 0", "exit 1", "echo VERIFIED TRUE; exit 1", "echo no stack; exit 2"]
)
def test_other_output_is_no_verdict(script, tmp_path, capsys):
    program = tmp_path / "program"
    program.write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    assert main(["--formal", str(program), *PAIR]) == 2
    output = capsys.readouterr()
    assert not output.out and "gave no verdict" in output.err


def test_a_missing_program(tmp_path, capsys):
    assert main(["--formal", str(tmp_path / "absent"), *PAIR]) == 2
    assert "absent gave no verdict" in capsys.readouterr().err
