"""The clause passes, each alone and all together, judged by brute force, the checker and a SAT solver."""

from collections import Counter
from random import Random
from unittest.mock import patch

import pytest

from certify.clock import Clock
from equips import formats
from equips.engines import simplified
from equips.engines.context import Context
from equips.engines.engine import Offer
from equips.engines.expansion.engine import expansion
from equips.engines.learning.offer import on_simplified
from equips.presolve.clauses import simplification
from equips.presolve.clauses.elimination import pure_literals
from equips.presolve.clauses.expansion import universal_expansion
from equips.presolve.clauses.implied import units
from equips.presolve.clauses.simplification import PASSES, Simplification
from equips.problem.scaling import Problem
from equips.result import Statistics
from equips.run import session
from equips.solver import solve
from equips.strategy import Strategy
from tests.games import brute_force
from tests.learning.games import agrees, random_circuit, random_formula, verdict_alone
from tests.learning.test_learning import qdimacs
from tests.solver.support import qlp
from tests.strategy.opponents import counterexample

# Expansion is kept only if its copies go, so it needs company.
CHOICES = {each.__name__: (each,) for each in PASSES} | {
    "universal_expansion": (units, pure_literals, universal_expansion),
    "all": PASSES,
}


class Watched:
    """Line-ups of one engine on the simplified game. `counts` says what the passes did, by the answer."""

    def __init__(self):
        self.counts = {False: Counter(), True: Counter()}

    def lineup(self, make, one_sided=False):
        def offers(context):
            self.engine = simplified.Simplified("simplified", context, make, one_sided)
            return [Offer(self.engine, 1)]

        return offers

    def note(self, truth):
        self.counts[truth] += self.engine.simplification.store.counts


@pytest.fixture
def watched(monkeypatch):
    monkeypatch.setattr(simplified, "_WORTHWHILE", 2)
    return Watched()


def presolve_for(seed):
    return "on" if seed % 5 == 4 else "off"


def check_formula(watched, seed, folder):
    """The engines take turns: one proves over the open path, and one over a tree of constant moves."""
    game = (random_circuit if seed % 4 == 3 else random_formula)(seed)
    lineup = watched.lineup(expansion if seed % 3 == 2 else on_simplified)
    watched.note(agrees(game, folder, lineup=lineup, presolve=presolve_for(seed)))
    strategy = Strategy(folder / game[1], folder / "proof.pf")
    strategy.write_aiger(folder / "functions.aag")
    assert not counterexample(folder / "functions.aag", strategy.instance, strategy.player)


@pytest.mark.filterwarnings("ignore::equips.FormatWarning")
@pytest.mark.parametrize("name", CHOICES)
def test_random_formulas_and_circuits(name, watched, monkeypatch, tmp_path):
    monkeypatch.setattr(simplification, "PASSES", CHOICES[name])
    for seed in range(24):
        check_formula(watched, seed, tmp_path)
    assert all(
        counts[name.replace("_", " ")] or (name == "all" and counts) for counts in watched.counts.values()
    )


def check_inner_blocks(watched, seed, folder):
    """The smaller game has the same winner. A loss is proved, and a win is not reported."""
    text, name, truth = game = random_formula(seed)
    lineup = watched.lineup(on_simplified, one_sided=True)
    if truth:
        with patch.object(session, "lineup", lambda context, _: lineup(context)):
            assert solve(formats.parse(text.encode(), name), presolve="off").status == "unknown"
    else:
        agrees(game, folder, lineup=lineup)
    watched.note(truth)


@pytest.mark.filterwarnings("ignore::equips.FormatWarning")
def test_inner_blocks_are_simplified_for_losses_only(watched, tmp_path):
    inner = 0
    for seed in range(60):
        check_inner_blocks(watched, seed, tmp_path)
        done = watched.engine.simplification
        inner += any(v < done.game.blocks[-1].first and done.store.changed[v] for v in done.removed)
    assert inner > 10 and all(watched.counts.values())


def random_model(seed):
    """Clauses, some with weights, beside rows over integers and perhaps an objective."""
    rng = Random(seed)
    order = [*rng.choice(["EAE", "AEA", "AAE", "EEA"]), "A", *"EEEEE"]
    variables = [f"{kind} x{at} 0 1" for at, kind in enumerate(order)]
    variables.insert(rng.randrange(4), f"{rng.choice('EA')} m 0 2")
    variables.append("E n -1 2")
    rows = []
    for _ in range(rng.randint(3, 12)):
        degree, pool = rng.choice([1, 1, 2]), sorted({rng.randrange(4, 9), *rng.sample(range(9), 2)})
        terms = [(rng.choice([-1, 1]) * rng.randint(degree, degree + 1), f"x{at}") for at in pool]
        rows.append((terms, degree + sum(min(a, 0) for a, _ in terms)))
    for _ in range(rng.randint(1, 2)):
        names = [f"x{rng.randrange(9)}", "m", "n"][rng.randrange(2) :]
        rows.append(([(rng.choice([-2, -1, 1, 2]), name) for name in names], rng.randint(-3, 0)))
    text = "\n".join(" ".join(f"{a:+} {x}" for a, x in terms) + f" >= {rhs}" for terms, rhs in rows)
    objective = f"MINIMIZE\n2 x{rng.randrange(9)} - n + m" if seed % 2 else "MINIMIZE"
    return qlp(text, ";".join(variables), objective)


def check_model(watched, seed, folder):
    qip = random_model(seed)
    result, verdict = verdict_alone(
        formats.dumps(qip), "game.qlp", folder, watched.lineup(expansion), presolve_for(seed)
    )
    assert verdict.message == f"VERIFIED {brute_force(qip)}"
    watched.note(result.status != "false")
    return result.status


def test_clauses_among_other_rows(watched, tmp_path):
    assert {check_model(watched, seed, tmp_path) for seed in range(30)} == {"false", "true", "optimal"}
    assert all(counts["variable elimination"] for counts in watched.counts.values())


def simplify(prefix, clauses):
    game = Problem(formats.parse(qdimacs(prefix, clauses).encode(), "game.qdimacs")).declared
    result = Simplification(game, (), Clock())
    result.run()
    return result


@pytest.mark.parametrize(
    ("name", "prefix", "clauses", "left"),
    [
        ("universal_reduction", "e 1; a 2; e 3", "1 2; 2 3", "1; 2 3"),
        ("universal_reduction", "a 1; e 2", "1; 2", "1; 2"),
        ("units", "a 1; e 2 3", "2; 2 3; -2 1 3", "2; 1 3"),
        ("pure_literals", "e 1; a 2; e 3 4", "3 -4; 4 2; 1 2", "1 2"),
        ("equivalent_literals", "a 1; e 2 3 4", "-1 2; -2 3; -3 1; 3 4", "-1 2; 1 -2; -1 3; 1 -3; 1 4"),
        ("subsumption", "a 1; e 2 3 4", "1 2; 1 2 3; -1 2 4", "1 2; 2 4"),
        ("variable_elimination", "e 1 2; a 3; e 4", "-4 1; -4 2; 4 -1 -2; 4 3", "1 3; 2 3"),
        ("universal_expansion", "e 1; a 2; e 3", "1 2 3; 2 -3; -2 3", "1"),
        ("blocked_clauses", "a 1; e 2", "1 2; -1 -2", ""),
        ("blocked_clauses", "a 1 2; e 3", "1 3; -1 2 -3; -2 3; 1 -2 -3; -1 3", None),
    ],
)
def test_what_each_pass_leaves(name, prefix, clauses, left, monkeypatch):
    """None stands for all clauses: one is blocked, but its variable would stay."""
    monkeypatch.setattr(simplification, "PASSES", CHOICES[name])
    rows = simplify(prefix, clauses).smaller().rows
    expected = (clauses if left is None else left).split(";")
    assert {frozenset(a * (v + 1) for v, a in row.terms) for row in rows} == {
        frozenset(map(int, clause.split())) for clause in expected if clause
    }


def test_it_is_offered_only_where_it_applies():
    rows = "\n".join(f"x{i} - x{i + 1} + u >= 0" for i in range(60)) + "\nx0 + n - 2 u >= 1"
    variables = ";".join(["A u 0 1", "E n 0 3", *[f"E x{i} 0 1" for i in range(61)]])

    def offered(uncertainty="", **options):
        problem = Problem(qlp(rows, variables, uncertainty=uncertainty))
        return bool(simplified.offers(Context(problem, Clock(), Statistics(), None, **options)))

    assert offered()
    assert not offered("u <= 1") and not offered(presolve=False) and not offered(proving=True, extended=False)
