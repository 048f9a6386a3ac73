"""Decision-dependent uncertainty, against the referee and the checker."""

import pytest

from equips import formats
from equips.errors import InputError
from equips.solver import solve
from tests.reacting.games import random_game
from tests.reacting.support import outcome
from tests.solver.support import CORPUS, answer, needs_corpus, proved, qlp


@pytest.mark.parametrize("seed", range(60))
def test_random_games(seed, tmp_path):
    outcome(random_game(seed, continuous=seed % 4 == 3), tmp_path)


@pytest.mark.parametrize("seed", [648, 3541, 6253])
def test_an_answer_is_not_certified_if_only_the_presolved_game_has_a_fallback(seed, tmp_path):
    assert outcome(random_game(seed), tmp_path)[0] == "presolved, without a proof"


@pytest.mark.parametrize("seed", [266, 405])
def test_presolve_adds_no_refusal(seed, tmp_path):
    assert outcome(random_game(seed), tmp_path) == ("verified", "TRUE")


@pytest.mark.parametrize("seed", range(100, 115))
def test_random_games_node_by_node(seed, tmp_path, node_by_node):
    outcome(random_game(seed), tmp_path)


DEFENCE = qlp(
    "d1 + d2 <= 1\nloss - 5 a1 - 3 a2 >= 0",
    "E d1 0 1; E d2 0 1; A a1 0 1; A a2 0 1; E loss 0 9",
    "MINIMIZE\nloss + d1 + d2",
    "a1 + d1 <= 1\n2 a1 + 2 a2 + d2 <= 4",
)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"algorithm": "plain"},
        {"algorithm": "expansion"},
        {"oracle": "highs"},
        {"oracle": "sat"},
        {"threads": 2},
    ],
)
def test_every_way_to_solve(options, tmp_path):
    result = proved(DEFENCE, tmp_path, principal_line=True, **options)
    assert answer(result) == "OPTIMAL 4"
    assert result.principal_line == {"d1": 1, "d2": 0, "a1": 0, "a2": 1, "loss": 3}


@pytest.mark.parametrize(("bound", "holds"), [(-7, True), (4, True), (5, False)])
def test_a_bound(bound, holds, tmp_path):
    result = proved(DEFENCE, tmp_path, bound=bound)
    assert (result.bound_holds, result.certified) == (holds, True)


def test_breaking_both_systems_is_no_way_to_win(tmp_path):
    """Removing both roads would leave no route, but only one may be removed."""
    qip = qlp(
        "cut1 + cut2 <= 1",
        "E cut1 0 1; E cut2 0 1; A road1 0 1; A road2 0 1",
        "MAXIMIZE\n2 road1 + 7 road2",
        "road1 + road2 = 1\nroad1 + cut1 <= 1\nroad2 + cut2 <= 1",
    )
    assert outcome(qip, tmp_path) == ("verified", "OPTIMAL 7")


def test_a_player_without_a_legal_move_loses(tmp_path):
    qip = qlp("x + y <= 1\ny + z >= 3", "E x 0 1; A y 0 1; E z 0 3", uncertainty="y - 2 x >= 0")
    assert outcome(qip, tmp_path) == ("verified", "TRUE")
    stranded = qlp("y + z = 1\ny - z = 1", "E x 0 1; A y 0 1; E z 0 1", uncertainty="y - 2 x >= 0")
    assert outcome(stranded, tmp_path) == ("verified", "TRUE")
    assert solve(stranded).first_move == {"x": 1}


@pytest.mark.parametrize("good", [0, 1])
def test_of_two_winning_moves_the_one_with_a_fallback_is_played(good, tmp_path):
    """After the other one z could break the universal row, but only with an existential one."""
    sign = "+" if good else "-"
    qip = qlp(
        "z <= 0\ny + z <= 0",
        "E x 0 1; A y 0 1; E z 0 1",
        uncertainty=f"y <= 0\n- y - z {sign} 2 x >= {2 * good - 2}",
    )
    assert outcome(qip, tmp_path) == ("verified", "TRUE")
    assert solve(qip).first_move == {"x": good}


def test_an_answer_that_needs_no_universal_row_needs_no_fallback(tmp_path):
    qip = qlp("y + z = 1", "A y 0 1; E z 0 1", uncertainty="y + 2 z <= 1")
    assert outcome(qip, tmp_path) == ("verified", "TRUE")
    assert "fallback" not in (tmp_path / "proof.pf").read_text()


@pytest.mark.parametrize(
    ("qip", "refusal"),
    [
        (qlp("x + y <= 2", "E x 0 1; A y 0 1", "MINIMIZE\nx", "y - 2 x >= 0"), ("infinite", "INFINITE")),
        (
            qlp("y + z <= 1", "A y 0 1; E z 0 1", "MINIMIZE\nz", "y + z <= 0"),
            ("infinite or in the corner", "INFINITE"),
        ),
        (qlp("y + z <= 0", "A y 0 1; E z 0 1", uncertainty="y + z <= 1"), ("no fallback", "FALSE")),
        (qlp("x <= 2", "C x 0 2; A y 0 1", "MINIMIZE\nx + 5 y", "x + y <= 2"), ("not attained", None)),
    ],
)
def test_refusals(qip, refusal, tmp_path):
    kind, truth = outcome(qip, tmp_path)
    assert kind == refusal[0]
    assert refusal[1] in (truth, None)
    with pytest.raises(InputError, match=r"^game\.qlp:\d+: .*docs/uncertainty\.md"):
        solve(qip)


def test_numbers_beyond_machine_words(tmp_path):
    big = 10**30
    qip = qlp(
        f"{big} z - {big + 1} y >= 0",
        "E x 0 1; A y 0 3; E z 0 5",
        "MINIMIZE\nz + x",
        f"{big} y + {2 * big + 1} x <= {3 * big + 1}",
    )
    assert outcome(qip, tmp_path) == ("verified", "OPTIMAL 3")


@needs_corpus
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("instances/decision-dependent/MCN_DDU", "OPTIMAL 17"),
        ("frontier/decision-dependent/knapsack_20_19_bilevel", "OPTIMAL -556"),
        ("frontier/decision-dependent/shortest_path_6_20_implicit", "OPTIMAL 86317/1000"),
        ("frontier/decision-dependent/interdiction-TRS_15_8_9", "OPTIMAL 100"),
    ],
)
def test_published_files(name, expected, tmp_path):
    assert answer(proved(formats.read(CORPUS.parent / f"{name}.qlp"), tmp_path)) == expected
