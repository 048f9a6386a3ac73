"""Bilevel programs from files to verified answers."""

import json
from dataclasses import replace

import pytest
from gmpy2 import mpq

import checker
from checker.cli import main as check
from equips import formats
from equips.cli import main
from equips.engines.branchcut.followers.follower import Answer, Follower
from equips.errors import InputError
from equips.problem.mirror import mirror
from equips.problem.scaling import stated_game
from equips.solver import solve
from equips.strategy import Strategy
from tests.bilevel.files import BY_NAME, INTERDICTION, KNAPSACK, MPS, pair, published
from tests.bilevel.programs import compare, random_program
from tests.solver.support import answer, proved


def program(folder, objective, rows, declarations, aim):
    """The follower has y, and the rows whose labels start with f."""
    labels = [row.partition(":")[0] for row in rows if row.startswith("f")]
    aux = f"N 1 M {len(labels)} LC y LO {aim} " + " ".join(f"LR {label}" for label in labels)
    model = "\n".join(["Minimize", objective, "Subject To", *rows, declarations, "End"])
    return pair(folder, aux, model, "example.lp")


def verified(path, **options):
    return proved(formats.read(path), path.parent, path, **options)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", [*range(80), 122, 169, 294, 731, 1519])
def test_random_programs_agree_with_the_definition(seed, tmp_path):
    compare(random_program(seed), tmp_path, seed % 3 == 0)


def test_the_answer_names_both_players(tmp_path, capsys):
    aux, proof = str(pair(tmp_path)), str(tmp_path / "out.pf")
    assert main(["solve", aux, "--proof", proof, "--check"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[:5] == ["status optimal", "objective -22", "leader x=2", "follower y=2", "its objective 2"]
    assert "check VERIFIED OPTIMAL -22" in lines
    assert main(["solve", aux, "--json", "--principal-line"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["leader"], report["follower"], report["follower_objective"]) == ({"x": 2}, {"y": 2}, "2")
    assert report["principal_line"] == {"x": 2, "y": 2, "y'": 2}
    assert Strategy(aux, proof).guarantee == -22


def test_a_flag_names_the_model(tmp_path, capsys):
    aux, model = str(pair(tmp_path, BY_NAME, name="elsewhere.mps")), str(tmp_path / "elsewhere.mps")
    proof, game = str(tmp_path / "out.pf"), str(tmp_path / "game.qlp")
    assert main(["solve", aux]) == check([aux, aux]) == 2
    assert capsys.readouterr().err.count("--model") == 2
    assert (
        main(["solve", aux, "--model", model, "--proof", proof]) == check([aux, proof, "--model", model]) == 0
    )
    assert main(["convert", aux, game, "--model", model]) == 0
    assert checker.check(game, proof).message == "VERIFIED OPTIMAL -22"


def test_no_command_writes_over_the_model(tmp_path):
    aux, model, proof = str(pair(tmp_path)), str(tmp_path / "example.mps"), str(tmp_path / "out.pf")
    assert main(["solve", aux, "--proof", proof]) == 0
    for command in (
        ["solve", aux, "--proof", model],
        ["convert", aux, model, "--to", "qlp"],
        ["explain", aux, proof, "--html", model],
        ["export", aux, proof, "--aiger", model],
        ["export", aux, proof, "--opb", model, "--veripb", str(tmp_path / "out.pbp")],
    ):
        assert main(command) == 2
        assert (tmp_path / "example.mps").read_text() == MPS


def test_a_proof_does_not_fit_another_follower(tmp_path):
    aux = pair(tmp_path)
    verified(aux)
    aux.write_text(aux.read_text().replace("OS 1", "OS -1"))
    assert not checker.check(aux, tmp_path / "proof.pf").verified


def test_interdiction(tmp_path):
    result = verified(pair(tmp_path, INTERDICTION, KNAPSACK))
    assert (result.objective, result.follower_objective, result.leader["interdict_p"]) == (7, -7, 1)


def test_an_infeasible_program_is_said_so(tmp_path, capsys):
    aux = program(
        tmp_path, "x", ["f: y - x >= 0", "high: y - x >= 1"], "Bounds\nx <= 3\ny <= 9\nGeneral\nx y", 1
    )
    assert main(["solve", str(aux), "--check"]) == 0
    assert "infeasible: no decision of the leader" in (out := capsys.readouterr().out)
    assert "VERIFIED FALSE" in out


def test_an_unbounded_follower_is_said_so(tmp_path):
    aux = program(tmp_path, "x + y", ["f: y - x >= 0"], "Bounds\nx <= 3\nGeneral\nx", -1)
    with pytest.raises(InputError, match=r"the follower's problem is unbounded.*'y' grows"):
        solve(formats.read(aux))


def test_a_linear_program_without_bounds(tmp_path):
    """Bard (1998), example 5.1.1."""
    rows = ["f1: - x - y <= -3", "f2: -2 x + y <= 0", "f3: 2 x + y <= 12", "f4: 3 x - 2 y <= 4"]
    result = verified(program(tmp_path, "x - 4 y", rows, "", 1))
    assert (result.objective, result.leader, result.follower) == (-12, {"x": 4}, {"y": 4})


def test_an_optimum_that_is_not_attained_gets_bounds(tmp_path):
    """The reply is x rounded up, so the leader wants x just above 0."""
    result = verified(program(tmp_path, "x - y", ["f: y - x >= 0"], "Bounds\nx <= 1\nBinary\ny", 1))
    assert result.status == "unknown"
    assert "may not be attained" in result.obstacle
    assert result.lower == -1 < result.upper < mpq(-999, 1000)
    assert result.proof_claim == f"BOUNDS -1 {result.upper}"


@pytest.mark.parametrize("options", [{"calculus": "extended-2"}, {"algorithm": "plain"}, {"oracle": "highs"}])
def test_options_are_honoured(options, tmp_path, caplog):
    with caplog.at_level("INFO"):
        assert answer(verified(pair(tmp_path), **options)) == "OPTIMAL -22"
    assert (tmp_path / "proof.pf").read_text().startswith("equips-proof 2")
    assert ("engines: the leader's branch and cut" in caplog.text) == ("calculus" in options)
    assert ("engines: plain" in caplog.text) == ("algorithm" in options)


def test_an_option_that_does_not_apply_is_refused(tmp_path):
    aux = program(tmp_path, "x - y", ["f: y - x >= 0"], "Bounds\nx <= 1\ny <= 1", 1)
    with pytest.raises(InputError, match="--algorithm plain does not apply"):
        solve(formats.read(aux), algorithm="plain")


def test_a_wrong_reply_is_found_out(tmp_path, monkeypatch):
    best = Follower.best

    def lazy(self, move):
        """Claims that the twin is the best reply."""
        found = {2: move[1]}
        rows = self.roles.follower_rows
        return (
            Answer(found, False, found)
            if all(row.activity([*move, move[1]]) >= row.rhs for row in rows)
            else best(self, move)
        )

    monkeypatch.setattr(Follower, "best", lazy)
    assert answer(verified(pair(tmp_path), calculus="extended-2")) == "OPTIMAL -22"


def test_twins_are_found_in_any_order(tmp_path):
    game = stated_game(formats.read(pair(tmp_path, INTERDICTION, KNAPSACK)))
    order = [*range(6), 8, 6, 7]

    def moved(rows):
        return [row._replace(terms=tuple(sorted((order[v], a) for v, a in row.terms))) for row in rows]

    assert mirror(replace(game, rows=moved(game.rows), uncertainty=moved(game.uncertainty))).twins == {
        6: 1,
        7: 2,
        8: 0,
    }
    assert mirror(replace(game, rows=game.rows[1:])) is None


@pytest.mark.parametrize(
    ("name", "value"), [("zhang/T1-3-2", -195), ("xuwang/bmilplib_10_5", mpq(-1318, 5)), ("*/2AP05-1", -36)]
)
def test_published_programs(name, value, tmp_path):
    (aux,) = published(f"bilevel/{name}.aux")
    assert proved(formats.read(aux), tmp_path, aux).objective == value
