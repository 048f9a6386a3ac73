"""Words spelt like headings, and headings that are misspelt: the author's meaning, or a refusal."""

from random import Random

import pytest

from tests.formats.views import assert_refused, checker_view, read_both, solver_view

_HEADINGS = {
    "max": ["maximize", "max"],
    "st": ["subject to", "st", "s.t."],
    "ust": ["uncertainty subject to", "ust", "u.s.t."],
    "bounds": ["bounds", "bound"],
    "bin": ["binaries", "binary", "bin"],
    "gen": ["generals", "general", "gen", "integer"],
    "exists": ["exists", "exist"],
    "all": ["all", "forall"],
    "order": ["order"],
    "end": ["end"],
}
_WORDS = [*_HEADINGS, "min", "bound", "binary", "general", "integer", "exist", "semi", "random", "subject"]


def written(seed, *, awkward):
    """One game in a random layout, with ordinary words or with keywords for names and labels."""
    rng = Random(seed)
    case, indent, colon = (
        rng.choice([str.upper, str.lower, str.title]),
        rng.choice(["", " "]),
        rng.random() < 0.2,
    )
    words = [rng.choice([str.lower, str.lower, case])(word) for word in rng.sample(_WORDS, 7)]
    x, y, z, u, *labels = words if awkward else [f"{word}!" for word in words]
    quantified = rng.random() < 0.7

    def row(label, *parts):
        named = [f"{label}:"] * (rng.random() < 0.6)
        gap = rng.choice([" ", " ", "\n"])
        return "".join(name + rng.choice([" ", "\n"]) for name in named) + gap.join(parts)

    def listed(*names):
        return [rng.choice([" ", "\n"]).join(rng.sample(names, len(names)))]

    sections = {
        "max": [row(labels[0], *rng.choice([[x], [x, f"+ 2 {y}"], ["2", x], [f"- {z}"]]))],
        "st": rng.sample(
            [row(labels[1], x, f"- {z}", f"+ {y}", f"+ {u} <= 4"), row(labels[2], f"{z} >= -1")], 2
        ),
        "ust": [row(labels[1], *rng.choice([[u, "<= 2"], [f"- {u}", ">= -2"]]))] * quantified,
        "bounds": rng.sample([f"-3 <= {z} <= 3", f"{x} <= 5", f"{u} <= 3"], 3),
        **dict(rng.sample([("bin", listed(y)), ("gen", listed(x, u))], 2)),
        "exists": listed(x, y, z) * quantified,
        "all": listed(u) * quantified,
        "order": [rng.choice([" ", "\n"]).join([x, u, y, z])] * quantified,
    }
    lines = []
    for key, body in sections.items():
        if body:
            lines.append(case(rng.choice(_HEADINGS[key])) + ":" * colon)
            lines += [indent + line for line in "\n".join(body).split("\n")]
    return "\n".join([*lines, case("end"), ""])


def test_keywords_as_names_give_the_meaning_or_a_refusal():
    read = 0
    for seed in range(600):
        text = written(seed, awkward=True)
        view = solver_view(text.encode())
        assert view == checker_view(text.encode()), text
        if view is not None and (meant := solver_view(written(seed, awkward=False).encode())):
            assert repr(view) == repr(meant).replace("!", ""), text
            read += 1
    assert read > 400


GAME = "MAXIMIZE\n x\nSUBJECT TO\n c: x + y <= 9\nBOUNDS\n -2 <= x <= 5\nBINARIES\n y\nGENERALS\n x\nEND\n"


def edited(old, new):
    assert old in GAME
    return GAME.replace(old, new)


@pytest.mark.parametrize("word", ["bound", "Bounds", "order", "max", "end", "bin", "st", "ust", "sos"])
def test_a_label_alone_on_its_line(word):
    assert read_both(edited("9\n", f"9\n {word}:\n  x <= 1\n")) == read_both(edited("9\n", "9\n x <= 1\n"))
    assert read_both(edited("MAXIMIZE\n", f"MAXIMIZE\n {word}:\n")) == read_both(GAME)


@pytest.mark.parametrize("word", ["order", "bounds", "min", "end", "gen", "st", "all"])
def test_an_objective_that_is_one_variable(word):
    assert read_both(GAME.replace("x", word))[2] == ({word: 1}, 0, True)


@pytest.mark.parametrize("heading", ["Bounds:", "bounds :", "Bound:"])
@pytest.mark.parametrize("first", ["-2 <= x <= 5", "x free\n x <= 5\n x >= -2"])
def test_a_heading_with_a_colon(heading, first):
    assert read_both(edited("BOUNDS\n -2 <= x <= 5", f"{heading}\n {first}")) == read_both(GAME)


def test_headings_at_the_margin_may_be_spelt_like_variables():
    text = (
        "max\n obj: gen + bin + end\nst\n c: gen + bin + end <= 3\nbounds\nbin\n gen\ngen\n bin\nsemi\nend\n"
    )
    assert [(name, upper, integer) for name, _, _, upper, integer in sorted(read_both(text)[0])] == [
        ("bin", float("inf"), True),
        ("end", float("inf"), False),
        ("gen", 1, True),
    ]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (edited("9\n", "9\nbound:\n x <= 1\n"), 5),
        (edited("BOUNDS\n", " bound:\n"), 5),
        (edited("BOUNDS\n", "Bounds:"), 5),
        (edited("BOUNDS", "Bonds:"), 5),
        (edited("BOUNDS\n -2 <= x <= 5", "Bonds\n -2 <= x"), 5),
        (edited("9\n", "9\nUncertainty:\n y <= 1\n"), 5),
        (edited("9\nBOUNDS\n -2 <= x <= 5", "9 BOUNDS"), 4),
        (edited("<= 9", "<= 9 kg"), 4),
        *((edited("GENERALS", word), 9) for word in ("INT", "Ints", "Genrals", "whole", "Continuous")),
        (edited("GENERALS\n x", "int x"), 9),
        (edited("GENERALS\n x", "integrs\nx"), 9),
        ("max\nx + gen\nst\nx + gen <= 3\nbin\ny\ngen\nx\nend\n", 7),
    ],
)
def test_what_has_two_readings_is_refused(text, line):
    assert_refused(text, line, "is ambiguous: it may be")


def test_an_error_names_the_heading_that_was_read_as_a_variable():
    text = "min\nall\nst\nall + u >= 1\nbin u\nexists\nall\nall\nu\norder\nu all\nend\n"
    assert_refused(text, 8, "'all' on line 7 is ambiguous")


def test_an_unused_variable_is_no_heading():
    assert len(read_both(edited(" y\nGEN", " spare\n y\n Idle_1\n other\nGEN"))[0]) == 5


def test_an_unknown_heading_in_a_game_is_named():
    assert_refused(
        edited("GENERALS\n x\n", "INT\n x\nEXISTS x y\nORDER x y\n"), 9, "'INT' is missing from ORDER"
    )
