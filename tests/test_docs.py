"""The Python and the instances in the README, the docs and the examples work as printed."""

import re
import runpy
from pathlib import Path

import pytest

from equips import formats

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLES = {
    "assignment": "OPTIMAL 8",
    "bilevel": "OPTIMAL 21",
    "critical_node": "OPTIMAL 5",
    "game": "OPTIMAL 6",
    "interdiction": "OPTIMAL 16",
    "inventory": "OPTIMAL 110682067459499/2500000000",
    "location": "OPTIMAL 33680",
    "policy": "OPTIMAL 32",
    "runway": "OPTIMAL 11/2",
}


def blocks(page, language):
    """Each fenced block of this language, padded so that its line numbers are the page's."""
    text = page.read_text("utf-8")
    found = re.finditer(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    return ["\n" * text.count("\n", 0, match.start(1)) + match[1] for match in found]


def pages_with(language):
    return pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name)


@pages_with("python")
def test_python_blocks(page, tmp_path, monkeypatch, capsys):
    """A page's blocks share their names. `print(...)  # text` promises that line of output."""
    for folder in ("proofs", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(compile(block, page, "exec"), names)
        printed = capsys.readouterr().out.splitlines()
        for promised in re.findall(r"^print\(.*\)  +# (.*)", block, re.MULTILINE):
            assert promised in printed


@pages_with("(?:qlp|qdimacs|qcir)")
def test_instance_blocks(page):
    for block in blocks(page, "(?:qlp|qdimacs|qcir)"):
        assert formats.parse(block.encode(), str(page)).rows


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda script: script.name)
def test_example(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out.splitlines()[-1] == f"VERIFIED {EXAMPLES[script.stem]}"
