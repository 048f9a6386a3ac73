"""`equips study`, and the stored results that it shares with `equips bench`."""

import shutil
from pathlib import Path

import pytest

from equips.cli import main
from equips.experiments import growth
from equips.experiments.store import open_store
from tests.experiments.support import rows

STORED = Path(__file__).with_name("stored")


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED / "study-1", tmp_path / "study")


def test_a_study_verifies_and_resumes(tmp_path, no_figures):
    study = [
        "study",
        "qrandomparity",
        "qtrueparity",
        "--seeds=1",
        "--modulus=3",
        "--jobs=2",
        f"--out={tmp_path}",
    ]
    assert main([*study, "--sizes", "3"]) == 0
    first = rows(tmp_path)
    assert main([*study, "--sizes", "3", "5"]) == 0
    assert rows(tmp_path)[::2] == first
    assert [
        (row["family"], row["size"], row["seed"], row["outcome"], row["answer"]) for row in rows(tmp_path)
    ] == [
        (f"{family} --modulus 3", size, "0", "verified", answer)
        for family, answer in (("qrandomparity", "FALSE"), ("qtrueparity", "TRUE"))
        for size in "35"
    ]
    assert "python-sat" in first[0]["versions"]


def test_a_study_with_only_time_outs_is_recorded_and_drawn(tmp_path):
    options = ["--sizes=60", "--seeds=1", "--time-limit=0.001", f"--out={tmp_path}"]
    assert main(["study", "qrandomparity-clausal", *options]) == 0
    assert [row["outcome"] for row in rows(tmp_path)] == ["timeout"]
    assert "time-out" in (tmp_path / "proof-size.svg").read_text()


def test_a_study_in_format_1_opens(stored, capsys):
    before = (stored / "runs.jsonl").read_bytes()
    assert main(["study", f"--out={stored}"]) == 0
    assert [row["outcome"] for row in rows(stored)] == ["verified"] * 6 + ["timeout"] * 2
    assert "| 1.7329 " in capsys.readouterr().out
    assert (stored / "runs.jsonl").read_bytes() == before
    for kind, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
        assert (stored / f"proof-size.{kind}").read_bytes().startswith(start)


def test_a_benchmark_in_format_1_opens(tmp_path, no_figures):
    out = shutil.copytree(STORED / "bench-1", tmp_path / "bench")
    assert main(["bench", f"--out={out}"]) == 0
    assert [(row["solver"], row["answer"]) for row in rows(out)] == [
        ("equips", "FALSE"),
        ("equips-proof", "FALSE"),
    ]


@pytest.mark.parametrize(("cut", "kept"), [(1, 8), (30, 7)])
def test_a_line_cut_short_costs_at_most_its_own_run(cut, kept, stored):
    file = stored / "runs.jsonl"
    whole = file.read_bytes()
    file.write_bytes(whole[:-cut])
    with open_store(stored, "study", create=False) as store:
        assert len(store.runs) == kept
    assert file.read_bytes().splitlines(True) == whole.splitlines(True)[: kept + 1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "runs.jsonl:1: format version 2"),
        ("equips-study", "equips-bench", "runs.jsonl:1: these are not"),
        ('"seed": 1', '"seed": "1"', "runs.jsonl:3: this line"),
        ('"seed": 1', '"seed" 1', "runs.jsonl:3: this line"),
    ],
)
def test_unreadable_results_are_refused_and_left_alone(old, new, message, stored, capsys):
    file = stored / "runs.jsonl"
    file.write_text(text := file.read_text().replace(old, new))
    assert main(["study", f"--out={stored}"]) == 2
    assert message in capsys.readouterr().err
    assert file.read_text() == text


def test_one_command_at_a_time(stored, capsys):
    with open_store(stored, "study", create=False):
        assert main(["study", f"--out={stored}"]) == 2
    assert "another command" in capsys.readouterr().err


def test_a_folder_of_other_files_is_refused(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    assert main(["study", "qparity", f"--out={tmp_path}"]) == 2
    assert (tmp_path / "results.csv").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "nothing to run"),
        ("parity", "no family"),
        ("qparity --sizes 1", "at least 2"),
        ("qparity --degree 2", "none of these families"),
    ],
)
def test_bad_arguments(arguments, message, tmp_path, capsys):
    assert main(["study", *arguments.split(), f"--out={tmp_path / 'out'}"]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_the_fit_tells_the_two_kinds_of_growth_apart():
    square = growth.fit({n: 5.0 * n**2 for n in (4, 8, 12, 20)})
    doubling = growth.fit({n: 5.0 * 2**n for n in (4, 8, 12, 20)})
    assert (square.model, square.exponent) == ("polynomial", pytest.approx(2))
    assert (doubling.model, doubling.base) == ("exponential", pytest.approx(2))
    assert growth.fit({1: 3.0, 2: 3.0, 3: 3.0}).exponent == 0
    assert growth.fit({10: 16.0, 100: 8.0, 1000: 100.0}).model == "neither"
    assert growth.fit({1: 1.0, 2: 2.0}) is None
