"""Solving, checking and writing through the package's public names."""

import pickle
import subprocess
import sys
from copy import deepcopy
from fractions import Fraction
from math import ceil

import pytest
from gmpy2 import mpq

import equips
from equips.modelling.calls import by_name


@pytest.fixture
def game():
    """Paying 1/3 for x saves 1/2 against the worst y, so the value is 1/3 + 1/2."""
    model = equips.Model()
    x = model.exists("x", 1)
    y = model.forall("y", 2)
    z = model.exists("z", ub=mpq(10, 3), integer=False)
    model.add_uncertainty(y.sum() / 3 <= mpq(1, 3))
    model.add(z / 7 >= (y.sum() - 0.5 * x[0]) / 7)
    model.minimize(x[0] / 3 + z)
    return model, x, z


def test_proof_of_a_model_verifies_against_its_file(game, tmp_path, capfd):
    model, x, _ = game
    result = model.solve(proof=tmp_path / "a.pf")
    assert (result.status, result.objective, result.certified) == ("optimal", mpq(5, 6), True)
    assert x.value(result).tolist() == [1]
    model.write(tmp_path / "a.qlp")
    for instance in (model, tmp_path / "a.qlp", str(tmp_path / "a.qlp"), equips.read(tmp_path / "a.qlp")):
        assert equips.solve(instance).objective == mpq(5, 6)
        assert equips.check(instance, tmp_path / "a.pf").message == "VERIFIED OPTIMAL 5/6"
    assert capfd.readouterr() == ("", "")


def test_proof_of_another_model_is_rejected(game, tmp_path):
    model, x, _ = game
    model.solve(proof=tmp_path / "a.pf")
    model.add(x <= 0)
    assert not model.check((tmp_path / "a.pf").read_bytes()).verified


def test_later_variables_have_values_only_on_the_principal_line(game):
    model, _, z = game
    with pytest.raises(equips.InputError, match="principal_line=True"):
        z.value(model.solve())
    assert (2 * z + 1).value(model.solve(principal_line=True)) == 2


def test_float_bound_is_a_decimal(game):
    result = game[0].solve(bound=0.1)
    assert result.bound_holds and result.lower == mpq(1, 10)


def test_progress_callback_is_called(game, monkeypatch):
    monkeypatch.setattr("equips.run.session._PROGRESS_EVERY", 0)
    reports = []
    game[0].solve(progress=reports.append)
    assert reports and all(isinstance(report, equips.Progress) for report in reports)


def test_instance_read_from_qdimacs_checks(tmp_path):
    (tmp_path / "f").write_text("p cnf 7 2\ne 7 0\na 2 0\n7 2 0\n-7 -2 0\n")
    qip = equips.read(tmp_path / "f")
    equips.solve(qip, proof=tmp_path / "a.pf")
    assert equips.check(qip, tmp_path / "a.pf").claim == "FALSE"


def test_unreadable_files_are_input_errors(game, tmp_path):
    with pytest.raises(equips.InputError, match="absent: cannot read"):
        game[0].check(tmp_path / "absent")
    (tmp_path / "empty").touch()
    with pytest.raises(equips.InputError, match="empty"):
        equips.check(tmp_path / "empty", b"")


def test_every_public_name_exists():
    assert all(getattr(equips, name) and name in dir(equips) for name in equips.__all__)
    assert not hasattr(equips, "absent")


def test_reading_and_scalar_modelling_import_no_heavy_library():
    code = (
        "import sys, equips; equips.read('-'); m = equips.Model(); m.add(m.exists('x') <= 0.5);"
        "print({'numpy', 'highspy', 'pysat', 'gurobipy', 'equips.run', 'checker'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], input=b"p cnf 1 1\n1 0\n", capture_output=True, check=True
    )
    assert done.stdout.strip() == b"set()"


def test_a_fraction_takes_formats_and_is_still_an_mpq(game):
    model, _, z = game
    result = model.solve(principal_line=True)
    value = result.objective
    assert (
        f"{value:.2f} {value:>5} {value:.1e} {6 * value / 2:.1f} {result.lower:.0%}"
        == "0.83   5/6 8.3e-01 2.5 83%"
    )
    assert (
        f"{value + 10**30:,.3f} {z.value(result):.1f}" == "1,000,000,000,000,000,000,000,000,000,000.833 0.5"
    )
    assert isinstance(value, mpq) and {mpq(5, 6): 1}[value] and mpq(1, 6) + value == 1 == ceil(value)
    assert (repr(value), value.numerator, mpq(value), Fraction(value)) == (
        "mpq(5,6)",
        5,
        mpq(5, 6),
        Fraction(5, 6),
    )
    assert pickle.loads(pickle.dumps(result)) == deepcopy(result) == result
    assert result.to_json()["objective"] == "5/6"
    assert model.solve(bound=value).bound_holds


def test_moves_are_given_by_name_variable_or_array(game):
    model, x, z = game
    y = model.exists("w", 2)
    assert by_name({x: [1], z: 0.5, "y[0]": True, y: 0}) == {
        "x[0]": 1,
        "z": mpq(1, 2),
        "y[0]": 1,
        "w[0]": 0,
        "w[1]": 0,
    }
    assert (x[0] + z).value({"x[0]": 1, "z": 0.5}) == mpq(3, 2)
    for moves, cause in [
        ({x: [1, 2]}, "do not fit"),
        ({x: 1, "x[0]": 1}, "twice"),
        ({z: "1"}, "a number"),
        ([1], "mapping"),
    ]:
        with pytest.raises(equips.InputError, match=cause):
            by_name(moves)


def test_a_given_variable_has_its_value_in_the_result(game):
    model, x, _ = game
    assert list(x.value(model.solve(given={x: [1]}))) == [1]


def test_bad_arguments_are_named(game):
    model = game[0]
    with pytest.raises(equips.InputError, match="budget must be"):
        model.check(b"", budget=0)
    with pytest.raises(TypeError, match="a QIP or a path, not dict"):
        equips.solve({})
    with pytest.raises(equips.InputError, match="a list of pairs"):
        equips.quantify(equips.Model(), [("exists", ["x", "y"])])
