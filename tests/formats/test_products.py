"""Products and continuous universal variables, in both readers, the writer, prefixes and expansions."""

import pytest
from gmpy2 import mpq

import equips
from equips import formats
from equips.formats import expansion
from equips.formats.scenarios import scenarios
from tests.formats.views import assert_refused, mutants_that_are_read, read_both

GAME = """MINIMIZE
 x + [ 6 x * u - w[1] * y ] / 2
SUBJECT TO
 load: y + [ 0.5 u * x + 2 y * w[1] ] >= 1
UNCERTAINTY SUBJECT TO
 u + w[1] <= 1.5
BOUNDS
 x <= 4
 0.25 <= u <= 1
BINARIES w[1]
EXISTS x y
ALL u w[1]
ORDER x u w[1] y
END
"""
ROW = "y + [ 0.5 u * x + 2 y * w[1] ] >= 1"
MODEL = """MINIMIZE
 obj: [ 6 x * u + 2 x * one ] / 2
SUBJECT TO
 load: [ u * x ] + y >= 1
BOUNDS
 u <= 1
 one = 1
END
"""


def test_the_existential_factor_comes_first_and_the_objective_is_halved():
    variables, (rows, _), objective = read_both(GAME)
    assert variables[1] == ("u", True, mpq(1, 4), 1, False)
    assert rows == [({"y": 2, ("x", "u"): 1, ("y", "w[1]"): 4}, 2, False)]
    assert objective == ({"x": 1, ("x", "u"): 3, ("y", "w[1]"): mpq(-1, 2)}, 0, False)


@pytest.mark.parametrize(
    "row",
    [
        "y+[.5u*x+2y*w[1]]>=1",
        "+ [\n+0.5 x * u\n+2 * y * w[1]\n]\n+ y\n>= 1",
        "y - [ - 1/2 x * u ] + [ y * w[1] + w[1] * y ] + [ ] >= 1",
        "y + [ x * u + x * w[1] ] >= 1 + [ 0.5 x * u - 2 y * w[1] + x * w[1] ]",
        "1 <= [ 0.5 u * x + 2 y * w[1] ] + y <= inf",
        "[ 2 y * w[1] + 5e-1 x * u] + y >= 1",
    ],
)
def test_other_spellings(row):
    assert read_both(GAME.replace(ROW, row)) == read_both(GAME)


def test_an_objective_may_be_products_alone():
    assert read_both(GAME.replace("x + [ 6", "[ 6"))[2][0] == {("x", "u"): 3, ("y", "w[1]"): mpq(-1, 2)}
    assert read_both(GAME.replace("x + [ 6 x * u - w[1] * y ]", "[ x * u - u * x ]"))[2] is None


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("u * x", "y * x", 4, "'y * x' is quadratic in the existential variables"),
        ("u * x", "u * w[1]", 4, "'u * w[1]' is quadratic in the universal variables"),
        ("u * x", "u ^ 2", 4, "'u * u' is a square"),
        ("u * x", "u * z", 4, "'z' is missing from ORDER"),
        ("u * x", "u", 4, "only products such as"),
        ("u * x", "u * x * y", 4, "quadratic term"),
        (ROW, "y + x * u >= 1", 4, "'[ 3 x * u ]'"),
        (ROW, "y + [ x * u >= 1", 4, "never closes"),
        (ROW, "y + [ x * u ] / 2 >= 1", 4, "only in the objective"),
        (ROW, "y + 2 [ x * u ] >= 1", 4, "expected"),
        (ROW, "[ x * u ] <= y <= 3", 4, "a second relation"),
        ("] / 2", "]", 2, "'/ 2' follows"),
        ("] / 2", "] / 3", 2, "'/ 2' follows"),
        ("u + w[1] <=", "[ x * u ] <=", 6, "'x * u' stands in a universal row"),
        ("load:", "U_load:", 4, "stands in a universal row"),
    ],
)
def test_any_other_product_is_refused_by_name(old, new, line, cause):
    assert_refused(GAME.replace(old, new), line, cause)


def test_readers_agree_on_mangled_files():
    assert mutants_that_are_read(GAME.encode(), 1000) > 50


def test_what_is_written_reads_back():
    qip = formats.parse(GAME.encode(), "f")
    assert formats.parse(formats.dumps(qip).encode(), "f") == qip
    for format in ("qdimacs", "qcir", "mps"):
        with pytest.raises(equips.InputError):
            formats.dumps(qip, format)


def test_a_plain_model_needs_a_prefix_for_its_products(tmp_path):
    assert_refused(MODEL, 2, "this file has no prefix")
    (path := tmp_path / "a.lp").write_text(MODEL)
    game = equips.quantify(path, [("forall", "u"), ("exists", "x"), ("exists", "y")])
    _, (rows, _), objective = read_both(formats.dumps(game))
    assert (rows, objective[0]) == ([({"y": 1, ("x", "u"): 1}, 1, False)], {"x": 1, ("x", "u"): 3})
    with pytest.raises(equips.InputError, match="quadratic in the existential variables"):
        equips.quantify(path, [("exists", "*")])
    with pytest.raises(equips.InputError, match="stands in a universal row"):
        equips.quantify(path, [("forall", "u"), ("exists", "x"), ("exists", "y")], ["load"])


def test_an_expansion_multiplies_products_out():
    text = "MAX\n[ 4 x * u ] / 2\nST\n[ x * u ] <= 6\nBOUNDS\n1 <= u <= 3\nGEN u\n"
    text += "EXISTS x\nALL u\nORDER x u\nEND"
    qip = formats.parse(text.encode(), "f")
    program = "\n".join(expansion.lines(qip, scenarios(qip, 10)))
    assert equips.solve(formats.parse(program.encode(), "f")).objective == 4


@pytest.mark.filterwarnings("ignore::equips.FormatWarning")
@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_pyomos_products_arrive_with_their_coefficients(extension, tmp_path):
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.x, model.u = pyo.Var([1, 2], bounds=(0, 4)), pyo.Var(bounds=(1, 2))
    model.room = pyo.Constraint(expr=3 * model.x[1] * model.u + model.x[2] <= 6)
    model.gain = pyo.Objective(expr=5 * model.u * model.x[2] + model.x[1], sense=pyo.maximize)
    model.write(path := str(tmp_path / f"a.{extension}"), io_options={"symbolic_solver_labels": True})
    game = equips.quantify(path, [("exists", "x*"), ("forall", "u")])
    _, (rows, _), objective = read_both(formats.dumps(game))
    assert rows[0] == ({"x(2)": -1, ("x(1)", "u"): -3}, -6, False)
    assert objective == ({"x(1)": 1, ("x(2)", "u"): 5}, 0, True)
