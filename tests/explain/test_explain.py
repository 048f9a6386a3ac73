"""`equips explain` on proofs written by hand, so that the expected words do not depend on the solver."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pytest

import equips
from equips.cli import main
from tests.checker import mixed
from tests.checker.extended import valid_proof
from tests.games import brute_force, random_qip

GALLERY = Path(__file__).parents[2] / "proofs"
INSTANCE = """MINIMIZE
SUBJECT TO
same: t - x = 0
z + t <= 1
2 z + 2 t >= 1
x + t <= 5
BINARIES
x z t
EXISTS
x t
ALL
z
ORDER
x z t
END
"""
PROOF = """equips-proof 1
refute exists
node 1 0 z=1
node 2 0
node 3 0 z=1
1 row 1 1
2 row 2 1
3 row -1 2
4 row 3 2
5 row 4 3
6 div 2 4
7 cut 2 2*1 2*2 2*3 2*6 ;
qed 7
end false
"""


@pytest.fixture
def explain(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*options, instance=INSTANCE, proof=PROOF):
        (tmp_path / "a.qlp").write_text(instance, "utf-8")
        (tmp_path / "a.pf").write_text(proof, "utf-8")
        code = main(["explain", "a.qlp", "a.pf", *options])
        captured = capsys.readouterr()
        return code, [" ".join(line.split()) for line in (captured.out + captured.err).splitlines() if line]

    return run


def test_text(explain):
    code, lines = explain()
    assert code == 0
    assert lines[2] == "The existential player cannot win"
    assert lines[4:] == [
        "Uses 6 of 7 lines, 2 of 3 scenarios, and names 3 of the instance's 4 rows.",
        "Expansion tree",
        "node 1: z=1 [2 axioms]",
        "node 2: z=0 [2 axioms]",
        "node 3: z=1 [unused]",
        "Rows used",
        "row 1 'same', line 3: t - x = 0 [2 scenarios]",
        "row 2, line 4: z + t <= 1 [1 scenario]",
        "row 3, line 5: 2 z + 2 t >= 1 [1 scenario]",
        "Derivation",
        "(1) -x + t^{z=1} >= 0 row 1 'same' at node 1",
        "(2) -t^{z=1} >= 0 row 2 at node 1",
        "(3) x - t^{z=0} >= 0 row 1 'same', as <= at node 2",
        "(4) 2 t^{z=0} >= 1 row 3 at node 2",
        "(5) -x - t@3 >= -5 row 4 at node 3 [unused]",
        "(6) t^{z=0} >= 1 (4), divided by 2",
        "(7) 0 >= 1 2 * (1) + 2 * (2) + 2 * (3) + 2 * (6), divided by 2",
        "VERIFIED FALSE",
    ]


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("reacting", ["node 1: y := u + w [1 axiom]"]),
        ("definition", ["#d1 is 1 exactly if u >= 50", "(6) u - 50 #d1 >= 0 meaning of #d1 = 1"]),
        ("lemma", ["node 1: open, for any u [2 axioms]", "(4) x > 2 lemma (3) at node 3"]),
        ("bound", ["(3) -u@1 >= -3 (1) + (2); from here on, the upper bound of u is 3"]),
        (
            "interdiction",
            [
                "(1) 2 #guard^{u1=1 u2=0} > 1 the objective at node 1, unless the play is illegal",
                "(2) x1 - #guard^{u1=1 u2=0} >= 0 an illegal play violates some universal row at node 1",
                "The fallback (x1=1, all others 0) shows that a universal winner obeys the universal rows.",
            ],
        ),
        ("deferred", ["node 1: y=1 [1 axiom]", "node 2: either=1, same := y [1 axiom]"]),
        (
            "rounding",
            [
                "(3) 5 lorries + post >= 15 mixed-integer rounding of (1) and (2), divisor 10, step 5",
                "(5) -6 lorries - post > -17 (4), scaled down by 2",
            ],
        ),
        (
            "affine",
            [
                "node 2: rush := 2/5 north + 2/5 south (loose) [5 axioms]",
                "the upper bound of rush: rush <= 2 [1 scenario]",
            ],
        ),
        ("sole", ["(1) -days^{promise=2} >= -1 no other row than row 1 'kept' can be violated at node 1"]),
        ("product", ["the objective: 4 x + 3 y - 2 x * u - 2 y * w > 5/2 [1 scenario]"]),
    ],
)
def test_rules_of_later_formats(explain, name, shown):
    files = {"instance": next(GALLERY.glob(f"{name}.q*")), "proof": GALLERY / f"{name}.pf"}
    code, lines = explain(**{kind: path.read_text() for kind, path in files.items()})
    assert (code, [line for line in shown if line not in lines]) == (0, [])
    assert not any("unused" in line for line in lines)


def test_position(explain):
    files = {
        "instance": (GALLERY / "lemma.qlp").read_text(),
        "proof": (GALLERY / "lemma-given.pf").read_text(),
    }
    code, lines = explain("--given", "x=2", "--given", "u=0", **files)
    assert code == 0
    assert {"This is about the position after x=2 u=0.", "node 1: w=1 [2 axioms]"} <= set(lines)
    assert explain(**files)[0] == 1


def test_budget(explain):
    assert "limit for inputs of this size" in explain("--budget", "1e-9")[1][-1]
    assert explain("--budget", "0")[0] == 2


def test_proofs_with_every_rule_are_explained(explain):
    for subject, proof, given in [*map(valid_proof, range(25)), *map(mixed.valid_proof, range(12))]:
        position = [f"--given={name}={value}" for name, value in given.items()]
        for options in ([], ["--html", "a.html"]):
            code, lines = explain(*options, *position, instance=subject.file().decode(), proof=proof)
            assert code == 0, lines


def test_summary_has_no_derivation(explain):
    lines = explain("--summary")[1]
    assert "Rows used" in lines and "Derivation" not in lines


def test_rejected_proof_is_explained_up_to_its_fault(explain):
    code, lines = explain(proof=PROOF.replace("div 2", "div 3"))
    assert code == 1 and "incomplete" in lines[2]
    assert lines[-2].startswith("(5)") and lines[-1].startswith("REJECTED line 11")


def test_bad_files(explain, capsys):
    code, lines = explain("--html", "a.pf")
    assert code == 2 and "refusing to overwrite" in lines[0]
    assert main(["explain", "a.qlp", "absent.pf"]) == 2
    assert capsys.readouterr().err == "equips: error: absent.pf: cannot read: No such file or directory\n"


def test_names_cannot_steer_the_terminal(explain):
    assert "row 1 'a\\x9bb' at node 1" in "\n".join(explain(instance=INSTANCE.replace("same", "a\x9bb"))[1])


def test_proofs_of_every_kind_are_explained(tmp_path, capsys):
    files = [str(tmp_path / "a.qlp"), str(tmp_path / "a.pf")]
    for seed in range(40):
        qip = random_qip(seed, continuous=seed % 3 == 0, max_plays=100)
        equips.write(qip, files[0])
        equips.solve(qip, proof=files[1])
        for options in ([], ["--html", str(tmp_path / "a.html")]):
            assert main(["explain", *files, *options]) == 0
            assert capsys.readouterr().out.splitlines()[-1] == f"VERIFIED {brute_force(qip)}"


def test_page_is_self_contained_and_holds_markup_only_as_data(explain, tmp_path):
    markup = "<img src=x onerror=alert(1)><!--<script>"
    explain()
    os.rename("a.qlp", markup)
    assert main(["explain", markup, "a.pf", "--html", "a.html"]) == 0
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "<img" not in page and "://" not in page
    assert json.loads(re.search('id="data">(.*?)</script>', page)[1])["instance"] == markup


CLICKS = """<script>
const lines = () => [...document.querySelectorAll("tbody tr")].map(row => row.cells[0].textContent);
const press = text => [...document.querySelectorAll("button")].find(b => b.textContent === text).click();
const seen = { first: lines().length, row: document.querySelector(".rows button").textContent };
press("Last"); seen.last = lines();
press("node 2"); seen.node = lines();
press("row 2"); seen.axioms = lines();
document.querySelector("input").value = "t@3"; press("Find"); seen.found = lines();
document.querySelector("input").value = "150"; press("Find");
seen.marked = [...document.querySelectorAll(".marked a")].map(a => a.getAttribute("href"));
document.body.textContent = `SEEN${encodeURIComponent(JSON.stringify(seen))}SEEN`;
</script>"""


def seen_in_a_browser(clicks, tmp_path):
    if not shutil.which("chromium"):
        pytest.skip("chromium is not on PATH")
    page = (tmp_path / "a.html").read_text("utf-8")
    # The page's own policy stays in force, widened only by a nonce for the script that clicks.
    page = page.replace("script-src", "script-src 'nonce-test'") + clicks.replace(
        "<script", "<script nonce=test"
    )
    (tmp_path / "a.html").write_text(page, "utf-8")
    flags = (
        "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync dump-dom"
    )
    flags += " disable-component-update" + " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        "chromium",
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    done = subprocess.run(
        [*command, (tmp_path / "a.html").as_uri()], capture_output=True, text=True, check=True
    )
    return json.loads(unquote(done.stdout.split("SEEN")[1]))


def test_page_in_a_browser(explain, tmp_path):
    chain = "".join(f"{line} sum {line - 1}\n" for line in range(8, 203))
    instance = INSTANCE.replace("same", "&lt;b&gt;$x")
    assert (
        explain("--html", "a.html", instance=instance, proof=PROOF.replace("qed 7", chain + "qed 202"))[0]
        == 0
    )
    assert seen_in_a_browser(CLICKS, tmp_path) == {
        "first": 100,
        "row": "row 1 '&lt;b&gt;$x'",
        "last": ["(201)", "(202)"],
        "node": ["(3)", "(4)"],
        "axioms": ["(2)"],
        "found": ["(5)"],
        "marked": ["#0-149", "#0-148"],
    }


DEFINITION_CLICKS = """<script>
[...document.querySelectorAll("button")].find(b => b.textContent === "#d1").click();
const text = selector => [...document.querySelectorAll(selector)].map(item => item.textContent);
const seen = { definition: text("aside .rows li").at(-1), lines: text("tbody td:first-child") };
document.body.textContent = `SEEN${encodeURIComponent(JSON.stringify(seen))}SEEN`;
</script>"""


def test_definitions_in_a_browser(explain, tmp_path):
    instance, proof = ((GALLERY / f"definition.{kind}").read_text() for kind in ("qlp", "pf"))
    assert explain("--html", "a.html", instance=instance, proof=proof)[0] == 0
    assert seen_in_a_browser(DEFINITION_CLICKS, tmp_path) == {
        "definition": "#d1 is 1 exactly if u ≥ 50",
        "lines": ["(2)", "(3)", "(5)", "(6)"],
    }
