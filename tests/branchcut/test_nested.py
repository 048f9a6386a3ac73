"""The nested search with no other engine or prover to hide its faults."""

from random import Random

import pytest
from gmpy2 import mpq

from certify.clock import MILLI
from certify.proof.tree import GaveUp
from equips.engines.branchcut.nested import abstraction
from equips.engines.branchcut.nested.engine import Nested
from equips.engines.engine import Offer
from equips.engines.expansion.engine import expansion
from equips.run import attempts, session
from equips.solver import solve
from tests.games import brute_force, random_qip
from tests.solver.support import answer, proved, qlp


@pytest.fixture(autouse=True)
def alone(monkeypatch):
    monkeypatch.setattr(session, "lineup", lambda context, _: [Offer(Nested(context), 1)])


def agrees(qip, folder, **options):
    result = proved(qip, folder, **options)
    assert result.certified and result.statistics.oracle_errors == 0
    return answer(result) == brute_force(qip)


@pytest.mark.parametrize("continuous", [False, True])
def test_against_brute_force(continuous, tmp_path, seeds=range(40)):
    for seed in seeds:
        assert agrees(random_qip(seed, continuous=continuous, max_plays=200), tmp_path), seed


def test_turns_may_end_anywhere(monkeypatch, tmp_path, seeds=range(40, 60)):
    monkeypatch.setattr(abstraction, "_CROWDED", 0)
    monkeypatch.setattr(abstraction, "_KEPT", 3)

    def in_short_turns(self, bounds, run=Nested.run):
        turn = MILLI / 10
        while not bounds.settled:
            with self.context.clock.turn(turn := 1.02 * turn):
                run(self, bounds)

    monkeypatch.setattr(Nested, "run", in_short_turns)
    for seed in seeds:
        assert agrees(random_qip(seed, continuous=seed % 2, max_plays=200), tmp_path), seed


def test_it_proves_what_another_engine_found(monkeypatch, tmp_path, seeds=range(60, 85)):
    def lineup(context, _):
        return [Offer(Nested(context), 1e-9), Offer(expansion(context), 1)]

    def no_advice(*_):
        raise GaveUp

    monkeypatch.setattr(session, "lineup", lineup)
    monkeypatch.setattr(attempts, "guided_prover", no_advice)
    for seed in seeds:
        assert agrees(random_qip(seed, max_plays=200), tmp_path), seed


def location(seed, sites=4, customers=5):
    rng = Random(seed)
    ships = {(i, j): f"ship{i}_{j}" for i in range(sites) for j in range(customers)}
    cost = [f"{rng.randint(200, 600)} open{i} + {rng.randint(20, 30) / 10} size{i}" for i in range(sites)]
    cost += [f"{rng.randint(10, 120) / 10} {ship}" for ship in ships.values()]
    rows = [f"size{i} - {rng.randint(150, 300)} open{i} <= 0" for i in range(sites)]
    rows += [" + ".join(ships[i, j] for j in range(customers)) + f" - size{i} <= 0" for i in range(sites)]
    for j in range(customers):
        supply = " + ".join(f"{rng.randint(90, 100) / 100} {ships[i, j]}" for i in range(sites))
        rows.append(f"{supply} - {rng.randint(10, 30)} peak{j} >= {rng.randint(30, 60)}")
    variables = [f"E open{i} 0 1; C size{i} 0 300" for i in range(sites)]
    variables += [f"A peak{j} 0 1" for j in range(customers)] + [f"C {ship} 0 300" for ship in ships.values()]
    budget = " + ".join(f"peak{j}" for j in range(customers)) + " <= 2"
    return qlp("\n".join(rows), "; ".join(variables), "MINIMIZE\n" + " + ".join(cost), budget)


def test_continuous_recourse_is_proved_in_format_1_and_repeats(tmp_path):
    first = proved(location(1), tmp_path)
    text = (tmp_path / "proof.pf").read_text()
    assert first.certified and first.objective.denominator > 1 and text.startswith("equips-proof 1")
    assert proved(location(1), tmp_path).first_move == solve(location(1)).first_move == first.first_move
    assert (tmp_path / "proof.pf").read_text() == text


def test_a_gap_stops_it_early_with_proved_bounds(tmp_path):
    optimum = solve(location(2)).objective
    result = proved(location(2), tmp_path, gap=mpq(1, 5))
    assert result.gap_reached and result.proof_claim == f"BOUNDS {result.lower} {result.upper}"
    assert result.upper * mpq(4, 5) <= result.lower < optimum <= result.upper


def test_questions_and_gaps(tmp_path, seeds=range(100, 125)):
    for seed in seeds:
        qip = random_qip(seed, objective=True, continuous=seed % 2, max_plays=200)
        if (expected := brute_force(qip)) != "FALSE":
            optimum = mpq(expected.split()[1])
            for options in ({"gap": mpq(1, 2)}, {"bound": optimum + seed % 3 - 1}):
                result = proved(qip, tmp_path, **options)
                assert result.gap_reached or result.certified, seed
                assert result.lower is None or result.lower <= optimum, seed
                assert result.upper is None or result.upper >= optimum, seed


@pytest.mark.parametrize("big", [20, 7])
def test_a_cost_chosen_by_big_m_rows(big, tmp_path):
    """With the smaller M, a row that is switched off still cuts, so it has to come back."""
    rows = f"""x + y + w >= 2
        9 y + 8 w + {big} u - z <= {big}
        2 y + 3 w - {big} u - z <= 0"""
    qip = qlp(rows, f"E x 0 1; A u 0 1; E y 0 1; E w 0 1; C z 0 {big}", "MINIMIZE\n 10 x + z")
    assert agrees(qip, tmp_path)
