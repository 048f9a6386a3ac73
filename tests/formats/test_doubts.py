"""Models that are read, though they may not be what was meant."""

import pytest

import equips
from equips import formats
from equips.cli import main
from tests.formats.views import assert_refused, read_both, warnings_of

GAME = """MINIMIZE
 x
SUBJECT TO
 x - u >= 0
 {row}
UNCERTAINTY SUBJECT TO
 u + 2 w <= 3
BOUNDS
 x <= 5
 {bound}
GENERALS x u w
EXISTS x
ALL u w
ORDER u w x
END
"""
MPS = "ROWS\n N c\n G r\nCOLUMNS\n x r 1 {}\nRHS\n s r 1 c -7\nBOUNDS\n {}\nENDATA\n"


def game(row="", bound=""):
    return GAME.format(row=row, bound=bound)


@pytest.mark.parametrize("row", ["u >= 0", "u <= 3", "u + w <= 3", "2 u + 4 w <= 6", "0.5 w - u <= 0.75"])
def test_a_row_that_cannot_be_violated_gets_no_warning(row):
    assert warnings_of(game(row)) == ([], [])


@pytest.mark.parametrize("row", ["u >= 1", "u <= 2", "u + 3 w <= 3", "u + 2 w = 3"])
def test_a_row_that_the_opponent_can_violate_gets_one(row):
    for [message] in warnings_of(game(row)):
        assert message.startswith("<input>:5: this row binds only universal variables")


@pytest.mark.parametrize(
    ("bound", "plain"),
    [("+-0.0 <= x <= + +4", "x <= 4"), ("x >= - -1", "x >= 1"), ("-+inf <= x", "-inf <= x")],
)
def test_signs_multiply_in_bounds(bound, plain):
    assert read_both(game(bound=bound)) == read_both(game(bound=plain))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "text",
    [
        game(bound="x >= 6"),
        game(bound="x <= -1"),
        game(bound="3.2 <= x <= 3.8"),
        game(bound="x >= 2").replace("GENERALS", "BINARIES"),
        MPS.format("c 1", "LO b x 2.5\n UP b x 1.5"),
        MPS.format("c 1", "FX b x 2\n BV b x"),
    ],
)
def test_crossed_bounds_are_false_with_a_proof(text, tmp_path):
    read_both(text)
    for messages in warnings_of(text):
        assert "'x'" in messages[-1] and "the existential player loses" in messages[-1]
    (path := tmp_path / "a").write_text(text)
    assert equips.solve(path, proof=tmp_path / "a.pf").status == "false"
    assert equips.check(path, tmp_path / "a.pf").message == "VERIFIED FALSE"


def test_a_universal_variable_needs_a_value():
    assert_refused(game(bound="2 <= u <= 1"), 10, "'u'")


def test_a_huge_side_in_qlp():
    for [message] in warnings_of(game("x + u <= 1e20")):
        assert "1e20 or more" in message


@pytest.mark.parametrize("text", [MPS.format("", ""), game().replace(" x\nSUB", " 0 x + 7\nSUB")])
def test_a_constant_objective_is_said_and_kept(text, tmp_path, capsys):
    (path := tmp_path / "a").write_text(text)
    main(["solve", str(path)])
    assert "true\nobjective       the constant 7" in capsys.readouterr().out
    assert formats.parse(formats.dumps(equips.read(path)).encode(), "f").constant_objective == 7
