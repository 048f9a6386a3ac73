"""`given=` and `--given`."""

import json
from dataclasses import replace
from math import inf
from random import Random

import pytest
from gmpy2 import mpq

import checker
from equips import formats
from equips.cli import main
from equips.errors import InputError
from equips.solver import solve
from tests.games import in_words, minimax, random_qip
from tests.solver.support import answer, qlp


def _is_legal(qip, values):
    """Whether each player's own rows have a solution after that player's last move."""
    variables = tuple(replace(variable, universal=False) for variable in qip.variables)
    for universal, stop in {qip.variables[v].universal: v + 1 for v in range(len(values))}.items():
        rows = qip.uncertainty if universal else qip.rows
        if (
            minimax(
                replace(qip, variables=variables, rows=rows, uncertainty=(), objective=None), values[:stop]
            )
            == inf
        ):
            return False
    return True


def check_position(seed, proof):
    """What became of a random position."""
    qip, rng = random_qip(seed, continuous=seed % 4 == 0, max_plays=200), Random(seed)
    played = qip.variables[: rng.randint(1, max(len(qip.variables) - 1, 1))]
    values = tuple(
        rng.randint(v.lower, v.upper) if v.integer else v.lower + mpq(rng.randint(0, 3), 3) for v in played
    )
    given = dict(rng.sample([(v.name, x) for v, x in zip(played, values, strict=True)], len(values)))
    if len(played) == len(qip.variables) or not _is_legal(qip, values):
        with pytest.raises(InputError, match=r"illegal|nothing is left"):
            solve(qip, given=given)
        return "refused"
    result, cost, text = (
        solve(qip, given=given, proof=proof),
        minimax(qip, values),
        formats.dumps(qip).encode(),
    )
    assert answer(result) == in_words(qip, cost) and result.certified
    verdict = checker.check(text, proof, given=given)
    assert verdict.verified and verdict.claim == answer(result), verdict.message
    assert not checker.check(text, proof).verified
    if result.first_move is not None:
        assert (
            list(result.first_move)
            == [v.name for v in qip.variables[len(values) :]][: len(result.first_move)]
        )
        assert verdict.first_move == result.first_move
        assert minimax(qip, (*values, *result.first_move.values())) == cost
    return result.status


def test_random_positions_against_brute_force(tmp_path):
    outcomes = {check_position(seed, tmp_path / "proof.pf") for seed in range(100)}
    assert outcomes == {"refused", "true", "false", "optimal"}


ORDER = qlp(
    "cover: x + y - u - w >= 0\nx + y <= 4\n2 z - x - y = 0",
    "E x 0 3; A u 0 3; A w 0 3; E y 0 3; E z 0 9",
    "MINIMIZE 2 x + 0.5 u",
    "budget: u + w <= 4",
)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"q": 1}, "'q', which is no variable"),
        ({"x": 1, "w": 1}, "'u' is played before 'w' and has no value"),
        ({"x": 4}, r"x=4 is outside the bounds \[0, 3\]"),
        ({"x": mpq(1, 2)}, "x=1/2 is not whole"),
        (
            {"x": 1, "u": 3, "w": 2},
            r"illegal for the universal player: they break universal row 1 \(budget\)",
        ),
        ({"x": 1, "u": 3, "w": 1, "y": 1}, r"illegal for the existential player: they break row 1 \(cover\)"),
        ({"x": 1, "u": 0, "w": 0, "y": 2}, "they leave the existential rows no solution"),
        ({"x": 1, "u": 0, "w": 0, "y": 1, "z": 1}, "nothing is left to play"),
    ],
)
def test_what_is_no_position(given, cause):
    with pytest.raises(InputError, match=cause):
        solve(ORDER, given=given)


def test_gates_are_not_played():
    circuit = formats.parse(b"#QCIR-G14\nforall(a)\nexists(b)\noutput(g)\ng = xor(a, b)\n", "xor.qcir")
    assert solve(circuit, given={"a": 1}).first_move == {"b": 0}
    with pytest.raises(InputError, match="nothing is left"):
        solve(circuit, given={"a": 1, "b": 0})
    with pytest.raises(InputError, match="gate 'g'"):
        solve(circuit, given={"a": 1, "g": 1})


def test_a_universal_move_may_beat_her_rows():
    assert solve(ORDER, given={"x": 0, "u": 3, "w": 1}).status == "false"


@pytest.mark.parametrize(
    ("extra", "claim"),
    [([], "OPTIMAL 7/2"), (["--bound", "3"], "BOUNDS 3 inf"), (["--bound", "4"], "BOUNDS -inf 7/2")],
)
def test_given_moves_may_settle_the_objective(extra, claim, tmp_path, capsys):
    formats.write(ORDER, path := tmp_path / "order.qlp")
    assert main(["solve", str(path), "--given", "u=3", "--given", "x=1", "--check", "--json", *extra]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["proof_claim"] == claim and report["certified"]
    assert extra or (report["objective"] == "7/2" and list(report["first_move"]) == ["w"])
