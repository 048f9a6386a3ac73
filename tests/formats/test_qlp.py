"""QLP as people write it gives the instance of the clean file, and a bad file gives its line and cause."""

import codecs
import gzip
import lzma
from random import Random

import pytest
from gmpy2 import mpq

from equips import formats
from equips.errors import InputError
from equips.formats import text as text_module
from equips.qip import QIP, Objective, Row, Variable

pytestmark = pytest.mark.filterwarnings("ignore::equips.FormatWarning")

CLEAN = """MINIMIZE
2 x - y + 1
SUBJECT TO
x + 2.5 y - z <= 3
x + z >= 1
UNCERTAINTY SUBJECT TO
z <= 1
BOUNDS
0 <= x <= 4
-1 <= y <= 1.5
GENERALS
x
BINARIES
z
EXISTS
x y
ALL
z
ORDER
x z y
END
"""
EXPECTED = QIP(
    (Variable("x", False, 0, 4), Variable("z", True, 0, 1), Variable("y", False, -1, mpq(3, 2), False)),
    (Row(((0, 1), (2, mpq(5, 2)), (1, -1)), "<=", 3), Row(((0, 1), (1, 1)), ">=", 1)),
    (Row(((1, 1),), "<=", 1),),
    Objective(((0, 2), (2, -1)), 1),
)


def parse(text):
    return formats.parse(text if isinstance(text, bytes) else text.encode(), "f.qlp")


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new, 1)


def plain(row, names):
    return parse(f"max\nst\n{row}\nbin\n{names}\nend")


SAME = {
    "clean": CLEAN,
    "utf-8 mark": codecs.BOM_UTF8 + CLEAN.encode(),
    **{code: CLEAN.encode(code) for code in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "legacy comment": ("\\ Größe … 5 €\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "ctrl-z": CLEAN + "\x1a",
    "gzip": gzip.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode("utf-16")),
    "lower case": CLEAN.lower(),
    "tabs and no-break spaces": CLEAN.replace(" ", "\t\xa0"),
    "typography": CLEAN.replace("-", "−").replace("<=", "≤").replace(">=", "≥"),
    "comments": CLEAN.replace("\n", " \\ END\n\n"),
    "min": edited("MINIMIZE\n", "min: "),
    "named objective": edited("MINIMIZE\n", "Minimise\n cost: "),
    "st": edited("SUBJECT TO\n", "st "),
    "s.t.": edited("SUBJECT TO", "s.t."),
    "gen": edited("GENERALS\n", "gen "),
    "bin": edited("BINARIES", "Bin"),
    "named rows": edited("x + z", "1st-row : x + z"),
    "row named like a keyword": edited("x + z", "order: x + z"),
    "several lines": edited("x + 2.5 y - z <= 3", "x +\n2.5\ny\n- z\n<=\n3"),
    "=< and =>": CLEAN.replace("<=", "=<").replace(">=", "=>"),
    "< and >": CLEAN.replace("<=", "<").replace(">=", ">"),
    "glued": edited("x + 2.5 y - z <= 3", "+x+2.5y-z<=+3"),
    "constants on the left": edited("x + z >= 1", "2 + x + z - 0.5 >= 2.5"),
    "repeated variables": edited("x + z >= 1", "0.5 x + y + z + .5 x - y >= 1"),
    "signs and stars": edited("2.5 y - z", "- -2.5 * y + -1 z"),
    "exponent": edited("2.5 y", "25E-1 y"),
    "fraction": edited("2.5 y", "5/2 y"),
    "U_ row": edited("UNCERTAINTY SUBJECT TO\n", "U_budget: "),
    "default lower bound": edited("0 <= x <= 4", "x <= 4"),
    "one-sided bounds": edited("-1 <= y <= 1.5", "y free\ny >= -1\n1.5 >= y"),
    "reversed bounds": edited("-1 <= y <= 1.5", "1.5 >= y >= - 1"),
    "later bound wins": edited("0 <= x <= 4", "-inf <= x <= 2\nx <= 4\n0 <= x"),
    "rounded inwards": edited("0 <= x <= 4", "-0.5 <= x <= 4.9"),
    "wide binary": edited("BOUNDS", "BOUNDS\n-3 <= z <= Infinity"),
    "empty unsupported section": edited("END", "semi\nEND"),
    "repeated section": edited("x y\n", "x\nEXISTS y\n"),
    "no END after ORDER": edited("END\n", ""),
}


@pytest.mark.parametrize("form", SAME)
def test_form_gives_the_clean_instance(form):
    assert parse(SAME[form]) == EXPECTED


def test_rows_know_their_name_and_first_line():
    qip = parse(edited("x + z >= 1", "\n\\ comment\nneed: x\n + z >= 1"))
    assert [(row.name, row.line) for row in qip.rows + qip.uncertainty] == [
        (None, 4),
        ("need", 7),
        (None, 10),
    ]
    assert qip.source == "f.qlp"


def test_whole_numbers_are_ints():
    row = plain("0.5 x + 1.5 x + 4/2 y + 0.5 <= 1e1", "x y").rows[0]
    assert [type(value) for _, value in row.terms] == [int, int]
    assert type(plain("x + 0.5 <= 1.5", "x").rows[0].rhs) is int


def test_fixed_bounds_and_narrowed_binaries():
    qip = parse(edited("0 <= x <= 4", "x = 3\n1 = z"))
    assert [(v.lower, v.upper) for v in qip.variables[:2]] == [(3, 3), (1, 1)]


def test_plain_lp_is_one_existential_block():
    qip = parse("max x + y\nst\nx + y == 1\n0 >= 1\nempty: >= 0\nbounds\nx <= 2\nbin y unused\nend")
    assert {v.name: v.universal for v in qip.variables} == {"x": False, "y": False, "unused": False}
    assert qip.objective.maximize
    assert qip.rows[0].sense == "="
    assert qip.rows[1:] == (Row((), ">=", 1), Row((), ">=", 0))


@pytest.mark.parametrize("objective", ["", "0 x", "x - x + 7", "obj:"])
def test_objective_without_variables_means_decision(objective):
    assert parse(edited("2 x - y + 1", objective)).objective is None


@pytest.mark.parametrize(
    ("row", "names", "terms", "rhs"),
    [
        ("2e1 x + 2 e1 <= 2e1", "x e1", {"x": 20, "e1": 2}, 20),
        ("x+2e1<=0", "x e1", {"x": 1, "e1": 2}, 0),
        ("x+2e1<=0", "x", {"x": 1}, -20),
        ("1e1e1<=0", "e1", {"e1": 10}, 0),
        ("2e1x<=0", "x e1", {"x": 20}, 0),
        ("2e1_0<=0", "e1_0", {"e1_0": 2}, 0),
        ("2e9999<=0", "e9999", {"e9999": 2}, 0),
        ("1e-3 x + 2 e <= 0", "x e", {"x": mpq(1, 1000), "e": 2}, 0),
    ],
)
def test_exponents_beside_variables(row, names, terms, rhs):
    qip = plain(row, names)
    assert {qip.variables[v].name: value for v, value in qip.rows[0].terms} == terms
    assert qip.rows[0].rhs == rhs


@pytest.mark.parametrize(("row", "names"), [("2e1x<=0", "x e1x"), ("2e+3x<=0", "x e")])
def test_ambiguous_exponent_is_refused(row, names):
    with pytest.raises(InputError, match=r"f\.qlp:3: .*put a blank"):
        plain(row, names)


@pytest.mark.parametrize(
    "word", ["order", "end", "all", "bin", "max", "st", "bounds", "subject", "inf", "free"]
)
def test_variable_spelt_like_a_keyword(word):
    qip = parse(CLEAN.replace("x", word))
    assert qip.variables[0] == Variable(word, False, 0, 4)
    assert (qip.variables[1:], qip.rows) == (EXPECTED.variables[1:], EXPECTED.rows)


BAD = [
    (edited("x z y", "x z"), 16, "'y' is missing from ORDER"),
    (edited("x + z", "x +\n w"), 6, "'w' is missing from ORDER"),
    (edited("x y\n", "x, y\n"), 16, "not commas"),
    (edited("x y\n", "x y z\n"), 18, "'z' is under both EXISTS and ALL"),
    (edited("x y\n", "x\n"), 20, "'y' is under neither"),
    (edited("x z y", "x z y\nx"), 21, "'x' is listed twice in ORDER"),
    (edited("x z y", "x z y #1"), 20, "not a valid name"),
    (edited("0 <= x <= 4", "x >= inf"), 9, "has no integer value from"),
    (edited("0 <= x <= 4", "0 <= x >= 4"), 9, "expected one bound"),
    (edited("2.5", "2,5"), 4, "'2,5' has a decimal comma"),
    (edited("<= 3", "<= 3,5"), 4, "'3,5' has a decimal comma"),
    (edited("1.5", "1,5"), 10, "'1,5' has a decimal comma"),
    (edited("2 x - y", "[ x ^ 2 ] / 2"), 2, "quadratic"),
    (edited("x + z", "x * z"), 5, "quadratic"),
    (edited("x + z", "x^2"), 5, "quadratic"),
    (edited("x + z", "x z"), 5, "expected +, - or a relation before 'z'"),
    (edited("x + z", "x + z +"), 5, "a sign has no term"),
    (edited("x + z >= 1", "x + z"), 5, "no relation"),
    (edited("x + z >= 1", "x + z >= 1\n<= 2"), 6, "a second relation follows"),
    (edited("\nSUBJECT TO", ""), 3, "is SUBJECT TO missing"),
    (edited("2.5", "1e999999999"), 4, "past the limit"),
    (edited("<= 3", "<= " + "9" * 5000), 4, "past the limit"),
    (edited("2.5", "1/0"), 4, "divides by zero"),
    (edited("x + z", "x + größe").encode("cp1252"), 5, "not UTF-8"),
    (edited("END", "SOS\ns1: S1:: x:1\nEND"), 22, "not supported"),
    (edited("END", "MAXIMIZE\nx\nEND"), 21, "objective must come first"),
    (CLEAN + "x\n", 22, "follows END"),
    (CLEAN[: CLEAN.index("EXISTS")], 14, "cut short"),
    ("\nname,value\n", 2, "expected MINIMIZE or MAXIMIZE"),
    ("", None, "the file is empty"),
    ("\\ nothing\n", None, "empty apart from comments"),
    (b"\x7fELF\2\1\0\0", None, "binary file"),
    (b"PK\3\4....", None, "zip file"),
    (gzip.compress(CLEAN.encode())[:-9], None, "damaged or cut short"),
    (lzma.compress(CLEAN.encode())[:-9], None, "damaged or cut short"),
]


@pytest.mark.parametrize(("text", "line", "cause"), BAD, ids=[cause for _, _, cause in BAD])
def test_bad_file_names_line_and_cause(text, line, cause):
    with pytest.raises(InputError) as caught:
        parse(text)
    assert (caught.value.file, caught.value.line) == ("f.qlp", line)
    assert cause in caught.value.cause


def test_size_limit_holds_after_decompression(monkeypatch):
    monkeypatch.setattr(text_module, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit"):
        parse(gzip.compress(b" " * 1001))


def test_missing_file_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match="cannot read: No such file"):
        formats.read(tmp_path / "absent.qlp")


def test_mutated_files_read_or_fail_cleanly():
    rng, accepted = Random(1), 0
    pieces = [*"+-*/<>=:\\,.#[^ \n\re109xyzé", "\nEND\n", "\nbin ", "\nst\n", "inf", "1e5", "U_:"]
    for _ in range(4000):
        text = CLEAN
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(["", *pieces]) + text[at + rng.randint(0, 3) :]
        try:
            qip = parse(text)
        except InputError as error:
            assert error.file == "f.qlp" and "\n" not in str(error)
        else:
            accepted += 1
            assert parse(formats.dumps(qip)) == qip
    assert accepted > 100
