"""`equips bench`, with shell scripts as peers."""

import os

import pytest

from equips import formats
from equips.cli import main
from equips.experiments import comparison
from equips.experiments.runs import Run
from equips.families import generate
from tests.experiments.support import instances, rows, shell_peer, words_in

ECHO = shell_peer("echo", 'cat "$0"')


@pytest.fixture
def bench(tmp_path, no_figures):
    def run(files, *options):
        return main(["bench", instances(tmp_path / "in", files), "--out", str(tmp_path / "out"), *options])

    return run


def column(tmp_path, name):
    return [row[name] for row in rows(tmp_path / "out")]


def test_own_configurations_side_by_side(tmp_path, capsys):
    files = {
        "parity/a.qlp": formats.dumps(generate("qrandomparity", 6)),
        "graphs/b.qlp": formats.dumps(generate("critical-node", 4, degree=0, budgets=(0, 1, 0))),
        "expected.tsv": "file\tanswer\nparity/a.qlp\tFALSE\ngraphs/b.qlp\tOPTIMAL 3\n",
    }
    folder, out = instances(tmp_path / "in", files), tmp_path / "out"
    assert main(["bench", folder, "--out", str(out), "--config", "plain=--algorithm plain", "--jobs=2"]) == 0
    assert column(tmp_path, "outcome") == ["solved"] * 2 + ["verified"] * 2 + ["solved"] * 2
    assert column(tmp_path, "answer") == ["OPTIMAL 3", "FALSE"] * 3
    proved = rows(out)[2]
    for name in ("wall_seconds", "cpu_seconds", "peak_bytes", "check_seconds", "proof_bytes", "axioms"):
        assert float(proved[name]) > 0
    assert (out / "summary.md").read_text() in capsys.readouterr().out
    assert (out / "cactus.png").read_bytes().startswith(b"\x89PNG")


def test_a_fault_of_equips_fails_the_command(bench, tmp_path, capsys):
    files = {"a.qlp": formats.dumps(generate("qparity", 3)), "b.qlp": "nonsense"}
    assert bench(files | {"expected.tsv": "file\tanswer\na.qlp\tTRUE\n"}, "--solver=equips") == 1
    assert column(tmp_path, "wrong") == ["1", "0"]
    assert column(tmp_path, "outcome")[1] == "error"
    assert "answered FALSE, expected TRUE" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("checker", "outcome"),
    [
        ("""echo '{"verified": false, "claim": null, "message": "REJECTED"}'; exit 1""", "rejected"),
        ("""echo '{"verified": true, "claim": "TRUE", "message": "VERIFIED TRUE"}'""", "rejected"),
        ("sleep 600", "unchecked"),
    ],
)
def test_only_a_check_of_the_same_answer_verifies(checker, outcome, bench, tmp_path, monkeypatch):
    monkeypatch.setattr("equips.experiments.solvers._CHECKER", ("sh", "-c", checker))
    limit = "0.1" if outcome == "unchecked" else "60"
    bench({"a.qlp": formats.dumps(generate("qparity", 3))}, "--solver=equips-proof", "--check-limit", limit)
    assert column(tmp_path, "outcome") == [outcome]


def test_a_peers_answers_are_judged(bench, tmp_path):
    said = ["OPTIMAL 0.333333", "OPTIMAL 0.334", "OPTIMAL +1.2e+03", "TRUE", "OPTIMAL nan", "no idea"]
    right = ["OPTIMAL 1/3", "OPTIMAL 1/3", "OPTIMAL 1200", "FALSE", "", ""]
    table = "file\tanswer\r\n" + "".join(f"{i}.qlp\t{answer}\r\n" for i, answer in enumerate(right))
    assert bench({f"{i}.qlp": text for i, text in enumerate(said)} | {"expected.tsv": table}, *ECHO) == 0
    assert column(tmp_path, "wrong") == list("010100")
    assert column(tmp_path, "outcome") == ["solved"] * 4 + ["error"] * 2


def test_a_late_answer_is_a_time_out(bench, tmp_path):
    bench({"a.qlp": ""}, "--time-limit=0.01", *shell_peer("late", "sleep 0.05; echo TRUE"))
    assert column(tmp_path, "outcome") == ["timeout"]


def test_a_peer_gets_a_copy_and_its_extra_arguments(bench, tmp_path):
    script = 'echo OPTIMAL $(($(wc -c < "$0") + ${1:-0})); echo spoilt > "$0"; touch "$0.log"'
    files = {"one/a.qlp": "x\r\ny\r\n", "two/a.qlp": "x\r\ny\r\n"}
    bench(files, *shell_peer("p", script), "--lf=p", "--extra=p:two={time}", "--time-limit=20")
    assert column(tmp_path, "answer") == ["OPTIMAL 4", "OPTIMAL 24"]
    assert [path.read_bytes() for path in (tmp_path / "in").glob("*/*")] == [b"x\r\ny\r\n"] * 2


def test_file_names_stay_text(bench, tmp_path):
    names = ["$(echo x); 'y' {time}.qlp", "-n.qlp", "=1+1.qlp"]
    bench(dict.fromkeys(names, "TRUE"), *ECHO)
    assert column(tmp_path, "answer") == ["TRUE"] * 3
    assert column(tmp_path, "instance") == [names[0], "'-n.qlp", "'=1+1.qlp"]


def test_calls_accumulate_and_repeat_only_what_changed(bench, tmp_path):
    log = tmp_path / "log"
    first, second = (shell_peer(name, f'echo {name}-$(basename "$0") >> {log}; cat "$0"') for name in "pq")
    files = {"one/a.qlp": "TRUE", "two/b.qlp": "FALSE"}
    bench(files, *first, "--only=one")
    bench(files, *first)
    bench(files, *second, "--only=two/*.qlp")
    assert words_in(log) == ["p-a.qlp", "p-b.qlp", "q-b.qlp"]
    bench({"one/a.qlp": "FALSE"}, *first)
    bench({}, *second, "--only=two", "--time-limit=40")
    bench({}, *second, "--only=two", "--time-limit=40", "--again")
    assert words_in(log)[3:] == ["p-a.qlp", "q-b.qlp", "q-b.qlp"]
    assert column(tmp_path, "answer") == ["FALSE"] * 3


def test_the_figures_of_the_summary():
    def run(solver, instance, seconds, outcome="solved", **more):
        return Run(solver, "f", instance, "", 30, outcome=outcome, wall_seconds=seconds, **more)

    proved = {"proofs": True, "solve_seconds": 0.25, "prove_seconds": 0.5, "check_seconds": 0.3}
    runs = [run("we", "a", 1, "verified", **proved), run("we", "b", 7), run("we", "c", 1)]
    runs += [run("they", "a", 3), run("they", "b", 24), run("they", "c", 30, "timeout")]
    lines = [
        [cell.strip() for cell in line.split("|")[1:-1]]
        for line in comparison.summary(runs, "they").split("\n")
    ]
    assert ["all", "3", "3", "2"] in lines
    assert ["all", "0.33 on 2"] in lines
    assert ["we", "all", "1", "2.00", "0.30", "-"] in lines


def test_a_verified_answer_stands_in_for_a_missing_expected_one():
    runs = [
        Run("we", "f", "a", "", 30, outcome="verified", answer="FALSE"),
        Run("they", "f", "a", "", 30, outcome="solved", answer="TRUE"),
    ]
    assert [run.wrong for run in comparison.judged(runs, {})] == [False, True]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--only=none"], "matches no instance"),
        (["--solver=none"], "no solver 'none'"),
        (["--config=equips="], "already a solver"),
        (["--config=a='b"], "no closing quotation"),
        (["--peer=p=cat"], "{file}"),
        (["--peer=p=no-such-solver {file}"], "no program"),
        (["--peer=p=cat {file}"], "needs --answer"),
        (["--answer=p:true=("], "missing )"),
        (["--answer=p:optimal=x"], "needs a group"),
        (["--answer=p:maybe=x"], "no kind 'maybe'"),
        (["--lf=equips"], "no peer 'equips'"),
        (["--extra=equips:none=-x"], "no family 'none'"),
        (["--expected=none.tsv"], "none.tsv"),
    ],
)
def test_bad_options_fail_before_anything_is_written(options, message, bench, tmp_path, capsys):
    assert bench({"a.qlp": ""}, *options) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("file,answer\n", "expected.tsv:1: the first line"),
        ("file\tanswer\n\na.qlp\tOPTIMAL 1/0\n", "expected.tsv:3: expected TRUE"),
        ("file\tanswer\na.qlp\tTRUE\na.qlp\tFALSE\n", "expected.tsv:3: a.qlp already"),
    ],
)
def test_a_bad_table(table, message, bench, capsys):
    assert bench({"a.qlp": "", "expected.tsv": table}) == 2
    assert message in capsys.readouterr().err


@pytest.mark.skipif("EQUIPS_CORPUS" not in os.environ, reason="EQUIPS_CORPUS is not set")
def test_a_published_file(tmp_path, no_figures):
    folder = os.environ["EQUIPS_CORPUS"]
    options = ["--only=knapsack/*_2-4-*", "--solver=equips-proof", "--out", str(tmp_path / "out")]
    assert main(["bench", folder, *options]) == 0
    assert column(tmp_path, "answer") == column(tmp_path, "expected") == ["OPTIMAL 312"]
