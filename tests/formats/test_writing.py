"""What is written reads back unchanged."""

import os
from pathlib import Path

import pytest
from gmpy2 import mpq

from equips import formats
from equips.errors import InputError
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


def test_a_name_that_would_be_misread_is_refused():
    with pytest.raises(InputError, match="not a valid name"):
        formats.dumps(QIP((Variable("a-b", False, 0, 1),), ()))
    with pytest.raises(InputError, match="not a valid name"):
        formats.dumps(QIP((), (Row((), ">=", 0, "U_1"),)))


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
