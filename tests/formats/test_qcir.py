"""Circuits, in both readers: their meaning, their refusals, and the way back to text."""

import os
from importlib import import_module
from itertools import product
from pathlib import Path
from random import Random

import pytest

import equips
from checker import InstanceError
from checker.reading import read_instance
from equips import formats
from equips.errors import InputError
from tests.formats.views import (
    assert_refused,
    checker_view,
    mutants_that_are_read,
    read_both,
    solver_view,
)

CIRCUIT = """#QCIR-G14 9
free(f)
FORALL(u) # a comment
exists(1, y)
exists()
output(-top)
a = and(u, -1)
x = xor(a, y)
top = ite(f, x,
  -o)
o = Or(y, f)
"""
VALUES = {"and": all, "or": any, "xor": lambda v: v[0] != v[1], "ite": lambda v: v[1] if v[0] else v[2]}


def parse(text):
    return formats.parse(text.encode(), "f")


def test_variables_and_rows_stand_in_the_documented_order():
    qip = parse(CIRCUIT)
    assert [v.name for v in qip.variables] == ["f", "u", "1", "y", "a", "x", "o", "top"]
    assert [v.gate for v in qip.variables] == [False] * 4 + [True] * 4
    assert [v.name for v in qip.variables if v.universal] == ["u"]
    clauses = [" ".join("-" * (a < 0) + qip.variables[v].name for v, a in row.terms) for row in qip.rows]
    assert ", ".join(clauses) == (
        "-a u, -a -1, a -u 1, -x a y, -x -a -y, x -a y, x a -y, o -y, o -f, -o y f, "
        "-top -f x, -top f -o, top -f -x, top f o, -top"
    )
    assert checker_view(CIRCUIT.encode()) == solver_view(CIRCUIT.encode())
    assert read_instance(CIRCUIT.encode()).gates == 4


def test_rows_hold_exactly_when_gates_have_their_values_and_the_output_is_true():
    rng = Random(1)
    for _ in range(150):
        names, gates = ["p", "q"], []
        for name in ("g", "h", "k"):
            kind = rng.choice(list(VALUES))
            count = {"xor": 2, "ite": 3}.get(kind, rng.randrange(4))
            gates.append((name, kind, [rng.choice(["", "-"]) + rng.choice(names) for _ in range(count)]))
            names.append(name)
        lines = [f"{name} = {kind}({', '.join(inputs)})" for name, kind, inputs in gates]
        text = "\n".join(["forall(p)", "exists(q)", "output(k)", *lines])
        qip = parse(text)
        for play in product((0, 1), repeat=5):
            value = dict(zip(names, play, strict=True)) | {
                f"-{n}": 1 - x for n, x in zip(names, play, strict=True)
            }
            wanted = value["k"] and all(
                value[g] == VALUES[kind]([value[x] for x in xs]) for g, kind, xs in gates
            )
            assert all(sum(a * play[v] for v, a in row.terms) >= row.rhs for row in qip.rows) == wanted
        assert parse(formats.dumps(qip, "qcir")) == qip
        assert checker_view(text.encode()) == solver_view(text.encode())


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("and(u, -1)", "and(u, top)", 7, "cycle"),
        ("Or(y, f)", "or(o)", 11, "cycle"),
        ("xor(a, y)", "xor(a, z)", 8, "'z' is undefined"),
        ("-top", "-tip", 6, "'tip' is undefined"),
        ("x = xor", "a = xor", 8, "'a' is redefined"),
        ("exists()", "exists(u)", 5, "'u' is redefined"),
        ("Or(y, f)", "exists(z; y)", 11, "non-prenex"),
        ("Or(y, f)", "nand(y, f)", 11, "'nand'"),
        ("xor(a, y)", "xor(a, y, u)", 8, "xor takes 2"),
        ("output(-top)", "", 11, "output"),
        ("Or(y, f)\n", "Or(y,", 11, "expected a statement"),
    ],
)
def test_both_readers_name_line_and_cause(old, new, line, cause):
    data = CIRCUIT.replace(old, new).encode()
    for read, error in (
        (lambda: formats.parse(data, "f"), InputError),
        (lambda: read_instance(data), InstanceError),
    ):
        with pytest.raises(error, match=cause) as caught:
            read()
        assert caught.value.line == line


def test_readers_agree_on_mangled_circuits():
    assert mutants_that_are_read(CIRCUIT.encode(), 1000) > 50


def test_a_deep_circuit_in_reverse_order_needs_no_recursion():
    text = "exists(0)\noutput(5000)\n" + "".join(f"{i} = and(-{i - 1})\n" for i in range(5000, 0, -1))
    assert (
        [v.name for v in parse(text).variables]
        == read_instance(text.encode()).names
        == [*map(str, range(5001))]
    )


@pytest.mark.parametrize(
    "text", [CIRCUIT, "forall(0, 01)\noutput(01)", "exists(1, x1)\noutput(g)\ng = xor(1, x1)"]
)
def test_a_circuit_checks_as_a_qip_and_converts(text, tmp_path):
    qip = parse(text)
    result = equips.solve(qip, proof=tmp_path / "a.pf")
    assert equips.check(qip, tmp_path / "a.pf").claim == result.status.upper()
    for format in ("qlp", "qdimacs"):
        assert parse(formats.dumps(qip, format)).rows == qip.rows


def test_only_a_circuit_is_written_as_one():
    with pytest.raises(InputError, match="read from a circuit"):
        formats.dumps(parse("p cnf 2 2\n1 2 0\n1 0\n"), "qcir")


@pytest.mark.skipif("EQUIPS_CORPUS" not in os.environ, reason="EQUIPS_CORPUS is not set")
def test_published_games():
    paths = sorted(Path(os.environ["EQUIPS_CORPUS"]).parent.glob("frontier/games/*.qcir"))
    assert paths
    for path in paths:
        assert checker_view(path.read_bytes()) == solver_view(path.read_bytes()) is not None
        qip = formats.read(path)
        assert parse(formats.dumps(qip, "qcir")) == qip


def test_a_gate_may_be_stated_again_but_not_changed():
    circuit = "exists(a)\nforall(b)\noutput(h)\ng = or(a, -b)\n{}\nh = ite(g, a, b)\n"
    for repeat in ("g = or(a, -b)", "g = OR(-b,a)", "h = ite(g, a, b)"):
        assert read_both(circuit.format(repeat)) == read_both(circuit.format(""))
    for change, line in (("g = or(a, b)", 5), ("g = and(a, -b)", 5), ("h = ite(g, b, a)", 6)):
        assert_refused(circuit.format(change), line, "redefined")


def test_numbers_are_names_like_any_other(monkeypatch):
    """Small ones are found in a list, and a statement may straddle the pieces in which the text is read."""
    monkeypatch.setattr(import_module("equips.formats.qcir.statements"), "_PIECE_CHARACTERS", 7)
    pool = ["0", "1", "01", "2", "3", "9", "13", "14", "20", "1a", "999999999999"]
    rng, read = Random(4), 0
    for _ in range(300):
        names = rng.choices(pool, k=5)
        gates = [
            f"{name} = or({rng.choice(names[:at])},\n-{rng.choice(names)})"
            for at, name in enumerate(names)
            if at > 1
        ]
        text = "\n".join(
            [f"forall({names[0]})", f"exists({names[1]})", f"output({names[4]})", *gates]
        ).encode()
        view = solver_view(text)
        assert view == checker_view(text), text
        read += view is not None
    assert read > 10
