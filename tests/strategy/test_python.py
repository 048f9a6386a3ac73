"""`Strategy` and `Play` as a library."""

from math import inf

import numpy as np
import pytest
from gmpy2 import mpq

import equips
from equips.qip import Row, Variable
from equips.strategy import Strategy
from equips.strategy.legality import System
from tests.strategy.conftest import GALLERY


@pytest.fixture(scope="module")
def mirror(tmp_path_factory):
    """The existential player must copy a grid, in which the two halves hold exactly one mark each."""
    model = equips.Model()
    shown, copied, last = model.forall("shown", (2, 2)), model.exists("copied", (2, 2)), model.forall("last")
    model.add_uncertainty(shown.sum(axis=1) == 1)
    model.add(copied == shown)
    return model, shown, copied, last, model.solve(proof=tmp_path_factory.mktemp("mirror") / "p.pf")


def test_every_way_to_write_a_move(mirror):
    _, shown, copied, _, result = mirror
    grid, strategy = np.array([[0, 1], [1, 0]]), Strategy(result)
    for move in (
        grid,
        grid.astype(bool),
        [0.0, mpq(1), "1", np.array(0)],
        {shown: grid},
        {"shown": grid.tolist()},
        {shown[0]: [0, 1], shown[1, 0]: 1, "shown[1,1]": 0},
    ):
        reply = strategy.play().reply(move)
        assert reply == {"copied[0,0]": 0, "copied[0,1]": 1, "copied[1,0]": 1, "copied[1,1]": 0}
        assert (reply[copied] == grid).all() and reply[copied[0, 1]] == 1


def test_a_play_from_start_to_end(mirror):
    model, _, _, last, result = mirror
    play = Strategy(model, result.proof).play()
    assert (play.move, len(play.expected), play.finished) == ({}, 4, False)
    play.reply([1, 0, 1, 0])
    twin = play.copy()
    assert play.reply({last: 1}) == {}
    assert (play.finished, play.violated, play.objective, twin.expected) == (True, None, None, ("last",))
    with pytest.raises(equips.InputError, match="the play is over"):
        play.reply({last: 1})


@pytest.mark.parametrize(
    ("move", "fault"),
    [
        ({"early": 1}, "incomplete: it gives no value to late"),
        ({"early": 1, "late": 1, "rush": 0}, "rush is not in this move, which sets early, late"),
        ({"early": 1, "lat": 1}, "no variable 'lat'"),
        ([1, 4], r"late=4 is outside its bounds \[0, 3\]"),
        ([1, 0.5], "integer variable and cannot be 1/2"),
        ([3, 2], r"illegal: it breaks universal row 1 \(total\)"),
        ([1], "needs 2 values, not 1"),
        ([1, None], "'late': 'None' is not a number"),
        ([1, float("nan")], "must be finite"),
    ],
)
def test_a_refused_move_changes_nothing(order, move, fault):
    play = Strategy(*order).play()
    with pytest.raises(equips.InputError, match=fault):
        play.reply(move)
    assert play.reply([3, 1]) == {"rush": 1}


def test_arrays_of_another_shape_and_values_given_twice(mirror):
    _, shown, _, _, result = mirror
    with pytest.raises(equips.InputError, match="shape"):
        Strategy(result).play({shown: [0, 1, 0]})
    with pytest.raises(equips.InputError, match="twice"):
        Strategy(result).play({shown: 0, shown[0, 0]: 1})


def test_both_players_of_an_optimum(order):
    planner, nature = Strategy(*order), Strategy(*order, player="forall")
    assert planner.promise == "the existential player wins with an objective of at most 21/2"
    assert nature.promise == "the universal player wins, or forces an objective of at least 21/2"
    assert planner.play(nature.play(planner.play().move).move).objective == planner.guarantee == mpq(21, 2)
    assert nature.play([0], [0]).violated == "row 1 (cover)"


def test_what_holds_no_strategy(mirror, order):
    model, *_, result = mirror
    with pytest.raises(equips.InputError, match="a proof of TRUE holds no strategy for the universal player"):
        Strategy(result, player="forall")
    with pytest.raises(equips.InputError, match="solve with proof="):
        Strategy(model.solve())
    with pytest.raises(equips.InputError, match="needs one"):
        Strategy(model)
    with pytest.raises(equips.InputError, match="exists or forall"):
        Strategy(result, player="both")
    with pytest.raises(equips.EquipsError, match="REJECTED"):
        Strategy(model, order[1])


def test_legality_looks_past_single_rows():
    """Each row alone can be met after u = 0, but not both. After u = 1 the solutions lie far out."""
    variables = [Variable("u", True, 0, 1), Variable("x", True, 0, inf), Variable("y", True, -inf, inf)]
    rows = [Row(((1, 1), (2, -1)), ">=", 10**8), Row(((0, -(10**8)), (1, 1), (2, -1)), "<=", 5)]
    system = System(rows, variables)
    assert (system.broken([0]), system.solvable([0]), system.solvable([1])) == (None, False, True)


def test_the_coefficients_of_a_decision_rule():
    strategy = Strategy(GALLERY / "affine.qlp", GALLERY / "affine.pf")
    [rules] = strategy.rules
    assert {name: str(rule) for name, rule in rules.items()} == {
        "stock": "3",
        "rush": "2/5 north + 2/5 south",
    }
    assert (rules["rush"].constant, rules["rush"].terms) == (0, {"north": mpq(2, 5), "south": mpq(2, 5)})
    assert (rules["rush"].coefficient("north"), rules["stock"].coefficient("north")) == (mpq(2, 5), 0)
    play = strategy.play({"north": "1/3", "south": 4})
    assert (play.move, play.rules) == ({"rush": mpq(26, 15)}, {"rush": rules["rush"]})


PIECES = b"""equips-proof 2
refute forall
define #d1 1 u[0] 1 u[1] >= 1
node 1 0 ; y = 1 -1 u[1] ; z = 0 1 #d1
node 2 0 y=1
1 some 1
qed 1
end true
"""


def test_rules_take_a_models_variables_and_name_their_definitions():
    model = equips.Model()
    u, y, z = model.forall("u", 2), model.exists("y"), model.exists("z")
    model.add(y + u[1] + z >= 1)
    strategy = Strategy(model, PIECES)
    reacting, constant = strategy.rules
    assert (reacting[y].coefficient(u).tolist(), reacting[z].terms) == ([0, -1], {"#d1": 1})
    assert (constant[y].constant, constant[z].constant, constant[y].terms) == (1, 0, {})
    assert str(strategy.definitions["#d1"]) == "-1 + u[0] + u[1]"
    assert strategy.play([0, 1]).rules == reacting


def test_a_product_counts_once_both_factors_are_played():
    play = Strategy(GALLERY / "product.qlp", GALLERY / "product.pf").play()
    assert play.objective == mpq(7, 2)
    play.reply(["1/3", "1/2"])
    assert (play.objective, play.violated) == (mpq(8, 3), None)
