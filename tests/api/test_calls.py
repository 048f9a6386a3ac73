"""Solving, checking and writing through the package's public names."""

import subprocess
import sys

import pytest
from gmpy2 import mpq

import equips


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
    monkeypatch.setattr("equips.run._PROGRESS_EVERY", 0)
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
        "print({'numpy', 'highspy', 'pysat', 'gurobipy', 'certify', 'checker'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], input=b"p cnf 1 1\n1 0\n", capture_output=True, check=True
    )
    assert done.stdout.strip() == b"set()"
