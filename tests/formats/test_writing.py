"""What is written reads back unchanged."""

import os
from pathlib import Path

import pytest
from gmpy2 import mpq

from equips import formats
from equips.qip import QIP, Row, Variable
from tests.games import random_qip


def again(qip, format="qlp"):
    return formats.parse(formats.dumps(qip, format).encode(), "again")


def test_random_instances():
    for seed in range(300):
        qip = random_qip(seed, continuous=seed % 2 == 0)
        assert again(qip) == qip


@pytest.mark.parametrize("value", [mpq(1, 3), mpq(-7, 4), mpq(1, 10**9), mpq(-1, 2**1100), 2**200 + 1])
def test_numbers_are_exact(value):
    qip = QIP((Variable("e1", False, -abs(value), abs(value), False),), (Row(((0, value),), "=", value),))
    assert again(qip) == qip


@pytest.mark.parametrize(
    "name", ["END", "end", "ORDER", "ALL", "SUBJECT", "BOUNDS", "min", "inf", "e", "größe[1,a]"]
)
def test_awkward_names(name):
    qip = QIP((Variable(name, True, 0, 1),), (Row(((0, 1),), ">=", 0), Row(((0, 2),), "<=", 1, name)))
    assert again(qip) == qip
    assert again(qip).rows[1].name == name


def test_names_and_labels_that_would_be_misread_are_mended():
    names = ["a-b", "a_b", "7", "x[a//b]", "x[a-b]"]
    rows = tuple(Row(((0, 1),), ">=", 0, label) for label in ("U_1", "a b", "//c"))
    read = again(QIP(tuple(Variable(name, False, 0, 1) for name in names), rows))
    assert [v.name for v in read.variables] == ["a_b_", "a_b", "x7", "x[a__b]", "x[a-b]"]
    assert (read.rows, [row.name for row in read.rows]) == (rows, ["_U_1", "a_b", "_/c"])


@pytest.mark.parametrize(("name", "first"), [("a.qlp", "x1"), ("a.qlp.xz", "x1"), ("a.QDIMACS.gz", "1")])
def test_extension_chooses_format_and_compression(tmp_path, name, first):
    qip = formats.parse(b"p cnf 2 1\na 1 0\ne 2 0\n1 -2 0\n", "f")
    formats.write(qip, tmp_path / name)
    read = formats.read(tmp_path / name)
    assert (read.rows, read.variables[0].name) == (qip.rows, first)


@pytest.mark.skipif("EQUIPS_CORPUS" not in os.environ, reason="EQUIPS_CORPUS is not set")
@pytest.mark.filterwarnings("ignore::equips.FormatWarning")
def test_published_instances():
    paths = sorted(Path(os.environ["EQUIPS_CORPUS"]).glob("*/*"))
    assert paths
    for path in paths:
        qip = formats.read(path)
        assert again(qip, formats.format_of(path)) == qip, path
