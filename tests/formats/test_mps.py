"""MPS, in both readers."""

from math import inf

import pytest
from gmpy2 import mpq

import equips
from equips import formats
from tests.formats.views import (
    assert_refused,
    mutants_that_are_read,
    read_both,
    warnings_of,
)

FREE = """* Every section.
NAME demo
OBJSENSE
    MAX
ROWS
 N cost
 N unused
 L l
 G g
 E up
 E down
 E e
COLUMNS
 M1 'MARKER' 'INTORG'
 a cost 1 l 1
 b-1 g 2.5D-1 unused 9
 M2 'MARKER' 'INTEND'
 c up 1 down 1
 d e 1 $ a comment
 f cost -.1
 g e 0
 2h e 1
RHS
 B cost -7 l 4
 B g 1 up 2
 down 2
RANGES
 R l -1 g -2
 R up 3 down -3
BOUNDS
 PL S a
 UP S b-1 4.5
 FR c
 MI S d
 UP S d 2
 FX S f 1e30
 BV S g 1
 LI S 2h -1
 UI S 2h +Infinity
ENDATA
"""
FIXED = """NAME          A MODEL
ROWS
 N  COST
 G  ROW 1
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    X ONE     COST               1.0   ROW 1              2.0
    MARKER    'MARKER'                 'INTEND'
    X_ONE     COST               3.0   ROW 1              1.0
RHS
              ROW 1              3.0
BOUNDS
 UP BND       X ONE              4.0
ENDATA
"""


def edited(old, new):
    assert old in FREE
    return FREE.replace(old, new)


def test_every_section_and_bound_type():
    variables, (rows, _), objective = read_both(FREE)
    assert [(name, *rest) for name, _, *rest in sorted(variables)] == [
        ("2h", -1, inf, True),
        ("a", 0, inf, True),
        ("b-1", 0, 4, True),
        ("c", -inf, inf, False),
        ("d", -inf, 2, False),
        ("f", 10**30, 10**30, False),
        ("g", 0, 1, True),
    ]
    lower_halves = [({"a": 1}, 3), ({"b-1": 1}, 4), ({"c": 1}, 2), ({"c": 1}, -1)]
    upper_halves = [({"a": -1}, -4), ({"b-1": -1}, -12), ({"c": -1}, -5), ({"c": -1}, -2)]
    assert [row[:2] for row in rows] == [*lower_halves, ({"d": 1, "2h": 1}, 0), *upper_halves]
    assert objective == ({"a": 1, "f": mpq(-1, 10)}, 7, True)
    assert warnings_of(FREE) == ([], [])


def test_fixed_columns_allow_blanks_in_names():
    _, (rows, _), objective = read_both(FIXED)
    assert rows == [({"X_ONE_": 2, "X_ONE": 1}, 3, False)]
    assert objective == ({"X_ONE_": 1, "X_ONE": 3}, 0, False)


@pytest.mark.parametrize(
    "text",
    [
        edited("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
        edited("NAME demo\nOBJSENSE\n    MAX", "objsense\nmax\nNAME"),
        edited("OBJSENSE\n    MAX", "*SENSE:Maximize"),
        edited("ROWS\n N cost\n N unused", "OBJNAME cost\nROWS\n N unused\n N cost"),
        edited("\n ", "\n"),
        edited(" ", "\t"),
        edited("ENDATA", "SOS\nENDATA"),
    ],
)
def test_other_forms(text):
    assert read_both(text) == read_both(FREE)


@pytest.mark.parametrize(
    ("old", "new", "variable", "cause"),
    [
        (" PL S a\n", "", ("a", False, 0, 1, True), "it is binary"),
        ("FR c", "UP S c -1", ("c", False, -inf, -1, False), "-inf and not 0"),
    ],
)
def test_where_readers_differ_there_is_a_warning(old, new, variable, cause):
    assert variable in read_both(edited(old, new))[0]
    for [message] in warnings_of(edited(old, new)):
        assert cause in message


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("ENDATA\n", "", 39, "ENDATA is missing"),
        ("RANGES", "RANGE", 27, "'RANGE' is neither a section"),
        ("ENDATA", "QUADOBJ\n a a 1\nENDATA", 41, "quadratic terms"),
        ("ENDATA", "INDICATORS\n IF l g 1\nENDATA", 41, "indicator rows"),
        ("PL S a", "SC S a 4", 31, "semi-continuous"),
        ("'INTEND'", "'SOSORG'", 17, "marker 'SOSORG'"),
        (" E e", " E g", 12, "declared twice"),
        ("d e 1", "d z 1", 19, "'z' is not in ROWS"),
        ("c up 1 down 1", "c up 1 up 1", 18, "two entries"),
        (" B g 1", " C g 1", 25, "a second set"),
        ("4.5", "4,5", 32, "'4,5'"),
        ("d e 1", "d e inf", 19, "a coefficient cannot be infinite"),
        ("FX S f 1e30", "LO S f inf", 36, "value"),
    ],
)
def test_both_readers_name_line_and_cause(old, new, line, cause):
    assert_refused(edited(old, new), line, cause)


@pytest.mark.parametrize("text", [FREE, FIXED], ids=["free", "fixed"])
def test_readers_agree_on_mangled_files(text):
    assert mutants_that_are_read(text.encode(), 500) > 25


def test_what_is_written_reads_back():
    qip = formats.parse(FREE.encode(), "f")
    assert formats.parse(formats.dumps(qip, "mps").encode(), "f") == qip
    assert formats.parse(formats.dumps(qip, "qlp").encode(), "f").rows == qip.rows


def test_a_proof_verifies_against_the_file_and_the_qip(tmp_path):
    (path := tmp_path / "a").write_text(
        FIXED.replace("X ONE", "1-ONE").replace("ENDATA", " UP BND X_ONE 9\nENDATA")
    )
    qip = equips.read(path)
    assert equips.solve(qip, proof=tmp_path / "a.pf").first_move == {"1-ONE": 2, "X_ONE": 0}
    assert [equips.check(instance, tmp_path / "a.pf").claim for instance in (path, qip)] == ["OPTIMAL 2"] * 2
