"""Products, maxima, uncertainty sets, keys, numpy's habits and followers."""

from itertools import product
from math import inf
from random import Random

import numpy as np
import pytest
from gmpy2 import mpq

import equips
from equips import Model, maximum, minimum, norm
from equips.qip import Variable

pytestmark = pytest.mark.filterwarnings("error::equips.FormatWarning")


def test_products_are_multiplied_out(tmp_path):
    model = Model()
    x, u = model.exists("x", 2), model.forall("u", 2, ub=0.5, integer=False)
    assert repr((2 + u[0]) * (x[1] - 3)) == "- 3 u[0] + 2 x[1] + x[1] * u[0] - 6"
    model.add(u @ x + x[0] * u[0] <= 1)
    model.maximize(x @ np.array([[0, 1], [0, 0]]) @ u)
    qip = model.to_qip()
    assert qip.variables[2] == Variable("u[0]", True, 0, mpq(1, 2), False)
    assert (qip.rows[0].products, qip.objective.products) == (((0, 2, 2), (1, 3, 1)), ((0, 3, 1),))
    assert (u @ x).value({"x[0]": 1, "x[1]": 1, "u[0]": 0.5, "u[1]": 0.25}) == mpq(3, 4)
    model.write(tmp_path / "a.qlp")
    assert equips.read(tmp_path / "a.qlp") == qip
    with pytest.raises(equips.InputError, match="stands in a universal row"):
        model.add_uncertainty(u @ x <= 1)
    with pytest.raises(TypeError, match=r"'x\[0\] \* x\[1\]' is quadratic in the existential"):
        x[0] * x[1]


def convex(rng, variables, depth):
    total = sum(rng.randint(-2, 2) * v for v in variables) + rng.randint(-1, 1)
    for _ in range(rng.randint(0, 2) if depth else 0):
        pieces = [convex(rng, variables, depth - 1) for _ in range(2)]
        linear = [convex(rng, rng.sample(variables, 1), 0) for _ in range(2)]
        choices = [
            maximum(*pieces),
            -minimum(-pieces[0], 1),
            abs(linear[0]),
            norm(linear, 1),
            norm(linear, inf),
        ]
        total += rng.choice([1, 2, 0.5]) * rng.choice(choices)
    return total


def minimax(variables, row, limit, cost, values):
    """By the values of the expressions, without any auxiliary variable. None is an illegal play."""
    if len(values) == len(variables):
        return None if limit.value(values) > 0 else inf if row.value(values) > 0 else cost.value(values)
    name = variables[len(values)].name
    outcomes = [minimax(variables, row, limit, cost, values | {name: v}) for v in (-1, 0, 1)]
    return (max if name[0] == "u" else min)((it for it in outcomes if it is not None), default=None)


@pytest.mark.filterwarnings("ignore::equips.FormatWarning")
def test_maxima_keep_the_value_of_the_game():
    finite = 0
    for seed in range(40):
        rng, model = Random(seed), Model()
        names = rng.sample(["x", "y", "u", "uu"], 4)
        variables = [(model.forall if name[0] == "u" else model.exists)(name, lb=-1, ub=1) for name in names]
        universal = [v for v in variables if v.name[0] == "u"]
        row, cost = convex(rng, variables, 1) - 9, convex(rng, variables, 2) + abs(variables[0])
        limit = convex(rng, universal, 1)
        limit -= limit.value({"u": 0, "uu": 0}) + 1
        model.add(row <= 0)
        model.add_uncertainty(-limit >= 0)
        model.maximize(-cost)
        result, expected = model.solve(), minimax(variables, row, limit, cost, {})
        assert (inf if result.status == "false" else -result.objective) == expected, seed
        finite += expected != inf
    assert finite > 20


def test_one_maximum_needs_no_variable():
    model = Model()
    z = model.forall("z", 2, lb=None, integer=False)
    model.add_uncertainty(norm(z, inf) <= 1, abs(z[0] - z[1]) <= 1)
    assert (len(model.to_qip().variables), len(model.to_qip().uncertainty)) == (2, 7)


def test_a_long_recurrence_of_maxima():
    model, stock = Model(), 0
    for x in model.exists("x", 1500, lb=-1, ub=1):
        stock = maximum(stock + x, stock - 1, 0)
    model.minimize(stock)
    assert len(model.to_qip().variables) == 3000


def test_auxiliary_variables_are_played_for_the_user(tmp_path):
    model = Model()
    x, z = model.exists("x", 2, lb=-2, ub=2), model.forall("z", 2, lb=-1, ub=1)
    y = model.exists("y", lb=-9, ub=9)
    model.add(norm(x, 1) <= 3, y >= x.sum() + z.sum())
    model.add_uncertainty(norm(z, 1) <= 1)
    model.minimize(y)
    result = model.solve(proof=tmp_path / "a.pf")
    play = equips.Strategy(result).play()
    assert (result.objective, play.expected) == (-2, ("z[0]", "z[1]"))
    with pytest.raises(equips.InputError):
        play.reply({z: [1, -1]})
    assert -4 <= play.reply([0, -1])[y] <= -2
    given = {x: [-1, 0], z: [-1, 0]}
    assert model.solve(given=given, proof=tmp_path / "b.pf").objective == -2
    assert model.check(tmp_path / "b.pf", given=given).verified


def stocked(declare):
    model = Model()
    demand = declare(model)
    rush = model.exists("rush", ub=99)
    model.add(rush >= demand.sum())
    model.minimize(rush)
    return model, demand


@pytest.mark.parametrize(
    ("declare", "worst", "values", "total", "outside"),
    [
        (lambda m: m.budget("d", [4, 5, 6], [1, 2, 3], 2, integer=True), 20, [3, 7, 6], 16, [5, 7, 9]),
        (lambda m: m.budget("d", 4, 2, 1, shape=2, symmetric=False, integer=True), 10, [4, 4], 8, [2, 4]),
        (lambda m: m.budget("d", {"a": 1, "b": 2}, 1, 1, integer=True), 4, {"b": 1, "a": 1}, 2, [2, 3]),
        (lambda m: m.scenarios("d", [[1, 9], [5, 6], [7, 0]]), 11, [7, 0], 7, [7, 9]),
        (lambda m: m.scenarios("d", {"low": [1, 2], "high": [3, 4]}), 7, [1, 2], 3, [1, 4]),
        (lambda m: m.scenarios("d", [{"a": 1, "b": 2}, {"b": 0, "a": 5}]), 5, {"a": 1, "b": 2}, 3, [0, 0]),
    ],
)
def test_a_set_in_one_line(declare, worst, values, total, outside):
    model, demand = stocked(declare)
    assert model.solve().objective == worst
    assert model.solve(given={demand: values}).objective == total
    with pytest.raises(equips.InputError):
        model.solve(given={demand: outside})


def test_a_rule_has_no_coefficient_for_a_budgets_values(tmp_path):
    model, demand = stocked(lambda m: m.budget("d", [4, 5], 1, 1, integer=True))
    rule = equips.Strategy(model.solve(proof=tmp_path / "a.pf")).rules[0]["rush"]
    with pytest.raises(equips.InputError, match="variables of a budget"):
        rule.coefficient(demand)


def test_sets_are_continuous_unless_they_count():
    model = Model()
    model.box("b", 0.8, [1.2, 2]), model.box("c", -1, 1), model.budget("d", [1], [1], 0.5)
    assert repr(model.scenarios("e", [2, 3], convex=True)) == "e_pick[1] + 2"
    variables = model.to_qip().variables
    assert variables[0] == Variable("b[0]", True, mpq(4, 5), mpq(6, 5), False)
    assert len(variables) == 7 and not any(v.integer or not v.universal for v in variables)


def test_numpys_habits():
    model = Model()
    x, y = model.exists("x", 2, lb=-1, ub=1), model.exists("y", (2, 2), lb=-1, ub=1)
    point = dict(zip([v.name for v in (*x, *y.flat)], [1, -1, 0, 1, -1, -1], strict=True))
    habits = [
        lambda x, y: x.cumsum() + np.cumsum(y, axis=1)[0],
        lambda x, y: np.concatenate([x, y.flatten(), [0.5], np.array([0.25])]),
        lambda x, y: np.vstack([x, y]).T @ np.ones(3),
        lambda x, y: abs(x - 3) + 2 * abs(x + 3) + np.linalg.norm(x - 2, np.inf),
        lambda x, y: np.diff(np.hstack((x, y.ravel()))),
        lambda x, y: np.abs(y).sum(axis=0) + np.maximum(x, 0) - np.minimum([1, -2], x),
        lambda x, y: y.max(axis=0) + np.min(y, axis=1) + y.mean(axis=0) + np.mean(x),
        lambda x, y: np.linalg.norm(y, 1, axis=1) + np.linalg.norm(x, np.inf),
        lambda x, y: np.where([True, False], x, 2) + np.diag(y) + np.trace(y) + np.roll(x, 1),
        lambda x, y: np.outer([1, 2], x) + np.float32(0.5) * y.transpose() + x[:, None],
    ]
    for habit in habits:
        assert (habit(x, y).value(point) == habit(x.value(point), y.value(point))).all()


def test_what_numpy_returns_can_be_changed_as_its_own_arrays_can():
    x = Model().exists("x", 2)
    joined = np.concatenate([x, x]).copy()
    joined[0], joined[2:] = 0.5, 2 * x
    assert list(map(str, joined[None].squeeze().tolist())) == ["1/2", "x[1]", "2 x[0]", "2 x[1]"]
    assert str(x.dot([0.5, 1])) == "1/2 x[0] + x[1]"


def test_a_sparse_matrix_on_either_side():
    sparse = pytest.importorskip("scipy.sparse")
    x, dense = Model().exists("x", (3, 2)), np.array([[0, 0.1, 0], [0, 0, 0], [2, 0, 3]])
    point = {v.name: 7**at for at, v in enumerate(x.flat)}
    for matrix in (sparse.csr_matrix(dense), sparse.coo_array(dense)):
        for operand in (x, x[:, 0]):
            assert ((matrix @ operand).value(point) == (dense @ operand).value(point)).all()
            assert ((operand.T @ matrix).value(point) == (operand.T @ dense).value(point)).all()


def test_data_from_pandas():
    pandas = pytest.importorskip("pandas")
    table = pandas.DataFrame({"mean": [4, 3], "spread": [3, 1]}, index=["a b", "c"])
    model = Model()
    x = model.exists("x", table.index)
    gain = model.budget("gain", table["mean"], table["spread"][::-1], 1, integer=True)
    model.add(x.sum() == 1)
    model.maximize(gain @ x + (table["spread"] * x).sum() / 4)
    assert x.value(model.solve()) == {"a b": 0, "c": 1}
    assert model.exists("y", table.reset_index().index).shape == (2,)
    with pytest.raises(TypeError, match="put them first"):
        table["mean"] @ x


def test_variables_by_arc(tmp_path):
    capacity = {("s", "New York"): 3, ("s", "b"): 2, ("New York", "t"): 2, ("b", "t"): 4}
    model = Model()
    flow = model.exists("flow", capacity, ub=capacity)
    model.add(flow.sum("*", node) == flow.sum(node, "*") for node in ("New York", "b"))
    model.add(flow <= 3, 2 * flow - capacity >= -1, name="each")
    model.maximize(dict.fromkeys(capacity, 1) @ flow)
    assert flow["s", "New York"].name == "flow[s,New_York]"
    assert flow.value(model.solve(proof=tmp_path / "a.pf")) == dict.fromkeys(capacity, 2)
    assert model.check(tmp_path / "a.pf").verified


@pytest.mark.parametrize(
    ("arguments", "names"),
    [
        ({"keys": [3, 5]}, ["3", "5"]),
        ({"shape": range(1, 3)}, ["1", "2"]),
        ({"shape": {"b", "a"}}, ["a", "b"]),
        ({"shape": (["p"], 2)}, ["p,0", "p,1"]),
        ({"shape": ([(1, 2)], ["k"])}, ["1,2,k"]),
        ({"shape": np.array([[0, 1], [1, 2]])}, ["0,1", "1,2"]),
        ({"keys": [1, "1", "a b", "a_b"]}, ["1", "1_", "a_b_", "a_b"]),
    ],
)
def test_keys_and_their_names(arguments, names):
    assert [v.name for v in Model().exists("x", **arguments).values()] == [f"x[{name}]" for name in names]


def test_a_follower_has_its_own_rows_and_objective(tmp_path):
    model = Model()
    follower = model.follower()
    y, x = follower.exists("y", ub=4), model.exists("x", ub=4)
    follower.add(y <= x + 1)
    follower.minimize(abs(y - 3) + y / 4)
    model.minimize(abs(x - 4) / 2 + y)
    replies = {x: min(range(min(x + 1, 4) + 1), key=lambda y: abs(y - 3) + y / 4) for x in range(5)}
    result = model.solve(proof=tmp_path / "a.pf")
    assert result.objective == min(abs(x - 4) / 2 + y for x, y in replies.items())
    assert y.value(result) == replies[x.value(result)]
    assert model.check(tmp_path / "a.pf").verified


def with_row(add, make, **options):
    def build(model):
        getattr(model, add)(make((model.exists if add == "add" else model.forall)("d", 3, **options)))

    return build


@pytest.mark.parametrize(
    ("build", "advice"),
    [
        (lambda m: m.forall("d", 3, lb=0.8, ub=1.2), "0.8 to 1.2 becomes 1 to 1; write integer=False"),
        (with_row("add_uncertainty", lambda d: d <= 40), "binary.*give it a ub"),
        (with_row("add_uncertainty", lambda d: d.sum() <= 40, integer=True), "binary.*give it a ub"),
        (with_row("add_uncertainty", lambda d: d >= 5), "binary.*give it a ub"),
        (with_row("add_uncertainty", lambda d: d.sum() <= 1.8, ub=1), "write integer=False"),
        (with_row("add_uncertainty", lambda d: d >= -1, integer=False), "write lb=None"),
        (with_row("add", lambda d: d.sum() >= 206), "binary.*give it a ub"),
        (with_row("add", lambda d: d <= 0.3), "write integer=False"),
        (lambda m: m.add(m.exists("x") >= m.forall("d", ub=40)), "'x' has no ub"),
        (lambda m: m.minimize(m.box("r", 1, 2) * m.exists("x")), "here-and-now decisions first"),
        (lambda m: m.exists("x", [1, 2, 3]), "pass them as keys="),
        (lambda m: abs(m.forall("z", integer=False)), "its own absolute value"),
        (lambda m: m.add(norm(m.box("z", [-1, -1], 1), 1) <= 1), "use add_uncertainty"),
    ],
)
def test_a_default_that_was_not_meant_gets_one_warning(build, advice):
    with pytest.warns(equips.FormatWarning, match=advice) as caught:
        build(Model())
    assert [warning.filename for warning in caught] == [__file__]


def test_what_is_meant_gets_none():
    for add, (make, options) in product(
        ("add", "add_uncertainty"),
        [
            (lambda d: d.sum() <= 3, {}),
            (lambda d: d.sum() <= 1.8, {"integer": True}),
            (lambda d: d <= 40, {"ub": 1}),
            (lambda d: [0.5, 1.2, 2] @ d <= 2.4, {}),
            (lambda d: d[0] + d[1] - d[2] >= 0, {}),
        ],
    ):
        model = Model()
        with_row(add, make, **options)(model)
        assert len(model.to_qip().variables) == 3
