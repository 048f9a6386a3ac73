"""Where text of an MPS file could vanish or change its role, and both readers beside HiGHS's."""

from math import inf
from random import Random

import highspy
import pytest

import equips
from tests.formats.views import (
    assert_refused,
    mutants_that_are_read,
    read_both,
    warnings_of,
)

PLANT = """NAME plant
ROWS
 N cost
 G need
 L room
COLUMNS
 make cost 2 need 1
 make room 1
 hire cost 5 need 1
RHS
 side need 6 room 4
BOUNDS
 UP box hire 3
ENDATA
"""


def edited(*changes):
    text = PLANT
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def assert_warned(text, line, cause):
    for [message] in warnings_of(text):
        assert message.startswith(f"<input>:{line}: ") and cause in message


@pytest.mark.parametrize(
    "changes",
    [
        ("side", "*RHS*", "cost", "*OBJ*", "box", "*BND*"),
        ("side", "*"),
        ("side", "$"),
        (" side ", " ", "need", "*need*"),
        ("ROWS", "OBJNAME\n *OBJ*\nROWS", "cost", "*OBJ*"),
        ("room", "$room", "need", "$need", "box", "$box", "side", "$side"),
        (" L room", " L room $the yard", "room 1", "room 1 $per 100", "room 4", "room 4 $ tons"),
        ("hire 3", "hire 3 $at most", "5 need 1", "5 need 1 $x 2", "RHS\n", "RHS $sides\n $ in tons\n"),
        ("NAME", "* Sense: maximum load is in room\n*SENSE: max. 4 tons\nNAME"),
        ("NAME plant", "OBJSEN MINIMUM\nNAME"),
        ("ROWS", "*SENSE:Maximize\n OBJSENSE MIN\nROWS"),
        ("hire 3", "hire 3\n UP box hire 3.0"),
        ("ENDATA\n", "ENDATA\n* The end.\n"),
        ("BOUNDS", "RANGES\n wide need inf room -Infinity\nBOUNDS"),
    ],
)
def test_the_same_model_without_a_warning(changes):
    assert read_both(edited(*changes)) == read_both(PLANT)
    assert warnings_of(edited(*changes)) == ([], [])


@pytest.mark.parametrize(
    ("changes", "line", "cause"),
    [
        (("RHS\n", "RHS\n   * what we need by day 5\n"), 11, "is skipped"),
        (("RHS\n", " * old value 7\nRHS\n"), 10, "is skipped"),
        (("BOUNDS\n", "BOUNDS\n *UP box make 1\n"), 13, "is skipped"),
        (("side", "*side"), 11, "is read as a name"),
        (("NAME", "* SENSE: Maximize\nNAME"), 1, "is only a comment"),
        (("RHS\n", "*SENSE:Maximize\nRHS\n"), 10, "is only a comment"),
        (("ENDATA\n", "ENDATA\nIMPORTANCES\nmake 2\nBOUNDS\n UP box make 0\n"), 15, "follows ENDATA"),
        ((" make room 1\n", "", "RHS\n", " make room 1\nRHS\n"), 9, "separate pieces"),
        ((" UP box", " PL box hire\n UP box"), 14, "both hold"),
    ],
)
def test_the_same_model_with_a_warning(changes, line, cause):
    assert read_both(edited(*changes)) == read_both(PLANT)
    assert_warned(edited(*changes), line, cause)


@pytest.mark.parametrize(
    ("bounds", "variable", "cause"),
    [
        ("UP box hire 0\n BV box hire", ("hire", False, 0, 0, True), "both hold"),
        ("FX box hire 1\n BV box hire", ("hire", False, 1, 1, True), "both hold"),
        ("UP box hire 3\n BV box hire", ("hire", False, 0, 1, True), "both hold"),
        ("FR box hire\n LO box hire 2", ("hire", False, 2, inf, False), "both hold"),
        ("UP box hire 3\n UI box idle 2", ("idle", False, 0, 2, True), "not in COLUMNS"),
        ("UP hire 3\n BV idle 1", ("idle", False, 0, 1, True), "not in COLUMNS"),
    ],
)
def test_no_bound_is_lost(bounds, variable, cause):
    text = edited("UP box hire 3", bounds)
    assert variable in read_both(text)[0]
    assert_warned(text, 14, cause)


@pytest.mark.parametrize(
    ("changes", "line", "cause"),
    [
        (("hire 3", "hire 3\n FR box hire"), 14, "FR would lift"),
        (("UP box hire 3", "BV box hire\n UP box hire 3"), 14, "UP would lift"),
        (("hire 3", "hire"), 13, "'hire' has no value"),
        (("side need", "*RHS* neet"), 11, "'neet' is not in ROWS"),
        (("room", "$room", "6 $room", "6 $rom"), 11, "'$rom' is not in ROWS"),
        (("ROWS", "OBJSENSE MAX\nOBJSENSE\n MIN\nROWS"), 4, "both MAX and MIN"),
        (("need 6", "need inf"), 11, "no solution"),
        (("need 6", "cost inf"), 11, "constant cannot be infinite"),
        (("ENDATA", "QSECTION need 1\nENDATA"), 14, "QSECTION need 1"),
        (("ENDATA", "QMATRIX\n make hire 1\nENDATA"), 15, "'make * hire' needs one existential"),
    ],
)
def test_what_is_ambiguous_is_refused(changes, line, cause):
    assert_refused(edited(*changes), line, cause)


def test_pulps_comment_maximises():
    assert read_both(f"*SENSE:Maximize\n{PLANT}")[2][2]
    assert warnings_of(f"*SENSE:Maximize\n{PLANT}") == ([], [])


def test_an_infinite_side_keeps_the_numbers_of_the_rows():
    rows = read_both(edited("need 6", "need -inf"))[1][0]
    assert rows == [({}, 0, False), ({"make": -1}, -4, False)]


def test_a_huge_side_gets_a_warning_if_it_can_bind():
    assert_warned(edited("room 4", "room 1e+30"), 5, "1e20 or more")
    assert_warned(edited("BOUNDS", "RANGES\n wide need 1e30\nBOUNDS"), 4, "1e20 or more")
    assert warnings_of(edited("room 4", "room 1e+30", "hire 3", "make 3")) == ([], [])
    assert warnings_of(edited("room 1", "room 0.123456789012345678901234")) == ([], [])


@pytest.mark.filterwarnings("ignore")
def test_readers_agree_on_mangled_comments():
    text = edited(
        "side", "*RHS*", "room", "$room", "hire 3", "hire 3 $c\n BV box $x", "RHS\n", "RHS\n * a 1\n"
    )
    assert mutants_that_are_read(text.encode(), 600) > 60


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("sections", "in_objective", "in_row"),
    [
        ("QUADOBJ\n make hire 3", 3, None),
        ("QUADOBJ\n make hire 3\n hire make 3", 3, None),
        ("QMATRIX\n make hire 3\n hire make 3", 3, None),
        ("QSECTION cost\n hire make 3\nQSECTION room\n hire make 4", 3, 4),
        ("QCMATRIX room\n make hire 3\n hire make 3", None, 6),
    ],
)
def test_quadratic_sections_become_products(sections, in_objective, in_row, tmp_path):
    (path := tmp_path / "a.mps").write_text(edited("ENDATA", f"{sections}\nENDATA"))
    game = equips.quantify(path, [("forall", "hire"), ("exists", "make")])
    expected = [((1, 0, value),) if value else () for value in (in_objective, in_row)]
    assert [game.objective.products, game.rows[1].products] == expected


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ("QMATRIX\n make hire 3", "not symmetric"),
        ("QUADOBJ\n make hire 3\n hire make 2", "not symmetric"),
        ("QUADOBJ\n make hire 3\n make hire 3", "this entry twice"),
        ("QUADOBJ\n make hyre 3", "'hyre' is in neither"),
        ("QUADOBJ\n make hire 3\nQSECTION cost", "already"),
        ("QCMATRIX cost\n make hire 3", "ambiguous for the objective"),
    ],
)
def test_a_doubtful_matrix_is_refused(sections, cause, tmp_path):
    (path := tmp_path / "a.mps").write_text(edited("ENDATA", f"{sections}\nENDATA"))
    with pytest.raises(equips.InputError, match=cause):
        equips.quantify(path, [("forall", "hire"), ("exists", "make")])


def varied(rng):
    """A model with odd names and every liberty on which the common readers agree."""
    rows = rng.sample(["r", "*R*", "$r", "R.2", "N", "7", "*", "UP", "c$", "rows"], rng.randint(2, 5))
    columns = rng.sample(
        ["x", "*x*", "$x", "y[1]", "BV", "12", "e1", "RHS", "a*b", "BOUNDS"], rng.randint(1, 5)
    )
    kinds = dict(zip(rows, "N" + "".join(rng.choices("LGE", k=4)), strict=False))
    side, lines = rng.choice(["B", "*RHS*", "$B"]), ["NAME t"]

    def number():
        return rng.choice(["{}", "{}.", "{}.25", "{}e1", "{}5D-1", "{}.5E+00"]).format(rng.randint(-9, 9))

    def card(*fields):
        lines.append(
            "".join(rng.choice([" ", "    ", "\t"][: 2 + bool(at)]) + f for at, f in enumerate(fields))
        )
        lines.extend(rng.choice([[], [], [], [""], ["* Sense: maximum"], ["*B r 9"]]))

    def entries(head, values):
        while values:
            count = rng.randint(1, 2)
            card(head, *(field for pair in values[:count] for field in pair))
            del values[:count]

    lines += rng.choice([[], ["OBJSENSE MAX"], ["OBJSENSE", "    MAX"], ["OBJSENSE", "  MINIMIZE"]])
    lines.append("ROWS")
    for row in rng.sample(rows, len(rows)):
        card(kinds[row], row)
    lines.append("COLUMNS")
    for column in columns:
        integer, marker = rng.random() < 0.4, rng.choice(["M", "*M*", "$M"])
        lines += [f" {marker} 'MARKER' 'INTORG'"] * integer
        entries(column, [(row, number()) for row in rng.sample(rows, rng.randint(1, len(rows)))])
        lines += [f" {marker} 'MARKER' 'INTEND'"] * integer
    free = {
        row: "inf" if kinds[row] == "L" else "-inf"
        for row in rows
        if kinds[row] in "LG" and rng.random() < 0.1
    }
    lines.append("RHS")
    entries(side, [(row, free.get(row, number())) for row in rows if row in free or rng.random() < 0.8])
    lines.append("RANGES")
    entries(side, [(row, number()) for row in rows[1:] if row not in free and rng.random() < 0.3])
    lines.append("BOUNDS")
    for column in [*columns, "spare"]:
        for kind in rng.choice(
            ["", "UP", "LO", "LO UP", "MI UP", "UP MI", "FR", "FX", "BV", "PL", "LI UI", "UI"]
        ).split():
            value = {
                "U": [str(rng.randint(3, 9))],
                "L": [str(rng.randint(-3, 3))],
                "F": ["2"] * (kind == "FX"),
            }
            card(kind, side, column, *value.get(kind[0], []))
    return "\n".join([*lines, "ENDATA", rng.choice(["", "IMPORTANCES\nx 2\n"])])


def highs_view(path):
    """Variables, the interval and terms of each row, and the objective."""
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    lp = highs.getLp()
    names, matrix = lp.col_names_, lp.a_matrix_
    integer = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_] or [False] * len(names)
    rows = {
        name: [low, high, {}]
        for name, low, high in zip(lp.row_names_, lp.row_lower_, lp.row_upper_, strict=True)
    }
    for column, name in enumerate(names):
        for at in range(matrix.start_[column], matrix.start_[column + 1]):
            rows[lp.row_names_[matrix.index_[at]]][2][name] = matrix.value_[at]
    costs = {name: cost for name, cost in zip(names, lp.col_cost_, strict=True) if cost}
    return (
        list(zip(names, lp.col_lower_, lp.col_upper_, integer, strict=True)),
        {name: row for name, row in rows.items() if row[:2] != [-inf, inf]},
        (costs, lp.offset_, bool(costs) and lp.sense_ == highspy.ObjSense.kMaximize),
    )


def our_view(qip):
    def named(terms):
        return {qip.variables[v].name: a for v, a in terms}

    rows = {}
    for row in qip.rows:
        entry = rows.setdefault(row.name, [-inf, inf, named(row.terms)])
        for end in {">=": [0], "<=": [1], "=": [0, 1]}[row.sense]:
            entry[end] = row.rhs
    goal = qip.objective
    return (
        [(v.name, v.lower, v.upper, v.integer) for v in qip.variables],
        rows,
        (named(goal.terms), goal.constant, goal.maximize) if goal else ({}, qip.constant_objective, False),
    )


@pytest.mark.filterwarnings("ignore")
def test_varied_files_are_read_as_highs_reads_them(tmp_path):
    for seed in range(300):
        (path := tmp_path / "a.mps").write_text(text := varied(Random(seed)))
        read_both(text)
        (variables, rows, objective), theirs = our_view(equips.read(path)), highs_view(path)
        # HiGHS has a free row where we have 0 >= 0.
        rows = {name: row for name, row in rows.items() if name in theirs[1] or row != [0, inf, {}]}
        assert (variables, rows, objective) == theirs, text
