"""Published instances, against the answers published with them."""

import csv

import pytest

import checker
from equips import formats
from equips.solver import solve
from tests.solver.support import CORPUS, needs_corpus

# Their refutations take from seconds to more than the whole suite may.
SLOW = ("KBKFQRE_10", "lights3", "s5378")
SAMPLES = (
    "rndgraph05-20",
    "rndgraph05-60_1-1-1",
    "Knapsack_3",
    "Knapsack_5",
    "LotSizing_6",
    "FP_A5",
    "3x4A",
    "TOILET",
)


@needs_corpus
@pytest.mark.parametrize(
    "folder", ["examples", "qdimacs", "critical-node", "knapsack", "lot-sizing", "runway", "library"]
)
def test_verified_as_published(folder, tmp_path):
    with open(CORPUS / "expected.tsv", newline="") as table:
        expected = {row["file"]: row["answer"] for row in csv.DictReader(table, delimiter="\t")}
    files = [
        file for file in expected if file.startswith(f"{folder}/") and not any(name in file for name in SLOW)
    ]
    files = [
        file for file in files if folder in ("examples", "qdimacs") or any(name in file for name in SAMPLES)
    ]
    assert files
    for file in files:
        assert solve(formats.read(CORPUS / file), proof=tmp_path / "p.pf").certified
        assert checker.check(CORPUS / file, tmp_path / "p.pf").message == f"VERIFIED {expected[file]}", file
