"""The checker's readers against the solver's: the same instance, or a clean refusal from both."""

import gzip
import lzma
import os
from pathlib import Path
from random import Random

import pytest
from gmpy2 import mpq

from checker import InstanceError, check
from checker.reading import read_instance
from equips import formats
from equips.families import generate
from tests.checker.pairs import contents, names
from tests.formats.views import checker_view, mangled, mutants_that_are_read, solver_view
from tests.games import random_qip

UNTIDY = r"""\ Every liberty that the format allows.
Maximise profit : 2e1 + 3 * x - -1.5y + 4 \ a comment
s.t. first: x+y
  + 2 - x =< 7
 order: 1/3 x + 2e1 y => -.5E+1
 U_budget : u + w + 0 x < 2
 - 2.e1 + flow[a,b] == 0
 empty: >= -1
Uncertainty  Such That u - w ≥ −1
Bound
 -2 <= x <= 4.5
 y <= 1e1
 3 >= w
 e1 free
 flow[a,b] = 2
 end <= +INF
bin e1 u end
GEN x w
exists x y e1
  flow[a,b] end
FORALL u w
Order
x u y
w e1 flow[a,b]
end
End
""".encode()
PLAIN = b"min\n x + 2 y\nst\n c1: x + y >= 1\nbounds\n y <= 3\nbinary\n x\nend\n"
CLAUSES = b"c a comment\np cnf 5 4\na 1 0\na 4 0\ne 2 0\n1 -2 2 0\n-1 -1\n+5 3 0 0\nc more\n-04 0\n%\n0\n"


def test_untidy_file_has_the_meaning_that_the_format_gives_it():
    variables, (rows, uncertainty), objective = checker_view(UNTIDY)
    assert variables == [
        ("x", False, -2, 4, True),
        ("u", True, 0, 1, True),
        ("y", False, 0, 10, False),
        ("w", True, 0, 3, True),
        ("e1", False, 0, 1, True),
        ("flow[a,b]", False, 2, 2, False),
        ("end", False, 0, 1, True),
    ]
    assert rows == [
        ({"y": -1}, -5, False),
        ({"x": 1, "y": 60}, -15, False),
        ({"e1": -2, "flow[a,b]": 1}, 0, True),
        ({}, -1, False),
    ]
    assert uncertainty == [({"u": -1, "w": -1}, -2, False), ({"u": 1, "w": -1}, -1, False)]
    assert objective == ({"e1": 2, "x": 3, "y": mpq(3, 2)}, 4, True)


def test_clauses_have_the_meaning_that_the_format_gives_them():
    variables, (rows, _), _ = checker_view(CLAUSES)
    assert [v[:2] for v in variables] == [("3", False), ("5", False), ("1", True), ("4", True), ("2", False)]
    assert [row[:2] for row in rows] == [
        ({"1": 1}, 0),
        ({"1": -1, "5": 1, "3": 1}, 0),
        ({}, 1),
        ({"4": -1}, 0),
    ]


@pytest.mark.parametrize("data", [UNTIDY, PLAIN, CLAUSES], ids=["untidy", "plain", "clauses"])
def test_encodings_line_ends_and_compression_change_nothing(data):
    text = data.decode()
    forms = [gzip.compress(data), lzma.compress(data), data + b"\x1a"]
    forms += [data.replace(b"\n", end) for end in (b"\r\n", b"\r")]
    forms += [data.replace(b"a comment", b"gr\xf6\xdfe"), text.replace(" ", "\u00a0\t").encode()]
    forms += [text.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")]
    clean = solver_view(data)
    assert clean is not None
    assert [checker_view(form) for form in [data, *forms]] == [clean] * (len(forms) + 1)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n", "<input>: the file is empty"),
        (b"\x89PNG\0\0", "binary"),
        (b"BZh91AY", "bzip2"),
        (gzip.compress(PLAIN)[:-9], "damaged or cut short"),
        (b"hello\n", ":1: expected MINIMIZE"),
        (PLAIN.replace(b"end\n", b""), ":8: END is missing"),
        (PLAIN + b"x\n", ":10: only comments may follow END"),
        (PLAIN.replace(b"2 y", b"2,5 y"), ":2: a decimal comma"),
        (PLAIN.replace(b">= 1", b">= 1,5"), ":4: a decimal comma"),
        (PLAIN.replace(b"<= 3", b"<= 3,5"), ":6: a decimal comma"),
        (PLAIN.replace(b"x + y", b"x * y"), ":4: a quadratic term"),
        (PLAIN.replace(b"x + y", b"x +\n y ^ 2"), ":5: a quadratic term"),
        (PLAIN.replace(b">= 1", b">= 1e999999999"), ":4: the exponent"),
        (PLAIN.replace(b">= 1", b">= " + b"1" * 2001), ":4: a number is longer"),
        (PLAIN.replace(b"y <= 3", b"y >= inf"), ":6: the bounds of 'y' leave it no value"),
        (PLAIN.replace(b"c1", b"c\xe9"), ":4: a byte outside comments is not UTF-8"),
        (PLAIN.replace(b"end", b"sos\ns1\nend"), ":9: the section 'sos' is not supported"),
        (UNTIDY.replace(b"x u y", b"x u"), "'y' is missing from ORDER"),
        (UNTIDY.replace(b"x u y", b"x u y x"), "'x' is listed twice in ORDER"),
        (UNTIDY.replace(b"FORALL u", b"FORALL x u"), "'x' is in both EXISTS and ALL"),
        (UNTIDY.replace(b"exists x y", b"exists x"), "'y' is in neither EXISTS nor ALL"),
        (PLAIN.replace(b"2 y", b"2e1x").replace(b"binary\n", b"binary\ne1x"), ":2: '2e1x' is ambiguous"),
        (b"p cnf 1000000000000 1\n", ":1: '1000000000000' is past the limit"),
        (b"p cnf 1 1\n1 0\n-1\n", ":3: the last clause does not end with 0"),
        (b"p cnf 1 1\na 1 0\ne 1 0\n", ":3: variable 1 is quantified twice"),
        (b"p cnf 1 1\n1 0\ne 1 0\n", ":3: a quantifier line stands after a clause"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusal_names_the_line_and_the_cause(data, message):
    with pytest.raises(InstanceError) as refusal:
        read_instance(data)
    assert message in str(refusal.value)
    assert solver_view(data) is None


def test_readers_agree_on_random_games():
    for seed in range(200):
        data = formats.dumps(random_qip(seed, continuous=seed % 2 == 0)).encode()
        assert checker_view(data) == solver_view(data) is not None, seed


@pytest.mark.parametrize("data", [UNTIDY, PLAIN, CLAUSES], ids=["untidy", "plain", "clauses"])
def test_readers_agree_on_mangled_files(data):
    assert mutants_that_are_read(data, 1000) > 50


def test_mangled_proofs_get_a_verdict_on_one_line():
    rng = Random(2)
    for name in names("accepted"):
        instance, proof = contents(name)
        for packed in (proof, proof, gzip.compress(proof, mtime=0), lzma.compress(proof)):
            for _ in range(25):
                assert check(instance, mangled(packed, rng)).message.isprintable()


@pytest.mark.skipif("EQUIPS_CORPUS" not in os.environ, reason="EQUIPS_CORPUS is not set")
def test_readers_agree_on_the_published_files():
    paths = sorted(Path(os.environ["EQUIPS_CORPUS"]).glob("*/*"))
    assert paths
    for path in paths:
        data = path.read_bytes()
        view = checker_view(data)
        assert view == solver_view(data), path.name
        assert view is not None, path.name


@pytest.mark.parametrize("format", ["qlp", "qdimacs"])
def test_reading_in_bulk_changes_nothing(format, monkeypatch):
    """With short runs, some are tidy and take the fast way, and others have a fault or a liberty in them."""
    data = formats.dumps(generate("qrandomparity-clausal", 4, shuffle=True), format).encode()
    rng = Random(3)
    mutants = [data, data.replace(b"e 1 2 3 4 0", b""), data.replace(b"11", b"987654321")]
    mutants += [mangled(data, rng) for _ in range(150)]
    expected = [solver_view(mutant) for mutant in mutants]
    monkeypatch.setattr("equips.formats.reading._PIECE_CHARACTERS", 20)
    monkeypatch.setattr("checker.lines._RUN", 20)
    assert [solver_view(mutant) for mutant in mutants] == expected
    assert [checker_view(mutant) for mutant in mutants] == expected
