"""`equips play`."""

import io
import json
import os
import re
import subprocess
import sys

import pytest

import equips
from equips.cli import main


@pytest.fixture
def play(monkeypatch, capsys):
    def run(text, *arguments):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode("latin-1"))))
        return main(["play", *map(str, arguments)]), *capsys.readouterr()

    return run


def test_each_reply_arrives_before_the_next_move_is_sent(order):
    command = [sys.executable, "-m", "equips", "play", *order, "--json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert json.loads(process.stdout.readline()) == {"order": 3}
        print('{"late": "2", "early": 2.0}', file=process.stdin, flush=True)
        assert process.stdout.read() == '{"rush": 1}\n'
        assert process.wait() == 0


def test_fractions_are_exact_strings(play, tmp_path):
    model = equips.Model()
    u, third = model.forall("u"), model.exists("third", ub=1, integer=False)
    model.add(3 * third == u)
    model.write(tmp_path / "m.qlp")
    model.solve(proof=tmp_path / "m.pf")
    assert play('\n{"u": 1}\n', tmp_path / "m.qlp", tmp_path / "m.pf", "--json") == (
        0,
        '{"third": "1/3"}\n',
        "",
    )


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ('{"early": 3, "late": 2}', "illegal"),
        ('{"early": 3}', "incomplete"),
        ('{"early": 1, "late": 1, "early": 2}', "twice"),
        ('{"early": true, "late": 1}', "not a number"),
        ('{"early": NaN, "late": 1}', "not a number"),
        ('{"early": [1], "late": 1}', "not a number"),
        ('{"early": "1/0", "late": 1}', "divides by zero"),
        ('{"early": 1.00000000000000000001, "late": 1}', "integer variable"),
        ('{"\xff\\u001b": 1}', "no variable"),
        ("[1, 1]", "a JSON object"),
        ("[" * 100_000, "a JSON object"),
        ("early=1", "not JSON"),
    ],
    ids=range(12),
)
def test_a_bad_move_ends_a_json_play(play, order, line, fault):
    code, out, error = play(f"\n{line}\n", *order, "--json")
    assert (code, out) == (2, '{"order": 3}\n')
    assert error.startswith("equips: error: <stdin>:2: ") and fault in error and "\x1b" not in error


def test_a_person_is_asked_again(play, order):
    code, out, _ = play("3 3\nearly=1\nnonsense=\nearly=3 *=1\n", *order)
    assert code == 0
    assert out.count("your move       early in [0, 3], late in [0, 3]") == 4
    assert [line for line in out.splitlines() if not line.startswith(("your move", ">", "Answer"))] == [
        "proof           VERIFIED OPTIMAL 21/2",
        "guarantee       the existential player wins with an objective of at most 21/2",
        "equips plays    order=3",
        "objective       6 so far",
        "refused         the move is illegal: it breaks universal row 1 (total)",
        "refused         the move is incomplete: it gives no value to late",
        "refused         the value of 'nonsense': '' is not a number",
        "equips plays    rush=1",
        "outcome         the existential rows hold, and the objective is 21/2",
    ]


def test_the_universal_strategy_and_an_early_end(play, order):
    assert "row 1 (cover) is violated" in play("0\n0\n", *order, "--player", "forall")[1]
    assert play("", *order, "--json") == (0, '{"order": 3}\n', "")
    assert "the input ended" in play("", *order)[1]


def test_nothing_is_played_without_a_valid_proof(play, order, tmp_path):
    (tmp_path / "cut.pf").write_text("equips-proof 1\n")
    assert play("", order[0], tmp_path / "cut.pf", "--json")[:2] == (1, "")
    assert play("", order[0], tmp_path / "missing.pf", "--json")[:2] == (2, "")
    assert play("", "-", order[1], "--json")[:2] == (2, "")
    assert play("", *order, "--json", "--given", "order=3")[:2] == (1, "")


def test_a_person_may_type_blanks_and_commas_and_quit(play, order):
    assert "equips plays    rush=1" in play("early = 3, late= 1\n", *order)[1]
    code, out, _ = play("quit\n3 1\n", *order)
    assert code == 0 and "rush=" not in out and "refused" not in out


def test_a_terminal_edits_lines(order):
    """The cursor goes two to the left, where the first value is corrected."""
    pty = pytest.importorskip("pty")
    pytest.importorskip("readline")
    ours, theirs = pty.openpty()
    command, shown = [sys.executable, "-m", "equips", "play", *order], b""
    with subprocess.Popen(
        command, stdin=theirs, stdout=theirs, env={**os.environ, "TERM": "xterm"}
    ) as process:
        os.close(theirs)
        while b"\n> " not in re.sub(rb"\x1b\[\?\d+h", b"", shown):
            shown += os.read(ours, 4096)
        os.write(ours, b"9 1\x1b[D\x1b[D\x7f3\n")
        while b"outcome" not in shown and b"refused" not in shown:
            shown += os.read(ours, 4096)
        os.write(ours, b"quit\n")
        assert process.wait() == 0
    os.close(ours)
    assert b"equips plays    rush=1" in shown
