"""What writers of LP files emit, in both readers: read, refused by name, or read with a warning."""

from math import inf

import pytest

from equips import formats
from tests.formats.views import assert_refused, read_both, warnings_of


def game(rows, objective="x + y", more=""):
    """The rows start on line 4."""
    return (
        f"MIN\n {objective}\nST\n{rows}\nBOUNDS\n{more}\nBIN u w\nEXISTS x y\nALL u w\nORDER x u w y\nEND\n"
    )


SAME = [
    ("1 <= x - u <= 3\ny >= 1", "x - u >= 1\ny >= 1\nx - u <= 3"),
    ("r: 3 >= x - u + 1 >= -1 + 2", "x - u >= 0\nx - u <= 2"),
    ("r: 1 <= x\n  + y <= 3", "x + y >= 1\nx + y <= 3"),
    ("r: 1 <= x + y\n<= 3", "x + y >= 1\nx + y <= 3"),
    ("-inf <= x + y <= 3\n1 <= x <= +Infinity", "x + y <= 3\nx >= 1"),
    ("x + y >= -inf\nx >= 1", "0 >= 0\nx >= 1"),
    ("U_1: 0 <= u + w <= 1\nust\nu <= 1", "ust\nu + w >= 0\nu <= 1\nu + w <= 1"),
    ("x + y >= 1 + u", "x + y - u >= 1"),
    ("2 x <= x + 0.5 y\n-y = -w\n3 <= x", "x - 0.5 y <= 0\n-y + w = 0\nx >= 3"),
    ("x >= y +\n u\nx >= 1\n + w\n - u\nc: x >= w\n + 1", "x - y - u >= 0\nx - w + u >= 1\nx - w >= 1"),
    ("x >= 1\n- y\n+ x <= 3", "x >= 1\nx - y <= 3"),
    (
        "// x >= 5\nx /* + y\n */ >= 1 // c: /*\n/* \\ */ a//b: y >= 2".replace(" a//b", "\na//b"),
        "x >= 1\ny >= 2",
    ),
    *((f"{word}\nu + w <= 1", "U_1: u + w <= 1") for word in ("u.s.t.", "u s.t.", "ust", "UST")),
    ("x + 2 one >= 3\nc_e_one_: +1 one = 1.0", "x >= 1\n0 = 0"),
]


@pytest.mark.parametrize(("rows", "plain"), SAME)
def test_rows_mean_what_their_plain_form_means(rows, plain):
    assert read_both(game(rows)) == read_both(game(plain))


def test_exist_is_exists():
    assert read_both(game("x >= 1").replace("EXISTS", "Exist")) == read_both(game("x >= 1"))


def test_a_fixed_variable_outside_order_is_a_constant():
    text = game("x - 0.5 ONE >= 0\nU_1: u + ONE <= 4", "x + 7 ONE", "3 <= ONE <= 3")
    assert read_both(text) == read_both(game("x >= 1.5\nU_1: u <= 1", "x + 21"))
    assert_refused(text.replace("3 <= ONE", "2 <= ONE"), 7, "'ONE' is missing from ORDER")


@pytest.mark.parametrize("name", ["ship[New-York,1]", "x(-1)", "f[a[1]-b]", "t[2024-01-31,A/B]", "g[(1,-2)]"])
def test_signs_inside_brackets_belong_to_the_name(name):
    variables, (rows, _), _ = read_both(
        f"min\nst\n2{name}-y[1]-{name}>=1\nbounds\n{name}<=4\ngen {name}\nend"
    )
    assert (name, False, 0, 4, True) in variables
    assert rows == [({name: 1, "y[1]": -1}, 1, False)]


def test_a_plain_file_declares_by_use_and_has_no_universal_row():
    variables, rows, _ = read_both("min x + 2e1\nst\nU_cap: x + e1 >= 1\nend")
    assert sorted(variables) == [("e1", False, 0, inf, False), ("x", False, 0, inf, False)]
    assert rows == [[({"x": 1, "e1": 1}, 1, False)], []]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (game("x >= 1\nlink: u = 0 -> x >= 2"), 5, "indicator rows"),
        (game("x + [ x * y ] >= 1"), 4, "quadratic"),
        (game("x >= y * u"), 4, "quadratic"),
        (game("x >= 1", "x + [ x ^ 2 ] / 2"), 2, "quadratic"),
        ("/* model */\nmax: 3x + 2y;\nc1: x + y <= 4;\nint x;\n", 2, "lp_solve"),
        ("p cnf 2 1\na 1 0\nd 2 1 0\n1 2 0\n", 3, "DQDIMACS"),
        (game("u <= x <= 3"), 4, "a second relation"),
        (game("1 <= x >= 0"), 4, "a second relation"),
        (game("x >= 1 y >= 2"), 4, "a second relation"),
        (game("x >= y\n+ u\n- w >= 0"), 5, "may go on with the row above, or start a new one"),
        (game("0 <= x\n- y <= 3"), 5, "may go on with the row above, or start a new one"),
        (game("x >= 1\nUncertainity Subject To\nu <= 0"), 5, "missing from ORDER, or an unknown heading"),
        (game("x >= inf"), 4, "an infinite side"),
        (game("x >= 1 /* and"), 4, "never closes"),
        ("min x\nst\nx + inf >= 1\nend", 3, "not a finite number"),
        ("min x\nst\nx[a - b] >= 1\nend", 3, "do not close"),
        ("min x\nst\nust\nx <= 1\nend", 3, "universal rows need a prefix"),
    ],
)
def test_refusal_names_the_thing(text, line, cause):
    assert_refused(text, line, cause)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (game("x >= u").removesuffix("END\n"), 10, "END is missing"),
        (game("x >= u\n0.30000000000000004 x <= 0.9"), 5, "0.30000000000000004 is taken exactly"),
        (game("0.333333333333 x <= 1"), 4, "floating-point noise"),
        (game("x >= 5.551115123125783e-17"), 4, "floating-point noise"),
        (game("x >= u", more="x <= 434.99999999999994"), 6, "--round"),
        (game("x >= u\nbudget: u + w <= 1"), 5, "'budget' binds only universal variables"),
        (game("U_cap: x + y <= 1"), 4, "'U_cap' binds only existential variables"),
        ("p cnf 1 1\n1 2 0\n", 1, "variable 2 occurs"),
        ("c\np cnf 2 3\n1 2 0\n", 2, "but there are 1"),
    ],
)
def test_both_readers_warn(text, line, cause):
    for [message] in warnings_of(text):
        assert message.startswith(f"<input>:{line}: ") and cause in message


@pytest.mark.parametrize(
    "number",
    ["0.3", "1.000000000000e+00", "0.8444218515250481", "1.00000000000000000001", "123456789012345678"],
)
def test_a_deliberate_number_gets_no_warning(number):
    assert warnings_of(game(f"{number} x >= u")) == ([], [])


def test_rounding_comes_before_bounds_are_made_whole(recwarn):
    noisy = game("0.30000000000000004 x - 0.6666666666666666 y <= 0.9", more="x <= 2.9999999999999996\nGEN x")
    exact = game("0.3 x - 2/3 y <= 0.9", more="x <= 3\nGEN x")
    assert formats.parse(noisy.encode(), "f", round=True) == formats.parse(exact.encode(), "f")
    assert not recwarn
