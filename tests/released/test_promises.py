"""Programs written against a release keep working, and what it stored still opens. Each JSON file records
one."""

import csv
import json
import shutil
from pathlib import Path

import pytest

import checker
from equips.cli import main
from equips.modelling.calls import Options
from tests.released import surface

ROOT = Path(__file__).parents[2]


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text())


def accepts(now, then):
    """Whether every call that fitted the parameters `then` fits those of `now`, with the same meaning."""
    positional = [entry for entry in then if entry[1].startswith("POSITIONAL")]
    added = [entry for entry in now if entry[0] not in {name for name, _, _ in then}]
    by_name = {name: (kind, default) for name, kind, default in now}
    return (
        [entry[:2] for entry in now[: len(positional)]] == [entry[:2] for entry in positional]
        and all(name in by_name and default in (None, by_name[name][1]) for name, _, default in then)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def test_a_changed_signature_is_noticed():
    then = [["a", "POSITIONAL_OR_KEYWORD", None], ["b", "KEYWORD_ONLY", "1"]]
    assert accepts([*then, ["c", "KEYWORD_ONLY", "2"]], then)
    for now in (
        then[:1],
        [then[0], ["b", "KEYWORD_ONLY", "2"]],
        [*then, ["c", "KEYWORD_ONLY", None]],
        then[::-1],
    ):
        assert not accepts(now, then)


def test_names_and_signatures(release):
    now = surface.names()
    assert not release["names"].keys() - now.keys()
    assert not [name for name, then in release["names"].items() if then and not accepts(now[name], then)]
    options = {
        "proof",
        "time_limit",
        "threads",
        "oracle",
        "algorithm",
        "first_move",
        "bound",
        "principal_line",
        "progress",
    }
    assert options <= Options.__annotations__.keys()


def test_flags_and_json_keys(release):
    for then, now in ((release["flags"], surface.flags()), (release["keys"], surface.keys(ROOT / "proofs"))):
        assert not {command: lost for command in then if (lost := set(then[command]) - set(now[command]))}


def test_its_proofs_verify_unchanged(release):
    for name, (instance, *digests, message, statistics) in release["proofs"].items():
        files = ROOT / "proofs" / instance, ROOT / "proofs" / name
        assert [surface.digest(file) for file in files] == digests, name
        verdict = checker.check(*files, given=surface.position(files[1])).to_json()
        assert verdict["message"] == message
        assert statistics.items() <= verdict["statistics"].items()


def test_its_results_open_whole(release, tmp_path):
    for name, digest in release["stored"].items():
        stored = ROOT / name
        assert surface.digest(stored) == digest
        header, *runs = map(json.loads, stored.read_text().splitlines())
        out = shutil.copytree(stored.parent, tmp_path / stored.parent.name)
        assert main([header["format"].removeprefix("equips-"), f"--out={out}"]) == 0
        with open(out / "results.csv", newline="", encoding="utf-8-sig") as table:
            shown = {(row["solver"], row["instance"], row["outcome"]) for row in csv.DictReader(table)}
        assert shown == {(run["solver"], run["instance"], run["outcome"]) for run in runs}
        assert (out / "runs.jsonl").read_bytes() == stored.read_bytes()


def test_a_released_study_resumes_in_the_papers_calculus(tmp_path, monkeypatch):
    monkeypatch.setattr("equips.experiments.plots.draw_growth", lambda *_: None)
    out = shutil.copytree(ROOT / "tests/experiments/stored/study-1", tmp_path / "study")
    before = (out / "runs.jsonl").read_bytes()
    study = ["study", "qrandomparity-clausal", "--sizes=4", "--seeds=1", "--time-limit=2", f"--out={out}"]
    assert main(study) == 0
    assert (out / "runs.jsonl").read_bytes() == before
    assert main([*study, "--calculus=auto"]) == 0
    added = json.loads((out / "runs.jsonl").read_bytes().removeprefix(before))
    assert added["family"] == "qrandomparity-clausal --calculus auto"
