"""From a modelling tool's file to a game.

Each tool writes: buy x, see the demands u (three at most), buy the rest as y. The value is 7 + 2 * 3 + 5 * 1.
"""

import pytest

import equips
from equips.cli import main
from tests.formats.views import read_both

PREFIX = ["--exists", "x*", "--forall", "u*", "--exists", "*", "--uncertainty", "*budget*"]


def with_highs(path):
    import highspy

    model = highspy.Highs()
    model.silent()
    y = model.addVariable(0, 9, name="y")
    u = [model.addIntegral(0, 2, name=f"u{i}") for i in range(2)]
    x = model.addIntegral(0, 3, name="x")
    model.addConstr(1 <= x + y - u[0] - u[1] <= 30, name="cover")
    model.addConstr(1 <= u[0] + u[1] <= 3, name="budget")
    model.setObjective(-2 * x - 5 * y - 7, highspy.ObjSense.kMaximize)
    model.writeModel(str(path))


def with_pulp(path):
    pulp = pytest.importorskip("pulp")
    model = pulp.LpProblem("stock", pulp.LpMaximize)
    variable = getattr(model, "add_variable", pulp.LpVariable)
    x, y, one = variable("x", 0, 3, "Integer"), variable("y", 0, 9), variable("one", 1, 1)
    u = [variable(f"u[New-York,{i}]", 0, 2, "Integer") for i in range(2)]
    model += -2 * x - 5 * y - 7 * one
    model += x + y >= 1 + pulp.lpSum(u), "bound"
    model += pulp.lpSum(u) <= 3, "budget"
    (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path))


def with_pyomo(path):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    model.u = pyo.Var(["New-York", "Reno"], domain=pyo.Integers, bounds=(0, 2))
    model.order = pyo.Var(bounds=(0, 9))
    model.cover = pyo.Constraint(expr=(1, model.x + model.order - sum(model.u.values()), 30))
    model.budget = pyo.Constraint(expr=(1, sum(model.u.values()), 3))
    model.cost = pyo.Objective(expr=-2 * model.x - 5 * model.order - 7, sense=pyo.maximize)
    model.write(str(path), io_options={"symbolic_solver_labels": True})


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("write", [with_highs, with_pulp, with_pyomo])
def test_a_tools_file_becomes_a_verified_game(write, suffix, tmp_path, capsys):
    model, game, proof = tmp_path / f"model.{suffix}", tmp_path / "game.qlp", tmp_path / "a.pf"
    write(model)
    read_both(model.read_text())
    capsys.readouterr()
    assert main(["convert", str(model), str(game), *PREFIX]) == 0
    assert capsys.readouterr().err == ""
    assert equips.solve(game, proof=proof).first_move["x"] == 3
    assert equips.check(game, proof).message == "VERIFIED OPTIMAL -18"
    assert equips.quantify(
        model, [("exists", "x*"), ("forall", "u*"), ("exists", "*")], ["*budget*"]
    ) == equips.read(game)


MODEL = """min x[1] + 2 ONE
st
 U_cap: x[1] + x[2] + x1 - u + ONE >= 2
 c_budget_: u <= 1
bounds
 ONE = 1
bin x[1] x[2] x1 u
end
"""


@pytest.fixture
def model(tmp_path):
    (tmp_path / "m.lp").write_text(MODEL)
    return tmp_path / "m.lp"


def test_the_first_match_wins_and_only_a_star_is_special(model):
    game = equips.quantify(model, [("exists", "x[2]"), ("forall", "u"), ("exists", "x*")], "c*")
    assert [(v.name, v.universal) for v in game.variables] == [
        ("x[2]", False),
        ("u", True),
        ("x[1]", False),
        ("x1", False),
    ]
    assert (game.objective.constant, [row.rhs for row in game.rows], len(game.uncertainty)) == (2, [1], 1)


def test_a_helper_that_a_row_fixes_needs_no_pattern(model):
    model.write_text(MODEL.replace("bounds\n", ""))
    assert equips.quantify(model, [("forall", "u"), ("exists", "x*")], "c*").objective.constant == 2


def test_a_forgotten_uncertainty_gets_a_warning(model, capsys):
    model.write_text(MODEL.replace("u <= 1", "u <= 0"))
    assert main(["convert", str(model), "--forall", "u", "--exists", "*"]) == 0
    printed = capsys.readouterr()
    assert "m.lp:4: the row 'c_budget_' binds only universal variables" in printed.err
    assert "\n_U_cap: " in printed.out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--exists x? --exists *", "'x?' matches no variable"),
        ("--exists * --forall u", "earlier ones took"),
        ("--exists x[* --forall u", "no pattern matches 'x1'"),
        ("--forall u --exists * --uncertainty budget*", "matches no row's label; there are 'c_budget_'"),
        ("--uncertainty c*", "needs a prefix"),
    ],
)
def test_a_bad_prefix_writes_nothing(model, flags, cause, capsys):
    assert main(["convert", str(model), str(model.with_suffix(".qlp")), *flags.split()]) == 2
    assert cause in capsys.readouterr().err
    assert not model.with_suffix(".qlp").exists()


def test_a_game_gets_no_second_prefix(model):
    game = equips.quantify(model, [("forall", "u"), ("exists", "*")], ["c*"])
    with pytest.raises(equips.InputError, match="quantifiers already"):
        equips.quantify(game, [("exists", "*")])


def test_convert_rounds_noise(tmp_path, capsys):
    (tmp_path / "a").write_text("max x\nst\n0.30000000000000004 x <= 0.9\nend")
    assert main(["convert", str(tmp_path / "a"), "--round"]) == 0
    printed = capsys.readouterr()
    assert "\n0.3 x <= 0.9\n" in printed.out and not printed.err
