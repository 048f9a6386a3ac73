"""Branch and cut with no other engine or prover to hide its faults."""

from random import Random

import pytest
from gmpy2 import mpq

from certify.clock import MILLI
from certify.proof.tree import GaveUp
from equips import Model, formats
from equips.engines.branchcut import multistage
from equips.engines.branchcut.engine import BranchAndCut
from equips.engines.branchcut.rules import verification
from equips.engines.engine import Offer
from equips.engines.expansion.engine import expansion
from equips.errors import InputError
from equips.run import attempts, session
from equips.solver import solve
from tests.branchcut.games import activity, holds, polyhedral, with_products
from tests.branchcut.support import against_brute_force, against_vertices
from tests.games import random_qip
from tests.solver.support import CORPUS, needs_corpus, proved

pytestmark = pytest.mark.filterwarnings("ignore")


def game(objective, rows, bounds, integer="", universal="u", order="x u y", uncertainty=""):
    existential = " ".join(name for name in order.split() if name not in universal.split())
    text = (
        f"{objective}\nSUBJECT TO\n{rows}\nUNCERTAINTY SUBJECT TO\n{uncertainty}\nBOUNDS\n{bounds}\n"
        f"GENERALS\n{integer}\nEXISTS\n{existential}\nALL\n{universal}\nORDER\n{order}\nEND\n"
    )
    return formats.parse(text.encode(), "game.qlp")


def two_stages(generate, count):
    games = map(generate, range(1000))
    kinds = ((qip, "".join("ea"[it.universal] for it in qip.variables)) for qip in games)
    return [qip for qip, kind in kinds if "a" in kind and "e" not in kind.strip("e")][:count]


def project(seed, tasks, budget):
    """Robust scheduling with unbounded finishing times."""
    rng, model = Random(seed), Model()
    crash, late = model.exists("crash", tasks), model.forall("late", tasks)
    finish = model.exists("finish", tasks, ub=float("inf"), integer=False)
    model.add(crash.sum() <= tasks // 5)
    model.add_uncertainty(late.sum() <= budget)
    for j in range(tasks):
        time = rng.randint(6, 20) - rng.randint(1, 5) * crash[j] + rng.randint(1, 9) * late[j]
        for before in {finish[j - 1], finish[rng.randrange(j)]} if j else [0]:
            model.add(finish[j] >= before + time)
    model.minimize(finish[tasks - 1])
    return model


def test_one_rule_answers_millions_of_scenarios(tmp_path):
    model = project(1, 40, 6)
    result = model.solve(proof=tmp_path / "proof.pf")
    assert model.check(tmp_path / "proof.pf").message == f"VERIFIED OPTIMAL {result.objective}"
    assert (tmp_path / "proof.pf").read_text().count("\nnode ") < 60


def test_a_static_cost_with_long_decimals_needs_no_plans(tmp_path):
    rng, model = Random(1), Model()
    share, low = model.exists("share", 60, ub=1, integer=False), model.forall("low", 60)
    model.add(share.sum() == 1)
    model.add_uncertainty(low.sum() <= 5)
    returns = [
        (mpq(rng.randint(10**8, 11 * 10**7), 10**8), mpq(rng.randint(1, 10**7), 10**8)) for _ in range(60)
    ]
    model.maximize(sum(mean * share[i] - loss * share[i] * low[i] for i, (mean, loss) in enumerate(returns)))
    assert model.solve(proof=tmp_path / "proof.pf", time_limit=60).certified


@pytest.mark.parametrize("way", ["by_plans", "Partition"])
def test_cells_and_plans_each_settle_a_second_stage(way, monkeypatch, tmp_path):
    def gives_up(*_):
        return
        yield

    monkeypatch.setattr(
        *(verification, way) if way == "by_plans" else (verification.Partition, "work"), gives_up
    )
    for qip in two_stages(with_products, 12):
        against_brute_force(qip, tmp_path, presolve="off")
    for qip in two_stages(polyhedral, 12):
        assert against_vertices(qip, tmp_path, presolve="off") != "unknown"


def test_rules_for_many_stages_of_integers(monkeypatch, tmp_path):
    monkeypatch.setattr(multistage, "_TINY", 0)
    monkeypatch.setattr(multistage, "_SMALL", 0)
    for seed in range(100, 115):
        against_brute_force(with_products(seed), tmp_path, presolve="off")


def test_many_stages_get_a_rule_for_each_cell(tmp_path):
    rows, bounds = "2 y - 4 u >= -1\n2 y - 4 u <= 1\nz - w + y >= 1", "y <= 2\nu <= 1\nw <= 1\nz <= 3"
    qip = game("MINIMIZE\n 2 y + z", rows, bounds, "y", universal="u w", order="u y w z")
    assert proved(qip, tmp_path, presolve="off").objective == 4


def test_turns_may_end_anywhere(monkeypatch, tmp_path):
    def in_short_turns(self, bounds, run=BranchAndCut.run):
        turn = MILLI / 10
        while not bounds.settled:
            with self.context.clock.turn(turn := 1.02 * turn):
                run(self, bounds)

    monkeypatch.setattr(BranchAndCut, "run", in_short_turns)
    for seed in range(200, 210):
        against_brute_force(with_products(seed), tmp_path)
        against_vertices(polyhedral(seed), tmp_path)


def test_it_proves_what_another_engine_found(monkeypatch, tmp_path):
    def lineup(context, _):
        return [Offer(BranchAndCut(context), 1e-9), Offer(expansion(context), 1)]

    def no_advice(*_):
        raise GaveUp

    monkeypatch.setattr(session, "lineup", lineup)
    monkeypatch.setattr(attempts, "guided_prover", no_advice)
    for qip in [random_qip(seed, max_plays=200) for seed in range(60, 80)]:
        if any(variable.universal for variable in qip.variables):
            against_brute_force(qip, tmp_path, presolve="off")


def test_a_worst_case_between_the_vertices(tmp_path):
    qip = game(
        "MINIMIZE\n y + [ 6 x * u - 4 y * u ] / 2",
        "x + y = 1",
        "x <= 1\ny <= 1\nu <= 1",
        "x y",
        order="u x y",
    )
    result = proved(qip, tmp_path)
    assert (result.objective, result.first_move) == (mpq(3, 5), {"u": mpq(1, 5)})


@pytest.mark.parametrize("gap", [None, mpq(1, 100), mpq(1, 10**9)])
def test_a_value_that_is_not_attained_is_enclosed_with_the_reason(gap, tmp_path):
    qip = game("MINIMIZE\n 2 u - 3 y", "y - u <= 0", "y <= 1\nu <= 1", "y", order="u y")
    result = proved(qip, tmp_path, gap=gap)
    assert result.proof_claim == f"BOUNDS {result.lower} {result.upper}"
    assert result.lower < 2 <= result.upper <= result.lower + result.upper * (gap or mpq(1, 10**6))
    assert result.gap_reached if gap else "need not be attained" in result.obstacle in result.note


def test_bounds_are_inferred_through_products(tmp_path):
    qip = game(
        "MAXIMIZE\n y", "x + [ x * u ] <= 5\ny - [ x * u ] <= 1", "0.5 <= u <= 1.5\ny free", order="x y u"
    )
    assert proved(qip, tmp_path).objective == 2


def test_a_factor_that_nothing_bounds_is_named():
    with pytest.raises(InputError, match="'x' needs an upper bound: it is in a product"):
        solve(game("MAXIMIZE\n x", "[ x * u ] <= 1", "u <= 1", order="x u"))


@pytest.mark.parametrize("option", [{"algorithm": "search"}, {"oracle": "highs"}, {"calculus": "extended-2"}])
def test_options_that_cannot_take_products_are_refused(option, tmp_path):
    qip = game("MAXIMIZE\n x", "[ x * u ] <= 1", "x <= 3\nu <= 2", "u", order="x u")
    with pytest.raises(InputError, match="product"):
        solve(qip, proof=tmp_path / "proof.pf", presolve="off", **option)


def test_a_principal_line_is_a_play_of_the_optimal_cost():
    for qip in [generate(seed) for seed in range(15) for generate in (with_products, polyhedral)]:
        if (result := solve(qip, principal_line=True)).status == "optimal":
            values = [result.principal_line[variable.name] for variable in qip.variables]
            assert all(holds(row, values) for row in (*qip.rows, *qip.uncertainty))
            assert activity(qip.objective, values) + qip.objective.constant == result.objective


@needs_corpus
@pytest.mark.parametrize(
    ("name", "published"),
    [("continuous/zeng-zhao", 33680), ("continuous/ben-tal-inventory", 44272.827), ("both/drug", 8294.567)],
)
def test_published_optima(name, published, tmp_path):
    path = CORPUS.parent / "polyhedral" / f"{name}.qlp"
    assert round(float(proved(formats.read(path), tmp_path, file=path).objective), 3) == published
