"""Operators and arrays build the rows that they spell."""

from decimal import Decimal

import numpy as np
import pytest
from gmpy2 import mpq, mpz

from equips import Array, FormatWarning, InputError, Model, minimum, norm, read, rounded
from equips.qip import Objective, Row, Variable

pytestmark = pytest.mark.filterwarnings("ignore:the variable")


@pytest.fixture
def model():
    return Model()


def rows(model, *constraints):
    before = len(model.to_qip().rows)
    model.add(*constraints)
    return [(dict(row.terms), row.sense, row.rhs) for row in model.to_qip().rows[before:]]


def test_declaration_order_is_the_order_of_play(model):
    model.exists("x")
    model.forall("y", (1, 2), lb=-1.5, ub=[2, 3.5])
    model.exists("z", ub=0.1, integer=False)
    assert model.to_qip().variables == (
        Variable("x", False, 0, 1),
        Variable("y[0,0]", True, -1, 2),
        Variable("y[0,1]", True, -1, 3),
        Variable("z", False, 0, mpq(1, 10), False),
    )


def test_operators(model):
    x, y = model.exists("x"), model.forall("y")
    assert rows(model, 2 * (x - y) + 1 <= y / 3, 5 - x == -y, 1 <= +x + y - y) == [  # noqa: SIM300
        ({0: 2, 1: mpq(-7, 3)}, "<=", -1),
        ({0: -1, 1: 1}, "=", -5),
        ({0: 1}, ">=", 1),
    ]
    assert repr(x / 2 - y + 3) == "1/2 x - y + 3"
    assert {x: 1, y: 2}[y] == 2 and y.name == "y"


@pytest.mark.parametrize("tenth", [0.1, np.float64(0.1), np.float32(0.1), Decimal("0.1"), mpq(1, 10)])
def test_a_float_is_the_decimal_it_prints_as(model, tenth):
    x = model.exists("x", 1)
    expected = ({0: mpq(1, 10)}, "<=", mpq(1, 10))
    assert (
        rows(model, tenth * x[0] <= tenth, np.array([tenth]) @ x <= tenth, tenth * x <= tenth)
        == [expected] * 3
    )


def test_integers_stay_exact_python_ints(model):
    x = model.exists("x", 2)
    found = rows(model, np.int64(2**62) * x[0] * 8 + mpz(3) * x[1] <= np.True_, x @ [2**63 + 1, 0.5] >= 1e22)
    assert found == [({0: 2**65, 1: 3}, "<=", 1), ({0: 2**63 + 1, 1: mpq(1, 2)}, ">=", 10**22)]
    assert {type(value) for value in found[0][0].values()} == {int}


def test_sums_never_change_their_operands(model):
    x, y, z = model.exists("v", 3)
    shared = x + y
    first, second = shared + z, shared - z
    total = shared
    total += x
    assert [repr(e) for e in (x, shared, first, second, total)] == [
        "v[0]", "v[0] + v[1]", "v[0] + v[1] + v[2]", "v[0] + v[1] - v[2]", "2 v[0] + v[1]",
    ]  # fmt: skip


def test_long_sums_and_recurrences(model):
    x = model.exists("x", 20_000)
    assert rows(model, sum(x) <= 1)[0][0] == dict.fromkeys(range(20_000), 1)
    doubled = x[0]
    for _ in range(200):
        doubled = doubled + doubled
    assert rows(model, doubled <= 0)[0][0] == {0: 2**200}


def test_arrays_broadcast_like_numpy(model):
    x, t = model.exists("x", (2, 2)), model.exists("t")
    matrix = np.array([[1, 2], [0, 3]])
    assert rows(model, matrix @ x[0] <= [4, 5]) == [({0: 1, 1: 2}, "<=", 4), ({1: 3}, "<=", 5)]
    assert rows(model, np.ones(2) == x.sum(axis=0)) == [({0: 1, 2: 1}, "=", 1), ({1: 1, 3: 1}, "=", 1)]
    assert rows(model, t >= x.T[0]) == [({4: 1, 0: -1}, ">=", 0), ({4: 1, 2: -1}, ">=", 0)]
    assert rows(model, np.array([1, 2]) * t >= 1) == [({4: 1}, ">=", 1), ({4: 2}, ">=", 1)]
    assert rows(model, np.sum(1 - x / 2) >= 3) == [(dict.fromkeys(range(4), mpq(-1, 2)), ">=", -1)]
    assert rows(model, Array([t, x[1, 1]]) @ [1, -1] <= 0) == [({4: 1, 3: -1}, "<=", 0)]
    assert rows(model, np.dot([1, 2], -x[1]) <= 0) == [({2: -1, 3: -2}, "<=", 0)]
    assert (x.shape, len(x), x[matrix > 0].shape) == ((2, 2), 2, (3,))


def test_nesting_names_and_empty_sums(model):
    x = model.exists("x", 2)
    model.add((e >= 0 for e in x), name="sign")
    model += [[sum([]) >= 1], np.int64(0) <= 1]
    assert [row.name for row in model.to_qip().rows] == ["sign[0]", "sign[1]", None, None]
    assert model.to_qip().rows[2:] == (Row((), ">=", 1), Row((), ">=", 0))


def test_objective_and_uncertainty(model):
    y = model.forall("y")
    model.add_uncertainty(y <= 0)
    model.maximize(2 * y + 0.5)
    assert model.to_qip().uncertainty == (Row(((0, 1),), "<=", 0),)
    assert model.to_qip().objective == Objective(((0, 2),), mpq(1, 2), True)
    model.minimize(y - y)
    assert model.to_qip().objective is None


def test_missing_bounds_and_dependent_uncertainty_survive_a_file(tmp_path):
    model = Model()
    x = model.exists("x", ub=np.inf)
    model.exists("y", 2, lb=[-np.inf, 0.5], ub=[2.5, np.inf])
    model.exists("z", lb=None, integer=False)
    model.add_uncertainty(model.forall("u", lb=1) <= 3 - x)
    qip = model.to_qip()
    bounds = [(0, np.inf), (-np.inf, 2), (1, np.inf), (-np.inf, np.inf), (1, np.inf)]
    assert [(v.lower, v.upper) for v in qip.variables] == bounds
    model.write(tmp_path / "a.qlp")
    assert read(tmp_path / "a.qlp") == qip


def test_a_range_is_a_size():
    model = Model()
    assert [x.name for x in model.exists("x", range(3))] == ["x[0]", "x[1]", "x[2]"]
    assert model.forall("y", (range(2), 3)).shape == (2, 3)


@pytest.mark.parametrize(
    ("noisy", "short"), [(0.1 * 3, "0.3"), (-1 / 3, "-1/3"), (0.1 + 0.2 - 0.3, "0"), (4.35 * 100, "435")]
)
def test_a_noisy_float_is_exact_and_gets_one_warning_on_the_callers_line(noisy, short, recwarn):
    x = Model().exists("x", 3)
    assert str(x[0] * rounded(noisy)) == str(x[0] * mpq(short))
    assert str(x @ rounded([noisy, 0.5, 1])) == str(x @ [mpq(short), 0.5, 1])
    assert not recwarn
    assert (x @ np.full(3, noisy)).value({v.name: 1 for v in x}) == 3 * mpq(str(noisy))
    [warning] = recwarn
    assert f"looks like {short} " in str(warning.message) and warning.filename == __file__


def test_an_existential_row_over_universal_variables_warns():
    model = Model()
    with pytest.warns(FormatWarning, match="add_uncertainty"):
        model.add(model.forall("u", 2).sum() <= 1)


MISTAKES = [
    (lambda m, x: m.exists("y", ["a", "a"]), InputError, "not distinct"),
    (lambda m, x: m.exists("y", ["a", "b"], ub={"a": 1}), InputError, "no value for the key 'b'"),
    (lambda m, x: m.exists("y", ub=x), TypeError, "other limits are rows"),
    (lambda m, x: m.add(abs(2 * x - 1) >= 1), TypeError, "bounded above"),
    (lambda m, x: m.add(x <= 1, abs(2 * x - 1) == 1), TypeError, "is not linear"),
    (lambda m, x: m.minimize(minimum(x, 1 - x)), TypeError, "minimum maximised"),
    (lambda m, x: m.minimize(abs(abs(2 * x - 1) - 0.5)), TypeError, "the objective"),
    (lambda m, x: x * abs(2 * x - 1), TypeError, "cannot be a factor"),
    (lambda m, x: norm([x, x]), TypeError, "ellipsoids are not"),
    (lambda m, x: np.linalg.norm(Array([x])), TypeError, "2-norm"),
    (lambda m, x: Array([x]) ** 2, TypeError, "ellipsoids"),
    (lambda m, x: Array([x]) @ Array([x]), TypeError, "'x . x' is a square"),
    (lambda m, x: np.exp(x), TypeError, "numpy.exp is not linear"),
    (lambda m, x: float(x), TypeError, "no number"),
    (lambda m, x: m.exists("y", 2, ub=[1, 2, 3]), InputError, "'y': they do not fit its shape"),
    (lambda m, x: m.box("y", [1, 2], [3, 4, 5]), InputError, "data do not fit"),
    (lambda m, x: 1 / x, TypeError, "dividing by x"),
    (lambda m, x: max(x, 0), TypeError, "equips.maximum"),
    (lambda m, x: m.budget("d", [1], [1], -1), InputError, "at least 0"),
    (lambda m, x: m.scenarios("d", [[1], [1, 2]]), InputError, "differ in shape"),
    (lambda m, x: m.exists("y", -1), InputError, "made of sizes"),
    (lambda m, x: m.add(0 <= x <= 1), TypeError, "two constraints"),
    (lambda m, x: m.add(0 <= Array([x]) <= 1), TypeError, "two constraints"),
    (lambda m, x: x * x, TypeError, "quadratic"),
    (lambda m, x: x < 1, TypeError, "written with <="),
    (lambda m, x: x != 1, TypeError, "written with <="),
    (lambda m, x: x + "1", TypeError, "unsupported operand"),
    (lambda m, x: m.add(x), TypeError, "expected a constraint"),
    (lambda m, x: m.minimize(Array([x])), TypeError, "one expression"),
    (lambda m, x: x * float("nan"), InputError, "finite"),
    (lambda m, x: m.exists("y", ub=np.nan), InputError, "'y'.*finite"),
    (lambda m, x: m.exists("y", lb=np.inf), InputError, "no integer value"),
    (lambda m, x: m.exists("y", 2, lb=[0, 0.2], ub=0.8), InputError, "no integer value"),
    (lambda m, x: m.forall("x"), InputError, "already has"),
    (lambda m, x: m.exists("a b"), InputError, "not a valid name"),
    (lambda m, x: m.add(x <= 1, name="a: b"), InputError, "not a valid name"),
    (lambda m, x: m.add(x <= 1, name="U_1"), InputError, "add_uncertainty"),
    (lambda m, x: x + Model().exists("x"), InputError, "different models"),
    (lambda m, x: m.add(x <= 1, Model().exists("x") <= 1), InputError, "another model"),
]


@pytest.mark.parametrize(("mistake", "kind", "cause"), MISTAKES, ids=[cause for *_, cause in MISTAKES])
def test_mistake_is_named_and_changes_nothing(model, mistake, kind, cause):
    x = model.exists("x")
    before = model.to_qip()
    with pytest.raises(kind, match=cause):
        mistake(model, x)
    assert model.to_qip() == before
