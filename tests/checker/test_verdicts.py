"""What a verdict says besides its claim: the calculus, the position, the first move, and warnings."""

import json
from pathlib import Path

import pytest
from gmpy2 import mpq

from checker import Bounded, Defined, Derived, Moved, Opened, Reaction, Verdict, check
from checker.cli import main
from checker.reading import read_instance
from tests.checker.pairs import pair

GALLERY = Path(__file__).parents[2] / "proofs"


def gallery(name):
    return next(GALLERY.glob(f"{name}.q*")), GALLERY / f"{name}.pf"


def proof(statements, version=2):
    return f"equips-proof {version}\n{statements}\n".replace("|", "\n").encode()


def test_calculus(capsys):
    old, new = pair("accepted/optimal"), pair("accepted/format_1_body_in_format_2")
    assert [check(*files).calculus for files in (old, new)] == ["exp-cp", "extended"]
    assert [check(*files, calculus="exp-cp").verified for files in (old, new)] == [True, False]
    assert main([*map(str, new), "--calculus", "exp-cp"]) == 1
    assert "stronger than the exp-cp asked for" in capsys.readouterr().out
    with pytest.raises(ValueError, match="calculus must be"):
        check(*old, calculus="auto")


def test_a_caller_can_forbid_format_3():
    proofs = [gallery(name) for name in ("optimal", "lemma", "rounding")]
    assert [(check(*files).calculus, check(*files).format) for files in proofs[1:]] == [
        ("extended", 2),
        ("extended", 3),
    ]
    assert [check(*files, calculus="extended-2").verified for files in proofs] == [True, True, False]


def test_format_3_is_counted():
    rounding, affine = (check(*gallery(name)).statistics for name in ("rounding", "affine"))
    assert (rounding.mixed_roundings, rounding.divisions, rounding.rank, rounding.loose_moves) == (1, 2, 1, 0)
    assert (affine.mixed_roundings, affine.loose_moves) == (0, 1)


def test_a_verdict_is_still_made_of_five_values_and_can_be_hashed():
    verdict = check(*gallery("lemma"))
    assert hash(verdict) != hash(Verdict(True, "TRUE", None, None, verdict.statistics))


HALVES = b"""MINIMIZE x + y + 1
SUBJECT TO
x + y - u >= 0
BOUNDS
x <= 1
BINARIES u y
EXISTS x y
ALL u
ORDER x u y
END"""
AFTER_HALF = proof(
    "given x=1/2|refute exists 5/2|node 1 0 u=1|1 row 1 1|2 row obj 1|3 sum 1 2*2|4 div 2 1|5 sum 2 4|qed 5"
    "|refute forall 5/2|node 1 0 y=1|6 some 1|qed 6|end optimal 5/2"
)


@pytest.mark.parametrize("half", [mpq(1, 2), 0.5, "1/2", "5e-1"])
def test_position(half):
    verdict = check(HALVES, AFTER_HALF, given={"x": half})
    assert (verdict.claim, verdict.given, verdict.first_move) == ("OPTIMAL 5/2", {"x": mpq(1, 2)}, {"u": 1})


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        (None, "about a position, not the whole instance"),
        ({"x": 1}, "gives 'x' 1/2, and the one asked for 1"),
        ({"x": 0.5, "u": 1}, "gives 'u' no value, and the one asked for 1"),
    ],
)
def test_another_position_is_rejected(given, reason):
    assert reason in check(HALVES, AFTER_HALF, given=given).reason


def test_proof_of_the_whole_instance_does_not_pass_for_a_position():
    assert "the proof is about the whole instance" in check(*gallery("lemma"), given={"x": 2}).reason


def test_objective_outlives_its_terms():
    instance = HALVES.replace(b"x + y + 1", b"x")
    steps = "given x=1 u=0|refute exists 1|1 row obj 0|qed 1"
    steps += "|refute forall 1|node 1 0|2 some 1|qed 2|end optimal 1"
    assert check(instance, proof(steps), given={"u": 0, "x": 1}).claim == "OPTIMAL 1"


def test_a_given_factor_makes_a_product_linear():
    """With x = y = 1/2 given, the objective is 7/2 - u - w."""
    steps = "given x=1/2 y=1/2|witness|refute forall 5/2|1 some 0|2 violated obj 0|3 row 1 0"
    steps += "|4 sum 2 3 2*1|qed 4|end bounds 5/2 inf"
    verdicts = [check(gallery("product")[0], proof(steps, v), given={"x": 0.5, "y": 0.5}) for v in (3, 2)]
    assert verdicts[0].claim == "BOUNDS 5/2 inf"
    assert verdicts[1].reason.endswith("which needs format 3")


TIED = b"MINIMIZE\nSUBJECT TO\ny - 3 w >= 0\nUNCERTAINTY SUBJECT TO\nu + y <= 1\n"
TIED += b"BINARIES x u w y\nEXISTS x y\nALL u w\nORDER x w u y\nEND"


@pytest.mark.parametrize(
    ("instance", "given", "steps", "warned"),
    [
        (TIED, "x=0 w=1", "refute exists|node 1 0|1 row 1 1", True),
        (TIED, "x=0", "refute exists|node 1 0 w=1|1 row 1 1", False),
        (TIED.replace(b"u + y", b"u + x"), "x=0 w=1", "witness|refute exists|node 1 0|1 row 1 1", False),
    ],
)
def test_warning_when_the_winner_may_have_moved_illegally(instance, given, steps, warned):
    text = proof(f"given {given}|{steps}|2 upper y@1|3 sum 1 2|qed 3|end false")
    verdict = check(instance, text, given=dict(word.split("=") for word in given.split()))
    assert verdict.claim == "FALSE"
    assert any("does not show that the given moves are legal" in text for text in verdict.warnings) == warned


def test_position_on_the_command_line(tmp_path, capsys):
    paths = [tmp_path / "game.qlp", tmp_path / "game.pf"]
    paths[0].write_bytes(HALVES)
    paths[1].write_bytes(AFTER_HALF)
    arguments = [*map(str, paths), "--given", "x=0.5"]
    assert [main(arguments), main([*arguments, "--json"]), main(arguments[:2])] == [0, 0, 1]
    named, claim, report, _ = capsys.readouterr().out.splitlines()
    assert (named, claim, json.loads(report)["given"]) == (
        "position: x=1/2",
        "VERIFIED OPTIMAL 5/2",
        {"x": "1/2"},
    )
    for wrong in ("x", "x=half", "x=1e999999999", "x=0.5"):
        with pytest.raises(SystemExit):
            main([*arguments, "--given", wrong])


EITHER = b"MINIMIZE\nSUBJECT TO\nx + y - u >= 0\nBINARIES x y u\nEXISTS x y\nALL u\nORDER x y u\nEND"


@pytest.mark.parametrize(
    ("tree", "move"),
    [
        ("node 1 0 y=1", {"x": 0, "y": 1}),
        ("node 1 0 ; x = 1", {"x": 1, "y": 0}),
        ("node 1 0 y=1|open 2 0", {"x": 0, "y": 1}),
        ("node 2 0|node 1 0 y=1", None),
        ("define #d1 >= 0|node 1 0 y=1 ; x = 0 1 #d1", None),
    ],
)
def test_first_move_is_the_only_constant_one(tree, move):
    verdict = check(EITHER, proof(f"refute forall|{tree}|1 some 1|qed 1|end true"))
    assert (verdict.claim, verdict.first_move) == ("TRUE", move)


def test_first_move_comes_from_the_refutation_of_the_other_player():
    instance = gallery("optimal")[0]
    assert check(instance, GALLERY / "optimal.pf").to_json()["first_move"] == {"crates": 2}
    assert check(instance, GALLERY / "optimal-bound.pf").first_move is None
    assert check(*gallery("interdiction")).first_move == {"x1": 1, "x2": 0}
    assert check(*gallery("reacting")).first_move is None


def test_a_move_outside_its_bounds_is_no_first_move():
    steps = "refute forall|node 1 0 ; x = 2|open 2 0|1 some 2|qed 1|end true"
    verdict = check(EITHER.replace(b">= 0", b">= -1"), proof(steps, 3))
    assert (verdict.claim, verdict.first_move) == ("TRUE", None)


def test_half_a_block_is_no_first_move():
    instance = b"MINIMIZE\nSUBJECT TO\nx + y = 1\nBINARIES x y\nEND"
    verdict = check(instance, proof("refute forall|defer y|node 1 0|node 2 1 y=1|1 some 2|qed 1|end true"))
    assert (verdict.claim, verdict.first_move) == ("TRUE", None)


def test_rejected_proof_establishes_no_move():
    assert check(EITHER, proof("refute forall|node 1 0 y=1|1 some 1|qed 1|end false", 1)).first_move is None


def test_first_move_leaves_gates_out():
    steps = "refute forall|node 1 0 x=1 g=1|1 some 1|qed 1|end true"
    assert check(b"#QCIR-G14\nexists(x)\noutput(g)\ng = and(x)", proof(steps, 1)).first_move == {"x": 1}


@pytest.mark.parametrize(("bound", "warned"), [(10**20, True), (10**20 - 1, False)])
@pytest.mark.parametrize(
    ("prefix", "steps"),
    [
        ("", "refute exists V|1 row obj 0|2 upper x@0|3 sum 1 2|qed 3|refute forall V|node 1 0 x=V|4 some 1"),
        ("", "refute exists V|1 row obj 0|3 cut 2 1 ;|qed 3|refute forall V|node 1 0 x=V|4 some 1"),
        ("ALL x\nORDER x\n", "refute exists V|node 1 0 x=V|3 row obj 1|qed 3|refute forall V|4 some 0"),
    ],
    ids=["axiom", "padding", "scenario"],
)
def test_warning_when_the_optimum_rests_on_a_huge_bound(prefix, steps, bound, warned):
    sense = "MINIMIZE" if prefix else "MAXIMIZE"
    instance = f"{sense} x\nBOUNDS\nx <= {bound}\nGENERALS x\n{prefix}END".encode()
    verdict = check(instance, proof(f"{steps}|qed 4|end optimal V".replace("V", str(bound)), 1))
    assert verdict.verified
    assert ["rests on the upper bound" in warning for warning in verdict.warnings] == [True] * warned


def test_huge_bound_that_does_not_matter_gets_no_warning():
    steps = (
        "refute exists 0|1 row obj 0|2 cut 2 1 ;|qed 2|refute forall 0|node 1 0|3 some 1|qed 3|end optimal 0"
    )
    verdict = check(b"MINIMIZE x\nBOUNDS\nx <= 1e30\nEND", proof(steps, 1))
    assert (verdict.claim, verdict.warnings) == ("OPTIMAL 0", ())


@pytest.mark.parametrize(("name", "code"), [("accepted/false", 0), ("rejected/no_conclusion", 1)])
def test_readers_warning_goes_to_standard_error(name, code, monkeypatch, capsys):
    warned = read_instance(pair(name)[0])._replace(warnings=("a.qlp:9: odd",))
    monkeypatch.setattr("checker.proof.read_instance", lambda *_: warned)
    assert main([*map(str, pair(name))]) == code
    assert capsys.readouterr().err == "equips-check: warning: a.qlp:9: odd\n"


def events(name):
    told = []
    assert check(*gallery(name), observer=told.append).verified
    return told


def test_observer_is_told_of_definitions_and_replies():
    _, definition, move, _, _, fails, *_ = events("definition")
    assert definition == Defined("#d1", (("u", 1),), 50, 0)
    assert move == Moved(1, 0, 1, (), (Reaction("y", 0, (("#d1", 1),)),))
    assert (fails.definition, fails.path, str(fails.inequality)) == ("#d1", 0, "-u@0 + 51 #d1@0 >= -49")


def test_observer_is_told_of_lemmas_and_bounds():
    use = next(event for event in events("lemma") if isinstance(event, Derived) and event.rule == "use")
    assert (use.premises, use.path, str(use.inequality)) == (((3, 1),), 3, "x@0 > 2")
    opened, moved, row, _, _, bounded, lower, *_ = events("bound")
    assert (opened.witness, moved.open, bounded) == ((("u", 3),), True, Bounded(3, "u", "upper", 3))
    assert [event.inequality.terms[0][0].upper for event in (row, lower)] == [float("inf"), 3]


def test_observer_is_told_of_the_fallback():
    assert [event.fallback for event in events("interdiction") if isinstance(event, Opened)] == [
        None,
        (("x1", 1),),
    ]
