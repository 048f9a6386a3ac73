"""What each pass does, and where the quantifiers forbid it."""

import logging

import pytest

from certify.clock import Clock
from equips.presolve.passes import presolve
from equips.problem.scaling import stated_game
from equips.solver import solve
from tests.solver.support import qlp

CORE = "3 x + 2 y - 4 u >= 1\n x + 5 y + 2 u <= 9"
PLAYERS = "E x 0 3; A u 0 1; E y 0 3"


def presolved(qip, format=3):
    return presolve(qip, stated_game(qip), format, Clock())


def left(qip, format=3):
    """The names of the variables that stay, and the number of rows of each player."""
    smaller = presolved(qip, format)
    qip = qip if smaller is None else smaller.qip
    return " ".join(variable.name for variable in qip.variables), len(qip.rows), len(qip.uncertainty)


@pytest.mark.parametrize(
    ("rows", "variables", "expected"),
    [
        ("", PLAYERS, ("x u y", 2)),
        ("6 x + 4 y - 8 u >= 1", PLAYERS, ("x u y", 2)),
        ("2 x - 3 y - 6 u >= -8", PLAYERS, ("x u y", 2)),
        ("2 x - 3 y - 6 u >= -7", PLAYERS, ("x u y", 3)),
        ("x + y <= 6", PLAYERS, ("x u y", 2)),
        ("x + y + 3 u + s = 5", f"{PLAYERS}; E s 0 7", ("x u y", 3)),
        ("x + y + 3 u + s = 7", f"E s 0 7; {PLAYERS}", ("s x u y", 3)),
        ("x + y + 3 u + 2 s = 7", f"{PLAYERS}; E s 0 7", ("x u y s", 3)),
        ("x + y - t = 0", f"{PLAYERS}; C t 0 6", ("x u y", 2)),
        ("x + y - t <= 0", f"{PLAYERS}; C t 0 inf", ("x u y", 2)),
        ("k = 2\n x + k - y <= 4", f"E k 0 5; {PLAYERS}", ("x u y", 3)),
        ("w = 1", f"{PLAYERS}; A w 0 1", ("x u y w", 3)),
    ],
    ids=[
        "nothing to do",
        "a multiple",
        "a sum",
        "more than a sum",
        "within the bounds",
        "a slack",
        "a slack that comes too early",
        "a slack that must be whole",
        "a report",
        "an unbounded report",
        "fixed by a row",
        "an existential row fixes no universal variable",
    ],
)
def test_what_stays(rows, variables, expected):
    assert left(qlp(f"{CORE}\n{rows}", variables, "MINIMIZE\n x - y"))[:2] == expected


@pytest.mark.parametrize("variables", [f"C t -inf inf; {PLAYERS}", f"{PLAYERS}; C t -9 9"])
def test_an_epigraph_variable_becomes_the_objective(variables):
    smaller = presolved(qlp(f"{CORE}\n t - x + y - u >= 0", variables, "MINIMIZE\n t"))
    assert sorted(smaller.qip.objective.terms) == [(0, 1), (1, 1), (2, -1)] and len(smaller.qip.rows) == 2


def test_a_row_implies_only_its_own_players():
    qip = qlp(
        "x + y - u - w >= 0\n u + w <= 1\n x + y <= 1",
        "E x 0 1; A u 0 1; A w 0 1; E y 0 1",
        "MINIMIZE",
        "u + w <= 1",
    )
    assert left(qip) == ("x u w y", 3, 1)


def test_a_budget_and_its_complement_look_alike():
    variables, others = ";".join(f"E {name} 0 1" for name in "abcdef"), "a + 2 b + 3 d + 4 e + 5 f"
    smaller = presolved(qlp(f"a + b + d + e + f - c <= 0\n {others} - 7 c >= -5", variables))
    plain = qlp(f"- a - b - d - e - f - c >= -1\n {others} + 7 c >= 2", variables)
    assert [dict(row.terms) for row in smaller.qip.rows] == [dict(row.terms) for row in plain.rows]
    assert [row.rhs for row in smaller.qip.rows] == [-1, 2]


def test_each_format_limits_the_passes():
    qip = qlp(f"{CORE}\n{CORE}\n x + y + 3 u + s = 5", f"E idle 0 1; {PLAYERS}; E s 0 7", "MINIMIZE\n x - y")
    assert [left(qip, format)[:2] for format in (1, 2, 3)] == [("x u y s", 5), ("x u y s", 3), ("x u y", 3)]


@pytest.mark.parametrize(
    ("options", "runs"), [({}, True), ({"presolve": "off"}, False), ({"algorithm": "plain"}, False)]
)
def test_the_log_says_what_each_pass_did(options, runs, caplog):
    caplog.set_level(logging.INFO, "equips")
    solve(qlp(CORE, f"E idle 0 1; {PLAYERS}", "MINIMIZE\n x - y"), **options)
    assert ("presolve: idle: 1 variables removed" in caplog.text) == runs
