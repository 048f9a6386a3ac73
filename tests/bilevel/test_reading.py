"""Both readers of AUX."""

import gzip
from random import Random

import pytest

from checker import InstanceError
from checker.reading import read_instance
from equips import formats
from equips.errors import InputError
from tests.bilevel.files import BY_INDEX, BY_NAME, INTERDICTION, KNAPSACK, LP, MPS, pair, published
from tests.formats.views import checker_view, mangled, solver_view


def both(aux, model):
    view = solver_view(aux.read_bytes(), model)
    assert view == checker_view(aux.read_bytes(), model)
    return view


def test_the_game_is_the_documented_one(tmp_path):
    variables, (rows, uncertainty), objective = both(pair(tmp_path), tmp_path / "example.mps")
    assert variables == [("x", False, 0, 10, True), ("y", False, 0, 5, True), ("y'", True, 0, 5, True)]
    assert rows[4:] == [({"y": -1, "y'": 1}, 0, False)]
    assert uncertainty[0] == ({"x": 25, "y'": -20}, -30, False)
    assert len(uncertainty) == 4
    assert objective == ({"x": -1, "y": -10}, 0, False)


@pytest.mark.parametrize(
    "aux",
    [
        BY_NAME,
        BY_NAME + "@NAME example @MPS example.mps\n# a comment\n",
        "N 1 M 4 LC y LR a LR b LR d LR c LO -1 OS -1",
        "n 1 m 4 os 1.0 @VARSBEGIN y +.1e1 @CONSTSBEGIN a b c d",
        "@NUMVARS 1 @NUMCONSTR 4 @OBJESENSE MAX @VARSBEGIN y -1 @CONSTRBEGIN a b c d @CONSTREND",
    ],
)
def test_all_spellings_mean_the_same(tmp_path, aux):
    model = tmp_path / "example.mps"
    assert both(pair(tmp_path), model) == both(pair(tmp_path, aux), model)


def test_the_columns_of_an_lp_file_count_by_first_use(tmp_path):
    aux = pair(tmp_path, model=LP, name="example.lp")
    assert both(aux, tmp_path / "example.lp")[0][2][0] == "y'"


def test_a_range_is_one_row(tmp_path):
    aux = pair(tmp_path, "N 1 M 1 LC 1 LR 1 LO 1", MPS.replace("BOUNDS", "RANGES\n r b 4\nBOUNDS"))
    uncertainty = both(aux, tmp_path / "example.mps")[1][1]
    assert uncertainty == [({"x": 1, "y'": 2}, 6, False), ({"x": -1, "y'": -2}, -10, False)]


def test_interdiction_adds_the_leader(tmp_path):
    _, (rows, uncertainty), objective = both(pair(tmp_path, INTERDICTION, KNAPSACK), tmp_path / "example.mps")
    assert rows[1] == ({"interdict_p": -2, "interdict_q": -2, "interdict_r": -1}, -2, False)
    assert uncertainty[1] == ({"p'": -1, "interdict_p": -1}, -1, False)
    assert objective == ({"p": 6, "q": 4, "r": 3}, 0, False)


@pytest.mark.parametrize(
    ("aux", "model", "line", "cause"),
    [
        (BY_INDEX + "LX 3", MPS, 10, "unknown keyword 'LX'"),
        (BY_INDEX.replace("M 4", "M 5"), MPS, 2, "count is 5"),
        (BY_INDEX + "LO 2", MPS, 1, "count is 1"),
        (BY_INDEX.replace("LC 1", "LC 2"), MPS, 3, "out of range"),
        (BY_INDEX.replace("LR 3", "LR -1"), MPS, 7, "out of range"),
        (BY_INDEX.replace("LR 3", "LR 2"), MPS, 7, "listed twice"),
        (BY_INDEX.replace("LO 1", "LO 1,5"), MPS, 8, "expected a number"),
        (BY_INDEX.replace("OS 1", "OS 0"), MPS, 9, "MIN or MAX"),
        (BY_INDEX.replace("OS 1", "OS"), MPS, 9, "value"),
        (BY_INDEX + "OS -1", MPS, 10, "stated"),
        (BY_INDEX.replace("N 1", ""), MPS, None, "missing"),
        (BY_NAME.replace("y 1.", "z 1"), MPS, 6, "'z'"),
        (BY_NAME, "p cnf 1 1\n1 0\n", None, "plain MPS or LP"),
        (INTERDICTION.replace("IB 2", ""), KNAPSACK, 1, "budget"),
        (INTERDICTION.replace("LC 3", "LC 0"), KNAPSACK, 1, "with interdiction"),
        (INTERDICTION.replace("LR 4", "LR 0"), KNAPSACK, 1, "with interdiction"),
        (INTERDICTION, KNAPSACK.replace(" BV b r\n", ""), 1, "upper bound"),
    ],
)
def test_refusals_name_the_line(tmp_path, aux, model, line, cause):
    path = pair(tmp_path, aux, model)
    for read, kind in ((formats.read, InputError), (read_instance, InstanceError)):
        with pytest.raises(kind, match=cause) as caught:
            read(path)
        assert (caught.value.file, caught.value.line) == (str(path), line)


def test_the_model_is_found_by_name_or_by_stem(tmp_path):
    def models(aux):
        return formats.read(aux).model, read_instance(aux).upper[0]

    aux = pair(tmp_path, BY_NAME + "@MPS other.mps")
    with pytest.warns(formats.FormatWarning, match="there is no file 'other.mps'"):
        assert models(aux) == (str(tmp_path / "example.mps"), 10)
    (tmp_path / "other.mps.gz").write_bytes(gzip.compress(MPS.replace("b x 10", "b x 9").encode()))
    assert models(aux) == (str(tmp_path / "other.mps.gz"), 9)
    pair(tmp_path, BY_NAME, LP, "example.lp")
    for read in (formats.read, read_instance):
        with pytest.raises(ValueError, match="--model"):
            read(aux)


def test_a_fault_in_the_model_names_that_file(tmp_path):
    aux = pair(tmp_path, model=MPS.replace("d 10", "d ten"))
    for read in (formats.read, read_instance):
        with pytest.raises(ValueError, match=r"example\.mps:15"):
            read(aux)


def test_a_model_alone_gets_a_warning(tmp_path):
    pair(tmp_path)
    with pytest.warns(formats.FormatWarning, match=r"with no follower.*example\.aux"):
        formats.read(tmp_path / "example.mps")


@pytest.mark.parametrize(("aux", "model"), [(BY_INDEX, MPS), (BY_NAME, MPS), (INTERDICTION, KNAPSACK)])
def test_readers_agree_on_mangled_files(tmp_path, aux, model):
    path, rng = pair(tmp_path, aux, model), Random(1)
    for _ in range(300):
        path.write_bytes(mangled(aux.encode(), rng))
        both(path, tmp_path / "example.mps")


def test_readers_agree_on_the_published_files():
    for aux in published("bilevel/*/*.aux")[::4]:
        assert both(aux, aux.with_suffix(".mps")) is not None
