"""Each way in which a short proof can ask for much work or memory ends in a refusal that names the limit."""

import gzip
import lzma

import pytest

from checker import check
from checker.cli import main

HUGE = "9" * 4000


def game(rows, order, universal, more=""):
    existential = " ".join(name for name in order if name not in universal)
    prefix = f"EXISTS {existential}\nALL {' '.join(universal)}\nORDER {' '.join(order)}"
    return "\n".join(
        ["MINIMIZE", "SUBJECT TO", *rows, more or f"BINARIES {' '.join(order)}", prefix, "END"]
    ).encode()


def numbered(rules, start=1):
    return [f"{number} {rule}" for number, rule in enumerate(rules, start)]


def forgotten(rules, start=1):
    return [f"{line}\ndel {line.split()[0]}" for line in numbered(rules, start)]


XS = [f"x{v}" for v in range(1000)]
WIDE = game([" + ".join(XS) + " + u >= 1"], ["u", *XS], ["u"])
ROW = ["refute exists", "node 1 0", "1 row 1 1"]
LEMMA = ["refute exists", "open 1 0", "1 row 1 1"]
MANY_ROWS = game([f"u + w + 2 x >= {1 + r % 2}" for r in range(1000)], ["x", "u", "w"], ["u", "w"])
DEEP = (
    "p cnf 1000 1\n" + "".join(f"e {2 * d + 1} 0\na {2 * d + 2} 0\n" for d in range(500)) + "1 0\n"
).encode()
TWO_PATHS = [f"node {d + 1} {max(d - 1, 0)}" for d in range(1000)]
EVERYTHING = " ".join(f"1 {x}" for x in XS)
UNBOUNDED = game(
    ["x + u >= 1"] * 500, ["u", "x"], ["u"], "UNCERTAINTY SUBJECT TO\nu <= 3\nGENERALS u\nBINARIES x"
)
FRACTIONS = game(
    [" + ".join(XS[:30]) + " >= 0"], XS[:30], [], "BOUNDS\n" + "\n".join(f"{x} <= 1" for x in XS[:30])
)

CASES = {
    "wide lines that are kept": (WIDE, [*ROW, *numbered(["sum 1"] * 2000, 2)], "memory"),
    "wide lines that are deleted": (WIDE, [*ROW, *forgotten(["sum 1 1 1 1 1 1 1 1 1"] * 2000, 2)], "work"),
    "one long sum": (WIDE, [*ROW, "2 sum" + " 1" * 10_000], "work"),
    "one wide line of long numbers": (WIDE, [*ROW, f"2 sum {HUGE}*1"], "memory"),
    "long numbers that cancel": (
        game(["x - y = 0"], ["x", "y"], []),
        [
            "refute exists",
            *numbered(["row 1 0", "row -1 0", f"sum {HUGE * 2}*1", f"sum {HUGE * 2}*2"]),
            "5 sum" + " 3 4" * 5000,
        ],
        "work",
    ),
    "a wide row": (WIDE, [*ROW, *forgotten(["row 1 1"] * 2000, 2)], "work"),
    "a wide lemma": (WIDE, [*LEMMA, *forgotten(["use 1 1"] * 2000, 2)], "work"),
    "a wide definition": (
        WIDE,
        [*ROW, f"define #d1 {EVERYTHING} >= 1", *forgotten(["holds #d1 1"] * 2000, 2)],
        "work",
    ),
    "many rows in some": (MANY_ROWS, ["refute forall", "node 1 0", *forgotten(["some 1"] * 2000)], "work"),
    "many indicators": (
        MANY_ROWS,
        ["refute forall", *[f"node {n} 0\n{n} some {n}\ndel {n}" for n in range(1, 2000)]],
        "memory",
    ),
    "switching between deep paths": (
        DEEP,
        ["refute exists", *TWO_PATHS, *forgotten(["row 1 999", "row 1 1000"] * 20_000)],
        "work",
    ),
    "a wide reply, passed on": (
        game(["x - y >= 0"], [*XS, "y", "u", "x"], [*XS, "u"], f"GENERALS x y\nBINARIES u {' '.join(XS)}"),
        [
            "refute forall",
            f"node 1 0 ; y = 0 {EVERYTHING}",
            *[f"node {n} 1 ; x = 0 1 y" for n in range(2, 2000)],
        ],
        "memory",
    ),
    "a bound, over and over": (
        UNBOUNDED,
        [
            "witness\nrefute forall\nopen 1 0\n1 row 1 1\nnode 2 0 x=1",
            *[f"bound 1\n{line}" for line in forgotten(["some 2"] * 2000, 2)],
        ],
        "work",
    ),
    "moves with long denominators": (
        FRACTIONS,
        [
            "refute forall\nnode 1 0 " + " ".join(f"{x}=1/{'9' * 200}{v}" for v, x in enumerate(XS[:30])),
            *forgotten(["violated 1 1"] * 2000),
        ],
        "work",
    ),
}


@pytest.fixture
def small_budget(monkeypatch):
    """Far smaller allowances, so that the tests are quick."""
    monkeypatch.setattr("checker.budget.WORK_BASE", 300_000)
    monkeypatch.setattr("checker.budget.MEMORY_BASE", 40_000)
    monkeypatch.setattr("checker.budget.WORK_RATE", 10)
    monkeypatch.setattr("checker.budget.MEMORY_RATE", 0.4)


def proof(lines):
    return "\n".join(["equips-proof 2", *lines, ""]).encode()


@pytest.mark.parametrize("name", CASES)
def test_refusal_names_the_limit(name, small_budget):
    instance, lines, limit = CASES[name]
    assert f"the {limit} limit for inputs of this size; --budget" in check(instance, proof(lines)).reason


@pytest.mark.parametrize(
    "pack", [gzip.compress, lambda text: lzma.compress(text, preset=0)], ids=["gzip", "xz"]
)
@pytest.mark.parametrize(
    ("filler", "count"), [(b"\n", 2_000_000), (b"% ", 20_000_000)], ids=["lines", "line"]
)
def test_archive_that_unpacks_to_too_much(pack, filler, count):
    assert "the unpacking limit" in check(WIDE, pack(proof([]) + filler * count)).reason


def test_deleted_lines_give_their_memory_back(small_budget):
    lines = [*ROW, *forgotten(["sum 1"] * 200, 2)]
    assert check(WIDE, proof(lines)).reason == "the file ends before its closing line"


def test_the_budget_can_be_raised(small_budget, tmp_path, capsys):
    rules = ["row 1 1", *["sum 1"] * 200, "row 2 1"]
    paths = [tmp_path / "game.qlp", tmp_path / "game.pf"]
    paths[0].write_bytes(WIDE.replace(b">= 1", b">= 1\nu >= 1"))
    paths[1].write_bytes(proof(["refute exists", "node 1 0", *numbered(rules), "qed 202", "end false"]))
    assert [check(*paths, budget=factor).claim for factor in (1, 10, float("inf"))] == [
        None,
        "FALSE",
        "FALSE",
    ]
    assert [main([*map(str, paths), *flags]) for flags in ([], ["--budget", "10"], ["--budget", "inf"])] == [
        1,
        0,
        0,
    ]
    assert "the memory limit" in capsys.readouterr().out


@pytest.mark.parametrize("factor", [0, -1, float("nan")])
def test_factor_must_be_positive(factor):
    with pytest.raises(ValueError, match="positive factor"):
        check(WIDE, b"", budget=factor)
    with pytest.raises(SystemExit):
        main(["game.qlp", "game.pf", f"--budget={factor}"])
