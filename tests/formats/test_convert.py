"""`equips convert`, with HiGHS as the reader and solver of its LP files."""

import io
from itertools import product

import highspy
import pytest
from gmpy2 import mpq

import equips
from equips import formats
from equips.cli import main
from equips.formats.scenarios import scenarios
from tests.games import brute_force, random_qip

FORMULA = "p cnf 2 2\na 1 0\ne 2 0\n1 2 0\n-1 -2 0\n"


def test_qdimacs_to_qlp_and_back(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(FORMULA.replace("2 2", "2 3").encode())))
    assert main(["convert", "-", str(tmp_path / "a.qlp")]) == 0
    assert (
        capsys.readouterr().err == "equips: warning: <stdin>:1: the header says 3 clauses, but there are 2\n"
    )
    assert main(["convert", str(tmp_path / "a.qlp"), "--to", "qdimacs"]) == 0
    assert capsys.readouterr().out == "c 1 x1\nc 2 x2\n" + FORMULA


def test_instance_is_never_overwritten(tmp_path, capsys):
    (path := tmp_path / "a").write_text(FORMULA)
    assert main(["convert", str(path), str(path)]) == 2
    assert "refusing to overwrite" in capsys.readouterr().err
    assert path.read_text() == FORMULA


def expansion_value(instance, kind, folder):
    """The optimum of the written LP file, or None if it is infeasible."""
    equips.write(instance, folder / "a.qlp")
    assert main(["convert", str(folder / "a.qlp"), str(folder / "a.lp"), "--expansion", kind]) == 0
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "presolve": "off", "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    assert highs.readModel(str(folder / "a.lp")) != highspy.HighsStatus.kError
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


@pytest.mark.parametrize("kind", ["full", "recorded"])
def test_expansion_has_the_value_of_the_game(tmp_path, kind):
    seen = set()
    for seed in range(60):
        qip = random_qip(seed, continuous=seed % 4 == 0, max_plays=100)
        answer, _, value = brute_force(qip).partition(" ")
        seen.add(answer)
        if kind == "full" or answer != "TRUE":
            expected = None if answer == "FALSE" else pytest.approx(float(mpq(value or 0)), abs=1e-4)
            assert expansion_value(qip, kind, tmp_path) == expected, seed
    assert seen == {"TRUE", "FALSE", "OPTIMAL"}


def test_expansion_with_fractions_and_names_that_lp_lacks(tmp_path):
    model = equips.Model()
    y = model.forall("y", 2)
    x = model.exists("x", 2, lb=mpq(1, 3), ub=mpq(7, 3), integer=False)
    inflow = model.exists("inflow", lb=-2, ub=2)
    model.add(x[0] / 3 >= y.sum() / 7, inflow >= y[0] - 2)
    model.minimize(x.sum() + inflow / 3)
    assert expansion_value(model, "full", tmp_path) == pytest.approx(6 / 7)


def test_scenarios_are_the_uncertainty_set():
    for seed in range(100):
        qip = random_qip(seed, max_plays=200)
        domains = {v: range(x.lower, x.upper + 1) for v, x in enumerate(qip.variables) if x.universal}
        points = [dict(zip(domains, point, strict=True)) for point in product(*domains.values())]
        for row in qip.uncertainty:
            gaps = [sum(a * point[v] for v, a in row.terms) - row.rhs for point in points]
            holds = [{"<=": gap <= 0, ">=": gap >= 0, "=": gap == 0}[row.sense] for gap in gaps]
            points = [point for point, kept in zip(points, holds, strict=True) if kept]
        assert list(scenarios(qip, 1000)) == points


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        ("", ["full", "--max-scenarios", "99"], "past the limit of 99 scenarios"),
        ("U_1: 2 y = 3", ["full"], "a.qlp:3: the uncertainty set is empty"),
        ("", ["recorded"], "the existential player wins"),
    ],
)
def test_expansion_that_cannot_be_written(tmp_path, capsys, rows, options, cause):
    (path := tmp_path / "a.qlp").write_text(f"min\nst\n{rows}\nbounds\ny <= 1e9\ngen y\nall y\norder y\n")
    assert formats.read(path).variables[0].upper == 10**9
    assert main(["convert", str(path), str(tmp_path / "a.lp"), "--expansion", *options]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "a.lp").exists()


def test_expansion_with_bounds_that_only_rows_give(tmp_path):
    model = equips.Model()
    demand = model.forall("demand", 2, ub=float("inf"))
    supply = model.exists("supply", lb=None, integer=False)
    model.add_uncertainty(demand.sum() <= 3)
    model.add(supply >= demand @ [1, 2])
    model.minimize(supply)
    assert expansion_value(model, "full", tmp_path) == pytest.approx(6)


def test_dependent_uncertainty_converts_but_has_no_expansion(tmp_path, capsys):
    (path := tmp_path / "a.qlp").write_text(
        "min u\nst\nU_1: u + x <= 1\nbin x u\nexists x\nall u\norder x u\nend"
    )
    assert main(["convert", str(path)]) == 0
    assert formats.parse(capsys.readouterr().out.encode(), "f") == formats.read(path)
    assert main(["convert", str(path), "--expansion", "full"]) == 2
    assert "a.qlp:3: decision-dependent uncertainty" in capsys.readouterr().err
