"""Strategies keep their guarantees against every legal opponent."""

from collections import Counter
from dataclasses import replace

import pytest

import equips
from equips.strategy import Strategy
from tests.strategy.campaign import PROVERS, players, trial
from tests.strategy.conftest import GALLERY
from tests.strategy.opponents import exhaust

SMALL = [
    "affine",
    "bound",
    "definition",
    "false",
    "interdiction",
    "lemma",
    "optimal",
    "product",
    "rounding",
    "true",
]


@pytest.mark.parametrize("prover", PROVERS)
def test_random_games(prover, tmp_path):
    counts = sum((trial(prover, seed, tmp_path) for seed in range(20)), Counter())
    assert {key.split()[1] for key in counts if " " in key} == (
        {"forall"} if prover == "rounding" else {"exists", "forall"}
    )


@pytest.mark.parametrize("name", SMALL)
def test_the_gallery(name):
    proof = (GALLERY / f"{name}.pf").read_bytes()
    for player in players(proof):
        assert exhaust(Strategy(GALLERY / f"{name}.qlp", proof, player=player))


def test_the_opponents_notice_a_strategy_that_ignores_its_lemmas(tmp_path):
    with pytest.raises(AssertionError, match="guarantee is broken"):
        for seed in range(1, 60, 3):
            strategy = Strategy(*PROVERS["wayward"](seed, tmp_path)[:2])
            strategy.plan = replace(strategy.plan, open_path=[0])
            exhaust(strategy)


def test_replies_to_a_continuous_move_are_exact(tmp_path):
    model = equips.Model()
    x, side = model.exists("x", ub=1, integer=False), model.forall("side")
    gap = model.exists("gap", ub=2, integer=False)
    model.add(gap >= x - 2 * side, gap >= 1 - x - 2 * (1 - side))
    model.minimize(gap)
    strategy = Strategy(model.solve(proof=tmp_path / "p.pf"), player="forall")
    near = ("0.4" + "9" * 30, "0.5" + "0" * 30 + "1")
    assert [strategy.play([value]).move["side"] for value in near] == [1, 0]
    assert exhaust(strategy)


POSITION = b"""equips-proof 2
given order=1 early=2
witness
refute exists 31/2
node 1 0 late=2
1 row 1 1
2 row obj 1
3 sum 9*1 2
qed 3
end bounds 31/2 inf
"""


def test_a_position_is_played_only_when_it_is_asked_for(order):
    strategy = Strategy(order[0], POSITION, given={"order": 1, "early": 2})
    assert strategy.play().move == {"late": 2}
    assert strategy.play([3]).objective == strategy.guarantee
    assert exhaust(strategy) == 6
    with pytest.raises(equips.EquipsError, match="about a position"):
        Strategy(order[0], POSITION)


CORNERED = b"""equips-proof 2
refute forall
fallback block=1
node 1 0 block=1
1 row 1 1
2 upper u@1
3 sum 1 2
qed 3
end true
"""


def test_an_opponent_without_a_legal_move_has_lost():
    model = equips.Model()
    block, u = model.exists("block"), model.forall("u")
    model.add_uncertainty(u >= 2 * block)
    model.add(2 * u <= block)
    play = Strategy(model, CORNERED).play()
    assert (play.move, play.stuck, play.finished, play.expected) == ({"block": 1}, True, True, ())


@pytest.mark.parametrize("name", ["circuit", "deferred"])
def test_gates_are_neither_asked_for_nor_shown(name):
    strategy = Strategy(GALLERY / f"{name}.qcir", GALLERY / f"{name}.pf")
    moved = [variable.name for variable in strategy.instance.variables if not variable.gate]
    assert len(moved) < len(strategy.instance.variables)
    for value in (0, 1):
        play = strategy.play()
        while not play.finished:
            play.reply([value] * len(play.expected))
        assert list(play.values) == moved
        assert (play.violated is None) == (strategy.player == "exists")
