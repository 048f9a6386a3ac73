"""QDIMACS in and out."""

from itertools import product
from random import Random

import pytest

from equips import formats
from equips.errors import InputError
from equips.qip import QIP, Objective, Row, Variable


def parse(text):
    return formats.parse(text.encode(), "f")


def test_free_variables_are_outermost_and_blocks_join():
    qip = parse("c hello\np cnf 9 1\na 2 0\na 1 0\ne 0\nc between\ne 4 0\n7 -3\n 1 0\n")
    prefix = [(v.name, v.universal) for v in qip.variables]
    assert prefix == [("3", False), ("7", False), ("2", True), ("1", True), ("4", False)]
    assert qip.rows == (Row(((1, 1), (0, -1), (3, 1)), ">=", 0),)
    assert qip.rows[0].line == 8


def test_every_clause_is_one_row():
    qip = parse("p cnf 2 4\n1 1 -2 -2 0 1 -1 2 0\n0\n2 -2 0\n%\n0\n")
    expected = [(((0, 1), (1, -1)), 0), (((1, 1),), 0), ((), 1), ((), 0)]
    assert [(row.terms, row.rhs) for row in qip.rows] == expected


def test_no_clauses():
    assert parse("p cnf 1 0\na 1 0\n") == QIP((Variable("1", True, 0, 1),), ())


@pytest.mark.parametrize(("header", "cause"), [("1 1", "variable 2 occurs"), ("2 5", "but there are 1")])
def test_wrong_header_count_warns(header, cause):
    with pytest.warns(formats.FormatWarning, match=f"f:1: .*{cause}"):
        assert len(parse(f"p cnf {header}\n1 2 0\n").variables) == 2


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("p cnf 1000000000000 1\n", 1, "past the limit"),
        ("p cnf 1 1\n" + "1" * 9000 + " 0\n", 2, "past the limit"),
        ("c\np wcnf 1 1\n", 2, "expected 'p cnf"),
        ("p cnf 1 1\n1 x 0\n", 2, "expected an integer, found 'x'"),
        ("p cnf 1 1\n1_0 0\n", 2, "expected an integer"),
        ("p cnf 1 1\ne 1 0\na 1 0\n", 3, "under both quantifiers"),
        ("p cnf 1 1\ne 1 1 0\n", 2, "quantified twice"),
        ("p cnf 1 1\ne -1 0\n", 2, "positive numbers"),
        ("p cnf 1 1\ne 1\n", 2, "ends with 0"),
        ("p cnf 1 1\n1 0\na 1 0\n", 3, "follows a clause"),
        ("p cnf 2 2\n1 0\n1 2\n", 3, "cut short"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_file_names_line_and_cause(text, line, cause):
    with pytest.raises(InputError, match=f"f:{line}: .*{cause}"):
        parse(text)


def test_random_formulas_survive_writing():
    rng = Random(2)
    for _ in range(300):
        clauses = [
            [rng.choice([-1, 1]) * rng.randint(1, 4) for _ in range(rng.randint(0, 6))] for _ in range(4)
        ]
        qip = parse(
            "p cnf 4 4\na 3 0\ne 1 0\n" + "".join(" ".join(map(str, [*c, 0])) + "\n" for c in clauses)
        )
        assert parse(formats.dumps(qip, "qdimacs")) == qip


def solutions(row):
    values = [sum(a * point[v] for v, a in row.terms) for point in product((0, 1), repeat=3)]
    return [{"<=": x <= row.rhs, ">=": x >= row.rhs, "=": x == row.rhs}[row.sense] for x in values]


def test_a_written_clause_has_the_solutions_of_its_row():
    variables, written = tuple(Variable(name, False, 0, 1) for name in "abc"), 0
    for a, b, sense, rhs in product((-2, -1, 1, 3), (-1, 1), ("<=", ">=", "="), range(-4, 6)):
        row = Row(((0, a), (2, b)), sense, rhs)
        try:
            text = formats.dumps(QIP(variables, (row,)), "qdimacs")
        except InputError as error:
            assert "not a clause" in str(error) and solutions(row).count(False) > 2
        else:
            written += 1
            assert solutions(parse(text).rows[0]) == solutions(row)
    assert written > 100


@pytest.mark.parametrize(
    ("qip", "cause"),
    [
        (QIP((Variable("x", False, 0, 2),), ()), "not binary"),
        (QIP((Variable("x", False, 0, 1),), (), (), Objective(((0, 1),))), "an objective"),
        (QIP((Variable("x", True, 0, 1),), (), (Row(((0, 1),), ">=", 1),)), "universal rows"),
    ],
)
def test_what_qdimacs_cannot_state_is_refused(qip, cause):
    with pytest.raises(InputError, match=cause):
        formats.dumps(qip, "qdimacs")
